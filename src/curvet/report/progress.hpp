#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "curvet/curve/curve.hpp"

namespace curvet {

/// Shows a run as it goes: a bar on a terminal, and a line for each penalty step in a log.
class ProgressPrinter {
 public:
  /// `columns` is the terminal's width, or 0 for a log.
  ProgressPrinter(std::function<void(const std::string&)> print, int columns, const CurveOptions& options);
  ProgressPrinter(const ProgressPrinter&) = delete;
  ~ProgressPrinter() { wipe(); }

  /// A watcher that prints, and asks `should_stop` if that is set. The printer must outlive it.
  Watcher watcher(const std::function<bool()>& should_stop);

 private:
  void take_step(const Step& step);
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

}  // namespace curvet
