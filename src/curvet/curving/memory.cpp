#include "curvet/curving/memory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/base/system_memory.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving {
namespace {

constexpr double thin_aspect = 5;         // longest edge over shortest, from which a cell is counted as having a line
constexpr double tangent_bytes = 96;      // at a quadrature point: 12 doubles
constexpr double points_a_node = 1.4;     // quadrature points in a cell, over its nodes
constexpr double unshared_entries = 0.7;  // the part of a cell's matrix that its neighbours do not count too

/// A cell's nodes less those that its neighbours count, as its part of a cube.
double own_nodes(element::Shape shape, int degree) {
  constexpr std::array<double, element::all_shapes.size()> cube_share{1, 1 / 2.0, 1, 1 / 6.0, 1 / 2.0, 1 / 3.0, 1};
  return cube_share[static_cast<std::size_t>(shape)] * std::pow(degree, element::info(shape).dimension);
}

/// Those that will have lines through them.
Index count_thin_cells(const mesh::Mesh& mesh, const mesh::Block& block) {
  Index count = 0;
  for (std::size_t first = 0; first < block.nodes.size(); first += element::corner_count(block.shape)) {
    double shortest = std::numeric_limits<double>::infinity();
    double longest = 0;
    for (const auto& [a, b] : element::info(block.shape).edges) {
      const double length = distance(mesh.points[block.nodes[first + a]], mesh.points[block.nodes[first + b]]);
      shortest = std::min(shortest, length);
      longest = std::max(longest, length);
    }
    count += longest > thin_aspect * shortest ? 1 : 0;
  }
  return count;
}

}  // namespace

std::int64_t estimate_bytes(const mesh::Mesh& mesh, const CurveOptions& options, int ranks) {
  // Counted from the arrays that the solve keeps. Strongly curved cells add their tangents to this.
  constexpr double per_node = 380;
  constexpr double per_node_on_a_line = 120;
  constexpr double per_cell = 700;
  constexpr double per_cell_on_each_rank = 200;
  constexpr double per_matrix_entry = 24;  // Schwarz keeps a second copy
  const int matrices = options.solver == Solver::multigrid
                           ? 0
                           : mesh.dimension * (options.solver == Solver::sparse ? mesh.dimension : 1);
  double bytes = 0;
  for (const mesh::Block& block : mesh.cells) {
    const double nodes = element::node_count(block.shape, options.degree);
    const double tangent = options.method == Method::paper || matrices > 0 ? tangent_bytes * points_a_node * nodes : 0;
    bytes += static_cast<double>(block.size()) *
             (per_node * own_nodes(block.shape, options.degree) + per_cell + per_cell_on_each_rank * ranks + tangent +
              matrices * per_matrix_entry * unshared_entries * nodes * nodes);
    if (matrices == 0)
      bytes += static_cast<double>(count_thin_cells(mesh, block)) * per_node_on_a_line *
               own_nodes(block.shape, options.degree);
  }
  return static_cast<std::int64_t>(bytes);
}

void require_memory(MPI_Comm comm, std::int64_t bytes, std::string_view mesh_name) {
  const double room = free_memory(comm);
  if (static_cast<double>(bytes) <= room) return;
  throw InputError(
      fmt::format("{}: the solve needs about {:.2f} GB of memory, and {:.2f} GB is free; use more machines, a lower "
                  "degree or a coarser mesh",
                  mesh_name, static_cast<double>(bytes) / 1e9, std::max(room, 0.0) / 1e9));
}

void note_peak_memory(MPI_Comm comm, Report& report) {
  const double mine = peak_memory();
  report.peak_bytes = static_cast<std::int64_t>(sum_over(comm, mine));
  report.rank_peak_bytes = static_cast<std::int64_t>(max_over(comm, mine));
}

}  // namespace curvet::curving
