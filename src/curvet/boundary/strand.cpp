#include "curvet/boundary/strand.hpp"

#include <algorithm>

namespace curvet {
namespace {

double length_of(const Skin& skin, const Strand& strand) {
  return distance(skin.points[strand.vertices[0]], skin.points[strand.vertices[1]]);
}

/// The nearest touch of a CAD edge that runs about along `chord`.
std::optional<Touch> touch_along(const Model& model, const Vec3& point, const Vec3& chord, double reach) {
  const auto along = [way = normalised(chord)](const Touch& touch) {
    return std::abs(dot(touch.direction, way)) > 0.6;
  };
  const std::vector<Touch> touches = touches_near(model, point, {1, reach, 0, {}, along});
  return touches.empty() ? std::nullopt : std::optional(touches[0]);
}

}  // namespace

Strand make_strand(const Survey& survey, const std::array<std::int32_t, 2>& vertices, const Foot& middle) {
  const Model& model = survey.model;
  const std::array points{survey.skin.points[vertices[0]], survey.skin.points[vertices[1]]};
  const Vec3 chord = points[1] - points[0];
  const double sense = dot(touch_at(model, middle).direction, chord);
  Strand strand{vertices, middle, {}, {middle.entity}};
  for (int i = 0; i < 2; ++i) {
    Touch& end = strand.ends[i] = descend(model, middle, points[i]);
    double forward = sense;
    // The strand may step over the end of its CAD edge, onto others.
    if (end.distance > 1e-3 * norm(chord)) {
      const std::optional<Touch> nearer = touch_along(model, points[i], chord, 0.5 * end.distance);
      if (nearer && (end.stopped || nearer->foot.entity == middle.entity)) {
        end = *nearer;
        forward = dot(end.direction, chord);
        for (const double fraction : {0.0, 0.1, 0.2, 0.3, 0.4}) {
          const Vec3 between = points[i] + fraction * (points[1 - i] - points[i]);
          const std::optional<Touch> touch = touch_along(model, between, chord, 0.3 * norm(chord));
          if (touch) strand.entities.push_back(touch->foot.entity);
        }
      }
    }
    if ((forward < 0) == (i == 0)) end.direction = -end.direction;
  }
  return strand;
}

bool meet_at_corner(const Survey& survey, std::int32_t vertex, const Strand& first, const Strand& second) {
  const Touch& a = first.end_at(vertex);
  const Touch& b = second.end_at(vertex);
  const std::array strands{&first, &second};
  const std::optional<Vec3> corner = cad_corner_at(survey, vertex, strands);
  if (!corner) return false;
  if (survey.skin.dimension == 2) {
    if (listed_together(survey.model, survey.options.joined, a.foot.entity, b.foot.entity)) return false;
    if (listed_together(survey.model, survey.options.parted, a.foot.entity, b.foot.entity)) return true;
  }
  const double turn = angle_between(a.direction, -b.direction);
  if (turn > sharp_angle) return true;
  const double shorter = std::min(length_of(survey.skin, first), length_of(survey.skin, second));
  if (distance(*corner, a.point) + distance(*corner, b.point) > 1e-3 * shorter) return false;
  return turn > 0.1 * degrees ||
         curvatures_differ(survey, curvature_at(survey.model, a.foot, {}), curvature_at(survey.model, b.foot, {}));
}

std::optional<Vec3> cad_corner_at(const Survey& survey, std::int32_t vertex, std::span<const Strand* const> strands) {
  const Vec3& point = survey.skin.points[vertex];
  double shortest = Box::far;
  double misfit = 0;
  for (const Strand* strand : strands) {
    shortest = std::min(shortest, length_of(survey.skin, *strand));
    misfit = std::max(misfit, strand->end_at(vertex).distance);
  }
  double reach = std::max(0.05 * shortest, 3 * misfit);
  std::optional<Vec3> corner;
  for (const Strand* strand : strands) {
    for (const Vec3& end : ends_of(survey.model, strand->end_at(vertex).foot.entity)) {
      const Vec3& other = survey.skin.points[strand->vertices[0] + strand->vertices[1] - vertex];
      if (distance(end, point) > std::min(reach, 0.5 * distance(end, other))) continue;
      reach = distance(end, point);
      corner = end;
    }
  }
  return corner;
}

bool curvatures_differ(const Survey& survey, const Vec3& first, const Vec3& second) {
  return distance(first, second) > 0.05 * std::max(norm(first), norm(second)) + 1e-3 / survey.skin.diagonal;
}

bool listed_together(const Model& model, const std::vector<std::vector<int>>& sets, std::int32_t a, std::int32_t b) {
  if (a < 0 || b < 0 || model.entities[a].number == model.entities[b].number) return false;
  return std::ranges::any_of(sets, [&](const std::vector<int>& set) {
    return std::ranges::count(set, model.entities[a].number) > 0 &&
           std::ranges::count(set, model.entities[b].number) > 0;
  });
}

}  // namespace curvet
