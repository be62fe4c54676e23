#include "curvet/mesh/attachments.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "curvet/mesh/entities.hpp"

namespace curvet::mesh {
namespace {

std::span<const Index> corners_of(const Element& each) { return each.nodes.first(element::corner_count(each.shape)); }

/// For each entry of the mesh's groups.
std::vector<bool> shell_groups(const Mesh& mesh) {
  std::vector<bool> in_cell(mesh.points.size());
  for (const Block& block : mesh.cells) {
    for (const Index node : block.nodes) in_cell[node] = true;
  }
  std::vector<bool> wanted(mesh.groups.size());
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element_at(mesh.faces, number);
    if (face.group == no_group) continue;
    const bool reaches_out = std::ranges::any_of(corners_of(face), [&](Index corner) { return !in_cell[corner]; });
    if (reaches_out || !mesh.groups[face.group].family.empty()) wanted[face.group] = true;
  }
  return wanted;
}

}  // namespace

void detach_shells(Mesh& mesh) {
  const std::vector<bool> wanted = shell_groups(mesh);
  if (std::ranges::count(wanted, true) == 0) return;
  if (mesh.numbers.empty()) {
    mesh.numbers.resize(mesh.points.size());
    std::iota(mesh.numbers.begin(), mesh.numbers.end(), 1);
    mesh.attachments.last_node = std::ssize(mesh.points);
  }
  const Entities facets = find_facets(mesh.cells, std::ssize(mesh.points));
  std::vector<Block> kept;
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element_at(mesh.faces, number);
    if (face.group == no_group || !wanted[face.group] || find_entity(facets, corners_of(face)) >= 0) {
      append(kept, face.shape, face.nodes, face.group, file_number(mesh.faces, number));
      continue;
    }
    AttachedElement& shell = mesh.attachments.elements.emplace_back(
        AttachedElement{face.shape, mesh.degree, face.group, file_number(mesh.faces, number)});
    for (const Index node : face.nodes) {
      shell.nodes.push_back(number_at(mesh.numbers, node));
      shell.points.push_back(mesh.points[node]);
    }
  }
  mesh.faces = std::move(kept);
}

SplitEdges::SplitEdges(std::span<const EdgeSplit> splits) {
  for (const auto& [a, b, middle] : splits) middles_.emplace(std::minmax(a, b), middle);
}

Index SplitEdges::between(Index a, Index b) const {
  const auto found = middles_.find(std::minmax(a, b));
  return found == middles_.end() ? -1 : found->second;
}

std::vector<Index> SplitEdges::path(Index a, Index b) const {
  std::vector<Index> points{a};
  for (std::vector<Index> ahead{b}; !ahead.empty();) {
    if (const Index middle = between(points.back(), ahead.back()); middle >= 0) {
      ahead.push_back(middle);
    } else {
      points.push_back(ahead.back());
      ahead.pop_back();
    }
  }
  return points;
}

std::unordered_map<Index, Index> attached_points(const Attachments& attachments, std::span<const Index> numbers) {
  std::unordered_set<Index> wanted;
  for (const AttachedElement& each : attachments.elements) wanted.insert(each.nodes.begin(), each.nodes.end());
  for (const NodeSet& set : attachments.node_sets) wanted.insert(set.nodes.begin(), set.nodes.end());
  wanted.erase(0);
  std::unordered_map<Index, Index> places;
  for (Index point = 0; point < std::ssize(numbers) && !wanted.empty(); ++point) {
    if (wanted.contains(numbers[point])) places.emplace(numbers[point], point);
  }
  return places;
}

NamedVertices find_named_vertices(const Mesh& mesh) {
  NamedVertices named;
  if (mesh.attachments.empty()) return named;
  const std::unordered_map<Index, Index> places = attached_points(mesh.attachments, mesh.numbers);
  const SplitEdges splits(mesh.splits);
  for (const AttachedElement& each : mesh.attachments.elements) {
    for (const auto& [a, b] : element::info(each.shape).edges) {
      if (!places.contains(each.nodes[a]) || !places.contains(each.nodes[b])) continue;
      const std::vector<Index> path = splits.path(places.at(each.nodes[a]), places.at(each.nodes[b]));
      for (std::size_t i = 1; i < path.size(); ++i)
        named.edges.insert({std::min(path[i - 1], path[i]), std::max(path[i - 1], path[i])});
    }
  }
  const Adjacency cells =
      mesh.attachments.node_sets.empty() ? Adjacency{} : find_corner_adjacency(mesh.cells, std::ssize(mesh.points));
  for (const NodeSet& set : mesh.attachments.node_sets) {
    std::unordered_set<Index> members;
    for (const Index number : set.nodes) {
      if (places.contains(number)) members.insert(places.at(number));
    }
    for (const Index vertex : members) {
      const auto has_other = [&](const Incidence& use) {
        return std::ranges::any_of(element_at(mesh.cells, use.element).nodes,
                                   [&](Index other) { return other != vertex && members.contains(other); });
      };
      if (set.of_points || std::ranges::none_of(cells.of(vertex), has_other)) named.pinned.insert(vertex);
    }
  }
  return named;
}

}  // namespace curvet::mesh
