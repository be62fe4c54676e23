#include "curvet/curve/condition.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

double face_area(const Body& body, const Element& face) {
  const Mesh& mesh = *body.share->mesh;
  return norm(area_vector(mesh, face)) / std::pow(body.length, mesh.dimension - 1);
}

double face_size(Shape shape, double area) {
  return shape == Shape::line ? area : std::sqrt(shape == Shape::triangle ? 2 * area : area);
}

/// Every rank goes through the faces in the same order, so a ghost's tie is its owner's to the last bit.
/// Returns the ties' numbers in the whole mesh, if there are periodic pairs.
std::vector<Index> add_ties(Condition& condition, std::span<const VertexStiffness> vertices, bool keep_vertices) {
  const Space& space = *condition.space;
  const Share& share = *space.share;
  const Mesh& mesh = *share.mesh;
  const bool periodic = !condition.geometry.boundary->periodic.empty();
  const std::vector<Index> first = periodic ? first_global_nodes(share.skeleton, space.layout) : std::vector<Index>{};
  std::vector<Index> numbers;
  const double nodes_a_vertex = std::pow(space.degree(), mesh.dimension - 1);
  Index face = 0;
  for (const Block& block : mesh.faces) {
    const Matrix weights = interpolation(block.shape, 1, space.degree());
    std::vector<Index> global(weights.rows);
    for (const Index end = face + block.size(); face < end; ++face) {
      const Element straight = element(mesh.faces, face);
      if (std::ranges::all_of(straight.nodes, [&](Index vertex) { return space.first[vertex] < 0; })) continue;
      const std::vector<std::int32_t> nodes = face_nodes(space, face);
      if (periodic) number_nodes<Index>(space.layout, parts_of_face(share.skeleton, mesh, face), false, first, global);
      const double area = face_area(*condition.body, straight);
      for (int n = keep_vertices ? weights.columns : 0; n < weights.rows; ++n) {
        if (nodes[n] < 0) continue;
        std::int32_t& tie = condition.tie_of[nodes[n]];
        if (tie < 0) {
          tie = static_cast<std::int32_t>(condition.ties.size());
          const Anchor anchor =
              anchor_at(*condition.geometry.boundary, mesh, *condition.geometry.model, face, weights.row(n));
          condition.ties.push_back({nodes[n], face, anchor, point_among(mesh, straight.nodes, weights.row(n))});
          numbers.push_back(global[n]);
          for (int corner = 0; corner < weights.columns; ++corner) {
            const VertexStiffness& vertex = vertices[straight.nodes[corner]];
            condition.ties[tie].stiffness += weights(n, corner) * vertex.stiffness / nodes_a_vertex;
            condition.ties[tie].line += std::llround(weights(n, corner) * space.degree() * space.degree()) *
                                        column_key(share.columns, straight.nodes[corner]);
            condition.ties[tie].width += weights(n, corner) * vertex.width;
          }
        }
        condition.ties[tie].area += area / weights.rows;
        condition.ties[tie].size += area / weights.rows / face_size(block.shape, area);
      }
    }
  }
  for (Tie& tie : condition.ties) tie.size = tie.area / tie.size;
  return numbers;
}

/// The most constrained node of an orbit leads it.
void join_orbits(Condition& condition, std::span<const Index> numbers) {
  const Space& space = *condition.space;
  const Orbits orbits = find_orbits(periodic_links(*space.share, space.layout, condition.geometry.boundary->periodic));
  condition.orbit_count = orbits.count;
  condition.maps = orbits.maps;
  const auto claim = [&](std::size_t t) {
    return constraint_order(condition.ties[t]) * 0x1p50 + static_cast<double>(numbers[t]);
  };
  std::vector<double> best(orbits.count, std::numeric_limits<double>::infinity());
  for (std::size_t t = 0; t < condition.ties.size(); ++t) {
    const Orbits::Member* member = find_member(orbits, numbers[t]);
    if (member == nullptr) continue;
    condition.ties[t].orbit = member->orbit;
    condition.ties[t].map = member->map;
    condition.ties[t].on_axis = orbits.on_axis[member->orbit];
    best[member->orbit] = std::min(best[member->orbit], claim(t));
  }
  min_over(space.comm(), best);
  for (std::size_t t = 0; t < condition.ties.size(); ++t) {
    Tie& tie = condition.ties[t];
    tie.leads = tie.orbit >= 0 && tie.node < space.owned && claim(t) == best[tie.orbit];
  }
}

/// Each face is summed by the rank that owns it.
void add_mass(Condition& condition) {
  const Space& space = *condition.space;
  const Mesh& mesh = *space.share->mesh;
  const int rank = rank_of(space.comm());
  double total = 0;
  Index face = 0;
  for (const Block& block : mesh.faces) {
    const Quadrature rule = gauss_rule(block.shape, 2 * space.degree());
    const Matrix values = basis_values(block.shape, space.degree(), rule.points);
    Matrix weighted = values;
    for (int k = 0; k < std::ssize(values.values); ++k) {
      weighted.values[k] *= rule.weights[k / values.columns] * (block.shape == Shape::triangle ? 2 : 1);
    }
    const Matrix unit = transposed(values) * weighted;
    for (const Index end = face + block.size(); face < end; ++face) {
      const double area = face_area(*condition.body, element(mesh.faces, face));
      total += area;
      if (space.share->owners[parts_of_face(space.share->skeleton, mesh, face).all().back()] != rank) continue;
      const std::vector<std::int32_t> nodes = face_nodes(space, face);
      for (int k = 0; k < std::ssize(unit.values); ++k) {
        const std::int32_t row = condition.tie_of[nodes[k / unit.rows]];
        const std::int32_t column = condition.tie_of[nodes[k % unit.rows]];
        if (row >= 0 && column >= 0) condition.mass.push_back({row, column, area * unit.values[k]});
      }
    }
  }
  for (Penalty::Term& term : condition.mass) term.weight /= total;
}

/// Where a node should go, and how it may slide from there.
struct Target {
  Vec3 point;
  Vec3 direction;
  double freedom = 0;
};

Target nearest_target(const Condition& condition, Tie& tie, const Vec3& point) {
  const SupportKind kind = tie.anchor.kind;
  const int dimension = condition.space->dimension();
  if (kind == SupportKind::still) return {tie.rest};
  if (kind == SupportKind::free) return {point, {}, 1.0 * dimension};
  const auto [nearest, direction] =
      project_with_direction(*condition.geometry.boundary, *condition.geometry.model, tie.anchor, point);
  // A node that is not straight above its target stands off a fold or an end.
  const Vec3 offset = point - nearest;
  const double astray = kind == SupportKind::wire ? std::abs(dot(offset, direction)) : norm(cross(offset, direction));
  if (direction == Vec3{} || astray > 0.1 * norm(offset) + 1e-6 * tie.width * condition.body->length) return {nearest};
  return {nearest, direction, kind == SupportKind::wire ? 1.0 : dimension - 1};
}

/// For each orbit, the mean of what its members offer, as seen from its first node.
template <class Offer>
std::vector<Target> orbit_means(Condition& condition, const Offer& offer) {
  constexpr std::size_t items = 8;
  std::vector<double> sums(items * condition.orbit_count);
  std::vector<Affine> inverses;
  for (const Affine& map : condition.maps) inverses.push_back(inverse(map));
  for (Tie& tie : condition.ties) {
    const std::optional<Target> own = tie.orbit >= 0 && tie.node < condition.space->owned ? offer(tie) : std::nullopt;
    if (!own) continue;
    const Vec3 point = image(inverses[tie.map], own->point);
    const Vec3 direction = turn(inverses[tie.map], own->direction);
    const std::array<double, items> seen{point[0],     point[1],     point[2],     direction[0],
                                         direction[1], direction[2], own->freedom, 1};
    for (std::size_t k = 0; k < items; ++k) sums[items * tie.orbit + k] += seen[k];
  }
  sum_over(condition.space->comm(), sums);
  std::vector<Target> means;
  for (const double* sum = sums.data(); sum != sums.data() + sums.size(); sum += items) {
    const double count = std::max(sum[7], 1.0);
    means.push_back({Vec3{sum[0], sum[1], sum[2]} / count, Vec3{sum[3], sum[4], sum[5]} / count, sum[6] / count});
  }
  return means;
}

Gap measure_gap(const Condition& condition, const Field<double>& u) {
  std::array<double, 3> sums{};
  auto& [weighted, area, by_mass] = sums;
  std::array<double, 2> worst{};
  for (const Tie& tie : condition.ties) {
    if (tie.node >= condition.space->owned || tie.held()) continue;
    weighted += tie.area * tie.gap * tie.gap;
    area += tie.area;
    worst = {std::max(worst[0], tie.gap), std::max(worst[1], tie.gap / tie.width)};
  }
  for (const auto& [row, column, weight] : condition.mass) {
    const Tie& a = condition.ties[row];
    const Tie& b = condition.ties[column];
    if (!a.held() && !b.held()) by_mass += weight * dot(u[a.node] - a.target, u[b.node] - b.target);
  }
  sum_over(condition.space->comm(), sums);
  max_over(condition.space->comm(), worst);
  if (area == 0) return {};
  return {std::sqrt(condition.paper_weights ? std::max(by_mass, 0.0) : weighted / area), worst[0], worst[1]};
}

}  // namespace

void drop_ties(Condition& condition, const std::function<bool(const Tie&)>& unwanted) {
  for (const Tie& tie : condition.ties) condition.tie_of[tie.node] = -1;
  std::erase_if(condition.ties, unwanted);
  for (std::int32_t t = 0; t < std::ssize(condition.ties); ++t) condition.tie_of[condition.ties[t].node] = t;
}

Condition make_condition(const Body& body, const Space& space, Geometry geometry,
                         std::span<const VertexStiffness> vertices, const ConditionOptions& options) {
  Condition condition{&body, &space, geometry, {}, std::vector<std::int32_t>(space.size, -1)};
  condition.paper_weights = options.paper_weights;
  condition.twins_slide = options.twins_slide;
  std::vector<Index> numbers;
  together(space.comm(), [&] { numbers = add_ties(condition, vertices, options.keep_vertices); });
  if (!geometry.boundary->periodic.empty()) join_orbits(condition, numbers);
  drop_ties(condition, [](const Tie& tie) { return tie.anchor.kind == SupportKind::free && tie.orbit < 0; });
  if (options.paper_weights) add_mass(condition);
  return condition;
}

Gap reproject(Condition& condition, const Field<double>& u) {
  const double length = condition.body->length;
  const auto position = [&](const Tie& tie) { return tie.rest + length * vec3(u[tie.node]); };
  std::vector<Target> shared;
  if (condition.orbit_count > 0) {
    const std::vector<Target> means =
        orbit_means(condition, [&](const Tie& tie) { return std::optional(Target{position(tie)}); });
    shared = orbit_means(condition, [&](Tie& tie) -> std::optional<Target> {
      if (!tie.leads) return std::nullopt;
      return nearest_target(condition, tie, image(condition.maps[tie.map], means[tie.orbit].point));
    });
  }
  const auto target_of = [&](Tie& tie) -> Target {
    if (tie.orbit < 0) return nearest_target(condition, tie, position(tie));
    const auto& [point, direction, freedom] = shared[tie.orbit];
    const Affine& map = condition.maps[tie.map];
    return {image(map, point), turn(map, direction), condition.twins_slide && !tie.on_axis ? freedom : 0};
  };
  together(condition.space->comm(), [&] {
    for (Tie& tie : condition.ties) {
      const Target target = target_of(tie);
      tie.target = nodal((target.point - tie.rest) / length);
      tie.direction = target.direction;
      tie.freedom = static_cast<int>(target.freedom);
      if (condition.space->dimension() == 2) tie.target[2] = 0;
      tie.gap_before = tie.gap;
      tie.gap = norm(vec3(u[tie.node] - tie.target));
    }
  });
  return measure_gap(condition, u);
}

}  // namespace curvet
