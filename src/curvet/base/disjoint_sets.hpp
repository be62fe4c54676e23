#pragma once

#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace curvet::inline base {

/// Union-find. A set's root is its lowest member, so the result does not depend on the order of the joins.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }

  std::int32_t root(std::int64_t member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return static_cast<std::int32_t>(member);
  }

  /// Returns false if the two were in one set already.
  bool join(std::int64_t a, std::int64_t b) {
    std::int32_t low = root(a);
    std::int32_t high = root(b);
    if (low > high) std::swap(low, high);
    parent_[high] = low;
    return low != high;
  }

 private:
  std::vector<std::int32_t> parent_;
};

}  // namespace curvet::inline base
