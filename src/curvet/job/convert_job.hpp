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

}  // namespace curvet::job
