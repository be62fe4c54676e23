#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

namespace curvet::job {

struct ConvertJob {
  std::filesystem::path input;
  std::filesystem::path output;
  io::WriteOptions writing;
};

/// Write a mesh of any degree in another format, with its cells turned the right way out and its boundary complete.
/// Throws InputError if a cell is invalid. Not collective.
io::Notes run_convert_job(const ConvertJob& job);

/// write_mesh() for a valid mesh. Where the file changes the shape of cells, they are first proven valid as written.
io::Notes write_proven(const std::filesystem::path& path, const mesh::MeshStream& mesh,
                       const io::WriteOptions& options);

}  // namespace curvet::job
