#include "curvet/mesh/columns.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/base/scramble.hpp"

namespace curvet::mesh {
namespace {

// Of the longest edge in each of the edge's cells; no isotropic mesher goes so low all round.
constexpr double shortness = 0.37;
constexpr double straightness = 0.55;  // the cosine between one edge of a column and the next
constexpr double most_growth = 20;     // from one edge of a column to the next; meshers stay under 5

struct ShortEdge {
  float length;  // rounded, so that equal edges tie in any unit
  std::int32_t edge;
  auto operator<=>(const ShortEdge&) const = default;
};

std::vector<ShortEdge> short_edges(const Mesh& mesh, const Entities& edges) {
  std::vector<double> lengths(edges.size());
  for (std::int32_t edge = 0; edge < edges.size(); ++edge) {
    lengths[edge] = distance(mesh.points[edges.corners[edge][0]], mesh.points[edges.corners[edge][1]]);
  }
  std::vector<bool> ordinary(edges.size());
  for (Index cell = 0; cell + 1 < std::ssize(edges.starts); ++cell) {
    double longest = 0;
    for (const std::int32_t edge : edges.of(cell)) longest = std::max(longest, lengths[edge]);
    for (const std::int32_t edge : edges.of(cell)) {
      if (lengths[edge] > shortness * longest) ordinary[edge] = true;
    }
  }
  const double size = diagonal(bounding_box(mesh.points));
  std::vector<ShortEdge> found;
  for (std::int32_t edge = 0; edge < edges.size(); ++edge) {
    if (!ordinary[edge]) found.push_back({static_cast<float>(lengths[edge] / size), edge});
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace

Columns find_columns(const Mesh& mesh, const Entities& edges) {
  const std::size_t count = mesh.points.size();
  std::vector<std::array<std::int32_t, 2>> links(count, {-1, -1});
  std::vector<bool> on_face(count);
  for (const Block& block : mesh.faces) {
    for (const Index vertex : block.nodes) on_face[vertex] = true;
  }
  // A column must not go on from its foot across a narrow nose, and up the column on the other side.
  const auto continues = [&](std::int32_t from, std::int32_t to) {
    if (links[from][0] < 0) return true;
    if (links[from][1] >= 0 || (on_face[from] && on_face[to] && !on_face[links[from][0]])) return false;
    const Vec3 before = mesh.points[from] - mesh.points[links[from][0]];
    const Vec3 next = mesh.points[to] - mesh.points[from];
    return norm(next) < most_growth * norm(before) && dot(normalised(before), normalised(next)) > straightness;
  };
  DisjointSets chains(count);
  for (const ShortEdge& each : short_edges(mesh, edges)) {
    const std::int32_t a = edges.corners[each.edge][0];
    const std::int32_t b = edges.corners[each.edge][1];
    if (!continues(a, b) || !continues(b, a) || !chains.join(a, b)) continue;
    links[a][links[a][0] < 0 ? 0 : 1] = b;
    links[b][links[b][0] < 0 ? 0 : 1] = a;
  }

  Columns columns{std::vector<std::int32_t>(count, -1), std::vector<std::int32_t>(count),
                  std::vector<std::int32_t>(count), std::vector<float>(count)};
  std::vector<double> widths(count, std::numeric_limits<double>::infinity());
  for (const auto& corners : edges.corners) {
    const std::int32_t a = corners[0];
    const std::int32_t b = corners[1];
    if (chains.root(a) == chains.root(b)) continue;
    for (const std::int32_t end : {a, b}) widths[end] = std::min(widths[end], distance(mesh.points[a], mesh.points[b]));
  }
  for (std::int32_t start = 0; start < std::ssize(links); ++start) {
    if (links[start][1] >= 0 || columns.column[start] >= 0) continue;
    for (std::int32_t vertex = start, previous = -1, level = 0; vertex >= 0; ++level) {
      columns.column[vertex] = start;
      columns.level[vertex] = columns.length[start] = level;
      if (previous >= 0) {
        const double rise = distance(mesh.points[vertex], mesh.points[previous]) / widths[vertex];
        columns.height[vertex] = columns.height[previous] + static_cast<float>(rise);
      }
      previous = std::exchange(vertex, links[vertex][links[vertex][0] == previous ? 1 : 0]);
    }
  }
  for (std::size_t vertex = 0; vertex < count; ++vertex)
    columns.length[vertex] = columns.length[columns.column[vertex]];
  return columns;
}

std::uint64_t column_key(const Columns& columns, Index vertex) { return scrambled(columns.column[vertex]); }

std::uint64_t stack_key(const Columns& columns, const Element& cell) {
  std::uint64_t key = 0;
  bool in_layer = false;
  for (std::size_t i = 0; i < cell.nodes.size(); ++i) {
    const auto same = [&](Index other) { return columns.column[other] == columns.column[cell.nodes[i]]; };
    if (std::ranges::any_of(cell.nodes.first(i), same)) {
      in_layer = true;
    } else {
      key += column_key(columns, cell.nodes[i]);
    }
  }
  return in_layer ? key : 0;
}

}  // namespace curvet::mesh
