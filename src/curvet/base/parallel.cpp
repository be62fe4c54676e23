#include "curvet/base/parallel.hpp"

#include <algorithm>
#include <chrono>
#include <exception>
#include <limits>
#include <numeric>
#include <thread>

#include "curvet/base/error.hpp"

namespace curvet::inline base {
namespace {

/// In chunks, as MPI takes buffers of the message's size.
void reduce(MPI_Comm comm, std::span<double> values, MPI_Op op) {
  if (size_of(comm) == 1) return;
  constexpr std::size_t chunk = 1 << 18;
  for (std::size_t done = 0; done < values.size(); done += chunk) {
    MPI_Allreduce(MPI_IN_PLACE, values.data() + done, static_cast<int>(std::min(chunk, values.size() - done)),
                  MPI_DOUBLE, op, comm);
  }
}

double reduced(MPI_Comm comm, double value, MPI_Op op) {
  reduce(comm, std::span<double>(&value, 1), op);
  return value;
}

std::vector<int> offsets(const std::vector<int>& counts) {
  if (detail::total(counts) > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    throw std::length_error("one message would pass MPI's limit of 2^31 items: use more ranks");
  }
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  return starts;
}

/// Counting in items rather than bytes keeps large messages within MPI's int.
struct ItemType {
  explicit ItemType(std::size_t bytes) {
    MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type);
    MPI_Type_commit(&type);
  }
  ItemType(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&type); }
  MPI_Datatype type = MPI_DATATYPE_NULL;
};

}  // namespace

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

Range local_range(MPI_Comm comm, std::int64_t count) {
  const std::int64_t rank = rank_of(comm);
  const std::int64_t size = size_of(comm);
  return {count * rank / size, count * (rank + 1) / size};
}

double sum_over(MPI_Comm comm, double value) { return reduced(comm, value, MPI_SUM); }
double max_over(MPI_Comm comm, double value) { return reduced(comm, value, MPI_MAX); }
double min_over(MPI_Comm comm, double value) { return reduced(comm, value, MPI_MIN); }
bool any_over(MPI_Comm comm, bool value) { return count_over(comm, value ? 1 : 0) > 0; }
void sum_over(MPI_Comm comm, std::span<double> values) { reduce(comm, values, MPI_SUM); }
void max_over(MPI_Comm comm, std::span<double> values) { reduce(comm, values, MPI_MAX); }
void min_over(MPI_Comm comm, std::span<double> values) { reduce(comm, values, MPI_MIN); }
std::int64_t count_over(MPI_Comm comm, std::int64_t count) {
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, comm);
  return count;
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  // The first letter of the message tells the kind of error.
  std::string message;
  try {
    work();
  } catch (const InputError& error) {
    message = std::string("i") + error.what();
  } catch (const std::exception& error) {
    message = std::string("x") + error.what();
  }
  int speaker = message.empty() ? size_of(comm) : rank_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &speaker, 1, MPI_INT, MPI_MIN, comm);
  if (speaker == size_of(comm)) return;
  int length = static_cast<int>(message.size());
  MPI_Bcast(&length, 1, MPI_INT, speaker, comm);
  message.resize(length);
  MPI_Bcast(message.data(), length, MPI_CHAR, speaker, comm);
  if (message[0] == 'i') throw InputError(message.substr(1));
  throw std::runtime_error(message.substr(1));
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  std::exception_ptr error;
  try {
    if (is_root(comm)) work();
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  wait_asleep(request);
  together(comm, [&] {
    if (error) std::rethrow_exception(error);
  });
}

void wait_asleep(MPI_Request& request) {
  using namespace std::chrono_literals;
  constexpr int naps = 50;  // each is this part of the wait so far, so that a short wait is hardly longer
  const auto start = std::chrono::steady_clock::now();
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    const std::chrono::nanoseconds waited = std::chrono::steady_clock::now() - start;
    if (waited > 200us) std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / naps, 5ms));
  }
}

namespace detail {

std::size_t total(const std::vector<int>& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::size_t{0});
}

std::vector<int> gather_counts(MPI_Comm comm, std::size_t count) {
  std::vector<int> counts(size_of(comm));
  const int mine = static_cast<int>(count);
  MPI_Allgather(&mine, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  return counts;
}

std::vector<int> swap_counts(MPI_Comm comm, const std::vector<int>& counts) {
  std::vector<int> swapped(counts.size());
  MPI_Alltoall(counts.data(), 1, MPI_INT, swapped.data(), 1, MPI_INT, comm);
  return swapped;
}

void gather_items(MPI_Comm comm, std::size_t item_bytes, const void* mine, void* all, const std::vector<int>& counts) {
  const ItemType item(item_bytes);
  MPI_Allgatherv(mine, counts[rank_of(comm)], item.type, all, counts.data(), offsets(counts).data(), item.type, comm);
}

void gather_items_on_root(MPI_Comm comm, std::size_t item_bytes, const void* mine, void* all,
                          const std::vector<int>& counts) {
  const ItemType item(item_bytes);
  MPI_Gatherv(mine, counts[rank_of(comm)], item.type, all, counts.data(), offsets(counts).data(), item.type, 0, comm);
}

void swap_items(MPI_Comm comm, std::size_t item_bytes, const void* sent, const std::vector<int>& sent_counts,
                void* received, const std::vector<int>& received_counts) {
  const ItemType item(item_bytes);
  MPI_Alltoallv(sent, sent_counts.data(), offsets(sent_counts).data(), item.type, received, received_counts.data(),
                offsets(received_counts).data(), item.type, comm);
}

}  // namespace detail
}  // namespace curvet::inline base
