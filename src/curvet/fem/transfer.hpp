#pragma once

#include <vector>

#include "curvet/fem/dof_map.hpp"

namespace curvet::fem {

/// Interpolation from one degree to a higher one on the same partition. Both dof maps must outlive it.
struct Transfer {
  struct Term {
    std::int32_t place;  ///< In the coarse cell.
    double weight;
  };
  /// For each place in a fine cell, the terms that are not zero.
  struct Table {
    std::vector<std::int32_t> starts;
    std::vector<Term> terms;
  };

  const DofMap* coarse;
  const DofMap* fine;
  std::vector<Table> tables;  ///< For each block.
};

Transfer make_transfer(const DofMap& coarse, const DofMap& fine);

/// Add the interpolant of `coarse`, whose ghosts are up to date, to the owned nodes of `fine`.
template <class T>
void add_interpolant(const Transfer& transfer, const Field<T>& coarse, Field<T>& fine);

/// The transpose: set the owned nodes of `coarse` from those of `fine`. Collective.
template <class T>
void restrict_to(const Transfer& transfer, const Field<T>& fine, Field<T>& coarse);

}  // namespace curvet::fem
