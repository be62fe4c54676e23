#include <algorithm>
#include <utility>

#include "curvet/cad/brep.hpp"

namespace curvet::cad {
namespace {

bool covers(const FlatPatch& patch, const CadParameters& parameters) {
  return parameters.entity == patch.entity && patch.range[0].holds(parameters.u) && patch.range[1].holds(parameters.v);
}

/// Call found(closest point) for each distinct end of a descent from the wanted patches within `reach`.
template <class Wants, class Found>
void descend_from_patches(const Brep& brep, const PatchTree& tree, const Vec3& point, const double& reach, Wants wants,
                          Found found) {
  std::vector<CadParameters> known;
  tree.tree.search(point, reach, [&](std::int32_t item) {
    const FlatPatch& patch = tree.patches[item];
    if (!wants(patch.entity)) return;
    const Underlying& underlying = brep.entities[patch.entity];
    const auto is_known = [&](const CadParameters& parameters) {
      return underlying.closed_form ? parameters.entity == patch.entity : covers(patch, parameters);
    };
    if (std::ranges::any_of(known, is_known)) return;
    const ClosestPoint closest = brep.descend({patch.entity, patch.range[0].at(0.5), patch.range[1].at(0.5)}, point);
    const auto repeats = [&](const CadParameters& parameters) {
      return parameters.entity == patch.entity &&
             std::abs(parameters.u - closest.parameters.u) <= 1e-7 * underlying.range[0].width() &&
             std::abs(parameters.v - closest.parameters.v) <= 1e-7 * underlying.range[1].width();
    };
    if (std::ranges::any_of(known, repeats)) return;
    known.push_back(closest.parameters);
    found(closest);
  });
}

}  // namespace

void Brep::search(const Vec3& point, const Search& search, const double& reach,
                  const std::function<void(const ClosestPoint&)>& offer) const {
  const auto wants = [&](std::int32_t entity) { return !search.wants || search.wants(entity); };
  const auto offer_borders = [&](const ClosestPoint& on_edge) {
    for (const Border& border : entities[on_edge.parameters.entity].borders) {
      if (on_edge.distance > reach || !wants(border.face)) continue;
      const auto [u, v] = border.place(on_edge.parameters.u);
      const Rectangle& range = entities[border.face].range;
      // A face that was cut at its creases shares each edge among its patches.
      if (std::abs(u - range[0].at(0.5)) > 0.501 * range[0].width()) continue;
      if (std::abs(v - range[1].at(0.5)) > 0.501 * range[1].width()) continue;
      ClosestPoint closest = evaluate_at({border.face, u, v});
      closest.distance = std::min(on_edge.distance, distance(closest.point, point));
      closest.stopped = true;
      offer(closest);
    }
  };
  const auto borders_wanted = [&](std::int32_t edge) {
    return std::ranges::any_of(entities[edge].borders, wants, &Border::face);
  };
  bool borders_done = false;
  const auto search_borders = [&] {
    if (!std::exchange(borders_done, true))
      descend_from_patches(*this, edges, point, reach, borders_wanted, offer_borders);
  };

  if (search.dimension == 1) {
    descend_from_patches(*this, edges, point, reach, wants, offer);
  } else {
    descend_from_patches(*this, faces, point, reach, wants, [&](const ClosestPoint& closest) {
      if (closest.distance <= reach && within_trims(closest.parameters)) offer(closest);
      if (reach == search.reach) search_borders();  // or nothing may ever shorten the reach
    });
    search_borders();
  }
}

}  // namespace curvet::cad
