#pragma once

#include <filesystem>
#include <vector>

#include "curvet/curve/curve.hpp"
#include "curvet/io/io.hpp"

namespace curvet {

/// Files in, files out.
struct CurveJob {
  std::filesystem::path mesh;
  std::filesystem::path model;
  std::filesystem::path output;
  std::filesystem::path linear_output;         ///< Or empty.
  std::vector<std::filesystem::path> reports;  ///< The suffix picks the kind.
  std::filesystem::path checkpoint;            ///< A folder, or empty.
  std::filesystem::path case_input;            ///< The case file that the options came from, or empty.
  std::filesystem::path case_output;           ///< Where to write the one that is worked out, or empty.
  CurveOptions options;
  WriteOptions writing;
};

/// Every output is checked before the solve. Collective. Bad input throws InputError on every rank.
Report run_curve_job(MPI_Comm comm, const CurveJob& job, const Watcher& watcher);

/// Its steps, for callers that choose their outputs later. Each is collective. Only rank 0 gets the notes.
CurveResult read_and_curve(MPI_Comm comm, const CurveJob& job, const Watcher& watcher,
                           const std::function<MeshFile()>& read);
Notes write_curved(const std::filesystem::path& path, const CurvedMesh& mesh, const WriteOptions& writing);
void write_linear(const std::filesystem::path& path, const CurvedMesh& mesh, const WriteOptions& writing);
void write_report(const std::filesystem::path& path, const CurveResult& result, const CurveJob& job);

}  // namespace curvet
