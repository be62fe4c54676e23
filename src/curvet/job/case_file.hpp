#pragma once

#include <string>
#include <string_view>

#include "curvet/job/curve_job.hpp"

/// The case file's keys are a promise to users: add to them, and never rename one.
namespace curvet::job {

/// Set the job's options from TOML. Those whose keys are left out keep their values. Throws InputError, with
/// `file_name` and the line.
void apply_case_text(std::string_view text, std::string_view file_name, CurveJob& job);

/// A case file with every key. What was `found` is filled in where a key can hold it, and listed in comments.
std::string case_text(CurveJob job, const boundary::BoundarySummary& found);

}  // namespace curvet::job
