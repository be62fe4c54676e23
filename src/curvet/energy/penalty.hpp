#pragma once

#include <cstdint>
#include <vector>

#include "curvet/fem/dof_map.hpp"

namespace curvet::energy {

/// The boundary term: the sum over the ranks of Σ weight (uᵢ - gᵢ)·(uⱼ - gⱼ), where g is the target.
struct Penalty {
  /// One entry of a symmetric matrix. Rows and columns are places in `nodes`, and may repeat.
  struct Term {
    std::int32_t row;
    std::int32_t column;
    double weight;
  };

  /// Adds weight (axis·(u - g))² at one owned node. Those of one node follow one another.
  struct AxialTerm {
    std::int32_t row;
    Nodal<double> axis;
    double weight;
  };

  std::vector<std::int32_t> nodes;  ///< In the dof map; ghosts too.
  Field<double> targets;            ///< For each of `nodes`: the displacement that it is pulled to.
  std::vector<Term> terms;
  std::vector<AxialTerm> axial_terms;
};

/// Returns this rank's part of the term, and adds its derivative to `gradient`.
double add_penalty_gradient(const Penalty& penalty, const Field<double>& u, Field<double>& gradient);

/// Zero the entries of the assembled gradient that no representable displacement could make smaller: a great
/// penalty multiplies the rounding of `u`.
void drop_rounding(const Penalty& penalty, const Field<double>& u, Field<double>& gradient);

template <class T>
void add_penalty_hessian(const Penalty& penalty, const Field<T>& in, Field<T>& out) {
  for (const auto& [row, column, weight] : penalty.terms) {
    out[penalty.nodes[row]] += static_cast<T>(2 * weight) * in[penalty.nodes[column]];
  }
  for (const auto& [row, axis, weight] : penalty.axial_terms) {
    const std::int32_t node = penalty.nodes[row];
    out[node] += converted<T>(2 * weight * dot(axis, converted<double>(in[node])) * axis);
  }
}

}  // namespace curvet::energy
