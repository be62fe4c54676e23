#pragma once

#include <optional>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/boundary/common/options.hpp"
#include "curvet/cad/model.hpp"
#include "curvet/mesh/mesh.hpp"

namespace curvet::boundary::inline alignment {

struct Position {
  Rows frame = Affine{}.rows;    ///< What level() has turned the mesh by.
  double scale = 1;              ///< Mesh length of one CAD unit.
  std::optional<Affine> motion;  ///< As BoundaryOptions::cad_motion. Unset if the model was where the mesh is.
  std::vector<Affine> moves;     ///< What the model was taken by, in turn.
};
CURVET_MEMBERS(Position, frame, scale, motion, moves)

/// Find the scale and the motion that the options do not give, and move the model to the mesh. That is tidy, and has
/// been turned by `frame`. Throws InputError if two positions fit equally well.
Position align_model(const mesh::Mesh& mesh, const Rows& frame, cad::Model& model, const BoundaryOptions& options);

}  // namespace curvet::boundary::inline alignment
