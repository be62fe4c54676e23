#include "curvet/curve/spots.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet {
namespace {

std::vector<bool> find_core(const Share& share, std::span<const HardCell> hard, int shared) {
  const Mesh& mesh = *share.mesh;
  const std::vector<std::int32_t>& column = share.columns.column;
  std::vector<int> votes(mesh.points.size());
  for (const auto& [cell, stubborn] : hard) {
    for (const Index vertex : element(mesh.cells, cell).nodes)
      votes[column[vertex]] = std::max(votes[column[vertex]], stubborn ? shared : 1);
  }
  std::vector<bool> core(element_count(mesh.cells));
  std::vector<std::int32_t> columns;
  for (Index cell = 0; cell < std::ssize(core); ++cell) {
    columns.clear();
    int sum = 0;
    for (const Index vertex : element(mesh.cells, cell).nodes) {
      if (std::ranges::count(columns, column[vertex]) == 0) sum += votes[columns.emplace_back(column[vertex])];
    }
    core[cell] = sum >= shared;
  }
  for (const HardCell& each : hard) core[each.cell] = true;
  return core;
}

}  // namespace

std::vector<Spot> find_spots(const Share& share, std::span<const HardCell> hard, int shared) {
  const Mesh& mesh = *share.mesh;
  const std::vector<bool> core = find_core(share, hard, shared);
  std::vector<bool> moves(mesh.points.size());
  for (Index cell = 0; cell < std::ssize(core); ++cell) {
    if (!core[cell]) continue;
    for (const Index vertex : element(mesh.cells, cell).nodes) moves[vertex] = true;
  }

  DisjointSets sets(mesh.points.size());
  std::vector<std::pair<std::int32_t, Index>> touching;  // a cell, and one of its vertices that moves
  for (std::int32_t cell = 0; cell < std::ssize(core); ++cell) {
    Index first = -1;
    for (const Index vertex : element(mesh.cells, cell).nodes) {
      if (!moves[vertex]) continue;
      if (first < 0) first = vertex;
      sets.join(first, vertex);
    }
    if (first >= 0) touching.emplace_back(cell, first);
  }
  std::vector<Spot> spots;
  std::map<std::int32_t, std::size_t> places;
  for (const auto& [cell, vertex] : touching) {
    const auto [place, is_new] = places.try_emplace(sets.root(vertex), spots.size());
    Spot& spot = is_new ? spots.emplace_back() : spots[place->second];
    spot.cells.push_back(cell);
    spot.in_core.push_back(core[cell]);
  }
  return spots;
}

Mesh mesh_of(const Spot& spot, const Mesh& whole) {
  Mesh mesh{whole.dimension};
  std::unordered_map<Index, Index> numbers;
  std::vector<Index> corners;
  for (const std::int32_t cell : spot.cells) {
    const Element each = element(whole.cells, cell);
    corners.clear();
    for (const Index vertex : each.nodes) {
      const auto [number, is_new] = numbers.try_emplace(vertex, std::ssize(mesh.points));
      if (is_new) mesh.points.push_back(whole.points[vertex]);
      corners.push_back(number->second);
    }
    append(mesh.cells, each.shape, corners, no_group);
  }
  return mesh;
}

}  // namespace curvet
