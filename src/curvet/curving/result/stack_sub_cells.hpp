#pragma once

#include <map>
#include <set>

#include "curvet/curving/nonlinear/problem.hpp"
#include "curvet/layers/split.hpp"

/// The sub-cells of a simplex in a split layer depend on its whole stack.
namespace curvet::curving::inline result {

struct StackedCell {
  const layers::LayerCut* cut;
  layers::PlaceInStack place;
  int position;  ///< Among its stack's cells, by ascending number.
};

/// By their numbers in the unsplit mesh, or in a part of it.
using StackedCells = std::map<Index, StackedCell>;

/// The cuts must outlive the result.
StackedCells find_stacked_cells(std::span<const layers::LayerCut> cuts);

/// A stack as a mesh of its own, over L and from one of its vertices.
struct CurvedStack {
  std::span<const double> levels;
  std::vector<layers::CutElement> cells;  ///< Numbered by their positions.
  std::vector<Vec3> corners;              ///< Of each cell in turn.
  std::vector<Vec3> nodes;                ///< Of each cell in turn.
  std::vector<Index> numbers;             ///< Of `nodes`, in the whole unsplit mesh.
};

/// By PlaceInStack::stack.
using CurvedStacks = std::map<Index, CurvedStack>;

/// The stacks of these cells, with no displacement. `first_nodes` numbers each entity's nodes, and `length` is L.
CurvedStacks straight_stacks(const mesh::Mesh& mesh, const mesh::Topology& topology, const mesh::NodeLayout& layout,
                             std::span<const Index> first_nodes, double length, const StackedCells& cells);

/// The nodes of each sub-cell of one of the stack's cells, from the wall up, as split_layers() places them. Degree 1
/// gives the straight sub-cells.
std::vector<std::vector<Vec3>> split_stack(const CurvedStack& stack, int position, element::Shape shape, int degree);

}  // namespace curvet::curving::inline result
