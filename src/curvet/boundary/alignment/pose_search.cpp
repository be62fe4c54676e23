#include "curvet/boundary/alignment/pose_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/base/error.hpp"
#include "curvet/boundary/alignment/moments.hpp"
#include "curvet/boundary/common/motion.hpp"

namespace curvet::boundary::inline alignment {
namespace {

constexpr std::size_t sifting_samples = 32;    // vertices: for choosing among many starts,
constexpr std::size_t fitting_samples = 150;   // for improving a pose,
constexpr std::size_t judging_samples = 1500;  // and for comparing the results, which a small feature may decide
constexpr std::size_t most_parts = 8;          // of the mesh, and as many of the model; it bounds the time
constexpr std::size_t most_starts = 8;         // for one part and one body; enough for the symmetries of a box
constexpr double in_place_error = 0.01;        // as PoseFit::error; a mesh that was made on the model has less
constexpr double fitting_share = 0.9;          // as PoseFit::share; the rest may lie over holes in the model
constexpr double fair_error = 0.2;             // as PoseFit::error; a model of another shape leaves more
constexpr double clear_gain = 0.1;             // on the error of a part that already lay within its tolerance
constexpr double like_scale = 0.15;            // relative, between a ratio of units and that of two sizes
constexpr double equal_score = 2;              // half of what one vertex can add

constexpr std::size_t least_faces = 14;  // in a part: twice the unknowns of a pose. Fewer fit anywhere.

using Faces = std::vector<std::int32_t>;

/// What may be all that the model has: the whole boundary, all but its far field, each connected piece, each group.
std::vector<Faces> parts_of(const BoundaryMesh& boundary_mesh) {
  DisjointSets joined(boundary_mesh.points.size());
  std::map<std::int32_t, Box> boxes;
  for (const BoundaryFace& face : boundary_mesh.faces) {
    for (const std::int32_t vertex : face.corners()) {
      joined.join(face.storage[0], vertex);
      extend(boxes[face.group], boundary_mesh.points[vertex]);
    }
  }
  std::vector<Faces> parts{all_faces(boundary_mesh), {}};
  std::array<std::map<std::int32_t, Faces>, 2> sets;
  for (const std::int32_t number : parts[0]) {
    const BoundaryFace& face = boundary_mesh.faces[number];
    if (diagonal(boxes[face.group]) < boundary_mesh.diagonal / 2) parts[1].push_back(number);
    sets[0][joined.root(face.storage[0])].push_back(number);
    sets[1][face.group].push_back(number);
  }
  for (const std::map<std::int32_t, Faces>& set : sets) {
    for (const auto& [key, faces] : set) {
      if (std::ranges::count(parts, faces) == 0) parts.push_back(faces);
    }
  }
  std::erase_if(parts, [&](const Faces& faces) {
    return faces.size() < std::min<std::size_t>(boundary_mesh.faces.size(), least_faces);
  });
  std::ranges::stable_sort(parts, std::greater{}, &Faces::size);
  parts.resize(std::min(parts.size(), most_parts));
  return parts;
}

/// The whole model, and each of its bodies unless they are too many.
std::vector<Moments> bodies_of(const cad::Model& model, int dimension) {
  const std::vector<cad::Sample> samples = cad::sample_model(model, dimension);
  std::map<std::int32_t, std::vector<cad::Sample>> bodies;
  for (const cad::Sample& sample : samples) bodies[sample.body].push_back(sample);
  std::vector<Moments> all{moments_of(samples)};
  if (bodies.size() == 1 || bodies.size() > most_parts) return all;
  for (const auto& [body, own] : bodies) all.push_back(moments_of(own));
  return all;
}

struct Part {
  Fitting fitting;
  std::vector<FaceSample> few;
  Moments moments;
  double reach = 0;  ///< Within which a vertex counts in a fit.
  PoseFit at_first;
  std::vector<Moments> like_bodies;
};

Part make_part(const BoundaryMesh& boundary_mesh, const cad::Model& model, const Faces& faces, const Pose& given) {
  // A face's middle has a share of its area and its corners the rest, which gives a simplex's second moments exactly.
  const double corner_share = 1.0 / (boundary_mesh.dimension + 1);
  std::vector<cad::Sample> points;
  for (const std::int32_t number : faces) {
    const BoundaryFace& face = boundary_mesh.faces[number];
    points.push_back({face.centre, (1 - corner_share) * face.area});
    for (const std::int32_t vertex : face.corners())
      points.push_back({boundary_mesh.points[vertex], corner_share * face.area / face.count});
  }
  Part part{{boundary_mesh, model, sample_faces(boundary_mesh, faces, fitting_samples)},
            sample_faces(boundary_mesh, faces, sifting_samples),
            moments_of(points)};
  part.reach = norm(part.moments.radii) / 2;
  part.at_first = fit_of(part.fitting, given);
  return part;
}

struct Start {
  Pose pose;
  bool free_scale = false;
};

/// The most promising of the poses that lay the part's mean and axes on those of a body like it.
void add_starts(const Part& part, std::optional<double> known_scale, bool any_scale, std::vector<Start>& starts) {
  const Fitting few{part.fitting.boundary_mesh, part.fitting.model, part.few};
  for (const Moments& body : part.like_bodies) {
    const double ratio = norm(part.moments.radii) / norm(body.radii);
    const auto apart = [&](double scale) { return std::abs(std::log(scale / ratio)); };
    const double unit = known_scale.value_or(std::ranges::min(unit_ratios, {}, apart));
    const bool free_scale = apart(unit) > like_scale;
    if (free_scale && (known_scale || !any_scale)) continue;
    const double scale = free_scale ? ratio : unit;
    std::multimap<double, Pose> poses;
    for (const Rows& rotation : rotations_between(part.moments, body, few.boundary_mesh.dimension)) {
      const Pose pose{{rotation, body.mean - turn({rotation, {}}, part.moments.mean / scale)}, scale};
      poses.emplace(rotation == Affine{}.rows ? 0 : mean_distance(few, pose, part.reach), pose);
    }
    const auto end = std::next(poses.begin(), static_cast<std::ptrdiff_t>(std::min(poses.size(), most_starts + 1)));
    for (auto each = poses.begin(); each != end; ++each) starts.push_back({each->second, free_scale});
  }
}

bool is_clearly_better(const PoseFit& fit, const PoseFit& before) {
  return fit.share > fitting_share &&
         fit.error < (before.share > fitting_share ? clear_gain * before.error : fair_error);
}

/// Without the rounding that a fit leaves in a quarter turn, or in a shift along an axis.
Pose made_exact(Pose pose, double size) {
  constexpr double rounding = 1e-11;
  for (int i = 0; i < 3; ++i) {
    for (double& x : pose.motion.rows[i].xyz) x = std::abs(x) < rounding ? 0 : x;
    pose.motion.rows[i] = normalised(pose.motion.rows[i]);
    if (std::abs(pose.motion.shift[i]) < rounding * size / pose.scale) pose.motion.shift[i] = 0;
  }
  return pose;
}

}  // namespace

std::optional<Pose> find_pose(const BoundaryMesh& boundary_mesh, const cad::Model& model, const Pose& given,
                              bool keep_scale) {
  const std::vector<std::int32_t> faces = all_faces(boundary_mesh);
  if (fit_of({boundary_mesh, model, sample_faces(boundary_mesh, faces, fitting_samples)}, given).error < in_place_error)
    return {};
  const std::vector<Moments> bodies = bodies_of(model, boundary_mesh.dimension - 1);
  std::vector<Part> parts;
  bool nearly_in_place = false;
  for (const std::vector<std::int32_t>& own : parts_of(boundary_mesh)) {
    Part& part = parts.emplace_back(make_part(boundary_mesh, model, own, given));
    std::ranges::copy_if(bodies, std::back_inserter(part.like_bodies),
                         [&](const Moments& body) { return look_alike(part.moments, body); });
    if (!part.like_bodies.empty() && part.at_first.error < in_place_error) return {};
    nearly_in_place = nearly_in_place || (!part.like_bodies.empty() && part.at_first.share > fitting_share);
  }

  const Fitting whole{boundary_mesh, model, sample_faces(boundary_mesh, faces, judging_samples)};
  std::vector<std::pair<Pose, double>> found;  // with their scores
  for (const Part& part : parts) {
    std::vector<Start> starts{{given}};
    // Any scale would let a far field pass for a ball, so only the whole mesh may have one that is no ratio of units.
    if (!nearly_in_place)
      add_starts(part, keep_scale ? std::optional(given.scale) : std::nullopt, &part == &parts.front(), starts);
    for (const auto& [start, free_scale] : starts) {
      const Pose pose = made_exact(improve_pose(part.fitting, start, part.reach, free_scale), part.reach);
      if (is_clearly_better(fit_of(part.fitting, pose), part.at_first))
        found.emplace_back(pose, fit_of(whole, pose).score);
    }
  }
  if (found.empty()) return {};
  const double best = std::ranges::max(found, {}, &std::pair<Pose, double>::second).second;
  if (best <= fit_of(whole, given).score) return {};
  std::erase_if(found, [&](const auto& each) { return each.second < best - equal_score; });
  const Pose least =
      std::ranges::min(found, {}, [](const auto& each) { return std::abs(motion_of(each.first.motion).angle); }).first;
  for (const auto& [other, score] : found) {
    if (curve_alike(whole, least, other)) continue;
    throw InputError(
        fmt::format("the mesh is in another position than the model {}, and fits it equally well in two. Move one of "
                    "them, or set cad_motion in a case file",
                    model.path.string()));
  }
  return least;
}

}  // namespace curvet::boundary::inline alignment
