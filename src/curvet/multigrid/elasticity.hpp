#pragma once

#include <span>
#include <vector>

#include "curvet/multigrid/laplacian.hpp"

namespace curvet::multigrid {

/// The operator that stands in for the Hessian in the preconditioner: linear elasticity on the straight cells, each
/// with the one metric that it has in the Laplacian. It serves every degree.
template <class T>
struct Elasticity {
  std::vector<PackedUpper> roots;    ///< The Laplacian's.
  energy::Moduli moduli;             ///< Over the Laplacian's modulus.
  std::vector<Aligned<T>> inverses;  ///< For each block, as the kernel takes them.
};

template <class T>
Elasticity<T> make_elasticity(const energy::ReferenceGeometry& reference, double size_weight);

}  // namespace curvet::multigrid
