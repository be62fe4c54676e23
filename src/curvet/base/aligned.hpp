#pragma once

#include <cstddef>
#include <vector>

namespace curvet::inline base {

/// Starts on a cache line. A large array gets huge pages, which are far cheaper to fault in and to look up.
void* allocate_aligned(std::size_t bytes);
void free_aligned(void* start);

template <class T>
struct CacheLineAllocator {
  using value_type = T;

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}
  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* values, std::size_t /*count*/) { free_aligned(values); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// An array that the widest vector loads can read.
template <class T>
using Aligned = std::vector<T, CacheLineAllocator<T>>;

}  // namespace curvet::inline base
