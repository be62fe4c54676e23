#include "curvet/curving/result/stack_sub_cells.hpp"

#include <numeric>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving::inline result {

StackedCells find_stacked_cells(std::span<const layers::LayerCut> cuts) {
  StackedCells cells;
  std::map<Index, int> counts;
  for (const layers::LayerCut& cut : cuts) {
    for (const layers::CutElement& cell : cut.cells) {
      if (cell.in_stack) cells.emplace(cell.origin, StackedCell{&cut, *cell.in_stack, counts[cell.in_stack->stack]++});
    }
  }
  return cells;
}

CurvedStacks straight_stacks(const mesh::Mesh& mesh, const mesh::Topology& topology, const mesh::NodeLayout& layout,
                             std::span<const Index> first_nodes, double length, const StackedCells& cells) {
  const element::Matrix spread = element::interpolation(element::simplex(mesh.dimension), 1, layout.degree);
  CurvedStacks stacks;
  for (const auto& [number, cell] : cells) {
    CurvedStack& stack = stacks[cell.place.stack];
    stack.levels = cell.cut->levels;
    stack.cells.push_back({cell.position, 0, false, number, cell.place});
    const Vec3 origin = mesh.points[mesh::element_at(mesh.cells, cell.place.stack).nodes[0]];
    for (const Index vertex : mesh::element_at(mesh.cells, number).nodes)
      stack.corners.push_back((mesh.points[vertex] - origin) / length);
    for (int n = 0; n < spread.rows; ++n)
      stack.nodes.push_back(element::combine(spread.row(n), std::span(stack.corners).last(spread.columns)));
    stack.numbers.resize(stack.nodes.size());
    mesh::number_nodes<Index>(layout, mesh::entities_of_cell(topology, mesh, number), true, first_nodes,
                              std::span(stack.numbers).last(spread.rows));
  }
  return stacks;
}

std::vector<std::vector<Vec3>> split_stack(const CurvedStack& stack, int position, element::Shape shape, int degree) {
  mesh::Mesh mesh{.dimension = element::info(shape).dimension,
                  .degree = degree,
                  .points = degree == 1 ? stack.corners : stack.nodes};
  mesh::Block& block = mesh.cells.emplace_back(mesh::Block{shape, std::vector<Index>(mesh.points.size()), {}});
  std::iota(block.nodes.begin(), block.nodes.end(), 0);
  block.groups.assign(stack.cells.size(), mesh::no_group);
  const std::array cuts{layers::LayerCut{{stack.levels.begin(), stack.levels.end()}, stack.cells}};
  const mesh::Mesh split = mesh::collect(layers::split_layers(mesh::stream_of(mesh), cuts));

  const Index width = element::node_count(shape, degree);
  const Index added = std::ssize(stack.levels) - 2;
  std::vector<std::vector<Vec3>> sub_cells(added + 1);
  for (Index sub_cell = 0; sub_cell <= added; ++sub_cell) {
    const Index number = sub_cell == 0 ? position : block.size() + position * added + sub_cell - 1;
    for (const Index node : std::span(split.cells[0].nodes).subspan(number * width, width))
      sub_cells[sub_cell].push_back(split.points[node]);
  }
  return sub_cells;
}

}  // namespace curvet::curving::inline result
