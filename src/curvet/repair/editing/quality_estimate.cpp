#include "curvet/repair/editing/quality_estimate.hpp"

#include <algorithm>
#include <vector>

#include "curvet/base/affine.hpp"

/// With barycentric coordinates λ, the displacement is u = Σ t_ij λ_i λ_j over the edges, with t the tangent offsets.
/// Its gradient is affine, and at corner i it is Σ_j t_ij ⊗ ∇λ_j.
namespace curvet::repair::inline editing {
namespace {

constexpr double regular_tet = 0.707;       // six times its volume, with unit edges: 1/√2
constexpr double regular_triangle = 0.866;  // twice its area: √3/2
constexpr double straight_cosine = -0.99;   // two wires within 8 degrees of one line leave no corner

using Slopes = std::array<Vec3, 4>;
using Offsets = std::array<std::array<Vec3, 4>, 4>;

constexpr double corner_share = 0.12;  // of the mean over the cell; the rest is at the Gauss points
/// The sampled tangents are not exact, so a clamped corner with less of its volume left than this counts as flat.
constexpr double clamped_margin = 0.1;

/// The edges from corner 0. A triangle's third is the unit normal.
Rows frame(const ConstrainedSimplex& cell) {
  const auto& x = cell.corners;
  return {x[1] - x[0], x[2] - x[0], cell.dimension == 3 ? x[3] - x[0] : Vec3(0, 0, 1)};
}

double determinant(const Rows& m) { return dot(cross(m[0], m[1]), m[2]); }

/// The problem: minimise Σ stiffness_ef t_e·t_f + Σ penalty_e |change of t_e|², where each tangent offset may
/// change only along its own axes.
struct Relaxation {
  int count = 0;
  std::array<Vec3, 6> offsets;
  std::array<double, 6> penalties{};
  std::array<bool, 6> constrained{};
  std::array<std::array<double, 6>, 6> stiffness{};
  int unknowns = 0;
  std::array<Vec3, 18> axes;
  std::array<int, 18> edge_of{};

  void add(int dimension, Freedom freedom, const Vec3& tangent, const Vec3& normal, const Vec3& tangent_offset,
           double penalty) {
    const Rows own =
        freedom == Freedom::any ? Affine{}.rows : Rows{normalised(tangent), normalised(cross(normal, tangent)), Vec3()};
    for (int k = 0; k < std::array{dimension, 2, 1, 0}[static_cast<int>(freedom)]; ++k) {
      axes[unknowns] = own[k];
      edge_of[unknowns++] = count;
    }
    penalties[count] = penalty;
    constrained[count] = freedom != Freedom::any;
    offsets[count++] = tangent_offset;
  }

  /// The changes, by elimination on the upper triangle.
  [[nodiscard]] std::array<Vec3, 6> solve(double own_share) const {
    std::array<std::array<double, 19>, 18> rows;
    for (int i = 0; i < unknowns; ++i) {
      const int e = edge_of[i];
      for (int j = i; j < unknowns; ++j) rows[i][j] = stiffness[e][edge_of[j]] * dot(axes[i], axes[j]);
      rows[i][i] += (constrained[e] ? own_share + 1e-9 : 1e-9) * stiffness[e][e] + penalties[e];
      rows[i][unknowns] = 0;
      for (int f = 0; f < count; ++f) rows[i][unknowns] -= stiffness[e][f] * dot(axes[i], offsets[f]);
    }
    for (int pivot = 0; pivot < unknowns; ++pivot) {
      for (int i = pivot + 1; i < unknowns; ++i) {
        const double factor = rows[pivot][i] / rows[pivot][pivot];
        for (int j = i; j <= unknowns; ++j) rows[i][j] -= factor * rows[pivot][j];
      }
    }
    std::array<Vec3, 6> changes;
    for (int i = unknowns - 1; i >= 0; --i) {
      for (int j = i + 1; j < unknowns; ++j) rows[i][unknowns] -= rows[i][j] * rows[j][unknowns];
      rows[i][unknowns] /= rows[i][i];
      changes[edge_of[i]] += rows[i][unknowns] * axes[i];
    }
    return changes;
  }
};

/// The volume of a regular cell on this edge, over the cell's own volume and the square of the edge's length.
double regular_weight(const ConstrainedSimplex& cell, int i, int j) {
  return (cell.dimension == 3 ? regular_tet * distance(cell.corners[i], cell.corners[j]) : regular_triangle) /
         determinant(frame(cell));
}

/// The tangent offsets, the same at both ends of each edge, that minimise ∫|∇u|² plus the neighbours' resistance.
Offsets quadratic_offsets(const ConstrainedSimplex& cell, const Slopes& slopes, const Resistance& resistance) {
  Relaxation problem;
  std::array<std::array<int, 2>, 6> edges{};
  for (int i = 1; i <= cell.dimension; ++i) {
    for (int j = 0; j < i; ++j) {
      const EdgeEnd& here = cell.ends[i][j];
      const EdgeEnd& there = cell.ends[j][i];
      edges[problem.count] = {i, j};
      problem.add(cell.dimension, here.freedom, cell.corners[i] - cell.corners[j], here.normal + there.normal,
                  here.quadratic_offset,
                  resistance.to(here.freedom) * (cell.dimension + 2) * regular_weight(cell, i, j));
    }
  }
  const auto term = [&](int a, int b, int c, int d) { return (a == c ? 2 : 1) * dot(slopes[b], slopes[d]); };
  for (int e = 0; e < problem.count; ++e) {
    for (int f = 0; f <= e; ++f) {
      const auto [a, b] = edges[e];
      const auto [c, d] = edges[f];
      problem.stiffness[e][f] = term(a, b, c, d) + term(a, b, d, c) + term(b, a, c, d) + term(b, a, d, c);
      problem.stiffness[f][e] = problem.stiffness[e][f];
    }
  }
  const std::array<Vec3, 6> changes = problem.solve(resistance.own_share);
  Offsets offsets;
  for (int e = 0; e < problem.count; ++e) {
    offsets[edges[e][0]][edges[e][1]] = offsets[edges[e][1]][edges[e][0]] = problem.offsets[e] + changes[e];
  }
  return offsets;
}

/// The Jacobian at a corner. Its constrained edges go back to the CAD's own tangents, and all three follow as best they
/// can.
Rows corner_jacobian(const ConstrainedSimplex& cell, int corner, const Slopes& slopes, const Offsets& even,
                     const Resistance& resistance) {
  Relaxation problem;
  const auto other = [&](int e) { return (corner + 1 + e) % (cell.dimension + 1); };
  for (int e = 0; e < cell.dimension; ++e) {
    const EdgeEnd& end = cell.ends[corner][other(e)];
    const Vec3 tangent = cell.corners[other(e)] - cell.corners[corner] + end.tangent_offset;
    const int first = problem.unknowns;
    problem.add(cell.dimension, end.freedom, tangent, end.normal, end.tangent_offset - even[corner][other(e)],
                resistance.to(end.freedom) * 1.5 * regular_weight(cell, corner, other(e)));
    for (int k = first; k < problem.unknowns; ++k)
      problem.offsets[e] -= part_along(problem.offsets[e], problem.axes[k]);
    for (int f = 0; f < cell.dimension; ++f) problem.stiffness[e][f] = dot(slopes[other(e)], slopes[other(f)]);
  }
  const std::array<Vec3, 6> changes = problem.solve(resistance.own_share);
  Rows jacobian = Affine{}.rows;
  for (int e = 0; e < cell.dimension; ++e) {
    const Vec3 tangent_offset = even[corner][other(e)] + problem.offsets[e] + changes[e];
    for (int row = 0; row < cell.dimension; ++row) jacobian[row] += tangent_offset[row] * slopes[other(e)];
  }
  return jacobian;
}

/// Whether all three edges of a corner leave it in one tangent plane. Sliding within the surface cannot help then,
/// though the small errors in the sampled normals may make it seem so.
bool is_flattened(const ConstrainedSimplex& cell, int corner) {
  const auto& ends = cell.ends[corner];
  const auto* const in_surface = std::ranges::find(ends, Freedom::in_surface, &EdgeEnd::freedom);
  if (in_surface == ends.end() || std::ranges::count(ends, Freedom::any, &EdgeEnd::freedom) > 1) return false;
  double chords_rise = 0;
  double tangents_rise = 0;
  for (int other = 0; other < 4; ++other) {
    const bool folds = norm(cross(normalised(ends[other].normal), normalised(in_surface->normal))) > 2 * clamped_margin;
    if (ends[other].freedom == Freedom::in_surface && folds) return false;
    const Vec3 chord = cell.corners[other] - cell.corners[corner];
    chords_rise += std::abs(dot(normalised(chord), in_surface->normal));
    tangents_rise += std::abs(dot(normalised(chord + ends[other].tangent_offset), in_surface->normal));
  }
  return tangents_rise < 2 * clamped_margin * chords_rise;
}

/// 1/η with the sign of the determinant.
double signed_quality(const Rows& jacobian, int dimension, bool clamped) {
  double det = determinant(jacobian);
  if (clamped && det < 1) det = (det - clamped_margin) / (1 - clamped_margin);
  double squares = 0;
  for (int row = 0; row < dimension; ++row) squares += dot(jacobian[row], jacobian[row]);
  return dimension * (dimension == 3 ? std::cbrt(det * std::abs(det)) : det) / squares;
}

/// Of a cell whose Jacobian is affine between those at its corners.
double mean_quality(const ConstrainedSimplex& cell, const std::array<Rows, 4>& at_corners) {
  const int n = cell.dimension + 1;
  Rows mean;
  for (int i = 0; i < n; ++i) {
    for (int row = 0; row < 3; ++row) mean[row] += at_corners[i][row] / n;
  }
  const double outwards = 1 / std::sqrt(n + 1.0);  // where the Gauss points of degree 2 stand
  double lowest = 1;
  double sum = 0;
  for (int i = 0; i < n; ++i) {
    Rows inside;
    for (int row = 0; row < 3; ++row) inside[row] = mean[row] + outwards * (at_corners[i][row] - mean[row]);
    const double outer = signed_quality(at_corners[i], cell.dimension, is_clamped(cell, i));
    const double inner = signed_quality(inside, cell.dimension, false);
    lowest = std::min({lowest, outer, inner});
    sum += corner_share / (outer * outer) + (1 - corner_share) / (inner * inner);
  }
  return lowest > 0 ? std::sqrt(n / sum) : lowest;
}

}  // namespace

double straight_shape(const ConstrainedSimplex& cell) {
  double squares = 0;
  for (int i = 1; i <= cell.dimension; ++i) {
    for (int j = 0; j < i; ++j) squares += dot(cell.corners[i] - cell.corners[j], cell.corners[i] - cell.corners[j]);
  }
  const double det = determinant(frame(cell));
  return (cell.dimension == 3 ? 6 * std::cbrt(2 * det * std::abs(det)) : 2 * std::sqrt(3.0) * det) / squares;
}

bool is_clamped(const ConstrainedSimplex& cell, int corner) {
  const auto count = [&](Freedom freedom) { return std::ranges::count(cell.ends[corner], freedom, &EdgeEnd::freedom); };
  return count(Freedom::any) == 4 - cell.dimension || count(Freedom::along_curve) >= 2;
}

bool is_pinched(const ConstrainedSimplex& cell) {
  for (int i = 0; i <= cell.dimension; ++i) {
    std::vector<Vec3> tangents;
    for (int j = 0; j <= cell.dimension; ++j) {
      if (cell.ends[i][j].freedom != Freedom::along_curve) continue;
      tangents.push_back(normalised(cell.corners[j] - cell.corners[i] + cell.ends[i][j].tangent_offset));
    }
    if (is_flattened(cell, i) || (tangents.size() == 2 && dot(tangents[0], tangents[1]) < straight_cosine)) return true;
  }
  return false;
}

double estimate_quality(const ConstrainedSimplex& cell, const Resistance& resistance) {
  const auto is_straight = [](const auto& ends) {
    return std::ranges::all_of(ends, [](const EdgeEnd& end) { return end.tangent_offset == Vec3(); });
  };
  if (std::ranges::all_of(cell.ends, is_straight)) return 1;
  const int n = cell.dimension + 1;
  const Rows edges = frame(cell);
  Slopes slopes;
  for (int i = 1; i < n; ++i) {
    slopes[i] = cross(edges[i % 3], edges[(i + 1) % 3]) / determinant(edges);
    slopes[0] -= slopes[i];
  }
  const Offsets even = quadratic_offsets(cell, slopes, resistance);

  std::array<Rows, 4> quadratic;
  std::array<Rows, 4> high;
  bool flattened = false;
  for (int i = 0; i < n; ++i) {
    quadratic[i] = Affine{}.rows;
    for (int j = 0; j < n; ++j) {
      for (int row = 0; row < cell.dimension; ++row) quadratic[i][row] += even[i][j][row] * slopes[j];
    }
    high[i] = corner_jacobian(cell, i, slopes, even, resistance);
    flattened = flattened || is_flattened(cell, i);
  }
  return std::min({mean_quality(cell, quadratic), mean_quality(cell, high), flattened ? 0.0 : 1.0});
}

}  // namespace curvet::repair::inline editing
