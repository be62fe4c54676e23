#include "curvet/curving/memory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/base/system_memory.hpp"
#include "curvet/curving/nonlinear/slices.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving {
namespace {

// Fitted to the peaks of fifteen runs on spheres, wings and blades, at degrees 2 to 6.
constexpr double per_node = 780;          // of the band, or of a slice while that is solved for
constexpr double per_cell = 2100;         // the same; mostly the Hessian of a strained cell
constexpr double per_waiting_node = 170;  // of a band that is solved for in slices
constexpr double per_linear_cell = 60;    // of the whole mesh, beyond what its parts hold already
constexpr double slice_overlap = 1.3;
// Counted from the arrays of the paper's solvers.
constexpr double per_matrix_entry = 24;   // Schwarz keeps a second copy
constexpr double tangent_bytes = 96;      // at a quadrature point: 12 doubles
constexpr double points_a_node = 1.4;     // quadrature points in a cell, over its nodes
constexpr double unshared_entries = 0.7;  // the part of a cell's matrix that its neighbours do not count too

/// A cell's nodes less those that its neighbours count, as its part of a cube.
double own_nodes(element::Shape shape, int degree) {
  constexpr std::array<double, element::all_shapes.size()> cube_share{1, 1 / 2.0, 1, 1 / 6.0, 1 / 2.0, 1 / 3.0, 1};
  return cube_share[static_cast<std::size_t>(shape)] * std::pow(degree, element::info(shape).dimension);
}

/// At one degree.
struct BandSize {
  double nodes = 0;
  double bytes = 0;
};

BandSize band_size(const mesh::Mesh& mesh, const fem::Band& band, const CurveOptions& options, int degree) {
  const int matrices = options.solver == Solver::multigrid
                           ? 0
                           : mesh.dimension * (options.solver == Solver::sparse ? mesh.dimension : 1);
  BandSize size;
  for (const mesh::Block& block : mesh.cells) {
    const auto cells = static_cast<double>(band.count({&block, 1}));
    const double nodes = element::node_count(block.shape, degree);
    const double kept =
        options.method == Method::paper || matrices > 0 ? tangent_bytes * points_a_node * nodes : per_cell;
    size.nodes += cells * own_nodes(block.shape, degree);
    size.bytes += cells * (per_node * own_nodes(block.shape, degree) + kept +
                           matrices * per_matrix_entry * unshared_entries * nodes * nodes);
  }
  return size;
}

}  // namespace

std::int64_t estimate_bytes(const mesh::Mesh& mesh, const fem::Band& band, const CurveOptions& options, int ranks) {
  const auto [nodes, whole] = band_size(mesh, band, options, options.degree);
  double bytes = whole;
  if (const Index slices = slice_count(options, static_cast<Index>(nodes) / ranks); slices > 1) {
    const double first = band_size(mesh, band, options, options.continuation ? 2 : options.degree).bytes;
    bytes = std::max(first, per_waiting_node * nodes + slice_overlap * whole / static_cast<double>(slices));
  }
  return static_cast<std::int64_t>(bytes) +
         static_cast<std::int64_t>(per_linear_cell) * mesh::element_count(mesh.cells);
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
