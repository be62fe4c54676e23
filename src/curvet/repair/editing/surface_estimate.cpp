#include "curvet/repair/editing/surface_estimate.hpp"

#include <numeric>

#include "curvet/boundary/common/boundary_mesh.hpp"
#include "curvet/boundary/common/motion.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::repair::inline editing {
namespace {

constexpr int kink_halvings = 13;            // of an edge; no nose that a mesh is meant to follow is so sharp
constexpr int fraction_digits = 7;           // binary; a split need be no more exact
constexpr double end_inset = 1e-3;           // of an edge; at a tip the CAD has no normal
constexpr std::size_t most_paths = 100'000;  // that are kept; 30 MB

/// At this share of a polygon's length.
Vec3 point_along(std::span<const Vec3> path, double share) {
  double left = 0;
  for (std::size_t k = 1; k < path.size(); ++k) left += share * distance(path[k - 1], path[k]);
  for (std::size_t k = 1; k < path.size(); ++k) {
    const double step = distance(path[k - 1], path[k]);
    if (left < step) return path[k - 1] + left / step * (path[k] - path[k - 1]);
    left -= step;
  }
  return path.back();
}

}  // namespace

TrialFace SurfaceEstimate::trial_face(Id id) const {
  const Face& face = editable_.face(id);
  TrialFace trial{face.shape, face.constraint, {}, {}};
  for (const Id corner : face.corners()) trial.corners.push_back(editable_.vertex(corner).target);
  for (const auto& [a, b] : element::info(face.shape).edges)
    trial.edges.push_back(editable_.edge(face.storage[a], face.storage[b])->constraint);
  return trial;
}

std::array<TrialFace, 2> SurfaceEstimate::halves_of(const TrialFace& face, int edge, double fraction) const {
  std::array halves{face, face};
  const int count = static_cast<int>(face.corners.size());
  const auto cut = [&](int own_edge, int from, int to) {
    Constraint constraint = face.edges[own_edge];
    halves[0].corners[to] = halves[1].corners[from] =
        editable_.along(constraint, face.corners[from], face.corners[to], fraction).point;
  };
  cut(edge, edge, (edge + 1) % count);
  if (count == 4) cut((edge + 2) % 4, (edge + 3) % 4, (edge + 2) % 4);
  if (count > 2) halves[0].edges[(edge + 1) % count] = halves[1].edges[(edge + count - 1) % count] = face.constraint;
  for (TrialFace& half : halves) editable_.project(half.constraint, boundary::mean_of(half.corners));
  return halves;
}

SurfaceEstimate::Path SurfaceEstimate::path_of(const TrialFace& face, int edge) {
  const Vec3& from = face.corners[edge];
  const auto [low, high] = std::minmax(from.xyz, face.corners[(edge + 1) % face.corners.size()].xyz);
  if (paths_.size() > most_paths) paths_.clear();
  const auto [entry, is_new] = paths_.try_emplace({low, high});
  Path& known = entry->second;
  if (is_new) {
    known.front().xyz = low;
    known.back().xyz = high;
    for (const int step : {4, 2, 1}) {
      for (int k = step; k < 8; k += 2 * step) {
        Constraint constraint = face.edges[edge];
        editable_.locate(constraint, known[k - step]);
        known[k] = editable_.over_crest(constraint, known[k - step], known[k + step]).point;
      }
    }
  }
  Path path = known;
  if (from.xyz != low) std::ranges::reverse(path);
  return path;
}

/// The edges' offsets from their chords are blended into the face, and each node is then projected.
boundary::SurfaceError SurfaceEstimate::error_of(const TrialFace& face) {
  if (face.constraint.through >= 0 || !boundary::follows_cad(face.constraint.classification)) return {};
  const int count = static_cast<int>(face.corners.size());
  const auto [entry, is_new] = weights_.try_emplace(face.shape);
  if (is_new) entry->second = element::interpolation(face.shape, 1, degree());
  const element::Matrix& weights = entry->second;
  std::vector<Vec3> nodes = face.corners;
  for (int node = count; node < weights.rows; ++node) {
    const bool on_edge = std::ranges::count(weights.row(node), 0.0) == count - 2;
    Vec3 point = element::combine(weights.row(node), face.corners);
    Constraint constraint = face.constraint;
    for (int a = 0; a < std::ssize(face.edges); ++a) {
      const int b = (a + 1) % count;
      if (weights(node, a) == 0 || weights(node, b) == 0) continue;
      const double share = weights(node, a) + weights(node, b);
      const double along = weights(node, b) / share;
      const Vec3 offset =
          point_along(path_of(face, a), along) - ((1 - along) * face.corners[a] + along * face.corners[b]);
      point += (face.shape == element::Shape::triangle ? share * share : share) * offset;
      if (on_edge) constraint = face.edges[a];
    }
    nodes.push_back((on_edge ? editable_.locate(constraint, point) : editable_.project(constraint, point)).point);
  }
  return sampler_.rough(face.shape, face.constraint.classification, nodes);
}

Vec3 SurfaceEstimate::normal_at(const TrialFace& face, const Vec3& point) const {
  Constraint constraint = face.constraint;
  const Vec3 normal = editable_.locate(constraint, point).direction;
  if (const std::int8_t facing = editable_.boundary().facing[constraint.classification.parameters.entity]; facing != 0)
    return facing * normal;
  const Vec3 second = face.corners.size() > 2 ? face.corners.back() - face.corners[0] : Vec3(0, 0, 1);
  return dot(normal, cross(face.corners[1] - face.corners[0], second)) < 0 ? -normal : normal;
}

double SurfaceEstimate::turn_along(const TrialFace& face, int edge) {
  const Path path = path_of(face, edge);
  const Vec3 middle = normal_at(face, path[4]);
  return angle_between(normal_at(face, path[0] + end_inset * (path[4] - path[0])), middle) +
         angle_between(middle, normal_at(face, path[8] + end_inset * (path[4] - path[8])));
}

/// By bisection. Round a smooth nose the turn within the last interval dies away, and at a fold it stays.
HalfTurn SurfaceEstimate::half_turn(const TrialFace& face, int edge) const {
  std::array ends{face.corners[edge], face.corners[(edge + 1) % face.corners.size()]};
  const Vec3 inwards = end_inset * (ends[1] - ends[0]);
  const std::array outer{normal_at(face, ends[0] + inwards), normal_at(face, ends[1] - inwards)};
  std::array inner = outer;
  double fraction = 0.5;
  for (int round = 0; round < kink_halvings; ++round) {
    Constraint constraint = face.edges[edge];
    editable_.locate(constraint, ends[0]);
    const Vec3 middle = editable_.over_crest(constraint, ends[0], ends[1]).point;
    const Vec3 normal = normal_at(face, middle);
    const int side = dot(normal, outer[0]) > dot(normal, outer[1]) ? 0 : 1;
    ends[side] = middle;
    inner[side] = normal;
    if (round < fraction_digits) fraction += std::ldexp(side == 0 ? 1 : -1, -round - 2);
  }
  const double jump = angle_between(inner[0], inner[1]);
  return {fraction, jump > angle_between(outer[0], outer[1]) / 2 ? jump : 0};
}

}  // namespace curvet::repair::inline editing
