#include "curvet/io/stream/output.hpp"

#include <zlib.h>

#include "curvet/io/stream/suffix.hpp"

namespace curvet::io::inline stream {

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

}  // namespace curvet::io::inline stream
