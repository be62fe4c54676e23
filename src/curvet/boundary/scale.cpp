#include "curvet/boundary/scale.hpp"

#include <algorithm>
#include <map>

namespace curvet {
namespace {

constexpr std::size_t sample_count = 300;

/// Between the millimetre, metre, inch, centimetre, foot and micron: the likeliest first.
constexpr std::array unit_ratios{1.0,  1e-3,      1e3,    1 / 25.4,   25.4,   0.1,
                                 10.0, 1 / 304.8, 0.0254, 1 / 0.0254, 0.3048, 1e-6};

/// Vertices from every group, since the one with CAD under it may be the smallest.
std::vector<std::int32_t> sample_vertices(const Skin& skin) {
  std::map<std::int32_t, std::vector<std::int32_t>> groups;
  for (const SkinFace& face : skin.faces) {
    std::vector<std::int32_t>& vertices = groups[face.group];
    vertices.push_back(face.storage[vertices.size() % face.count]);
  }
  std::vector<std::int32_t> samples;
  for (const auto& [group, vertices] : groups) {
    const std::size_t count = std::min(vertices.size(), std::max<std::size_t>(4, sample_count / groups.size()));
    for (std::size_t i = 0; i < count; ++i) samples.push_back(vertices[i * vertices.size() / count]);
  }
  return samples;
}

struct Fit {
  double scale = 1;
  double score = 0;
  double share = 0;  ///< Of the samples that lie within their tolerance.
  double error = 0;  ///< Their mean distance, over the tolerance.
};

struct Trial {
  const Skin& skin;
  const Model& model;
  std::vector<std::int32_t> samples;
};

Fit fit_at(const Trial& trial, double scale) {
  const Skin& skin = trial.skin;
  const Vec3 shift = shift_for(skin, trial.model, scale);
  Fit fit{scale};
  int hits = 0;
  for (const std::int32_t vertex : trial.samples) {
    const double tolerance = tolerance_of(skin, skin.sizes[vertex]) / scale;
    const std::vector<Touch> touches =
        touches_near(trial.model, (skin.points[vertex] - shift) / scale, {skin.dimension - 1, tolerance});
    if (touches.empty()) continue;
    // A plane through the origin fits at every scale, and a close fit says more than a loose one.
    const double error = touches[0].distance / tolerance;
    const bool says_little = trial.model.entities[touches[0].foot.entity].flat && !touches[0].stopped;
    fit.score += (says_little ? 0.02 : 1) * -std::log10(error + 1e-4);
    fit.error += error;
    ++hits;
  }
  fit.share = hits / static_cast<double>(trial.samples.size());
  fit.error /= std::max(hits, 1);
  return fit;
}

/// Gauss-Newton on the distances from the model, starting from the ratio of the two boxes.
double best_free_scale(const Trial& trial) {
  const Skin& skin = trial.skin;
  double factor = diagonal(trial.model.box) / skin.diagonal;
  for (int round = 0; round < 20; ++round) {
    const Vec3 shift = shift_for(skin, trial.model, 1 / factor);
    double slope = 0;
    double stiffness = 0;
    for (const std::int32_t vertex : trial.samples) {
      const Vec3 point = factor * (skin.points[vertex] - shift);
      const auto touches = touches_near(trial.model, point, {skin.dimension - 1, 0.1 * factor * skin.diagonal});
      if (touches.empty()) continue;
      const Vec3 normal = normal_of(touches[0], skin.dimension);
      slope += dot(normal, point - touches[0].point) * dot(normal, point);
      stiffness += dot(normal, point) * dot(normal, point);
    }
    if (!(stiffness > 0)) break;
    const double change = std::clamp(slope / stiffness, -0.5, 0.5);
    factor *= 1 - change;
    if (std::abs(change) < 1e-14) break;
  }
  return 1 / factor;
}

}  // namespace

Vec3 shift_for(const Skin& skin, const Model& model, double scale) {
  const bool flat = model.box.high[2] - model.box.low[2] <= 1e-6 * diagonal(model.box);
  if (skin.dimension == 3 || !flat) return {};
  return {0, 0, skin.points[0][2] - scale * (model.box.low[2] + model.box.high[2]) / 2};
}

double find_scale(const Skin& skin, const Model& model) {
  const Trial trial{skin, model, sample_vertices(skin)};
  Fit best;
  for (const double ratio : unit_ratios) {
    const Fit fit = fit_at(trial, ratio);
    if (fit.score > best.score) best = fit;
    if (best.share == 1 && best.error < 1e-3) return best.scale;
  }
  const Fit free = fit_at(trial, best_free_scale(trial));
  const bool better = best.share < 0.9 ? free.error < 0.1 : free.error < 0.1 * best.error;
  return free.share == 1 && better ? free.scale : best.scale;
}

}  // namespace curvet
