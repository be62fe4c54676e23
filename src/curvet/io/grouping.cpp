#include "curvet/io/grouping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "curvet/io/text.hpp"

namespace curvet {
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

/// Append the groups that `blocks` use to `result`, with one more for elements that have none.
void gather_groups(std::vector<BlockStream>& blocks, const std::vector<Group>& groups, int dimension,
                   Regrouped& result) {
  const auto slot = [&](std::int32_t group) { return group == no_group ? groups.size() : group; };
  std::vector<std::int32_t> places(groups.size() + 1, no_group);
  for (const BlockStream& block : blocks) {
    for (const std::int32_t group : block.groups) places[slot(group)] = 0;
  }
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] == no_group) continue;
    places[i] = static_cast<std::int32_t>(result.mesh.groups.size());
    result.mesh.groups.push_back(i < groups.size() ? groups[i] : Group{});
    result.mesh.groups.back().dimension = dimension;
  }
  for (BlockStream& block : blocks) {
    std::vector<std::int32_t>& own = result.storage.emplace_back(block.groups.begin(), block.groups.end());
    for (std::int32_t& group : own) group = places[slot(group)];
    block.groups = own;
  }
}

void settle_names(std::vector<Group>& groups, int dimension, const NameRules& rules, Notes& notes) {
  std::set<std::string> taken;
  std::vector<Group*> waiting;
  for (Group& group : groups) {
    const bool fits = !group.name.empty() && allowed_name(group.name, rules) == group.name;
    if (!fits || !taken.insert(lower_case(group.name)).second) waiting.push_back(&group);
  }
  for (Group* group : waiting) {
    std::string stem = allowed_name(group->name, rules);
    if (stem.empty()) {
      stem = group->dimension == dimension ? "domain" : "boundary";
      if (group->id != 0) stem += fmt::format("_{}", group->id);
    }
    std::string name = stem;
    for (Index number = std::max(group->id, 1); !taken.insert(lower_case(name)).second; ++number) {
      const std::string tail = fmt::format("_{}", number);
      name = fmt::format("{}{}", shortened(stem, rules.longest - tail.size()), tail);
    }
    if (!group->name.empty())
      notes.push_back(fmt::format("group {} is written as {}", excerpt(group->name), excerpt(name)));
    group->name = name;
  }
}

void settle_ids(std::vector<Group>& groups, Notes& notes) {
  std::set<int> taken;
  std::vector<Group*> waiting;
  for (Group& group : groups) {
    if (group.id <= 0 || !taken.insert(group.id).second) waiting.push_back(&group);
  }
  int id = 1;
  for (Group* group : waiting) {
    while (taken.contains(id)) ++id;
    if (group->id != 0) {
      notes.push_back(
          fmt::format("group {} is renumbered from {} to {}, since solvers need ids that are positive and "
                      "differ between cells and faces",
                      excerpt(group->name), group->id, id));
    }
    group->id = id++;
  }
}

}  // namespace

Regrouped settle_groups(const MeshStream& mesh, const NameRules& rules, Notes& notes) {
  Regrouped result{mesh};
  result.mesh.groups.clear();
  gather_groups(result.mesh.faces, mesh.groups, mesh.dimension - 1, result);
  gather_groups(result.mesh.cells, mesh.groups, mesh.dimension, result);
  settle_names(result.mesh.groups, mesh.dimension, rules, notes);
  settle_ids(result.mesh.groups, notes);
  return result;
}

}  // namespace curvet
