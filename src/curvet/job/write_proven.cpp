#include "curvet/job/write_proven.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/write.hpp"
#include "curvet/mesh/plane.hpp"
#include "curvet/quality/as_built.hpp"
#include "curvet/quality/shell.hpp"

namespace curvet::job {
namespace {

/// What a file and its reader do to the nodes.
struct Reading {
  bool has_few_digits;
  std::optional<std::vector<Index>> ranks;  ///< Of the vertices, if they turn the cells.
};

/// Returns the first cell that is invalid as it will be read, and how many are.
std::pair<Index, Index> find_spoiled(const mesh::MeshStream& mesh, const mesh::BlockStream& block,
                                     const quality::BuiltCells& cells, const Reading& reading) {
  Index first = 0;
  Index count = 0;
  const std::size_t width = element::node_count(block.shape, mesh.degree);
  io::for_each_chunk(mesh, block, [&](const io::Chunk& chunk) {
    std::vector<Vec3> points = chunk.mesh.points;
    for (Vec3& point : reading.has_few_digits ? std::span(points) : std::span<Vec3>())
      std::ranges::transform(point.xyz, point.xyz.begin(), io::abaqus::as_written);
    std::vector<Index> numbers(reading.ranks ? chunk.mesh.cells[0].nodes.size() : 0);
    if (reading.ranks) block.read_nodes(chunk.first, numbers);
    std::vector<Index> ranks(element::corner_count(block.shape));
    std::vector<Vec3> nodes(width);
    for (Index cell = 0; cell < mesh::element_count(chunk.mesh.cells); ++cell) {
      for (std::size_t k = 0; k < width; ++k) nodes[k] = points[chunk.mesh.cells[0].nodes[cell * width + k]];
      for (std::size_t k = 0; reading.ranks && k < ranks.size(); ++k)
        ranks[k] = (*reading.ranks)[numbers[cell * width + k]];
      const std::vector<int> corners =
          reading.ranks ? io::nektar::turned_corners(block.shape, ranks) : std::vector<int>();
      if (mesh::is_surface(mesh)) nodes = quality::seen_from_above(block.shape, mesh.degree, nodes);
      if (!cells.proven(nodes, corners) && count++ == 0) first = chunk.first + cell;
    }
  });
  return {first, count};
}

}  // namespace

io::Notes write_proven(const std::filesystem::path& path, const mesh::MeshStream& mesh, const io::WriteOptions& options,
                       bool near_rounding) {
  const element::Building building = io::building_of(path, options);
  const Reading reading{io::suffix_of(path) == ".inp",
                        building == element::Building::from_faces ? io::nektar::rank_vertices(mesh) : std::nullopt};
  io::Notes notes;
  for (const mesh::BlockStream& block : mesh.cells) {
    const quality::BuiltCells cells(building, block.shape, mesh.degree);
    if (!cells.differ() && !reading.has_few_digits && !near_rounding) continue;
    const std::string_view shape = element::info(block.shape).name;
    const std::string cause = !cells.differ()
                                  ? "coordinates are rounded in the file"
                                  : fmt::format("only the nodes on a {}'s {} reach the solver", shape,
                                                building == element::Building::from_faces   ? "faces"
                                                : building == element::Building::from_edges ? "edges"
                                                                                            : "clearly bent edges");
    if (const auto [first, count] = find_spoiled(mesh, block, cells, reading); count > 0) {
      throw InputError(fmt::format(
          "{}: {}, and {} cells are invalid {}, the first being {} {}; {}", path.string(), cause, count,
          cells.differ() ? "without the others" : "after that", shape, first + 1,
          cells.differ() ? "curve the mesh with this output, refine it there, or write a format with complete cells"
                         : "move the mesh and the model nearer to the origin, or lower the degree"));
    }
    if (cells.differ()) notes.push_back(cause + "; each is proven valid without the others");
  }
  for (std::string& note : io::write_mesh(path, mesh, options)) notes.push_back(std::move(note));
  return notes;
}

bool is_near_rounding(const mesh::Mesh& linear, double jacobian_ratio) {
  // Of degree 6, a basis function's slope is some hundreds, and a cell may be squeezed as it is curved.
  constexpr double magnification = 1e5;
  const double thin = magnification * mesh::rounding_of(mesh::bounding_box(linear.points)) / jacobian_ratio;
  std::vector<Vec3> corners;
  for (Index number = 0; number < mesh::element_count(linear.cells); ++number) {
    const mesh::Element cell = mesh::element_at(linear.cells, number);
    corners.clear();
    for (const Index corner : cell.nodes) corners.push_back(linear.points[corner]);
    if (!(quality::rough_height(cell.shape, corners) > thin)) return true;
  }
  return false;
}

}  // namespace curvet::job
