#pragma once

#include <vector>

#include "curvet/fem/dof_map.hpp"

/// A thin cell holds almost no energy, so an error that folds it is invisible in the norm that CG goes by.
namespace curvet::multigrid {

/// This rank's own vertices, column after column and each from its start.
std::vector<std::int32_t> vertices_by_column(const fem::DofMap& dofs);

inline bool stands_on(const mesh::Columns& columns, std::int32_t vertex, std::int32_t below) {
  return columns.column[vertex] == columns.column[below] && columns.level[vertex] == columns.level[below] + 1;
}

struct LayerEdge {
  std::array<std::int32_t, 2> nodes;
  double inverse_length;
};

/// The edges of columns between owned vertices, with lengths over `length`.
std::vector<LayerEdge> find_layer_edges(const fem::DofMap& dofs, double length);

/// The largest change of a displacement along one of them, over its length. Collective.
template <class T>
double largest_layer_strain(const fem::DofMap& dofs, std::span<const LayerEdge> edges, const Field<T>& u);

}  // namespace curvet::multigrid
