#include "curvet/curving/method/disparity.hpp"

#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/result/surface_figures.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::curving::inline method {
namespace {

// From trials on wings and blades.
constexpr double faint_error = 0.6;   // of the bounds; the nodes of better faces are left to the energy
constexpr int search_sweeps = 2;      // the nodes of a face depend on one another
constexpr double first_slide = 0.05;  // over the nodes' spacing. All the steps together stay under a fifth of it,
constexpr int slide_halvings = 5;     // and the last is finer than a tight bound needs.

constexpr double clear_fall = 0.98;  // cost over that before; less gain is not worth the distortion

/// A node of one face, at its target.
struct FaceNode {
  Index face;  ///< This and the next are numbers in the whole mesh.
  Index number;
  Vec3 point;
  boundary::Classification classification;
  double spacing;          ///< From the next node. 0 if it must stay.
  element::Shape shape{};  ///< Of the face.
  boundary::Classification of_face;
};

/// None unless the face is this rank's, and follows the CAD.
std::vector<FaceNode> nodes_of_own_face(const Problem& problem, const Iterate& iterate,
                                        std::span<const Index> first_nodes, const element::Matrix& weights,
                                        Index face) {
  const fem::Partition& partition = problem.partition;
  const mesh::ElementEntities entities = mesh::entities_of_face(partition.topology, *partition.mesh, face);
  if (!boundary::follows_cad(problem.geometry.boundary->face_classifications[face]) || !partition.part->owns_face(face))
    return {};
  const std::vector<std::int32_t> local = fem::face_nodes(*iterate.dofs, face);
  std::vector<Index> numbers(local.size());
  mesh::number_nodes<Index>(iterate.dofs->layout, entities, false, first_nodes, numbers);
  const std::span<const Index> corners = mesh::element_at(partition.mesh->faces, face).nodes;
  const double length = problem.reference.length;
  std::vector<FaceNode> nodes;
  for (std::size_t k = 0; k < local.size(); ++k) {
    if (local[k] < 0 || iterate.condition.constraint_of[local[k]] < 0) {  // it does not move
      nodes.push_back({partition.part->faces[face],
                       numbers[k],
                       mesh::point_among(*partition.mesh, corners, weights.row(static_cast<int>(k))),
                       {},
                       0});
      continue;
    }
    const Constraint& constraint = iterate.condition.constraints[iterate.condition.constraint_of[local[k]]];
    const bool slides =
        k >= corners.size() && constraint.freedom > 0 && constraint.periodic_class < 0 && !constraint.held();
    nodes.push_back({partition.part->faces[face], numbers[k], constraint.rest + length * vec3(constraint.target),
                     constraint.classification, slides ? length * constraint.size / iterate.dofs->degree() : 0});
  }
  for (FaceNode& node : nodes) {
    node.shape = entities.shape;
    node.of_face = problem.geometry.boundary->face_classifications[face];
  }
  return nodes;
}

/// Compass search along the CAD, node by node, on Σ (error / bound)⁴ over the node's faces.
class NodeSearch {
 public:
  NodeSearch(const Problem& problem, boundary::SurfaceSampler& sampler, const boundary::SurfaceError& bounds,
             const std::vector<FaceNode>& all)
      : problem_(problem), sampler_(sampler), bounds_(bounds) {
    for (const FaceNode& node : all) {
      faces_.try_emplace(node.face, Face{node.shape, node.of_face}).first->second.nodes.push_back(node.number);
      nodes_.try_emplace(node.number, Node{node}).first->second.faces.insert(node.face);
    }
  }

  /// Even spacing gives an interpolant another order of accuracy, but only if all nodes of a face have it. So all go
  /// there at once. On a nose that is worse, and they go back.
  void space_evenly() {
    std::map<Index, FaceNode> before;
    for (const auto& [number, node] : nodes_) {
      if (node.now.spacing > 0 && cost_at(node) > std::pow(faint_error, 4)) before.emplace(number, node.now);
    }
    for (const auto& [face, known] : faces_) {
      const std::vector<Index>& numbers = known.nodes;
      const element::Matrix weights = element::interpolation(known.shape, 1, sampler_.degree());
      const std::vector<Vec3> points = points_of(face);
      for (int n = weights.columns; n < weights.rows; ++n) {
        Node& node = nodes_.at(numbers[n]);
        if (before.contains(numbers[n]) && !std::exchange(node.moved, true))
          project(node.now, element::combine(weights.row(n), std::span(points).first(weights.columns)));
      }
    }
    for (auto& [number, other] : before) {
      Node& node = nodes_.at(number);
      const double even = cost_at(node);
      std::swap(node.now, other);
      node.moved = cost_at(node) > even;
      if (node.moved) node.now = other;
    }
  }

  void sweep() {
    for (auto& [number, node] : nodes_) {
      if (node.now.spacing > 0) improve(node);
    }
  }

  [[nodiscard]] std::optional<Vec3> moved_to(Index number) const {
    const auto found = nodes_.find(number);
    return found != nodes_.end() && found->second.moved ? std::optional(found->second.now.point) : std::nullopt;
  }

 private:
  struct Node {
    FaceNode now;
    std::set<Index> faces;
    bool moved = false;
  };

  struct Face {
    element::Shape shape;
    boundary::Classification classification;
    std::vector<Index> nodes;
  };

  [[nodiscard]] std::vector<Vec3> points_of(Index face) const {
    std::vector<Vec3> points;
    for (const Index number : faces_.at(face).nodes) points.push_back(nodes_.at(number).now.point);
    return points;
  }

  double cost_at(const Node& node) {
    double cost = 0;
    for (const Index face : node.faces) {
      const Face& known = faces_.at(face);
      cost += std::pow(excess(sampler_.rough(known.shape, known.classification, points_of(face)), bounds_), 4);
    }
    return cost;
  }

  Vec3 project(FaceNode& node, const Vec3& point) const {
    const boundary::Projection found = boundary::project_with_direction(
        *problem_.geometry.boundary, *problem_.geometry.model, node.classification, point);
    node.point = found.point;
    return found.direction;
  }

  void improve(Node& node) {
    double least = cost_at(node);
    if (least < std::pow(faint_error, 4)) return;
    const Vec3 direction = project(node.now, node.now.point);
    std::vector<Vec3> ways{direction};
    if (node.now.classification.kind == boundary::EntityKind::surface) {
      const std::array<Vec3, 2> tangents = normals_of(direction);
      ways.assign(tangents.begin(), tangents.begin() + problem_.partition.mesh->dimension - 1);
    }
    const auto gains = [&](const Vec3& step) {
      const FaceNode before = node.now;
      project(node.now, before.point + step);
      const double cost = cost_at(node);
      const bool better = cost < clear_fall * least;
      if (better)
        least = cost;
      else
        node.now = before;
      return better;
    };
    for (int halvings = 0; halvings < slide_halvings && least > std::pow(faint_error, 4); ++halvings) {
      for (const Vec3& way : ways) {
        const Vec3 step = std::ldexp(first_slide, -halvings) * node.now.spacing * way;
        node.moved = gains(step) || gains(-step) || node.moved;
      }
    }
  }

  const Problem& problem_;
  boundary::SurfaceSampler& sampler_;
  boundary::SurfaceError bounds_;
  std::map<Index, Face> faces_;
  std::map<Index, Node> nodes_;
};

}  // namespace

Field<double> lessen_surface_error(const Problem& problem, Iterate& iterate) {
  const boundary::SurfaceError bounds = surface_bounds(problem.options);
  const fem::DofMap& dofs = *iterate.dofs;
  const mesh::Mesh& linear = *problem.partition.mesh;
  reproject(iterate.condition, iterate.u);
  boundary::SurfaceSampler sampler(*problem.geometry.boundary, *problem.geometry.model, dofs.degree());
  const std::vector<Index> first_nodes = fem::first_whole_nodes(*problem.partition.part, dofs.layout);
  std::map<element::Shape, element::Matrix> tables;
  for (const mesh::Block& block : linear.faces)
    tables[block.shape] = element::interpolation(block.shape, 1, dofs.degree());

  // The faces that err, and those round them, go to every rank. So all find the same places.
  std::map<Index, std::vector<FaceNode>> own_faces;
  std::vector<std::int32_t> in_poor_face(linear.points.size());
  for (Index face = 0; face < mesh::element_count(linear.faces); ++face) {
    const mesh::Element each = mesh::element_at(linear.faces, face);
    std::vector<FaceNode> nodes = nodes_of_own_face(problem, iterate, first_nodes, tables[each.shape], face);
    if (nodes.empty()) continue;
    std::vector<Vec3> points(nodes.size());
    std::ranges::transform(nodes, points.begin(), &FaceNode::point);
    if (excess(sampler.rough(each.shape, problem.geometry.boundary->face_classifications[face], points), bounds) >
        faint_error) {
      for (const Index vertex : each.nodes) in_poor_face[vertex] = 1;
    }
    own_faces[face] = std::move(nodes);
  }
  problem.partition.part->shared_vertices.max(in_poor_face);
  std::vector<FaceNode> mine;
  for (auto& [face, nodes] : own_faces) {
    const mesh::Element each = mesh::element_at(linear.faces, face);
    std::vector<double> marks;
    for (const Index vertex : each.nodes) marks.push_back(in_poor_face[vertex]);
    if (std::ranges::max(marks) == 0) continue;
    // A node that lies between unmarked vertices has a face that the search does not see.
    const element::Matrix& weights = tables[each.shape];
    for (int n = 0; n < weights.rows; ++n) {
      if (std::inner_product(marks.begin(), marks.end(), weights.row(n).begin(), 0.0) == 0) nodes[n].spacing = 0;
    }
    mine.insert(mine.end(), nodes.begin(), nodes.end());
  }
  NodeSearch search(problem, sampler, bounds, gather_all(dofs.comm(), mine));
  if (dofs.degree() == 2) search.space_evenly();
  for (int sweep = 0; sweep < search_sweeps; ++sweep) search.sweep();

  Field<double> slid = iterate.u;
  const std::vector<Index> numbers = fem::global_numbers(dofs);
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (constraint.node >= dofs.owned) continue;
    if (const std::optional<Vec3> point = search.moved_to(numbers[constraint.node]))
      slid[constraint.node] = nodal((*point - constraint.rest) / problem.reference.length);
  }
  fem::update_ghosts(dofs.halo, slid);
  return slid;
}

}  // namespace curvet::curving::inline method
