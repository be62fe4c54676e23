#include "curvet/fem/node_array.hpp"

#include <algorithm>
#include <chrono>
#include <exception>
#include <thread>

#include "curvet/base/parallel.hpp"

namespace curvet::fem {
namespace {

/// MPI's own wait would keep a core busy.
void wait_for(MPI_Request& request, bool asleep) {
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    if (asleep) std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
}

/// Rank 0 says which nodes it wants, and gets them. A negative count ends the service.
bool answer(const NodeArray& array, Index first, Index count, std::span<Nodal<double>> values) {
  std::array request{first, count};
  const bool root = rank_of(array.comm) == 0;
  MPI_Request asking = MPI_REQUEST_NULL;
  MPI_Ibcast(request.data(), 2, MPI_INT64_T, 0, array.comm, &asking);
  wait_for(asking, !root);
  if (request[1] < 0) return false;
  const auto begin = std::ranges::lower_bound(array.numbers, request[0]) - array.numbers.begin();
  const auto end = std::ranges::lower_bound(array.numbers, request[0] + request[1]) - array.numbers.begin();
  for (auto i = begin; root && i < end; ++i) values[array.numbers[i] - first] = array.values[i];
  const std::size_t sent = root ? 0 : end - begin;
  const std::vector<Index> numbers = gather_on_root(array.comm, std::span(array.numbers).subspan(begin, sent));
  const auto others = gather_on_root(array.comm, std::span(array.values).subspan(begin, sent));
  for (std::size_t i = 0; i < numbers.size(); ++i) values[numbers[i] - first] = others[i];
  return true;
}

}  // namespace

NodeArray make_node_array(const DofMap& dofs, const std::function<Nodal<double>(std::int32_t)>& value) {
  NodeArray array{dofs.comm()};
  array.numbers.reserve(dofs.owned);
  array.values.reserve(dofs.owned);
  const mesh::Topology& topology = dofs.partition->topology;
  for (std::int32_t entity = 0; entity < topology.size(); ++entity) {
    const int count = mesh::nodes_in_entity(topology, dofs.layout, entity);
    const std::int32_t first = dofs.first[entity];
    for (int k = 0; k < count && first >= 0 && first < dofs.owned; ++k) {
      array.numbers.push_back(array.size + k);
      array.values.push_back(value(first + k));
    }
    array.size += count;
  }
  return array;
}

void read_on_root(const NodeArray& array, const std::function<void(const NodeReader&)>& use) {
  std::exception_ptr error;
  if (rank_of(array.comm) == 0) {
    try {
      use([&](Index first, std::span<Nodal<double>> values) { answer(array, first, std::ssize(values), values); });
    } catch (...) {
      error = std::current_exception();
    }
    answer(array, 0, -1, {});
  } else {
    while (answer(array, 0, 0, {})) {
    }
  }
  together(array.comm, [&] {
    if (error) std::rethrow_exception(error);
  });
}

}  // namespace curvet::fem
