#include "curvet/curving/result/sub_cells.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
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
                                          std::span<const double> jacobian) {
  std::vector<Index> unproven;
  for (const auto& [number, cell] : cells) {
    if (!(jacobian[number] > rounding_margin(mesh, number, cell))) unproven.push_back(number);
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

StackReaders ranks_with_cells(const fem::Partition& partition, const StackedCells& cells) {
  StackReaders readers;
  for (const auto& [number, cell] : cells) readers[cell.place.stack].insert(fem::rank_with_cell(partition, number));
  return readers;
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

struct SubCellFigures {
  double quality_sum = 0;
  double quality_min = 1;
  double jacobian_min = 1;
};

SubCellFigures measure_sub_cells(const energy::PlainRule& rule, element::Shape shape, int degree,
                                 std::span<const SubCell> sub_cells) {
  SubCellFigures figures;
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
      parts_(layers::sub_cell_boxes(cuts)),
      stacked_(find_stacked_cells(cuts)),
      stacks_(gather_stacks(problem, iterate, stacked_, ranks_with_cells(problem.partition, stacked_))) {}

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

double SubCells::measure_stacks(CurvedMesh& mesh) {
  const fem::Partition& partition = problem_.partition;
  const element::Shape shape = element::simplex(partition.mesh->dimension);
  const int degree = iterate_.dofs->degree();
  const energy::PlainRule rule = energy::plain_rule(shape, degree, element::gauss_rule(shape, 2 * degree + 2));
  std::map<Index, SubCellFigures> own;
  const auto measure_stack = [&](const CurvedStack& stack) {
    for (const layers::CutElement& cell : stack.cells) {
      if (fem::rank_with_cell(partition, cell.origin) != rank_of(partition.comm)) continue;
      own[cell.origin] =
          measure_sub_cells(rule, shape, degree, sub_cells_in_stack(stack, stacked_.at(cell.origin), shape, degree));
    }
  };
  // Every rank gets the same list, so all go the same way from here.
  const auto find_unproven = [&] {
    for (const auto& [number, cell] : stacked_)
      mesh.jacobian[number] = own.contains(number) ? own[number].jacobian_min : 1;
    min_over(partition.comm, mesh.jacobian);
    return unproven_stacked_cells(*partition.mesh, stacked_, mesh.jacobian);
  };

  for (const auto& [first, stack] : stacks_) measure_stack(stack);
  if (const std::vector<Index> unproven = find_unproven(); !unproven.empty()) {
    StackedCells above = cells_above(*partition.mesh, stacked_, unproven, uncut_);
    stacks_.merge(gather_stacks(problem_, iterate_, above, ranks_with_cells(partition, above)));
    uncut_.refusal = stacked_.at(unproven[0]).cut->refusal;
    stacked_.merge(above);
    const NodeShifts shifts = untangle_stacks(problem_, iterate_, stacked_, unproven);
    for (auto& [first, stack] : stacks_) {
      if (shift_nodes(stack, shifts) || stacked_.at(first).cut == &uncut_) measure_stack(stack);
    }
    if (const std::vector<Index> left = find_unproven(); !left.empty())
      refuse_unproven(*partition.mesh, stacked_, left);
    for (const auto& [node, shift] : shifts) mesh.shifts[node] = problem_.reference.length * shift;
  }
  double quality_sum = 0;
  for (const auto& [number, cell] : stacked_) mesh.quality[number] = own.contains(number) ? own[number].quality_min : 1;
  for (const auto& [number, figures] : own) quality_sum += figures.quality_sum;
  return quality_sum;
}

void SubCells::measure(const std::vector<bool>& straight, Report& report, CurvedMesh& mesh) {
  if (parts_.empty() && stacked_.empty()) return;
  const fem::Partition& partition = problem_.partition;
  const int degree = iterate_.dofs->degree();
  double quality_sum = stacked_.empty() ? 0 : measure_stacks(mesh);
  if (rank_of(partition.comm) == 0) quality_sum += static_cast<double>(report.cells);
  for (const fem::PartitionBlock& block : partition.blocks)
    quality_sum -= block.size();  // which leaves 1 for each cell outside the band
  const auto add_pieces = [&](Index number, Index pieces) {
    report.cells += pieces - 1;
    report.straight_cells += straight[number] ? pieces - 1 : 0;
  };
  for (const auto& [number, cell] : stacked_) add_pieces(number, std::ssize(cell.cut->levels) - 1);
  for (const auto& [number, parts] : parts_) {
    mesh.jacobian[number] = 1;
    add_pieces(number, std::ssize(parts));
  }
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const energy::PlainRule rule =
        energy::plain_rule(block.shape, degree, element::gauss_rule(block.shape, 2 * degree + 2));
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Index number = block.cells[cell];
      if (parts_.contains(number)) {
        const SubCellFigures figures = measure_sub_cells(rule, block.shape, degree, of(b, cell));
        quality_sum += figures.quality_sum;
        mesh.quality[number] = std::min(mesh.quality[number], figures.quality_min);
        mesh.jacobian[number] = figures.jacobian_min;
      } else if (!stacked_.contains(number)) {
        quality_sum += mesh.quality[number];
      }
    }
  }
  min_over(partition.comm, mesh.quality);
  min_over(partition.comm, mesh.jacobian);
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean = sum_over(partition.comm, quality_sum) / static_cast<double>(report.cells);
}

void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report) {
  if (mesh.cuts.empty()) return;
  stream_on_root(mesh, [&](const mesh::MeshStream& stream) { report.nodes = stream.point_count; });
  report.nodes = max_over(comm, report.nodes);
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
