#include "curvet/curving/method/cubic_walls.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/quality/as_built.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr double thin_tet = 0.05;       // its height over its longest edge; such a one is in a layer
constexpr double slight_excess = 0.01;  // over that height; it changes det J by about a tenth
constexpr double longest_slide = 0.1;   // in a step, over the nodes' spacing; the CAD is nearly flat that far
constexpr int most_fitting_steps = 12;
constexpr int most_fitting_iterations = 2000;

bool has_blended_tets(const Problem& problem, const Iterate& iterate) {
  return problem.options.building == element::Building::from_faces && iterate.dofs->degree() > 3 &&
         std::ranges::count(problem.partition.part->size.blocks, element::Shape::tet, &fem::ShapeCount::shape) > 0;
}

/// The height of `share` of a straight cell, if it is a tet and that is thin.
std::optional<double> layer_height(const mesh::Mesh& mesh, Index number, double share = 1) {
  const mesh::Element cell = mesh::element_at(mesh.cells, number);
  if (cell.shape != element::Shape::tet) return std::nullopt;
  std::vector<Vec3> corners;
  for (const Index corner : cell.nodes) corners.push_back(mesh.points[corner]);
  double longest = 0;
  for (const auto& [a, b] : element::info(cell.shape).edges)
    longest = std::max(longest, distance(corners[a], corners[b]));
  const double height = share * quality::rough_height(cell.shape, corners);
  return height < thin_tet * longest ? std::optional(height) : std::nullopt;
}

/// The part of a cell's height that its thinnest sub-cell has, once the layer on a face of this group is split.
double thinnest_share(const Problem& problem, std::int32_t entry) {
  const mesh::Mesh& mesh = *problem.partition.mesh;
  double share = 1;
  for (const layers::LayerSplit& split : problem.options.split_layers) {
    const std::optional<std::int32_t> group = mesh::find_face_group(mesh, split.group);
    if (!group || !mesh::is_within(mesh.groups, entry, *group)) continue;
    const double ratio = std::max(split.growth, 1 / split.growth);
    double sum = 0;
    for (int layer = 0; layer < split.count; ++layer) sum = ratio * sum + 1;
    share /= sum;
  }
  return share;
}

/// Gauss and Newton's method on the sum of squares of what the wall's triangles have above cubic, over the heights of
/// the thin tets on them.
class WallFit {
 public:
  WallFit(const Problem& problem, const Iterate& iterate) : condition_(iterate.condition), dofs_(*iterate.dofs) {
    const element::Matrix cubics = element::interpolation(element::Shape::triangle, 3, dofs_.degree());
    excess_ = cubics * element::least_squares(cubics, element::identity_matrix(cubics.rows));
    for (double& entry : excess_.values) entry = -entry;
    for (int i = 0; i < excess_.rows; ++i) excess_(i, i) += 1;
    const fem::Partition& partition = problem.partition;
    for (Index face = 0; face < mesh::element_count(partition.mesh->faces); ++face) {
      if (!partition.part->owns_face(face)) continue;
      const double share = thinnest_share(problem, mesh::element_at(partition.mesh->faces, face).group);
      const auto height = layer_height(*partition.mesh, partition.topology.cell_of_face[face].element, share);
      if (height) faces_.push_back({fem::face_nodes(dofs_, face), *height / problem.reference.length, share < 1});
    }
  }

  [[nodiscard]] double worst_excess(const Field<double>& u, bool only_split = false) const {
    double worst = 0;
    for_each_excess(u, [&](const Face& face, int, const Vec3& excess) {
      if (face.is_split || !only_split) worst = std::max(worst, norm(excess) / face.height);
    });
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
    double height;  ///< Over L.
    bool is_split;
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
      if (face.nodes[k] >= 0 && condition_.constraint_of[face.nodes[k]] >= 0)
        sums[face.nodes[k]] += nodal(excess / (face.height * face.height));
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

Field<double> slide_to_cubics(const Problem& problem, Iterate& iterate, Field<double> wanted) {
  if (!has_blended_tets(problem, iterate)) return wanted;
  const WallFit fit(problem, iterate);
  Field<double> slid = std::move(wanted);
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

bool needs_cubic_walls(const Problem& problem, const Iterate& iterate, std::span<const std::int32_t> spoiled) {
  if (!has_blended_tets(problem, iterate)) return false;
  bool in_layer = false;
  for (const fem::PartitionBlock& block : problem.partition.blocks) {
    for (const std::int32_t local_cell : spoiled) {
      const std::int32_t place = local_cell - block.first;
      in_layer = in_layer || (place >= 0 && place < block.size() &&
                              layer_height(*problem.partition.mesh, block.cells[place]).has_value());
    }
  }
  return any_over(problem.partition.comm, in_layer) ||
         WallFit(problem, iterate).worst_excess(iterate.u, true) > slight_excess;
}

}  // namespace curvet::curving::inline method
