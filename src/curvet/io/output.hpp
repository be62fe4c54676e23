#pragma once

#include <algorithm>
#include <charconv>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "curvet/element/nodes.hpp"
#include "curvet/io/atomic_file.hpp"
#include "curvet/mesh/stream.hpp"

struct z_stream_s;

/// What the writers share.
namespace curvet {

/// Bytes in memory. Numbers are written in any locale, and reals with the fewest digits that read back exactly.
class Buffer {
 public:
  virtual ~Buffer() = default;

  template <class... Parts>
  void text(const Parts&... parts) {
    (put(parts), ...);
  }

  /// The value's bytes, in this machine's order.
  template <class T>
  void raw(const T& value) {
    std::memcpy(room(sizeof(T)), &value, sizeof(T));
    used_ += sizeof(T);
  }

  [[nodiscard]] std::string_view bytes() const { return {buffer_.data(), used_}; }

 protected:
  void clear() { used_ = 0; }
  virtual void make_room() { buffer_.resize(2 * buffer_.size()); }

 private:
  void put(std::string_view bytes);
  void put(char c) { raw(c); }
  template <class T>
  requires std::is_arithmetic_v<T>
  void put(T number) {
    constexpr std::size_t longest = 32;
    char* start = room(longest);
    used_ += std::to_chars(start, start + longest, number).ptr - start;
  }

  char* room(std::size_t bytes) {
    if (used_ + bytes > buffer_.size()) make_room();
    return buffer_.data() + used_;
  }

  std::vector<char> buffer_ = std::vector<char>(1 << 20);
  std::size_t used_ = 0;
};

/// A buffer before an AtomicFile, which is packed if its name ends in .gz.
class Output final : public Buffer {
 public:
  explicit Output(const std::filesystem::path& path);

  /// Hand the last bytes to the disk. commit() does this too, and then gives the file its name.
  void finish();
  void commit();

 private:
  void make_room() override { flush(false); }
  void flush(bool last);

  AtomicFile file_;
  std::shared_ptr<z_stream_s> packer_;
};

/// How many values a writer asks a stream for at once.
inline constexpr Index piece_size = 1 << 17;

/// Call visit(number, point) for each point in turn.
template <class Visit>
void for_each_point(const MeshStream& mesh, const Visit& visit) {
  std::vector<Vec3> piece;
  for (Index first = 0; first < mesh.point_count; first += piece_size) {
    piece.resize(std::min(piece_size, mesh.point_count - first));
    mesh.read_points(first, piece);
    for (Index i = 0; i < std::ssize(piece); ++i) visit(first + i, piece[i]);
  }
}

/// Call visit(number in the block, nodes) for each element in turn.
template <class Visit>
void for_each_element(const BlockStream& block, int degree, const Visit& visit) {
  const Index width = node_count(block.shape, degree);
  const Index step = piece_size / width;
  std::vector<Index> piece;
  for (Index first = 0; first < std::ssize(block.groups); first += step) {
    const Index size = std::min(step, std::ssize(block.groups) - first);
    piece.resize(size * width);
    block.read_nodes(first, piece);
    for (Index i = 0; i < size; ++i) visit(first + i, std::span<const Index>(piece).subspan(i * width, width));
  }
}

/// Some elements of one block, with the points that they use.
struct Piece {
  Index first = 0;  ///< The place of the first element in the block.
  Mesh mesh;        ///< The elements are its cells, and its points are numbered afresh. It has no groups of its own.
};

/// Cut a block into a few pieces, for work that needs nodes and points together.
void for_each_piece(const MeshStream& mesh, const BlockStream& block, const std::function<void(const Piece&)>& visit);

Index element_count(std::span<const BlockStream> blocks);

}  // namespace curvet
