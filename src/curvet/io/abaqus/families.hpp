#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "curvet/io/common/element_type.hpp"

/// Abaqus's names for types of element.
namespace curvet::io::abaqus {

/// Nothing for springs, masses and the like, which are no part of the mesh. `name` is in lower case.
std::optional<ElementType> element_type(const std::string& name);

/// Whether a type says no more than its shape does, in a mesh of this dimension: C3D4, CPS3, and the plane elements
/// that some meshers write to mark a boundary.
bool is_plain(std::string_view family, int mesh_dimension);

/// The name of an element of this family, at this shape and degree. Empty if the family has no such member.
std::string member_of(std::string_view family, const ElementType& type, bool for_calculix);

/// The family of an element that has none of its own.
std::string plain_family(const ElementType& type, int mesh_dimension);

}  // namespace curvet::io::abaqus
