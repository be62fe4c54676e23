#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "curvet/base/error.hpp"  // InputError

#define CURVET_EXPORT __attribute__((visibility("default")))

/// The public interface. It needs C++17. Call it from one thread at a time.
namespace curvet {

/// Cells, or faces, of one shape.
struct Elements {
  std::string shape;                 ///< "line", "triangle", "quad", "tet", "prism", "pyramid" or "hex".
  std::vector<std::int64_t> nodes;   ///< Places in the points, from 0, element after element, in Gmsh's order.
  std::vector<std::int32_t> groups;  ///< For each element the id of its group, or 0. May be empty on input.
  std::vector<double> quality;       ///< For each curved cell; empty for faces and on input. So too:
  std::vector<double> jacobian;      ///< least over greatest det J,
  std::vector<double> gap;           ///< and distance from the model, over the mesh's diagonal.
};

/// A whole mesh in memory. On input it is linear, and faces may be left out.
struct MeshArrays {
  std::vector<double> points;  ///< x, y and z of each node.
  std::vector<Elements> cells;
  std::vector<Elements> faces;
  std::map<std::int32_t, std::string> cell_names;  ///< Of the groups, by id.
  std::map<std::int32_t, std::string> face_names;
};

struct Options {
  std::optional<int> degree;         ///< From 2 to 6. Unset: that of the settings, or 2.
  std::filesystem::path config;      ///< A case file, or empty.
  std::string settings;              ///< The text of a case file, such as "repair = false". It overrides `config`.
  std::filesystem::path checkpoint;  ///< A folder to save the run in and resume from, or empty.
  MPI_Comm comm = MPI_COMM_WORLD;    ///< The ranks that share the work.
  /// Given notes and progress as text, on the first rank only. It must not throw.
  std::function<void(const std::string&)> print;
  int columns = 0;  ///< If `print` writes to a terminal, its width: progress is then a bar.
  /// Asked on every rank before each Newton step. True on any rank throws Stopped on all. It must not throw.
  std::function<bool()> should_stop;
};

class CURVET_EXPORT Stopped : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A curved mesh, proven valid and spread over the ranks, with its report. Copies share it.
class CURVET_EXPORT Result {
 public:
  struct Data;
  explicit Result(std::shared_ptr<const Data> data);

  /// Whether the boundary lies on the model to tolerance. If not, the summary says where and what to change.
  [[nodiscard]] bool converged() const;
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::string report_json() const;

  /// The suffix picks the format; `settings` may hold the case file's keys for output. Returns a sentence for each
  /// change on the way out, such as a renumbered group, on the first rank. Collective, as are those below.
  std::vector<std::string> write(const std::filesystem::path& path, const std::string& settings = {}) const;
  /// The linear mesh that was curved, after any repair.
  void write_linear(const std::filesystem::path& path) const;
  /// As .json or .html.
  void write_report(const std::filesystem::path& path) const;
  /// The first rank gets the whole mesh, and the others an empty one.
  [[nodiscard]] MeshArrays gather() const;

 private:
  std::shared_ptr<const Data> data_;
};

/// Curve a linear mesh onto a STEP, IGES or BREP model. Collective: every rank gives the same whole mesh, and bad
/// input throws InputError on every rank. MPI and PETSc are started unless the program already has started them.
[[nodiscard]] CURVET_EXPORT Result curve(const std::filesystem::path& mesh, const std::filesystem::path& model,
                                         const Options& options = {});
[[nodiscard]] CURVET_EXPORT Result curve(const MeshArrays& mesh, const std::filesystem::path& model,
                                         const Options& options = {});

/// Such as "0.1.0".
CURVET_EXPORT std::string version();

}  // namespace curvet
