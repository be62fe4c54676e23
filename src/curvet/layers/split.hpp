#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/mesh/stream.hpp"

namespace curvet::layers {

/// Split the layer of cells that stands on a boundary group into thinner ones.
struct LayerSplit {
  std::string group;  ///< Its name, or its id.
  int count = 1;      ///< How many layers take the place of the one.
  double growth = 1;  ///< Each layer's height over that of the one below it.

  bool operator==(const LayerSplit&) const = default;
};

/// Read "GROUP:N:GROWTH". Throws InputError.
LayerSplit parse_layer_split(std::string_view text);

/// Where a simplex, or a triangle on the layer's side, lies in its stack (see simplex_stacks.hpp).
struct PlaceInStack {
  Index stack = 0;                       ///< Named by its first cell's number in the unsplit mesh.
  std::array<std::uint8_t, 4> risers{};  ///< For each corner: which of the stack's risers it ends.
  std::array<bool, 4> is_head{};         ///< For each corner. False on a closed riser.
  std::array<bool, 3> is_closed{};       ///< For each of the stack's risers.
};

/// A cell or face that is cut across one axis of its reference cell, or else with its stack.
struct CutElement {
  Index number;
  int axis;
  bool reversed;  ///< The wall is at the axis's high end.
  Index origin;   ///< The element of the unsplit mesh that this is, or is a sub-cell of.
  std::optional<PlaceInStack> in_stack;
};

/// Cuts that do not cross one another.
struct LayerCut {
  std::vector<double> levels;     ///< The heights of the new sides over the layer's own, from 0 to 1.
  std::vector<CutElement> cells;  ///< By ascending number, in the mesh that the cuts before this one leave.
  std::vector<CutElement> faces;
  Index closed_risers = 0;  ///< The vertices where a layer of simplices has no height.
  std::string refusal;      ///< The start of an error message, which names the file and the group.
};
CURVET_MEMBERS(LayerCut, levels, cells, faces, closed_risers, refusal)

/// Work out the cuts from a tidy linear mesh. Where the layer goes on past the group, as in a wake or across a
/// periodic pair, the cut follows it. Throws InputError, naming `file_name` and the cells, if the mesh cannot stay
/// conforming.
std::vector<LayerCut> plan_layer_cuts(const mesh::Mesh& mesh, std::span<const LayerSplit> splits,
                                      std::string_view file_name);

/// For each cell of the unsplit mesh that is cut across an axis: the parts of its reference domain that its sub-cells
/// take up.
std::map<Index, std::vector<Box>> sub_cell_boxes(std::span<const LayerCut> cuts);

/// The planned mesh, at any degree, with its layers split. Each new hex, prism or quad is a part of its parent's own
/// mapping. A new simplex is not, and may be invalid. The sub-cell at the wall takes its parent's place, and the others
/// follow the rest of their shape. Memory grows with the layer before the split, and by four bytes for each cell. What
/// `mesh` reads from must outlive the result.
mesh::MeshStream split_layers(mesh::MeshStream mesh, std::span<const LayerCut> cuts);

}  // namespace curvet::layers
