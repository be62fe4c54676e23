#pragma once

#include <optional>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

/// Reading a file whose cells differ in degree.
namespace curvet::io::inline common {

/// Elements of one shape and degree, as a file lists them.
struct ElementsOfDegree {
  int degree;
  mesh::Block block;
  std::vector<Index> places;  ///< Of each in the file.
};

/// Make these the cells of `mesh`, all at its degree and in the file's order. Returns the place of a cell that does not
/// meet a neighbour of higher degree, if there is one.
std::optional<Index> raise_to_one_degree(std::span<const ElementsOfDegree> cells, mesh::Mesh& mesh);

}  // namespace curvet::io::inline common
