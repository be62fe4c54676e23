#include "curvet/curve/pieces.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/stack_untangle.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/energy/plain.hpp"
#include "curvet/mesh/tidy.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet {
namespace {

constexpr Box whole_cell{{0, 0, 0}, {1, 1, 1}};

std::bitset<6> sides_touched(const Box& part, Shape shape) {
  std::bitset<6> sides;
  for (std::size_t side = 0; side < info(shape).sides.size(); ++side) {
    sides[side] = true;
    for (int axis = 0; axis < 3; ++axis) {
      const auto all_at = [&](int end) {
        return std::ranges::all_of(info(shape).sides[side].corners,
                                   [&](int corner) { return info(shape).corners[corner][axis] == end; });
      };
      if ((all_at(0) && part.low[axis] > 0) || (all_at(1) && part.high[axis] < 1)) sides[side] = false;
    }
  }
  return sides;
}

/// Only the first piece has the stack's base, and only the last its top.
std::bitset<6> sides_touched(const PlaceInStack& place, Shape shape, bool is_first, bool is_last) {
  std::bitset<6> sides;
  for (std::size_t side = 0; side < info(shape).sides.size(); ++side) {
    bool has_foot = false;
    bool has_head = false;
    for (const int corner : info(shape).sides[side].corners) {
      if (!place.is_closed[place.risers[corner]]) (place.is_head[corner] ? has_head : has_foot) = true;
    }
    sides[side] = (has_head || is_first) && (has_foot || is_last);
  }
  return sides;
}

/// The Jacobian ratio that a stack's pieces must pass to stay valid when their coordinates are rounded.
double rounding_margin(const Mesh& mesh, Index number, const StackedCell& stacked) {
  constexpr double amplification = 1e3;  // from an error in the nodes to one in the derivatives, at any degree
  const std::vector<double>& levels = stacked.cut->levels;
  const double thinnest = std::min(levels[1], 1 - levels[levels.size() - 2]);
  const Element cell = element(mesh.cells, number);
  double height = 0;
  double farthest = 0;
  for (const auto& [a, b] : info(cell.shape).edges) {
    if (stacked.place.risers[a] == stacked.place.risers[b])
      height = distance(mesh.points[cell.nodes[a]], mesh.points[cell.nodes[b]]);
  }
  for (const Index vertex : cell.nodes) farthest = std::max(farthest, norm(mesh.points[vertex]));
  return amplification * std::numeric_limits<double>::epsilon() * farthest / (thinnest * height);
}

std::vector<Index> unproven_cells(const Mesh& mesh, const StackedCells& cells, std::span<const double> jacobian) {
  std::vector<Index> unproven;
  for (const auto& [number, cell] : cells) {
    if (!(jacobian[number] > rounding_margin(mesh, number, cell))) unproven.push_back(number);
  }
  return unproven;
}

[[noreturn]] void refuse_unproven(const Mesh& mesh, const StackedCells& cells, std::vector<Index> unproven) {
  const std::string& refusal = cells.at(unproven[0]).cut->refusal;
  std::erase_if(unproven, [&](Index cell) { return cells.at(cell).cut->refusal != refusal; });
  throw InputError(
      fmt::format("{}: the curved pieces of these cells cannot be proven valid; refine the wall there, make the layer "
                  "thinner, or mesh it with {}: {}",
                  refusal, mesh.dimension == 3 ? "prisms" : "quads", name_cells(mesh, unproven)));
}

StackReaders ranks_with_cells(const Share& share, const StackedCells& cells) {
  StackReaders readers;
  for (const auto& [number, cell] : cells) readers[cell.place.stack].insert(rank_with_cell(share, number));
  return readers;
}

std::vector<CellPiece> pieces_in_stack(const CurvedStack& stack, const StackedCell& cell, Shape shape, int degree) {
  std::vector<std::vector<Vec3>> corners = split_stack(stack, cell.position, shape, 1);
  std::vector<std::vector<Vec3>> nodes = split_stack(stack, cell.position, shape, degree);
  std::vector<CellPiece> pieces;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    pieces.push_back(
        {sides_touched(cell.place, shape, i == 0, i + 1 == nodes.size()), std::move(corners[i]), std::move(nodes[i])});
  }
  return pieces;
}

struct PieceFigures {
  double quality_sum = 0;
  double quality_min = 1;
  double jacobian_min = 1;
};

PieceFigures measure_pieces(const PlainRule& rule, Shape shape, int degree, std::span<const CellPiece> pieces) {
  PieceFigures figures;
  for (const CellPiece& piece : pieces) {
    const double quality = 1 / std::sqrt(plain_measures(rule, piece.corners, piece.nodes).distortion);
    figures.quality_sum += quality;
    figures.quality_min = std::min(figures.quality_min, quality);
    figures.jacobian_min = std::min(figures.jacobian_min, jacobian_ratio(shape, degree, piece.nodes));
  }
  return figures;
}

}  // namespace

Pieces::Pieces(const Problem& problem, const Iterate& iterate, std::span<const LayerCut> cuts)
    : problem_(problem),
      iterate_(iterate),
      parts_(pieces_of_cells(cuts)),
      stacked_(find_stacked_cells(cuts)),
      stacks_(gather_stacks(problem, iterate, stacked_, ranks_with_cells(problem.share, stacked_))) {}

std::vector<Vec3> Pieces::sample(Shape shape, int from_degree, int degree, const Box& part,
                                 std::span<const Vec3> nodes) {
  const auto [entry, is_new] = samplers_.try_emplace({shape, from_degree, degree, part.low.xyz, part.high.xyz});
  if (is_new) {
    std::vector<Vec3> points = reference_nodes(shape, degree);
    for (Vec3& point : points) {
      for (int axis = 0; axis < 3; ++axis)
        point[axis] = part.low[axis] + point[axis] * (part.high[axis] - part.low[axis]);
    }
    entry->second = basis_values(shape, from_degree, points);
  }
  std::vector<Vec3> sampled(entry->second.rows);
  for (int row = 0; row < entry->second.rows; ++row) sampled[row] = combine(entry->second.row(row), nodes);
  return sampled;
}

std::vector<CellPiece> Pieces::of(std::size_t block, std::int32_t cell) {
  const Shape shape = problem_.share.blocks[block].shape;
  const Index number = problem_.share.blocks[block].cells[cell];
  const int degree = iterate_.space->degree();
  if (const auto stacked = stacked_.find(number); stacked != stacked_.end())
    return pieces_in_stack(stacks_.at(stacked->second.place.stack), stacked->second, shape, degree);
  CellPiece parent{sides_touched(whole_cell, shape), cell_corners(problem_.body, block, cell), {}};
  parent.nodes = sample(shape, 1, degree, whole_cell, parent.corners);
  const std::span<const std::int32_t> nodes = iterate_.space->blocks[block].of(cell);
  for (std::size_t n = 0; n < nodes.size(); ++n) parent.nodes[n] += vec3(iterate_.u[nodes[n]] - iterate_.u[nodes[0]]);

  const auto parts = parts_.find(number);
  if (parts == parts_.end()) return {parent};
  std::vector<CellPiece> pieces;
  for (const Box& part : parts->second) {
    pieces.push_back({sides_touched(part, shape), sample(shape, 1, 1, part, parent.corners),
                      sample(shape, degree, degree, part, parent.nodes)});
  }
  return pieces;
}

double Pieces::measure_stacks(CurvedMesh& mesh) {
  const Share& share = problem_.share;
  const Shape shape = simplex(share.mesh->dimension);
  const int degree = iterate_.space->degree();
  const PlainRule rule = plain_rule(shape, degree, gauss_rule(shape, 2 * degree + 2));
  std::map<Index, PieceFigures> own;
  const auto measure_stack = [&](const CurvedStack& stack) {
    for (const CutElement& cell : stack.cells) {
      if (rank_with_cell(share, cell.origin) != rank_of(share.comm)) continue;
      own[cell.origin] =
          measure_pieces(rule, shape, degree, pieces_in_stack(stack, stacked_.at(cell.origin), shape, degree));
    }
  };
  // Every rank gets the same list, so all go the same way from here.
  const auto find_unproven = [&] {
    for (const auto& [number, cell] : stacked_)
      mesh.jacobian[number] = own.contains(number) ? own[number].jacobian_min : 1;
    min_over(share.comm, mesh.jacobian);
    return unproven_cells(*share.mesh, stacked_, mesh.jacobian);
  };

  for (const auto& [first, stack] : stacks_) measure_stack(stack);
  if (const std::vector<Index> unproven = find_unproven(); !unproven.empty()) {
    StackedCells above = cells_above(*share.mesh, stacked_, unproven, uncut_);
    stacks_.merge(gather_stacks(problem_, iterate_, above, ranks_with_cells(share, above)));
    uncut_.refusal = stacked_.at(unproven[0]).cut->refusal;
    stacked_.merge(above);
    const NodeShifts shifts = untangle_stacks(problem_, iterate_, stacked_, unproven);
    for (auto& [first, stack] : stacks_) {
      if (shift_nodes(stack, shifts) || stacked_.at(first).cut == &uncut_) measure_stack(stack);
    }
    if (const std::vector<Index> left = find_unproven(); !left.empty()) refuse_unproven(*share.mesh, stacked_, left);
    for (const auto& [node, shift] : shifts) mesh.shifts[node] = problem_.body.length * shift;
  }
  double quality_sum = 0;
  for (const auto& [number, cell] : stacked_) mesh.quality[number] = own.contains(number) ? own[number].quality_min : 1;
  for (const auto& [number, figures] : own) quality_sum += figures.quality_sum;
  return quality_sum;
}

void Pieces::measure(Report& report, CurvedMesh& mesh) {
  if (parts_.empty() && stacked_.empty()) return;
  const Share& share = problem_.share;
  const int degree = iterate_.space->degree();
  double quality_sum = stacked_.empty() ? 0 : measure_stacks(mesh);
  for (const auto& [number, cell] : stacked_) report.cells += std::ssize(cell.cut->levels) - 2;
  for (const auto& [number, parts] : parts_) {
    mesh.jacobian[number] = 1;
    report.cells += std::ssize(parts) - 1;
  }
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const PlainRule rule = plain_rule(block.shape, degree, gauss_rule(block.shape, 2 * degree + 2));
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Index number = block.cells[cell];
      if (parts_.contains(number)) {
        const PieceFigures figures = measure_pieces(rule, block.shape, degree, of(b, cell));
        quality_sum += figures.quality_sum;
        mesh.quality[number] = std::min(mesh.quality[number], figures.quality_min);
        mesh.jacobian[number] = figures.jacobian_min;
      } else if (!stacked_.contains(number)) {
        quality_sum += mesh.quality[number];
      }
    }
  }
  min_over(share.comm, mesh.quality);
  min_over(share.comm, mesh.jacobian);
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean = sum_over(share.comm, quality_sum) / static_cast<double>(report.cells);
}

void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report) {
  if (mesh.cuts.empty()) return;
  stream_on_root(mesh, [&](const MeshStream& stream) { report.nodes = stream.point_count; });
  report.nodes = max_over(comm, report.nodes);
  std::map<std::string, Index> counts;
  const MeshStream linear = linear_stream(mesh);
  for (const BlockStream& block : linear.faces) {
    for (const std::int32_t group : block.groups) {
      if (group != no_group) ++counts[label(linear.groups[group])];
    }
  }
  for (GroupFigures& group : report.groups) group.faces = counts[group.name];
}

}  // namespace curvet
