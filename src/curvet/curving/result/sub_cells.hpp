#pragma once

#include <bitset>
#include <map>

#include "curvet/curving/nonlinear/problem.hpp"
#include "curvet/curving/result/curved_mesh.hpp"
#include "curvet/curving/result/report.hpp"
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

class SubCells {
 public:
  /// Collective.
  SubCells(const Problem& problem, const Iterate& iterate, std::span<const layers::LayerCut> cuts);

  SubCells(const SubCells&) = delete;

  /// The sub-cells of a cell in one of the partition's blocks: the cell itself if it is not cut.
  std::vector<SubCell> of(std::size_t block, std::int32_t cell);

  /// Prove and measure every sub-cell. A cut cell's fields become those of its worst sub-cell, and the report's
  /// qualities and count of cells those of the split mesh. Collective. Throws InputError if a new simplex is not proven
  /// valid.
  void measure(const std::vector<bool>& straight, Report& report, CurvedMesh& mesh);

 private:
  /// Prove and measure the sub-cells of the stacked cells. Returns the sum of the qualities of this rank's. Collective.
  double measure_stacks(CurvedMesh& mesh);
  std::vector<Vec3> sample(element::Shape shape, int from_degree, int degree, const Box& part,
                           std::span<const Vec3> nodes);

  const Problem& problem_;
  const Iterate& iterate_;
  std::map<Index, std::vector<Box>> parts_;
  layers::LayerCut uncut_{{0, 1}};
  StackedCells stacked_;  ///< With any cells above that untangling may move, which `uncut_` leaves whole.
  CurvedStacks stacks_;   ///< Those in which this rank has a cell.
  std::map<std::tuple<element::Shape, int, int, std::array<double, 3>, std::array<double, 3>>, element::Matrix>
      samplers_;
};

/// Make the report count the nodes and faces of the split mesh. Collective.
void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report);

}  // namespace curvet::curving::inline result
