#pragma once

#include "curvet/curving/prove.hpp"

/// A surface mesh is curved as the wall of a solid one. Each of its cells is backed by a tet or a pyramid with an apex
/// of its own, whose other sides are free. So the solver, its ranks and its checkpoints serve surfaces unchanged.
namespace curvet::curving {

/// The solid mesh of a tidy surface mesh. Its first points, its faces and its cells are in the order of the surface's.
mesh::Mesh backed(const mesh::Mesh& surface);

/// Turn the result for backed(surface) into that for the surface, which only rank 0 has. Collective.
void remove_backing(MPI_Comm comm, const mesh::Mesh& surface, CurveResult& result);

}  // namespace curvet::curving
