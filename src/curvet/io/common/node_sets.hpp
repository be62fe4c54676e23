#pragma once

#include <algorithm>
#include <span>
#include <unordered_map>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::io::inline common {

/// Groups of faces that a file gives by their nodes alone.
class NodeSets {
 public:
  void add(std::int32_t group, std::span<const Index> nodes) {
    const std::size_t set = sets_.size();
    sets_.push_back({group, nodes.size()});
    for (const Index node : nodes) sets_of_[node].push_back(set);
  }

  void forget_sets_with(Index node) {
    for (const std::size_t set : sets_of(node)) sets_[set].group = mesh::no_group;
  }

  [[nodiscard]] bool empty() const { return sets_.empty(); }

  /// The group of the smallest set that holds all of `nodes`, or no_group.
  [[nodiscard]] std::int32_t smallest_holding(std::span<const Index> nodes) const {
    const Set* best = nullptr;
    for (const std::size_t set : sets_of(nodes[0])) {
      if (sets_[set].group == mesh::no_group || (best != nullptr && best->size <= sets_[set].size)) continue;
      if (std::ranges::all_of(nodes, [&](Index node) { return std::ranges::binary_search(sets_of(node), set); })) {
        best = &sets_[set];
      }
    }
    return best == nullptr ? mesh::no_group : best->group;
  }

 private:
  struct Set {
    std::int32_t group;
    std::size_t size;
  };

  [[nodiscard]] std::span<const std::size_t> sets_of(Index node) const {
    const auto found = sets_of_.find(node);
    return found == sets_of_.end() ? std::span<const std::size_t>() : found->second;
  }

  std::vector<Set> sets_;
  std::unordered_map<Index, std::vector<std::size_t>> sets_of_;  ///< Each list ascends.
};

}  // namespace curvet::io::inline common
