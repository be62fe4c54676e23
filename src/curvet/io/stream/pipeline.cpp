#include "curvet/io/stream/pipeline.hpp"

namespace curvet::io::inline stream {

void Pipeline::add(std::function<void(Buffer&)> format) {
  if (threads_ < 2) return format(out_);
  pending_.push_back(std::async([format = std::move(format)] {
    auto buffer = std::make_unique<Buffer>();
    format(*buffer);
    return buffer;
  }));
  if (std::ssize(pending_) > threads_) write_oldest();
}

void Pipeline::drain() {
  while (!pending_.empty()) write_oldest();
}

void Pipeline::write_oldest() {
  out_.text(pending_.front().get()->bytes());
  pending_.pop_front();
}

}  // namespace curvet::io::inline stream
