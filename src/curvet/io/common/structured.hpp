#pragma once

#include <array>

#include "curvet/io/common/builder.hpp"

namespace curvet::io::inline common {

/// A structured block, whose points have tags that count up with the first index fastest.
struct StructuredBlock {
  std::array<Index, 3> sizes{1, 1, 1};  ///< In points. Those past the block's dimension are 1.
  Index first_tag = 0;
  bool is_left_handed = false;
};

/// The cells' `where` counts up from that of the first.
void add_block_cells(MeshBuilder& mesh, const StructuredBlock& block, int dimension, std::int32_t group, Index where);

/// The faces at the low or the high end of one index.
void add_block_side(MeshBuilder& mesh, const StructuredBlock& block, int dimension, int index, bool is_high,
                    std::int32_t group, Index where);

}  // namespace curvet::io::inline common
