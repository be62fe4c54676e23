#pragma once

#include "curvet/io/output/grouping.hpp"

namespace curvet::io::presets {

/// Name the cells and the periodic faces as PyFR expects them.
void adapt_to_pyfr(const mesh::MeshStream& mesh, Labels& labels, Notes& notes);

}  // namespace curvet::io::presets
