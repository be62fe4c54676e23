#include "curvet/solve/stopping.hpp"

namespace curvet::solve {
namespace {

// A thin cell has too little energy to show in the norm, so the error's strain across it is bounded apart.
constexpr double most_layer_strain = 0.1;
constexpr int overrun_for_layers = 3;  // times the goal's iterations that this bound may take

}  // namespace

bool may_stop(const CgHistory& history) {
  return !history.norms.empty() && !(history.layer_strain > most_layer_strain);
}

bool is_done(const CgHistory& history) {
  const auto& [goal, norms, layer_strain] = history;
  const bool reduced = !(norms.back() > goal.reduction * norms[0]) || std::ssize(norms) > goal.iterations;
  return (reduced && may_stop(history)) || std::ssize(norms) / overrun_for_layers > goal.iterations;
}

bool is_about_to_converge(const CgHistory& history) {
  const auto& [goal, norms, layer_strain] = history;
  const double rate = norms.size() > 1 ? norms.back() / norms[norms.size() - 2] : 1;
  return std::ssize(norms) >= goal.iterations || rate * norms.back() < goal.reduction * norms[0];
}

}  // namespace curvet::solve
