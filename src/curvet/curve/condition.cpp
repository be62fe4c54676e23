#include "curvet/curve/condition.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

constexpr double sliding_penalty = 30;  // what holds a node along the CAD

double face_area(const Body& body, const Element& face) {
  const Mesh& mesh = *body.share->mesh;
  return norm(area_vector(mesh, face)) / std::pow(body.length, mesh.dimension - 1);
}

double face_size(Shape shape, double area) {
  return shape == Shape::line ? area : std::sqrt(shape == Shape::triangle ? 2 * area : area);
}

/// Every rank goes through the faces in the same order, so a ghost's tie is its owner's to the last bit.
/// Returns the ties' numbers in the whole mesh, if there are periodic pairs.
std::vector<Index> add_ties(Condition& condition, bool keep_vertices) {
  const Space& space = *condition.space;
  const Share& share = *space.share;
  const Mesh& mesh = *share.mesh;
  const bool periodic = !condition.geometry.boundary->periodic.empty();
  const std::vector<Index> first = periodic ? first_global_nodes(share.skeleton, space.layout) : std::vector<Index>{};
  std::vector<Index> numbers;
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
    const SupportKind kind = condition.ties[t].anchor.kind;
    return (kind == SupportKind::free ? 7 : static_cast<int>(kind)) * 0x1p50 + static_cast<double>(numbers[t]);
  };
  std::vector<double> best(orbits.count, std::numeric_limits<double>::infinity());
  for (std::size_t t = 0; t < condition.ties.size(); ++t) {
    const Orbits::Member* member = find_member(orbits, numbers[t]);
    if (member == nullptr) continue;
    condition.ties[t].orbit = member->orbit;
    condition.ties[t].map = member->map;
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

/// The lengths of the parts of `offset` along the CAD and across it, where `direction` is as in Projection.
std::pair<double, double> along_and_across(SupportKind kind, const Vec3& direction, const Vec3& offset) {
  const double with = std::abs(dot(offset, direction));
  const double aside = norm(cross(offset, direction));
  return kind == SupportKind::wire ? std::pair(with, aside) : std::pair(aside, with);
}

Vec3 nearest_point(const Geometry& geometry, Tie& tie, const Vec3& point) {
  if (tie.anchor.kind == SupportKind::still) return tie.rest;
  const Projection projection = project_with_direction(*geometry.boundary, *geometry.model, tie.anchor, point);
  // A node that is not straight above its target stands off a fold or an end.
  const Vec3 offset = point - projection.point;
  const double astray = along_and_across(tie.anchor.kind, projection.direction, offset).first;
  const bool slides = tie.orbit < 0 && astray < 0.1 * norm(offset) + 1e-9 * distance(point, tie.rest);
  tie.direction = slides ? projection.direction : Vec3{};
  return projection.point;
}

/// For each orbit, the mean of the points that its members offer, as seen from its first node.
template <class Offer>
std::vector<Vec3> orbit_means(Condition& condition, const Offer& offer) {
  std::vector<double> sums(4 * static_cast<std::size_t>(condition.orbit_count));
  std::vector<Affine> inverses;
  for (const Affine& map : condition.maps) inverses.push_back(inverse(map));
  for (Tie& tie : condition.ties) {
    const std::optional<Vec3> point = tie.orbit >= 0 && tie.node < condition.space->owned ? offer(tie) : std::nullopt;
    if (!point) continue;
    const Vec3 seen = image(inverses[tie.map], *point);
    for (int k = 0; k < 4; ++k) sums[4 * tie.orbit + k] += k < 3 ? seen[k] : 1;
  }
  sum_over(condition.space->comm(), sums);
  std::vector<Vec3> means;
  for (std::size_t k = 0; k < sums.size(); k += 4)
    means.push_back(Vec3{sums[k], sums[k + 1], sums[k + 2]} / sums[k + 3]);
  return means;
}

Gap measure_gap(const Condition& condition, const Field<double>& u) {
  std::array<double, 5> sums{};
  auto& [weighted, area, relative, count, by_mass] = sums;
  std::array<double, 2> worst{};
  for (const Tie& tie : condition.ties) {
    if (tie.node >= condition.space->owned || tie.held()) continue;
    weighted += tie.area * tie.gap * tie.gap;
    area += tie.area;
    relative += tie.gap * tie.gap / (tie.size * tie.size);
    ++count;
    worst = {std::max(worst[0], tie.gap), std::max(worst[1], tie.gap / tie.size)};
  }
  for (const auto& [row, column, weight] : condition.mass) {
    const Tie& a = condition.ties[row];
    const Tie& b = condition.ties[column];
    if (!a.held() && !b.held()) by_mass += weight * dot(u[a.node] - a.target, u[b.node] - b.target);
  }
  sum_over(condition.space->comm(), sums);
  max_over(condition.space->comm(), worst);
  if (count == 0) return {};
  return {std::sqrt(condition.paper_weights ? std::max(by_mass, 0.0) : weighted / area), worst[0],
          std::sqrt(relative / count), worst[1]};
}

}  // namespace

Condition empty_condition(const Body& body, const Space& space, Geometry geometry) {
  return {&body, &space, geometry, {}, std::vector<std::int32_t>(space.size, -1)};
}

void drop_ties(Condition& condition, const std::function<bool(const Tie&)>& unwanted) {
  for (const Tie& tie : condition.ties) condition.tie_of[tie.node] = -1;
  std::erase_if(condition.ties, unwanted);
  for (std::int32_t t = 0; t < std::ssize(condition.ties); ++t) condition.tie_of[condition.ties[t].node] = t;
}

Condition make_condition(const Body& body, const Space& space, Geometry geometry, bool paper_weights,
                         bool keep_vertices) {
  Condition condition = empty_condition(body, space, geometry);
  condition.paper_weights = paper_weights;
  std::vector<Index> numbers;
  together(space.comm(), [&] { numbers = add_ties(condition, keep_vertices); });
  if (!geometry.boundary->periodic.empty()) join_orbits(condition, numbers);
  drop_ties(condition, [](const Tie& tie) { return tie.anchor.kind == SupportKind::free && tie.orbit < 0; });
  if (paper_weights) add_mass(condition);
  return condition;
}

Gap retarget(Condition& condition, const Field<double>& u) {
  const double length = condition.body->length;
  const auto position = [&](const Tie& tie) { return tie.rest + length * vec3(u[tie.node]); };
  std::vector<Vec3> shared;
  if (condition.orbit_count > 0) {
    const std::vector<Vec3> means =
        orbit_means(condition, [&](const Tie& tie) { return std::optional(position(tie)); });
    shared = orbit_means(condition, [&](Tie& tie) -> std::optional<Vec3> {
      if (!tie.leads) return std::nullopt;
      return nearest_point(condition.geometry, tie, image(condition.maps[tie.map], means[tie.orbit]));
    });
  }
  together(condition.space->comm(), [&] {
    for (Tie& tie : condition.ties) {
      if (tie.orbit < 0) {
        tie.target = nodal((nearest_point(condition.geometry, tie, position(tie)) - tie.rest) / length);
      } else if (!shared.empty()) {
        tie.target = nodal((image(condition.maps[tie.map], shared[tie.orbit]) - tie.rest) / length);
      }
      if (condition.space->dimension() == 2) tie.target[2] = 0;
      tie.gap_before = tie.gap;
      tie.gap = norm(vec3(u[tie.node] - tie.target));
    }
  });
  return measure_gap(condition, u);
}

Penalty make_penalty(const Condition& condition, double penalty) {
  Penalty result{{}, {}, condition.mass};
  const auto strength = [&](std::int32_t t) { return condition.ties[t].strength(penalty); };
  for (auto& [row, column, weight] : result.terms) weight *= std::sqrt(strength(row) * strength(column));
  for (std::int32_t t = 0; t < std::ssize(condition.ties); ++t) {
    const Tie& tie = condition.ties[t];
    result.nodes.push_back(tie.node);
    result.targets.push_back(tie.target);
    if (condition.paper_weights || tie.node >= condition.space->owned) continue;
    result.terms.push_back({t, t, strength(t) * tie.area / (tie.size * condition.body->volume)});
  }
  return result;
}

Penalty make_sliding_penalty(const Condition& condition, double penalty, double drag) {
  Penalty result = make_penalty(condition, penalty);
  for (auto& [row, column, weight] : result.terms) {
    const Tie& tie = condition.ties[row];
    if (tie.direction == Vec3{}) continue;
    // The second part allows for the CAD's curvature, which turns some of the pull sideways.
    const double along =
        weight * std::min(1.0, drag * (sliding_penalty / tie.strength(penalty) + 2 * tie.gap / tie.size));
    const bool on_wire = tie.anchor.kind == SupportKind::wire;
    result.axial_terms.push_back({row, nodal(tie.direction), on_wire ? along - weight : weight - along});
    if (!on_wire) weight = along;
  }
  return result;
}

double lag_of(const Tie& tie, const Field<double>& u) {
  const Vec3 offset = vec3(u[tie.node] - tie.target);
  if (tie.direction == Vec3{}) return norm(offset);
  return along_and_across(tie.anchor.kind, tie.direction, offset).second;
}

}  // namespace curvet
