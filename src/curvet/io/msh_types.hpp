#pragma once

#include <optional>

#include "curvet/io/element_type.hpp"
#include "curvet/mesh/mesh.hpp"

/// Gmsh's numbers for element types.
namespace curvet {

inline constexpr int msh_point = 15;

/// 0 if Gmsh has no such type.
int msh_type(const ElementType& type);
std::optional<ElementType> from_msh_type(Index code);

}  // namespace curvet
