#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "curvet/mesh/stream.hpp"

namespace curvet::io::inline output {

/// Holds what a stream's Numberings refer to.
using NumberStore = std::deque<std::vector<Index>>;

/// Give every point and element its number: the file's own if `keep`, with new ones after them. Otherwise count from 1,
/// through the faces if they are `faces_first`, the cells and then the rest.
void number_all(mesh::MeshStream& mesh, bool keep, bool faces_first, NumberStore& store);

inline Index least(const mesh::Numbering& numbering) {
  return numbering.given.empty() ? numbering.rest : std::ranges::min(numbering.given);
}
inline Index greatest(const mesh::Numbering& numbering, Index count) {
  return std::max(numbering.given.empty() ? 0 : std::ranges::max(numbering.given), numbering.of(count - 1));
}

/// The greatest number of any element.
Index last_element_number(const mesh::MeshStream& mesh);

}  // namespace curvet::io::inline output
