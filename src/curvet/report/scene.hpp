#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "curvet/curving/result/curved_mesh.hpp"

/// What the report's 3D view draws, at a size that does not grow with the mesh.
namespace curvet::report {

/// Triangles or quads, each with nodes of its own.
struct Tiles {
  element::Shape shape = element::Shape::triangle;
  std::vector<float> points;   ///< x, y and z of each tile's nodes, less an origin.
  std::vector<float> quality;  ///< For each tile: that of the cell behind it,
  std::vector<float> gap;      ///< and its gap.
  std::vector<float> angle;    ///< Its SurfaceError; in 2D, that of its worst face.
  std::vector<float> distance;
  std::vector<std::int32_t> groups;  ///< Places in Mesh::groups, or no_group.
};

struct PoorCell {
  Index cell;
  Vec3 centre;
  std::vector<Tiles> facets;  ///< At the mesh's degree, with `centre` as their origin.
};

struct Scene {
  Vec3 origin;
  int degree = 1;              ///< Of the surface. Below the mesh's if that would take too much room.
  bool coarsened = false;      ///< Even the straight faces took too much, so neighbours were merged.
  std::vector<Tiles> surface;  ///< The mesh's faces; in 2D, its cells.
  std::vector<PoorCell> worst;
  std::vector<float> wires;  ///< The two ends of each short piece, as Tiles::points.
};

/// The surface takes at most `most_bytes`. Only rank 0 gets the scene. Collective.
Scene make_scene(const curving::CurvedMesh& mesh, std::size_t most_bytes);

}  // namespace curvet::report
