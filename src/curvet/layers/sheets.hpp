#pragma once

#include <map>
#include <set>

#include "curvet/layers/split.hpp"
#include "curvet/layers/stacks.hpp"

namespace curvet::layers {

/// The cells that must be cut together for the mesh to stay conforming.
struct LayerSheet {
  std::map<Index, CutElement> cells;
  std::map<Index, SimplexStack> stacks;  ///< By their first cells.
  std::set<Riser> risers;
  std::set<Index> blocking;  ///< Cells that touch the sheet's side and cannot be cut with it.
};

struct SheetSearch {
  StackSearch stacks;
  std::vector<std::map<Index, Index>> twins;  ///< Each periodic link, in each direction.
};

/// `mesh` is tidy and linear, and must outlive the result.
SheetSearch make_sheet_search(const mesh::Mesh& mesh);

/// A riser on a face of the hex, prism or quad `cell`. None if the cell cannot be a layer's on that face.
std::optional<Riser> riser_on(const mesh::Element& face, const mesh::Element& cell);

/// The sheet that has these risers: one of a hex, prism or quad, or all of a stack's.
LayerSheet sheet_through(const SheetSearch& search, std::span<const Riser> seeds);

/// The sheet in which the simplex `cell` starts a complete stack on `face`, or an empty one. Of several, it is one that
/// is not blocked, then the one that covers most of the face's group, then the lowest.
LayerSheet sheet_on(const SheetSearch& search, Index face, Index cell);

/// The risers that are edges of one of the sheet's cells.
std::vector<Riser> risers_of(const mesh::Mesh& mesh, const LayerSheet& sheet, Index cell);

/// The faces on the sheet's sides, ascending.
std::vector<CutElement> faces_cut_by(const SheetSearch& search, const LayerSheet& sheet);

}  // namespace curvet::layers
