#pragma once

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/mesh/stream.hpp"

namespace curvet::io::inline output {

/// The stream with its attachments as `others` and `point_sets`. An element shares the nodes of the cells' edges that
/// it lies on, is cut where those were, and bends with them. Its other nodes are added to the stream's.
mesh::MeshStream with_attachments(mesh::MeshStream mesh, Notes& notes);

}  // namespace curvet::io::inline output
