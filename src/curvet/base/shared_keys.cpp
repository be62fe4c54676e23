#include "curvet/base/shared_keys.hpp"

#include <petscsf.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "curvet/base/parallel.hpp"
#include "curvet/base/petsc.hpp"
#include "curvet/base/scramble.hpp"

namespace curvet::inline base {
namespace {

/// A key that came more than once becomes its place among such keys, and any other -1. Returns how many there are.
PetscInt replace_by_roots(std::vector<std::vector<Index>>& messages) {
  std::vector<Index> all;
  for (const std::vector<Index>& keys : messages) all.insert(all.end(), keys.begin(), keys.end());
  std::ranges::sort(all);
  std::vector<Index> shared;
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (all[i] == all[i - 1] && (shared.empty() || shared.back() != all[i])) shared.push_back(all[i]);
  }
  for (std::vector<Index>& keys : messages) {
    for (Index& key : keys) {
      const auto found = std::ranges::lower_bound(shared, key);
      key = found != shared.end() && *found == key ? found - shared.begin() : -1;
    }
  }
  return static_cast<PetscInt>(shared.size());
}

}  // namespace

/// A root for each shared key, on the rank that the key is sent to. The items are the leaves.
struct SharedKeys::Forest {
  Owned<PetscSF, PetscSFDestroy> graph;
  PetscInt roots = 0;
};

SharedKeys::SharedKeys(MPI_Comm comm, std::span<const Index> keys) {
  const int ranks = size_of(comm);
  if (ranks == 1) return;
  const auto home = [&](Index key) { return static_cast<int>(scrambled(key) % ranks); };
  std::vector<std::vector<Index>> messages(ranks);
  for (const Index key : keys) {
    if (key >= 0) messages[home(key)].push_back(key);
  }
  messages = send_to_ranks(comm, messages);
  const auto forest = std::make_shared<Forest>();
  forest->roots = replace_by_roots(messages);
  messages = send_to_ranks(comm, messages);

  std::vector<PetscInt> leaves;
  std::vector<PetscSFNode> roots;
  std::vector<std::size_t> next(ranks);
  for (PetscInt item = 0; item < std::ssize(keys); ++item) {
    if (keys[item] < 0) continue;
    const int rank = home(keys[item]);
    const Index root = messages[rank][next[rank]++];
    if (root < 0) continue;
    leaves.push_back(item);
    roots.push_back({rank, static_cast<PetscInt>(root)});
  }
  check(PetscSFCreate(comm, forest->graph.put()));
  check(PetscSFSetGraph(forest->graph, forest->roots, static_cast<PetscInt>(leaves.size()), leaves.data(),
                        PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest->graph));
  forest_ = forest;
}

template <class T>
void SharedKeys::reduce(std::span<T> values, int width, MPI_Op op, T neutral) const {
  if (!forest_) return;
  const PetscSF graph = forest_->graph;
  MPI_Datatype item = std::is_same_v<T, double> ? MPI_DOUBLE : MPI_INT;
  if (width > 1) {
    MPI_Type_contiguous(width, item, &item);
    MPI_Type_commit(&item);
  }
  std::vector<T> at_roots(static_cast<std::size_t>(forest_->roots) * width, neutral);
  check(PetscSFReduceBegin(graph, item, values.data(), at_roots.data(), op));
  check(PetscSFReduceEnd(graph, item, values.data(), at_roots.data(), op));
  check(PetscSFBcastBegin(graph, item, at_roots.data(), values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(graph, item, at_roots.data(), values.data(), MPI_REPLACE));
  if (width > 1) MPI_Type_free(&item);
}

void SharedKeys::min(std::span<std::int32_t> values) const {
  reduce(values, 1, MPI_MIN, std::numeric_limits<std::int32_t>::max());
}
void SharedKeys::min(std::span<double> values) const {
  reduce(values, 1, MPI_MIN, std::numeric_limits<double>::infinity());
}
void SharedKeys::max(std::span<std::int32_t> values) const {
  reduce(values, 1, MPI_MAX, std::numeric_limits<std::int32_t>::min());
}
void SharedKeys::sum(std::span<double> values, int width) const { reduce(values, width, MPI_SUM, 0.0); }

std::vector<Index> renumber_keys(std::span<std::int32_t> keys) {
  std::vector<Index> distinct(keys.begin(), keys.end());
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  for (std::int32_t& key : keys)
    key = static_cast<std::int32_t>(std::ranges::lower_bound(distinct, key) - distinct.begin());
  return distinct;
}

}  // namespace curvet::inline base
