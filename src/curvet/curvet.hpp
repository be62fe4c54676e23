#pragma once

#include <mpi.h>

#include <array>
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

/// A field that is unset takes its value from `settings`, or else from `config`, or else has the default in [brackets].
struct Options {
  enum class Method : std::uint8_t { curvet, paper };
  enum class Solver : std::uint8_t { multigrid, sparse, block_sor };

  /// Split the curved layer on a boundary group into thinner ones.
  struct LayerSplit {
    std::string group;
    int count = 1;      ///< How many layers take the place of the one.
    double growth = 1;  ///< Each layer's height over that of the one below it.
  };

  std::optional<int> degree;         ///< From 2 to 6. [2]
  std::filesystem::path config;      ///< A case file, or empty.
  std::string settings;              ///< The text of a case file, such as "repair = false". It overrides `config`.
  std::filesystem::path checkpoint;  ///< A folder to save the run in and resume from, or empty.
  MPI_Comm comm = MPI_COMM_WORLD;    ///< The ranks that share the work.
  /// Given notes and progress as text, on the first rank only. It must not throw.
  std::function<void(const std::string&)> print;
  int columns = 0;  ///< If `print` writes to a terminal, its width: progress is then a bar.
  /// Asked on every rank before each Newton step. True on any rank throws Stopped on all. It must not throw.
  std::function<bool()> should_stop;

  std::optional<bool> repair;         ///< Change cells that are too coarse for the geometry. [true]
  std::optional<bool> keep_vertices;  ///< Leave the linear mesh's vertices where they are. [false]
  /// Refine the boundary until its normal is everywhere within so many degrees of the model's. [no bound]
  std::optional<double> surface_angle;
  std::optional<double> surface_distance;               ///< The same for its distance, in the mesh's unit. [no bound]
  std::optional<std::vector<LayerSplit>> split_layers;  ///< [none]

  // Groups go by name or id. CAD faces and edges are numbered from 1, in the order of the model.
  std::optional<double> cad_scale;  ///< Mesh length of one CAD unit. [found from the two]
  /// The rows of [R | t] in mesh = R (cad_scale model) + t. [found from the two]
  std::optional<std::array<std::array<double, 4>, 3>> cad_motion;
  std::optional<std::vector<std::string>> hold;             ///< Groups that stay as they are. [none]
  std::optional<std::vector<std::string>> periodic;         ///< Pairs of groups, as "source:copy". [none]
  std::optional<std::vector<std::vector<int>>> join_faces;  ///< Sets of faces that nodes slide across. [none]
  std::optional<std::vector<std::vector<int>>> part_faces;  ///< Sets of faces whose common edges are kept. [none]
  std::optional<std::vector<int>> keep_edges;               ///< Edges that nodes stay on, even if smooth. [none]
  std::optional<std::vector<int>> drop_edges;               ///< Edges that nodes may leave, even if sharp. [none]

  std::optional<Method> method;              ///< The energy, weights and penalty rules. [curvet]
  std::optional<Solver> solver;              ///< Of the linear systems. [multigrid]
  std::optional<bool> continuation;          ///< Rise through the degrees. [true]
  std::optional<bool> adapt_penalty;         ///< Raise the penalty more than tenfold where that is safe. [true]
  std::optional<bool> adapt_tolerance;       ///< Solve the early linear systems loosely. [true]
  std::optional<double> size_weight;         ///< W in the energy's W (ln det J)². [4; 0 for the paper's method]
  std::optional<double> length;              ///< L, which coordinates are divided by. [the mesh's diagonal]
  std::optional<double> gap_tolerance;       ///< Allowed distance from the model, over L. [1e-12]
  std::optional<double> residual_tolerance;  ///< Allowed gradient of the energy. [1e-8]

  // For Result::write.
  std::optional<std::string> for_solver;   ///< Whose conventions to follow, such as "pyfr": the key `for`. [none]
  std::optional<std::string> msh_version;  ///< "2.2" or "4.1". ["2.2"]
  std::optional<bool> binary;              ///< Write MSH in binary. [false]
  std::optional<bool> mixed_degree;        ///< Write each cell at the lowest degree that holds it exactly. [false]

  // For walls with no CAD.
  std::optional<double> feature_angle;              ///< An edge that folds by more degrees is sharp. [30]
  std::optional<std::vector<std::string>> rebuild;  ///< Groups that are fitted to their vertices, not the CAD. [none]
};

/// The figures of a run, under the names of the JSON report. A gap is a distance from the model, over `length`. A
/// quality is 1 for a cell that has kept its shape, and 0 for an inverted one.
struct Report {
  /// A place where validity kept the boundary off the model. Lengths are in the mesh's unit.
  struct Shortfall {
    std::array<double, 3> position{};
    double distance = 0;
    double cell_size = 0;
    std::string group;
    std::string advice;  ///< What to change, as a phrase.
  };

  /// A group of boundary faces.
  struct Group {
    std::string name;
    std::int64_t faces = 0;
    bool lacks_cad = false;  ///< Some of its faces have no CAD under them.
    double gap_max = 0;
    double quality_min = 0;       ///< Of the cells that stand on it.
    double wall_spacing_min = 0;  ///< Their height over that in the linear mesh: the least,
    double wall_spacing_max = 0;  ///< and the greatest.
    double surface_angle_max = 0;
    double surface_distance_max = 0;
    bool rebuilt = false;  ///< The shape of some of its faces is a guess from their vertices.
  };

  /// One penalty step.
  struct Step {
    int degree = 0;
    double penalty = 0;
    double gap = 0;  ///< Root mean square over the boundary.
    double residual = 0;
    int newton = 0;  ///< Newton steps,
    int linear = 0;  ///< and iterations of the linear solver in them all.
    double quality_min = 0;
    double seconds = 0;
  };

  bool converged = false;  ///< Both tolerances, and any bound on the surface, are met everywhere.
  std::int64_t cells = 0;
  std::int64_t nodes = 0;
  int degree = 0;
  double jacobian_min = 0;  ///< The worst cell's least det J over its greatest.
  double quality_min = 0;
  double quality_mean = 0;
  double distortion = 0;            ///< The mean of η² over the volume, less 1.
  double gap_max = 0;               ///< Of the nodes.
  double surface_angle_max = 0;     ///< Between the nodes: the normal's angle to the model's, in degrees,
  double surface_distance_max = 0;  ///< and the distance, in the mesh's unit.
  double residual = 0;
  double length = 0;                ///< L.
  std::int64_t straight_cells = 0;  ///< Those that are exactly of degree 1.
  std::int64_t repaired = 0;        ///< Changes that repair made to the linear mesh.
  std::int64_t turned = 0;          ///< Cells of the input that were inside out.
  double cad_scale = 0;
  std::array<std::array<double, 4>, 3> cad_motion{};  ///< As in Options.
  int ranks = 0;
  double seconds = 0;
  std::int64_t peak_bytes = 0;        ///< Summed over the ranks,
  std::int64_t rank_peak_bytes = 0;   ///< and of the one that held most.
  std::vector<std::string> notes;     ///< A sentence for each thing that the user may not expect.
  std::vector<Shortfall> shortfalls;  ///< Worst first. None if the run converged.
  std::vector<Group> groups;
  std::vector<Step> steps;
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
  [[nodiscard]] Report report() const;
  /// The report again, with the surfaces, wires, corners and periodic pairs that were found.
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

/// Curve a linear mesh onto a model: STEP, IGES, BREP, STL or a surface mesh. With an empty path, the walls are
/// rebuilt from the mesh. Collective: every rank gives the same whole mesh, and bad input throws InputError on every
/// rank. MPI and PETSc are started unless the program already has started them.
[[nodiscard]] CURVET_EXPORT Result curve(const std::filesystem::path& mesh, const std::filesystem::path& model = {},
                                         const Options& options = {});
[[nodiscard]] CURVET_EXPORT Result curve(const MeshArrays& mesh, const std::filesystem::path& model = {},
                                         const Options& options = {});

/// Such as "0.1.0".
CURVET_EXPORT std::string version();

}  // namespace curvet
