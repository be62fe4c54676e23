#include "curvet/io/common/one_degree.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "curvet/base/scramble.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::io::inline common {
namespace {

constexpr double widest_crack = 1e-6;  // over a cell's size; it passes coordinates in single precision

/// A node that cells may share is known by its weights on the vertices.
class NodeFinder {
 public:
  explicit NodeFinder(mesh::Mesh& mesh) : mesh_(mesh), mismatch_(mesh::rounding_of(mesh::bounding_box(mesh.points))) {}

  /// The nodes of a cell at the mesh's degree, or none if one of them is not where a neighbour has it. The matrices
  /// lead there from the corners, and from the `given` nodes.
  std::vector<Index> raised(std::span<const Index> given, const element::Matrix& linear,
                            const element::Matrix& weights) {
    std::vector<Vec3> offsets;
    for (const Index node : given) offsets.push_back(mesh_.points[node] - mesh_.points[given[0]]);
    const double tolerance = mismatch_ + widest_crack * diagonal(mesh::bounding_box(offsets));
    std::vector<Index> nodes;
    for (int n = 0; n < weights.rows; ++n) {
      const Vec3 point = mesh_.points[given[0]] + element::combine(weights.row(n), offsets);
      const auto own = std::ranges::find_if(weights.row(n), [](double weight) { return std::abs(weight - 1) < 1e-9; }) -
                       weights.row(n).begin();
      const bool is_given = own < weights.columns && distance(point, mesh_.points[given[own]]) <= tolerance;
      const auto [entry, is_new] =
          nodes_.try_emplace(key_of(given, linear.row(n)), is_given ? given[own] : std::ssize(mesh_.points));
      if (is_new && !is_given) mesh_.points.push_back(point);
      if (!(distance(point, mesh_.points[entry->second]) <= tolerance)) return {};
      nodes.push_back(entry->second);
    }
    return nodes;
  }

 private:
  [[nodiscard]] std::uint64_t key_of(std::span<const Index> corners, std::span<const double> weights) const {
    const double whole = 60.0 * std::pow(mesh_.degree, 3);  // the 60 clears a pyramid's denominators
    std::uint64_t key = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (const auto weight = std::llround(weights[i] * whole); weight != 0)
        key += scrambled(scrambled(corners[i]) + weight);
    }
    return key;
  }

  mesh::Mesh& mesh_;
  double mismatch_;  // that rounding explains
  std::unordered_map<std::uint64_t, Index> nodes_;
};

}  // namespace

std::optional<Index> raise_to_one_degree(std::span<const ElementsOfDegree> cells, mesh::Mesh& mesh) {
  struct Listed {
    Index place;
    const ElementsOfDegree* among;
    std::vector<Index> nodes;
    std::int32_t group;
    Index number;
  };
  std::vector<Listed> listed;
  std::vector<const ElementsOfDegree*> highest_first;
  for (const ElementsOfDegree& each : cells) highest_first.push_back(&each);
  std::ranges::stable_sort(highest_first, std::greater{}, &ElementsOfDegree::degree);
  NodeFinder finder(mesh);
  for (const ElementsOfDegree* each : highest_first) {
    const element::Matrix linear = element::interpolation(each->block.shape, 1, mesh.degree);
    const element::Matrix weights = element::interpolation(each->block.shape, each->degree, mesh.degree);
    for (Index cell = 0; cell < each->block.size(); ++cell) {
      std::vector<Index> nodes =
          finder.raised(std::span(each->block.nodes).subspan(cell * weights.columns, weights.columns), linear, weights);
      if (nodes.empty()) return each->places[cell];
      listed.push_back({each->places[cell], each, std::move(nodes), each->block.groups[cell],
                        mesh::number_at(each->block.numbers, cell)});
    }
  }
  std::ranges::stable_sort(listed, {}, &Listed::place);
  for (const Listed& cell : listed)
    mesh::append(mesh.cells, cell.among->block.shape, cell.nodes, cell.group, cell.number);
  return std::nullopt;
}

}  // namespace curvet::io::inline common
