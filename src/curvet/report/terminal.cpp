#include "curvet/report/terminal.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace curvet::report {
namespace {

std::string surface_line(const boundary::SurfaceError& worst) {
  return fmt::format("Between the nodes the boundary is within {:.3g} degrees and {:.2g} of the model.\n", worst.angle,
                     worst.distance);
}

}  // namespace

std::string printable(std::string_view text) {
  std::string safe(text);
  std::ranges::replace_if(
      safe, [](unsigned char c) { return c < ' ' || c == 127; }, '?');
  return safe;
}

std::string verdict(const curving::Report& report) {
  const std::string valid = fmt::format("{} cells of degree {}, all proven valid", report.cells, report.degree);
  const bool is_guess = std::ranges::any_of(report.geometry.groups, &boundary::GroupSummary::fitted);
  if (report.converged)
    return valid + (is_guess ? ", with the boundary on walls that are a guess from the mesh."
                             : ", with the boundary on the model.");
  if (report.shortfalls.empty())
    return fmt::format("{}, but short of the tolerances: the residual is {:.1e}.", valid, report.residual);
  if (report.shortfalls.front().between_nodes)
    return valid + ", but between its nodes the boundary misses the bound that was set.";
  return fmt::format("{}, but the boundary is short of the model by up to {:.2g}.", valid,
                     report.shortfalls.front().distance);
}

std::string advice(const curving::Report& report) {
  constexpr double poor_quality = 0.2;  // far below what repair aims for, so the user should know
  constexpr double poor_angle = 10;     // degrees; a flow solver sees a kink there
  constexpr double open_gap = 1e-5;     // over L; a model's own faces fit closer than this
  if (!report.converged && report.shortfalls.empty())
    return "The mesh can be used, though its cells are not quite at their best. --residual-tolerance sets the bar.";
  if (!report.converged) return "";
  std::vector<std::string> sentences;
  if (report.surface.angle > poor_angle) {
    sentences.push_back(fmt::format(
        "The wall is poorly resolved: between the nodes its normal is up to {:.0f} degrees off the model's, at "
        "({:.6g}) in {:?}. --surface-angle {} refines it.",
        report.surface.angle, fmt::join(report.surface_place.xyz, ", "), report.surface_group, poor_angle / 2));
  }
  if (report.gap_max > open_gap && !report.groups.empty()) {
    sentences.push_back(fmt::format(
        "Some nodes in {:?} are up to {:.2g} from the model itself, as they follow its continuation past an edge, or "
        "their periodic partners.",
        std::ranges::max(report.groups, {}, &curving::GroupFigures::gap_max).name, report.gap_max * report.length));
  }
  if (report.quality_min < poor_quality)
    sentences.emplace_back(
        "The worst cells are much distorted, which may shorten a solver's time step. Refine the mesh round them.");
  return fmt::to_string(fmt::join(sentences, " "));
}

std::string progress_line(const curving::Step& step) {
  return fmt::format(
      "degree {}  penalty {:8.2e}  largest gap {:7.1e}  worst quality {:.4f}  newton {:2}  linear {:3}  {:.2f} s\n",
      step.degree, step.penalty, step.gap_max, step.quality_min, step.newton, step.linear, step.seconds);
}

std::string summary(const curving::Report& report, bool colour) {
  std::string text = verdict(report);
  if (colour) text = fmt::format("\033[1;{}m{}\033[0m", report.converged ? "32" : "33", text);  // green or yellow
  text += fmt::format(
      "\nWorst quality {:.4f}, mean {:.4f}; worst Jacobian ratio {:.3f}; largest gap {:.1e}; {} repairs; {:.2f} s.\n",
      report.quality_min, report.quality_mean, report.jacobian_min, report.gap_max, report.repaired, report.seconds);
  text += surface_line(report.surface);
  if (const std::string next = advice(report); !next.empty()) text += next + "\n";
  for (const curving::Shortfall& place : report.shortfalls) {
    text += fmt::format("{} the model by {:.2g} at ({:.6g}) in {:?}: {}.\n",
                        place.between_nodes ? "Between the nodes, off" : "Short of", place.distance,
                        fmt::join(place.position.xyz, ", "), place.group, place.advice);
  }
  return text;
}

std::string summary(const CheckReport& report) {
  const quality::Inspection& found = report.inspection;
  std::string text = fmt::format("{} cells of degree {}, ", report.cells, report.degree);
  text += found.invalid.empty() ? "all proven valid.\n"
                                : fmt::format("{} invalid: {}.\n", found.invalid.size(), report.invalid_names);
  text += fmt::format("Worst quality {:.4f}, mean {:.4f}; worst Jacobian ratio {:.3f}", found.quality_min,
                      found.quality_mean, found.jacobian_min);
  if (!report.on_model) return text + ".\n";
  return text + fmt::format("; largest gap {:.1e}.\n", report.on_model->gap_max) +
         surface_line(report.on_model->surface);
}

}  // namespace curvet::report
