#pragma once

#include <functional>
#include <vector>

#include "curvet/cad/model.hpp"

/// Nearest points on a model. Everything here is in the model's own unit.
namespace curvet::cad {

/// A place on an entity that is nearer to some point than the places round it.
struct ClosestPoint {
  CadParameters parameters;
  Vec3 point;
  Vec3 direction;  ///< The unit normal of a face or tangent of an edge, with the sign of its parameters.
  Vec3 beyond;     ///< Where the surface or curve ends short of the point: the rest of the way, along the tangent.
  double distance = 0;
  bool stopped = false;  ///< It is not the foot of a perpendicular: a border or a kink was in the way.
};

/// Go downhill from `start` to the nearest place on its surface, whatever the trims, or on its edge.
ClosestPoint descend(const Model& model, const CadParameters& start, const Vec3& point);

/// Whether the parameters lie within their face's trims. True on an edge.
bool within_trims(const Model& model, const CadParameters& parameters);

ClosestPoint evaluate_at(const Model& model, const CadParameters& parameters);

/// The curvature vector of an edge, or that of a face in the tangent direction `along`.
Vec3 curvature_at(const Model& model, const CadParameters& parameters, const Vec3& along);

/// The two ends of an edge.
std::array<Vec3, 2> ends_of(const Model& model, std::int32_t edge);

enum class Origin : std::uint8_t { any, file, rebuilt };

inline Origin origin_of(const Model& model, std::int32_t entity) {
  return model.entities[entity].rebuilt ? Origin::rebuilt : Origin::file;
}

struct Search {
  int dimension = 2;                                 ///< 2 for faces, 1 for edges.
  double reach = Box::far;                           ///< Look no farther than this,
  double slack = 0;                                  ///< nor more than this beyond the nearest closest point.
  std::function<bool(std::int32_t)> wants;           ///< Which entities to try. Unset: all.
  std::function<bool(const ClosestPoint&)> accepts;  ///< Which closest points count. Unset: all.
  Origin origin = Origin::any;
};

/// The closest points of trimmed entities, nearest first. Those on a face's border or at an edge's end are `stopped`.
/// The cost grows with the logarithm of the model's size.
std::vector<ClosestPoint> closest_points_near(const Model& model, const Vec3& point, const Search& search);

}  // namespace curvet::cad
