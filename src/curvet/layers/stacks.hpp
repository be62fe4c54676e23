#pragma once

#include <array>
#include <set>
#include <vector>

#include "curvet/mesh/entities.hpp"

/// Finding the prisms that a mesher has cut into three tets, or in 2D the quads that it has cut into two triangles.
namespace curvet::layers {

/// An edge across a layer: its foot, then its head. Where the layer closes to no height, they are the same vertex.
using Riser = std::array<Index, 2>;

inline bool is_closed(const Riser& riser) { return riser[0] == riser[1]; }

/// Simplices that stand on one of the mesh's faces. Each replaces one foot of the side below it with that foot's head.
struct SimplexStack {
  Index face = 0;
  std::vector<Riser> risers;  ///< One on each corner of the face.
  std::vector<Index> cells;   ///< From the face up: one for each riser that is not closed.
};

inline bool is_complete(const SimplexStack& stack) { return stack.cells.size() == stack.risers.size(); }

/// A tidy linear mesh, which must outlive this, with the cells and faces at each of its vertices.
struct StackSearch {
  const mesh::Mesh* mesh;
  mesh::Adjacency cells;
  mesh::Adjacency faces;
};

StackSearch make_stack_search(const mesh::Mesh& mesh);

/// The cells that have all these vertices.
std::vector<Index> cells_with(const StackSearch& search, std::span<const Index> vertices);

/// The complete stacks that start with this cell on this face and may be part of a layer, by ascending height.
std::vector<SimplexStack> complete_stacks(const StackSearch& search, Index face, Index cell);

/// The stack that starts with this cell on this face and shares a side with the layer that has the `known` risers.
std::optional<SimplexStack> adjoining_stack(const StackSearch& search, Index face, Index cell,
                                            const std::set<Riser>& known);

/// The place in `stack.risers` of the riser that ends in one of the stack's vertices.
int riser_with(const SimplexStack& stack, Index vertex);

/// Whether all the stack's straight cells keep a positive volume when it is split at these fractions of its height.
bool splits_untangled(const mesh::Mesh& mesh, const SimplexStack& stack, std::span<const double> levels);

}  // namespace curvet::layers
