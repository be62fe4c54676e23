#pragma once

#include <string>
#include <string_view>

#include "curvet/curving/result/curved_mesh.hpp"
#include "curvet/curving/result/report.hpp"

namespace curvet::report {

/// One page that works offline, and is under 10 MB for any mesh. Only rank 0 gets it. Collective.
std::string to_html(const curving::Report& report, const curving::CurvedMesh& mesh, std::string_view title);

/// The files of page/ and three.js as one text, which the build makes. It has the slots {{title}}, {{verdict}} and
/// {{data}}, in that order.
std::string_view page_template();

}  // namespace curvet::report
