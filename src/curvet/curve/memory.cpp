#include "curvet/curve/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <string>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after `key` in a file of the kernel's, or at its start if the key is empty.
double read_figure(const std::string& path, std::string_view key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double figure = 0;
  return file >> figure ? figure : otherwise;
}

/// Under the limits of this process's control group and those above it, as a batch system sets them.
double room_in_control_groups() {
  double room = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::string group = line.substr(line.rfind(':') + 1);; group.erase(group.rfind('/'))) {
      const std::string folder = (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory") + group;
      const double limit = read_figure(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes"), "", unlimited);
      room = std::min(room, limit - read_figure(folder + "/memory.stat", unified ? "anon" : "total_rss", 0));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return room;
}

double room_in_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur) - 1024 * read_figure("/proc/self/status", "VmSize:", 0);
}

int ranks_on_this_machine(MPI_Comm comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int count = size_of(machine);
  MPI_Comm_free(&machine);
  return count;
}

/// A cell's nodes less those that its neighbours count, as its part of a cube.
double own_nodes(Shape shape, int degree) {
  constexpr std::array<double, all_shapes.size()> cube_share{1, 1 / 2.0, 1, 1 / 6.0, 1 / 2.0, 1 / 3.0, 1};
  return cube_share[static_cast<std::size_t>(shape)] * std::pow(degree, info(shape).dimension);
}

/// Those that will have lines through them.
Index count_thin_cells(const Mesh& mesh, const Block& block) {
  Index count = 0;
  for (std::size_t first = 0; first < block.nodes.size(); first += corner_count(block.shape)) {
    double shortest = unlimited;
    double longest = 0;
    for (const auto& [a, b] : info(block.shape).edges) {
      const double length = distance(mesh.points[block.nodes[first + a]], mesh.points[block.nodes[first + b]]);
      shortest = std::min(shortest, length);
      longest = std::max(longest, length);
    }
    count += longest > 5 * shortest ? 1 : 0;
  }
  return count;
}

}  // namespace

std::int64_t estimate_bytes(const Mesh& mesh, const CurveOptions& options, int ranks) {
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
  for (const Block& block : mesh.cells) {
    const double nodes = node_count(block.shape, options.degree);
    const double tangent = options.method == Method::paper || matrices > 0 ? 96 * 1.4 * nodes : 0;
    bytes += static_cast<double>(block.size()) *
             (per_node * own_nodes(block.shape, options.degree) + per_cell + per_cell_on_each_rank * ranks + tangent +
              matrices * per_matrix_entry * 0.7 * nodes * nodes);
    if (matrices == 0)
      bytes += static_cast<double>(count_thin_cells(mesh, block)) * per_node_on_a_line *
               own_nodes(block.shape, options.degree);
  }
  return static_cast<std::int64_t>(bytes);
}

void require_memory(MPI_Comm comm, std::int64_t bytes, std::string_view mesh_name) {
  const double machine =
      std::min(1024 * read_figure("/proc/meminfo", "MemAvailable:", unlimited), room_in_control_groups());
  const double room =
      size_of(comm) * min_over(comm, std::min(machine / ranks_on_this_machine(comm), room_in_address_space()));
  if (static_cast<double>(bytes) <= room) return;
  throw InputError(
      fmt::format("{}: the solve needs about {:.2f} GB of memory, and {:.2f} GB is free; use more machines, a lower "
                  "degree or a coarser mesh",
                  mesh_name, static_cast<double>(bytes) / 1e9, std::max(room, 0.0) / 1e9));
}

void note_peak_memory(MPI_Comm comm, Report& report) {
  // getrusage would count what the parent held when it started this process.
  const double mine = 1024 * read_figure("/proc/self/status", "VmHWM:", 0);
  report.peak_bytes = static_cast<std::int64_t>(sum_over(comm, mine));
  report.rank_peak_bytes = static_cast<std::int64_t>(max_over(comm, mine));
}

}  // namespace curvet
