#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>

#include "curvet/cad/model.hpp"
#include "curvet/curve/curved_mesh.hpp"
#include "curvet/curve/options.hpp"
#include "curvet/curve/report.hpp"

namespace curvet {

/// How the caller follows a run. Each may be empty, is called on every rank, and must not throw.
struct Watcher {
  std::function<void(const std::string&)> on_note;  ///< A sentence on what was found or changed.
  std::function<void(const Step&)> on_step;
  std::function<bool()> should_stop;  ///< Asked before each Newton step. True on any rank ends the run.
};

/// Thrown on every rank when Watcher::should_stop asks for it. Any checkpoint is then up to date.
class __attribute__((visibility("default"))) Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("the run was stopped") {}
};

struct CurveInput {
  Mesh mesh;              ///< As it was read; whole on every rank.
  std::string mesh_name;  ///< For messages.
  Model model;
  std::filesystem::path checkpoint;  ///< A folder to save in and resume from, or empty.
};

struct CurveResult {
  CurvedMesh mesh;
  Report report;  ///< The same on every rank.
};

/// Curve a mesh onto its model. The result is always proven valid; Report::converged says whether it also lies on
/// the model. `accept` may refuse the tidy, repaired linear mesh before the solve, and is called on every rank.
/// Collective. Bad input throws InputError on every rank.
[[nodiscard]] CurveResult curve(MPI_Comm comm, CurveInput input, const CurveOptions& options,
                                const Watcher& watcher = {}, const std::function<void(const Mesh&)>& accept = {});

}  // namespace curvet
