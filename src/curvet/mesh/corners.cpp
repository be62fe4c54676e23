#include "curvet/mesh/corners.hpp"

#include <algorithm>

namespace curvet::mesh {
namespace {

using Ring = std::vector<Index>;

std::vector<CornerFrame> frames_of(element::Shape shape) {
  const element::ShapeInfo& cell = element::info(shape);
  const auto place = [&](int corner) {
    const element::Lattice& at = cell.corners[corner];
    return Vec3(at[0], at[1], at[2]);
  };
  std::vector<CornerFrame> frames;
  for (int corner = 0; cell.dimension > 1 && corner < (element::is_simplex(shape) ? 1 : element::corner_count(shape));
       ++corner) {
    std::vector<int> next;
    for (const auto& [a, b] : cell.edges) {
      if (a == corner || b == corner) next.push_back(a + b - corner);
    }
    if (std::ssize(next) != cell.dimension) continue;
    const auto edge = [&](int i) { return i < cell.dimension ? place(next[i]) - place(corner) : Vec3(0, 0, 1); };
    if (dot(cross(edge(0), edge(1)), edge(2)) < 0) std::swap(next[0], next[1]);
    frames.push_back({corner, {next[0], next[1], next.back()}});
  }
  return frames;
}

bool holds(const Ring& ring, Index node) { return std::ranges::find(ring, node) != ring.end(); }

/// The ring without the corners that repeat their predecessor.
Ring shortened(Ring ring) {
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (ring.size() > 1 && ring.front() == ring.back()) ring.pop_back();
  return ring;
}

/// The facets of a solid that still have an area.
std::vector<Ring> rings_of(element::Shape shape, std::span<const Index> corners) {
  std::vector<Ring> rings;
  for (const element::Facet& facet : element::info(shape).facets) {
    Ring ring;
    for (const int corner : facet.corners) ring.push_back(corners[corner]);
    ring = shortened(ring);
    if (ring.size() < 3) continue;
    std::rotate(ring.begin(), std::ranges::min_element(ring), ring.end());
    rings.push_back(ring);
  }
  std::ranges::sort(rings);
  return rings;
}

}  // namespace

const std::vector<CornerFrame>& corner_frames(element::Shape shape) {
  static const auto table = [] {
    std::array<std::vector<CornerFrame>, element::all_shapes.size()> frames;
    for (const element::Shape each : element::all_shapes) frames[static_cast<std::size_t>(each)] = frames_of(each);
    return frames;
  }();
  return table[static_cast<std::size_t>(shape)];
}

std::optional<Corners> collapsed(element::Shape shape, std::span<const Index> corners) {
  Corners result;
  if (element::info(shape).dimension < 3) {
    const Ring ring = shortened({corners.begin(), corners.end()});
    if (ring.size() != 3) return std::nullopt;
    return Corners{element::Shape::triangle, {ring[0], ring[1], ring[2]}};
  }
  Ring distinct(corners.begin(), corners.end());
  std::ranges::sort(distinct);
  distinct = shortened(distinct);
  const std::vector<Ring> rings = rings_of(shape, corners);
  if (distinct.size() < 4 || distinct.size() > 6) return std::nullopt;
  result.shape = std::array{element::Shape::tet, element::Shape::pyramid, element::Shape::prism}[distinct.size() - 4];
  const std::size_t base_size = result.shape == element::Shape::pyramid ? 4 : 3;
  const auto base = std::ranges::find(rings, base_size, &Ring::size);
  if (base == rings.end()) return std::nullopt;

  // The base, wound inwards, then the order of the other corners that gives the same facets.
  std::ranges::reverse_copy(*base, result.storage.begin());
  std::erase_if(distinct, [&](Index node) { return holds(*base, node); });
  if (base_size + distinct.size() != result.nodes().size()) return std::nullopt;
  do {
    std::ranges::copy(distinct, result.storage.begin() + base_size);
    if (rings_of(result.shape, result.nodes()) == rings) return result;
  } while (std::next_permutation(distinct.begin(), distinct.end()));
  return std::nullopt;
}

bool wound_alike(std::span<const Index> a, std::span<const Index> b) {
  if (a.size() == 2) return a[0] == b[0];
  const std::size_t start = std::ranges::find(b, a[0]) - b.begin();
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[(start + i) % b.size()]) return false;
  }
  return true;
}

}  // namespace curvet::mesh
