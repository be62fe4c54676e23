#include "curvet/mesh/tidy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <tuple>

#include "curvet/base/error.hpp"
#include "curvet/mesh/attachments.hpp"
#include "curvet/mesh/copies.hpp"
#include "curvet/mesh/corners.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::mesh {
namespace {

[[noreturn]] void refuse(std::string_view file_name, const std::string& cause) {
  throw InputError(fmt::format("{}: {}", file_name, cause));
}

/// Keep the elements for which `keep(number)` holds. Returns how many went.
template <class Keep>
Index filter(std::vector<Block>& blocks, Keep keep) {
  Index number = 0;
  for (Block& block : blocks) {
    const Index width = std::ssize(block.nodes) / std::max<Index>(block.size(), 1);
    Index kept = 0;
    if (!block.numbers.empty()) block.numbers.resize(block.groups.size());
    for (Index i = 0; i < block.size(); ++i) {
      if (!keep(number++)) continue;
      if (kept != i) std::copy_n(&block.nodes[i * width], width, &block.nodes[kept * width]);
      if (!block.numbers.empty()) block.numbers[kept] = block.numbers[i];
      block.groups[kept++] = block.groups[i];
    }
    block.nodes.resize(kept * width);
    block.groups.resize(kept);
    if (!block.numbers.empty()) block.numbers.resize(kept);
  }
  std::erase_if(blocks, [](const Block& block) { return block.groups.empty(); });
  return number - element_count(blocks);
}

void cut_to_corners(std::vector<Block>& blocks) {
  std::erase_if(blocks, [](const Block& block) { return block.groups.empty(); });
  for (Block& block : blocks) {
    const Index width = std::ssize(block.nodes) / block.size();
    const int corners = element::corner_count(block.shape);
    if (width == corners) continue;
    std::vector<Index> nodes(block.size() * corners);
    for (Index i = 0; i < block.size(); ++i) std::copy_n(&block.nodes[i * width], corners, &nodes[i * corners]);
    block.nodes = std::move(nodes);
  }
}

void check_points(const Mesh& mesh, std::string_view file_name) {
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (const Block& block : *blocks) {
      for (const Index node : block.nodes) {
        if (node < 0 || node >= std::ssize(mesh.points)) {
          refuse(file_name, fmt::format("a {} uses point {}, but there are {} points", element::info(block.shape).name,
                                        node + 1, mesh.points.size()));
        }
        if (!std::isfinite(dot(mesh.points[node], mesh.points[node]))) {
          refuse(file_name, fmt::format("point {} has a coordinate that is not a number or is too large", node + 1));
        }
      }
    }
  }
}

bool has_repeat(std::span<const Index> nodes) {
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (nodes[i] == nodes[j]) return true;
    }
  }
  return false;
}

/// Elements that stand for a simpler shape move to the end of its block.
Index simplify_collapsed(std::vector<Block>& blocks) {
  std::vector<std::tuple<Corners, std::int32_t, Index>> simpler;
  std::vector<bool> keep(element_count(blocks), true);
  for (Index number = 0; number < std::ssize(keep); ++number) {
    const Element each = element_at(blocks, number);
    if (!has_repeat(each.nodes)) continue;
    if (const auto corners = collapsed(each.shape, each.nodes)) {
      simpler.emplace_back(*corners, each.group, file_number(blocks, number));
      keep[number] = false;
    }
  }
  if (simpler.empty()) return 0;
  filter(blocks, [&](Index number) { return keep[number]; });
  for (const auto& [corners, group, number] : simpler) append(blocks, corners.shape, corners.nodes(), group, number);
  return std::ssize(simpler);
}

void make_level(Mesh& mesh) {
  const Box box = bounding_box(mesh.points);
  const double z = box.low[2] <= 0 && box.high[2] >= 0 ? 0 : (box.low[2] + box.high[2]) / 2;
  for (Vec3& point : mesh.points) point[2] = z;
}

/// 1 or -1 if the Jacobian has that sign at every corner, by more than the rounding of the coordinates; else 0.
/// A triangle or a quad is seen from `up`.
int orientation(const Mesh& mesh, std::span<const CornerFrame> frames, std::span<const Index> nodes, const Vec3& up) {
  int sum = 0;
  for (const CornerFrame& frame : frames) {
    const Vec3& origin = mesh.points[nodes[frame.corner]];
    const auto edge = [&](int i) { return mesh.points[nodes[frame.towards[i]]] - origin; };
    const Vec3 a = edge(0);
    const Vec3 b = edge(1);
    const Vec3 c = mesh.dimension == 3 ? edge(2) : up;
    const double det = dot(cross(a, b), c);
    const double base = std::max({mesh.dimension == 3 ? norm(cross(a, b)) : 0, norm(cross(b, c)), norm(cross(c, a))});
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * (norm(origin) + norm(a) + norm(b));
    if (std::abs(det) > rounding * base) sum += det > 0 ? 1 : -1;
  }
  return sum / static_cast<int>(frames.size());
}

/// Returns which cells were turned.
std::vector<bool> turn_cells(Mesh& mesh, bool in_space, std::string_view file_name) {
  std::vector<bool> turned;
  std::vector<Index> tangled;
  for (Block& block : mesh.cells) {
    const std::vector<int>& mirror = element::info(block.shape).mirror;
    const std::vector<CornerFrame>& frames = corner_frames(block.shape);
    for (std::size_t start = 0; start < block.nodes.size(); start += mirror.size()) {
      const std::span nodes = std::span(block.nodes).subspan(start, mirror.size());
      const int sign =
          orientation(mesh, frames, nodes,
                      in_space ? normalised(area_vector(mesh, {block.shape, nodes, no_group})) : Vec3(0, 0, 1));
      if (sign == 0) tangled.push_back(std::ssize(turned));
      turned.push_back(sign < 0);
      for (int i = 0; sign < 0 && i < std::ssize(mirror); ++i) {
        if (i < mirror[i]) std::swap(nodes[i], nodes[mirror[i]]);
      }
    }
  }
  if (!tangled.empty()) {
    refuse(file_name, fmt::format("the linear mesh has tangled or flat cells: {}. Mend them in the mesher",
                                  name_cells(mesh, tangled)));
  }
  return turned;
}

/// Which cells are the first with their corners. Copies share every facet, so one facet is enough to look at.
std::vector<bool> find_originals(const Mesh& mesh, const Entities& facets, const Adjacency& adjacency) {
  std::vector<bool> original(element_count(mesh.cells), true);
  for (Index cell = 0; cell < std::ssize(original); ++cell) {
    const auto is_earlier_copy = [&](const Incidence& incidence) {
      return incidence.element < cell && std::ranges::is_permutation(facets.of(cell), facets.of(incidence.element));
    };
    original[cell] = std::ranges::none_of(adjacency.of(facets.of(cell)[0]), is_earlier_copy);
  }
  return original;
}

/// A simplex that is inside out looks like a reversed one, but once turned it lies on the same side as its neighbour.
void check_neighbours(const Mesh& mesh, const Entities& facets, const Adjacency& adjacency,
                      const std::vector<bool>& turned, std::string_view file_name) {
  const bool most_turned = 2 * std::count(turned.begin(), turned.end(), true) > std::ssize(turned);
  std::vector<Index> overlapping;
  std::vector<Index> mismatched;
  for (Index facet = 0; facet < facets.size(); ++facet) {
    const std::span<const Incidence> users = adjacency.of(facet);
    if (users.size() == 1) continue;
    const FacetCorners a = facet_of(element_at(mesh.cells, users[0].element), users[0].local);
    const FacetCorners b = facet_of(element_at(mesh.cells, users[1].element), users[1].local);
    if (!std::ranges::is_permutation(a.corners(), b.corners())) {
      for (const Incidence& incidence : users) mismatched.push_back(incidence.element);
    } else if (users.size() > 2 || wound_alike(a.corners(), b.corners())) {
      const bool one_differs = users.size() == 2 && turned[users[0].element] != turned[users[1].element];
      for (const Incidence& incidence : users) {
        if (!one_differs || turned[incidence.element] != most_turned) overlapping.push_back(incidence.element);
      }
    }
  }
  std::vector<Index> cells = overlapping.empty() ? mismatched : overlapping;
  if (cells.empty()) return;
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  refuse(file_name, fmt::format("the linear mesh {}: {}. Mend them in the mesher",
                                overlapping.empty() ? "is not conforming; these cells share only part of a face"
                                                    : "is tangled; these cells overlap a neighbour",
                                name_cells(mesh, cells)));
}

std::int32_t add_boundary_group(Mesh& mesh) {
  Group group{mesh.dimension - 1, 1, "boundary"};
  const auto taken = [&](const auto& value, auto field) {
    return std::ranges::find(mesh.groups, value, field) != mesh.groups.end();
  };
  for (const Group& other : mesh.groups) {
    if (other.id >= group.id && other.id < std::numeric_limits<int>::max()) group.id = other.id + 1;
  }
  for (int suffix = 2; taken(group.name, &Group::name); ++suffix) group.name = fmt::format("boundary_{}", suffix);
  mesh.groups.push_back(group);
  return static_cast<std::int32_t>(mesh.groups.size()) - 1;
}

void complete_faces(Mesh& mesh, const Entities& facets, const Adjacency& adjacency, TidyCounts& counts) {
  const auto corners_of = [&](std::int32_t facet) {
    return facet_of(element_at(mesh.cells, adjacency.of(facet)[0].element), adjacency.of(facet)[0].local);
  };
  // The face that stands for each facet: the first that is in a group, or else the first.
  std::vector<std::int32_t> face_of(facets.size(), -1);
  std::vector<std::int32_t> facet_under(element_count(mesh.faces), -1);
  for (std::int32_t number = 0; number < std::ssize(facet_under); ++number) {
    const Element face = element_at(mesh.faces, number);
    const std::int32_t facet = find_entity(facets, face.nodes);
    if (facet < 0 || !std::ranges::is_permutation(face.nodes, corners_of(facet).corners())) continue;
    facet_under[number] = facet;
    if (face_of[facet] < 0 || (face.group != no_group && element_at(mesh.faces, face_of[facet]).group == no_group)) {
      face_of[facet] = number;
    }
  }

  std::vector<Block> faces;
  std::int32_t new_group = no_group;
  const auto add = [&](std::int32_t facet, std::span<const Index> nodes, std::int32_t group, Index number) {
    if (group == no_group && adjacency.of(facet).size() == 1) {
      if (new_group == no_group) new_group = add_boundary_group(mesh);
      group = new_group;
      ++counts.faces_added;
    }
    const FacetCorners outward = corners_of(facet);
    const bool keep = std::ranges::any_of(adjacency.of(facet), [&](const Incidence& incidence) {
      return wound_alike(nodes, facet_of(element_at(mesh.cells, incidence.element), incidence.local).corners());
    });
    append(faces, outward.shape, keep ? nodes : outward.corners(), group, number);
  };
  for (std::int32_t number = 0; number < std::ssize(facet_under); ++number) {
    const std::int32_t facet = facet_under[number];
    const Element face = element_at(mesh.faces, number);
    if (facet >= 0 && face_of[facet] == number) {
      add(facet, face.nodes, face.group, file_number(mesh.faces, number));
    } else {
      ++counts.faces_dropped;
    }
  }
  for (const std::int32_t facet : facets.of_elements) {
    if (face_of[facet] < 0 && adjacency.of(facet).size() == 1) add(facet, corners_of(facet).corners(), no_group, 0);
  }
  mesh.faces = std::move(faces);
}

}  // namespace

void keep_corners(Mesh& mesh) {
  cut_to_corners(mesh.cells);
  cut_to_corners(mesh.faces);
  mesh.degree = 1;
}

TidyCounts tidy(Mesh& mesh, std::string_view file_name) {
  TidyCounts counts{.degree_read = mesh.degree};
  keep_corners(mesh);
  if (mesh.cells.empty() || mesh.dimension < 2) {
    refuse(file_name, "the mesh has no cells. If it has groups, put the volume (in 2D, the surface) in one too");
  }
  check_points(mesh, file_name);
  counts.cells_collapsed = simplify_collapsed(mesh.cells);
  simplify_collapsed(mesh.faces);
  detach_shells(mesh);
  gather_groups_of_copies(mesh, mesh.faces);
  const Index faces_read = element_count(mesh.faces);
  const std::vector<Index> places = drop_unused_points(mesh);
  counts.points_dropped = std::ssize(places) - std::ssize(mesh.points);
  counts.faces_dropped = faces_read - element_count(mesh.faces);
  const bool in_space = is_surface(mesh);
  if (mesh.dimension == 2 && !in_space) make_level(mesh);

  std::vector<bool> turned = turn_cells(mesh, in_space, file_name);
  Entities facets = find_facets(mesh.cells, std::ssize(mesh.points));
  Adjacency adjacency = find_adjacency(facets);
  const std::vector<bool> original = find_originals(mesh, facets, adjacency);
  if (std::find(original.begin(), original.end(), false) != original.end()) {
    gather_groups_of_copies(mesh, mesh.cells);
    std::size_t kept = 0;
    counts.cells_dropped = filter(mesh.cells, [&](Index cell) {
      if (original[cell]) turned[kept++] = static_cast<bool>(turned[cell]);
      return original[cell];
    });
    turned.resize(kept);
    facets = find_facets(mesh.cells, std::ssize(mesh.points));
    adjacency = find_adjacency(facets);
  }
  counts.cells_turned = std::count(turned.begin(), turned.end(), true);
  if (!in_space) check_neighbours(mesh, facets, adjacency, turned, file_name);
  complete_faces(mesh, facets, adjacency, counts);
  return counts;
}

void tidy_faces(Mesh& mesh) {
  drop_unused_points(mesh);
  const Entities facets = find_facets(mesh.cells, std::ssize(mesh.points));
  TidyCounts counts;
  complete_faces(mesh, facets, find_adjacency(facets), counts);
}

std::vector<Index> drop_unused_points(Mesh& mesh) {
  std::vector<Index> places(mesh.points.size(), -1);
  for (const Block& block : mesh.cells) {
    for (const Index node : block.nodes) places[node] = 0;
  }
  Index count = 0;
  if (!mesh.numbers.empty()) mesh.numbers.resize(places.size());
  for (std::size_t point = 0; point < places.size(); ++point) {
    if (places[point] < 0) continue;
    mesh.points[count] = mesh.points[point];
    if (!mesh.numbers.empty()) mesh.numbers[count] = mesh.numbers[point];
    places[point] = count++;
  }
  mesh.points.resize(count);
  if (!mesh.numbers.empty()) mesh.numbers.resize(count);
  const auto gone = [&](Index node) { return node < 0 || node >= std::ssize(places) || places[node] < 0; };
  std::vector<bool> keep;
  for (Index face = 0; face < element_count(mesh.faces); ++face) {
    keep.push_back(std::ranges::none_of(element_at(mesh.faces, face).nodes, gone));
  }
  filter(mesh.faces, [&](Index face) { return keep[face]; });
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (Block& block : *blocks) {
      for (Index& node : block.nodes) node = places[node];
    }
  }
  for (PeriodicLink& link : mesh.periodic) {
    std::erase_if(link.nodes, [&](const auto& pair) { return std::ranges::any_of(pair, gone); });
    for (auto& pair : link.nodes) pair = {places[pair[0]], places[pair[1]]};
  }
  std::erase_if(mesh.splits, [&](const EdgeSplit& split) { return std::ranges::any_of(split, gone); });
  for (EdgeSplit& split : mesh.splits) split = {places[split[0]], places[split[1]], places[split[2]]};
  std::erase_if(mesh.periodic, [](const PeriodicLink& link) { return link.nodes.empty(); });
  return places;
}

std::string name_cells(const Mesh& mesh, std::span<const Index> cells) {
  const std::size_t shown = std::min<std::size_t>(cells.size(), 5);
  std::string text;
  for (const Index cell : cells.first(shown)) {
    const Element each = element_at(mesh.cells, cell);
    Index within = cell;
    for (auto block = mesh.cells.begin(); block->shape != each.shape; ++block) within -= block->size();
    const Vec3 at = centre(mesh, each);
    text += fmt::format("{}{} {} at ({:.6g})", text.empty() ? "" : ", ", element::info(each.shape).name, within + 1,
                        fmt::join(std::span(at.xyz).first(mesh.dimension), ", "));
  }
  return cells.size() > shown ? fmt::format("{} and {} more", text, cells.size() - shown) : text;
}

}  // namespace curvet::mesh
