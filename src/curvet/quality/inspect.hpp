#pragma once

#include <mpi.h>

#include <vector>

#include "curvet/mesh/stream.hpp"

/// Judging a mesh of any origin, cell by cell, with no need for it to be tidy.
namespace curvet::quality {

struct Inspection {
  std::vector<Index> invalid;  ///< The cells that are not proven valid, ascending.
  double jacobian_min = 1;     ///< The worst cell's min det over max det.
  double quality_min = 1;      ///< The paper's quality; 0 for a cell that is inverted at a quadrature point.
  double quality_mean = 0;
  double distortion = 0;  ///< The mean of η² over the volume, less 1.
  double volume = 0;      ///< Of the curved cells.
};

/// For each of this rank's cells.
struct CellFigures {
  std::vector<double> quality;
  std::vector<double> jacobian;
};

/// Quality is relative to `linear`, which has as many cells of each shape, in the same order; it may be `mesh`
/// itself, whose corners are then used. The ranks share the cells. Collective.
Inspection inspect(MPI_Comm comm, const mesh::Mesh& mesh, const mesh::Mesh& linear, CellFigures* figures = nullptr);

}  // namespace curvet::quality
