#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "curvet/cad/model.hpp"
#include "curvet/discrete/facets.hpp"

namespace curvet::discrete {

/// Read a CAD file, or a mesh whose surface is to be smoothed. An empty path gives an empty model. Throws InputError.
cad::Model read_model(const std::filesystem::path& path, double feature_angle);

/// Some of the faces of a tidy mesh, with its named edges. `curved` has the nodes of those that keep their shape, for
/// each of the mesh's faces.
Facets facets_of(const mesh::Mesh& mesh, std::span<const Index> faces, int degree,
                 std::span<const std::vector<Vec3>> curved);

/// Whether nodes in Gmsh's order lie off the straight face, along its normal, by more than rounding.
bool is_bent(element::Shape shape, int degree, std::span<const Vec3> nodes);

}  // namespace curvet::discrete
