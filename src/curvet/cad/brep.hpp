#pragma once

#include <functional>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/cad/box_tree.hpp"
#include "curvet/cad/geometry.hpp"
#include "curvet/cad/trim.hpp"

/// The geometry that OpenCASCADE reads: trimmed faces and edges with parameters. For this folder only.
namespace curvet::cad {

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

struct Brep final : Geometry {
  [[nodiscard]] ClosestPoint descend(const CadParameters& start, const Vec3& point) const override;
  [[nodiscard]] bool within_trims(const CadParameters& parameters) const override;
  [[nodiscard]] ClosestPoint evaluate_at(const CadParameters& parameters) const override;
  [[nodiscard]] Vec3 curvature_at(const CadParameters& parameters, const Vec3& along) const override;
  [[nodiscard]] std::array<Vec3, 2> ends_of(std::int32_t edge) const override;
  void search(const Vec3& point, const Search& search, const double& reach,
              const std::function<void(const ClosestPoint&)>& offer) const override;
  [[nodiscard]] std::vector<Sample> sample(const Model& model, int dimension) const override;
  void move(const Affine& motion, Model& model) const override;

  std::vector<Underlying> entities;  ///< One for each of the file's in Model::entities.
  PatchTree faces;
  PatchTree edges;
};

inline Brep& brep_of(Model& model) { return static_cast<Brep&>(*model.geometry); }

/// The parameters stay, and with them the trims. `back` is the inverse of `map`.
void move_underlying(Underlying& underlying, const Affine& map, const Affine& back);

/// Fill in the trees, and each entity's box, size and flatness.
void index_model(Model& model);

}  // namespace curvet::cad
