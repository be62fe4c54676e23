#pragma once

#include <functional>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/cad/box_tree.hpp"
#include "curvet/cad/model.hpp"
#include "curvet/cad/trim.hpp"

/// What a model holds behind its pointer. For this folder only.
namespace curvet::cad {

/// A point with its first and second derivatives. On a curve, those by v are zero.
struct Jet {
  Vec3 point, du, dv, duu, duv, dvv;
};

/// One side of an edge on a face. A seam has two on the same face.
struct Border {
  std::int32_t face;
  std::function<Uv(double)> place;  ///< From the edge's parameter to the face's.
};

/// The surface or curve of one CadEntity.
struct Underlying {
  std::function<Jet(const Uv&)> jet;
  std::function<Vec3(const Uv&)> point;
  std::function<Uv(const Vec3&)> closed_form;  ///< The nearest parameters, where a formula gives them.
  Rectangle range;                             ///< What the entity takes up.
  Rectangle domain;                            ///< What may be evaluated, unless there is a period.
  Uv period{};
  std::array<std::vector<double>, 2> knots;
  std::shared_ptr<const Trim> trim;  ///< Of a face.
  std::vector<Border> borders;       ///< Of an edge.
  double size = 0;
};

/// A nearly flat patch of an entity: Newton's method finds its nearest point from its middle.
struct FlatPatch {
  std::int32_t entity;
  Rectangle range;
};

struct PatchTree {
  std::vector<FlatPatch> patches;
  BoxTree tree;
};

struct Model::Geometry {
  std::vector<Underlying> underlying;  ///< One for each of Model::entities.
  PatchTree faces;
  PatchTree edges;
};

/// The parameters stay, and with them the trims. `back` is the inverse of `map`.
void move_underlying(Underlying& underlying, const Affine& map, const Affine& back);

/// Fill in the trees, and each entity's box, size and flatness.
void index_model(Model& model);

}  // namespace curvet::cad
