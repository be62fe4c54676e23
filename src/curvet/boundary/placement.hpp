#pragma once

#include <mpi.h>

#include "curvet/boundary/skin.hpp"

namespace curvet {

/// The place on the CAD under the middle of one face. Its entity is -1 if there is none near.
struct Seat {
  Foot foot;
  double cosine = 0;  ///< Between the face's normal and the CAD's.
  double misfit = 0;  ///< The farthest of the face's vertices from the CAD.
};

/// Where a skin, in the model's coordinates, touches the model.
struct Placement {
  std::vector<std::vector<Touch>> touches;  ///< For each vertex, nearest first.
  std::vector<Seat> seats;                  ///< For each face.
  std::vector<std::int8_t> facing;          ///< As Boundary::facing.
};

/// Collective: the ranks share the work, and each gets the whole result.
Placement place(MPI_Comm comm, const Skin& skin, const Model& model);

}  // namespace curvet
