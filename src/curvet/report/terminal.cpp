#include "curvet/report/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace curvet::report {

std::string printable(std::string_view text) {
  std::string safe(text);
  std::ranges::replace_if(
      safe, [](unsigned char c) { return c < ' ' || c == 127; }, '?');
  return safe;
}

std::string verdict(const curving::Report& report) {
  const std::string valid = fmt::format("{} cells of degree {}, all proven valid", report.cells, report.degree);
  if (report.converged) return valid + ", with the boundary on the model.";
  if (report.shortfalls.empty())
    return fmt::format("{}, but short of the tolerances: the residual is {:.1e}.", valid, report.residual);
  return fmt::format("{}, but the boundary is short of the model by up to {:.2g}.", valid,
                     report.shortfalls.front().distance);
}

std::string advice(const curving::Report& report) {
  constexpr double poor_quality = 0.2;  // far below what repair aims for, so the user should know
  if (!report.converged && report.shortfalls.empty())
    return "The mesh can be used, though its cells are not quite at their best. --residual-tolerance sets the bar.";
  if (report.converged && report.quality_min < poor_quality)
    return "The worst cells are much distorted, which may shorten a solver's time step. Refine the mesh round them.";
  return "";
}

std::string progress_line(const curving::Step& step) {
  return fmt::format(
      "degree {}  penalty {:8.2e}  gap {:8.2e}  worst quality {:.4f}  newton {:2}  linear {:3}  {:.2f} s\n",
      step.degree, step.penalty, step.gap, step.quality_min, step.newton, step.linear, step.seconds);
}

std::string summary(const curving::Report& report, bool colour) {
  std::string text = verdict(report);
  if (colour) text = fmt::format("\033[1;{}m{}\033[0m", report.converged ? "32" : "33", text);  // green or yellow
  text += fmt::format(
      "\nWorst quality {:.4f}, mean {:.4f}; worst Jacobian ratio {:.3f}; largest gap {:.1e}; {} repairs; {:.2f} s.\n",
      report.quality_min, report.quality_mean, report.jacobian_min, report.gap_max, report.repaired, report.seconds);
  if (const std::string next = advice(report); !next.empty()) text += next + "\n";
  for (const auto& [position, distance, cell_size, group, advice] : report.shortfalls) {
    text += fmt::format("Short of the model by {:.2g} at ({:.6g}, {:.6g}, {:.6g}) in {:?}: {}.\n", distance,
                        position[0], position[1], position[2], group, advice);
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
  if (report.gap_max) text += fmt::format("; largest gap {:.1e}", *report.gap_max);
  return text + ".\n";
}

}  // namespace curvet::report
