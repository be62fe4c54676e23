#pragma once

#include <span>
#include <vector>

#include "curvet/boundary/periodic.hpp"
#include "curvet/fem/mesh_part.hpp"

/// The vertices of a column in a layer move as one, and so do periodic twins.
namespace curvet::curving::inline constraint {

/// For each vertex, the lowest of its set.
std::vector<std::int32_t> find_vertex_sets(const mesh::Mesh& mesh, const mesh::Columns& columns,
                                           std::span<const boundary::PeriodicPair> pairs);

/// Those that one part of a mesh meets.
struct VertexSets {
  std::vector<std::int32_t> of_vertex;
  std::int32_t count = 0;
  SharedKeys shared;
};

/// `pairs` are those of the whole mesh, on rank 0. Collective.
VertexSets vertex_sets_of(const fem::MeshPart& part, std::span<const boundary::PeriodicPair> pairs);

/// Give each vertex the least value in its set, on any rank. Collective.
void take_least(const VertexSets& sets, std::span<double> values);

}  // namespace curvet::curving::inline constraint
