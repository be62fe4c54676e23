#include "curvet/api/options.hpp"

#include <fmt/format.h>

#include "curvet/io/stream/encoding.hpp"
#include "curvet/job/case_file.hpp"

namespace curvet::api {
namespace {

template <class Value>
Value inner_form(const Value& value) {
  return value;
}

curving::Method inner_form(Options::Method method) {
  return method == Options::Method::paper ? curving::Method::paper : curving::Method::curvet;
}

curving::Solver inner_form(Options::Solver solver) {
  if (solver == Options::Solver::sparse) return curving::Solver::sparse;
  return solver == Options::Solver::block_sor ? curving::Solver::block_sor : curving::Solver::multigrid;
}

/// By way of its text, so that one function checks the ranges.
layers::LayerSplit inner_form(const Options::LayerSplit& split) {
  return layers::parse_layer_split(fmt::format("{}:{}:{}", split.group, split.count, split.growth));
}

std::vector<std::vector<double>> inner_form(const std::array<std::array<double, 4>, 3>& rows) {
  return {{rows[0].begin(), rows[0].end()}, {rows[1].begin(), rows[1].end()}, {rows[2].begin(), rows[2].end()}};
}

template <class Field, class Setting>
void take(const std::optional<Field>& field, Setting& setting) {
  if (field) setting = inner_form(*field);
}

template <class Item, class Setting>
void take(const std::optional<std::vector<Item>>& field, std::vector<Setting>& settings) {
  if (!field) return;
  settings.clear();
  for (const Item& item : *field) settings.push_back(inner_form(item));
}

}  // namespace

void apply_options(const Options& options, job::CurveJob& job) {
  if (!options.config.empty()) job::apply_case_text(io::read_text(options.config), options.config.string(), job);
  job::apply_case_text(options.settings, settings_name, job);

  curving::CurveOptions& curving = job.options;
  take(options.degree, curving.degree);
  take(options.repair, curving.repair);
  take(options.keep_vertices, curving.keep_vertices);
  take(options.surface_angle, curving.surface_angle);
  take(options.surface_distance, curving.surface_distance);
  take(options.split_layers, curving.split_layers);
  take(options.method, curving.method);
  take(options.solver, curving.solver);
  take(options.continuation, curving.continuation);
  take(options.adapt_penalty, curving.adapt_penalty);
  take(options.adapt_tolerance, curving.adapt_tolerance);
  take(options.size_weight, curving.size_weight);
  take(options.length, curving.length);
  take(options.gap_tolerance, curving.gap_tolerance);
  take(options.residual_tolerance, curving.residual_tolerance);

  take(options.cad_scale, curving.boundary.cad_scale);
  take(options.cad_motion, curving.boundary.cad_motion);
  take(options.hold, curving.boundary.held);
  take(options.periodic, curving.boundary.periodic);
  take(options.join_faces, curving.boundary.joined);
  take(options.part_faces, curving.boundary.parted);
  take(options.keep_edges, curving.boundary.kept_edges);
  take(options.drop_edges, curving.boundary.dropped_edges);
  take(options.rebuild, curving.boundary.rebuilt);
  take(options.feature_angle, curving.boundary.feature_angle);

  take(options.for_solver, job.writing.solver);
  take(options.msh_version, job.writing.msh_version);
  take(options.binary, job.writing.binary);
  take(options.mixed_degree, job.writing.mixed_degree);
  curving::check_options(job.options);
}

}  // namespace curvet::api
