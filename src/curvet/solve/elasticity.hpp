#pragma once

#include <span>
#include <vector>

#include "curvet/solve/laplacian.hpp"

namespace curvet {

/// The operator that stands in for the Hessian in the preconditioner: linear elasticity on the straight cells, each
/// with the one metric that it has in the Laplacian. It serves every degree.
template <class T>
struct Elasticity {
  std::vector<Triangle> roots;       ///< The Laplacian's.
  Moduli moduli;                     ///< Over the Laplacian's modulus.
  std::vector<Aligned<T>> inverses;  ///< For each block, as the kernel takes them.
};

template <class T>
Elasticity<T> make_elasticity(const Body& body, double size_weight);

}  // namespace curvet
