#pragma once

#include <optional>
#include <variant>

#include "curvet/job/check_job.hpp"
#include "curvet/job/convert_job.hpp"
#include "curvet/job/curve_job.hpp"

namespace curvet::cli {

struct InfoJob {
  std::filesystem::path file;  ///< A mesh or a CAD model.
  job::CurveJob classify;      ///< If it has a model, `file` is a mesh to lay on that.
  bool rebuilds = false;       ///< Or on its own rebuilt walls.
};

struct Arguments {
  std::variant<job::CurveJob, job::CheckJob, job::ConvertJob, InfoJob> job;
  int ranks = 1;
  bool json = false;
  bool quiet = false;
};

/// Nothing if the help or the version was asked for; it is then printed if `speak`. Throws InputError on bad usage.
std::optional<Arguments> parse_arguments(int argc, const char* const* argv, bool speak);

}  // namespace curvet::cli
