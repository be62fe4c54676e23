#include "curvet/io/output.hpp"

#include <zlib.h>

#include "curvet/io/text.hpp"

namespace curvet {

Output::Output(const std::filesystem::path& path) : file_(path) {
  if (!has_gzip_suffix(path)) return;
  packer_.reset(new z_stream{}, [](z_stream* stream) {
    deflateEnd(stream);
    delete stream;
  });
  if (deflateInit2(packer_.get(), Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

void Buffer::put(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t size = std::min(bytes.size(), buffer_.size());
    std::memcpy(room(size), bytes.data(), size);
    used_ += size;
    bytes.remove_prefix(size);
  }
}

void Output::flush(bool last) {
  if (packer_) {
    std::vector<char> packed(1 << 18);
    packer_->next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes().data()));
    packer_->avail_in = bytes().size();
    do {
      packer_->next_out = reinterpret_cast<Bytef*>(packed.data());
      packer_->avail_out = packed.size();
      deflate(packer_.get(), last ? Z_FINISH : Z_NO_FLUSH);
      file_.write({packed.data(), packed.size() - packer_->avail_out});
    } while (packer_->avail_out == 0);
  } else {
    file_.write(bytes());
  }
  clear();
}

void Output::finish() {
  flush(true);
  packer_.reset();
}

void Output::commit() {
  finish();
  file_.commit();
}

void for_each_piece(const MeshStream& mesh, const BlockStream& block, const std::function<void(const Piece&)>& visit) {
  const Index width = node_count(block.shape, mesh.degree);
  // A piece may need a pass over all points, so the pieces of a large mesh grow rather than multiply.
  const Index step = std::max(8 * piece_size, mesh.point_count / 8) / width;
  for (Index first = 0; first < std::ssize(block.groups); first += step) {
    const auto groups = block.groups.subspan(first, std::min(step, std::ssize(block.groups) - first));
    Piece piece{first, {.dimension = info(block.shape).dimension, .degree = mesh.degree}};
    piece.mesh.cells.push_back(
        {block.shape, std::vector<Index>(groups.size() * width), {groups.begin(), groups.end()}});
    std::vector<Index>& nodes = piece.mesh.cells[0].nodes;
    block.read_nodes(first, nodes);
    std::vector<Index> used = nodes;
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
    for (Index& node : nodes) node = std::ranges::lower_bound(used, node) - used.begin();
    std::vector<Vec3> window;
    for (auto next = used.begin(); next != used.end();) {
      const Index start = *next;
      const auto end = std::lower_bound(next, used.end(), start + piece_size);
      window.resize(*(end - 1) - start + 1);
      mesh.read_points(start, window);
      for (; next != end; ++next) piece.mesh.points.push_back(window[*next - start]);
    }
    visit(piece);
  }
}

Index element_count(std::span<const BlockStream> blocks) {
  Index count = 0;
  for (const BlockStream& block : blocks) count += std::ssize(block.groups);
  return count;
}

}  // namespace curvet
