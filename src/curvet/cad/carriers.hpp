#pragma once

#include <Geom_Curve.hxx>
#include <Geom_Surface.hxx>
#include <gp_Trsf.hxx>

#include "curvet/cad/geometry.hpp"

namespace curvet {

struct Piece {
  Carrier carrier;
  std::string kind;
};

/// The smooth pieces of part of a surface or curve that stands at `place`. A surface's pieces lack their trim.
std::vector<Piece> smooth_pieces(const Handle(Geom_Surface) & surface, const gp_Trsf& place, const Rectangle& range);
std::vector<Piece> smooth_pieces(const Handle(Geom_Curve) & curve, const gp_Trsf& place, const Interval& range);

}  // namespace curvet
