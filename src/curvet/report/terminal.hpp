#pragma once

#include <string>

#include "curvet/report/json.hpp"

/// Text for people. Each ends with a line break.
namespace curvet {

std::string progress_line(const Step& step);
std::string summary(const Report& report);
std::string summary(const CheckReport& report);

}  // namespace curvet
