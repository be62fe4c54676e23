#include "curvet/cad/trim.hpp"

#include <algorithm>
#include <cmath>

namespace curvet::cad {

Trim::Trim(const std::vector<std::vector<Uv>>& loops) {
  for (const std::vector<Uv>& loop : loops) {
    for (std::size_t i = 0; i < loop.size(); ++i) segments_.push_back({loop[i], loop[(i + 1) % loop.size()]});
  }
  if (segments_.empty()) return;
  height_ = {segments_[0][0][1], segments_[0][0][1]};
  double climb = 0;
  for (const auto& [a, b] : segments_) {
    height_ = {std::min(height_.low, a[1]), std::max(height_.high, a[1])};
    climb += std::abs(b[1] - a[1]);
  }
  // With this many bands, a segment is in two of them on average.
  bands_.resize(climb > 0 ? 1 + static_cast<std::size_t>(segments_.size() * height_.width() / climb) : 1);
  for (std::int32_t i = 0; i < std::ssize(segments_); ++i) {
    const auto [low, high] = std::minmax(segments_[i][0][1], segments_[i][1][1]);
    for (std::size_t band = band_of(low); band <= band_of(high); ++band) bands_[band].push_back(i);
  }
}

std::size_t Trim::band_of(double v) const {
  if (!(v > height_.low)) return 0;
  const auto count = static_cast<double>(bands_.size());
  return static_cast<std::size_t>(std::min(count - 1, count * (v - height_.low) / height_.width()));
}

bool Trim::holds(const Uv& uv) const {
  if (segments_.empty()) return true;
  bool inside = false;
  for (const std::int32_t i : bands_[band_of(uv[1])]) {
    const auto& [a, b] = segments_[i];
    if ((a[1] > uv[1]) != (b[1] > uv[1]) && uv[0] < a[0] + (uv[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0])) {
      inside = !inside;
    }
  }
  return inside;
}

bool Trim::may_meet(const Rectangle& rectangle) const {
  if (holds({rectangle[0].at(0.5), rectangle[1].at(0.5)})) return true;
  for (std::size_t band = band_of(rectangle[1].low); band <= band_of(rectangle[1].high); ++band) {
    for (const std::int32_t i : bands_[band]) {
      const auto& [a, b] = segments_[i];
      if (std::max(a[0], b[0]) >= rectangle[0].low && std::min(a[0], b[0]) <= rectangle[0].high) return true;
    }
  }
  return false;
}

std::vector<Uv> join_loop(std::vector<std::vector<Uv>> arcs) {
  std::vector<Uv> loop;
  for (auto next = arcs.begin(); next != arcs.end(); ++next) {
    if (!loop.empty()) {
      const auto gap = [&](const std::vector<Uv>& arc) {
        return std::abs(arc[0][0] - loop.back()[0]) + std::abs(arc[0][1] - loop.back()[1]);
      };
      if (gap(*next) > 0) std::iter_swap(next, std::ranges::min_element(next, arcs.end(), {}, gap));
    }
    loop.insert(loop.end(), next->begin(), next->end());
  }
  return loop;
}

}  // namespace curvet::cad
