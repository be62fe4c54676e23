#include "curvet/mesh/copies.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <utility>

#include "curvet/mesh/groups.hpp"

namespace curvet::mesh {
namespace {

using Combinations = std::map<std::pair<std::vector<std::int32_t>, std::string>, std::int32_t>;

/// The entry for the groups of both entries. Those of `first` come first, and so does its family.
std::int32_t joined(std::vector<Group>& groups, Combinations& known, std::int32_t first, std::int32_t second) {
  if (first == second || second == no_group) return first;
  if (first == no_group) return second;
  Group both = groups[first_group(groups, first) == no_group ? second : first];
  both.family = groups[groups[first].family.empty() ? second : first].family;
  both.within = groups_of(groups, first);
  for (const std::int32_t group : groups_of(groups, second)) {
    if (std::ranges::count(both.within, group) == 0) both.within.push_back(group);
  }
  if (both.within.empty() || (both.within == groups_of(groups, first) && both.family == groups[first].family))
    return first;
  const auto [entry, is_new] = known.try_emplace({both.within, both.family}, groups.size());
  if (is_new) groups.push_back(std::move(both));
  return entry->second;
}

}  // namespace

void gather_groups_of_copies(Mesh& mesh, std::vector<Block>& blocks) {
  Combinations known;
  for (Block& block : blocks) {
    std::vector<std::pair<std::array<Index, element::max_corners>, Index>> sorted(block.size());
    for (Index i = 0; i < block.size(); ++i) {
      std::ranges::copy(element_at({&block, 1}, i).nodes.first(element::corner_count(block.shape)),
                        sorted[i].first.begin());
      std::ranges::sort(sorted[i].first);
      sorted[i].second = i;
    }
    std::ranges::sort(sorted);
    for (std::size_t first = 0, copy = 1; copy < sorted.size(); ++copy) {
      if (sorted[copy].first != sorted[first].first) first = copy;
      std::int32_t& entry = block.groups[sorted[first].second];
      entry = joined(mesh.groups, known, entry, block.groups[sorted[copy].second]);
    }
  }
}

}  // namespace curvet::mesh
