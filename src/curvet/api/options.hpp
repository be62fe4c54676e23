#pragma once

#include "curvet/curvet.hpp"
#include "curvet/job/curve_job.hpp"

namespace curvet::api {

/// What errors call Options::settings.
inline constexpr const char* settings_name = "options";

/// Set the job's options from the case file, then the settings, then the fields that are set. Throws InputError.
void apply_options(const Options& options, job::CurveJob& job);

}  // namespace curvet::api
