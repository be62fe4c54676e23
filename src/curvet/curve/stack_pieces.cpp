#include "curvet/curve/stack_pieces.hpp"

#include <numeric>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

struct StackNode {
  Index stack;
  Index place;  ///< In CurvedStack::nodes.
  Vec3 displacement;
};

/// The stacks that this rank reads, with no displacement.
CurvedStacks straight_stacks(const Problem& problem, const NodeLayout& layout, const StackedCells& cells,
                             const StackReaders& readers) {
  const Share& share = problem.share;
  const Mesh& mesh = *share.mesh;
  const Matrix spread = interpolation(simplex(mesh.dimension), 1, layout.degree);
  const std::vector<Index> first_nodes = first_global_nodes(share.skeleton, layout);
  CurvedStacks stacks;
  for (const auto& [number, cell] : cells) {
    const auto ranks = readers.find(cell.place.stack);
    if (ranks == readers.end() || !ranks->second.contains(rank_of(share.comm))) continue;
    CurvedStack& stack = stacks[cell.place.stack];
    stack.levels = cell.cut->levels;
    stack.cells.push_back({cell.position, 0, false, number, cell.place});
    const Vec3 origin = mesh.points[element(mesh.cells, cell.place.stack).nodes[0]];
    for (const Index vertex : element(mesh.cells, number).nodes)
      stack.corners.push_back((mesh.points[vertex] - origin) / problem.body.length);
    for (int n = 0; n < spread.rows; ++n)
      stack.nodes.push_back(combine(spread.row(n), std::span(stack.corners).last(spread.columns)));
    stack.numbers.resize(stack.nodes.size());
    number_nodes<Index>(layout, parts_of_cell(share.skeleton, mesh, number), true, first_nodes,
                        std::span(stack.numbers).last(spread.rows));
  }
  return stacks;
}

/// For each rank, the nodes of this rank's cells in the stacks that it reads.
std::vector<std::vector<StackNode>> nodes_to_send(const Iterate& iterate, const StackedCells& cells,
                                                  const StackReaders& readers) {
  const Share& share = *iterate.space->share;
  std::vector<std::vector<StackNode>> outgoing(size_of(share.comm));
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    for (std::int32_t cell = 0; cell < share.blocks[b].size(); ++cell) {
      const auto stacked = cells.find(share.blocks[b].cells[cell]);
      const auto ranks = stacked == cells.end() ? readers.end() : readers.find(stacked->second.place.stack);
      if (ranks == readers.end()) continue;
      const std::span<const std::int32_t> nodes = iterate.space->blocks[b].of(cell);
      for (const int rank : ranks->second) {
        Index place = stacked->second.position * std::ssize(nodes);
        for (const std::int32_t node : nodes) outgoing[rank].push_back({ranks->first, place++, vec3(iterate.u[node])});
      }
    }
  }
  return outgoing;
}

}  // namespace

StackedCells find_stacked_cells(std::span<const LayerCut> cuts) {
  StackedCells cells;
  std::map<Index, int> counts;
  for (const LayerCut& cut : cuts) {
    for (const CutElement& cell : cut.cells) {
      if (cell.in_stack) cells.emplace(cell.origin, StackedCell{&cut, *cell.in_stack, counts[cell.in_stack->stack]++});
    }
  }
  return cells;
}

CurvedStacks gather_stacks(const Problem& problem, const Iterate& iterate, const StackedCells& cells,
                           const StackReaders& readers) {
  if (readers.empty()) return {};
  CurvedStacks stacks = straight_stacks(problem, iterate.space->layout, cells, readers);
  for (const auto& nodes : send_to_ranks(problem.share.comm, nodes_to_send(iterate, cells, readers))) {
    for (const StackNode& node : nodes) stacks.at(node.stack).nodes[node.place] += node.displacement;
  }
  return stacks;
}

std::vector<std::vector<Vec3>> split_stack(const CurvedStack& stack, int position, Shape shape, int degree) {
  Mesh mesh{.dimension = info(shape).dimension, .degree = degree, .points = degree == 1 ? stack.corners : stack.nodes};
  Block& block = mesh.cells.emplace_back(Block{shape, std::vector<Index>(mesh.points.size()), {}});
  std::iota(block.nodes.begin(), block.nodes.end(), 0);
  block.groups.assign(stack.cells.size(), no_group);
  const std::array cuts{LayerCut{{stack.levels.begin(), stack.levels.end()}, stack.cells}};
  const Mesh split = collect(split_layers(stream_of(mesh), cuts));

  const Index width = node_count(shape, degree);
  const Index added = std::ssize(stack.levels) - 2;
  std::vector<std::vector<Vec3>> pieces(added + 1);
  for (Index piece = 0; piece <= added; ++piece) {
    const Index number = piece == 0 ? position : block.size() + position * added + piece - 1;
    for (const Index node : std::span(split.cells[0].nodes).subspan(number * width, width))
      pieces[piece].push_back(split.points[node]);
  }
  return pieces;
}

}  // namespace curvet
