#include <algorithm>
#include <utility>

#include "curvet/cad/geometry.hpp"
#include "curvet/cad/nearest.hpp"

namespace curvet {
namespace {

bool covers(const Patch& patch, const Foot& foot) {
  return foot.entity == patch.entity && patch.range[0].holds(foot.u) && patch.range[1].holds(foot.v);
}

/// Call found(touch) for each distinct end of a descent from the wanted patches within `reach`.
template <class Wants, class Found>
void descend_from_patches(const Model& model, const PatchTree& tree, const Vec3& point, const double& reach,
                          Wants wants, Found found) {
  std::vector<Foot> known;
  tree.tree.search(point, reach, [&](std::int32_t item) {
    const Patch& patch = tree.patches[item];
    if (!wants(patch.entity)) return;
    const Carrier& carrier = model.geometry->carriers[patch.entity];
    const auto settles = [&](const Foot& foot) {
      return carrier.closed_form ? foot.entity == patch.entity : covers(patch, foot);
    };
    if (std::ranges::any_of(known, settles)) return;
    const Touch touch = descend(model, {patch.entity, patch.range[0].at(0.5), patch.range[1].at(0.5)}, point);
    const auto repeats = [&](const Foot& foot) {
      return foot.entity == patch.entity && std::abs(foot.u - touch.foot.u) <= 1e-7 * carrier.range[0].width() &&
             std::abs(foot.v - touch.foot.v) <= 1e-7 * carrier.range[1].width();
    };
    if (std::ranges::any_of(known, repeats)) return;
    known.push_back(touch.foot);
    found(touch);
  });
}

}  // namespace

std::vector<Touch> touches_near(const Model& model, const Vec3& point, const Search& search) {
  const Model::Geometry& geometry = *model.geometry;
  std::vector<Touch> touches;
  double reach = search.reach;
  const auto wants = [&](std::int32_t entity) { return !search.wants || search.wants(entity); };
  const auto keep = [&](const Touch& touch) {
    if (!(touch.distance <= reach) || (search.accepts && !search.accepts(touch))) return;
    touches.push_back(touch);
    reach = std::min(reach, touch.distance + search.slack);
  };

  const auto keep_borders = [&](const Touch& on_edge) {
    for (const Border& border : geometry.carriers[on_edge.foot.entity].borders) {
      if (on_edge.distance > reach || !wants(border.face)) continue;
      const auto [u, v] = border.place(on_edge.foot.u);
      const Rectangle& range = geometry.carriers[border.face].range;
      // A face that was cut at its creases shares each edge among its pieces.
      if (std::abs(u - range[0].at(0.5)) > 0.501 * range[0].width()) continue;
      if (std::abs(v - range[1].at(0.5)) > 0.501 * range[1].width()) continue;
      Touch touch = touch_at(model, {border.face, u, v});
      touch.distance = std::min(on_edge.distance, distance(touch.point, point));
      touch.stopped = true;
      keep(touch);
    }
  };
  const auto borders_wanted = [&](std::int32_t edge) {
    return std::ranges::any_of(geometry.carriers[edge].borders, wants, &Border::face);
  };
  bool borders_done = false;
  const auto search_borders = [&] {
    if (!std::exchange(borders_done, true))
      descend_from_patches(model, geometry.edges, point, reach, borders_wanted, keep_borders);
  };

  if (search.dimension == 1) {
    descend_from_patches(model, geometry.edges, point, reach, wants, keep);
  } else {
    descend_from_patches(model, geometry.faces, point, reach, wants, [&](const Touch& touch) {
      if (touch.distance <= reach && within_trims(model, touch.foot)) keep(touch);
      if (touches.empty()) search_borders();  // or nothing may ever shorten the reach
    });
    search_borders();
  }
  std::erase_if(touches, [&](const Touch& touch) { return touch.distance > reach; });
  std::ranges::stable_sort(touches, {}, [](const Touch& touch) { return std::pair(touch.distance, touch.stopped); });
  return touches;
}

}  // namespace curvet
