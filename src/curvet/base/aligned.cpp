#include "curvet/base/aligned.hpp"

#include <sys/mman.h>

#include <memory>
#include <new>

namespace curvet::inline base {
namespace {

constexpr std::align_val_t cache_line{64};
constexpr std::size_t huge_page = 2 << 20;

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  void* start = ::operator new(bytes, cache_line);
  void* first_page = start;
  if (std::align(huge_page, huge_page, first_page, bytes) != nullptr)
    madvise(first_page, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  return start;
}

void free_aligned(void* start) { ::operator delete(start, cache_line); }

}  // namespace curvet::inline base
