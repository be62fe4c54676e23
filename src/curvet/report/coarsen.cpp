#include "curvet/report/coarsen.hpp"

#include <algorithm>
#include <tuple>

namespace curvet::report {
namespace {

/// Pair each vertex with at most one neighbour, along the shortest edges first. Returns where each goes, or -1. The
/// lower number stays, as meshers number the vertices on corners and ridges first.
std::vector<Index> pair_vertices(std::span<const FlatTile> tiles, std::span<const Vec3> points) {
  std::vector<std::tuple<double, Index, Index>> edges;
  for (const FlatTile& tile : tiles) {
    for (int k = 0; k < 3; ++k) {
      const auto [low, high] = std::minmax(tile.corners[k], tile.corners[(k + 1) % 3]);
      edges.emplace_back(distance(points[low], points[high]), low, high);
    }
  }
  std::ranges::sort(edges);
  std::vector<Index> homes(points.size(), -1);
  for (const auto& [length, low, high] : edges) {
    if (homes[low] < 0 && homes[high] < 0) homes[low] = homes[high] = low;
  }
  return homes;
}

void take_worst(TileFigures& figures, const TileFigures& other) {
  figures.quality = std::min(figures.quality, other.quality);
  figures.gap = std::max(figures.gap, other.gap);
  figures.angle = std::max(figures.angle, other.angle);
  figures.distance = std::max(figures.distance, other.distance);
}

bool has_collapsed(const FlatTile& tile) {
  const auto& [a, b, c] = tile.corners;
  return a == b || b == c || c == a;
}

}  // namespace

void coarsen_tiles(std::vector<FlatTile>& tiles, std::span<const Vec3> points, std::size_t most) {
  while (tiles.size() > most) {
    const std::vector<Index> homes = pair_vertices(tiles, points);
    std::vector<TileFigures> lost(points.size());
    for (FlatTile& tile : tiles) {
      for (Index& corner : tile.corners) corner = homes[corner] < 0 ? corner : homes[corner];
      if (!has_collapsed(tile)) continue;
      for (const Index corner : tile.corners) take_worst(lost[corner], tile.figures);
    }
    std::erase_if(tiles, has_collapsed);
    for (FlatTile& tile : tiles) {
      for (const Index corner : tile.corners) take_worst(tile.figures, lost[corner]);
    }
  }
}

}  // namespace curvet::report
