#pragma once

#include <bitset>
#include <map>

#include "curvet/curving/nonlinear/problem.hpp"
#include "curvet/curving/result/curved_mesh.hpp"
#include "curvet/curving/result/report.hpp"
#include "curvet/curving/result/stack_shifts.hpp"
#include "curvet/curving/result/stack_sub_cells.hpp"
#include "curvet/element/matrix.hpp"

/// The figures of a mesh whose layers are split only as it is written.
namespace curvet::curving::inline result {

/// A curved cell of this rank's, or one of the sub-cells that it is split into, over L and from a vertex near it.
struct SubCell {
  std::bitset<6> facets;  ///< The cell's facets that it has a part of.
  std::vector<Vec3> corners;
  std::vector<Vec3> nodes;
};

/// Of the sub-cells of one cell.
struct SubCellFigures {
  Index cell = 0;
  Index count = 0;
  double quality_sum = 0;
  double quality_min = 1;
  double jacobian_min = 1;
};

class SubCells {
 public:
  /// `cuts` are those of the whole mesh, on rank 0, and must outlive it. Collective.
  SubCells(const Problem& problem, const Iterate& iterate, std::span<const layers::LayerCut> cuts);

  SubCells(const SubCells&) = delete;

  /// The sub-cells of a cell in one of the partition's blocks: the cell itself if it is not cut.
  std::vector<SubCell> of(std::size_t block, std::int32_t cell);

  /// Prove and measure every sub-cell. Rank 0 gets the figures by the cells' numbers in the whole mesh, and the shifts,
  /// in the mesh's unit, that its stacks need. Collective. Throws InputError if a new simplex is not proven valid.
  std::vector<SubCellFigures> measure(NodeShifts& shifts);

 private:
  using Figures = std::map<Index, SubCellFigures>;

  /// On rank 0, untangle the stacks that fail the proof and measure them again. Collective.
  NodeShifts mend_stacks(Figures& figures) const;
  std::vector<Vec3> sample(element::Shape shape, int from_degree, int degree, const Box& part,
                           std::span<const Vec3> nodes);

  const Problem& problem_;
  const Iterate& iterate_;
  std::span<const layers::LayerCut> whole_cuts_;
  std::vector<layers::LayerCut> cuts_;  ///< Of this rank's cells. The rest is of those too.
  std::map<Index, std::vector<Box>> parts_;
  StackedCells stacked_;
  CurvedStacks stacks_;
  std::map<std::tuple<element::Shape, int, int, std::array<double, 3>, std::array<double, 3>>, element::Matrix>
      samplers_;
};

/// Make rank 0's report count the nodes and faces of the split mesh. Collective.
void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report);

}  // namespace curvet::curving::inline result
