#include "curvet/curve/parcels.hpp"

#include <utility>

#include "curvet/base/parallel.hpp"

namespace curvet {

std::vector<Parcel> exchange_parcels(MPI_Comm comm, std::vector<Parcel> outgoing) {
  std::vector<std::vector<Nodal<double>>> values;
  std::vector<std::vector<Tie>> ties;
  for (Parcel& parcel : outgoing) {
    values.push_back(std::move(parcel.values));
    ties.push_back(std::move(parcel.ties));
  }
  values = send_to_ranks(comm, values);
  ties = send_to_ranks(comm, ties);
  std::vector<Parcel> incoming;
  for (std::size_t rank = 0; rank < values.size(); ++rank)
    incoming.push_back({std::move(values[rank]), std::move(ties[rank])});
  return incoming;
}

CellStates::CellStates(Body& body, Iterate& iterate)
    : body_(body), iterate_(iterate), places_(element_count(body.share->mesh->cells)) {
  const std::vector<ShareBlock>& blocks = body.share->blocks;
  for (std::int32_t b = 0; b < std::ssize(blocks); ++b) {
    for (std::int32_t cell = 0; cell < blocks[b].size(); ++cell) places_[blocks[b].cells[cell]] = {b, cell};
  }
}

std::span<const std::int32_t> CellStates::nodes(std::int32_t cell) const {
  return iterate_.space->blocks[places_[cell].block].of(places_[cell].cell);
}

std::int32_t CellStates::lane(std::int32_t cell) const {
  return body_.share->blocks[places_[cell].block].first + places_[cell].cell;
}

void CellStates::pack(std::int32_t cell, Parcel& parcel) const {
  parcel.values.push_back({{body_.stiffness[lane(cell)]}});
  for (const std::int32_t node : nodes(cell)) {
    const std::int32_t tie = iterate_.condition.tie_of[node];
    parcel.values.emplace_back(iterate_.u[node])[3] = tie >= 0 ? 1 : 0;
    if (tie >= 0) parcel.ties.push_back(iterate_.condition.ties[tie]);
  }
}

void CellStates::unpack(std::int32_t cell, Parcel& parcel) {
  body_.stiffness[lane(cell)] = parcel.values[parcel.values_read++][0];
  Condition& condition = iterate_.condition;
  for (const std::int32_t node : nodes(cell)) {
    iterate_.u[node] = parcel.values[parcel.values_read++];
    if (std::exchange(iterate_.u[node][3], 0) == 0) continue;
    Tie tie = parcel.ties[parcel.ties_read++];
    tie.node = node;
    if (condition.tie_of[node] < 0) {
      condition.tie_of[node] = static_cast<std::int32_t>(condition.ties.size());
      condition.ties.push_back(tie);
    } else {
      Tie& known = condition.ties[condition.tie_of[node]];
      tie.leads = known.leads;
      known = tie;
    }
  }
}

}  // namespace curvet
