#include "curvet/boundary/roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/base/error.hpp"
#include "curvet/boundary/groups.hpp"
#include "curvet/boundary/scale.hpp"

namespace curvet {
namespace {

using Region = std::vector<std::int32_t>;

/// Sets of `chosen` faces that meet, within one group, at less than `fold`.
template <class Chosen>
std::vector<Region> find_regions(const Skin& skin, double fold, Chosen chosen) {
  DisjointSets sets(skin.faces.size());
  for (std::int32_t hinge = 0; hinge < skin.hinge_count(); ++hinge) {
    const std::span<const Use> uses = skin.hinges().of(hinge);
    if (uses.size() != 2 || !chosen(uses[0].element) || !chosen(uses[1].element)) continue;
    const SkinFace& a = skin.faces[uses[0].element];
    const SkinFace& b = skin.faces[uses[1].element];
    if (a.group == b.group && winding(skin, uses[0], uses[1]) * dot(a.normal, b.normal) > std::cos(fold)) {
      sets.join(uses[0].element, uses[1].element);
    }
  }
  std::vector<Region> regions;
  std::vector<std::size_t> region_of(skin.faces.size());
  for (std::int32_t face = 0; face < std::ssize(skin.faces); ++face) {
    if (!chosen(face)) continue;
    if (sets.root(face) == face) {
      region_of[face] = regions.size();
      regions.emplace_back();
    }
    regions[region_of[sets.root(face)]].push_back(face);
  }
  return regions;
}

/// A face that fits exactly is on the CAD, and one far from it is not. In between, its region decides: a few faces
/// of a far field or a symmetry plane always come near some CAD.
std::vector<bool> find_faces_without_cad(const Skin& skin, const std::vector<Seat>& seats) {
  const auto seated = [&](std::int32_t f) { return seats[f].foot.entity >= 0; };
  const auto near = [&](std::int32_t f) {
    double size = 0;
    for (const std::int32_t vertex : skin.faces[f].corners()) size = std::max(size, skin.sizes[vertex]);
    return seated(f) && seats[f].misfit <= tolerance_of(skin, size);
  };
  const auto fits = [&](std::int32_t f) { return near(f) && std::abs(seats[f].cosine) > 0.5; };
  const auto touches = [&](std::int32_t f) { return seated(f) && seats[f].misfit <= 1e-5 * skin.faces[f].size; };
  std::map<std::int32_t, std::int64_t> lead_of_group;
  for (std::int32_t f = 0; f < std::ssize(skin.faces); ++f) lead_of_group[skin.faces[f].group] += fits(f) ? 1 : -1;

  std::vector<bool> lacks_cad(skin.faces.size());
  for (const Region& region : find_regions(skin, 40 * degrees, [](std::int32_t) { return true; })) {
    double lead = 0;
    for (const std::int32_t f : region) lead += (fits(f) ? 1 : -1) * skin.faces[f].area;
    // Slivers and faces that cut across a small feature stand at any angle to the CAD.
    // A row of them runs along a coarse leading edge. Unlike a lid on a pipe, it is not flat.
    const SkinFace& first = skin.faces[region[0]];
    const auto is_level = [&](std::int32_t f) { return std::abs(dot(skin.faces[f].normal, first.normal)) > 1 - 1e-6; };
    const bool is_row = std::ranges::all_of(region, touches) && !std::ranges::all_of(region, is_level);
    const bool stray = lead_of_group[first.group] > 0 && (std::ssize(region) <= 8 || is_row);
    for (const std::int32_t f : region) {
      const bool exact = fits(f) && touches(f) && std::abs(seats[f].cosine) > 0.9;
      lacks_cad[f] = !(exact || (seated(f) && (lead > 0 || stray)));
    }
  }
  return lacks_cad;
}

/// How many CAD faces the skin fits closely: over some of a curved one, or the whole extent of a flat one.
int count_likenesses(const Skin& skin, const Model& model, const std::vector<Seat>& seats,
                     const std::vector<bool>& lacks_cad) {
  struct Cover {
    Box box;
    double slack = -0.03;  ///< Positive if there are several faces and their mean misfit is small.
  };
  std::map<std::int32_t, Cover> covers;
  for (std::size_t f = 0; f < skin.faces.size(); ++f) {
    if (lacks_cad[f]) continue;
    Cover& cover = covers[seats[f].foot.entity];
    for (const std::int32_t vertex : skin.faces[f].corners()) extend(cover.box, skin.points[vertex]);
    cover.slack += 0.01 - seats[f].misfit / skin.faces[f].size;
  }
  return static_cast<int>(std::ranges::count_if(covers, [&](const auto& entry) {
    const Box& box = entry.second.box;
    const CadEntity& entity = model.entities[entry.first];
    const double apart = distance(box.low, entity.box.low) + distance(box.high, entity.box.high);
    const double size = diagonal(entity.box);
    return entry.second.slack > 0 && (entity.flat ? apart < 0.05 * size : diagonal(box) > 0.1 * size);
  }));
}

/// Any two parts may share a plane or a radius, above all when several scales are tried. So where some faces have no
/// CAD, the rest must show a likeness, and more of one if the scale was a guess.
bool belong_together(const Skin& skin, const Model& model, const std::vector<Seat>& seats,
                     const std::vector<bool>& lacks_cad, bool guessed) {
  if (std::ranges::find(lacks_cad, true) == lacks_cad.end()) return true;
  const int likenesses = count_likenesses(skin, model, seats, lacks_cad);
  const int possible = skin.dimension == 3 ? model.faces : model.edges;
  return likenesses >= (guessed ? std::clamp((possible + 2) / 3, 1, 4) : 1);
}

/// Mark those faces without CAD that are a side of two cells.
void mark_inner_faces(const Mesh& mesh, const Skin& skin, Roles& roles) {
  using Key = std::array<std::int32_t, 4>;
  std::map<Key, std::pair<std::size_t, int>> candidates;
  std::vector<bool> marked(skin.points.size());
  for (std::size_t f = 0; f < skin.faces.size(); ++f) {
    if (roles.of_faces[f] != Role::bare) continue;
    Key key{-1, -1, -1, -1};
    std::ranges::copy(skin.faces[f].corners(), key.begin());
    std::ranges::sort(key);
    candidates[key] = {f, 0};
    for (const std::int32_t vertex : skin.faces[f].corners()) marked[vertex] = true;
  }
  const auto is_marked = [&](Index point) { return skin.vertex_of[point] >= 0 && marked[skin.vertex_of[point]]; };
  for (Index c = 0, count = candidates.empty() ? 0 : element_count(mesh.cells); c < count; ++c) {
    const Element cell = element(mesh.cells, c);
    if (std::ranges::count_if(cell.nodes, is_marked) < mesh.dimension) continue;
    for (const Side& side : info(cell.shape).sides) {
      Key key{-1, -1, -1, -1};
      if (!std::ranges::all_of(side.corners, [&](int corner) { return is_marked(cell.nodes[corner]); })) continue;
      std::ranges::transform(side.corners, key.begin(), [&](int corner) { return skin.vertex_of[cell.nodes[corner]]; });
      std::ranges::sort(key);
      const auto found = candidates.find(key);
      if (found != candidates.end() && ++found->second.second == 2) roles.of_faces[found->second.first] = Role::free;
    }
  }
}

std::optional<Plane> plane_through(const Skin& skin, const Region& region) {
  const SkinFace& first = skin.faces[region[0]];
  Vec3 normal;
  Vec3 offset;
  Box box;
  for (const std::int32_t f : region) {
    normal += skin.faces[f].area * skin.faces[f].normal;
    offset += skin.faces[f].centre - first.centre;
    for (const std::int32_t vertex : skin.faces[f].corners()) extend(box, skin.points[vertex]);
  }
  const Plane plane{first.centre + offset / static_cast<double>(region.size()), normalised(normal)};
  if (plane.normal == Vec3{}) return {};
  const double tolerance = 1e-6 * diagonal(box);  // a file may hold single precision
  for (const std::int32_t f : region) {
    for (const std::int32_t vertex : skin.faces[f].corners()) {
      if (std::abs(dot(skin.points[vertex] - plane.point, plane.normal)) > tolerance) return {};
    }
  }
  return plane;
}

void mark_planes(const Skin& skin, Roles& roles) {
  const auto bare = [&](std::int32_t f) { return roles.of_faces[f] == Role::bare; };
  for (const Region& region : find_regions(skin, 40 * degrees, bare)) {
    // A lone face is flat whatever it was meant to be.
    const std::optional<Plane> plane = region.size() > 1 ? plane_through(skin, region) : std::nullopt;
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

Roles assign_roles(const Mesh& mesh, const Skin& skin, const Model& model, const Placement& placement,
                   std::span<const PeriodicPair> periodic, const BoundaryOptions& options) {
  std::vector<std::int32_t> held;
  held.reserve(options.held.size());
  for (const std::string& name : options.held) held.push_back(face_group_named(mesh, name));

  Roles roles{{}, find_faces_without_cad(skin, placement.seats), std::vector<std::int32_t>(skin.faces.size(), -1)};
  const bool guessed = !options.cad_scale && skin.scale != 1;
  if (!belong_together(skin, model, placement.seats, roles.lacks_cad, guessed)) {
    throw InputError(fmt::format(
        "the mesh's boundary does not lie on the model {} {}. The mesh spans {} and the model {}: check that both are "
        "of the same part and in the same place, or set --cad-scale",
        model.path.string(), options.cad_scale ? fmt::format("at the scale {}", *options.cad_scale) : "at any scale",
        describe(bounding_box(mesh.points)), describe(model.box)));
  }
  for (std::size_t f = 0; f < skin.faces.size(); ++f) {
    const bool is_held = std::ranges::find(held, skin.faces[f].group) != held.end();
    roles.of_faces.push_back(is_held ? Role::held : roles.lacks_cad[f] ? Role::bare : Role::cad);
  }
  for (const PeriodicPair& pair : periodic) {
    for (const FacePair& faces : pair.faces) {
      Role& source = roles.of_faces[faces.source];
      Role& copy = roles.of_faces[faces.copy];
      if (source == Role::cad && copy == Role::bare) copy = Role::free;
      if (source == Role::bare && copy == Role::cad) source = Role::free;
    }
  }
  mark_inner_faces(mesh, skin, roles);
  const auto bare = std::ranges::find(roles.of_faces, Role::bare);
  if (!model.damage.empty() && bare != roles.of_faces.end()) {
    throw InputError(fmt::format(
        "{} is damaged ({}), and what is left of it does not cover the group '{}'. Export the model again, or hold "
        "that group in a case file",
        model.path.string(), model.damage, label_of(mesh, skin.faces[bare - roles.of_faces.begin()].group)));
  }
  mark_planes(skin, roles);
  return roles;
}

}  // namespace curvet
