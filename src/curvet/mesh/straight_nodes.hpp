#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/element/matrix.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet::mesh {

/// The nodes of a linear mesh at a higher degree, made as they are asked for. The arguments must outlive it.
class StraightNodes {
 public:
  /// `first_nodes` is as first_global_nodes() gives it.
  StraightNodes(const Mesh& mesh, const Topology& topology, int degree, std::span<const Index> first_nodes);

  /// Those with the numbers from `first` on.
  void place(Index first, std::span<Vec3> points) const;

 private:
  /// In the order in which the entity lists its nodes.
  std::span<const Index> corners_of(std::int32_t entity, std::array<Index, 4>& storage) const;

  const Mesh& mesh_;
  const Topology& topology_;
  std::span<const Index> first_nodes_;
  std::array<element::Matrix, element::all_shapes.size()> weights_;
  std::vector<std::array<std::int32_t, 4>> quads_;  // for each facet, if any is a quad
};

}  // namespace curvet::mesh
