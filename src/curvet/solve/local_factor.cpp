#include "curvet/solve/local_factor.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "curvet/linalg/cholesky.hpp"
#include "curvet/solve/cell_hessian.hpp"

namespace curvet::solve {
namespace {

constexpr double first_shift = 1e-4;  // of the cells' part of the diagonal
constexpr double last_shift = 1e4;    // by then the diagonal outweighs any negative curvature

}  // namespace

/// The rows of the Hessian at the patch's nodes, in blocks of one node by one node.
struct BlockRows {
  std::vector<std::size_t> starts;
  std::vector<std::int32_t> columns;  ///< Nodes of the dof map, ascending in each row.
  std::vector<element::Jacobian> blocks;

  element::Jacobian& at(std::int32_t row, std::int32_t column) {
    const std::span<const std::int32_t> found(columns.data() + starts[row], columns.data() + starts[row + 1]);
    return blocks[starts[row] + (std::ranges::lower_bound(found, column) - found.begin())];
  }
};

struct PatchCell {
  std::size_t block;
  std::int32_t cell;
};

struct LocalFactor::State {
  const energy::Energy* energy;
  int dimension;
  std::vector<std::int32_t> nodes;
  std::vector<std::int32_t> row_of;  ///< For each node of the dof map, or -1.
  std::vector<PatchCell> cells;
  std::vector<std::optional<CellHessian>> hessians;  ///< For each block.
  BlockRows rows;
  linalg::Cholesky cholesky;
  bool definite = false;
  double shift = 0;

  [[nodiscard]] std::span<const std::int32_t> nodes_of(const PatchCell& each) const {
    return energy->dofs->blocks[each.block].of(each.cell);
  }

  void find_cells() {
    const fem::DofMap& dofs = *energy->dofs;
    const auto in_patch = [&](std::int32_t node) { return row_of[node] >= 0; };
    hessians.resize(dofs.blocks.size());
    for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
      for (std::int32_t cell = 0; cell < dofs.partition->blocks[b].size(); ++cell) {
        const std::span<const std::int32_t> of_cell = dofs.blocks[b].of(cell);
        if (std::ranges::none_of(of_cell, in_patch)) continue;
        cells.push_back({b, cell});
        if (!hessians[b]) hessians[b].emplace(*energy, b);
      }
    }
  }

  void find_pattern() {
    std::vector<std::vector<std::int32_t>> columns(nodes.size());
    for (const PatchCell& each : cells) {
      for (const std::int32_t node : nodes_of(each)) {
        if (row_of[node] < 0) continue;
        std::ranges::copy(nodes_of(each), std::back_inserter(columns[row_of[node]]));
      }
    }
    rows.starts.push_back(0);
    for (std::vector<std::int32_t>& row : columns) {
      std::ranges::sort(row);
      rows.columns.insert(rows.columns.end(), row.begin(), std::unique(row.begin(), row.end()));
      rows.starts.push_back(rows.columns.size());
    }
  }

  void add_cell(const PatchCell& each, const Field<double>& u, CellHessian& hessian) {
    const int count = static_cast<int>(nodes_of(each).size());
    std::vector<int> places(count);
    std::iota(places.begin(), places.end(), 0);
    hessian.move_to(u, each.cell, places);
    element::Jacobian unused;
    std::vector<element::Jacobian*> targets;
    for (const std::int32_t node : nodes_of(each)) {
      for (const std::int32_t other : nodes_of(each))
        targets.push_back(row_of[node] < 0 ? &unused : &rows.at(row_of[node], other));
    }
    for (int i = 0; i < dimension; ++i) {
      for (int k = i; k < dimension; ++k) {
        const element::Matrix& entries = hessian.between(i, k);
        for (int m = 0; m < count; ++m) {
          for (int n = 0; n < count; ++n) {
            (*targets[m * count + n])[i][k] += entries(m, n);
            if (i != k) (*targets[m * count + n])[k][i] += entries(n, m);
          }
        }
      }
    }
  }

  void add_penalty() {
    const energy::Penalty& penalty = energy->penalty;
    for (const auto& [row, column, weight] : penalty.terms) {
      const std::int32_t here = row_of[penalty.nodes[row]];
      for (int i = 0; here >= 0 && i < dimension; ++i) rows.at(here, penalty.nodes[column])[i][i] += 2 * weight;
    }
    for (const auto& [row, axis, weight] : penalty.axial_terms) {
      const std::int32_t node = penalty.nodes[row];
      for (int i = 0; row_of[node] >= 0 && i < dimension; ++i)
        rows.at(row_of[node], node)[i] += 2 * weight * axis[i] * vec3(axis);
    }
  }

  /// Among the patch's nodes.
  [[nodiscard]] linalg::UpperRows upper_rows() const {
    linalg::UpperRows upper;
    for (int index = 0; index < std::ssize(nodes) * dimension; ++index) {
      for (std::size_t e = rows.starts[index / dimension]; e < rows.starts[index / dimension + 1]; ++e) {
        const int first = row_of[rows.columns[e]] * dimension;
        for (int k = std::max(0, index - first); k < dimension; ++k) {
          upper.columns.push_back(first + k);
          upper.values.push_back(rows.blocks[e][index % dimension][k]);
        }
      }
      upper.starts.push_back(static_cast<PetscInt>(upper.columns.size()));
    }
    return upper;
  }

  /// Call visit(row, the rim's node, the block between them).
  template <class Visit>
  void for_each_coupling(const Visit& visit) const {
    for (std::size_t row = 0; row < nodes.size(); ++row) {
      for (std::size_t e = rows.starts[row]; e < rows.starts[row + 1]; ++e) {
        if (row_of[rows.columns[e]] < 0) visit(row, rows.columns[e], rows.blocks[e]);
      }
    }
  }
};

LocalFactor::LocalFactor(const energy::Energy& energy, std::vector<std::int32_t> nodes)
    : state_(std::make_unique<State>()) {
  State& state = *state_;
  state.energy = &energy;
  state.dimension = energy.dofs->dimension();
  state.nodes = std::move(nodes);
  std::ranges::sort(state.nodes);
  state.row_of.assign(energy.dofs->size, -1);
  for (std::int32_t row = 0; row < std::ssize(state.nodes); ++row) state.row_of[state.nodes[row]] = row;
  state.find_cells();
  state.find_pattern();
}

LocalFactor::~LocalFactor() = default;

const std::vector<std::int32_t>& LocalFactor::nodes() const { return state_->nodes; }

void LocalFactor::factor(const Field<double>& u) {
  State& state = *state_;
  if (state.nodes.empty()) return;
  state.rows.blocks.assign(state.rows.columns.size(), {});
  for (const PatchCell& each : state.cells) {
    if (std::optional<CellHessian>& hessian = state.hessians[each.block]) state.add_cell(each, u, *hessian);
  }
  std::vector<double> scales;
  scales.reserve(state.nodes.size());
  for (std::int32_t row = 0; row < std::ssize(state.nodes); ++row)
    scales.push_back(std::sqrt(element::squared_norm(state.rows.at(row, state.nodes[row]), state.dimension)));
  state.add_penalty();

  linalg::UpperRows upper = state.upper_rows();
  state.shift = state.shift > first_shift ? state.shift / 10 : 0;
  for (double added = 0;; state.shift = std::max(first_shift, 10 * state.shift)) {
    for (int index = 0; index + 1 < std::ssize(upper.starts); ++index)
      upper.values[upper.starts[index]] += (state.shift - added) * scales[index / state.dimension];
    added = state.shift;
    state.definite = state.cholesky.factor(upper);
    if (state.definite || state.shift > last_shift) break;
  }
}

void LocalFactor::solve(Field<double>& values) const {
  const State& state = *state_;
  std::vector<double> entries(values.size() * state.dimension);
  const auto value = [&](int index) -> double& { return values[index / state.dimension][index % state.dimension]; };
  if (state.definite) {
    for (int index = 0; index < std::ssize(entries); ++index) entries[index] = value(index);
    state.cholesky.solve(entries);
  }
  for (int index = 0; index < std::ssize(entries); ++index) value(index) = entries[index];
}

template <class T>
void LocalFactor::pull_on_rim(const Field<double>& moves, Field<T>& forces) const {
  state_->for_each_coupling([&](std::size_t row, std::int32_t node, const element::Jacobian& block) {
    forces[node] -= converted<T>(nodal(moves[row][0] * block[0] + moves[row][1] * block[1] + moves[row][2] * block[2]));
  });
}

template <class T>
void LocalFactor::pull_on_patch(const Field<T>& moves, Field<double>& forces) const {
  state_->for_each_coupling([&](std::size_t row, std::int32_t node, const element::Jacobian& block) {
    const Vec3 move = vec3(converted<double>(moves[node]));
    forces[row] -= nodal({dot(block[0], move), dot(block[1], move), dot(block[2], move)});
  });
}

template void LocalFactor::pull_on_rim(const Field<double>&, Field<float>&) const;
template void LocalFactor::pull_on_rim(const Field<double>&, Field<double>&) const;
template void LocalFactor::pull_on_patch(const Field<float>&, Field<double>&) const;
template void LocalFactor::pull_on_patch(const Field<double>&, Field<double>&) const;

}  // namespace curvet::solve
