#include "curvet/report/terminal.hpp"

#include <fmt/format.h>

namespace curvet {

std::string progress_line(const Step& step) {
  return fmt::format(
      "degree {}  penalty {:8.2e}  gap {:8.2e}  worst quality {:.4f}  newton {:2}  linear {:3}  {:.2f} s\n",
      step.degree, step.penalty, step.gap, step.quality_min, step.newton, step.linear, step.seconds);
}

std::string summary(const Report& report) {
  std::string text = fmt::format(
      "{} cells of degree {}, all proven valid, in {:.2f} s.\nWorst quality {:.4f}, mean {:.4f}; worst Jacobian ratio "
      "{:.3f}; "
      "largest gap {:.1e}; {} repairs.\n",
      report.cells, report.degree, report.seconds, report.quality_min, report.quality_mean, report.jacobian_min,
      report.gap_max, report.repaired);
  if (!report.converged && report.shortfalls.empty()) {
    text += fmt::format("Short of the tolerances: the boundary is on the model, but the residual is {:.1e}.\n",
                        report.residual);
  }
  for (const auto& [position, distance, cell_size, group, advice] : report.shortfalls) {
    text += fmt::format("Short of the model by {:.2g} at ({:.6g}, {:.6g}, {:.6g}) in {:?}: {}.\n", distance,
                        position[0], position[1], position[2], group, advice);
  }
  return text;
}

std::string summary(const CheckReport& report) {
  const Inspection& found = report.inspection;
  std::string text = fmt::format("{} cells of degree {}, ", report.cells, report.degree);
  text += found.invalid.empty() ? "all proven valid.\n"
                                : fmt::format("{} invalid: {}.\n", found.invalid.size(), report.invalid_names);
  text += fmt::format("Worst quality {:.4f}, mean {:.4f}; worst Jacobian ratio {:.3f}", found.quality_min,
                      found.quality_mean, found.jacobian_min);
  if (report.gap_max) text += fmt::format("; largest gap {:.1e}", *report.gap_max);
  return text + ".\n";
}

}  // namespace curvet
