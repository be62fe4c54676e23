#include "curvet/boundary/roles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/base/error.hpp"
#include "curvet/boundary/alignment/scale.hpp"
#include "curvet/cad/geometry.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::boundary {
namespace {

// The shares and cosines are from trials on real models.
constexpr double exact_vertex_fit = 1e-5;  // over a face's size; a vertex this near was put on the CAD
// Coarse curved faces meet at less, and the sides of a box at more.
constexpr double region_fold = 40 * degrees;
constexpr std::ptrdiff_t most_stray_faces = 8;  // in a region that follows its group, whatever its angle
constexpr double exact_cosine = 0.9;            // between a face and the CAD, for it to need no vote of its region
constexpr double close_fit = 0.01;   // over a face's size; the mean misfit on a CAD face that counts as fitted
constexpr double extent_fit = 0.05;  // over a flat CAD face's size, between its box and that of its faces
constexpr double least_cover = 0.1;  // of a curved CAD face's size, that its faces must span

using Region = std::vector<std::int32_t>;

/// Sets of `chosen` faces that meet, within one group, at less than `fold`.
template <class Chosen>
std::vector<Region> find_regions(const BoundaryMesh& boundary_mesh, double fold, Chosen chosen) {
  DisjointSets sets(boundary_mesh.faces.size());
  for (std::int32_t ridge = 0; ridge < boundary_mesh.ridge_count(); ++ridge) {
    const std::span<const mesh::Incidence> incidences = boundary_mesh.ridges().of(ridge);
    if (incidences.size() != 2 || !chosen(incidences[0].element) || !chosen(incidences[1].element)) continue;
    const BoundaryFace& a = boundary_mesh.faces[incidences[0].element];
    const BoundaryFace& b = boundary_mesh.faces[incidences[1].element];
    if (a.group == b.group &&
        winding(boundary_mesh, incidences[0], incidences[1]) * dot(a.normal, b.normal) > std::cos(fold)) {
      sets.join(incidences[0].element, incidences[1].element);
    }
  }
  std::vector<Region> regions;
  std::vector<std::size_t> region_of(boundary_mesh.faces.size());
  for (std::int32_t face = 0; face < std::ssize(boundary_mesh.faces); ++face) {
    if (!chosen(face)) continue;
    if (sets.root(face) == face) {
      region_of[face] = regions.size();
      regions.emplace_back();
    }
    regions[region_of[sets.root(face)]].push_back(face);
  }
  return regions;
}

/// How many CAD faces the boundary mesh fits closely: over some of a curved one, or the whole extent of a flat one.
int count_fitted_faces(const BoundaryMesh& boundary_mesh, const cad::Model& model,
                       const std::vector<FaceProjection>& projections, const std::vector<bool>& lacks_cad) {
  struct Cover {
    Box box;
    double slack = -3 * close_fit;  ///< Positive if there are several faces and their mean misfit is small.
  };
  std::map<std::int32_t, Cover> covers;
  for (std::size_t f = 0; f < boundary_mesh.faces.size(); ++f) {
    if (lacks_cad[f] || boundary_mesh.faces[f].origin == cad::Origin::rebuilt) continue;
    Cover& cover = covers[projections[f].parameters.entity];
    for (const std::int32_t vertex : boundary_mesh.faces[f].corners()) extend(cover.box, boundary_mesh.points[vertex]);
    cover.slack += close_fit - projections[f].misfit / boundary_mesh.faces[f].size;
  }
  return static_cast<int>(std::ranges::count_if(covers, [&](const auto& entry) {
    const Box& box = entry.second.box;
    const cad::CadEntity& entity = model.entities[entry.first];
    const double apart = distance(box.low, entity.box.low) + distance(box.high, entity.box.high);
    const double size = diagonal(entity.box);
    return entry.second.slack > 0 && (entity.flat ? apart < extent_fit * size : diagonal(box) > least_cover * size);
  }));
}

/// Any two parts may share a plane or a radius, above all when several scales are tried. So where some faces have no
/// CAD, the rest must show a likeness, and more of one if the scale was a guess.
bool belong_together(const BoundaryMesh& boundary_mesh, const cad::Model& model,
                     const std::vector<FaceProjection>& projections, const std::vector<bool>& lacks_cad, bool guessed) {
  if (!model.geometry || std::ranges::find(lacks_cad, true) == lacks_cad.end()) return true;
  const int fitted = count_fitted_faces(boundary_mesh, model, projections, lacks_cad);
  int possible = 0;
  for (const cad::CadEntity& entity : model.entities) {
    if (entity.dimension == boundary_mesh.dimension - 1 && !entity.rebuilt)
      possible = std::max(possible, entity.number);
  }
  return fitted >= (guessed ? std::clamp((possible + 2) / 3, 1, 4) : 1);
}

/// Mark those faces without CAD that are a facet of two cells.
void mark_inner_faces(const mesh::Mesh& mesh, const BoundaryMesh& boundary_mesh, Roles& roles) {
  using Key = std::array<std::int32_t, 4>;
  std::map<Key, std::pair<std::size_t, int>> candidates;
  std::vector<bool> marked(boundary_mesh.points.size());
  for (std::size_t f = 0; f < boundary_mesh.faces.size(); ++f) {
    if (roles.of_faces[f] != Role::bare) continue;
    Key key{-1, -1, -1, -1};
    std::ranges::copy(boundary_mesh.faces[f].corners(), key.begin());
    std::ranges::sort(key);
    candidates[key] = {f, 0};
    for (const std::int32_t vertex : boundary_mesh.faces[f].corners()) marked[vertex] = true;
  }
  const auto is_marked = [&](Index point) {
    return boundary_mesh.vertex_of[point] >= 0 && marked[boundary_mesh.vertex_of[point]];
  };
  for (Index c = 0, count = candidates.empty() ? 0 : mesh::element_count(mesh.cells); c < count; ++c) {
    const mesh::Element cell = mesh::element_at(mesh.cells, c);
    if (std::ranges::count_if(cell.nodes, is_marked) < mesh.dimension) continue;
    for (const element::Facet& facet : element::info(cell.shape).facets) {
      Key key{-1, -1, -1, -1};
      if (!std::ranges::all_of(facet.corners, [&](int corner) { return is_marked(cell.nodes[corner]); })) continue;
      std::ranges::transform(facet.corners, key.begin(),
                             [&](int corner) { return boundary_mesh.vertex_of[cell.nodes[corner]]; });
      std::ranges::sort(key);
      const auto found = candidates.find(key);
      if (found != candidates.end() && ++found->second.second == 2) roles.of_faces[found->second.first] = Role::free;
    }
  }
}

std::optional<Plane> plane_through(const BoundaryMesh& boundary_mesh, const Region& region) {
  const BoundaryFace& first = boundary_mesh.faces[region[0]];
  Vec3 normal;
  Vec3 offset;
  Box box;
  for (const std::int32_t f : region) {
    normal += boundary_mesh.faces[f].area * boundary_mesh.faces[f].normal;
    offset += boundary_mesh.faces[f].centre - first.centre;
    for (const std::int32_t vertex : boundary_mesh.faces[f].corners()) extend(box, boundary_mesh.points[vertex]);
  }
  const Plane plane{first.centre + offset / static_cast<double>(region.size()), normalised(normal)};
  if (plane.normal == Vec3{}) return {};
  const double tolerance = 1e-6 * diagonal(box);  // a file may hold single precision
  for (const std::int32_t f : region) {
    for (const std::int32_t vertex : boundary_mesh.faces[f].corners()) {
      if (std::abs(dot(boundary_mesh.points[vertex] - plane.point, plane.normal)) > tolerance) return {};
    }
  }
  return plane;
}

void mark_planes(const BoundaryMesh& boundary_mesh, Roles& roles) {
  const auto bare = [&](std::int32_t f) {
    return roles.of_faces[f] == Role::bare && boundary_mesh.faces[f].origin == cad::Origin::file;
  };
  for (const Region& region : find_regions(boundary_mesh, region_fold, bare)) {
    // A lone face is flat whatever it was meant to be.
    const std::optional<Plane> plane = region.size() > 1 ? plane_through(boundary_mesh, region) : std::nullopt;
    if (!plane) continue;
    for (const std::int32_t f : region) {
      roles.of_faces[f] = Role::plane;
      roles.plane_of[f] = static_cast<std::int32_t>(roles.planes.size());
    }
    roles.planes.push_back(*plane);
  }
}

std::string describe(const Box& box) {
  return fmt::format("({:.4g}) to ({:.4g})", fmt::join(box.low.xyz, ", "), fmt::join(box.high.xyz, ", "));
}

}  // namespace

std::vector<bool> find_faces_without_cad(const BoundaryMesh& boundary_mesh,
                                         const std::vector<FaceProjection>& projections) {
  const auto projected = [&](std::int32_t f) { return projections[f].parameters.entity >= 0; };
  const auto near = [&](std::int32_t f) {
    double size = 0;
    for (const std::int32_t vertex : boundary_mesh.faces[f].corners())
      size = std::max(size, boundary_mesh.sizes[vertex]);
    return projected(f) && projections[f].misfit <= tolerance_of(boundary_mesh, size);
  };
  const auto fits = [&](std::int32_t f) { return near(f) && std::abs(projections[f].cosine) > 0.5; };
  const auto lies_on = [&](std::int32_t f) {
    return projected(f) && projections[f].misfit <= exact_vertex_fit * boundary_mesh.faces[f].size;
  };
  std::map<std::int32_t, std::int64_t> lead_of_group;
  for (std::int32_t f = 0; f < std::ssize(boundary_mesh.faces); ++f)
    lead_of_group[boundary_mesh.faces[f].group] += fits(f) ? 1 : -1;

  std::vector<bool> lacks_cad(boundary_mesh.faces.size());
  for (const Region& region : find_regions(boundary_mesh, region_fold, [](std::int32_t) { return true; })) {
    double lead = 0;
    for (const std::int32_t f : region) lead += (fits(f) ? 1 : -1) * boundary_mesh.faces[f].area;
    // Slivers and faces that cut across a small feature stand at any angle to the CAD.
    // A row of them runs along a coarse leading edge. Unlike a lid on a pipe, it is not flat.
    const BoundaryFace& first = boundary_mesh.faces[region[0]];
    const auto is_level = [&](std::int32_t f) {
      return std::abs(dot(boundary_mesh.faces[f].normal, first.normal)) > 1 - 1e-6;
    };
    const bool is_row = std::ranges::all_of(region, lies_on) && !std::ranges::all_of(region, is_level);
    const bool stray = lead_of_group[first.group] > 0 && (std::ssize(region) <= most_stray_faces || is_row);
    for (const std::int32_t f : region) {
      const bool exact = fits(f) && lies_on(f) && std::abs(projections[f].cosine) > exact_cosine;
      if (boundary_mesh.faces[f].origin == cad::Origin::rebuilt && lies_on(f)) continue;
      lacks_cad[f] = projections[f].over_hole || !(exact || (projected(f) && (lead > 0 || stray)));
    }
  }
  return lacks_cad;
}

Roles assign_roles(const mesh::Mesh& mesh, const BoundaryMesh& boundary_mesh, const cad::Model& model,
                   const Placement& placement, std::span<const PeriodicPair> periodic, const BoundaryOptions& options) {
  const std::vector<bool> is_held = mesh::faces_in_groups(mesh, options.held);
  Roles roles{{},
              find_faces_without_cad(boundary_mesh, placement.projections),
              std::vector<std::int32_t>(boundary_mesh.faces.size(), -1)};
  for (std::size_t f = 0; f < boundary_mesh.faces.size(); ++f) {
    if (!roles.lacks_cad[f] && boundary_mesh.faces[f].origin == cad::Origin::rebuilt)
      roles.lacks_cad[f] = !cad::is_credible(model, placement.projections[f].parameters) ||
                           std::abs(placement.projections[f].cosine) < 0.5;
  }
  const bool guessed = !options.cad_scale && boundary_mesh.scale != 1;
  if (!belong_together(boundary_mesh, model, placement.projections, roles.lacks_cad, guessed)) {
    throw InputError(fmt::format(
        "the mesh's boundary does not lie on the model {} {}. The mesh spans {} and the model {}: check that both are "
        "of the same part, or set --cad-scale, and their position as cad_motion in a case file",
        model.path.string(), options.cad_scale ? fmt::format("at the scale {}", *options.cad_scale) : "at any scale",
        describe(mesh::bounding_box(mesh.points)), describe(model.box)));
  }
  for (std::size_t f = 0; f < boundary_mesh.faces.size(); ++f) {
    roles.of_faces.push_back(is_held[f] ? Role::held : roles.lacks_cad[f] ? Role::bare : Role::cad);
  }
  for (const PeriodicPair& pair : periodic) {
    for (const FacePair& faces : pair.faces) {
      Role& source = roles.of_faces[faces.source];
      Role& copy = roles.of_faces[faces.copy];
      if (source == Role::cad && copy == Role::bare) copy = Role::free;
      if (source == Role::bare && copy == Role::cad) source = Role::free;
    }
  }
  mark_inner_faces(mesh, boundary_mesh, roles);
  const auto bare = std::ranges::find(roles.of_faces, Role::bare);
  if (!model.damage.empty() && bare != roles.of_faces.end()) {
    throw InputError(fmt::format(
        "{} is damaged ({}), and what is left of it does not cover the group '{}'. Export the model again, or hold "
        "that group in a case file",
        model.path.string(), model.damage,
        mesh::label_of(mesh, boundary_mesh.faces[bare - roles.of_faces.begin()].group)));
  }
  mark_planes(boundary_mesh, roles);
  return roles;
}

}  // namespace curvet::boundary
