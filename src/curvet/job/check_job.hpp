#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>

#include "curvet/report/json.hpp"

namespace curvet::job {

struct CheckJob {
  std::filesystem::path mesh;
  std::filesystem::path model;   ///< Or empty: no gap is measured.
  std::filesystem::path linear;  ///< What quality is relative to. Empty: the mesh's own corners.
  std::optional<double> cad_scale;
};

/// Collective. Bad input throws InputError on every rank.
report::CheckReport run_check_job(MPI_Comm comm, const CheckJob& job);

}  // namespace curvet::job
