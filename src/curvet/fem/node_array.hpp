#pragma once

#include <functional>
#include <span>
#include <vector>

#include "curvet/fem/dof_map.hpp"
#include "curvet/mesh/stream.hpp"

namespace curvet::fem {

/// Values at the nodes of a whole mesh, spread over the ranks. The nodes of a dof map's cells have one.
struct NodeArray {
  MPI_Comm comm = MPI_COMM_SELF;
  Index size = 0;
  std::vector<Index> numbers;  ///< Of this rank's nodes, ascending.
  Field<double> values;
};

/// From value(node) for each owned node.
NodeArray make_node_array(const DofMap& dofs, const std::function<Nodal<double>(std::int32_t)>& value);

/// Leaves the entries of the nodes that have no value as they are.
using NodeReader = std::function<void(Index first, std::span<Nodal<double>> values)>;

/// The same for the first three entries of each value. `read` must outlive it.
mesh::PointReader as_points(const NodeReader& read);

/// Run `use` on rank 0, while the others answer its reads. Collective. An error in `use` is thrown on every rank.
void read_on_root(const NodeArray& array, const std::function<void(const NodeReader&)>& use);

}  // namespace curvet::fem
