#include "curvet/curving/result/sub_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/result/stack_untangle.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/energy/plain.hpp"
#include "curvet/mesh/tidy.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet::curving::inline result {
namespace {

constexpr Box whole_cell{{0, 0, 0}, {1, 1, 1}};

std::bitset<6> facets_touched(const Box& part, element::Shape shape) {
  std::bitset<6> facets;
  for (std::size_t facet = 0; facet < element::info(shape).facets.size(); ++facet) {
    facets[facet] = true;
    for (int axis = 0; axis < 3; ++axis) {
      const auto all_at = [&](int end) {
        return std::ranges::all_of(element::info(shape).facets[facet].corners,
                                   [&](int corner) { return element::info(shape).corners[corner][axis] == end; });
      };
      if ((all_at(0) && part.low[axis] > 0) || (all_at(1) && part.high[axis] < 1)) facets[facet] = false;
    }
  }
  return facets;
}

/// Only the first sub-cell has the stack's base, and only the last its top.
std::bitset<6> facets_touched(const layers::PlaceInStack& place, element::Shape shape, bool is_first, bool is_last) {
  std::bitset<6> facets;
  for (std::size_t facet = 0; facet < element::info(shape).facets.size(); ++facet) {
    bool has_foot = false;
    bool has_head = false;
    for (const int corner : element::info(shape).facets[facet].corners) {
      if (!place.is_closed[place.risers[corner]]) (place.is_head[corner] ? has_head : has_foot) = true;
    }
    facets[facet] = (has_head || is_first) && (has_foot || is_last);
  }
  return facets;
}

/// The Jacobian ratio that a stack's sub-cells must pass to stay valid when their coordinates are rounded.
double rounding_margin(const mesh::Mesh& mesh, Index number, const StackedCell& stacked) {
  constexpr double amplification = 1e3;  // from an error in the nodes to one in the derivatives, at any degree
  const std::vector<double>& levels = stacked.cut->levels;
  const double thinnest = std::min(levels[1], 1 - levels[levels.size() - 2]);
  const mesh::Element cell = mesh::element_at(mesh.cells, number);
  double height = 0;
  double farthest = 0;
  for (const auto& [a, b] : element::info(cell.shape).edges) {
    if (stacked.place.risers[a] == stacked.place.risers[b])
      height = distance(mesh.points[cell.nodes[a]], mesh.points[cell.nodes[b]]);
  }
  for (const Index vertex : cell.nodes) farthest = std::max(farthest, norm(mesh.points[vertex]));
  return amplification * std::numeric_limits<double>::epsilon() * farthest / (thinnest * height);
}

std::vector<Index> unproven_stacked_cells(const mesh::Mesh& mesh, const StackedCells& cells,
                                          const std::map<Index, SubCellFigures>& figures) {
  std::vector<Index> unproven;
  for (const auto& [number, cell] : cells) {
    if (!(figures.at(number).jacobian_min > rounding_margin(mesh, number, cell))) unproven.push_back(number);
  }
  return unproven;
}

[[noreturn]] void refuse_unproven(const mesh::Mesh& mesh, const StackedCells& cells, std::vector<Index> unproven) {
  const std::string& refusal = cells.at(unproven[0]).cut->refusal;
  std::erase_if(unproven, [&](Index cell) { return cells.at(cell).cut->refusal != refusal; });
  throw InputError(
      fmt::format("{}: the curved pieces of these cells cannot be proven valid; refine the wall there, make the layer "
                  "thinner, or mesh it with {}: {}",
                  refusal, mesh.dimension == 3 ? "prisms" : "quads", mesh::name_cells(mesh, unproven)));
}

/// The levels and the cells of the cuts, for this rank's cells and by their numbers in its part.
std::vector<layers::LayerCut> cuts_of_part(const fem::MeshPart& part, std::span<const layers::LayerCut> whole) {
  std::vector<layers::LayerCut> cuts = scatter(part.comm, [&](int rank) {
    std::vector<layers::LayerCut> some;
    for (const layers::LayerCut& cut : whole) {
      std::ranges::copy_if(cut.cells, std::back_inserter(some.emplace_back(layers::LayerCut{cut.levels}).cells),
                           [&](const layers::CutElement& cell) { return part.whole.ranks[cell.origin] == rank; });
    }
    return some;
  });
  for (layers::LayerCut& cut : cuts) {
    for (layers::CutElement& cell : cut.cells) {
      cell.origin = part.part_cell(cell.origin);
      if (cell.in_stack) cell.in_stack->stack = part.part_cell(cell.in_stack->stack);
    }
  }
  return cuts;
}

CurvedStacks own_stacks(const Problem& problem, const Iterate& iterate, const StackedCells& cells) {
  if (cells.empty()) return {};
  const fem::Partition& partition = problem.partition;
  const fem::DofMap& dofs = *iterate.dofs;
  CurvedStacks stacks =
      straight_stacks(*partition.mesh, partition.topology, dofs.layout,
                      fem::first_whole_nodes(*partition.part, dofs.layout), problem.reference.length, cells);
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    for (std::int32_t cell = 0; cell < partition.blocks[b].size(); ++cell) {
      const auto stacked = cells.find(partition.blocks[b].cells[cell]);
      if (stacked == cells.end()) continue;
      auto point =
          stacks.at(stacked->second.place.stack).nodes.begin() + Index{stacked->second.position} * dofs.blocks[b].width;
      for (const std::int32_t node : dofs.blocks[b].of(cell)) *point++ += vec3(iterate.u[node]);
    }
  }
  return stacks;
}

/// The same on rank 0, for any cells of the whole mesh.
CurvedStacks fetch_stacks(const Problem& problem, const mesh::NodeLayout& layout, const StackedCells& cells,
                          const fem::NodeReader& read) {
  const fem::WholeMesh& whole = problem.partition.part->whole;
  const std::vector<Index> first_nodes = mesh::first_global_nodes(whole.connectivity->topology, layout);
  CurvedStacks stacks =
      straight_stacks(*whole.mesh, whole.connectivity->topology, layout, first_nodes, problem.reference.length, cells);
  std::vector<Index> numbers;
  for (const auto& [first, stack] : stacks) numbers.insert(numbers.end(), stack.numbers.begin(), stack.numbers.end());
  const std::vector<Vec3> moves = mesh::points_at(fem::as_points(read), first_nodes.back(), numbers);
  auto move = moves.begin();
  for (auto& [first, stack] : stacks) {
    for (Vec3& point : stack.nodes) point += *move++;
  }
  return stacks;
}

std::vector<SubCell> sub_cells_in_stack(const CurvedStack& stack, const StackedCell& cell, element::Shape shape,
                                        int degree) {
  std::vector<std::vector<Vec3>> corners = split_stack(stack, cell.position, shape, 1);
  std::vector<std::vector<Vec3>> nodes = split_stack(stack, cell.position, shape, degree);
  std::vector<SubCell> sub_cells;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    sub_cells.push_back(
        {facets_touched(cell.place, shape, i == 0, i + 1 == nodes.size()), std::move(corners[i]), std::move(nodes[i])});
  }
  return sub_cells;
}

energy::PlainRule rule_for(element::Shape shape, int degree) {
  return energy::plain_rule(shape, degree, element::gauss_rule(shape, 2 * degree + 2));
}

SubCellFigures measure_sub_cells(const energy::PlainRule& rule, element::Shape shape, int degree, Index cell,
                                 std::span<const SubCell> sub_cells) {
  SubCellFigures figures{cell, std::ssize(sub_cells)};
  for (const SubCell& sub_cell : sub_cells) {
    const double quality = 1 / std::sqrt(energy::plain_measures(rule, sub_cell.corners, sub_cell.nodes).distortion);
    figures.quality_sum += quality;
    figures.quality_min = std::min(figures.quality_min, quality);
    figures.jacobian_min = std::min(figures.jacobian_min, quality::jacobian_ratio(shape, degree, sub_cell.nodes));
  }
  return figures;
}

}  // namespace

SubCells::SubCells(const Problem& problem, const Iterate& iterate, std::span<const layers::LayerCut> cuts)
    : problem_(problem),
      iterate_(iterate),
      whole_cuts_(cuts),
      cuts_(cuts_of_part(*problem.partition.part, cuts)),
      parts_(layers::sub_cell_boxes(cuts_)),
      stacked_(find_stacked_cells(cuts_)),
      stacks_(own_stacks(problem, iterate, stacked_)) {}

std::vector<Vec3> SubCells::sample(element::Shape shape, int from_degree, int degree, const Box& part,
                                   std::span<const Vec3> nodes) {
  const auto [entry, is_new] = samplers_.try_emplace({shape, from_degree, degree, part.low.xyz, part.high.xyz});
  if (is_new) {
    std::vector<Vec3> points = element::reference_nodes(shape, degree);
    for (Vec3& point : points) {
      for (int axis = 0; axis < 3; ++axis)
        point[axis] = part.low[axis] + point[axis] * (part.high[axis] - part.low[axis]);
    }
    entry->second = element::basis_values(shape, from_degree, points);
  }
  std::vector<Vec3> sampled(entry->second.rows);
  for (int row = 0; row < entry->second.rows; ++row) sampled[row] = element::combine(entry->second.row(row), nodes);
  return sampled;
}

std::vector<SubCell> SubCells::of(std::size_t block, std::int32_t cell) {
  const element::Shape shape = problem_.partition.blocks[block].shape;
  const Index number = problem_.partition.blocks[block].cells[cell];
  const int degree = iterate_.dofs->degree();
  if (const auto stacked = stacked_.find(number); stacked != stacked_.end())
    return sub_cells_in_stack(stacks_.at(stacked->second.place.stack), stacked->second, shape, degree);
  SubCell parent{facets_touched(whole_cell, shape), energy::cell_corners(problem_.reference, block, cell), {}};
  parent.nodes = sample(shape, 1, degree, whole_cell, parent.corners);
  const std::span<const std::int32_t> nodes = iterate_.dofs->blocks[block].of(cell);
  for (std::size_t n = 0; n < nodes.size(); ++n) parent.nodes[n] += vec3(iterate_.u[nodes[n]] - iterate_.u[nodes[0]]);

  const auto parts = parts_.find(number);
  if (parts == parts_.end()) return {parent};
  std::vector<SubCell> sub_cells;
  for (const Box& part : parts->second) {
    sub_cells.push_back({facets_touched(part, shape), sample(shape, 1, 1, part, parent.corners),
                         sample(shape, degree, degree, part, parent.nodes)});
  }
  return sub_cells;
}

NodeShifts SubCells::mend_stacks(Figures& figures) const {
  const fem::MeshPart& part = *problem_.partition.part;
  const mesh::Mesh& mesh = *part.whole.mesh;
  StackedCells cells = find_stacked_cells(whole_cuts_);
  const std::vector<Index> unproven = unproven_stacked_cells(mesh, cells, figures);
  NodeShifts shifts;
  if (!any_over(part.comm, !unproven.empty())) return shifts;
  const fem::DofMap& dofs = *iterate_.dofs;
  fem::read_on_root(fem::make_node_array(dofs, [&](std::int32_t node) { return iterate_.u[node]; }),
                    [&](const fem::NodeReader& read) {
                      const layers::LayerCut uncut{.levels = {0, 1}, .refusal = cells.at(unproven[0]).cut->refusal};
                      cells.merge(cells_above(mesh, cells, unproven, uncut));
                      const StackedCells round = cells_round(mesh, cells, unproven);
                      CurvedStacks stacks = fetch_stacks(problem_, dofs.layout, round, read);
                      shifts = untangle_stacks(part.whole, dofs.degree(), cells, unproven, stacks);
                      const element::Shape shape = element::simplex(mesh.dimension);
                      const energy::PlainRule rule = rule_for(shape, dofs.degree());
                      for (const auto& [number, cell] : round)
                        figures[number] = measure_sub_cells(
                            rule, shape, dofs.degree(), number,
                            sub_cells_in_stack(stacks.at(cell.place.stack), cell, shape, dofs.degree()));
                      if (const std::vector<Index> left = unproven_stacked_cells(mesh, cells, figures); !left.empty())
                        refuse_unproven(mesh, cells, left);
                    });
  return shifts;
}

std::vector<SubCellFigures> SubCells::measure(NodeShifts& shifts) {
  if (cuts_.empty()) return {};
  const fem::Partition& partition = problem_.partition;
  const int degree = iterate_.dofs->degree();
  std::vector<SubCellFigures> found;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const energy::PlainRule rule = rule_for(block.shape, degree);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Index number = block.cells[cell];
      if (parts_.contains(number) || stacked_.contains(number))
        found.push_back(measure_sub_cells(rule, block.shape, degree, partition.part->whole_cell(number), of(b, cell)));
    }
  }
  Figures figures;
  gather(partition.comm, std::exchange(found, {}), [&](int, const std::vector<SubCellFigures>& some) {
    for (const SubCellFigures& each : some) figures[each.cell] = each;
  });
  shifts = mend_stacks(figures);
  std::vector<std::pair<Index, Vec3>> listed(shifts.begin(), shifts.end());
  broadcast(partition.comm, listed);
  shifts = {listed.begin(), listed.end()};
  for (auto& [first, stack] : stacks_) shift_nodes(stack, shifts);
  for (auto& [node, shift] : shifts) shift = problem_.reference.length * shift;
  for (const auto& [number, each] : figures) found.push_back(each);
  return found;
}

void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report) {
  if (!any_over(comm, !mesh.cuts.empty())) return;
  stream_on_root(mesh, [&](const mesh::MeshStream& stream) { report.nodes = stream.point_count; });
  std::map<std::string, Index> counts;
  const mesh::MeshStream linear = linear_stream(mesh);
  for (const mesh::BlockStream& block : linear.faces) {
    for (const std::int32_t group : block.groups) {
      if (group != mesh::no_group) ++counts[mesh::label(linear.groups[group])];
    }
  }
  for (GroupFigures& group : report.groups)
    group.faces = counts.contains(group.name) ? counts[group.name] : group.faces;
}

}  // namespace curvet::curving::inline result
