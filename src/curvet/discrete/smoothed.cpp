#include "curvet/discrete/smoothed.hpp"

#include <algorithm>
#include <memory>
#include <numbers>
#include <utility>

#include "curvet/cad/box_tree.hpp"
#include "curvet/cad/geometry.hpp"
#include "curvet/discrete/blend.hpp"
#include "curvet/discrete/curves.hpp"
#include "curvet/discrete/features.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::discrete {
namespace {

/// What copies of a model share, wherever each is placed.
struct Smoothed {
  Surface surface;
  Curves curves;
  std::vector<double> pads;  ///< For each face: how far its surface may lie from it.
  cad::BoxTree face_tree;
  cad::BoxTree segment_tree;
  std::int32_t first_region = 0;  ///< In Model::entities. The curves follow the regions.
  std::int32_t first_curve = 0;
};

/// A point of the surface's rim, and the way out of the surface there.
struct Rim {
  Vec3 point;
  Vec3 outwards;
};

/// The rim beside a foot on the border of its region.
std::optional<Rim> rim_beside(const Smoothed& smoothed, const Contact& contact, const Vec3& point) {
  const Surface& surface = smoothed.surface;
  const Foot& foot = contact.foot;
  const Facet& face = surface.facets.faces[foot.face];
  if (foot.side >= 0 && joint_at(surface, {foot.face, foot.side}) != Joint::smooth) {
    const std::int32_t number = smoothed.curves.segment_of.at(surface.topology.edges.of(foot.face)[foot.side]);
    const cad::Jet jet = descend_curve(smoothed.curves, number, 0.5, point).jet;
    const int sense = surface.topology.senses[foot.face] *
                      (smoothed.curves.segments[number].ends[0] == face.corner(foot.side) ? 1 : -1);
    return Rim{jet.point, sense * normalised(cross(jet.du, contact.normal))};
  }
  if (foot.corner < 0) return {};
  const auto is_on_border = [&](const mesh::Incidence& corner) {
    return joint_at(surface, corner) != Joint::smooth ||
           joint_at(surface, {corner.element, (corner.local + surface.facets.faces[corner.element].count - 1) %
                                                  surface.facets.faces[corner.element].count}) != Joint::smooth;
  };
  if (std::ranges::none_of(surface.topology.vertex_faces.of(face.corner(foot.corner)), is_on_border)) return {};
  return Rim{foot.point, normalised(part_across(point - foot.point, contact.normal))};
}

cad::ClosestPoint closest_at(const Smoothed& smoothed, const Contact& contact, const Vec3& point) {
  const Foot& foot = contact.foot;
  return {{smoothed.first_region + smoothed.surface.region_of[foot.face], foot.u, foot.v, foot.face},
          contact.point,
          contact.normal,
          {},
          distance(contact.point, point)};
}

cad::ClosestPoint on_rim(const Smoothed& smoothed, std::int32_t face, const Vec3& rim, const Vec3& point) {
  cad::ClosestPoint closest = closest_at(smoothed, nearest_contact(smoothed.surface, face, rim), point);
  closest.beyond = part_across(point - closest.point, closest.direction);
  closest.stopped = true;
  return closest;
}

cad::ClosestPoint on_surface(const Smoothed& smoothed, std::int32_t face, const Vec3& point) {
  const auto is_past = [](const std::optional<Rim>& rim, const Vec3& place) {
    return rim && dot(place - rim->point, rim->outwards) > 1e-14 * norm(place);
  };
  // The fits hold a little way past the rim, and a first step may well overshoot it.
  const auto is_outside = [&](const Contact& contact) {
    if (contact.foot.distance <= smoothed.pads[contact.foot.face]) return false;
    return is_past(rim_beside(smoothed, contact, contact.point), contact.point) &&
           is_past(rim_beside(smoothed, contact, point), point);
  };
  const Contact contact = nearest_contact(smoothed.surface, face, point, std::cref(is_outside));
  const std::optional<Rim> rim = rim_beside(smoothed, contact, point);
  return rim && is_past(rim, point) ? on_rim(smoothed, contact.foot.face, rim->point, point)
                                    : closest_at(smoothed, contact, point);
}

cad::ClosestPoint on_curve(const Smoothed& smoothed, const CurveFoot& foot, const Vec3& point) {
  const Vec3 tangent = normalised(foot.jet.du);
  return {{smoothed.first_curve + smoothed.curves.segments[foot.segment].curve, foot.u, 0, foot.segment},
          foot.jet.point,
          tangent,
          foot.at_end ? part_along(point - foot.jet.point, tangent) : Vec3{},
          distance(foot.jet.point, point),
          foot.at_end};
}

/// Whether an earlier descent has ended at the same place. If not, this one is remembered.
bool repeats(std::vector<cad::ClosestPoint>& known, const cad::ClosestPoint& closest, double size) {
  const auto is_same = [&](const cad::ClosestPoint& other) {
    return other.parameters.entity == closest.parameters.entity && distance(other.point, closest.point) < 1e-3 * size &&
           dot(other.direction, closest.direction) > 0.9;
  };
  if (std::ranges::any_of(known, is_same)) return true;
  known.push_back(closest);
  return false;
}

template <class Wants, class Offer>
void search_curves(const Smoothed& smoothed, const Vec3& point, const double& reach, const Wants& wants,
                   const Offer& offer) {
  std::vector<cad::ClosestPoint> known;
  smoothed.segment_tree.search(point, reach, [&](std::int32_t number) {
    const Segment& segment = smoothed.curves.segments[number];
    if (!wants(segment)) return;
    // A segment past whose end the point lies leaves it to the next.
    const Curve& curve = smoothed.curves.curves[segment.curve];
    const auto leads_on = [&](double u, int way, std::int32_t last) {
      const cad::Jet jet = jet_of(segment.shape, u);
      return (curve.closed || number != last) &&
             way * dot(point - jet.point, jet.du) >
                 0.5 * dot(jet.du, jet.du) + 0.1 * norm(jet.du) * distance(point, jet.point);
    };
    if (leads_on(0, -1, curve.first) || leads_on(1, 1, curve.first + curve.count - 1)) return;
    const CurveFoot foot = descend_curve(smoothed.curves, number, 0.5, point);
    const cad::ClosestPoint closest = on_curve(smoothed, foot, point);
    if (!repeats(known, closest, norm(foot.jet.du))) offer(closest);
  });
}

template <class Wants, class Offer>
void search_faces(const Smoothed& smoothed, const Vec3& point, const double& reach, const Wants& wants,
                  const Offer& offer) {
  const Surface& surface = smoothed.surface;
  const auto wants_face = [&](const mesh::Incidence& side) {
    return wants(smoothed.first_region + surface.region_of[side.element]);
  };
  std::vector<cad::ClosestPoint> known;
  smoothed.face_tree.search(point, reach, [&](std::int32_t face) {
    if (!wants_face({face, 0})) return;
    const Foot foot = foot_on(surface, face, point);
    if (foot.distance - smoothed.pads[face] > reach || step_down(surface, foot, point)) return;
    const cad::ClosestPoint closest = on_surface(smoothed, face, point);
    if (!repeats(known, closest, width_of(surface.facets, surface.facets.faces[face], 0))) offer(closest);
    // A tip is a border of no length.
    for (const std::int32_t vertex : surface.facets.faces[face].corners()) {
      if (surface.tips[vertex])
        offer({closest.parameters,
               surface.facets.points[vertex],
               closest.direction,
               {},
               distance(surface.facets.points[vertex], point),
               true});
    }
  });
  const auto sides_of = [&](const Segment& segment) {
    return segment.edge < 0 ? std::span<const mesh::Incidence>() : surface.topology.edge_faces.of(segment.edge);
  };
  search_curves(
      smoothed, point, reach,
      [&](const Segment& segment) { return std::ranges::any_of(sides_of(segment), wants_face); },
      [&](const cad::ClosestPoint& on_edge) {
        for (const mesh::Incidence& side : sides_of(smoothed.curves.segments[on_edge.parameters.element])) {
          if (on_edge.distance > reach || !wants_face(side)) continue;
          cad::ClosestPoint closest = on_rim(smoothed, side.element, on_edge.point, point);
          closest.distance = std::min(closest.distance, on_edge.distance);
          offer(closest);
        }
      });
}

class SmoothedGeometry final : public cad::Geometry {
 public:
  SmoothedGeometry(std::shared_ptr<const Smoothed> smoothed, const Affine& place)
      : smoothed_(std::move(smoothed)), place_(place), back_(inverse(place)) {}

  [[nodiscard]] cad::ClosestPoint descend(const cad::CadParameters& start, const Vec3& point) const override {
    const Vec3 local = image(back_, point);
    return placed(is_curve(start)
                      ? on_curve(*smoothed_, descend_curve(smoothed_->curves, start.element, start.u, local), local)
                      : on_surface(*smoothed_, start.element, local));
  }

  [[nodiscard]] bool within_trims(const cad::CadParameters& /*parameters*/) const override { return true; }

  [[nodiscard]] bool is_credible(const cad::CadParameters& parameters) const override {
    const Surface& surface = smoothed_->surface;
    const std::int32_t face = parameters.element;
    if (is_curve(parameters) || surface.regions[surface.region_of[face]].normal ||
        surface.facets.faces[face].is_given())
      return true;
    const auto is_on_stray = [&](std::int32_t vertex) { return smoothed_->curves.on_stray[vertex]; };
    return std::ranges::none_of(surface.facets.faces[face].corners(), is_on_stray) && fits_agree(surface, face);
  }

  [[nodiscard]] cad::ClosestPoint evaluate_at(const cad::CadParameters& parameters) const override {
    const auto [entity, u, v, element] = parameters;
    if (is_curve(parameters)) {
      const cad::Jet jet = jet_of(smoothed_->curves.segments[element].shape, u);
      return placed(on_curve(*smoothed_, {element, u, jet}, jet.point));
    }
    const Facets& facets = smoothed_->surface.facets;
    const Facet& face = facets.faces[element];
    const Contact contact =
        nearest_contact(smoothed_->surface, element,
                        face.is_given() ? jet_of(given_shape(smoothed_->surface, element), u, v).point
                                        : flat_point(facets, face, u, v));
    return placed(closest_at(*smoothed_, contact, contact.point));
  }

  [[nodiscard]] Vec3 curvature_at(const cad::CadParameters& parameters, const Vec3& along) const override {
    const auto [entity, u, v, element] = parameters;
    return turn(place_, is_curve(parameters) ? cad::curvature_of(jet_of(smoothed_->curves.segments[element].shape, u))
                                             : curvature_along(smoothed_->surface, element, u, v, turn(back_, along)));
  }

  [[nodiscard]] std::array<Vec3, 2> ends_of(std::int32_t edge) const override {
    const Curve& curve = smoothed_->curves.curves[edge - smoothed_->first_curve];
    return {vertex(smoothed_->curves.segments[curve.first].ends[0]),
            vertex(smoothed_->curves.segments[curve.first + curve.count - 1].ends[1])};
  }

  void search(const Vec3& point, const cad::Search& search, const double& reach,
              const std::function<void(const cad::ClosestPoint&)>& offer) const override {
    const auto wants = [&](std::int32_t entity) { return !search.wants || search.wants(entity); };
    const auto offer_placed = [&](const cad::ClosestPoint& closest) { offer(placed(closest)); };
    if (search.dimension == 2) return search_faces(*smoothed_, image(back_, point), reach, wants, offer_placed);
    search_curves(
        *smoothed_, image(back_, point), reach,
        [&](const Segment& segment) { return wants(smoothed_->first_curve + segment.curve); }, offer_placed);
  }

  [[nodiscard]] std::vector<cad::Sample> sample(const cad::Model& /*model*/, int dimension) const override {
    const Surface& surface = smoothed_->surface;
    std::vector<cad::Sample> samples;
    const auto sheet_of = [&](const Segment& segment) {
      return segment.edge < 0 ? 0 : surface.topology.sheets[surface.topology.edge_faces.of(segment.edge)[0].element];
    };
    for (const Segment& segment : dimension == 1 ? std::span(smoothed_->curves.segments) : std::span<const Segment>()) {
      for (const double u : {0.211, 0.789}) {
        const cad::Jet jet = jet_of(segment.shape, u);
        samples.push_back({image(place_, jet.point), norm(jet.du) / 2, sheet_of(segment)});
      }
    }
    // A point on each side is exact for second moments, however large the face.
    for (std::size_t number = 0; dimension == 2 && number < surface.facets.faces.size(); ++number) {
      const Facet& face = surface.facets.faces[number];
      for (int side = 0; side < face.count; ++side)
        samples.push_back({0.5 * (vertex(face.corner(side)) + vertex(face.corner(side + 1))),
                           norm(area_of(surface.facets, face)) / face.count, surface.topology.sheets[number]});
    }
    return samples;
  }

  void move(const Affine& motion, cad::Model& model) const override {
    const auto copy = std::make_shared<SmoothedGeometry>(smoothed_, composed(motion, place_));
    copy->fill_boxes(model);
    model.geometry = copy;
  }

  void fill_boxes(cad::Model& model) const {
    const auto include = [&](std::int32_t entity, const Vec3& point) {
      extend(model.entities[entity].box, point);
      extend(model.box, point);
    };
    const Surface& surface = smoothed_->surface;
    for (std::size_t face = 0; face < surface.facets.faces.size(); ++face) {
      for (const std::int32_t corner : surface.facets.faces[face].corners())
        include(smoothed_->first_region + surface.region_of[face], vertex(corner));
    }
    for (const Segment& segment : smoothed_->curves.segments) {
      for (const std::int32_t end : segment.ends) include(smoothed_->first_curve + segment.curve, vertex(end));
    }
  }

 private:
  [[nodiscard]] bool is_curve(const cad::CadParameters& parameters) const {
    return parameters.entity >= smoothed_->first_curve;
  }
  [[nodiscard]] Vec3 vertex(std::int32_t number) const {
    return image(place_, smoothed_->surface.facets.points[number]);
  }
  [[nodiscard]] cad::ClosestPoint placed(const cad::ClosestPoint& closest) const {
    return {closest.parameters,
            image(place_, closest.point),
            turn(place_, closest.direction),
            turn(place_, closest.beyond),
            closest.distance,
            closest.stopped};
  }

  std::shared_ptr<const Smoothed> smoothed_;
  Affine place_;
  Affine back_;
};

Box padded(Box box, double pad) { return {box.low - Vec3{pad, pad, pad}, box.high + Vec3{pad, pad, pad}}; }

void build_trees(Smoothed& smoothed) {
  const Surface& surface = smoothed.surface;
  const Facets& facets = surface.facets;
  for (std::size_t number = 0; number < facets.faces.size(); ++number) {
    const Facet& face = facets.faces[number];
    double pad = surface.regions[surface.region_of[number]].normal ? 0 : lift_of(surface, face) / 2;
    const std::vector<Vec3> places =
        face.is_given() ? element::reference_nodes(face.shape(), facets.degree) : std::vector<Vec3>();
    for (std::size_t k = 0; k < places.size(); ++k)
      pad = std::max(
          pad, 2 * distance(facets.nodes[face.first_node + k], flat_point(facets, face, places[k][0], places[k][1])));
    smoothed.pads.push_back(pad + 2 * facets.noise[face.corner(0)]);
  }
  std::vector<Box> boxes;
  for (const Segment& segment : smoothed.curves.segments) {
    const Vec3& start = facets.points[segment.ends[0]];
    const Vec3& end = facets.points[segment.ends[1]];
    double bulge = 0;
    for (const double u : {0.25, 0.5, 0.75})
      bulge = std::max(bulge, 1.5 * norm(part_across(jet_of(segment.shape, u).point - start, normalised(end - start))));
    boxes.push_back(padded(mesh::bounding_box(std::array{start, end}), bulge));
    if (segment.edge < 0) continue;
    for (const mesh::Incidence& side : surface.topology.edge_faces.of(segment.edge))
      smoothed.pads[side.element] += bulge;
  }
  smoothed.segment_tree = cad::BoxTree(std::exchange(boxes, {}));
  for (std::size_t number = 0; number < facets.faces.size(); ++number) {
    Box box;
    for (const std::int32_t vertex : facets.faces[number].corners()) extend(box, facets.points[vertex]);
    boxes.push_back(padded(box, smoothed.pads[number]));
  }
  smoothed.face_tree = cad::BoxTree(boxes);
}

}  // namespace

void add_smoothed(cad::Model& model, Facets facets, double feature_angle, bool rebuilt) {
  const double angle = feature_angle * std::numbers::pi / 180;
  const auto smoothed = std::make_shared<Smoothed>();
  smoothed->surface = find_features(std::move(facets), angle);
  const Surface& surface = smoothed->surface;
  smoothed->curves = find_curves(surface, angle);
  build_trees(*smoothed);
  smoothed->first_region = static_cast<std::int32_t>(model.entities.size());
  for (const Region& region : surface.regions) {
    const bool given = !region.normal && surface.facets.faces[region.first_face].is_given();
    const char* kind = region.normal ? "plane" : given ? "curved" : "fitted";
    model.entities.push_back({2, ++model.faces, kind, region.normal.has_value(), {}, rebuilt, given});
  }
  smoothed->first_curve = static_cast<std::int32_t>(model.entities.size());
  for (const Curve& curve : smoothed->curves.curves) {
    const bool given = !curve.straight && !smoothed->curves.segments[curve.first].given.empty();
    const char* kind = curve.straight ? "line" : given ? "curved" : "fitted";
    model.entities.push_back({1, ++model.edges, kind, curve.straight, {}, rebuilt, given});
  }
  for (std::size_t vertex = 0; vertex < surface.tips.size(); ++vertex) {
    if (surface.tips[vertex]) model.tips.push_back(surface.facets.points[vertex]);
  }
  const auto geometry = std::make_shared<SmoothedGeometry>(smoothed, Affine{});
  geometry->fill_boxes(model);
  (rebuilt ? model.rebuilt : model.geometry) = geometry;
}

}  // namespace curvet::discrete
