#pragma once

#include <functional>
#include <vector>

#include "curvet/boundary/boundary.hpp"

/// Two regions may meet on a CAD face although the mesh lists no faces there.
namespace curvet::boundary {

/// The facets between cells of different groups that are not among the faces of this tidy mesh.
std::vector<mesh::FacetCorners> unlisted_interfaces(const mesh::Mesh& mesh);

/// Those that lie on a CAD face for which `wants` holds. `boundary` gives the scale.
std::vector<mesh::FacetCorners> those_on_cad(std::vector<mesh::FacetCorners> facets, const mesh::Mesh& mesh,
                                             const Boundary& boundary, const cad::Model& model,
                                             const std::function<bool(std::int32_t)>& wants);

/// Make them faces of the mesh's unlisted group, which is added if need be.
void add_interfaces(mesh::Mesh& mesh, std::span<const mesh::FacetCorners> facets);

}  // namespace curvet::boundary
