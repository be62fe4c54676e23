#pragma once

#include <Geom_Curve.hxx>
#include <Geom_Surface.hxx>
#include <gp_Trsf.hxx>

#include "curvet/cad/brep.hpp"

namespace curvet::cad {

struct SmoothPatch {
  Underlying underlying;
  std::string kind;
};

/// The smooth patches of part of a surface or curve that stands at `place`. A surface's patches lack their trim.
std::vector<SmoothPatch> smooth_patches(const Handle(Geom_Surface) & surface, const gp_Trsf& place,
                                        const Rectangle& range);
std::vector<SmoothPatch> smooth_patches(const Handle(Geom_Curve) & curve, const gp_Trsf& place, const Interval& range);

}  // namespace curvet::cad
