#include "curvet/mesh/stream.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "curvet/element/nodes.hpp"

namespace curvet::mesh {
namespace {

std::vector<Block> blocks_of(const std::vector<BlockStream>& streams, int degree) {
  std::vector<Block> blocks;
  for (const BlockStream& stream : streams) {
    std::vector<Index> nodes(stream.groups.size() * element::node_count(stream.shape, degree));
    stream.read_nodes(0, nodes);
    blocks.push_back({stream.shape,
                      std::move(nodes),
                      {stream.groups.begin(), stream.groups.end()},
                      {stream.numbers.given.begin(), stream.numbers.given.end()}});
  }
  return blocks;
}

}  // namespace

std::vector<BlockStream> streams_of(const std::vector<Block>& blocks, int degree) {
  std::vector<BlockStream> streams;
  for (const Block& block : blocks) {
    const Index width = element::node_count(block.shape, degree);
    streams.push_back({block.shape,
                       block.groups,
                       [&block, width](Index first, std::span<Index> nodes) {
                         std::copy_n(block.nodes.begin() + first * width, nodes.size(), nodes.begin());
                       },
                       {block.numbers}});
  }
  return streams;
}

MeshStream stream_of(const Mesh& mesh) {
  return {.dimension = mesh.dimension,
          .degree = mesh.degree,
          .point_count = std::ssize(mesh.points),
          .box = bounding_box(mesh.points),
          .read_points =
              [&mesh](Index first, std::span<Vec3> points) {
                std::copy_n(mesh.points.begin() + first, points.size(), points.begin());
              },
          .cells = streams_of(mesh.cells, mesh.degree),
          .faces = streams_of(mesh.faces, mesh.degree),
          .groups = mesh.groups,
          .periodic = mesh.periodic,
          .numbers = {mesh.numbers},
          .attachments = &mesh.attachments,
          .splits = mesh.splits};
}

MeshStream listed_only(MeshStream mesh) {
  if (mesh.groups.empty() || !mesh.groups.back().unlisted) return mesh;
  mesh.groups.pop_back();
  for (BlockStream& block : mesh.faces) {
    const auto groups = std::make_shared<std::vector<std::int32_t>>();
    const auto numbers = std::make_shared<std::vector<Index>>();
    const auto places = std::make_shared<std::vector<Index>>();
    for (Index face = 0; face < std::ssize(block.groups); ++face) {
      if (block.groups[face] == std::ssize(mesh.groups)) continue;
      groups->push_back(block.groups[face]);
      places->push_back(face);
      numbers->push_back(number_at(block.numbers.given, face));
    }
    const std::size_t width = element::node_count(block.shape, mesh.degree);
    block.groups = *groups;
    block.numbers = {*numbers};
    // It holds `groups` and `numbers` only to keep them alive.
    block.read_nodes = [groups, numbers, places, width, read = block.read_nodes](Index first, std::span<Index> nodes) {
      for (; !nodes.empty(); nodes = nodes.subspan(width)) read((*places)[first++], nodes.first(width));
    };
  }
  std::erase_if(mesh.faces, [](const BlockStream& block) { return block.groups.empty(); });
  return mesh;
}

std::vector<Vec3> points_at(const PointReader& read, Index count, std::span<const Index> numbers) {
  constexpr Index chunk = 1 << 16;
  std::vector<std::size_t> order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return numbers[i]; });
  std::vector<Vec3> points(numbers.size());
  std::vector<Vec3> some;
  Index first = 0;
  for (const std::size_t i : order) {
    if (numbers[i] >= first + std::ssize(some)) {
      first = numbers[i];
      some.assign(std::min(chunk, count - first), {});
      read(first, some);
    }
    points[i] = some[numbers[i] - first];
  }
  return points;
}

Mesh collect(const MeshStream& stream) {
  Mesh mesh{.dimension = stream.dimension,
            .degree = stream.degree,
            .points = std::vector<Vec3>(stream.point_count),
            .cells = blocks_of(stream.cells, stream.degree),
            .faces = blocks_of(stream.faces, stream.degree),
            .groups = stream.groups,
            .periodic = stream.periodic};
  stream.read_points(0, mesh.points);
  return mesh;
}

}  // namespace curvet::mesh
