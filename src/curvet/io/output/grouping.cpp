#include "curvet/io/output/grouping.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::io::inline output {
namespace {

std::string allowed_name(std::string_view wanted, const NameRules& rules) {
  std::string name;
  for (const char c : to_utf8(trimmed(wanted))) {
    if (rules.plain && (c & 0xC0) == 0x80) continue;  // one '_' for a whole character
    const bool control = static_cast<unsigned char>(c) < ' ' || c == 0x7F;
    const bool fancy = rules.plain && !is_letter(c) && !is_digit(c) && c != '-';
    name += control || fancy || rules.forbidden.find(c) != std::string_view::npos ? '_' : c;
  }
  if (rules.plain && !name.empty() && !is_letter(name[0])) name.insert(0, "g");
  return std::string(trimmed(shortened(name, rules.longest)));
}

/// Every list of entries, in the order in which groups keep their names and ids: faces, cells, and then the rest.
std::vector<std::pair<int, std::span<std::int32_t>>> entry_lists(Labels& labels) {
  const int dimension = labels.boundary_mesh.dimension;
  std::vector<std::pair<int, std::span<std::int32_t>>> lists;
  for (mesh::Block& block : labels.boundary_mesh.faces) lists.emplace_back(dimension - 1, block.groups);
  for (std::vector<std::int32_t>& groups : labels.cell_groups) lists.emplace_back(dimension, groups);
  for (mesh::Block& block : labels.others) lists.emplace_back(element::info(block.shape).dimension, block.groups);
  for (mesh::PointSet& set : labels.point_sets) lists.emplace_back(0, std::span(&set.group, 1));
  return lists;
}

/// Elements with no group get a new one for their dimension. Returns how many elements have each entry.
std::vector<Index> group_every_element(Labels& labels) {
  std::vector<mesh::Group>& groups = labels.boundary_mesh.groups;
  std::map<int, std::int32_t> added;
  std::vector<Index> counts(groups.size());
  for (const auto& [dimension, list] : entry_lists(labels)) {
    for (std::int32_t& entry : list) {
      if (mesh::first_group(groups, entry) == mesh::no_group) {
        const auto [fresh, is_new] = added.try_emplace(dimension, groups.size());
        if (is_new) groups.push_back({dimension});
        counts.resize(groups.size());
        (entry == mesh::no_group ? entry : groups[entry].within[0]) = fresh->second;
      }
      ++counts[entry];
    }
  }
  return counts;
}

std::string listed(const std::set<std::string>& names) {
  constexpr std::size_t most_shown = 20;
  std::vector<std::string> shown(names.begin(),
                                 std::next(names.begin(), static_cast<Index>(std::min(names.size(), most_shown))));
  if (names.size() > most_shown) shown.push_back(fmt::format("and {} more", names.size() - most_shown));
  return fmt::to_string(fmt::join(shown, ", "));
}

void settle_names(std::vector<mesh::Group>& groups, int dimension, const NameRules& rules, Notes& notes) {
  std::set<std::pair<int, std::string>> taken;
  const auto take = [&](const mesh::Group& group, const std::string& name) {
    return std::ranges::count(rules.reserved, lower_case(name)) == 0 &&
           taken.emplace(rules.by_dimension ? group.dimension : 0, lower_case(name)).second;
  };
  std::vector<mesh::Group*> waiting;
  for (mesh::Group& group : groups) {
    const bool fits = !group.name.empty() && allowed_name(group.name, rules) == group.name;
    if (!fits || !take(group, group.name)) waiting.push_back(&group);
  }
  for (mesh::Group* group : waiting) {
    std::string stem = allowed_name(group->name, rules);
    if (stem.empty()) {
      stem = group->dimension == dimension       ? "domain"
             : group->dimension == dimension - 1 ? "boundary"
             : group->dimension == 0             ? "points"
                                                 : "lines";
      if (group->id != 0) stem += fmt::format("_{}", group->id);
    }
    std::string name = stem;
    for (Index number = std::max(group->id, 1); !take(*group, name); ++number) {
      const std::string tail = fmt::format("_{}", number);
      name = fmt::format("{}{}", shortened(stem, rules.longest - tail.size()), tail);
    }
    if (!group->name.empty())
      notes.push_back(fmt::format("group {} is written as {}", excerpt(group->name), excerpt(name)));
    group->name = name;
  }
}

void settle_ids(std::vector<mesh::Group>& groups, int dimension, bool by_dimension, Notes& notes) {
  // Solvers see only cells and faces.
  const auto scope = [&](const mesh::Group& group) {
    return by_dimension || group.dimension < dimension - 1 ? group.dimension : dimension;
  };
  std::set<std::pair<int, int>> taken;
  std::vector<mesh::Group*> waiting;
  for (mesh::Group& group : groups) {
    if (group.id <= 0 || !taken.emplace(scope(group), group.id).second) waiting.push_back(&group);
  }
  std::map<int, int> last;
  for (mesh::Group* group : waiting) {
    int& id = last[scope(*group)];
    while (taken.contains({scope(*group), ++id})) {
    }
    if (group->id != 0) {
      notes.push_back(
          fmt::format("group {} is renumbered from {} to {}, since solvers need ids that are positive and "
                      "differ between cells and faces",
                      excerpt(group->name), group->id, id));
    }
    group->id = id;
  }
}

}  // namespace

Labels labels_of(const mesh::MeshStream& mesh) {
  Labels labels{mesh::collect({.dimension = mesh.dimension,
                               .degree = mesh.degree,
                               .read_points = [](Index, std::span<Vec3>) {},
                               .faces = mesh.faces,
                               .groups = mesh.groups,
                               .periodic = mesh.periodic})};
  for (const mesh::BlockStream& block : mesh.cells)
    labels.cell_groups.emplace_back(block.groups.begin(), block.groups.end());
  labels.others =
      mesh::collect({.degree = mesh.degree, .read_points = [](Index, std::span<Vec3>) {}, .cells = mesh.others}).cells;
  labels.point_sets = mesh.point_sets;
  return labels;
}

mesh::MeshStream relabelled(const mesh::MeshStream& mesh, const Labels& labels) {
  mesh::MeshStream result = mesh::stream_of(labels.boundary_mesh);
  result.point_count = mesh.point_count;
  result.box = mesh.box;
  result.read_points = mesh.read_points;
  result.cells = mesh.cells;
  result.cell_fields = mesh.cell_fields;
  result.numbers = mesh.numbers;
  result.attachments = mesh.attachments;
  result.others = mesh::streams_of(labels.others, mesh.degree);
  result.point_sets = labels.point_sets;
  for (std::size_t i = 0; i < result.cells.size(); ++i) result.cells[i].groups = labels.cell_groups[i];
  return result;
}

Index drop_inner_faces(Labels& labels, const mesh::MeshStream& mesh, bool grouped_too) {
  const auto has_ungrouped = [](const mesh::Block& block) {
    return std::ranges::count(block.groups, mesh::no_group) > 0;
  };
  if (!grouped_too && std::ranges::none_of(labels.boundary_mesh.faces, has_ungrouped)) return 0;
  const std::vector<Owner> owners = find_owners(relabelled(mesh, labels));
  std::vector<mesh::Block> kept;
  Index dropped = 0;
  for (Index number = 0; number < std::ssize(owners); ++number) {
    const mesh::Element face = mesh::element_at(labels.boundary_mesh.faces, number);
    if (owners[number].count < 2 || (face.group != mesh::no_group && !grouped_too)) {
      mesh::append(kept, face.shape, face.nodes, face.group, mesh::file_number(labels.boundary_mesh.faces, number));
    } else {
      dropped += face.group != mesh::no_group;
    }
  }
  labels.boundary_mesh.faces = std::move(kept);
  return dropped;
}

void fit_capacity(Labels& labels, const Capacity& capacity, std::string_view taker, std::string_view cure,
                  Notes& notes) {
  std::vector<mesh::Group>& groups = labels.boundary_mesh.groups;
  const auto name_of = [&](std::int32_t group) { return excerpt(mesh::label(groups[group])); };
  const auto say = [&](std::set<std::string>& names, std::string_view what, std::string_view fate) {
    if (!names.empty())
      notes.push_back(fmt::format("{} has no place for {}, so {}: {}", taker, what, fate, listed(names)));
    names.clear();
  };
  std::set<std::string> names;
  for (const mesh::Block& block : capacity.others ? std::vector<mesh::Block>{} : std::exchange(labels.others, {})) {
    for (const std::int32_t entry : std::set(block.groups.begin(), block.groups.end())) {
      for (const std::int32_t group : mesh::groups_of(groups, entry)) names.insert(name_of(group));
      if (mesh::first_group(groups, entry) == mesh::no_group) names.insert(excerpt(groups[entry].family));
    }
  }
  say(names, "lines, beams or shells beside the cells", "these are left out");
  for (const mesh::PointSet& set :
       capacity.point_sets ? std::vector<mesh::PointSet>{} : std::exchange(labels.point_sets, {}))
    names.insert(name_of(set.group));
  say(names, "sets of nodes", "these are left out");

  std::set<std::string> families;
  std::vector<bool> seen(groups.size());
  for (const auto& [dimension, list] : entry_lists(labels)) {
    for (std::int32_t& entry : list) {
      if (entry == mesh::no_group || mesh::is_named(groups, entry)) continue;
      mesh::Group& combination = groups[entry];
      if (!seen[entry]) {
        for (; !capacity.overlaps && combination.within.size() > 1; combination.within.pop_back())
          names.insert(name_of(combination.within.back()));
        if (!capacity.families && !combination.family.empty())
          families.insert(excerpt(std::exchange(combination.family, {})));
        seen[entry] = true;
      }
      if (combination.within.size() == 1 && combination.family.empty()) entry = combination.within[0];
    }
  }
  say(names, "an element's second group", fmt::format("these lose the elements that are in a smaller one too{}", cure));
  say(families, "types of element", "these are written as plain shapes");
}

void note_groups_of_cells(const Labels& labels, std::string_view taker, Notes& notes) {
  std::set<std::int32_t> entries;
  for (const std::vector<std::int32_t>& list : labels.cell_groups) entries.insert(list.begin(), list.end());
  entries.erase(mesh::no_group);
  std::set<std::string> names;
  for (const std::int32_t entry : entries) names.insert(excerpt(mesh::label(labels.boundary_mesh.groups[entry])));
  if (!names.empty())
    notes.push_back(fmt::format("{} has no place for groups of cells, so these become one zone with no name: {}", taker,
                                listed(names)));
}

FaceTally tally_faces(const Labels& labels) {
  FaceTally tally;
  for (const mesh::Group& group : labels.boundary_mesh.groups) tally.emplace_back(mesh::label(group), 0);
  for (const mesh::Block& block : labels.boundary_mesh.faces) {
    for (const std::int32_t entry : block.groups) {
      if (entry != mesh::no_group) ++tally[entry].second;
    }
  }
  return tally;
}

void note_unsaid_changes(const FaceTally& before, const Labels& labels, std::string_view taker, Notes& notes) {
  const FaceTally after = tally_faces(labels);
  const Notes said = notes;
  std::set<std::string> smaller;
  for (std::size_t entry = 0; entry < before.size(); ++entry) {
    if (before[entry].second == 0 || before[entry] == after[entry]) continue;
    const std::string name = excerpt(before[entry].first);
    if (std::ranges::any_of(said, [&](const std::string& note) { return note.find(name) != std::string::npos; }))
      continue;
    if (after[entry].second < before[entry].second) smaller.insert(name);
    if (after[entry].first != before[entry].first)
      notes.push_back(fmt::format("group {} is written as {}", name, excerpt(after[entry].first)));
  }
  if (!smaller.empty()) notes.push_back(fmt::format("for {}, these groups lose faces: {}", taker, listed(smaller)));
}

void normalise_groups(Labels& labels, const NameRules& rules, Notes& notes) {
  const int dimension = labels.boundary_mesh.dimension;
  std::vector<Index> counts = group_every_element(labels);
  const std::vector<mesh::Group> groups = std::move(labels.boundary_mesh.groups);
  const auto size = static_cast<std::int32_t>(groups.size());
  for (std::int32_t entry = 0; entry < size; ++entry) {
    for (const std::int32_t group : groups[entry].within) {
      if (counts[entry] > 0 && group != entry) ++counts[group];
    }
  }
  std::vector<mesh::Group> used;
  std::vector<std::int32_t> places(size, mesh::no_group);
  const auto keep = [&](std::int32_t entry) {
    places[entry] = static_cast<std::int32_t>(used.size());
    used.push_back(groups[entry]);
  };
  for (const int wanted : {dimension - 1, dimension, dimension - 2, dimension - 3}) {
    for (std::int32_t entry = 0; entry < size; ++entry) {
      if (counts[entry] > 0 && groups[entry].dimension == wanted && mesh::is_named(groups, entry)) keep(entry);
    }
  }
  for (mesh::Group& group : used) group.within.clear();
  settle_names(used, dimension, rules, notes);
  settle_ids(used, dimension, rules.by_dimension, notes);
  for (std::int32_t entry = 0; entry < size; ++entry) {
    if (counts[entry] == 0 || mesh::is_named(groups, entry)) continue;
    keep(entry);
    for (std::int32_t& group : used.back().within) group = places[group];
    used.back().id = used[used.back().within[0]].id;
    used.back().name = used[used.back().within[0]].name;
  }
  for (const auto& [its_dimension, list] : entry_lists(labels)) {
    for (std::int32_t& entry : list) entry = places[entry];
  }
  labels.boundary_mesh.groups = std::move(used);
}

std::span<const mesh::Group> named_groups(const mesh::MeshStream& mesh) {
  return {mesh.groups.begin(),
          std::ranges::partition_point(mesh.groups, [](const mesh::Group& group) { return group.within.empty(); })};
}

std::vector<std::vector<mesh::Block>> faces_by_group(const mesh::MeshStream& mesh) {
  std::vector<std::vector<mesh::Block>> faces(mesh.groups.size());
  for (const mesh::BlockStream& block : mesh.faces) {
    for_each_element(block, mesh.degree, [&](Index face, std::span<const Index> nodes) {
      mesh::append(faces[mesh::first_group(mesh.groups, block.groups[face])], block.shape, nodes, block.groups[face]);
    });
  }
  return faces;
}

}  // namespace curvet::io::inline output
