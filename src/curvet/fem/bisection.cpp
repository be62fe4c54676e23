#include "curvet/fem/bisection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace curvet::fem {
namespace {

struct Bisection {
  std::span<const Vec3> points;
  std::span<const double> weights;
  std::vector<std::int32_t> part_of;

  /// By the spread of the weight: a bounding box would be that of the far field, where few cells are.
  [[nodiscard]] int widest_axis(std::span<const std::int32_t> members, double total) const {
    Vec3 mean{};
    for (const std::int32_t each : members) mean += weights[each] / total * points[each];
    std::array<double, 3> spread{};
    for (const std::int32_t each : members) {
      for (int axis = 0; axis < 3; ++axis) spread[axis] += weights[each] * std::abs(points[each][axis] - mean[axis]);
    }
    return static_cast<int>(std::ranges::max_element(spread) - spread.begin());
  }

  void share(std::span<std::int32_t> members, int first_part, int parts) {
    if (parts == 1) {
      for (const std::int32_t each : members) part_of[each] = first_part;
      return;
    }
    double total = 0;
    for (const std::int32_t each : members) total += weights[each];
    const int axis = widest_axis(members, total);
    std::ranges::sort(members, {}, [&](std::int32_t each) { return std::pair(points[each][axis], each); });
    const int lower_parts = parts / 2;
    std::size_t lower = 0;
    for (double wanted = total * lower_parts / parts; lower < members.size() && weights[members[lower]] < 2 * wanted;)
      wanted -= weights[members[lower++]];
    share(members.first(lower), first_part, lower_parts);
    share(members.subspan(lower), first_part + lower_parts, parts - lower_parts);
  }
};

}  // namespace

std::vector<std::int32_t> bisect_coordinates(int parts, std::span<const Vec3> points, std::span<const double> weights) {
  Bisection bisection{points, weights, std::vector<std::int32_t>(points.size())};
  std::vector<std::int32_t> members(points.size());
  std::iota(members.begin(), members.end(), 0);
  bisection.share(members, 0, parts);
  return std::move(bisection.part_of);
}

}  // namespace curvet::fem
