#pragma once

#include "curvet/job/curve_job.hpp"

namespace curvet::job {

/// Find how the job's mesh lies on its model, and curve nothing. Of its outputs, only the case file is written.
/// Collective. Bad input throws InputError on every rank.
boundary::BoundarySummary run_classify_job(MPI_Comm comm, const CurveJob& job);

}  // namespace curvet::job
