#pragma once

#include <cstdint>
#include <optional>

#include "curvet/boundary/common/options.hpp"
#include "curvet/element/blends.hpp"
#include "curvet/layers/split.hpp"

namespace curvet::curving::inline common {

enum class Method : std::uint8_t {
  curvet,  ///< Cells count alike and nodes slide; see docs/method.md.
  paper,   ///< Its own energy, weights and parameters. Repair and the proof stay on.
};

enum class Solver : std::uint8_t { multigrid, sparse, block_sor };

struct CurveOptions {
  int degree = 2;  ///< From 2 to 6.
  Method method = Method::curvet;
  Solver solver = Solver::multigrid;
  bool continuation = true;                      ///< Rise through the degrees.
  bool adapt_penalty = true;                     ///< Raise the penalty by more than tenfold where that is safe.
  bool adapt_tolerance = true;                   ///< Solve the early linear systems loosely.
  std::optional<double> size_weight;             ///< W in W (ln det J)². Unset: 4, or 0 for the paper's method.
  std::optional<double> length;                  ///< L, which coordinates are divided by. Unset: the mesh's diagonal.
  double gap_tolerance = 1e-12;                  ///< ε*, over L.
  double residual_tolerance = 1e-8;              ///< ω*, on residual_of().
  bool keep_vertices = false;                    ///< The linear mesh's vertices stay where they are.
  bool repair = true;                            ///< Cells that are too coarse for the geometry may be changed.
  std::optional<double> surface_angle;           ///< A bound on SurfaceError::angle,
  std::optional<double> surface_distance;        ///< and on its distance.
  std::vector<layers::LayerSplit> split_layers;  ///< Applied to the curved mesh.
  boundary::BoundaryOptions boundary;
  element::Building building = element::Building::complete;  ///< By the solver that the output is for.
  bool guards_building = false;          ///< Each step keeps the cells valid as built, too. Not a user's option.
  std::optional<int> lower_degree;       ///< The solve ends there, and the cells are then raised. Not a user's option.
  Index most_nodes_at_once = 1'500'000;  ///< On a rank, in the closing step: about 1 GB. Not a user's option.

  bool operator==(const CurveOptions&) const = default;
};

inline bool bounds_surface(const CurveOptions& options) { return options.surface_angle || options.surface_distance; }

/// The degree that the method ends at.
inline int solved_degree(const CurveOptions& options) { return options.lower_degree.value_or(options.degree); }

/// The cells that each step must keep valid.
inline element::Building guarded(const CurveOptions& options) {
  return options.guards_building ? options.building : element::Building::complete;
}

/// Throws InputError if an option is out of range.
void check_options(const CurveOptions& options);

}  // namespace curvet::curving::inline common
