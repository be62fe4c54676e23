#pragma once

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "curvet/base/index.hpp"

namespace curvet::inline base {

/// Joins the values that ranks hold under the same key. Only the keys that several ranks hold cost any traffic. Every
/// function here is collective.
class SharedKeys {
 public:
  /// Nothing is shared.
  SharedKeys() = default;
  /// One key for each of this rank's items. A negative key is shared with no one.
  SharedKeys(MPI_Comm comm, std::span<const Index> keys);

  /// Replace each value by the least, the greatest or the sum of those under its key.
  void min(std::span<std::int32_t> values) const;
  void min(std::span<double> values) const;
  void max(std::span<std::int32_t> values) const;
  /// Each item has `width` values.
  void sum(std::span<double> values, int width) const;

 private:
  struct Forest;
  template <class T>
  void reduce(std::span<T> values, int width, MPI_Op op, T neutral) const;

  std::shared_ptr<const Forest> forest_;
};

/// The distinct keys, ascending. Each of `keys` becomes its place among them.
std::vector<Index> renumber_keys(std::span<std::int32_t> keys);

}  // namespace curvet::inline base
