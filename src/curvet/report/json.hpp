#pragma once

#include <optional>
#include <string>

#include "curvet/curving/result/report.hpp"
#include "curvet/quality/inspect.hpp"

namespace curvet::report {

/// What `curvet check` finds.
struct CheckReport {
  struct Group {
    std::string name;
    boundary::SurfaceError surface;
  };

  struct OnModel {
    double gap_max = 0;  ///< The boundary nodes' largest distance from the model, over the mesh's diagonal.
    boundary::SurfaceError surface;
    std::vector<Group> groups;
    double cad_scale = 1;
    std::optional<Affine> cad_motion;
  };

  Index cells = 0;
  int degree = 0;
  quality::Inspection inspection;
  std::string invalid_names;  ///< The first few, for people.
  std::optional<OnModel> on_model;
};

/// The keys are a promise to users: add to them, and never rename one.
std::string to_json(const curving::Report& report);
std::string to_json(const CheckReport& report);
std::string to_json(const boundary::BoundarySummary& found);

}  // namespace curvet::report
