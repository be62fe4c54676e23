#include <algorithm>

#include "curvet/cad/geometry.hpp"
#include "curvet/cad/nearest.hpp"

namespace curvet {
namespace {

constexpr int most_steps = 60;

/// Wrap round the entity's own range where there is a period, and clamp where there is none.
Uv confine(const Carrier& carrier, Uv uv) {
  for (int i = 0; i < 2; ++i) {
    if (carrier.period[i] == 0) {
      uv[i] = std::clamp(uv[i], carrier.domain[i].low, carrier.domain[i].high);
    } else if (!carrier.range[i].holds(uv[i])) {
      uv[i] -= carrier.period[i] * std::round((uv[i] - carrier.range[i].at(0.5)) / carrier.period[i]);
    }
  }
  return uv;
}

Vec3 raw_direction(const Carrier& carrier, const Jet& jet) { return carrier.trim ? cross(jet.du, jet.dv) : jet.du; }

bool turns_sharply(const Carrier& carrier, const Jet& from, const Jet& to) {
  const Vec3 a = raw_direction(carrier, from);
  const Vec3 b = raw_direction(carrier, to);
  return dot(a, b) < 0.5 * norm(a) * norm(b);
}

Vec3 direction_at(const Carrier& carrier, const Uv& uv, const Jet& jet) {
  const double usual =
      carrier.size / carrier.range[0].width() * (carrier.trim ? carrier.size / carrier.range[1].width() : 1);
  const Vec3 direction = raw_direction(carrier, jet);
  if (norm(direction) > 1e-9 * usual) return normalised(direction);
  // At a pole, take it from just inside.
  const auto inside = [&](int i) { return uv[i] + 1e-7 * (carrier.range[i].at(0.5) - uv[i]); };
  return normalised(raw_direction(carrier, carrier.jet({inside(0), inside(1)})));
}

struct Step {
  Uv change{};
  bool blocked = false;  ///< The way downhill leads out of the domain.
};

/// Newton's step for |S - point|^2 / 2. Where that is not convex enough, the curvature terms are damped.
Step newton_step(const Carrier& carrier, const Uv& uv, const Jet& jet, const Vec3& to_point) {
  const Uv downhill{dot(jet.du, to_point), dot(jet.dv, to_point)};
  const Uv metric{dot(jet.du, jet.du), dot(jet.dv, jet.dv)};
  Step step;
  std::array<bool, 2> moves{};
  for (int i = 0; i < 2; ++i) {
    const bool at_end =
        carrier.period[i] == 0 && (downhill[i] < 0 ? uv[i] <= carrier.domain[i].low : uv[i] >= carrier.domain[i].high);
    const bool collapsed = std::sqrt(metric[i]) * carrier.range[i].width() <= 1e-13 * carrier.size;
    moves[i] = !at_end && !collapsed;
    if (!moves[i] && (i == 0 || carrier.trim)) step.blocked = true;
  }
  const double skew = moves[0] && moves[1] ? dot(jet.du, jet.dv) : 0;
  for (const double share : {1.0, 0.5, 0.0}) {
    const double a = moves[0] ? metric[0] * (1 + 1e-14) - share * dot(jet.duu, to_point) : 1;
    const double c = moves[1] ? metric[1] * (1 + 1e-14) - share * dot(jet.dvv, to_point) : 1;
    const double b = moves[0] && moves[1] ? skew - share * dot(jet.duv, to_point) : 0;
    const double plain = (moves[0] ? metric[0] : 1) * (moves[1] ? metric[1] : 1) - skew * skew;
    const double determinant = a * c - b * b;
    if (!(a > 0 && determinant > 0 && determinant > 0.01 * plain)) continue;
    const Uv force{moves[0] ? downhill[0] : 0, moves[1] ? downhill[1] : 0};
    step.change = {(c * force[0] - b * force[1]) / determinant, (a * force[1] - b * force[0]) / determinant};
    break;
  }
  // On a side of the domain, the coupled step may point outwards although the slope does not.
  for (int i = 0; i < 2; ++i) {
    const bool leaves = step.change[i] < 0 ? uv[i] <= carrier.domain[i].low : uv[i] >= carrier.domain[i].high;
    if (!moves[0] || !moves[1] || carrier.period[i] != 0 || !leaves || step.change[i] == 0) continue;
    const double bend = dot(i == 0 ? jet.dvv : jet.duu, to_point);
    step.change[i] = 0;
    step.change[1 - i] = downhill[1 - i] / std::max(metric[1 - i] - bend, 0.1 * metric[1 - i]);
  }
  return step;
}

Touch finish(const Carrier& carrier, std::int32_t entity, const Uv& uv, const Jet& jet, const Vec3& point,
             bool blocked) {
  Touch touch{{entity, uv[0], uv[1]}, jet.point, direction_at(carrier, uv, jet), {}, distance(jet.point, point)};
  if (blocked) {
    const Vec3 rest = point - jet.point;
    const Vec3 along = dot(rest, touch.direction) * touch.direction;
    touch.beyond = carrier.trim ? rest - along : along;
    touch.stopped = true;
  }
  return touch;
}

}  // namespace

Touch descend(const Model& model, const Foot& start, const Vec3& point) {
  const Carrier& carrier = model.geometry->carriers[start.entity];
  if (carrier.closed_form) {
    const Uv free = carrier.closed_form(point);
    const Uv uv = confine(carrier, free);
    Touch touch = finish(carrier, start.entity, uv, carrier.jet(uv), point, false);
    touch.stopped = carrier.period[1] == 0 && uv[1] != free[1];  // a cone's tip, past which nothing extends
    return touch;
  }

  const double noise = 1e-15 * (norm(point) + carrier.size);
  const double close = std::max(1e-9 * carrier.size, 10 * noise);
  Uv uv = confine(carrier, {start.u, start.v});
  Jet jet = carrier.jet(uv);
  for (int count = 0; count < most_steps; ++count) {
    const Step step = newton_step(carrier, uv, jet, point - jet.point);
    const auto [du, dv] = step.change;
    const double length = norm(du * jet.du + dv * jet.dv);
    const double stride =
        std::max(std::abs(du) / carrier.range[0].width(), dv == 0 ? 0 : std::abs(dv) / carrier.range[1].width());
    if (length <= close) {
      // The last step's second-order term is below rounding, so it needs no evaluation.
      if (stride < 1e-7) {
        jet.point += du * jet.du + dv * jet.dv;
        uv = confine(carrier, {uv[0] + du, uv[1] + dv});
      }
      if (stride < 1e-7 || length <= 10 * noise) return finish(carrier, start.entity, uv, jet, point, step.blocked);
    }
    const double before = distance(jet.point, point);
    bool moved = false;
    double share = std::min(1.0, 0.25 / stride);
    for (int tries = 0; tries < 25 && !moved; ++tries, share *= 0.4) {
      const Uv next = confine(carrier, {uv[0] + share * du, uv[1] + share * dv});
      if (next == uv) break;
      const Jet there = carrier.jet(next);
      // A long step can leap round the nose of a thin blade, to a place on its other side that is a little nearer.
      const bool leaps = tries < 8 && turns_sharply(carrier, jet, there);
      moved = !leaps && distance(there.point, point) <= before + 4 * noise;
      if (moved) {
        uv = next;
        jet = there;
      }
    }
    if (!moved) break;
  }
  Touch touch = finish(carrier, start.entity, uv, jet, point, false);
  touch.stopped = true;
  return touch;
}

bool within_trims(const Model& model, const Foot& foot) {
  const Carrier& carrier = model.geometry->carriers[foot.entity];
  if (!carrier.trim) return true;
  // A thread winds round its cylinder several times, so try each turn.
  Uv first{foot.u, foot.v};
  std::array<int, 2> turns{};
  for (int i = 0; i < 2; ++i) {
    const Interval wide{carrier.range[i].at(-1e-9), carrier.range[i].at(1 + 1e-9)};
    const double period = carrier.period[i];
    if (period > 0) first[i] -= period * std::floor((first[i] - wide.low) / period);
    if (!wide.holds(first[i])) return false;
    if (period > 0) turns[i] = static_cast<int>((wide.high - first[i]) / period);
  }
  const auto inner = [&](int i, int turn) {  // seams and poles lie on the loops themselves
    return std::clamp(first[i] + turn * carrier.period[i], carrier.range[i].at(1e-9), carrier.range[i].at(1 - 1e-9));
  };
  for (int i = 0; i <= turns[0]; ++i) {
    for (int j = 0; j <= turns[1]; ++j) {
      if (carrier.trim->holds({inner(0, i), inner(1, j)})) return true;
    }
  }
  return false;
}

Touch touch_at(const Model& model, const Foot& foot) {
  const Carrier& carrier = model.geometry->carriers[foot.entity];
  const Uv uv = confine(carrier, {foot.u, foot.v});
  const Jet jet = carrier.jet(uv);
  return finish(carrier, foot.entity, uv, jet, jet.point, false);
}

Vec3 curvature_at(const Model& model, const Foot& foot, const Vec3& along) {
  const Carrier& carrier = model.geometry->carriers[foot.entity];
  const Jet jet = carrier.jet({foot.u, foot.v});
  const Vec3 direction = direction_at(carrier, {foot.u, foot.v}, jet);
  if (!carrier.trim) {
    const double speed = dot(jet.du, jet.du);
    return speed > 0 ? (jet.duu - dot(jet.duu, direction) * direction) / speed : Vec3{};
  }
  const double area = dot(cross(jet.du, jet.dv), direction);
  if (!(area > 0)) return {};
  const double a = dot(cross(along, jet.dv), direction) / area;
  const double b = dot(cross(jet.du, along), direction) / area;
  return dot(a * a * jet.duu + 2 * a * b * jet.duv + b * b * jet.dvv, direction) * direction;
}

std::array<Vec3, 2> ends_of(const Model& model, std::int32_t edge) {
  const Carrier& carrier = model.geometry->carriers[edge];
  return {carrier.point({carrier.range[0].low, 0}), carrier.point({carrier.range[0].high, 0})};
}

}  // namespace curvet
