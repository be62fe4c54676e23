#include "curvet/discrete/curves.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include <map>
#include "curvet/discrete/blend.hpp"
#include "curvet/discrete/chains.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::discrete {
namespace {

constexpr int segment_degree = 6;
constexpr double least_crossing =
    0.4;  // sine of the angle between two surfaces at which their crossing is well defined
constexpr int most_curve_steps = 30;

std::vector<Segment> segments_of(const Surface& surface) {
  const Facets& facets = surface.facets;
  std::vector<Segment> segments;
  for (std::int32_t edge = 0; edge < surface.topology.edges.size(); ++edge) {
    if (surface.joints[edge] == Joint::smooth) continue;
    const auto [number, side] =
        std::ranges::max(surface.topology.edge_faces.of(edge), {},
                         [&](const mesh::Incidence& each) { return facets.faces[each.element].first_node; });
    const Facet& face = facets.faces[number];
    segments.push_back({{face.corner(side), face.corner(side + 1)}, edge});
    if (!face.is_given()) continue;
    for (const int node : element::nodes_of_entity(face.shape(), facets.degree, element::Shape::line,
                                                   element::info(face.shape()).edges[side]))
      segments.back().given.push_back(facets.nodes[face.first_node + node]);
  }
  for (const Facet& line : facets.faces.empty() ? std::span(facets.lines) : std::span<const Facet>()) {
    segments.push_back({{line.corner(0), line.corner(1)}, -1, line.group});
    if (line.is_given())
      segments.back().given.assign(facets.nodes.begin() + line.first_node,
                                   facets.nodes.begin() + line.first_node + facets.degree + 1);
  }
  return segments;
}

/// A thin face would tilt if its edge lay off the surface. So go to where the surfaces cross, or else between them.
Vec3 onto_sides(const Surface& surface, std::int32_t edge, Vec3 point) {
  const std::span<const mesh::Incidence> sides = surface.topology.edge_faces.of(edge);
  const auto is_plane = [&](const mesh::Incidence& side) {
    return surface.regions[surface.region_of[side.element]].normal.has_value();
  };
  if (sides.size() > 2) return point;
  for (int round = 0; round < 3; ++round) {
    const Contact a = nearest_contact(surface, sides.front().element, point);
    const Contact b = nearest_contact(surface, sides.back().element, point);
    const Vec3 line = cross(a.normal, b.normal);
    if (norm(line) < least_crossing)
      return is_plane(sides.front()) ? a.point : is_plane(sides.back()) ? b.point : 0.5 * (a.point + b.point);
    point += (dot(a.point - point, a.normal) * cross(b.normal, line) +
              dot(b.point - point, b.normal) * cross(line, a.normal)) /
             dot(line, line);
  }
  return point;
}

/// The cubic with these tangents that would be nearest to a circle, moved onto the surfaces.
Polynomial fitted_shape(const Surface& surface, const Segment& segment, const std::array<Vec3, 2>& tangents) {
  std::vector<Vec3> nodes{surface.facets.points[segment.ends[0]], surface.facets.points[segment.ends[1]]};
  const Vec3 chord = nodes[1] - nodes[0];
  const auto handle = [&](const Vec3& tangent) {
    const double cosine = dot(tangent, normalised(chord));
    return cosine > 0 ? 2 * norm(chord) / (3 + 3 * cosine) * tangent : chord / 3;
  };
  for (int k = 1; k < segment_degree; ++k) {
    const double t = 1.0 * k / segment_degree;
    const Vec3 node =
        nodes[0] +
        (3 * t * (1 - t) * ((1 - t) * handle(tangents[0]) + t * (chord - handle(tangents[1]))) + t * t * t * chord);
    nodes.push_back(segment.edge < 0 ? node : onto_sides(surface, segment.edge, node));
  }
  return interpolate(element::Shape::line, segment_degree, nodes);
}

/// Faces that cut across a leading edge leave short folds that end in the open, or run round a few faces.
bool is_stray(const Surface& surface, const Chain& chain, const std::map<std::int32_t, int>& segments_at) {
  constexpr int few = 4;
  const std::vector<Segment>& all = chain.segments;
  if (all.size() > 1 && is_in_line(surface.facets, all[0].ends[0], all[0].ends[1], all[1].ends[1]))
    return false;  // never by chance
  const bool is_open =
      segments_at.at(chain.segments.front().ends[0]) == 1 || segments_at.at(chain.segments.back().ends[1]) == 1;
  return std::ssize(chain.segments) <= (chain.closed ? few : few - 1) &&
         std::ranges::all_of(chain.segments, [&](const Segment& segment) {
           if (segment.edge < 0 || !segment.given.empty() || surface.joints[segment.edge] != Joint::sharp) return false;
           const std::span<const mesh::Incidence> sides = surface.topology.edge_faces.of(segment.edge);
           const std::int32_t a = surface.region_of[sides.front().element];
           const std::int32_t b = surface.region_of[sides.back().element];
           return sides.size() == 2 &&
                  surface.facets.faces[sides[0].element].group == surface.facets.faces[sides[1].element].group &&
                  ((a == b && is_open) || std::min(surface.regions[a].size, surface.regions[b].size) <= few);
         });
}

bool is_straight(const Facets& facets, const Chain& chain) {
  const std::int32_t first = chain.segments.front().ends[0];
  const std::int32_t last = chain.segments.back().ends[1];
  const Vec3 along = normalised(facets.points[last] - facets.points[first]);
  const double allowed =
      facets.noise[first] + facets.noise[last] + 1e-9 * distance(facets.points[first], facets.points[last]);
  return first != last && std::ranges::all_of(chain.segments, [&](const Segment& segment) {
           return std::ranges::all_of(std::array{0.0, 0.3, 0.7}, [&](double u) {
             return norm(part_across(jet_of(segment.shape, u).point - facets.points[first], along)) <= 2 * allowed;
           });
         });
}

/// Newton's method within one segment.
CurveFoot foot_on_segment(const Polynomial& shape, CurveFoot foot, const Vec3& point) {
  foot.jet = jet_of(shape, foot.u);
  for (int step = 0; step < most_curve_steps; ++step) {
    const Vec3 rest = point - foot.jet.point;
    const double speed = dot(foot.jet.du, foot.jet.du);
    const double free =
        foot.u + std::clamp(dot(rest, foot.jet.du) / std::max(speed - dot(rest, foot.jet.duu), speed / 4), -0.5, 0.5);
    const double u = std::clamp(free, 0.0, 1.0);
    const double close = 1e-13 + 1e-15 * norm(point) / std::sqrt(speed);
    foot.at_end = std::abs(free - u) > close;
    if (!(std::abs(u - foot.u) > close) && (u == foot.u || !foot.at_end)) break;
    foot.u = u;
    foot.jet = jet_of(shape, u);
  }
  return foot;
}

}  // namespace

Curves find_curves(const Surface& surface, double feature_angle) {
  Curves found{.on_stray = std::vector<bool>(surface.facets.points.size())};
  std::vector<Segment> segments = segments_of(surface);
  std::map<std::int32_t, int> segments_at;
  for (const Segment& segment : segments) {
    for (const std::int32_t end : segment.ends) ++segments_at[end];
  }
  for (Chain& chain : make_chains(surface.facets, std::move(segments), feature_angle)) {
    const auto count = static_cast<std::int32_t>(chain.segments.size());
    const bool stray = is_stray(surface, chain, segments_at);
    for (int at = 0; at < count; ++at) {
      Segment& segment = chain.segments[at];
      segment.curve = static_cast<std::int32_t>(found.curves.size());
      segment.shape =
          segment.given.empty()
              ? fitted_shape(surface, segment,
                             {tangent_at(surface.facets, chain, at), tangent_at(surface.facets, chain, at + 1)})
              : interpolate(element::Shape::line, surface.facets.degree, segment.given);
      if (stray) {
        const auto [a, b] = segment.ends;
        segment.shape =
            interpolate(element::Shape::line, 1, std::array{surface.facets.points[a], surface.facets.points[b]});
        found.on_stray[a] = found.on_stray[b] = true;
      }
      found.segment_of[segment.edge] = static_cast<std::int32_t>(found.segments.size()) + at;
    }
    found.curves.push_back(
        {static_cast<std::int32_t>(found.segments.size()), count, chain.closed, is_straight(surface.facets, chain)});
    std::ranges::move(chain.segments, std::back_inserter(found.segments));
  }
  return found;
}

CurveFoot descend_curve(const Curves& curves, std::int32_t segment, double u, const Vec3& point) {
  const Curve& curve = curves.curves[curves.segments[segment].curve];
  CurveFoot foot = foot_on_segment(curves.segments[segment].shape, {segment, u}, point);
  const int way = foot.u == 0 ? -1 : 1;
  for (int steps = 0; foot.at_end && steps < curve.count; ++steps) {
    const int next = foot.segment - curve.first + way;
    if (!curve.closed && (next < 0 || next == curve.count)) break;
    const std::int32_t number = curve.first + (next + curve.count) % curve.count;
    const double entry = way > 0 ? 0 : 1;
    foot = foot_on_segment(curves.segments[number].shape, {number, entry}, point);
    if (foot.u == entry) foot.at_end = false;  // at a slight kink
  }
  return foot;
}

}  // namespace curvet::discrete
