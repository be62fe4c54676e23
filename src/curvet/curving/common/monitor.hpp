#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace curvet::curving::inline common {

/// One penalty step.
struct Step {
  int degree = 0;
  double penalty = 0;
  double gap = 0;       ///< Root mean square over the boundary, over L.
  double residual = 0;  ///< The gradient's largest entry.
  int newton = 0;
  int linear = 0;
  double quality_min = 0;
  double seconds = 0;
  double gap_max = 0;  ///< As in the report. It is for the monitor: a checkpoint does not keep it.
};

/// How the caller follows a run. Each may be empty, and must not throw. Only rank 0 is sure to get a note. No other
/// callback leads up out of a stage.
struct Monitor {
  std::function<void(const std::string&)> on_note;  ///< A sentence on what was found or changed.
  std::function<void(const Step&)> on_step;
  std::function<bool()> should_stop;  ///< Asked before each Newton step. True on any rank ends the run.
};

/// Thrown on every rank when Monitor::should_stop asks for it. Any checkpoint is then up to date.
class __attribute__((visibility("default"))) Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("the run was stopped") {}
};

}  // namespace curvet::curving::inline common
