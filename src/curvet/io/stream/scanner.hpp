#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "curvet/mesh/mesh.hpp"

namespace curvet::io::inline stream {

/// A whole word as a number, in any locale. Reals may be Fortran's: 1.5D+00, 1.5-100.
std::optional<Index> parse_integer(std::string_view word);
std::optional<double> parse_real(std::string_view word);

/// Reads words, numbers and raw values from a file in memory, and never past its end. Every fault is an InputError
/// with the file and the place. Arguments named `what` complete "expected ...".
class Scanner {
 public:
  Scanner(std::string file, std::string_view bytes) : file_(std::move(file)), bytes_(bytes) {}

  /// From now on places are bytes and not lines, and integer(width) and real(width) read raw values.
  void set_binary(bool swapped) {
    binary_ = true;
    swapped_ = swapped;
  }
  [[nodiscard]] bool binary() const { return binary_; }

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] std::size_t offset() const { return at_; }
  [[nodiscard]] std::string_view rest() const { return bytes_.substr(at_); }
  void skip(std::size_t bytes, std::string_view what);

  /// "mesh.msh: line 12"
  [[nodiscard]] std::string place(std::size_t offset) const;
  [[noreturn]] void fail(std::string_view cause) const;

  /// The next character that is not white space, or 0 at the end.
  char peek();
  bool at_end() { return peek() == '\0' && at_ == bytes_.size(); }
  /// Whether nothing but white space is left of this line.
  bool at_line_end();
  /// Empty at the end of the file.
  std::string_view word();
  /// What is left of this line, trimmed. Moves to the start of the next.
  std::string_view line();

  /// These read text even in a binary file.
  Index integer(std::string_view what);
  double real(std::string_view what);

  /// Text in a text file; else a signed value of `width` bytes, 4 or 8.
  Index integer(std::string_view what, int width) {
    if (!binary_) return integer(what);
    return width == 4 ? raw<std::int32_t>(what) : raw<std::int64_t>(what);
  }
  double real(std::string_view what, int width) {
    if (!binary_) return real(what);
    return width == 4 ? raw<float>(what) : raw<double>(what);
  }
  Vec3 point(int dimension, int width = 8);

  /// Refuse a claimed number of `items` unless the rest of the file could hold them, at `least_bytes` each.
  [[nodiscard]] Index checked_count(Index count, std::string_view items, std::size_t least_bytes) const;
  /// Refuse an id that does not fit an int.
  [[nodiscard]] int checked_id(Index id) const;

 private:
  template <class T>
  T raw(std::string_view what) {
    if (bytes_.size() - at_ < sizeof(T)) fail_at_end(what);
    std::array<char, sizeof(T)> value;
    std::memcpy(value.data(), bytes_.data() + at_, sizeof(T));
    at_ += sizeof(T);
    if (swapped_) std::ranges::reverse(value);
    return std::bit_cast<T>(value);
  }
  template <class T>
  T number(std::string_view what);
  [[noreturn]] void fail_at_end(std::string_view what) const;

  std::string file_;
  std::string_view bytes_;
  std::size_t at_ = 0;
  bool binary_ = false;
  bool swapped_ = false;
};

/// Why a coordinate cannot be used, or nothing.
std::optional<std::string> coordinate_fault(double value);

}  // namespace curvet::io::inline stream
