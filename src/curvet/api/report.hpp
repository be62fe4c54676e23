#pragma once

#include "curvet/curvet.hpp"
#include "curvet/curving/result/report.hpp"

namespace curvet::api {

Report public_report(const curving::Report& report);

}  // namespace curvet::api
