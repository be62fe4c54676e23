#include "curvet/io/output/mixed_degree.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"

namespace curvet::io::inline output {
namespace {

/// A degree that divides another, so that its nodes are among that one's.
struct LowerDegree {
  int degree;
  std::vector<int> places;  ///< Of its nodes there.
  element::Matrix weights;  ///< From it to that one.
};

/// Ascending, up to `degree` itself. Several threads may ask.
const std::vector<LowerDegree>& lower_degrees(element::Shape shape, int degree) {
  thread_local std::map<std::pair<element::Shape, int>, std::vector<LowerDegree>> known;
  const auto [entry, is_new] = known.try_emplace({shape, degree});
  for (int lower = 1; is_new && lower <= degree; ++lower) {
    if (degree % lower != 0) continue;
    const std::vector<Vec3> nodes = element::reference_nodes(shape, degree);
    LowerDegree& found =
        entry->second.emplace_back(LowerDegree{lower, {}, element::interpolation(shape, lower, degree)});
    for (const Vec3& node : element::reference_nodes(shape, lower)) {
      const auto nearest =
          std::ranges::min_element(nodes, {}, [&](const Vec3& other) { return distance(node, other); });
      found.places.push_back(static_cast<int>(nearest - nodes.begin()));
    }
  }
  return entry->second;
}

const LowerDegree& lowest_that_holds(element::Shape shape, int degree, std::span<const Vec3> points,
                                     std::span<const Index> nodes, double rounding) {
  return *std::ranges::find_if(lower_degrees(shape, degree), [&](const LowerDegree& lower) {
    for (int n = 0; n < lower.weights.rows && lower.degree < degree; ++n) {
      Vec3 error;
      for (int k = 0; k < lower.weights.columns; ++k)
        error += lower.weights(n, k) * (points[nodes[lower.places[k]]] - points[nodes[n]]);
      if (norm(error) > rounding) return false;
    }
    return true;
  });
}

struct Lowered {
  std::vector<Vec3> points;           ///< Those that are kept come first.
  std::vector<Index> numbers;         ///< The new one of each point, or -1.
  std::vector<std::uint8_t> degrees;  ///< Of the cells, the faces and the others in turn.
  std::vector<Index> file_numbers;
};

/// `nodes` are of the elements from `first` on.
void renumber(const Lowered& lowered, element::Shape shape, int degree, Index first, std::span<Index> nodes) {
  const std::vector<LowerDegree>& lowers = lower_degrees(shape, degree);
  std::vector<Index> kept;
  for (; !nodes.empty(); nodes = nodes.subspan(kept.size()), ++first) {
    kept.assign(lowers.back().places.size(), -1);
    for (const int place : std::ranges::find(lowers, lowered.degrees[first], &LowerDegree::degree)->places)
      kept[place] = lowered.numbers[nodes[place]];
    std::ranges::copy(kept, nodes.begin());
  }
}

}  // namespace

mesh::MeshStream with_lowest_degrees(const mesh::MeshStream& mesh) {
  const auto lowered = std::make_shared<Lowered>();
  auto& [points, numbers, degrees, file_numbers] = *lowered;
  points.resize(mesh.point_count);
  mesh.read_points(0, points);
  numbers.assign(mesh.point_count, -1);
  const double rounding = mesh::rounding_of(mesh.box);
  const auto keep_nodes = [&](const mesh::BlockStream& block) {
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      const LowerDegree& lower = lowest_that_holds(block.shape, mesh.degree, lowered->points, nodes, rounding);
      lowered->degrees.push_back(lower.degree);
      for (const int place : lower.places) lowered->numbers[nodes[place]] = 0;
    });
  };
  std::ranges::for_each(mesh.cells, keep_nodes);
  for (const Owner& owner : find_owners(mesh)) degrees.push_back(std::uint8_t{degrees.at(owner.cell)});

  std::ranges::for_each(mesh.others, keep_nodes);
  for (const mesh::PointSet& set : mesh.point_sets) {
    for (const Index point : set.points) {
      if (mesh::number_at(mesh.numbers.given, point) != 0) numbers[point] = 0;
    }
  }
  mesh::MeshStream result = mesh;
  result.mixed_degree = true;
  result.point_count = 0;
  for (Index point = 0; point < mesh.point_count; ++point) {
    if (numbers[point] < 0) continue;
    numbers[point] = result.point_count++;
    points[numbers[point]] = points[point];
    if (point < std::ssize(mesh.numbers.given)) file_numbers.push_back(mesh.numbers.given[point]);
  }
  result.numbers = {file_numbers};
  for (mesh::PointSet& set : result.point_sets) {
    for (Index& point : set.points) point = numbers[point];
    std::erase(set.points, -1);
  }
  result.read_points = [lowered](Index first, std::span<Vec3> some) {
    std::copy_n(lowered->points.begin() + first, some.size(), some.begin());
  };
  Index start = 0;
  for (std::vector<mesh::BlockStream>* blocks : {&result.cells, &result.faces, &result.others}) {
    for (mesh::BlockStream& block : *blocks) {
      block.read_nodes = [lowered, start, whole = block, degree = mesh.degree](Index first, std::span<Index> nodes) {
        whole.read_nodes(first, nodes);
        renumber(*lowered, whole.shape, degree, start + first, nodes);
      };
      start += std::ssize(block.groups);
    }
  }
  for (mesh::PeriodicLink& link : result.periodic) {
    for (auto& pair : link.nodes) pair = {numbers[pair[0]], numbers[pair[1]]};
    std::erase_if(link.nodes, [](const auto& pair) { return std::ranges::min(pair) < 0; });
  }
  return result;
}

int lower_element(element::Shape shape, int degree, std::span<const Index> nodes, std::vector<Index>& own) {
  const auto dropped = std::ranges::count(nodes, -1);
  if (dropped == 0) {
    own.assign(nodes.begin(), nodes.end());
    return degree;
  }
  const LowerDegree& lower = *std::ranges::find(lower_degrees(shape, degree), std::ssize(nodes) - dropped,
                                                [](const LowerDegree& each) { return std::ssize(each.places); });
  own.clear();
  for (const int place : lower.places) own.push_back(nodes[place]);
  return lower.degree;
}

std::vector<std::uint8_t> degrees_of(const mesh::MeshStream& mesh, const mesh::BlockStream& block) {
  std::vector<std::uint8_t> degrees(block.groups.size(), mesh.degree);
  std::vector<Index> own;
  if (mesh.mixed_degree) {
    for_each_element(block, mesh.degree, [&](Index i, std::span<const Index> nodes) {
      degrees[i] = lower_element(block.shape, mesh.degree, nodes, own);
    });
  }
  return degrees;
}

}  // namespace curvet::io::inline output
