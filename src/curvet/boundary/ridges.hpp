#pragma once

#include <map>

#include "curvet/boundary/strand.hpp"

namespace curvet {

/// An edge of a 3D skin across which nodes do not simply slide.
struct Ridge {
  enum Kind : std::uint8_t {
    strand,    ///< It runs along CAD edges.
    crossing,  ///< Two surfaces cross there, with no CAD edge.
    border,    ///< A group or a role ends there, on nothing that the CAD marks. Its vertices stay.
  };
  Kind kind = border;
  bool optional = false;                ///< Smooth and inside one group.
  std::array<std::int32_t, 2> faces{};  ///< Two of the skin's faces there, those on the CAD first.
  Strand along;
};

/// By their number in Skin::edges.
using Ridges = std::map<std::int32_t, Ridge>;

Ridges find_ridges(const Survey& survey);

/// The ridges, other than borders, that end at each vertex that has any.
std::map<std::int32_t, std::vector<std::int32_t>> ridges_at_vertices(const Skin& skin, const Ridges& ridges);

}  // namespace curvet
