#pragma once

#include <array>
#include <functional>

#include "curvet/mesh/mesh.hpp"

/// Small tidy meshes for tests. Cells are in the group "fluid".
namespace curvet::test {

/// The unit square or cube with `counts` boxes along the axes, each cut into cells of one shape: 2 triangles, 2 prisms
/// that stand along z, 6 tets or 6 pyramids. Faces are in the groups "x0", "x1", "y0", "y1", "z0" and "z1".
mesh::Mesh box_mesh(element::Shape shape, std::array<int, 3> counts);
inline mesh::Mesh box_mesh(element::Shape shape, int count) { return box_mesh(shape, {count, count, count}); }

/// The unit cube with hexes, prisms, pyramids and tets, or the unit square with quads and triangles. It has `count`
/// boxes along each axis, at least 2, and the groups of box_mesh.
mesh::Mesh mixed_mesh(int dimension, int count = 2);

/// The ring or spherical shell round the origin with a level of vertices at each of the ascending `radii`. The faces
/// are in "inner" and "outer". A ring has 4 * `count` sides; a sphere is a cube of `count` by `count` quads a side,
/// blown up. Not for pyramids.
mesh::Mesh shell_mesh(element::Shape shape, int count, std::span<const double> radii);

/// The mesh with each point moved by `map`.
mesh::Mesh mapped(mesh::Mesh mesh, const std::function<Vec3(const Vec3&)>& map);

/// The volume or area of a linear mesh, with signs, summed over its cells.
double linear_volume(const mesh::Mesh& mesh);

/// The number of cells or faces in the group of this name.
Index group_size(const mesh::Mesh& mesh, const std::string& name);

}  // namespace curvet::test
