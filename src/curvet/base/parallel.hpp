#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

/// Every function here, but for rank_of, size_of, is_root and local_range, is collective.
namespace curvet::inline base {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);
inline bool is_root(MPI_Comm comm) { return rank_of(comm) == 0; }

/// This rank's even share of `count` items.
struct Range {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};
Range local_range(MPI_Comm comm, std::int64_t count);

double sum_over(MPI_Comm comm, double value);
double max_over(MPI_Comm comm, double value);
double min_over(MPI_Comm comm, double value);
std::int64_t count_over(MPI_Comm comm, std::int64_t count);
bool any_over(MPI_Comm comm, bool value);
void sum_over(MPI_Comm comm, std::span<double> values);
void max_over(MPI_Comm comm, std::span<double> values);
void min_over(MPI_Comm comm, std::span<double> values);

/// Run `work`, which must not communicate. If it throws on any rank, every rank throws the lowest such rank's error.
void together(MPI_Comm comm, const std::function<void()>& work);

/// The same, but only rank 0 runs `work`. The others sleep meanwhile.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// MPI's own wait would keep a core busy. Not collective.
void wait_asleep(MPI_Request& request);

namespace detail {
std::vector<int> gather_counts(MPI_Comm comm, std::size_t count);
std::vector<int> swap_counts(MPI_Comm comm, const std::vector<int>& counts);
std::size_t total(const std::vector<int>& counts);
void gather_items(MPI_Comm comm, std::size_t item_bytes, const void* mine, void* all, const std::vector<int>& counts);
void gather_items_on_root(MPI_Comm comm, std::size_t item_bytes, const void* mine, void* all,
                          const std::vector<int>& counts);
void swap_items(MPI_Comm comm, std::size_t item_bytes, const void* sent, const std::vector<int>& sent_counts,
                void* received, const std::vector<int>& received_counts);
}  // namespace detail

/// Every rank's items, joined in rank order, on every rank.
template <class T>
std::vector<T> gather_all(MPI_Comm comm, const std::vector<T>& mine) {
  static_assert(std::is_trivially_copyable_v<T>);
  if (size_of(comm) == 1) return mine;
  const std::vector<int> counts = detail::gather_counts(comm, mine.size());
  std::vector<T> all(detail::total(counts));
  detail::gather_items(comm, sizeof(T), mine.data(), all.data(), counts);
  return all;
}

/// The same on rank 0 alone. The others get nothing.
template <class T>
std::vector<T> gather_on_root(MPI_Comm comm, std::span<const T> mine) {
  static_assert(std::is_trivially_copyable_v<T>);
  const std::vector<int> counts = detail::gather_counts(comm, mine.size());
  std::vector<T> all(rank_of(comm) == 0 ? detail::total(counts) : 0);
  detail::gather_items_on_root(comm, sizeof(T), mine.data(), all.data(), counts);
  return all;
}

/// Send outgoing[r] to rank r. Returns what each rank sent to this one.
template <class T>
std::vector<std::vector<T>> send_to_ranks(MPI_Comm comm, const std::vector<std::vector<T>>& outgoing) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::vector<T> sent;
  std::vector<int> sent_counts;
  for (const std::vector<T>& items : outgoing) {
    sent.insert(sent.end(), items.begin(), items.end());
    sent_counts.push_back(static_cast<int>(items.size()));
  }
  const std::vector<int> counts = detail::swap_counts(comm, sent_counts);
  std::vector<T> received(detail::total(counts));
  detail::swap_items(comm, sizeof(T), sent.data(), sent_counts, received.data(), counts);
  std::vector<std::vector<T>> incoming;
  auto next = received.begin();
  for (const int count : counts) {
    incoming.emplace_back(next, next + count);
    next += count;
  }
  return incoming;
}

}  // namespace curvet::inline base
