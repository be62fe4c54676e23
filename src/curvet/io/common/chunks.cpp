#include "curvet/io/common/chunks.hpp"

#include <algorithm>

namespace curvet::io::inline common {

void for_each_chunk(const mesh::MeshStream& mesh, const mesh::BlockStream& block,
                    const std::function<void(const Chunk&)>& visit) {
  const Index width = element::node_count(block.shape, mesh.degree);
  // A chunk may need a pass over all points, so the chunks of a large mesh grow rather than multiply.
  const Index step = std::max(8 * chunk_size, mesh.point_count / 8) / width;
  for (Index first = 0; first < std::ssize(block.groups); first += step) {
    const auto groups = block.groups.subspan(first, std::min(step, std::ssize(block.groups) - first));
    Chunk chunk{first, {.dimension = element::info(block.shape).dimension, .degree = mesh.degree}};
    chunk.mesh.cells.push_back(
        {block.shape, std::vector<Index>(groups.size() * width), {groups.begin(), groups.end()}});
    std::vector<Index>& nodes = chunk.mesh.cells[0].nodes;
    block.read_nodes(first, nodes);
    std::vector<Index> used = nodes;
    std::erase(used, -1);  // of an element of lower degree
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
    for (Index& node : nodes) node = node < 0 ? node : std::ranges::lower_bound(used, node) - used.begin();
    std::vector<Vec3> window;
    for (auto next = used.begin(); next != used.end();) {
      const Index start = *next;
      const auto end = std::lower_bound(next, used.end(), start + chunk_size);
      window.resize(*(end - 1) - start + 1);
      mesh.read_points(start, window);
      for (; next != end; ++next) chunk.mesh.points.push_back(window[*next - start]);
    }
    visit(chunk);
  }
}

Index element_count(std::span<const mesh::BlockStream> blocks) {
  Index count = 0;
  for (const mesh::BlockStream& block : blocks) count += std::ssize(block.groups);
  return count;
}

}  // namespace curvet::io::inline common
