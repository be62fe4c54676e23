#pragma once

#include "curvet/job/curve_job.hpp"

namespace curvet {

/// Find how the job's mesh lies on its model, and curve nothing. Of its outputs, only the case file is written.
/// Collective. Bad input throws InputError on every rank.
BoundarySummary run_survey_job(MPI_Comm comm, const CurveJob& job);

}  // namespace curvet
