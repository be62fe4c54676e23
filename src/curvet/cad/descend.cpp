#include <algorithm>

#include "curvet/cad/brep.hpp"

namespace curvet::cad {
namespace {

constexpr int most_steps = 60;                  // enough to creep along a border, where Newton's method is slow
constexpr double least_convexity = 0.01;        // of the metric's determinant, that the Hessian's must keep
constexpr double least_border_convexity = 0.1;  // the same along one parameter: its root
constexpr double longest_stride = 0.25;         // of a parameter's range, in one step
constexpr int most_cuts = 25;                   // of a step; they take it down to 1e-10 of its length
constexpr double cut_factor = 0.4;              // on a step that did not lead nearer
constexpr int cuts_for_a_turn = 8;              // after these, a step that still turns sharply has met a kink

/// Wrap round the entity's own range where there is a period, and clamp where there is none.
Uv confine(const Underlying& underlying, Uv uv) {
  for (int i = 0; i < 2; ++i) {
    if (underlying.period[i] == 0) {
      uv[i] = std::clamp(uv[i], underlying.domain[i].low, underlying.domain[i].high);
    } else if (!underlying.range[i].holds(uv[i])) {
      uv[i] -= underlying.period[i] * std::round((uv[i] - underlying.range[i].at(0.5)) / underlying.period[i]);
    }
  }
  return uv;
}

Vec3 raw_direction(const Underlying& underlying, const Jet& jet) {
  return underlying.trim ? cross(jet.du, jet.dv) : jet.du;
}

bool turns_sharply(const Underlying& underlying, const Jet& from, const Jet& to) {
  const Vec3 a = raw_direction(underlying, from);
  const Vec3 b = raw_direction(underlying, to);
  return dot(a, b) < 0.5 * norm(a) * norm(b);
}

Vec3 direction_at(const Underlying& underlying, const Uv& uv, const Jet& jet) {
  const double usual = underlying.size / underlying.range[0].width() *
                       (underlying.trim ? underlying.size / underlying.range[1].width() : 1);
  const Vec3 direction = raw_direction(underlying, jet);
  if (norm(direction) > 1e-9 * usual) return normalised(direction);
  // At a pole, take it from just inside.
  const auto inside = [&](int i) { return uv[i] + 1e-7 * (underlying.range[i].at(0.5) - uv[i]); };
  return normalised(raw_direction(underlying, underlying.jet({inside(0), inside(1)})));
}

struct Step {
  Uv change{};
  bool blocked = false;  ///< The way downhill leads out of the domain.
};

/// Newton's step for |S - point|^2 / 2. Where that is not convex enough, the curvature terms are damped.
Step newton_step(const Underlying& underlying, const Uv& uv, const Jet& jet, const Vec3& to_point) {
  const Uv downhill{dot(jet.du, to_point), dot(jet.dv, to_point)};
  const Uv metric{dot(jet.du, jet.du), dot(jet.dv, jet.dv)};
  Step step;
  std::array<bool, 2> moves{};
  for (int i = 0; i < 2; ++i) {
    const bool at_end = underlying.period[i] == 0 &&
                        (downhill[i] < 0 ? uv[i] <= underlying.domain[i].low : uv[i] >= underlying.domain[i].high);
    const bool collapsed = std::sqrt(metric[i]) * underlying.range[i].width() <= 1e-13 * underlying.size;
    moves[i] = !at_end && !collapsed;
    if (!moves[i] && (i == 0 || underlying.trim)) step.blocked = true;
  }
  const double skew = moves[0] && moves[1] ? dot(jet.du, jet.dv) : 0;
  for (const double share : {1.0, 0.5, 0.0}) {
    const double a = moves[0] ? metric[0] * (1 + 1e-14) - share * dot(jet.duu, to_point) : 1;
    const double c = moves[1] ? metric[1] * (1 + 1e-14) - share * dot(jet.dvv, to_point) : 1;
    const double b = moves[0] && moves[1] ? skew - share * dot(jet.duv, to_point) : 0;
    const double plain = (moves[0] ? metric[0] : 1) * (moves[1] ? metric[1] : 1) - skew * skew;
    const double determinant = a * c - b * b;
    if (!(a > 0 && determinant > 0 && determinant > least_convexity * plain)) continue;
    const Uv force{moves[0] ? downhill[0] : 0, moves[1] ? downhill[1] : 0};
    step.change = {(c * force[0] - b * force[1]) / determinant, (a * force[1] - b * force[0]) / determinant};
    break;
  }
  // On a side of the domain, the coupled step may point outwards although the slope does not.
  for (int i = 0; i < 2; ++i) {
    const bool leaves = step.change[i] < 0 ? uv[i] <= underlying.domain[i].low : uv[i] >= underlying.domain[i].high;
    if (!moves[0] || !moves[1] || underlying.period[i] != 0 || !leaves || step.change[i] == 0) continue;
    const double bend = dot(i == 0 ? jet.dvv : jet.duu, to_point);
    step.change[i] = 0;
    step.change[1 - i] = downhill[1 - i] / std::max(metric[1 - i] - bend, least_border_convexity * metric[1 - i]);
  }
  return step;
}

ClosestPoint finish(const Underlying& underlying, std::int32_t entity, const Uv& uv, const Jet& jet, const Vec3& point,
                    bool blocked) {
  ClosestPoint closest{
      {entity, uv[0], uv[1]}, jet.point, direction_at(underlying, uv, jet), {}, distance(jet.point, point)};
  if (blocked) {
    const Vec3 rest = point - jet.point;
    closest.beyond = underlying.trim ? part_across(rest, closest.direction) : part_along(rest, closest.direction);
    closest.stopped = true;
  }
  return closest;
}

}  // namespace

ClosestPoint Brep::descend(const CadParameters& start, const Vec3& point) const {
  const Underlying& underlying = entities[start.entity];
  if (underlying.closed_form) {
    const Uv free = underlying.closed_form(point);
    const Uv uv = confine(underlying, free);
    ClosestPoint closest = finish(underlying, start.entity, uv, underlying.jet(uv), point, false);
    closest.stopped = underlying.period[1] == 0 && uv[1] != free[1];  // a cone's tip, past which nothing extends
    return closest;
  }

  const double noise = 1e-15 * (norm(point) + underlying.size);
  const double close = std::max(1e-9 * underlying.size, 10 * noise);
  Uv uv = confine(underlying, {start.u, start.v});
  Jet jet = underlying.jet(uv);
  for (int count = 0; count < most_steps; ++count) {
    const Step step = newton_step(underlying, uv, jet, point - jet.point);
    const auto [du, dv] = step.change;
    const double length = norm(du * jet.du + dv * jet.dv);
    const double stride =
        std::max(std::abs(du) / underlying.range[0].width(), dv == 0 ? 0 : std::abs(dv) / underlying.range[1].width());
    if (length <= close) {
      // The last step's second-order term is below rounding, so it needs no evaluation.
      if (stride < 1e-7) {
        jet.point += du * jet.du + dv * jet.dv;
        uv = confine(underlying, {uv[0] + du, uv[1] + dv});
      }
      if (stride < 1e-7 || length <= 10 * noise) return finish(underlying, start.entity, uv, jet, point, step.blocked);
    }
    const double before = distance(jet.point, point);
    bool moved = false;
    double share = std::min(1.0, longest_stride / stride);
    for (int tries = 0; tries < most_cuts && !moved; ++tries, share *= cut_factor) {
      const Uv next = confine(underlying, {uv[0] + share * du, uv[1] + share * dv});
      if (next == uv) break;
      const Jet there = underlying.jet(next);
      // A long step can jump round the nose of a thin blade, to a place on its other side that is a little nearer.
      const bool leaps = tries < cuts_for_a_turn && turns_sharply(underlying, jet, there);
      moved = !leaps && distance(there.point, point) <= before + 4 * noise;
      if (moved) {
        uv = next;
        jet = there;
      }
    }
    if (!moved) break;
  }
  ClosestPoint closest = finish(underlying, start.entity, uv, jet, point, false);
  closest.stopped = true;
  return closest;
}

bool Brep::within_trims(const CadParameters& parameters) const {
  const Underlying& underlying = entities[parameters.entity];
  if (!underlying.trim) return true;
  // A thread winds round its cylinder several times, so try each turn.
  Uv first{parameters.u, parameters.v};
  std::array<int, 2> turns{};
  for (int i = 0; i < 2; ++i) {
    const Interval wide{underlying.range[i].at(-1e-9), underlying.range[i].at(1 + 1e-9)};
    const double period = underlying.period[i];
    if (period > 0) first[i] -= period * std::floor((first[i] - wide.low) / period);
    if (!wide.holds(first[i])) return false;
    if (period > 0) turns[i] = static_cast<int>((wide.high - first[i]) / period);
  }
  const auto inner = [&](int i, int turn) {  // seams and poles lie on the loops themselves
    return std::clamp(first[i] + turn * underlying.period[i], underlying.range[i].at(1e-9),
                      underlying.range[i].at(1 - 1e-9));
  };
  for (int i = 0; i <= turns[0]; ++i) {
    for (int j = 0; j <= turns[1]; ++j) {
      if (underlying.trim->holds({inner(0, i), inner(1, j)})) return true;
    }
  }
  return false;
}

ClosestPoint Brep::evaluate_at(const CadParameters& parameters) const {
  const Underlying& underlying = entities[parameters.entity];
  const Uv uv = confine(underlying, {parameters.u, parameters.v});
  const Jet jet = underlying.jet(uv);
  return finish(underlying, parameters.entity, uv, jet, jet.point, false);
}

Vec3 Brep::curvature_at(const CadParameters& parameters, const Vec3& along) const {
  const Underlying& underlying = entities[parameters.entity];
  const Jet jet = underlying.jet({parameters.u, parameters.v});
  return underlying.trim ? curvature_of(jet, direction_at(underlying, {parameters.u, parameters.v}, jet), along)
                         : curvature_of(jet);
}

std::array<Vec3, 2> Brep::ends_of(std::int32_t edge) const {
  const Underlying& underlying = entities[edge];
  return {underlying.point({underlying.range[0].low, 0}), underlying.point({underlying.range[0].high, 0})};
}

}  // namespace curvet::cad
