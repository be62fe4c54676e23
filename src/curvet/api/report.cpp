#include "curvet/api/report.hpp"

namespace curvet::api {

Report public_report(const curving::Report& report) {
  Report result{.converged = report.converged,
                .cells = report.cells,
                .nodes = report.nodes,
                .degree = report.degree,
                .jacobian_min = report.jacobian_min,
                .quality_min = report.quality_min,
                .quality_mean = report.quality_mean,
                .distortion = report.distortion,
                .gap_max = report.gap_max,
                .surface_angle_max = report.surface.angle,
                .surface_distance_max = report.surface.distance,
                .residual = report.residual,
                .length = report.length,
                .straight_cells = report.straight_cells,
                .repaired = report.repaired,
                .turned = report.tidied.cells_turned,
                .cad_scale = report.geometry.cad_scale,
                .ranks = report.ranks,
                .seconds = report.seconds,
                .peak_bytes = report.peak_bytes,
                .rank_peak_bytes = report.rank_peak_bytes,
                .notes = report.notes};
  const std::vector<std::vector<double>> motion = boundary::rows_of(report.geometry.cad_motion.value_or(Affine{}));
  for (int i = 0; i < 3; ++i) std::ranges::copy(motion[i], result.cad_motion[i].begin());
  for (const curving::Shortfall& place : report.shortfalls)
    result.shortfalls.push_back({place.position.xyz, place.distance, place.cell_size, place.group, place.advice});
  for (const curving::GroupFigures& group : report.groups) {
    result.groups.push_back({group.name, group.faces, boundary::lacks_cad(report.geometry, group.name), group.gap_max,
                             group.quality_min, group.wall_spacing[0], group.wall_spacing[1], group.surface.angle,
                             group.surface.distance, boundary::is_rebuilt(report.geometry, group.name)});
  }
  for (const curving::Step& step : report.steps) {
    result.steps.push_back(
        {step.degree, step.penalty, step.gap, step.residual, step.newton, step.linear, step.quality_min, step.seconds});
  }
  return result;
}

}  // namespace curvet::api
