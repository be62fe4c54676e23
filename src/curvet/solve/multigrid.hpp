#pragma once

#include <memory>

#include "curvet/mesh/transfer.hpp"
#include "curvet/solve/coarse.hpp"
#include "curvet/solve/smoother.hpp"

namespace curvet {

/// Degree multigrid for the operator of elasticity.hpp, which halves the degree down to 1. Every function here is
/// collective.
template <class T>
struct Multigrid {
  std::unique_ptr<const Elasticity<T>> elasticity;
  std::vector<std::shared_ptr<const Space>> spaces;  ///< From degree 1 up.
  CoarseLevel coarse;
  Field<T> coarse_right;
  Field<T> coarse_x;
  std::vector<Level<T>> levels;     ///< For each space but the first.
  std::vector<Transfer> transfers;  ///< Up to each level.
};

template <class T>
Multigrid<T> make_multigrid(const Body& body, Spaces& spaces, double size_weight);

/// Levels that the new hierarchy shares with the old are kept. Springs must be set before the next cycle.
template <class T>
void set_degree(Multigrid<T>& multigrid, Spaces& spaces, int degree);

/// Those of the finest level.
template <class T>
void set_springs(Multigrid<T>& multigrid, Springs springs);

/// One V-cycle, from Level::right to Level::x of the last level.
template <class T>
void cycle(Multigrid<T>& multigrid);

}  // namespace curvet
