#pragma once

#include <string>
#include <string_view>

#include "curvet/report/json.hpp"

/// Text for people.
namespace curvet::report {

/// With "?" for each control character, so that a name from a file cannot steer the terminal.
std::string printable(std::string_view text);

/// One sentence on whether to trust the mesh.
std::string verdict(const curving::Report& report);

/// What to do next, beyond the advice of each shortfall. Empty if all is well.
std::string advice(const curving::Report& report);

/// Each of these ends with a line break.
std::string progress_line(const curving::Step& step);
std::string summary(const curving::Report& report, bool colour = false);
std::string summary(const CheckReport& report);

}  // namespace curvet::report
