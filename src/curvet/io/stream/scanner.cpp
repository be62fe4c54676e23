#include "curvet/io/stream/scanner.hpp"

#include <fmt/format.h>

#include <charconv>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline stream {

std::optional<Index> parse_integer(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  Index value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size()) return std::nullopt;
  return value;
}

std::optional<double> parse_real(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  const std::string_view mantissa = word.substr(0, end - word.data());
  std::string_view tail = word.substr(mantissa.size());
  if (tail.empty()) {
    if (error == std::errc()) return value;
    return word.find('-', 1) == std::string_view::npos ? Box::far : 0.0;  // too large, or too small
  }
  if (mantissa.find_first_of("eE") != std::string_view::npos) return std::nullopt;
  if (tail[0] == 'D' || tail[0] == 'd') {
    tail.remove_prefix(1);
  } else if (tail.size() != 4 || (tail[0] != '+' && tail[0] != '-')) {
    return std::nullopt;
  }
  if (!parse_integer(tail) || !(is_digit(mantissa.back()) || mantissa.back() == '.')) return std::nullopt;
  return parse_real(fmt::format("{}e{}", mantissa, tail));
}

std::optional<std::string> coordinate_fault(double value) {
  if (std::abs(value) <= limits::coordinate) return std::nullopt;
  if (std::isnan(value)) return "a coordinate is not a number (NaN)";
  return fmt::format("the coordinate {} is past the limit of {}", value, limits::coordinate);
}

void Scanner::skip(std::size_t bytes, std::string_view what) {
  if (bytes > bytes_.size() - at_) fail_at_end(what);
  at_ += bytes;
}

std::string Scanner::place(std::size_t offset) const {
  if (binary_) return fmt::format("{}: byte {}", file_, offset);
  return fmt::format("{}: line {}", file_, 1 + std::ranges::count(bytes_.substr(0, offset), '\n'));
}

void Scanner::fail(std::string_view cause) const {
  // A fault found after line() belongs to the line just read.
  const bool past_line = !binary_ && at_ > 0 && bytes_[at_ - 1] == '\n';
  throw InputError(fmt::format("{}: {}", place(at_ - past_line), cause));
}

void Scanner::fail_at_end(std::string_view what) const {
  fail(fmt::format("the file ends where {} should be; it may have been cut short", what));
}

char Scanner::peek() {
  while (at_ < bytes_.size() && is_space(bytes_[at_])) ++at_;
  return at_ < bytes_.size() ? bytes_[at_] : '\0';
}

bool Scanner::at_line_end() {
  while (at_ < bytes_.size() && bytes_[at_] != '\n' && is_space(bytes_[at_])) ++at_;
  return at_ == bytes_.size() || bytes_[at_] == '\n';
}

std::string_view Scanner::word() {
  peek();
  const std::size_t start = at_;
  while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
  return bytes_.substr(start, at_ - start);
}

std::string_view Scanner::line() {
  const std::string_view text = rest().substr(0, rest().find('\n'));
  at_ = std::min(at_ + text.size() + 1, bytes_.size());
  if (text.size() > limits::line_bytes) {
    fail(fmt::format("the line is longer than the limit of {} bytes", limits::line_bytes));
  }
  return trimmed(text);
}

template <class T>
T Scanner::number(std::string_view what) {
  peek();
  T value{};
  const char* last = bytes_.data() + bytes_.size();
  const auto [end, error] = std::from_chars(bytes_.data() + at_, last, value);
  if (error == std::errc() && (end == last || is_space(*end))) {
    at_ = end - bytes_.data();
    return value;
  }
  const std::string_view text = word();
  if constexpr (std::is_integral_v<T>) {
    if (const auto parsed = parse_integer(text)) return *parsed;
  } else {
    if (const auto parsed = parse_real(text)) return *parsed;
  }
  if (text.empty()) fail_at_end(what);
  fail(fmt::format("expected {}, but found {}", what, excerpt(text)));
}

Index Scanner::integer(std::string_view what) { return number<Index>(what); }
double Scanner::real(std::string_view what) { return number<double>(what); }

Vec3 Scanner::point(int dimension, int width) {
  Vec3 point;
  for (int axis = 0; axis < dimension; ++axis) {
    point[axis] = real("a coordinate", width);
    if (const auto fault = coordinate_fault(point[axis])) fail(*fault);
  }
  return point;
}

Index Scanner::checked_count(Index count, std::string_view items, std::size_t least_bytes) const {
  if (count < 0) fail(fmt::format("the count of {} is negative: {}", items, count));
  if (count > limits::count)
    fail(fmt::format("the count of {} {} is past the limit of {}", count, items, limits::count));
  if (count * least_bytes > rest().size() + 1) {
    fail(
        fmt::format("the count of {} {} is more than the {} bytes left can hold; the count is wrong or the file is cut",
                    count, items, rest().size()));
  }
  return count;
}

int Scanner::checked_id(Index id) const {
  if (id < -limits::count || id > limits::count)
    fail(fmt::format("the id {} is past the limit of {}", id, limits::count));
  return static_cast<int>(id);
}

}  // namespace curvet::io::inline stream
