#pragma once

#include <optional>
#include <string>

#include "curvet/curve/report.hpp"
#include "curvet/quality/inspect.hpp"

namespace curvet {

/// What `curvet check` finds.
struct CheckReport {
  Index cells = 0;
  int degree = 0;
  Inspection inspection;
  std::string invalid_names;        ///< The first few, for people.
  std::optional<double> gap_max;    ///< The boundary nodes' largest distance from the model, over the mesh's diagonal.
  std::optional<double> cad_scale;  ///< Set with gap_max.
};

/// The keys are a promise to users: add to them, and never rename one.
std::string to_json(const Report& report);
std::string to_json(const CheckReport& report);
std::string to_json(const BoundarySummary& found);

}  // namespace curvet
