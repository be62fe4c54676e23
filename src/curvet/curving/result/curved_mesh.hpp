#pragma once

#include <functional>
#include <map>
#include <vector>

#include "curvet/boundary/surface_error.hpp"
#include "curvet/fem/node_array.hpp"
#include "curvet/layers/split.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::curving::inline result {

/// A curved mesh whose points are spread over the ranks. Only rank 0 has the rest.
struct CurvedMesh {
  double least_jacobian = 1;  ///< As the report has it.
  int degree = 2;
  mesh::Mesh linear;                   ///< As it was curved, after any repair. Its vertices are the first nodes.
  std::vector<layers::LayerCut> cuts;  ///< Made only in the streams below: everything here is of the unsplit mesh.
  std::map<Index, Vec3> shifts;  ///< Added to a few nodes before the cuts, to make the sub-cells of simplices valid.
  std::shared_ptr<const mesh::Topology> topology;
  fem::NodeArray points;  ///< Of the band. The other nodes are placed in the straight cells as they are read.
  Box box;
  std::vector<mesh::PeriodicLink> periodic;
  std::vector<double> quality;                  ///< For each cell.
  std::vector<double> jacobian;                 ///< For each cell, as jacobian_ratios() gives it.
  std::vector<boundary::SurfaceError> surface;  ///< For each face.
  Rows frame = Affine{}.rows;                   ///< As level() gave it. The streams below undo it.
  std::vector<double> gap;             ///< For each cell: the worst of the nodes on its boundary faces, over L.
  bool is_surface = false;             ///< Then its cells stand for the faces in `surface` and `wires`.
  std::vector<mesh::Incidence> wires;  ///< A side of a face for each edge of a wire.
};

/// In the input's plane, and without the faces that the input does not list.
inline mesh::MeshStream as_written(mesh::MeshStream stream, const Rows& frame) {
  return mesh::unlevelled(mesh::listed_only(std::move(stream)), frame);
}

/// Run `use` on rank 0 with the points of the unsplit mesh. Collective. An error in `use` is thrown on every rank.
void points_on_root(const CurvedMesh& mesh, const std::function<void(const mesh::PointReader&)>& use);

/// Run `use` on rank 0 with a stream over the whole mesh, which has the fields "quality", "jacobian" and "gap".
/// Collective. An error in `use` is thrown on every rank.
void stream_on_root(const CurvedMesh& mesh, const std::function<void(const mesh::MeshStream&)>& use);

/// The linear mesh that was curved, with its layers split like the curved one's.
inline mesh::MeshStream linear_stream(const CurvedMesh& mesh) {
  return as_written(layers::split_layers(mesh::stream_of(mesh.linear), mesh.cuts), mesh.frame);
}

}  // namespace curvet::curving::inline result
