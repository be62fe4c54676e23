// Sets every typed option against settings that say otherwise, and prints the typed report as JSON.
#include <curvet/curvet.hpp>
#include <fstream>
#include <iostream>

namespace {

curvet::Options typed_options() {
  curvet::Options options;
  options.settings = "degree = 5\nrepair = true\nhold = ['wall']\nbinary = false\nmethod = 'curvet'";
  options.degree = 2;
  options.repair = false;
  options.keep_vertices = true;
  options.split_layers.emplace();
  options.surface_angle = 80;
  options.surface_distance = 9;
  options.cad_scale = 1;
  options.cad_motion = {{{-1, 0, 0, 0}, {0, -1, 0, 0}, {0, 0, 1, 0}}};
  options.hold = {"farfield"};
  options.periodic.emplace();
  options.join_faces = {{1, 2}};
  options.part_faces = {{2, 1}};
  options.keep_edges = std::vector{2};
  options.drop_edges = std::vector{5};
  options.method = curvet::Options::Method::paper;
  options.solver = curvet::Options::Solver::block_sor;
  options.continuation = false;
  options.adapt_penalty = false;
  options.adapt_tolerance = false;
  options.size_weight = 2;
  options.length = 3;
  options.gap_tolerance = 1e-5;
  options.residual_tolerance = 1e-4;
  options.for_solver = "mfem";
  options.msh_version = "2.2";
  options.binary = true;
  options.checkpoint = "typed_checkpoint";
  return options;
}

void print(const curvet::Report& report) {
  std::ofstream out("typed.json");
  out.precision(17);
#define FIELD(owner, name) out << "\"" #name "\": " << (owner).name << ", "
  out << '{';
  FIELD(report, converged);
  FIELD(report, cells);
  FIELD(report, nodes);
  FIELD(report, degree);
  FIELD(report, jacobian_min);
  FIELD(report, quality_min);
  FIELD(report, quality_mean);
  FIELD(report, distortion);
  FIELD(report, gap_max);
  FIELD(report, surface_angle_max);
  FIELD(report, surface_distance_max);
  FIELD(report, residual);
  FIELD(report, length);
  FIELD(report, straight_cells);
  FIELD(report, repaired);
  FIELD(report, turned);
  FIELD(report, cad_scale);
  FIELD(report, ranks);
  FIELD(report, seconds);
  FIELD(report, peak_bytes);
  FIELD(report, rank_peak_bytes);
  const curvet::Report::Group& group = report.groups.back();
  out << R"("group": {)";
  FIELD(group, faces);
  FIELD(group, surface_angle_max);
  FIELD(group, surface_distance_max);
  FIELD(group, lacks_cad);
  FIELD(group, rebuilt);
  FIELD(group, gap_max);
  FIELD(group, quality_min);
  FIELD(group, wall_spacing_min);
  FIELD(group, wall_spacing_max);
  out << R"("name": ")" << group.name << R"("}, "step": {)";
  const curvet::Report::Step& step = report.steps.back();
  FIELD(step, degree);
  FIELD(step, penalty);
  FIELD(step, gap);
  FIELD(step, residual);
  FIELD(step, newton);
  FIELD(step, linear);
  FIELD(step, quality_min);
  out << R"("seconds": )" << step.seconds << R"(}, "shortfall": {)";
  const curvet::Report::Shortfall& place = report.shortfalls.at(0);
  FIELD(place, distance);
  FIELD(place, cell_size);
  out << R"("group": ")" << place.group << R"(", "advice": ")" << place.advice << R"(", "position": [)"
      << place.position[0] << ',' << place.position[1] << ',' << place.position[2] << "]}}";
}

void print_refusal(const curvet::Options& options) {
  try {
    (void)curvet::curve("wing.msh", "wing.step", options);
  } catch (const curvet::InputError& error) {
    std::cout << error.what() << '\n';
  }
}

}  // namespace

int main() {
  const curvet::Result result = curvet::curve("wing.msh", "wing.step", typed_options());
  result.write("typed.msh");
  result.write_report("report.json");
  print(result.report());

  curvet::Options bad;
  bad.periodic = {"wall:nowhere"};
  print_refusal(bad);
  bad.split_layers = {{"wall", 0, 1.2}};
  print_refusal(bad);
}
