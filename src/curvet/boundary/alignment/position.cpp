#include "curvet/boundary/alignment/position.hpp"

#include "curvet/boundary/alignment/moments.hpp"
#include "curvet/boundary/alignment/pose_search.hpp"
#include "curvet/boundary/common/motion.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::boundary::inline alignment {
namespace {

bool is_identity(const Affine& map) { return map.rows == Affine{}.rows && map.shift == Vec3{}; }

void move(cad::Model& model, const Affine& motion, Position& position) {
  if (is_identity(motion)) return;
  model = cad::moved(model, motion);
  position.moves.push_back(motion);
}

/// As mesh::plane_frame().
Rows plane_frame(const cad::Model& model) {
  if (mesh::is_level(model.box)) return Affine{}.rows;
  const Moments moments = moments_of(cad::sample_model(model, 1));
  constexpr double flat = 1e-6;  // the least radius over the greatest; its square is near rounding
  return moments.radii[0] < flat * moments.radii[2] ? mesh::frame_with_normal(moments.axes[0]) : Affine{}.rows;
}

}  // namespace

Position align_model(const mesh::Mesh& mesh, const Rows& frame, cad::Model& model, const BoundaryOptions& options) {
  Position position{frame, options.cad_scale.value_or(1)};
  if (!model.geometry) return position;
  if (mesh.faces.empty() || (mesh.dimension == 3 && model.faces == 0)) return position;  // classify() names the fault
  BoundaryMesh boundary_mesh = make_boundary_mesh(mesh);
  const Affine levelling{frame, {}};
  if (options.cad_motion) {
    const Affine given = rigid_motion(*options.cad_motion);
    const Affine motion = composed(levelling, given);
    move(model, {motion.rows, {}}, position);
    rescale(boundary_mesh, 1, motion.shift);
    if (!options.cad_scale) position.scale = find_scale(boundary_mesh, model);
    move(model, {Affine{}.rows, motion.shift / position.scale}, position);
    if (!is_identity(given)) position.motion = given;
    return position;
  }

  move(model, levelling, position);
  const Affine tilt{mesh.dimension == 2 ? plane_frame(model) : Affine{}.rows, {}};
  move(model, tilt, position);
  if (!options.cad_scale) position.scale = find_scale(boundary_mesh, model);
  if (mesh.dimension == 2 && !mesh::is_level(model.box)) return position;
  const Pose given{{Affine{}.rows, -shift_for(boundary_mesh, model, position.scale) / position.scale}, position.scale};
  const std::optional<Pose> found = find_pose(boundary_mesh, model, given, options.cad_scale.has_value());
  if (!found && is_identity(tilt)) return position;
  const auto [to_model, scale] = found.value_or(given);
  const Affine to_mesh = inverse(to_model);
  move(model, to_mesh, position);
  position.scale = scale;
  position.motion =
      composed(inverse(levelling), composed({to_mesh.rows, scale * to_mesh.shift}, composed(tilt, levelling)));
  return position;
}

}  // namespace curvet::boundary::inline alignment
