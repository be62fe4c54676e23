#include "curvet/boundary/placement.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/parallel.hpp"

namespace curvet {
namespace {

constexpr double vertex_reach = 0.3;  // over the vertex's size
constexpr double least_reach =
    1e-4;  // over the model's size: the faces at a trailing edge can be smaller than their error
constexpr double vertex_slack = 0.02;  // touches that much farther than the nearest are still in the running
constexpr double stray_share = 0.01;   // of an entity's area

std::vector<std::vector<Touch>> touch_vertices(MPI_Comm comm, const Skin& skin, const Model& model) {
  struct Found {
    std::int64_t vertex;
    Touch touch;
  };
  std::vector<Found> mine;
  together(comm, [&] {
    const Range share = share_of(comm, std::ssize(skin.points));
    for (std::int64_t vertex = share.begin; vertex < share.end; ++vertex) {
      const double reach = std::max(vertex_reach * skin.sizes[vertex], least_reach * diagonal(model.box));
      const Search search{skin.dimension - 1, reach, vertex_slack * skin.sizes[vertex]};
      for (const Touch& touch : touches_near(model, skin.points[vertex], search)) mine.push_back({vertex, touch});
    }
  });
  std::vector<std::vector<Touch>> touches(skin.points.size());
  for (const Found& found : gather_all(comm, mine)) touches[found.vertex].push_back(found.touch);
  return touches;
}

const Touch* touch_on(const std::vector<Touch>& touches, std::int32_t entity) {
  const auto found = std::ranges::find(touches, entity, [](const Touch& touch) { return touch.foot.entity; });
  return found == touches.end() ? nullptr : &*found;
}

struct Placer {
  const Skin& skin;
  const Model& model;
  const Placement& placement;
};

double cosine_of(const Placer& placer, const SkinFace& face, const Touch& touch) {
  return dot(face.normal, normal_of(touch, placer.skin.dimension));
}

/// The usual case: one entity alone holds all the vertices, and one of them is clear of its borders.
std::optional<Touch> plain_seat(const Placer& placer, const SkinFace& face) {
  const auto& touches = placer.placement.touches;
  const auto clear = std::ranges::find_if(
      face.corners(), [&](std::int32_t vertex) { return touches[vertex].size() == 1 && !touches[vertex][0].stopped; });
  if (clear == face.corners().end()) return {};
  const Foot start = touches[*clear][0].foot;
  for (const std::int32_t vertex : face.corners()) {
    if (touch_on(touches[vertex], start.entity) == nullptr) return {};
  }
  const Touch touch = descend(placer.model, start, face.centre);
  if (touch.stopped || std::abs(cosine_of(placer, face, touch)) < 0.8) return {};
  return touch;
}

/// Lower is better. Holding the vertices counts most, on a scale of orders of magnitude: the middle of a coarse face
/// on a thin blade can be nearer to the blade's other side.
double unfitness(const Placer& placer, const SkinFace& face, const Touch& touch, double misfit) {
  double excess = 0;
  for (const std::int32_t vertex : face.corners()) {
    const std::vector<Touch>& touches = placer.placement.touches[vertex];
    const Touch* own = touch_on(touches, touch.foot.entity);
    excess = std::max(excess, own != nullptr ? own->distance - touches[0].distance : Box::far);
  }
  const double holding = std::log10((std::min(excess, vertex_slack * face.size) + misfit) / face.size + 1e-5);
  const std::int8_t facing = placer.placement.facing[touch.foot.entity];
  const double cosine = cosine_of(placer, face, touch);
  const double turned = std::min(1 - (facing != 0 ? facing * cosine : std::abs(cosine)), 1.2);
  return holding + 2.5 * turned + 2 * touch.distance / face.size;
}

std::optional<Touch> best_seat(const Placer& placer, const SkinFace& face, double misfit) {
  // The nearest touches of the middle, and those of each entity that a vertex touches, however far.
  std::vector<std::int32_t> entities;
  for (const std::int32_t vertex : face.corners()) {
    for (const Touch& touch : placer.placement.touches[vertex]) entities.push_back(touch.foot.entity);
  }
  const int dimension = placer.skin.dimension - 1;
  const auto touched = [&](std::int32_t entity) { return std::ranges::find(entities, entity) != entities.end(); };
  const double reach = face.size + misfit;
  std::vector<Touch> candidates = touches_near(placer.model, face.centre, {dimension, reach, 0.05 * face.size});
  for (const Touch& touch : touches_near(placer.model, face.centre, {dimension, reach, 0.4 * face.size, touched})) {
    candidates.push_back(touch);
  }
  if (candidates.empty()) return {};
  const Touch best =
      std::ranges::min(candidates, {}, [&](const Touch& touch) { return unfitness(placer, face, touch, misfit); });
  return best.stopped ? descend(placer.model, best.foot, face.centre) : best;
}

Seat seat_of(const Placer& placer, const SkinFace& face, bool try_plain) {
  Seat seat;
  for (const std::int32_t vertex : face.corners()) {
    const std::vector<Touch>& touches = placer.placement.touches[vertex];
    if (touches.empty()) return {};
    seat.misfit = std::max(seat.misfit, touches[0].distance);
  }
  std::optional<Touch> touch = try_plain ? plain_seat(placer, face) : std::nullopt;
  if (!touch) touch = best_seat(placer, face, seat.misfit);
  if (!touch) return {};
  return {touch->foot, cosine_of(placer, face, *touch), seat.misfit};
}

template <class SeatOf>
std::vector<Seat> seat_faces(MPI_Comm comm, const Skin& skin, SeatOf seat_of_face) {
  std::vector<Seat> mine;
  together(comm, [&] {
    const Range share = share_of(comm, std::ssize(skin.faces));
    for (std::int64_t face = share.begin; face < share.end; ++face) mine.push_back(seat_of_face(face));
  });
  return gather_all(comm, mine);
}

/// The sense of a CAD face cannot be trusted in an unsewn model, so the mesh's faces vote on it.
std::vector<std::int8_t> vote_on_facing(const std::vector<Seat>& seats, std::size_t entity_count) {
  std::vector<std::array<double, 2>> votes(entity_count);
  for (const Seat& seat : seats) {
    if (seat.foot.entity >= 0) votes[seat.foot.entity][seat.cosine > 0 ? 0 : 1] += seat.cosine * seat.cosine;
  }
  std::vector<std::int8_t> facing;
  facing.reserve(entity_count);
  for (const auto& [out, in] : votes) facing.push_back(out > 3 * in + 0.5 ? 1 : in > 3 * out + 0.5 ? -1 : 0);
  return facing;
}

/// The thin faces in the side of a layer lie close to the wall too, and their normals are no guide. So a face leaves an
/// entity that its group hardly has, for one that its group mostly has, if that holds its vertices.
void follow_groups(const Skin& skin, const Model& model, Placement& placement) {
  std::map<std::pair<std::int32_t, std::int32_t>, double> shared;  // by group and entity
  std::vector<double> totals(model.entities.size());
  for (std::size_t face = 0; face < skin.faces.size(); ++face) {
    const std::int32_t entity = placement.seats[face].foot.entity;
    if (entity < 0) continue;
    const double area = skin.faces[face].area;
    shared[{skin.faces[face].group, entity}] += area;
    totals[entity] += area;
  }
  for (std::size_t number = 0; number < skin.faces.size(); ++number) {
    const SkinFace& face = skin.faces[number];
    Seat& seat = placement.seats[number];
    const auto share_of_entity = [&](std::int32_t entity) { return shared[{face.group, entity}] / totals[entity]; };
    if (seat.foot.entity < 0 || share_of_entity(seat.foot.entity) > stray_share) continue;
    for (const Touch& other : placement.touches[face.corners()[0]]) {
      const auto holds = [&](std::int32_t vertex) { return touch_on(placement.touches[vertex], other.foot.entity); };
      if (!(share_of_entity(other.foot.entity) > 0.5) || !std::ranges::all_of(face.corners(), holds)) continue;
      const Touch touch = descend(model, other.foot, face.centre);
      seat = {touch.foot, dot(face.normal, normal_of(touch, skin.dimension)), seat.misfit};
      break;
    }
  }
}

}  // namespace

Placement place(MPI_Comm comm, const Skin& skin, const Model& model) {
  Placement placement{touch_vertices(comm, skin, model), {}, std::vector<std::int8_t>(model.entities.size())};
  const Placer placer{skin, model, placement};
  placement.seats = seat_faces(comm, skin, [&](Index face) { return seat_of(placer, skin.faces[face], true); });
  placement.facing = vote_on_facing(placement.seats, model.entities.size());
  placement.seats = seat_faces(comm, skin, [&](Index face) {
    const Seat& seat = placement.seats[face];
    const bool far_side = seat.foot.entity >= 0 && placement.facing[seat.foot.entity] * seat.cosine < 0;
    return far_side ? seat_of(placer, skin.faces[face], false) : seat;
  });
  follow_groups(skin, model, placement);
  return placement;
}

}  // namespace curvet
