#include "curvet/multigrid/penalty_diagonal.hpp"

#include "curvet/base/parallel.hpp"

namespace curvet::multigrid {

std::vector<PenaltyDiagonal::Tensor> axial_tensors(const energy::Penalty& penalty) {
  std::vector<PenaltyDiagonal::Tensor> tensors;
  for (const auto& [row, axis, weight] : penalty.axial_terms) {
    if (tensors.empty() || tensors.back().node != penalty.nodes[row]) tensors.push_back({penalty.nodes[row], {}});
    for (int i = 0; i < 3; ++i) tensors.back().rows[i] += 2 * weight * axis[i] * vec3(axis);
  }
  return tensors;
}

PenaltyDiagonal coarsen_penalty(fem::Transfer transfer, const PenaltyDiagonal& fine) {
  for (fem::Transfer::Table& table : transfer.tables) {
    for (std::size_t row = 0; row + 1 < table.starts.size(); ++row) {
      const std::span terms(table.terms.begin() + table.starts[row], table.terms.begin() + table.starts[row + 1]);
      double sum = 0;
      for (const fem::Transfer::Term& term : terms) sum += term.weight * term.weight;
      for (fem::Transfer::Term& term : terms) term.weight *= term.weight / sum;
    }
  }
  const std::int32_t owned = transfer.coarse->owned;
  PenaltyDiagonal coarse{std::vector<double>(owned), {}};
  {
    Field<float> from(fine.isotropic.size());
    Field<float> to(transfer.coarse->size);
    for (std::size_t node = 0; node < from.size(); ++node) from[node][0] = static_cast<float>(fine.isotropic[node]);
    fem::restrict_to(transfer, from, to);
    for (std::int32_t node = 0; node < owned; ++node) coarse.isotropic[node] = to[node][0];
  }
  if (!any_over(transfer.fine->comm(), !fine.tensors.empty())) return coarse;

  // In double precision, or the rounding of the stiff direction would outweigh the others.
  Field<double> from(fine.isotropic.size());
  Field<double> diagonal(transfer.coarse->size);
  Field<double> beside(transfer.coarse->size);
  for (const auto& [node, rows] : fine.tensors) from[node] = {{rows[0][0], rows[1][1], rows[2][2]}};
  fem::restrict_to(transfer, from, diagonal);
  for (const auto& [node, rows] : fine.tensors) from[node] = {{rows[1][2], rows[0][2], rows[0][1]}};
  fem::restrict_to(transfer, from, beside);
  for (std::int32_t node = 0; node < owned; ++node) {
    const Nodal<double>& d = diagonal[node];
    const Nodal<double>& b = beside[node];
    if (d[0] + d[1] + d[2] > 0)
      coarse.tensors.push_back({node, {Vec3{d[0], b[2], b[1]}, Vec3{b[2], d[1], b[0]}, Vec3{b[1], b[0], d[2]}}});
  }
  return coarse;
}

std::vector<double> isotropic_bounds(const PenaltyDiagonal& penalty) {
  std::vector<double> bounds = penalty.isotropic;
  for (const auto& [node, rows] : penalty.tensors) bounds[node] += std::sqrt(element::squared_norm(rows, 3));
  return bounds;
}

}  // namespace curvet::multigrid
