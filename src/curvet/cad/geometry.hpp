#pragma once

#include <array>
#include <memory>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/cad/closest_point.hpp"
#include "curvet/cad/placing.hpp"

namespace curvet::cad {

/// A point with its first and second derivatives. On a curve, those by v are zero.
struct Jet {
  Vec3 point, du, dv, duu, duv, dvv;
};

/// The curvature vector of a curve, and that of a surface with this unit normal in the tangent direction `along`.
Vec3 curvature_of(const Jet& jet);
Vec3 curvature_of(const Jet& jet, const Vec3& normal, const Vec3& along);

/// One kind of geometry behind a Model. Its callers are the functions of the same names in closest_point.hpp and
/// placing.hpp, which say what each does.
class Geometry {
 public:
  virtual ~Geometry() = default;

  [[nodiscard]] virtual ClosestPoint descend(const CadParameters& start, const Vec3& point) const = 0;
  [[nodiscard]] virtual bool within_trims(const CadParameters& parameters) const = 0;
  [[nodiscard]] virtual bool is_credible(const CadParameters& /*parameters*/) const { return true; }
  [[nodiscard]] virtual ClosestPoint evaluate_at(const CadParameters& parameters) const = 0;
  [[nodiscard]] virtual Vec3 curvature_at(const CadParameters& parameters, const Vec3& along) const = 0;
  [[nodiscard]] virtual std::array<Vec3, 2> ends_of(std::int32_t edge) const = 0;
  /// Offer each closest point that may lie within `reach`, which shortens as they are taken.
  virtual void search(const Vec3& point, const Search& search, const double& reach,
                      const std::function<void(const ClosestPoint&)>& offer) const = 0;
  [[nodiscard]] virtual std::vector<Sample> sample(const Model& model, int dimension) const = 0;
  /// Give `model` a moved copy of this as its geometry, and fill in its boxes.
  virtual void move(const Affine& motion, Model& model) const = 0;
};

/// False where a geometry that is made from facets is no better a guess than the facets themselves.
bool is_credible(const Model& model, const CadParameters& parameters);

}  // namespace curvet::cad
