#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "curvet/mesh/stream.hpp"

namespace curvet::io::nektar {

/// The letter of each shape, in the order of element::Shape.
inline constexpr std::string_view letters = "ETQARPH";

/// The faces of a solid, or the edges of a 2D cell, in Nektar++'s order. A triangle's last corner is the one at which
/// its coordinates collapse, and two cells that share it must agree on that.
const std::vector<std::vector<int>>& sides_of(element::Shape shape);

/// A rank for each point up to the last that is a corner, such that every triangle may collapse at its corner of
/// highest rank. Nothing if the prisms and pyramids allow no such order.
std::optional<std::vector<Index>> rank_vertices(const mesh::MeshStream& mesh);

inline constexpr const char* no_ranks =
    "Nektar++ needs neighbours to agree on the tip of each triangle, and these prisms and pyramids allow that in no "
    "order of the vertices";

/// The order of a cell's corners that makes those ranks the tips. The cell keeps its winding.
std::vector<int> turned_corners(element::Shape shape, std::span<const Index> ranks);

}  // namespace curvet::io::nektar
