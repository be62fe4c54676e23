#include "curvet/curving/result/stack_sub_cells.hpp"

#include <numeric>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving::inline result {
namespace {

struct StackNode {
  Index stack;
  Index place;  ///< In CurvedStack::nodes.
  Vec3 displacement;
};

/// The stacks that this rank reads, with no displacement.
CurvedStacks straight_stacks(const Problem& problem, const mesh::NodeLayout& layout, const StackedCells& cells,
                             const StackReaders& readers) {
  const fem::Partition& partition = problem.partition;
  const mesh::Mesh& mesh = *partition.mesh;
  const element::Matrix spread = element::interpolation(element::simplex(mesh.dimension), 1, layout.degree);
  const std::vector<Index> first_nodes = mesh::first_global_nodes(partition.topology, layout);
  CurvedStacks stacks;
  for (const auto& [number, cell] : cells) {
    const auto ranks = readers.find(cell.place.stack);
    if (ranks == readers.end() || !ranks->second.contains(rank_of(partition.comm))) continue;
    CurvedStack& stack = stacks[cell.place.stack];
    stack.levels = cell.cut->levels;
    stack.cells.push_back({cell.position, 0, false, number, cell.place});
    const Vec3 origin = mesh.points[mesh::element_at(mesh.cells, cell.place.stack).nodes[0]];
    for (const Index vertex : mesh::element_at(mesh.cells, number).nodes)
      stack.corners.push_back((mesh.points[vertex] - origin) / problem.reference.length);
    for (int n = 0; n < spread.rows; ++n)
      stack.nodes.push_back(element::combine(spread.row(n), std::span(stack.corners).last(spread.columns)));
    stack.numbers.resize(stack.nodes.size());
    mesh::number_nodes<Index>(layout, mesh::entities_of_cell(partition.topology, mesh, number), true, first_nodes,
                              std::span(stack.numbers).last(spread.rows));
  }
  return stacks;
}

/// For each rank, the nodes of this rank's cells in the stacks that it reads.
std::vector<std::vector<StackNode>> nodes_to_send(const Iterate& iterate, const StackedCells& cells,
                                                  const StackReaders& readers) {
  const fem::Partition& partition = *iterate.dofs->partition;
  std::vector<std::vector<StackNode>> outgoing(size_of(partition.comm));
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    for (std::int32_t cell = 0; cell < partition.blocks[b].size(); ++cell) {
      const auto stacked = cells.find(partition.blocks[b].cells[cell]);
      const auto ranks = stacked == cells.end() ? readers.end() : readers.find(stacked->second.place.stack);
      if (ranks == readers.end()) continue;
      const std::span<const std::int32_t> nodes = iterate.dofs->blocks[b].of(cell);
      for (const int rank : ranks->second) {
        Index place = stacked->second.position * std::ssize(nodes);
        for (const std::int32_t node : nodes) outgoing[rank].push_back({ranks->first, place++, vec3(iterate.u[node])});
      }
    }
  }
  return outgoing;
}

}  // namespace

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

CurvedStacks gather_stacks(const Problem& problem, const Iterate& iterate, const StackedCells& cells,
                           const StackReaders& readers) {
  if (readers.empty()) return {};
  CurvedStacks stacks = straight_stacks(problem, iterate.dofs->layout, cells, readers);
  for (const auto& nodes : send_to_ranks(problem.partition.comm, nodes_to_send(iterate, cells, readers))) {
    for (const StackNode& node : nodes) stacks.at(node.stack).nodes[node.place] += node.displacement;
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
