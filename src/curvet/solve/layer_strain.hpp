#pragma once

#include <vector>

#include "curvet/mesh/space.hpp"

/// A thin cell holds almost no energy, so an error that folds it is invisible in the norm that CG goes by.
namespace curvet {

/// This rank's own vertices, column after column and each from its start.
std::vector<std::int32_t> vertices_by_column(const Space& space);

inline bool stands_on(const Columns& columns, std::int32_t vertex, std::int32_t below) {
  return columns.column[vertex] == columns.column[below] && columns.level[vertex] == columns.level[below] + 1;
}

struct LayerEdge {
  std::array<std::int32_t, 2> nodes;
  double inverse_length;
};

/// The edges of columns between owned vertices, with lengths over `length`.
std::vector<LayerEdge> find_layer_edges(const Space& space, double length);

/// The largest change of a displacement along one of them, over its length. Collective.
template <class T>
double largest_layer_strain(const Space& space, std::span<const LayerEdge> edges, const Field<T>& u);

}  // namespace curvet
