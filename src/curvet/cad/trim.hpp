#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace curvet::cad {

using Uv = std::array<double, 2>;

struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double at(double fraction) const { return low + fraction * (high - low); }
  [[nodiscard]] bool holds(double x) const { return low <= x && x <= high; }
};

using Rectangle = std::array<Interval, 2>;

/// The part of a surface's parameter plane that a face takes up. With no loops it is the whole plane.
class Trim {
 public:
  Trim() = default;
  /// Each loop is a closed polygon. Their order and their sense do not matter.
  explicit Trim(const std::vector<std::vector<Uv>>& loops);

  [[nodiscard]] bool holds(const Uv& uv) const;

  /// False only if no part of the rectangle is inside.
  [[nodiscard]] bool may_meet(const Rectangle& rectangle) const;

 private:
  [[nodiscard]] std::size_t band_of(double v) const;

  std::vector<std::array<Uv, 2>> segments_;
  Interval height_;
  std::vector<std::vector<std::int32_t>> bands_;  ///< The segments that reach into each of equal ranges of v.
};

/// Join the arcs of one loop end to start, bridging any gaps.
std::vector<Uv> join_loop(std::vector<std::vector<Uv>> arcs);

}  // namespace curvet::cad
