#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "curvet/curving/common/monitor.hpp"
#include "curvet/curving/common/options.hpp"

namespace curvet::report {

/// Shows a run as it goes: a bar on a terminal, and a line for each penalty step in a log.
class ProgressPrinter {
 public:
  /// `columns` is the terminal's width, or 0 for a log.
  ProgressPrinter(std::function<void(const std::string&)> print, int columns, const curving::CurveOptions& options);
  ProgressPrinter(const ProgressPrinter&) = delete;
  ~ProgressPrinter() { wipe(); }

  /// A monitor that prints, and asks `should_stop` if that is set. The printer must outlive it.
  curving::Monitor monitor(const std::function<bool()>& should_stop);

 private:
  void take_step(const curving::Step& step);
  void draw();
  void wipe();

  std::function<void(const std::string&)> print_;
  int columns_;
  int last_degree_;
  double gap_tolerance_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double fraction_ = 0;
  double first_gap_ = 0;  ///< At the last degree.
  std::string state_ = "preparing";
  std::string drawn_;
};

}  // namespace curvet::report
