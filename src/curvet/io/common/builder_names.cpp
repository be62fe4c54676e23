#include "curvet/io/common/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::io::inline common {
namespace {

void sort_unique(std::vector<Index>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

}  // namespace

void MeshBuilder::keep_boundary_sets() {
  std::map<std::int32_t, std::vector<Index>> corners;  // of the faces of each set's group
  for (const BoundarySet& set : boundary_sets_) corners[set.group];
  std::vector<bool> is_corner(corners.empty() ? 0 : points_.size());
  for (const Batch& batch : batches_) {
    const auto add = [&](Index element, std::int32_t group) {
      const auto found = corners.find(group);
      for (const Index node :
           std::span(batch.nodes).subspan(element * node_count(batch.type), element::corner_count(batch.type.shape))) {
        is_corner[node] = true;
        if (found != corners.end()) found->second.push_back(node);
      }
    };
    for (Index element = 0; element < std::ssize(batch.groups) && !corners.empty(); ++element)
      add(element, batch.groups[element]);
    for (const auto& [element, group] : batch.other_groups) {
      if (!corners.empty()) add(element, group);
    }
  }
  for (auto& [group, nodes] : corners) sort_unique(nodes);
  for (const BoundarySet& set : boundary_sets_) {
    std::vector<Index> own;
    for (const Index tag : set.tags) {
      if (const Index point = find_point(tag); point >= 0 && is_corner[point]) own.push_back(point);
    }
    sort_unique(own);
    const std::vector<Index>& of_faces = corners[set.group];
    if (!of_faces.empty() && (set.only_if_no_face || own == of_faces)) continue;
    const mesh::Group named = groups_[set.group];
    add_to_set(named.name.empty() ? group(0, named.id) : group_named(0, named.name), set.tags, false);
  }
}

void MeshBuilder::choose_groups(mesh::Mesh& mesh) {
  std::vector<Index> sizes(groups_.size());
  for (const Batch& batch : batches_) {
    for (const std::int32_t group : batch.groups) {
      if (group != mesh::no_group) ++sizes[group];
    }
    for (const auto& [element, group] : batch.other_groups) ++sizes[group];
  }
  for (const auto& [group, set] : point_sets_) sizes[group] += std::ssize(set.nodes);
  const auto rank = [&](std::int32_t group) { return std::pair(sizes[group], groups_[group].id); };
  std::vector<bool> is_first(groups_.size());
  for (Batch& batch : batches_) {
    for (auto& [element, group] : batch.other_groups) {
      if (!batch.is_ranked && rank(group) < rank(batch.groups[element])) std::swap(group, batch.groups[element]);
    }
    for (const std::int32_t group : batch.groups) {
      if (group != mesh::no_group && groups_[group].dimension >= mesh.dimension - 1) is_first[group] = true;
    }
  }
  // A checkpoint counts on the first groups coming first.
  std::vector<std::int32_t> places(groups_.size(), mesh::no_group);
  for (const bool first : {true, false}) {
    for (const auto& [key, group] : group_handles_) {
      if (sizes[group] == 0 || is_first[group] != first) continue;
      places[group] = static_cast<std::int32_t>(mesh.groups.size());
      mesh.groups.push_back(groups_[group]);
      if (!first) mesh.groups.back().within = {places[group]};
    }
  }
  for (Batch& batch : batches_) combine_groups(batch, places, mesh);
  for (auto& [group, set] : point_sets_) set.group = places[group];
}

void MeshBuilder::combine_groups(Batch& batch, std::span<const std::int32_t> places, mesh::Mesh& mesh) {
  std::ranges::sort(batch.other_groups);
  batch.other_groups.erase(std::unique(batch.other_groups.begin(), batch.other_groups.end()), batch.other_groups.end());
  auto other = batch.other_groups.begin();
  std::vector<std::int32_t> within;
  for (Index element = 0; element < std::ssize(batch.groups); ++element) {
    std::int32_t& entry = batch.groups[element];
    within = {entry == mesh::no_group ? entry : places[entry]};
    for (; other != batch.other_groups.end() && other->first == element; ++other) {
      if (other->second != entry) within.push_back(places[other->second]);
    }
    entry = within[0];
    const std::int32_t family = element < std::ssize(batch.families) ? batch.families[element] : 0;
    if (within.size() == 1 && family == 0) continue;
    const auto [known, is_new] = combinations_.try_emplace({within, family}, mesh.groups.size());
    if (is_new) {
      if (mesh.groups.size() >= limits::groups)
        throw InputError(
            fmt::format("{}: its groups overlap in more than {} ways, which is the limit", file_, limits::groups));
      const mesh::Group first = entry == mesh::no_group ? mesh::Group{dimension_of(batch.type)} : mesh.groups[entry];
      mesh.groups.push_back({first.dimension, first.id, first.name, false, within, families_[family]});
    }
    entry = known->second;
  }
}

void MeshBuilder::number_points(mesh::Mesh& mesh) {
  mesh::Attachments& attachments = mesh.attachments;
  std::vector<Index> numbers;
  for (const Batch& batch : batches_) std::ranges::remove_copy(batch.numbers, std::back_inserter(numbers), 0);
  if (!std::ranges::is_sorted(numbers)) std::ranges::sort(numbers);
  attachments.has_own_numbers = !numbers.empty() && numbers.front() > 0 && numbers.back() <= limits::count &&
                                std::ranges::adjacent_find(numbers) == numbers.end() && tags_.front() > tag_offset_ &&
                                tags_.back() <= tag_offset_ + limits::count;
  if (attachments.has_own_numbers) {
    attachments.last_element = numbers.back();
    attachments.counts_elements = numbers.back() - numbers.front() < std::ssize(numbers);
    for (const Index tag : tags_) mesh.numbers.push_back(tag - tag_offset_);
  } else {
    if (!numbers.empty())
      note("the nodes and elements get new numbers, since the file's own repeat or are out of range");
    for (Batch& batch : batches_) batch.numbers.clear();
    const auto is_line = [&](const Batch& batch) { return dimension_of(batch.type) < mesh.dimension - 1; };
    if (point_sets_.empty() && std::ranges::none_of(batches_, is_line)) return;
    mesh.numbers.resize(tags_.size());
    std::iota(mesh.numbers.begin(), mesh.numbers.end(), 1);
  }
  attachments.last_node = mesh.numbers.back();
  attachments.counts_nodes = attachments.last_node == std::ssize(tags_);
}

void MeshBuilder::take_attachments(mesh::Mesh& mesh) {
  for (const Batch& batch : batches_) {
    for (Index i = 0; dimension_of(batch.type) < mesh.dimension - 1 && i < std::ssize(batch.groups); ++i) {
      if (batch.groups[i] == mesh::no_group) continue;
      mesh::AttachedElement line{batch.type.shape, batch.type.degree, batch.groups[i],
                                 mesh::number_at(batch.numbers, i)};
      for (const Index node : std::span(batch.nodes).subspan(i * node_count(batch.type), node_count(batch.type))) {
        line.nodes.push_back(mesh.numbers[node]);
        line.points.push_back(mesh.points[node]);
      }
      mesh.attachments.elements.push_back(std::move(line));
    }
  }
  for (auto& [group, set] : point_sets_) {
    sort_unique(set.nodes);
    for (const Index tag : std::exchange(set.nodes, {})) {
      const Index point = find_point(tag);
      if (point < 0) continue;  // a deck's ranges may cover numbers that it does not use
      set.nodes.push_back(mesh.numbers[point]);
      set.points.push_back(mesh.points[point]);
    }
    if (!set.nodes.empty()) mesh.attachments.node_sets.push_back(std::move(set));
  }
}

/// Faces on the boundary are wound outwards in the end. For a shell, that changes the model.
void MeshBuilder::note_inward_shells(const mesh::Mesh& mesh) {
  std::optional<mesh::Entities> facets;
  mesh::Adjacency uses;
  std::set<std::string> names;
  for (Index number = 0; families_.size() > 1 && number < mesh::element_count(mesh.faces); ++number) {
    mesh::Element face = mesh::element_at(mesh.faces, number);
    if (face.group == mesh::no_group || mesh.groups[face.group].family.empty()) continue;
    if (!facets) uses = mesh::find_adjacency(facets.emplace(mesh::find_facets(mesh.cells, std::ssize(mesh.points))));
    face.nodes = face.nodes.first(element::corner_count(face.shape));
    const std::int32_t facet = mesh::find_entity(*facets, face.nodes);
    if (facet < 0 || uses.of(facet).size() != 1) continue;
    const Vec3 inside = mesh::centre(mesh, mesh::element_at(mesh.cells, uses.of(facet)[0].element));
    if (dot(mesh::area_vector(mesh, face), inside - mesh::centre(mesh, face)) > 0)
      names.insert(excerpt(mesh::label(mesh.groups[face.group])));
  }
  for (const std::string& name : names) {
    note(
        fmt::format("elements of {} lie on cells and face into them; they are turned to face outwards, which changes "
                    "the sign of a pressure or an offset",
                    name));
  }
}

}  // namespace curvet::io::inline common
