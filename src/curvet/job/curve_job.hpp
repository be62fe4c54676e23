#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "curvet/curving/prove.hpp"
#include "curvet/io/common/mesh_file.hpp"

namespace curvet::job {

/// Files in, files out.
struct CurveJob {
  std::filesystem::path mesh;
  std::filesystem::path model;
  std::optional<std::filesystem::path> output;  ///< Unset if the caller writes the result itself.
  std::filesystem::path linear_output;          ///< Or empty.
  std::vector<std::filesystem::path> reports;   ///< The suffix picks the kind.
  std::filesystem::path checkpoint;             ///< A folder, or empty.
  std::filesystem::path case_input;             ///< The case file that the options came from, or empty.
  std::filesystem::path case_output;            ///< Where to write the one that is worked out, or empty.
  curving::CurveOptions options;
  io::WriteOptions writing;
};

/// Read, classify, repair, partition, solve, prove and write. Every output is checked before the solve. A mesh that is
/// `given` is not read, and CurveJob::mesh only names it. Collective. Bad input throws InputError on every rank.
curving::CurveResult run_curve_job(MPI_Comm comm, const CurveJob& job, const curving::Monitor& monitor,
                                   std::optional<io::MeshFile> given = {});

/// For callers that choose their outputs later. Each is collective. Only rank 0 gets the notes.
io::Notes write_curved(const std::filesystem::path& path, const curving::CurvedMesh& mesh,
                       const io::WriteOptions& writing);
void write_linear(const std::filesystem::path& path, const curving::CurvedMesh& mesh, const io::WriteOptions& writing);
void write_report(const std::filesystem::path& path, const curving::CurveResult& result, const CurveJob& job);

}  // namespace curvet::job
