#pragma once

#include <string>
#include <string_view>

#include "curvet/curve/curved_mesh.hpp"
#include "curvet/curve/report.hpp"

namespace curvet {

/// One page that works offline, and is under 10 MB for any mesh. Only rank 0 gets it. Collective.
std::string to_html(const Report& report, const CurvedMesh& mesh, std::string_view title);

/// The files of page/ and three.js as one text, which the build makes. It has the slots {{title}}, {{verdict}} and
/// {{data}}, in that order.
std::string_view page_template();

}  // namespace curvet
