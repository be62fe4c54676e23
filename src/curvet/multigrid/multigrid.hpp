#pragma once

#include <memory>

#include "curvet/fem/transfer.hpp"
#include "curvet/multigrid/coarse.hpp"
#include "curvet/multigrid/smoother.hpp"

namespace curvet::multigrid {

/// Degree multigrid for the operator of elasticity.hpp, which halves the degree down to 1. Every function here is
/// collective.
template <class T>
struct Multigrid {
  std::unique_ptr<const Elasticity<T>> elasticity;
  std::vector<std::shared_ptr<const fem::DofMap>> dof_maps;  ///< From degree 1 up.
  CoarseLevel coarse;
  Field<T> coarse_rhs;
  Field<T> coarse_x;
  std::vector<Level<T>> levels;          ///< For each dof map but the first.
  std::vector<fem::Transfer> transfers;  ///< Up to each level.
};

template <class T>
Multigrid<T> make_multigrid(const energy::ReferenceGeometry& reference, fem::DofMaps& dof_maps, double size_weight);

/// Levels that the new hierarchy shares with the old are kept. The penalty must be set before the next cycle.
template <class T>
void set_degree(Multigrid<T>& multigrid, fem::DofMaps& dof_maps, int degree);

/// Those of the finest level.
template <class T>
void set_penalty(Multigrid<T>& multigrid, PenaltyDiagonal penalty);

/// One V-cycle, from Level::rhs to Level::x of the last level.
template <class T>
void cycle(Multigrid<T>& multigrid);

}  // namespace curvet::multigrid
