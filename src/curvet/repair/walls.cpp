#include "curvet/repair/walls.hpp"

#include <set>

#include "curvet/repair/smoothing.hpp"

namespace curvet {
namespace {

constexpr double most_shear = 1;
constexpr double quartic_share = 0.6;  // a quartic's slope is this steep only near the corner
constexpr double least_sag = 0.01;     // over an edge's length, for it to be sampled more finely
constexpr int split_rounds = 3;

/// How much a face's bending would shear the layers on it, at its worst corner.
struct Shear {
  float amount = 0;
  Id corner = -1;
};

/// At a corner the CAD's height over the face has the gradient Σ (n · eₖ) ∇λₖ, where eₖ is the tangent of edge k less
/// its chord. A column at an angle φ to the normal n makes that 1 / cos φ times as much in the layers.
double shear_at(Judge& judge, const Face& face, int place) {
  Draft& draft = judge.draft();
  const Id corner = face.storage[place];
  std::array<Vec3, 2> chords{Vec3(), Vec3(0, 0, 1)};
  std::array<Vec3, 2> quadratic;
  std::array<Vec3, 2> quartic;
  for (int k = 0; k < draft.dimension() - 1; ++k) {
    const Id end = face.storage[(place + (k == 0 ? 1 : face.size - 1)) % face.size];
    chords[k] = draft.vertex(end).target - draft.vertex(corner).target;
    const bool fine = judge.options().degree > 2 &&
                      norm(judge.edge(corner, end, Detail::quadratic)->at[0].bow) > 4 * least_sag * norm(chords[k]);
    const Edge& edge = *judge.edge(corner, end, fine ? Detail::quartic : Detail::quadratic);
    quadratic[k] = edge.at[0].bow;
    quartic[k] = fine ? edge.at[edge.ends[0] == corner ? 0 : 1].lean : quadratic[k];
  }
  const Vec3 area = cross(chords[0], chords[1]);
  const Vec3 normal = normalised(area);
  const auto slope = [&](const std::array<Vec3, 2>& tangents) {
    return norm(dot(normal, tangents[0]) * chords[1] - dot(normal, tangents[1]) * chords[0]) / norm(area);
  };
  constexpr double flattest_column = 0.1;
  const double steepest = std::max(slope(quadratic), quartic_share * slope(quartic));
  const Vec3 riser = steepest > flattest_column * most_shear ? judge.riser_at(face, corner) : Vec3();
  return riser == Vec3() ? 0 : steepest / std::max(std::abs(dot(normal, normalised(riser))), flattest_column);
}

Shear shear_of(Judge& judge, Id id) {
  const Face face = judge.draft().face(id);
  Shear worst;
  if (!judge.draft().face_alive(id) || !judge.bears_layers(face)) return worst;
  for (int place = 0; place < face.size; ++place) {
    const auto amount = static_cast<float>(shear_at(judge, face, place));
    if (amount > worst.amount) worst = {amount, face.storage[place]};
  }
  return worst;
}

/// For each of the draft's faces.
std::vector<Shear> find_shears(Judge& judge) {
  std::vector<Shear> shears(judge.draft().face_count());
  for (Id face = 0; face < std::ssize(shears); ++face) shears[face] = shear_of(judge, face);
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
std::vector<WallCut> bent_edges_at(Judge& judge, Id vertex) {
  Draft& draft = judge.draft();
  std::map<Id, std::pair<double, Tie>> bends;
  double most = 0;
  for (const Id id : draft.faces_with(std::array{vertex})) {
    const Face face = draft.face(id);
    for (const auto& [a, b] : info(face.shape).edges) {
      if ((face.storage[a] != vertex && face.storage[b] != vertex) || !judge.bears_layers(face)) continue;
      const Id end = face.storage[a] + face.storage[b] - vertex;
      const double bend = norm(judge.edge(vertex, end, Detail::quadratic)->at[0].bow) /
                          distance(draft.vertex(vertex).point, draft.vertex(end).point);
      bends.try_emplace(end, bend, face.tie);
      most = std::max(most, bend);
    }
  }
  std::vector<WallCut> cuts;
  for (const auto& [end, bend] : bends) {
    if (bend.first > 0.3 * most) cuts.push_back({draft.edge(vertex, end)->ends, bend.second});
  }
  return cuts;
}

/// What a split should lower. It is small for a fair face, and the worst faces make most of it.
double cost_of(const Shear& shear) { return std::pow(shear.amount, 4); }

/// Split the bent edges at a vertex and smooth round them, if that lowers the shear. Keeps `shears` up to date.
bool split_at(Judge& judge, Id vertex, double limit, Index most_cells, std::vector<Shear>& shears) {
  Draft& draft = judge.draft();
  const std::size_t mark = draft.changes();
  const Ids own_faces = draft.faces_with(std::array{vertex});
  if (std::ranges::none_of(own_faces, [&](Id face) { return shears[face].amount > limit; })) return false;
  std::vector<NewColumn> columns;
  for (const WallCut& cut : bent_edges_at(judge, vertex)) {
    if (draft.edge(cut.edge[0], cut.edge[1]) != nullptr)
      std::ranges::copy(split_through_stack(judge, cut), std::back_inserter(columns));
  }
  const Smoothed smoothed = smooth_columns(judge, {vertex}, columns);

  std::map<Id, Shear> changed;
  for (Id face = 0; face < draft.face_count(); ++face) {
    if (face >= std::ssize(shears) || (shears[face].amount > 0 && !draft.face_alive(face))) changed[face];
  }
  for (const Id moved : smoothed.moved) {
    for (const Id face : draft.faces_with(std::array{moved})) changed[face];
  }
  double before = 0;
  double after = 0;
  for (auto& [face, shear] : changed) {
    shear = shear_of(judge, face);
    before += face < std::ssize(shears) ? cost_of(shears[face]) : 0;
    after += cost_of(shear);
  }
  if (columns.empty() || !smoothed.lifted || !(after < 0.8 * before) || draft.living_cells() > most_cells) {
    draft.undo(mark);
    return false;
  }
  shears.resize(draft.face_count());
  for (const auto& [face, shear] : changed) shears[face] = shear;
  return true;
}

}  // namespace

void resolve_walls(Judge& judge, Index most_cells) {
  std::vector<Shear> shears = find_shears(judge);
  if (!smooth_columns(judge, steep_vertices(shears), {}).moved.empty()) shears = find_shears(judge);
  for (int round = 0; round < split_rounds; ++round) {
    bool any = false;
    for (const Id vertex : steep_vertices(shears)) any = split_at(judge, vertex, most_shear, most_cells, shears) || any;
    if (!any) return;
  }
}

void resolve_walls_under(Judge& judge, const Ids& cells, Index most_cells) {
  Draft& draft = judge.draft();
  Ids feet;
  for (const Id cell : cells) {
    for (const Piece piece = draft.cell(cell); const Id corner : piece.corners()) {
      const Ids column = judge.column_of(corner);
      if (!column.empty() && !holds(feet, column[0])) feet.push_back(column[0]);
    }
  }
  if (feet.empty()) return;
  std::vector<Shear> shears = find_shears(judge);
  for (const Id foot : feet) split_at(judge, foot, most_shear / 3, most_cells, shears);
}

}  // namespace curvet
