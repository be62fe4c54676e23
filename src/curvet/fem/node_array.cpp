#include "curvet/fem/node_array.hpp"

#include <algorithm>
#include <exception>

#include "curvet/base/parallel.hpp"

namespace curvet::fem {
namespace {

/// Rank 0 says which nodes it wants, and gets them. A negative count ends the service.
bool answer(const NodeArray& array, Index first, Index count, std::span<Nodal<double>> values) {
  std::array request{first, count};
  const bool root = rank_of(array.comm) == 0;
  MPI_Request asking = MPI_REQUEST_NULL;
  MPI_Ibcast(request.data(), 2, MPI_INT64_T, 0, array.comm, &asking);
  wait_asleep(asking);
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
  const MeshPart& part = *dofs.partition->part;
  const std::vector<Index> first_whole = first_whole_nodes(part, dofs.layout);
  NodeArray array{dofs.comm(), whole_node_count(part.size, dofs.layout)};
  array.numbers.reserve(dofs.owned);
  array.values.reserve(dofs.owned);
  const mesh::Topology& topology = dofs.partition->topology;
  for (std::int32_t entity = 0; entity < topology.size(); ++entity) {
    const int count = mesh::nodes_in_entity(topology, dofs.layout, entity);
    const std::int32_t first = dofs.first[entity];
    for (int k = 0; k < count && first >= 0 && first < dofs.owned; ++k) {
      array.numbers.push_back(first_whole[entity] + k);
      array.values.push_back(value(first + k));
    }
  }
  return array;
}

mesh::PointReader as_points(const NodeReader& read) {
  return [&read](Index first, std::span<Vec3> points) {
    constexpr std::size_t chunk = 1 << 18;
    Field<double> values;
    for (std::size_t done = 0; done < points.size(); done += chunk) {
      values.resize(std::min(chunk, points.size() - done));
      const std::span<Vec3> some = points.subspan(done, values.size());
      std::ranges::transform(some, values.begin(), nodal);
      read(first + static_cast<Index>(done), values);
      std::ranges::transform(values, some.begin(), vec3);
    }
  };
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
