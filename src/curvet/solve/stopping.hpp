#pragma once

#include <vector>

#include "curvet/solve/linear_solver.hpp"

/// When CG stops.
namespace curvet::solve {

/// How CG has gone so far in one solve.
struct CgHistory {
  LinearGoal goal;
  std::vector<double> norms;  ///< √(r·M⁻¹r) of each residual r, with M⁻¹ the cycle.
  double layer_strain = 0;    ///< Of the last M⁻¹r, which is about the error.
};

/// Whether CG has begun, and its error would crush no thin cell.
bool may_stop(const CgHistory& history);

/// Whether the last norm ends the solve.
bool is_done(const CgHistory& history);

/// Whether the next would, at the present rate. Finding that norm costs a cycle which would serve nothing else.
bool is_about_to_converge(const CgHistory& history);

}  // namespace curvet::solve
