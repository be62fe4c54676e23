#include "curvet/io/output.hpp"

#include <zlib.h>

#include "curvet/io/text.hpp"

namespace curvet {

Output::Output(const std::filesystem::path& path) : file_(path), buffer_(1 << 18) {
  if (!has_gzip_suffix(path)) return;
  packer_.reset(new z_stream{}, [](z_stream* stream) {
    deflateEnd(stream);
    delete stream;
  });
  if (deflateInit2(packer_.get(), Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

void Output::put(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t size = std::min(bytes.size(), buffer_.size());
    std::memcpy(room(size), bytes.data(), size);
    used_ += size;
    bytes.remove_prefix(size);
  }
}

void Output::flush(bool last) {
  if (packer_) {
    std::vector<char> packed(buffer_.size());
    packer_->next_in = reinterpret_cast<Bytef*>(buffer_.data());
    packer_->avail_in = used_;
    do {
      packer_->next_out = reinterpret_cast<Bytef*>(packed.data());
      packer_->avail_out = packed.size();
      deflate(packer_.get(), last ? Z_FINISH : Z_NO_FLUSH);
      file_.write({packed.data(), packed.size() - packer_->avail_out});
    } while (packer_->avail_out == 0);
  } else {
    file_.write({buffer_.data(), used_});
  }
  used_ = 0;
}

void Output::commit() {
  flush(true);
  file_.commit();
}

Index element_count(std::span<const BlockStream> blocks) {
  Index count = 0;
  for (const BlockStream& block : blocks) count += std::ssize(block.groups);
  return count;
}

}  // namespace curvet
