#include "curvet/cad/geometry.hpp"

#include <algorithm>
#include <utility>

namespace curvet::cad {
namespace {

const Geometry& geometry_of(const Model& model, std::int32_t entity) {
  return model.entities[entity].rebuilt ? *model.rebuilt : *model.geometry;
}

}  // namespace

Vec3 curvature_of(const Jet& jet) {
  const double speed = dot(jet.du, jet.du);
  return speed > 0 ? part_across(jet.duu, normalised(jet.du)) / speed : Vec3{};
}

Vec3 curvature_of(const Jet& jet, const Vec3& normal, const Vec3& along) {
  const double area = dot(cross(jet.du, jet.dv), normal);
  if (!(area > 0)) return {};
  const double a = dot(cross(along, jet.dv), normal) / area;
  const double b = dot(cross(jet.du, along), normal) / area;
  return part_along(a * a * jet.duu + 2 * a * b * jet.duv + b * b * jet.dvv, normal);
}

ClosestPoint descend(const Model& model, const CadParameters& start, const Vec3& point) {
  return geometry_of(model, start.entity).descend(start, point);
}

bool within_trims(const Model& model, const CadParameters& parameters) {
  return geometry_of(model, parameters.entity).within_trims(parameters);
}

bool is_credible(const Model& model, const CadParameters& parameters) {
  return geometry_of(model, parameters.entity).is_credible(parameters);
}

ClosestPoint evaluate_at(const Model& model, const CadParameters& parameters) {
  return geometry_of(model, parameters.entity).evaluate_at(parameters);
}

Vec3 curvature_at(const Model& model, const CadParameters& parameters, const Vec3& along) {
  return geometry_of(model, parameters.entity).curvature_at(parameters, along);
}

std::array<Vec3, 2> ends_of(const Model& model, std::int32_t edge) { return geometry_of(model, edge).ends_of(edge); }

std::vector<ClosestPoint> closest_points_near(const Model& model, const Vec3& point, const Search& search) {
  std::vector<ClosestPoint> closest_points;
  double reach = search.reach;
  const auto keep = [&](const ClosestPoint& closest) {
    if (!(closest.distance <= reach) || (search.accepts && !search.accepts(closest))) return;
    closest_points.push_back(closest);
    reach = std::min(reach, closest.distance + search.slack);
  };
  if (model.geometry && search.origin != Origin::rebuilt) model.geometry->search(point, search, reach, std::cref(keep));
  if (model.rebuilt && search.origin != Origin::file) model.rebuilt->search(point, search, reach, std::cref(keep));
  std::erase_if(closest_points, [&](const ClosestPoint& closest) { return closest.distance > reach; });
  std::ranges::stable_sort(closest_points, {},
                           [](const ClosestPoint& closest) { return std::pair(closest.distance, closest.stopped); });
  return closest_points;
}

Model moved(const Model& model, const Affine& motion) {
  Model copy = model;
  for (Vec3& tip : copy.tips) tip = image(motion, tip);
  for (CadEntity& entity : copy.entities) entity.box = {};
  copy.box = {};
  model.geometry->move(motion, copy);
  return copy;
}

std::vector<Sample> sample_model(const Model& model, int dimension) { return model.geometry->sample(model, dimension); }

}  // namespace curvet::cad
