#include "curvet/curving/constraint/boundary_condition.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving::inline constraint {
namespace {

double face_area(const energy::ReferenceGeometry& reference, const mesh::Element& face) {
  const mesh::Mesh& mesh = *reference.partition->mesh;
  return norm(mesh::area_vector(mesh, face)) / std::pow(reference.length, mesh.dimension - 1);
}

double face_size(element::Shape shape, double area) {
  return shape == element::Shape::line ? area : std::sqrt(shape == element::Shape::triangle ? 2 * area : area);
}

/// Every rank goes through the faces in the same order, so a ghost's constraint is its owner's to the last bit.
/// Returns the constraints' numbers in the whole mesh, if there are periodic pairs.
std::vector<Index> add_constraints(BoundaryCondition& condition, std::span<const VertexStiffness> vertices,
                                   bool keep_vertices) {
  const fem::DofMap& dofs = *condition.dofs;
  const fem::Partition& partition = *dofs.partition;
  const mesh::Mesh& mesh = *partition.mesh;
  const bool periodic = condition.periodic != nullptr;
  const std::vector<Index> first =
      periodic ? fem::first_whole_nodes(*partition.part, dofs.layout) : std::vector<Index>{};
  std::vector<Index> numbers;
  const double nodes_a_vertex = std::pow(dofs.degree(), mesh.dimension - 1);
  Index face = 0;
  for (const mesh::Block& block : mesh.faces) {
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    std::vector<Index> global(weights.rows);
    for (const Index end = face + block.size(); face < end; ++face) {
      const mesh::Element straight = mesh::element_at(mesh.faces, face);
      if (std::ranges::all_of(straight.nodes, [&](Index vertex) { return dofs.first[vertex] < 0; })) continue;
      const std::vector<std::int32_t> nodes = fem::face_nodes(dofs, face);
      if (periodic)
        mesh::number_nodes<Index>(dofs.layout, mesh::entities_of_face(partition.topology, mesh, face), false, first,
                                  global);
      const double area = face_area(*condition.reference, straight);
      for (int n = keep_vertices ? weights.columns : 0; n < weights.rows; ++n) {
        if (nodes[n] < 0) continue;
        std::int32_t& constraint = condition.constraint_of[nodes[n]];
        if (constraint < 0) {
          constraint = static_cast<std::int32_t>(condition.constraints.size());
          const boundary::Classification classification = boundary::classify_point(
              *condition.geometry.boundary, mesh, *condition.geometry.model, face, weights.row(n));
          condition.constraints.push_back(
              {nodes[n], face, classification, mesh::point_among(mesh, straight.nodes, weights.row(n))});
          numbers.push_back(global[n]);
          for (int corner = 0; corner < weights.columns; ++corner) {
            const VertexStiffness& vertex = vertices[straight.nodes[corner]];
            condition.constraints[constraint].stiffness += weights(n, corner) * vertex.stiffness / nodes_a_vertex;
            condition.constraints[constraint].line += std::llround(weights(n, corner) * dofs.degree() * dofs.degree()) *
                                                      mesh::column_key(partition.columns, straight.nodes[corner]);
            condition.constraints[constraint].width += weights(n, corner) * vertex.width;
          }
        }
        condition.constraints[constraint].area += area / weights.rows;
        condition.constraints[constraint].size += area / weights.rows / face_size(block.shape, area);
      }
    }
  }
  for (Constraint& constraint : condition.constraints) constraint.size = constraint.area / constraint.size;
  return numbers;
}

/// The most constrained node of a periodic class leads it.
void join_classes(BoundaryCondition& condition, std::span<const Index> numbers) {
  const fem::DofMap& dofs = *condition.dofs;
  const PeriodicClasses& classes = *condition.periodic;
  const auto claim = [&](std::size_t t) {
    return constraint_order(condition.constraints[t]) * 0x1p50 + static_cast<double>(numbers[t]);
  };
  std::vector<double> best(classes.count, std::numeric_limits<double>::infinity());
  for (std::size_t t = 0; t < condition.constraints.size(); ++t) {
    const PeriodicClasses::Member* member = find_member(classes, numbers[t]);
    if (member == nullptr) continue;
    condition.constraints[t].periodic_class = member->periodic_class;
    condition.constraints[t].map = member->map;
    condition.constraints[t].on_axis = member->on_axis;
    best[member->periodic_class] = std::min(best[member->periodic_class], claim(t));
  }
  classes.shared.min(best);
  for (std::size_t t = 0; t < condition.constraints.size(); ++t) {
    Constraint& constraint = condition.constraints[t];
    constraint.leads =
        constraint.periodic_class >= 0 && constraint.node < dofs.owned && claim(t) == best[constraint.periodic_class];
  }
}

/// Each face is summed by the rank that owns it.
void add_mass(BoundaryCondition& condition) {
  const fem::DofMap& dofs = *condition.dofs;
  const mesh::Mesh& mesh = *dofs.partition->mesh;
  double total = 0;
  Index face = 0;
  for (const mesh::Block& block : mesh.faces) {
    const element::Quadrature rule = element::gauss_rule(block.shape, 2 * dofs.degree());
    const element::Matrix values = element::basis_values(block.shape, dofs.degree(), rule.points);
    element::Matrix weighted = values;
    for (int k = 0; k < std::ssize(values.values); ++k) {
      weighted.values[k] *= rule.weights[k / values.columns] * (block.shape == element::Shape::triangle ? 2 : 1);
    }
    const element::Matrix unit = element::transposed(values) * weighted;
    for (const Index end = face + block.size(); face < end; ++face) {
      if (!dofs.partition->part->owns_face(face)) continue;
      const double area = face_area(*condition.reference, mesh::element_at(mesh.faces, face));
      total += area;
      const std::vector<std::int32_t> nodes = fem::face_nodes(dofs, face);
      for (int k = 0; k < std::ssize(unit.values); ++k) {
        const std::int32_t row = condition.constraint_of[nodes[k / unit.rows]];
        const std::int32_t column = condition.constraint_of[nodes[k % unit.rows]];
        if (row >= 0 && column >= 0) condition.mass.push_back({row, column, area * unit.values[k]});
      }
    }
  }
  total = sum_over(dofs.comm(), total);
  for (energy::Penalty::Term& term : condition.mass) term.weight /= total;
}

}  // namespace

void drop_constraints(BoundaryCondition& condition, const std::function<bool(const Constraint&)>& unwanted) {
  for (const Constraint& constraint : condition.constraints) condition.constraint_of[constraint.node] = -1;
  std::erase_if(condition.constraints, unwanted);
  for (std::int32_t t = 0; t < std::ssize(condition.constraints); ++t)
    condition.constraint_of[condition.constraints[t].node] = t;
}

BoundaryCondition make_boundary_condition(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs,
                                          const BoundaryPart& part, const BoundaryConditionOptions& options) {
  BoundaryCondition condition{&reference, &dofs, part.geometry(), {}, std::vector<std::int32_t>(dofs.size, -1)};
  condition.paper_weights = options.paper_weights;
  condition.twins_slide = options.twins_slide;
  if (!part.periodic.empty()) condition.periodic = &part.periodic.at(dofs.degree());
  std::vector<Index> numbers;
  together(dofs.comm(), [&] { numbers = add_constraints(condition, part.stiffness, options.keep_vertices); });
  if (condition.periodic != nullptr) join_classes(condition, numbers);
  drop_constraints(condition, [](const Constraint& constraint) {
    return constraint.classification.kind == boundary::EntityKind::free && constraint.periodic_class < 0;
  });
  if (options.paper_weights) add_mass(condition);
  return condition;
}

}  // namespace curvet::curving::inline constraint
