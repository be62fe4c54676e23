#pragma once

#include "curvet/boundary/common/boundary_mesh.hpp"

namespace curvet::boundary::inline alignment {

/// How far a vertex whose faces have this size may lie from the CAD that it was meant to be on.
inline double tolerance_of(const BoundaryMesh& boundary_mesh, double size) {
  constexpr double of_size = 0.1;       // a mesh made on a faceted copy of the model is within this
  constexpr double of_diagonal = 0.01;  // or a coarse far field would reach other parts
  return std::min(of_size * size, of_diagonal * boundary_mesh.diagonal);
}

/// Between the millimetre, metre, inch, centimetre, foot and micron: the likeliest first.
inline constexpr std::array unit_ratios{1.0,  1e-3,      1e3,    1 / 25.4,   25.4,   0.1,
                                        10.0, 1 / 304.8, 0.0254, 1 / 0.0254, 0.3048, 1e-6};

/// A face, and one of its vertices.
struct FaceSample {
  std::int32_t face;
  std::int32_t vertex;
};

std::vector<std::int32_t> all_faces(const BoundaryMesh& boundary_mesh);

/// About `count` of these faces, and as many from each group: the one with CAD under it may be the smallest.
std::vector<FaceSample> sample_faces(const BoundaryMesh& boundary_mesh, std::span<const std::int32_t> faces,
                                     std::size_t count);

/// The shift that lays a flat model in the plane of a 2D mesh. Zero for any other.
Vec3 shift_for(const BoundaryMesh& boundary_mesh, const cad::Model& model, double scale);

/// The mesh length of one CAD unit: the ratio of two units at which most of the boundary mesh lies on the model, or any
/// other ratio at which all of it does. 1 if nothing fits.
double find_scale(const BoundaryMesh& boundary_mesh, const cad::Model& model);

}  // namespace curvet::boundary::inline alignment
