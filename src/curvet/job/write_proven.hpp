#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/mesh/stream.hpp"

namespace curvet::job {

/// write_mesh() for a valid mesh. Where the file or its solver changes the cells, they are first proven valid as they
/// will be. So are cells that are `near_rounding`: so thin, for their place, that rounding their nodes may have spoilt
/// them.
io::Notes write_proven(const std::filesystem::path& path, const mesh::MeshStream& mesh, const io::WriteOptions& options,
                       bool near_rounding = false);

/// For the curved mesh of this linear one, with this least Jacobian ratio.
bool is_near_rounding(const mesh::Mesh& linear, double jacobian_ratio);

}  // namespace curvet::job
