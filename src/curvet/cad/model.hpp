#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "curvet/base/index.hpp"
#include "curvet/base/vec3.hpp"

namespace curvet::cad {

/// A place on a CAD face or edge.
struct CadParameters {
  std::int32_t entity = -1;  ///< A place in Model::entities.
  double u = 0;
  double v = 0;
  std::int32_t element = 0;  ///< Where the entity is made of facets or segments: which.
};

/// A smooth patch of a CAD face or edge. A spline with kinks makes several, and a crease in a face makes an edge.
struct CadEntity {
  int dimension = 2;
  int number = 0;    ///< Of the face or edge in the file's order, from 1. A crease inside a face has 0.
  std::string kind;  ///< "plane", "cylinder", "spline", "line", "circle" and so on.
  bool flat = false;
  Box box;               ///< Of sampled points: it can be a little too small.
  bool rebuilt = false;  ///< It is part of Model::rebuilt.
  bool given = false;    ///< It is the curved shape that a mesh came with, and no fit to its vertices.
};

class Geometry;

/// What a mesh's boundary follows, in the unit that its file is read in. Not for use from two threads at once.
struct Model {
  std::filesystem::path path;
  std::string format;  ///< "STEP", "IGES", "BREP", or that of a surface mesh.
  std::string unit;    ///< The unit that the file declares, if any. STEP and IGES are read in millimetres.
  std::string damage;  ///< Why the first part that could not be read was left out. Empty if there is none.
  int solids = 0;
  int faces = 0;
  int edges = 0;  ///< Edge numbers run up to this. Those that are collapsed to a point have no entity.
  Box box;
  std::vector<CadEntity> entities;
  std::vector<Vec3> tips;                    ///< Points such as a cone's apex, where a face has no normal.
  std::shared_ptr<Geometry> geometry;        ///< From the file, if there is one.
  std::shared_ptr<Geometry> rebuilt;         ///< From the mesh's own faces, if any are used. Its entities come last.
  std::vector<std::int32_t> rebuilt_groups;  ///< Of those faces, as places in the mesh's groups; ascending.
  Index facets = 0;                          ///< Of the file, if it is a surface mesh.
};

/// Read STEP, IGES or BREP. Throws InputError.
Model load_model(const std::filesystem::path& path);

/// Whether the suffix is that of a CAD format.
bool is_cad_file(const std::filesystem::path& path);

/// How many faces (dimension 2) or edges (1) there are of each kind.
std::map<std::string, int> count_kinds(const Model& model, int dimension);

}  // namespace curvet::cad
