#include "curvet/boundary/placement.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include <iterator>
#include "curvet/base/message.hpp"

namespace curvet::boundary {
namespace {

// The shares and cosines are from trials on real models.
constexpr double vertex_reach = 0.3;  // over the vertex's size; no CAD farther off is looked at
// Over the model's size: the faces at a trailing edge can be smaller than their error.
constexpr double least_reach = 1e-4;
constexpr double vertex_slack = 0.02;  // over its size; so much farther than the nearest is still a candidate
constexpr double stray_share = 0.01;   // of an entity's area; a group with less of it is there by mistake
constexpr double seam_width = 0.3;     // over a face's width; a narrower gap between CAD faces is stepped over
constexpr double plain_cosine = 0.8;   // between a face and the CAD, above which no other entity is tried
constexpr double vertex_noise = 1e-5;  // over a face's size; its vertices are no better known
constexpr double most_turn = 1.2;      // of 1 - cosine; a face that is turned further is no less likely
// Over a face's size; how much farther than the nearest a candidate may be,.
constexpr double near_slack = 0.05;
constexpr double touched_slack = 0.4;  // and one on an entity that a vertex lies on

std::vector<std::vector<cad::ClosestPoint>> project_vertices(MPI_Comm comm, const BoundaryMesh& boundary_mesh,
                                                             const cad::Model& model) {
  struct Item {
    Vec3 point;
    double size;
    std::array<bool, 3> wanted;  ///< By origin.
  };
  const auto item = [&](Index vertex) {
    Item made{boundary_mesh.points[vertex], boundary_mesh.sizes[vertex], {}};
    for (const mesh::Incidence& use : boundary_mesh.vertex_faces.of(vertex))
      made.wanted[static_cast<int>(boundary_mesh.faces[use.element].origin)] = true;
    return made;
  };
  return map_from_root(comm, std::ssize(boundary_mesh.points), item, [&](const Item& vertex) {
    const double reach = std::max(vertex_reach * vertex.size, least_reach * diagonal(model.box));
    std::vector<cad::ClosestPoint> found;
    for (const cad::Origin origin : {cad::Origin::file, cad::Origin::rebuilt}) {
      if (!vertex.wanted[static_cast<int>(origin)]) continue;
      std::ranges::copy(
          cad::closest_points_near(model, vertex.point,
                                   {boundary_mesh.dimension - 1, reach, vertex_slack * vertex.size, {}, {}, origin}),
          std::back_inserter(found));
    }
    std::ranges::stable_sort(found, {}, &cad::ClosestPoint::distance);
    return found;
  });
}

const cad::ClosestPoint* closest_on(const std::vector<cad::ClosestPoint>& closest_points, std::int32_t entity) {
  const auto found = std::ranges::find(closest_points, entity,
                                       [](const cad::ClosestPoint& closest) { return closest.parameters.entity; });
  return found == closest_points.end() ? nullptr : &*found;
}

struct Placer {
  int dimension;
  const cad::Model& model;
  std::span<const std::int8_t> facing;
  std::span<const std::vector<cad::ClosestPoint>> closest_points;  ///< For each vertex.
};

double cosine_of(const Placer& placer, const BoundaryFace& face, const cad::ClosestPoint& closest) {
  return dot(face.normal, normal_of(closest, placer.dimension));
}

/// The usual case: one entity alone holds all the vertices, and one of them is clear of its borders.
std::optional<cad::ClosestPoint> plain_projection(const Placer& placer, const BoundaryFace& face) {
  const auto& closest_points = placer.closest_points;
  const auto clear = std::ranges::find_if(face.corners(), [&](std::int32_t vertex) {
    return closest_points[vertex].size() == 1 && !closest_points[vertex][0].stopped;
  });
  if (clear == face.corners().end()) return {};
  const cad::CadParameters start = closest_points[*clear][0].parameters;
  for (const std::int32_t vertex : face.corners()) {
    if (closest_on(closest_points[vertex], start.entity) == nullptr) return {};
  }
  const cad::ClosestPoint closest = cad::descend(placer.model, start, face.centre);
  if (closest.stopped || std::abs(cosine_of(placer, face, closest)) < plain_cosine) return {};
  return closest;
}

/// Lower is better. Holding the vertices counts most, on a scale of orders of magnitude: the middle of a coarse face
/// on a thin blade can be nearer to the blade's other side.
double unfitness(const Placer& placer, const BoundaryFace& face, const cad::ClosestPoint& closest, double misfit) {
  double excess = 0;
  for (const std::int32_t vertex : face.corners()) {
    const std::vector<cad::ClosestPoint>& closest_points = placer.closest_points[vertex];
    const cad::ClosestPoint* own = closest_on(closest_points, closest.parameters.entity);
    excess = std::max(excess, own != nullptr ? own->distance - closest_points[0].distance : Box::far);
  }
  const double holding = std::log10((std::min(excess, vertex_slack * face.size) + misfit) / face.size + vertex_noise);
  const std::int8_t facing = placer.facing[closest.parameters.entity];
  const double cosine = cosine_of(placer, face, closest);
  const double turned = std::min(1 - (facing != 0 ? facing * cosine : std::abs(cosine)), most_turn);
  return holding + turn_weight * turned + 2 * closest.distance / face.size;
}

std::optional<cad::ClosestPoint> best_projection(const Placer& placer, const BoundaryFace& face, double misfit) {
  // The middle's closest points: the nearest, and those on each entity that a vertex lies on.
  std::vector<std::int32_t> entities;
  for (const std::int32_t vertex : face.corners()) {
    for (const cad::ClosestPoint& closest : placer.closest_points[vertex])
      entities.push_back(closest.parameters.entity);
  }
  const int dimension = placer.dimension - 1;
  const auto touched = [&](std::int32_t entity) { return std::ranges::find(entities, entity) != entities.end(); };
  const double reach = face.size + misfit;
  std::vector<cad::ClosestPoint> candidates = cad::closest_points_near(
      placer.model, face.centre, {dimension, reach, near_slack * face.size, {}, {}, face.origin});
  for (const cad::ClosestPoint& closest :
       cad::closest_points_near(placer.model, face.centre, {dimension, reach, touched_slack * face.size, touched})) {
    candidates.push_back(closest);
  }
  if (candidates.empty()) return {};
  const cad::ClosestPoint best = std::ranges::min(
      candidates, {}, [&](const cad::ClosestPoint& closest) { return unfitness(placer, face, closest, misfit); });
  return best.stopped ? cad::descend(placer.model, best.parameters, face.centre) : best;
}

/// Seen from just off each side of a face over a hole, the model's nearest point is on a border that no other CAD face
/// shares, or on a CAD face that stands across this one. Off a face that cuts a corner or a nose, the CAD goes on.
bool is_over_hole(const Placer& placer, const BoundaryFace& face) {
  const int dimension = placer.dimension;
  const double width = dimension == 3 ? face.area / face.size : face.size;
  bool open = false;
  for (const double way : {-0.5, 0.5}) {
    const std::vector<cad::ClosestPoint> near =
        cad::closest_points_near(placer.model, face.centre + way * width * face.normal,
                                 {dimension - 1, 2 * face.size, seam_width * width, {}, {}, face.origin});
    if (near.empty()) return false;
    const auto covers = [&](const cad::ClosestPoint& closest) {
      return !closest.stopped && std::abs(cosine_of(placer, face, closest)) > 0.5;
    };
    if (std::ranges::any_of(near, covers)) return false;
    const auto continues = [&](const cad::ClosestPoint& other) {
      return distance(other.point, near[0].point) < seam_width * width &&
             (other.parameters.entity != near[0].parameters.entity || dot(other.direction, near[0].direction) < 0);
    };
    open = open || (near[0].stopped && std::ranges::none_of(near, continues));
  }
  return open;
}

FaceProjection project_face(const Placer& placer, const BoundaryFace& face, bool try_plain) {
  FaceProjection projection;
  for (const std::int32_t vertex : face.corners()) {
    const std::vector<cad::ClosestPoint>& closest_points = placer.closest_points[vertex];
    if (closest_points.empty()) return {};
    projection.misfit = std::max(projection.misfit, closest_points[0].distance);
  }
  std::optional<cad::ClosestPoint> closest = try_plain ? plain_projection(placer, face) : std::nullopt;
  if (!closest) closest = best_projection(placer, face, projection.misfit);
  if (!closest) return {};
  const double cosine = cosine_of(placer, face, *closest);
  const bool covered =
      !closest->stopped && std::abs(cosine) > 0.5 && cad::within_trims(placer.model, closest->parameters);
  return {closest->parameters, cosine, projection.misfit, !covered && is_over_hole(placer, face)};
}

/// Each face goes to its rank with the closest points of its own corners.
void project_faces(MPI_Comm comm, const BoundaryMesh& boundary_mesh, const cad::Model& model,
                   std::span<const Index> faces, bool try_plain, Placement& placement) {
  using Item = std::pair<BoundaryFace, std::vector<std::vector<cad::ClosestPoint>>>;
  const auto item = [&](Index k) {
    Item made{boundary_mesh.faces[faces[k]], {}};
    for (std::int32_t corner = 0; corner < made.first.count; ++corner)
      made.second.push_back(placement.closest_points[std::exchange(made.first.storage[corner], corner)]);
    for (std::vector<cad::ClosestPoint>& each : made.second)
      std::erase_if(each, [&](const cad::ClosestPoint& closest) {
        return cad::origin_of(model, closest.parameters.entity) != made.first.origin;
      });
    return made;
  };
  const std::vector<FaceProjection> found = map_from_root(comm, std::ssize(faces), item, [&](const Item& each) {
    return project_face({boundary_mesh.dimension, model, placement.facing, each.second}, each.first, try_plain);
  });
  for (std::size_t k = 0; k < faces.size(); ++k) placement.projections[faces[k]] = found[k];
}

/// The sense of a CAD face cannot be trusted in an unsewn model, so the mesh's faces vote on it.
std::vector<std::int8_t> vote_on_facing(const std::vector<FaceProjection>& projections, std::size_t entity_count) {
  std::vector<std::array<double, 2>> votes(entity_count);
  for (const FaceProjection& projection : projections) {
    if (projection.parameters.entity >= 0)
      votes[projection.parameters.entity][projection.cosine > 0 ? 0 : 1] += projection.cosine * projection.cosine;
  }
  std::vector<std::int8_t> facing;
  facing.reserve(entity_count);
  for (const auto& [out, in] : votes) facing.push_back(out > 3 * in + 0.5 ? 1 : in > 3 * out + 0.5 ? -1 : 0);
  return facing;
}

/// The thin faces in the side of a layer lie close to the wall too, and their normals are no guide. So a face leaves an
/// entity that its group hardly has, for one that its group mostly has, if that holds its vertices.
void follow_groups(const BoundaryMesh& boundary_mesh, const cad::Model& model, Placement& placement) {
  std::map<std::pair<std::int32_t, std::int32_t>, double> shared;  // by group and entity
  std::vector<double> totals(model.entities.size());
  for (std::size_t face = 0; face < boundary_mesh.faces.size(); ++face) {
    const std::int32_t entity = placement.projections[face].parameters.entity;
    if (entity < 0) continue;
    const double area = boundary_mesh.faces[face].area;
    shared[{boundary_mesh.faces[face].group, entity}] += area;
    totals[entity] += area;
  }
  for (std::size_t number = 0; number < boundary_mesh.faces.size(); ++number) {
    const BoundaryFace& face = boundary_mesh.faces[number];
    FaceProjection& projection = placement.projections[number];
    const auto share_of_entity = [&](std::int32_t entity) { return shared[{face.group, entity}] / totals[entity]; };
    if (projection.parameters.entity < 0 || share_of_entity(projection.parameters.entity) > stray_share) continue;
    for (const cad::ClosestPoint& other : placement.closest_points[face.corners()[0]]) {
      const auto holds = [&](std::int32_t vertex) {
        return closest_on(placement.closest_points[vertex], other.parameters.entity);
      };
      if (!(share_of_entity(other.parameters.entity) > 0.5) || !std::ranges::all_of(face.corners(), holds)) continue;
      const cad::ClosestPoint closest = cad::descend(model, other.parameters, face.centre);
      projection = {closest.parameters, dot(face.normal, normal_of(closest, boundary_mesh.dimension)),
                    projection.misfit};
      break;
    }
  }
}

}  // namespace

Placement place(MPI_Comm comm, const BoundaryMesh& boundary_mesh, const cad::Model& model) {
  Placement placement{project_vertices(comm, boundary_mesh, model),
                      std::vector<FaceProjection>(boundary_mesh.faces.size()),
                      std::vector<std::int8_t>(model.entities.size())};
  std::vector<Index> faces(boundary_mesh.faces.size());
  std::iota(faces.begin(), faces.end(), 0);
  project_faces(comm, boundary_mesh, model, faces, true, placement);
  placement.facing = from_root(comm, [&] { return vote_on_facing(placement.projections, model.entities.size()); });
  std::erase_if(faces, [&](Index face) {
    const FaceProjection& projection = placement.projections[face];
    return projection.parameters.entity < 0 || placement.facing[projection.parameters.entity] * projection.cosine >= 0;
  });
  project_faces(comm, boundary_mesh, model, faces, false, placement);  // those on the far side of their entity
  follow_groups(boundary_mesh, model, placement);
  return placement;
}

}  // namespace curvet::boundary
