#include "curvet/report/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "curvet/report/terminal.hpp"

namespace curvet::report {

ProgressPrinter::ProgressPrinter(std::function<void(const std::string&)> print, int columns,
                                 const curving::CurveOptions& options)
    : print_(std::move(print)), columns_(columns), last_degree_(options.degree), gap_tolerance_(options.gap_tolerance) {
  draw();
}

curving::Monitor ProgressPrinter::monitor(const std::function<bool()>& should_stop) {
  return {.on_note =
              [this](const std::string& note) {
                wipe();
                print_(printable(note) + "\n");
                draw();
              },
          .on_step = [this](const curving::Step& step) { take_step(step); },
          .should_stop =
              [this, should_stop] {
                draw();
                return should_stop && should_stop();
              }};
}

/// The work at a degree grows about as its cube. At the last one, the gap's way down to the tolerance is the guide.
void ProgressPrinter::take_step(const curving::Step& step) {
  if (columns_ == 0) return print_(progress_line(step));
  const auto share_up_to = [this](int degree) { return std::pow((degree - 1.0) / (last_degree_ - 1.0), 3); };
  double done = 0.5;
  if (step.degree == last_degree_) {
    first_gap_ = std::max(first_gap_, step.gap);
    done = step.gap <= gap_tolerance_ ? 1 : std::log(first_gap_ / step.gap) / std::log(first_gap_ / gap_tolerance_);
    done = 0.2 + 0.75 * done;
  }
  fraction_ = std::max(fraction_, std::lerp(share_up_to(step.degree - 1), share_up_to(step.degree), done));
  state_ = fmt::format("degree {}  gap {:.0e}  quality {:.3f}", step.degree, step.gap_max, step.quality_min);
  draw();
}

void ProgressPrinter::draw() {
  if (columns_ == 0) return;
  const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(std::chrono::steady_clock::now() - start_);
  const int width = std::clamp(columns_ - 56, 10, 40);
  const std::string filled(std::lround(fraction_ * width), '#');
  std::string line = fmt::format("[{:.<{}}] {:3.0f}%  {}:{:02}  {}", filled, width, 100 * fraction_,
                                 seconds.count() / 60, seconds.count() % 60, state_);
  line.resize(std::min<std::size_t>(std::max(line.size(), drawn_.size()), columns_ - 1), ' ');  // it must not wrap
  if (line != drawn_) print_("\r" + line);
  drawn_ = line;
}

void ProgressPrinter::wipe() {
  if (!drawn_.empty()) print_("\r" + std::string(drawn_.size(), ' ') + "\r");
  drawn_.clear();
}

}  // namespace curvet::report
