#include "curvet/report/json.hpp"

#include "curvet/report/json_text.hpp"

namespace curvet::report {
namespace {

std::string text_of(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

Json motion_json(const std::optional<Affine>& motion) { return boundary::rows_of(motion.value_or(Affine{})); }

Json geometry_json(const boundary::BoundarySummary& found) {
  return {
      {"surfaces", list_of(found.surfaces,
                           [](const boundary::SurfaceSummary& each) {
                             return Json{{"groups", each.groups}, {"cad_faces", each.cad_faces}, {"faces", each.faces}};
                           })},
      {"wires", list_of(found.wires,
                        [](const boundary::WireSummary& each) {
                          return Json{{"cad_edges", each.cad_edges}, {"edges", each.edges}};
                        })},
      {"corners", list_of(found.corners, [](const Vec3& each) { return each.xyz; })},
      {"periodic", list_of(found.periodic, [](const boundary::PeriodicSummary& each) {
         return Json{{"source", each.source},
                     {"copy", each.copy},
                     {"faces", each.faces},
                     {"motion", boundary::describe(each.motion)}};
       })}};
}

Json group_json(const curving::GroupFigures& group, const boundary::BoundarySummary& found) {
  return {{"name", group.name},
          {"faces", group.faces},
          {"lacks_cad", boundary::lacks_cad(found, group.name)},
          {"rebuilt", boundary::is_rebuilt(found, group.name)},
          {"gap_max", group.gap_max},
          {"surface_angle_max", group.surface.angle},
          {"surface_distance_max", group.surface.distance},
          {"quality_min", group.quality_min},
          {"wall_spacing_min", group.wall_spacing[0]},
          {"wall_spacing_max", group.wall_spacing[1]}};
}

Json step_json(const curving::Step& step) {
  return {{"degree", step.degree},           {"penalty", step.penalty}, {"gap", step.gap},
          {"residual", step.residual},       {"newton", step.newton},   {"linear", step.linear},
          {"quality_min", step.quality_min}, {"seconds", step.seconds}};
}

Json shortfall_json(const curving::Shortfall& place) {
  return {{"position", place.position.xyz},
          {"distance", place.distance},
          {"cell_size", place.cell_size},
          {"group", place.group},
          {"advice", place.advice}};
}

}  // namespace

std::string to_json(const curving::Report& report) {
  return text_of(
      {{"converged", report.converged},
       {"cells", report.cells},
       {"straight_cells", report.straight_cells},
       {"nodes", report.nodes},
       {"degree", report.degree},
       {"invalid", report.invalid},
       {"jacobian_min", report.jacobian_min},
       {"quality_min", report.quality_min},
       {"quality_mean", report.quality_mean},
       {"distortion", report.distortion},
       {"gap_max", report.gap_max},
       {"surface_angle_max", report.surface.angle},
       {"surface_distance_max", report.surface.distance},
       {"residual", report.residual},
       {"length", report.length},
       {"repaired", report.repaired},
       {"turned", report.tidied.cells_turned},
       {"cad_scale", report.geometry.cad_scale},
       {"cad_motion", motion_json(report.geometry.cad_motion)},
       {"ranks", report.ranks},
       {"seconds", report.seconds},
       {"peak_bytes", report.peak_bytes},
       {"rank_peak_bytes", report.rank_peak_bytes},
       {"estimated_bytes", report.estimated_bytes},
       {"matrix_bytes", report.matrix_bytes},
       {"notes", report.notes},
       {"shortfalls", list_of(report.shortfalls, shortfall_json)},
       {"groups",
        list_of(report.groups, [&](const curving::GroupFigures& each) { return group_json(each, report.geometry); })},
       {"steps", list_of(report.steps, step_json)},
       {"geometry", geometry_json(report.geometry)}});
}

std::string to_json(const boundary::BoundarySummary& found) {
  return text_of({{"cad_scale", found.cad_scale},
                  {"cad_motion", motion_json(found.cad_motion)},
                  {"notes", found.notes},
                  {"geometry", geometry_json(found)}});
}

std::string to_json(const CheckReport& report) {
  const quality::Inspection& found = report.inspection;
  Json json{{"cells", report.cells},
            {"degree", report.degree},
            {"invalid", found.invalid.size()},
            {"jacobian_min", found.jacobian_min},
            {"quality_min", found.quality_min},
            {"quality_mean", found.quality_mean},
            {"distortion", found.distortion},
            {"volume", found.volume}};
  if (!report.on_model) return text_of(json);
  const CheckReport::OnModel& fit = *report.on_model;
  json.update({{"gap_max", fit.gap_max},
               {"surface_angle_max", fit.surface.angle},
               {"surface_distance_max", fit.surface.distance},
               {"cad_scale", fit.cad_scale},
               {"cad_motion", motion_json(fit.cad_motion)}});
  json["groups"] = list_of(fit.groups, [](const CheckReport::Group& group) {
    return Json{{"name", group.name},
                {"surface_angle_max", group.surface.angle},
                {"surface_distance_max", group.surface.distance}};
  });
  return text_of(json);
}

}  // namespace curvet::report
