#pragma once

#include "cli/arguments.hpp"

namespace curvet::cli {

/// The exit statuses are a promise to users.
enum Status : int { done = 0, internal_failure = 1, bad_input = 2, short_of_tolerance = 3 };

/// Run a command on MPI_COMM_WORLD. Rank 0 prints.
Status run(const job::CurveJob& job, const Arguments& arguments);
Status run(const job::CheckJob& job, const Arguments& arguments);
Status run(const job::ConvertJob& job, const Arguments& arguments);
Status run(const InfoJob& job, const Arguments& arguments);

}  // namespace curvet::cli
