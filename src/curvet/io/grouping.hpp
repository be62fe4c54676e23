#pragma once

#include <deque>
#include <string_view>

#include "curvet/io/io.hpp"

namespace curvet {

/// What a format allows in a group's name. Control characters are never allowed.
struct NameRules {
  std::size_t longest = 127;     ///< In bytes.
  std::string_view forbidden{};  ///< Each of these becomes '_'.
  bool plain = false;            ///< Only ASCII letters, digits, '_' and '-', with a letter first.
};

/// A stream whose groups have been changed. It refers to the original, and to `storage`.
struct Regrouped {
  MeshStream mesh;
  std::deque<std::vector<std::int32_t>> storage;
};

/// Give every element a group, and every group a positive id and a name, both unique across dimensions and in any
/// case. Faces keep their ids before cells do. Groups with no element go.
Regrouped settle_groups(const MeshStream& mesh, const NameRules& rules, Notes& notes);

}  // namespace curvet
