#include "curvet/cad/underlying.hpp"

#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <NCollection_Array1.hxx>
#include <Precision.hxx>
#include <algorithm>
#include <gp_Cone.hxx>
#include <gp_Cylinder.hxx>
#include <gp_Pln.hxx>
#include <gp_Sphere.hxx>
#include <gp_Torus.hxx>

#include "curvet/base/affine.hpp"

namespace curvet::cad {
namespace {

constexpr double least_kink = 2e-3;  // radians; smaller turns at a knot are noise from the file's digits

// In the order of GeomAbs_SurfaceType and GeomAbs_CurveType.
constexpr std::array surface_kinds{"plane",  "cylinder",   "cone",      "sphere", "torus", "spline",
                                   "spline", "revolution", "extrusion", "offset", "other"};
constexpr std::array curve_kinds{"line",   "circle", "ellipse", "hyperbola", "parabola",
                                 "spline", "spline", "offset",  "other"};

template <class Triple>
Vec3 plain(const Triple& a) {
  return {a.X(), a.Y(), a.Z()};
}

/// An offset surface or curve has no value where its base has no normal, and throws there. Step aside.
void step_round_faults(Underlying& underlying) {
  underlying.jet = [range = underlying.range, fragile = underlying.jet](const Uv& uv) {
    for (const double share : {0.0, 1e-9, 1e-6, 1e-3}) {
      try {
        return fragile({uv[0] + share * (range[0].at(0.49) - uv[0]), uv[1] + share * (range[1].at(0.49) - uv[1])});
      } catch (const Standard_Failure&) {
        continue;
      }
    }
    return Jet{{Box::far, Box::far, Box::far}};
  };
  underlying.point = [jet = underlying.jet](const Uv& uv) { return jet(uv).point; };
}

/// Move a surface or curve to where an assembly puts it. The parameters stay, and with them the trims.
void put(Underlying& underlying, const gp_Trsf& place) {
  if (place.Form() == gp_Identity) return;
  const auto affine = [](const gp_Trsf& t) {
    Affine map;
    for (int i = 0; i < 3; ++i) map.rows[i] = {t.Value(i + 1, 1), t.Value(i + 1, 2), t.Value(i + 1, 3)};
    map.shift = plain(t.TranslationPart());
    return map;
  };
  move_underlying(underlying, affine(place), affine(place.Inverted()));
}

/// `parameters` takes a point in the surface's own frame.
template <class Parameters>
std::function<Uv(const Vec3&)> in_frame(const gp_Ax3& frame, Parameters parameters) {
  const Affine axes{{plain(frame.XDirection()), plain(frame.YDirection()), plain(frame.Direction())}, {}};
  return [axes, origin = plain(frame.Location()), parameters](const Vec3& point) {
    return parameters(turn(axes, point - origin));
  };
}

/// `along` gives v from the distance to the axis and the height.
template <class Along>
std::function<Uv(const Vec3&)> revolved(const gp_Ax3& frame, Along along) {
  return in_frame(frame, [along](const Vec3& p) {
    return Uv{std::atan2(p[1], p[0]), along(std::sqrt(p[0] * p[0] + p[1] * p[1]), p[2])};
  });
}

void add_closed_form(Underlying& underlying, const GeomAdaptor_Surface& surface) {
  const GeomAbs_SurfaceType type = surface.GetType();
  if (type == GeomAbs_Plane) {
    underlying.closed_form = in_frame(surface.Plane().Position(), [](const Vec3& p) { return Uv{p[0], p[1]}; });
  } else if (type == GeomAbs_Cylinder) {
    underlying.closed_form = revolved(surface.Cylinder().Position(), [](double, double z) { return z; });
  } else if (type == GeomAbs_Sphere) {
    underlying.closed_form = revolved(surface.Sphere().Position(), [](double r, double z) { return std::atan2(z, r); });
  } else if (type == GeomAbs_Torus) {
    // A torus that overlaps itself has an inner sheet, which the formula does not reach.
    const double major = surface.Torus().MajorRadius();
    if (major + surface.Torus().MinorRadius() * std::cos(underlying.range[1].at(0.5)) <= 0) return;
    underlying.closed_form =
        revolved(surface.Torus().Position(), [major](double r, double z) { return std::atan2(z, r - major); });
  } else if (type == GeomAbs_Cone) {
    const double radius = surface.Cone().RefRadius();
    const double sine = std::sin(surface.Cone().SemiAngle());
    const double cosine = std::cos(surface.Cone().SemiAngle());
    const double tip = -radius / sine;
    (underlying.range[1].at(0.5) > tip ? underlying.domain[1].low : underlying.domain[1].high) = tip;
    if (radius + underlying.range[1].at(0.5) * sine <= 0) return;
    underlying.closed_form =
        revolved(surface.Cone().Position(), [=](double r, double z) { return (r - radius) * sine + z * cosine; });
  }
}

template <class Fill>
std::vector<double> breaks(int spans, Fill fill) {
  NCollection_Array1<double> values(1, spans + 1);
  fill(values);
  return {values.begin(), values.end()};
}

/// Where the derivatives of the given order may jump, with both ends.
std::vector<double> breaks_of(const GeomAdaptor_Surface& surface, int axis, GeomAbs_Shape order) {
  if (axis == 0) return breaks(surface.NbUIntervals(order), [&](auto& values) { surface.UIntervals(values, order); });
  return breaks(surface.NbVIntervals(order), [&](auto& values) { surface.VIntervals(values, order); });
}

std::vector<double> breaks_of(const GeomAdaptor_Curve& curve, GeomAbs_Shape order) {
  return breaks(curve.NbIntervals(order), [&](auto& values) { curve.Intervals(values, order); });
}

/// The range's ends, and between them the breaks at which turn(before, after) is a kink.
template <class Turn>
std::vector<double> kinks_of(const std::vector<double>& breaks, const Interval& range, Turn turn) {
  std::vector<double> cuts{range.low};
  const double step = 1e-9 * range.width();
  for (const double at : breaks) {
    const bool inner = at > cuts.back() + 1e3 * step && at < range.high - 1e3 * step;
    if (inner && turn(at - step, at + step) > least_kink) cuts.push_back(at);
  }
  cuts.push_back(range.high);
  return cuts;
}

/// An adaptor keeps the polynomial of only the last span that it was asked about, and making that costs as much as
/// twenty evaluations. So each span that is used gets an adaptor of its own.
class SpanAdaptors {
 public:
  explicit SpanAdaptors(const GeomAdaptor_Surface& whole) : surface_(whole.Surface()) {
    for (int axis = 0; axis < 2; ++axis) knots_[axis] = breaks_of(whole, axis, GeomAbs_CN);
    adaptors_.resize((knots_[0].size() - 1) * (knots_[1].size() - 1));
  }

  const GeomAdaptor_Surface& at(const Uv& uv) {
    const auto span = [&](int axis) {
      const auto first = knots_[axis].begin() + 1;
      return std::upper_bound(first, knots_[axis].end() - 1, uv[axis]) - first;
    };
    Handle(GeomAdaptor_Surface)& adaptor = adaptors_[span(0) * (knots_[1].size() - 1) + span(1)];
    if (adaptor.IsNull()) {
      // On its own bounds an adaptor does without its polynomial, so give it bounds that are never reached.
      const double far = Precision::Infinite();
      adaptor = new GeomAdaptor_Surface(surface_, -far, far, -far, far);
    }
    return *adaptor;
  }

  [[nodiscard]] const std::vector<double>& knots(int axis) const { return knots_[axis]; }

 private:
  Handle(Geom_Surface) surface_;
  std::array<std::vector<double>, 2> knots_;
  std::vector<Handle(GeomAdaptor_Surface)> adaptors_;
};

Underlying underlying_of(const GeomAdaptor_Surface& whole) {
  const auto spans = std::make_shared<SpanAdaptors>(whole);
  Underlying underlying;
  underlying.point = [spans](const Uv& uv) { return plain(spans->at(uv).Value(uv[0], uv[1])); };
  underlying.jet = [spans](const Uv& uv) {
    gp_Pnt point;
    std::array<gp_Vec, 5> d;
    spans->at(uv).D2(uv[0], uv[1], point, d[0], d[1], d[2], d[3], d[4]);
    return Jet{plain(point), plain(d[0]), plain(d[1]), plain(d[2]), plain(d[4]), plain(d[3])};
  };
  if (whole.GetType() > GeomAbs_Torus) underlying.knots = {spans->knots(0), spans->knots(1)};
  return underlying;
}

Underlying underlying_of(const Handle(GeomAdaptor_Curve) & curve) {
  Underlying underlying;
  underlying.point = [curve](const Uv& uv) { return plain(curve->Value(uv[0])); };
  underlying.jet = [curve](const Uv& uv) {
    gp_Pnt point;
    std::array<gp_Vec, 2> d;
    curve->D2(uv[0], point, d[0], d[1]);
    return Jet{plain(point), plain(d[0]), {}, plain(d[1]), {}, {}};
  };
  return underlying;
}

std::vector<double> creases_of(const GeomAdaptor_Surface& surface, const Underlying& whole, const Rectangle& range,
                               int axis) {
  return kinks_of(breaks_of(surface, axis, GeomAbs_C1), range[axis], [&](double before, double after) {
    const auto normal = [&](double across, double along) {
      const Jet jet = whole.jet(axis == 0 ? Uv{across, along} : Uv{along, across});
      return normalised(cross(jet.du, jet.dv));
    };
    double most = 0;
    for (const double fraction : {0.1, 0.5, 0.9}) {
      const double along = range[1 - axis].at(fraction);
      most = std::max(most, distance(normal(before, along), normal(after, along)));
    }
    return most;
  });
}

}  // namespace

std::vector<SmoothPatch> smooth_patches(const Handle(Geom_Surface) & surface, const gp_Trsf& place,
                                        const Rectangle& range) {
  const Handle(Geom_Surface) basis = GeomAdaptor_Surface(surface).Surface();
  Rectangle bounds;
  basis->Bounds(bounds[0].low, bounds[0].high, bounds[1].low, bounds[1].high);
  const Uv period{basis->IsUPeriodic() ? basis->UPeriod() : 0, basis->IsVPeriodic() ? basis->VPeriod() : 0};
  for (int i = 0; i < 2; ++i)
    bounds[i] = {std::min(bounds[i].low, range[i].low), std::max(bounds[i].high, range[i].high)};

  const GeomAdaptor_Surface whole(basis);
  const Underlying all = underlying_of(whole);
  const std::array cuts{creases_of(whole, all, range, 0), creases_of(whole, all, range, 1)};
  std::vector<SmoothPatch> patches;
  for (std::size_t i = 0; i + 1 < cuts[0].size(); ++i) {
    for (std::size_t j = 0; j + 1 < cuts[1].size(); ++j) {
      const Rectangle part{{{cuts[0][i], cuts[0][i + 1]}, {cuts[1][j], cuts[1][j + 1]}}};
      Underlying underlying = all;
      underlying.range = part;
      for (int axis = 0; axis < 2; ++axis) {
        // Keep a hair away from a crease, so that derivatives come from this side of it.
        const bool creased = cuts[axis].size() > 2;
        underlying.domain[axis] = creased ? Interval{part[axis].at(1e-13), part[axis].at(1 - 1e-13)} : bounds[axis];
        underlying.period[axis] = creased ? 0 : period[axis];
      }
      add_closed_form(underlying, whole);
      if (whole.GetType() >= GeomAbs_OffsetSurface) step_round_faults(underlying);
      put(underlying, place);
      patches.push_back({std::move(underlying), surface_kinds.at(whole.GetType())});
    }
  }
  return patches;
}

std::vector<SmoothPatch> smooth_patches(const Handle(Geom_Curve) & curve, const gp_Trsf& place, const Interval& range) {
  const Handle(GeomAdaptor_Curve) whole = new GeomAdaptor_Curve(curve, range.low, range.high);
  const Underlying all = underlying_of(whole);
  const auto turn = [&](double before, double after) {
    return distance(normalised(all.jet({before, 0}).du), normalised(all.jet({after, 0}).du));
  };
  const std::vector<double> cuts = kinks_of(breaks_of(*whole, GeomAbs_C1), range, turn);
  const bool ring = cuts.size() == 2 && whole->IsPeriodic() && range.width() > whole->Period() * (1 - 1e-9) &&
                    turn(range.at(1e-9), range.at(1 - 1e-9)) < least_kink;
  std::vector<SmoothPatch> patches;
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
    // At its own ends, an adaptor takes derivatives from the inside.
    const Handle(GeomAdaptor_Curve) part = new GeomAdaptor_Curve(curve, cuts[i], cuts[i + 1]);
    Underlying underlying = underlying_of(part);
    underlying.range[0] = underlying.domain[0] = {cuts[i], cuts[i + 1]};
    if (ring) underlying.period[0] = whole->Period();
    if (whole->GetType() > GeomAbs_Parabola) underlying.knots[0] = breaks_of(*part, GeomAbs_CN);
    if (whole->GetType() >= GeomAbs_OffsetCurve) step_round_faults(underlying);
    put(underlying, place);
    patches.push_back({std::move(underlying), curve_kinds.at(whole->GetType())});
  }
  return patches;
}

}  // namespace curvet::cad
