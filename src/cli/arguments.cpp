#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <map>

#include "cli/help.hpp"
#include "curvet/base/error.hpp"
#include "curvet/io/presets/presets.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/job/case_file.hpp"

namespace curvet::cli {
namespace {

/// CLI11's own conversions would split or unquote the text.
template <class Path>
CLI::Option* add_path(CLI::App& command, const std::string& name, Path& path, const std::string& help) {
  return command
      .add_option_function<std::string>(
          name, [&path](const std::string& text) { path = text; }, help)
      ->type_name("FILE");
}

void add_number(CLI::App& command, const std::string& name, std::optional<double>& number, const std::string& help) {
  command.add_option_function<double>(
      name, [&number](double value) { number = value; }, help);
}

void add_off_switch(CLI::App& command, const std::string& name, bool& setting, const std::string& help) {
  command.add_flag_callback(
      name, [&setting] { setting = false; }, help);
}

template <class Choice>
void add_choice(CLI::App& command, const std::string& name, Choice& choice, const std::vector<std::string>& names,
                const std::string& help) {
  const auto choose = [&choice, names](const std::string& text) {
    choice = static_cast<Choice>(std::ranges::find(names, text) - names.begin());
  };
  command.add_option_function<std::string>(name, choose, help)->transform(CLI::IsMember(names, CLI::ignore_case));
}

void add_ranks(CLI::App& command, Arguments& arguments) {
  constexpr int most_ranks = 4096;
  command.add_option("-j,--jobs", arguments.ranks, "Ranks to start on this machine [1]")
      ->check(CLI::Range(1, most_ranks).description(""));
}

void add_method_options(CLI::App& command, curving::CurveOptions& options) {
  CLI::App& group = *command.add_option_group("Method");
  add_choice(group, "--method", options.method, {"curvet", "paper"}, "The energy, weights and parameters [curvet]");
  add_choice(group, "--solver", options.solver, {"multigrid", "sparse", "block-sor"}, "The linear solver [multigrid]");
  add_off_switch(group, "--no-continuation", options.continuation, "Start at the last degree");
  add_off_switch(group, "--no-adapt-penalty", options.adapt_penalty, "Always raise the penalty tenfold");
  add_off_switch(group, "--no-adapt-tolerance", options.adapt_tolerance, "Solve every linear system tightly");
  add_number(group, "--size-weight", options.size_weight, "Weight of the size term; 0 gives the paper's energy [4]");
  add_number(group, "--length", options.length, "L, which coordinates are divided by [the mesh's diagonal]");
  group.add_option("--gap-tolerance", options.gap_tolerance, "Allowed distance from the model, over L [1e-12]");
  group.add_option("--residual-tolerance", options.residual_tolerance, "Allowed gradient of the energy [1e-8]");
}

void add_case_files(CLI::App& command, job::CurveJob& job) {
  const auto read = [&job](const std::string& path) {
    job.case_input = path;
    job::apply_case_text(io::read_text(path), path, job);
  };
  // The file is read as soon as it is met, and the other options only afterwards: so they override it.
  command.add_option_function<std::string>("--config", read, "Read options from a TOML case file")
      ->trigger_on_parse()
      ->type_name("FILE");
  add_path(command, "--write-config", job.case_output, "Write a case file with the options and what was found");
}

void add_write_options(CLI::App& command, io::WriteOptions& options) {
  std::string solvers;
  for (const std::string& name : io::presets::solver_names()) solvers += (solvers.empty() ? "" : ", ") + name;
  command.add_option("--for", options.solver, "Follow the conventions and limits of one of: " + solvers)
      ->type_name("SOLVER");
  command.add_option("--msh-version", options.msh_version, "Of a .msh output: 2.2 or 4.1 [2.2]")->type_name("VERSION");
  command.add_flag("--binary", options.binary, "Write a .msh output as binary");
  command.add_flag("--mixed-degree", options.mixed_degree,
                   "Write each cell at the lowest degree that holds it exactly");
}

CLI::App* add_curve(CLI::App& app, job::CurveJob& job, Arguments& arguments) {
  CLI::App& command = *app.add_subcommand("curve", "Curve a linear mesh onto its CAD model, or without one");
  curving::CurveOptions& options = job.options;
  add_path(command, "MESH", job.mesh, "The linear mesh")->required();
  add_path(command, "CAD", job.model, "STEP, IGES, BREP, STL or a surface mesh [rebuilt from MESH]");
  add_path(command, "-o,--output", job.output, "The curved mesh; the suffix picks the format")->required();
  command.add_option("-p,--degree", options.degree, "From 2 to 6 [2]");
  add_ranks(command, arguments);
  const auto set_reports = [&job](const std::vector<std::string>& paths) {
    job.reports.assign(paths.begin(), paths.end());
  };
  command
      .add_option_function<std::vector<std::string>>("--report", set_reports,
                                                     "Write a report, as .html or .json; may be repeated")
      ->allow_extra_args(false)
      ->type_name("FILE");
  add_number(command, "--surface-angle", options.surface_angle,
             "Refine the boundary until its normal is within so many degrees of the model's");
  add_number(command, "--surface-distance", options.surface_distance, "The same for its distance, in the mesh's unit");
  add_write_options(command, job.writing);
  add_path(command, "--write-linear", job.linear_output, "Write the linear mesh that was curved, after any repair");
  add_case_files(command, job);
  add_path(command, "--checkpoint", job.checkpoint, "Save the run in this folder, and resume from it")
      ->type_name("DIR");
  add_number(command, "--cad-scale", options.boundary.cad_scale, "Mesh length of one CAD unit [found from the two]");
  command.add_option("--feature-angle", options.boundary.feature_angle,
                     "Without CAD, an edge that folds by more degrees is sharp [30]");
  command.add_option("--periodic", options.boundary.periodic, "Pair two boundary groups; may be repeated")
      ->allow_extra_args(false)
      ->type_name("A:B");
  const auto set_splits = [&options](const std::vector<std::string>& texts) {
    options.split_layers.clear();
    for (const std::string& text : texts) options.split_layers.push_back(layers::parse_layer_split(text));
  };
  command
      .add_option_function<std::vector<std::string>>(
          "--split-layers", set_splits, "Split the curved layer on a group into N graded ones; may be repeated")
      ->allow_extra_args(false)
      ->type_name("GROUP:N:GROWTH");
  command.add_flag("--keep-vertices", options.keep_vertices, "Leave the linear mesh's vertices where they are");
  add_off_switch(command, "--no-repair", options.repair, "Keep the input's cells, even those that cannot fit");
  command.add_flag("-q,--quiet", arguments.quiet, "Print only errors and shortfalls");
  add_method_options(command, options);
  return &command;
}

CLI::App* add_check(CLI::App& app, job::CheckJob& job, Arguments& arguments) {
  CLI::App& command = *app.add_subcommand("check", "Prove any curved mesh valid, and measure its quality and gap");
  add_path(command, "MESH", job.mesh, "The curved mesh")->required();
  add_path(command, "CAD", job.model, "The model to measure the gap from");
  add_path(command, "--linear", job.linear, "The mesh that quality is relative to [the cells' own corners]");
  add_number(command, "--cad-scale", job.cad_scale, "Mesh length of one CAD unit [found from the two]");
  add_ranks(command, arguments);
  command.add_flag("--json", arguments.json, "Print JSON");
  return &command;
}

CLI::App* add_convert(CLI::App& app, job::ConvertJob& job, Arguments& arguments) {
  CLI::App& command = *app.add_subcommand("convert", "Write a linear or curved mesh in another format");
  add_path(command, "IN", job.input, "The mesh")->required();
  add_path(command, "OUT", job.output, "The new file; the suffix picks the format")->required();
  add_write_options(command, job.writing);
  command.add_flag("-q,--quiet", arguments.quiet, "Print only errors");
  return &command;
}

CLI::App* add_info(CLI::App& app, InfoJob& job, Arguments& arguments) {
  CLI::App& command = *app.add_subcommand("info", "Show what a mesh or CAD file holds");
  add_path(command, "FILE", job.file, "The mesh or the model")->required();
  add_path(command, "CAD", job.classify.model,
           "A model: list the surfaces, wires and corners that the mesh finds on it");
  add_case_files(command, job.classify);
  add_number(command, "--cad-scale", job.classify.options.boundary.cad_scale,
             "Mesh length of one CAD unit [found from the two]");
  const auto set_angle = [&job](double angle) {
    job.classify.options.boundary.feature_angle = angle;
    job.rebuilds = true;
  };
  command.add_option_function<double>("--feature-angle", set_angle,
                                      "With no CAD: list what the rebuilt walls would have, at this angle");
  command.add_flag("--json", arguments.json, "Print JSON");
  return &command;
}

/// We print it ourselves, since new versions of CLI11 strip and wrap a footer's lines.
std::string end_of_help(const CLI::App& app) {
  const char* text = app.get_subcommands().empty() ? help::overview
                     : app.got_subcommand("curve") ? help::curve
                     : app.got_subcommand("check") ? help::check
                                                   : nullptr;
  return text == nullptr ? "" : fmt::format("{}\n", text);
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv, bool speak) {
  CLI::App app("Bend a linear mesh onto its CAD model, with every cell proven valid.", "curvet");
  app.set_version_flag("--version", "curvet " CURVET_VERSION);
  app.require_subcommand(1);
  Arguments arguments;
  job::CurveJob curve;
  job::CheckJob check;
  job::ConvertJob convert;
  InfoJob about;
  add_curve(app, curve, arguments)->callback([&] { arguments.job = curve; });
  add_check(app, check, arguments)->callback([&] { arguments.job = check; });
  add_convert(app, convert, arguments)->callback([&] { arguments.job = convert; });
  add_info(app, about, arguments)->callback([&] { arguments.job = about; });
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    if (speak) fmt::print("{}{}", app.help(), end_of_help(app));
    return std::nullopt;
  } catch (const CLI::Success& request) {
    if (speak) app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see curvet --help");
  }
  return arguments;
}

}  // namespace curvet::cli
