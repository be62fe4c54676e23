#pragma once

#include <deque>
#include <functional>
#include <future>
#include <memory>

#include "curvet/io/stream/output.hpp"

namespace curvet::io::inline stream {

/// Formats chunks of a file on several threads, and writes them in order. With one thread it starts none.
class Pipeline {
 public:
  Pipeline(Output& out, int threads) : out_(out), threads_(threads) {}

  /// `format` may run later and on another thread.
  void add(std::function<void(Buffer&)> format);

  /// Call this before anything else is written to the output.
  void drain();

 private:
  void write_oldest();

  Output& out_;
  int threads_;
  std::deque<std::future<std::unique_ptr<Buffer>>> pending_;
};

}  // namespace curvet::io::inline stream
