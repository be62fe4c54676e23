#include "curvet/fem/transfer.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"

namespace curvet::fem {
namespace {

/// Call visit(fine node, its terms, the coarse cell's nodes) for each owned fine node.
template <class Visit>
void for_each_row(const Transfer& transfer, const Visit& visit) {
  const DofMap& fine = *transfer.fine;
  for (std::size_t b = 0; b < fine.blocks.size(); ++b) {
    const Transfer::Table& table = transfer.tables[b];
    const std::vector<std::int32_t>& fresh = fine.blocks[b].fresh;
    for (std::int32_t cell = 0; cell + 1 < std::ssize(fresh); ++cell) {
      const std::int32_t* nodes = transfer.coarse->blocks[b].of(cell).data();
      for (std::int32_t node = fresh[cell]; node < fresh[cell + 1]; ++node) {
        const std::int32_t* start = &table.starts[fine.places[node]];
        visit(node, std::span(table.terms.data() + start[0], table.terms.data() + start[1]), nodes);
      }
    }
  }
}

}  // namespace

Transfer make_transfer(const DofMap& coarse, const DofMap& fine) {
  Transfer transfer{&coarse, &fine, {}};
  for (const PartitionBlock& block : fine.partition->blocks) {
    const element::Matrix weights = element::interpolation(block.shape, coarse.degree(), fine.degree());
    Transfer::Table& table = transfer.tables.emplace_back();
    table.starts.push_back(0);
    for (int row = 0; row < weights.rows; ++row) {
      for (int place = 0; place < weights.columns; ++place) {
        if (weights(row, place) != 0) table.terms.push_back({place, weights(row, place)});
      }
      table.starts.push_back(static_cast<std::int32_t>(table.terms.size()));
    }
  }
  return transfer;
}

template <class T>
void add_interpolant(const Transfer& transfer, const Field<T>& coarse, Field<T>& fine) {
  for_each_row(transfer, [&](std::int32_t node, std::span<const Transfer::Term> terms, const std::int32_t* nodes) {
    Nodal<T> sum = fine[node];
    for (const auto& [place, weight] : terms) sum += static_cast<T>(weight) * coarse[nodes[place]];
    fine[node] = sum;
  });
}

template <class T>
void restrict_to(const Transfer& transfer, const Field<T>& fine, Field<T>& coarse) {
  std::ranges::fill(coarse, Nodal<T>{});
  for_each_row(transfer, [&](std::int32_t node, std::span<const Transfer::Term> terms, const std::int32_t* nodes) {
    const Nodal<T> value = fine[node];
    for (const auto& [place, weight] : terms) coarse[nodes[place]] += static_cast<T>(weight) * value;
  });
  add_ghosts(transfer.coarse->halo, coarse);
}

template void add_interpolant(const Transfer&, const Field<float>&, Field<float>&);
template void add_interpolant(const Transfer&, const Field<double>&, Field<double>&);
template void restrict_to(const Transfer&, const Field<float>&, Field<float>&);
template void restrict_to(const Transfer&, const Field<double>&, Field<double>&);

}  // namespace curvet::fem
