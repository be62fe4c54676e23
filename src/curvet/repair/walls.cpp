#include "curvet/repair/walls.hpp"

#include <set>

#include "curvet/repair/smoothing.hpp"

namespace curvet::repair {
namespace {

// From trials on wings and blades with layers.
constexpr double most_shear = 1;          // 45 degrees; the solve cannot take much more out of a thin cell
constexpr double quartic_share = 0.6;     // a quartic's slope is this steep only near the corner
constexpr double least_sag = 0.01;        // over an edge's length, for it to be sampled more finely
constexpr int split_rounds = 3;           // each halves the shear
constexpr double like_bend = 0.3;         // over the most bent edge's at a vertex, for another to be split with it
constexpr double worthwhile_split = 0.8;  // Σ shear⁴ over that before

/// How much a face's bending would shear the layers on it, at its worst corner.
struct Shear {
  float amount = 0;
  Id corner = -1;
};

/// At a corner the CAD's height over the face has the gradient Σ (n · eₖ) ∇λₖ, where eₖ is the tangent of edge k less
/// its chord. A column at an angle φ to the normal n makes that 1 / cos φ times as much in the layers.
double shear_at(CostModel& costs, const Face& face, int place) {
  EditableMesh& editable = costs.editable();
  const Id corner = face.storage[place];
  std::array<Vec3, 2> chords{Vec3(), Vec3(0, 0, 1)};
  std::array<Vec3, 2> quadratic;
  std::array<Vec3, 2> quartic;
  for (int k = 0; k < editable.dimension() - 1; ++k) {
    const Id end = face.storage[(place + (k == 0 ? 1 : face.size - 1)) % face.size];
    chords[k] = editable.vertex(end).target - editable.vertex(corner).target;
    const bool fine =
        costs.options().degree > 2 &&
        norm(costs.edge(corner, end, Detail::quadratic)->at[0].quadratic_offset) > 4 * least_sag * norm(chords[k]);
    const Edge& edge = *costs.edge(corner, end, fine ? Detail::quartic : Detail::quadratic);
    quadratic[k] = edge.at[0].quadratic_offset;
    quartic[k] = fine ? edge.at[edge.ends[0] == corner ? 0 : 1].tangent_offset : quadratic[k];
  }
  const Vec3 area = cross(chords[0], chords[1]);
  const Vec3 normal = normalised(area);
  const auto slope = [&](const std::array<Vec3, 2>& tangents) {
    return norm(dot(normal, tangents[0]) * chords[1] - dot(normal, tangents[1]) * chords[0]) / norm(area);
  };
  constexpr double flattest_column = 0.1;  // the cosine to the normal that a column is taken to have at least
  const double steepest = std::max(slope(quadratic), quartic_share * slope(quartic));
  const Vec3 riser = steepest > flattest_column * most_shear ? costs.riser_at(face, corner) : Vec3();
  return riser == Vec3() ? 0 : steepest / std::max(std::abs(dot(normal, normalised(riser))), flattest_column);
}

Shear shear_of(CostModel& costs, Id id) {
  const Face face = costs.editable().face(id);
  Shear worst;
  if (!costs.editable().face_alive(id) || !costs.bears_layers(face)) return worst;
  for (int place = 0; place < face.size; ++place) {
    const auto amount = static_cast<float>(shear_at(costs, face, place));
    if (amount > worst.amount) worst = {amount, face.storage[place]};
  }
  return worst;
}

/// For each of the editable mesh's faces.
std::vector<Shear> find_shears(CostModel& costs) {
  std::vector<Shear> shears(costs.editable().face_count());
  for (Id face = 0; face < std::ssize(shears); ++face) shears[face] = shear_of(costs, face);
  return shears;
}

/// The corners with too much shear, the worst first.
Ids steep_vertices(std::vector<Shear> shears) {
  std::erase_if(shears, [](const Shear& shear) { return !(shear.amount > most_shear); });
  std::ranges::stable_sort(shears, std::greater{}, &Shear::amount);
  Ids vertices;
  std::set<Id> listed;
  for (const Shear& each : shears) {
    if (listed.insert(each.corner).second) vertices.push_back(each.corner);
  }
  return vertices;
}

/// The wall's edges at a vertex that bend much, beside the one that bends most. A face of which only one such edge were
/// split would be tilted by the new vertex.
std::vector<WallCut> bent_edges_at(CostModel& costs, Id vertex) {
  EditableMesh& editable = costs.editable();
  std::map<Id, std::pair<double, Constraint>> bends;
  double most = 0;
  for (const Id id : editable.faces_with(std::array{vertex})) {
    const Face face = editable.face(id);
    for (const auto& [a, b] : element::info(face.shape).edges) {
      if ((face.storage[a] != vertex && face.storage[b] != vertex) || !costs.bears_layers(face)) continue;
      const Id end = face.storage[a] + face.storage[b] - vertex;
      const double bend = norm(costs.edge(vertex, end, Detail::quadratic)->at[0].quadratic_offset) /
                          distance(editable.vertex(vertex).point, editable.vertex(end).point);
      bends.try_emplace(end, bend, face.constraint);
      most = std::max(most, bend);
    }
  }
  std::vector<WallCut> cuts;
  for (const auto& [end, bend] : bends) {
    if (bend.first > like_bend * most) cuts.push_back({editable.edge(vertex, end)->ends, bend.second});
  }
  return cuts;
}

/// What a split should lower. It is small for a fair face, and the worst faces make most of it.
double cost_of(const Shear& shear) { return std::pow(shear.amount, 4); }

/// Split the bent edges at a vertex and smooth round them, if that lowers the shear. Keeps `shears` up to date.
bool split_at(CostModel& costs, Id vertex, double limit, Index most_cells, std::vector<Shear>& shears) {
  EditableMesh& editable = costs.editable();
  const std::size_t mark = editable.changes();
  const Ids own_faces = editable.faces_with(std::array{vertex});
  if (std::ranges::none_of(own_faces, [&](Id face) { return shears[face].amount > limit; })) return false;
  std::vector<NewColumn> columns;
  for (const WallCut& cut : bent_edges_at(costs, vertex)) {
    if (editable.edge(cut.edge[0], cut.edge[1]) != nullptr)
      std::ranges::copy(split_through_stack(costs, cut), std::back_inserter(columns));
  }
  const Smoothed smoothed = smooth_columns(costs, {vertex}, columns);

  std::map<Id, Shear> changed;
  for (Id face = 0; face < editable.face_count(); ++face) {
    if (face >= std::ssize(shears) || (shears[face].amount > 0 && !editable.face_alive(face))) changed[face];
  }
  for (const Id moved : smoothed.moved) {
    for (const Id face : editable.faces_with(std::array{moved})) changed[face];
  }
  double before = 0;
  double after = 0;
  for (auto& [face, shear] : changed) {
    shear = shear_of(costs, face);
    before += face < std::ssize(shears) ? cost_of(shears[face]) : 0;
    after += cost_of(shear);
  }
  if (columns.empty() || !smoothed.lifted || !(after < worthwhile_split * before) ||
      editable.living_cells() > most_cells) {
    editable.undo(mark);
    return false;
  }
  shears.resize(editable.face_count());
  for (const auto& [face, shear] : changed) shears[face] = shear;
  return true;
}

}  // namespace

void resolve_walls(CostModel& costs, Index most_cells) {
  std::vector<Shear> shears = find_shears(costs);
  if (!smooth_columns(costs, steep_vertices(shears), {}).moved.empty()) shears = find_shears(costs);
  for (int round = 0; round < split_rounds; ++round) {
    bool any = false;
    for (const Id vertex : steep_vertices(shears)) any = split_at(costs, vertex, most_shear, most_cells, shears) || any;
    if (!any) return;
  }
}

void resolve_walls_under(CostModel& costs, const Ids& cells, Index most_cells) {
  EditableMesh& editable = costs.editable();
  Ids feet;
  for (const Id cell : cells) {
    for (const LinearElement element = editable.cell(cell); const Id corner : element.corners()) {
      const Ids column = costs.column_of(corner);
      if (!column.empty() && !holds(feet, column[0])) feet.push_back(column[0]);
    }
  }
  if (feet.empty()) return;
  std::vector<Shear> shears = find_shears(costs);
  for (const Id foot : feet) split_at(costs, foot, most_shear / 3, most_cells, shears);
}

}  // namespace curvet::repair
