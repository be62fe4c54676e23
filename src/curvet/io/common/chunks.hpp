#pragma once

#include <algorithm>
#include <functional>

#include "curvet/element/nodes.hpp"
#include "curvet/mesh/stream.hpp"

/// Going through a MeshStream in chunks of bounded size.
namespace curvet::io::inline common {

/// How many values a writer asks a stream for at once.
inline constexpr Index chunk_size = 1 << 17;

/// Call visit(number, point) for each point in turn.
template <class Visit>
void for_each_point(const mesh::MeshStream& mesh, const Visit& visit) {
  std::vector<Vec3> chunk;
  for (Index first = 0; first < mesh.point_count; first += chunk_size) {
    chunk.resize(std::min(chunk_size, mesh.point_count - first));
    mesh.read_points(first, chunk);
    for (Index i = 0; i < std::ssize(chunk); ++i) visit(first + i, chunk[i]);
  }
}

/// Call visit(number in the block, nodes) for each element in turn.
template <class Visit>
void for_each_element(const mesh::BlockStream& block, int degree, const Visit& visit) {
  const Index width = element::node_count(block.shape, degree);
  const Index step = chunk_size / width;
  std::vector<Index> chunk;
  for (Index first = 0; first < std::ssize(block.groups); first += step) {
    const Index size = std::min(step, std::ssize(block.groups) - first);
    chunk.resize(size * width);
    block.read_nodes(first, chunk);
    for (Index i = 0; i < size; ++i) visit(first + i, std::span<const Index>(chunk).subspan(i * width, width));
  }
}

/// Some elements of one block, with the points that they use.
struct Chunk {
  Index first = 0;  ///< The place of the first element in the block.
  mesh::Mesh mesh;  ///< The elements are its cells, and its points are numbered afresh. It has no groups of its own.
};

/// Cut a block into a few chunks, for work that needs nodes and points together.
void for_each_chunk(const mesh::MeshStream& mesh, const mesh::BlockStream& block,
                    const std::function<void(const Chunk&)>& visit);

Index element_count(std::span<const mesh::BlockStream> blocks);

}  // namespace curvet::io::inline common
