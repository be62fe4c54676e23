#pragma once

#include <algorithm>
#include <charconv>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "curvet/io/stream/atomic_file.hpp"

struct z_stream_s;

namespace curvet::io::inline stream {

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

}  // namespace curvet::io::inline stream
