#pragma once

#include <map>

#include "curvet/curve/curved_mesh.hpp"
#include "curvet/curve/problem.hpp"
#include "curvet/curve/report.hpp"
#include "curvet/element/matrix.hpp"

/// The figures of a mesh whose layers are split only as it is written.
namespace curvet {

/// A curved cell of this rank's, or one of the pieces that it is split into, over L and from the cell's first corner.
struct CellPiece {
  Box part;  ///< Of the cell's reference domain.
  std::vector<Vec3> corners;
  std::vector<Vec3> nodes;
};

/// Whether a piece has part of one of the cell's sides.
bool touches(const CellPiece& piece, Shape shape, int side);

class Pieces {
 public:
  Pieces(const Problem& problem, const Iterate& iterate, std::span<const LayerCut> cuts);

  /// The pieces of a cell in one of the share's blocks: the cell itself if it is not cut.
  std::vector<CellPiece> of(std::size_t block, std::int32_t cell);

  /// Prove and measure every piece. A cut cell's fields become those of its worst piece, and the report's qualities
  /// and count of cells those of the split mesh. Collective.
  void measure(Report& report, CurvedMesh& mesh);

 private:
  std::vector<Vec3> sample(Shape shape, int from_degree, int degree, const Box& part, std::span<const Vec3> nodes);

  const Problem& problem_;
  const Iterate& iterate_;
  std::map<Index, std::vector<Box>> parts_;
  std::map<std::tuple<Shape, int, int, std::array<double, 3>, std::array<double, 3>>, Matrix> samplers_;
};

/// Make the report count the nodes and faces of the split mesh. Collective.
void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report);

}  // namespace curvet
