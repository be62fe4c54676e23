#include "curvet/curving/method/cubic_walls.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr double slight_excess = 0.01;  // over the width of the wall's cells
constexpr double longest_slide = 0.1;   // in a step, over the nodes' spacing; the CAD is nearly flat that far
constexpr int most_fitting_steps = 12;
constexpr int most_fitting_iterations = 2000;

/// Gauss and Newton's method on the sum of squares of what the wall's triangles have above cubic.
class WallFit {
 public:
  WallFit(const Problem& problem, const Iterate& iterate) : condition_(iterate.condition), dofs_(*iterate.dofs) {
    const element::Matrix cubics = element::interpolation(element::Shape::triangle, 3, dofs_.degree());
    excess_ = cubics * element::least_squares(cubics, element::identity_matrix(cubics.rows));
    for (double& entry : excess_.values) entry = -entry;
    for (int i = 0; i < excess_.rows; ++i) excess_(i, i) += 1;
    const fem::Partition& partition = problem.partition;
    for (Index face = 0; face < mesh::element_count(partition.mesh->faces); ++face) {
      if (mesh::element_at(partition.mesh->faces, face).shape != element::Shape::triangle ||
          !partition.part->owns_face(face) ||
          !boundary::follows_cad(problem.geometry.boundary->face_classifications[face]))
        continue;
      Face& own = faces_.emplace_back(Face{fem::face_nodes(dofs_, face), Box::far});
      for (const std::int32_t node : own.nodes) {
        if (node >= 0 && condition_.constraint_of[node] >= 0)
          own.width = std::min(own.width, condition_.constraints[condition_.constraint_of[node]].width);
      }
    }
  }

  [[nodiscard]] double worst_excess(const Field<double>& u) const {
    double worst = 0;
    for_each_excess(
        u, [&](const Face& face, int, const Vec3& excess) { worst = std::max(worst, norm(excess) / face.width); });
    return max_over(dofs_.comm(), worst);
  }

  /// Conjugate gradients from zero find the shortest of the slides that do best.
  [[nodiscard]] Field<double> best_slide(const Field<double>& u) const {
    Field<double> slide = zeros();
    Field<double> residual = gradient(u);
    Field<double> direction = residual;
    const double first = product(residual, residual);
    double size = first;
    for (int i = 0; i < most_fitting_iterations && size > 1e-8 * first; ++i) {
      const Field<double> change = gradient(direction);
      const double length = size / product(direction, change);
      for (const Constraint& each : condition_.constraints) {
        slide[each.node] -= length * direction[each.node];
        residual[each.node] -= length * change[each.node];
      }
      const double before = std::exchange(size, product(residual, residual));
      for (const Constraint& each : condition_.constraints)
        direction[each.node] = residual[each.node] + size / before * direction[each.node];
    }
    return slide;
  }

 private:
  struct Face {
    std::vector<std::int32_t> nodes;
    double width;
  };

  [[nodiscard]] Field<double> zeros() const { return Field<double>(dofs_.size, Nodal<double>{}); }

  template <class Visit>
  void for_each_excess(const Field<double>& u, const Visit& visit) const {
    std::vector<Vec3> values(excess_.rows);
    for (const Face& face : faces_) {
      for (int k = 0; k < excess_.rows; ++k) values[k] = face.nodes[k] < 0 ? Vec3{} : vec3(u[face.nodes[k]]);
      for (int k = 0; k < excess_.rows; ++k) visit(face, k, element::combine(excess_.row(k), values));
    }
  }

  /// Along the CAD, at the nodes that may slide.
  [[nodiscard]] Field<double> gradient(const Field<double>& u) const {
    Field<double> sums = zeros();
    for_each_excess(u, [&](const Face& face, int k, const Vec3& excess) {
      if (face.nodes[k] >= 0 && condition_.constraint_of[face.nodes[k]] >= 0) sums[face.nodes[k]] += nodal(excess);
    });
    fem::add_ghosts(dofs_.halo, sums);
    for (const Constraint& each : condition_.constraints) {
      const Vec3 sum = vec3(sums[each.node]);
      const bool slides = each.freedom > 0 && each.periodic_class < 0 && !each.held();
      sums[each.node] = nodal(!slides             ? Vec3{}
                              : each.freedom == 1 ? part_along(sum, each.direction)
                                                  : part_across(sum, each.direction));
    }
    fem::update_ghosts(dofs_.halo, sums);
    return sums;
  }

  [[nodiscard]] double product(const Field<double>& a, const Field<double>& b) const {
    double sum = 0;
    for (const Constraint& each : condition_.constraints)
      sum += each.node < dofs_.owned ? dot(vec3(a[each.node]), vec3(b[each.node])) : 0;
    return sum_over(dofs_.comm(), sum);
  }

  const BoundaryCondition& condition_;
  const fem::DofMap& dofs_;
  element::Matrix excess_;  ///< A projection, so it is its own square.
  std::vector<Face> faces_;
};

}  // namespace

Field<double> slide_to_cubics(const Problem& problem, Iterate& iterate) {
  const WallFit fit(problem, iterate);
  Field<double> slid = iterate.u;
  for (int step = 0; step < most_fitting_steps; ++step) {
    reproject(iterate.condition, slid);
    for (const Constraint& constraint : iterate.condition.constraints) {
      if (!constraint.held()) slid[constraint.node] = constraint.target;
    }
    if (fit.worst_excess(slid) < slight_excess) break;
    const Field<double> slide = fit.best_slide(slid);
    for (const Constraint& constraint : iterate.condition.constraints) {
      const double longest = longest_slide * constraint.size / iterate.dofs->degree();
      const Vec3 own = vec3(slide[constraint.node]);
      slid[constraint.node] += nodal(longest / std::max(norm(own), longest) * own);
    }
  }
  return slid;
}

}  // namespace curvet::curving::inline method
