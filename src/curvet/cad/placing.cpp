#include "curvet/cad/placing.hpp"

#include <algorithm>
#include <cstdlib>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/cad/geometry.hpp"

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

Model moved(const Model& model, const Affine& motion) {
  Model copy = model;
  copy.geometry = std::make_shared<Model::Geometry>(Model::Geometry{model.geometry->underlying, {}, {}});
  for (Underlying& underlying : copy.geometry->underlying) move_underlying(underlying, motion, inverse(motion));
  for (Vec3& tip : copy.tips) tip = image(motion, tip);
  for (CadEntity& entity : copy.entities) entity.box = {};
  copy.box = {};
  index_model(copy);
  return copy;
}

std::vector<Sample> sample_model(const Model& model, int dimension) {
  const Model::Geometry& geometry = *model.geometry;
  DisjointSets bodies(model.entities.size());
  for (std::size_t edge = 0; edge < geometry.underlying.size(); ++edge) {
    for (const Border& border : geometry.underlying[edge].borders)
      bodies.join(static_cast<std::int64_t>(edge), border.face);
  }
  const std::vector<FlatPatch>& patches = (dimension == 2 ? geometry.faces : geometry.edges).patches;
  const double across = std::sqrt(sample_budget / static_cast<double>(std::max<std::size_t>(patches.size(), 1)));
  std::vector<Sample> samples;
  for (const auto& [entity, range] : patches) {
    const Underlying& underlying = geometry.underlying[entity];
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
