#include "curvet/cad/placing.hpp"

#include <algorithm>
#include <cstdlib>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/cad/brep.hpp"

namespace curvet::cad {
namespace {

constexpr double sample_budget = 5000;  // on curved faces; a few milliseconds' work
constexpr int most_samples_across =
    24;  // each way on a patch. A flat face is one patch whatever its trims, so it gets all.

}  // namespace

void move_underlying(Underlying& underlying, const Affine& map, const Affine& back) {
  underlying.point = [map, local = underlying.point](const Uv& uv) { return image(map, local(uv)); };
  underlying.jet = [map, local = underlying.jet](const Uv& uv) {
    const Jet j = local(uv);
    return Jet{image(map, j.point), turn(map, j.du),  turn(map, j.dv),
               turn(map, j.duu),    turn(map, j.duv), turn(map, j.dvv)};
  };
  if (underlying.closed_form) {
    underlying.closed_form = [back, local = underlying.closed_form](const Vec3& point) {
      return local(image(back, point));
    };
  }
}

void Brep::move(const Affine& motion, Model& model) const {
  model.geometry = std::make_shared<Brep>();
  brep_of(model).entities = entities;
  for (Underlying& underlying : brep_of(model).entities) move_underlying(underlying, motion, inverse(motion));
  index_model(model);
}

std::vector<Sample> Brep::sample(const Model& model, int dimension) const {
  DisjointSets bodies(model.entities.size());
  for (std::size_t edge = 0; edge < entities.size(); ++edge) {
    for (const Border& border : entities[edge].borders) bodies.join(static_cast<std::int64_t>(edge), border.face);
  }
  const std::vector<FlatPatch>& patches = (dimension == 2 ? faces : edges).patches;
  const double across = std::sqrt(sample_budget / static_cast<double>(std::max<std::size_t>(patches.size(), 1)));
  std::vector<Sample> samples;
  for (const auto& [entity, range] : patches) {
    const Underlying& underlying = entities[entity];
    const int cuts = dimension == 2 && model.entities[entity].flat
                         ? most_samples_across
                         : std::clamp(static_cast<int>(across), 1, most_samples_across);
    const int rows = dimension == 2 ? cuts : 1;
    for (int k = 0; k < cuts * rows; ++k) {
      const auto [row, column] = std::div(k, cuts);
      const Uv uv{range[0].at((column + 0.5) / cuts), range[1].at((row + 0.5) / rows)};
      if (underlying.trim && !underlying.trim->holds(uv)) continue;
      const Jet jet = underlying.jet(uv);
      const double stretch = dimension == 2 ? norm(cross(jet.du, jet.dv)) * range[1].width() : norm(jet.du);
      samples.push_back({jet.point, stretch * range[0].width() / (cuts * rows), bodies.root(entity)});
    }
  }
  return samples;
}

}  // namespace curvet::cad
