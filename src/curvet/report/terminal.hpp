#pragma once

#include <string>
#include <string_view>

#include "curvet/report/json.hpp"

/// Text for people.
namespace curvet {

/// With "?" for each control character, so that a name from a file cannot steer the terminal.
std::string printable(std::string_view text);

/// One sentence on whether to trust the mesh.
std::string verdict(const Report& report);

/// What to do next, beyond the advice of each shortfall. Empty if all is well.
std::string advice(const Report& report);

/// Each of these ends with a line break.
std::string progress_line(const Step& step);
std::string summary(const Report& report, bool colour = false);
std::string summary(const CheckReport& report);

}  // namespace curvet
