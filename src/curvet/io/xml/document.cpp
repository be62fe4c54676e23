#include "curvet/io/xml/document.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::xml {

Document::Document(std::string file, std::string_view text) : file_(std::move(file)), text_(text) {
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result)
    throw InputError(fmt::format("{}: the XML is damaged or cut short ({})", place(result.offset),
                                 lower_case(result.description())));
}

std::string Document::place(std::ptrdiff_t offset) const {
  return Scanner(file_, text_).place(std::max<std::ptrdiff_t>(offset, 0));
}

void Document::fail(const pugi::xml_node& node, std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(node.offset_debug()), cause));
}

Index Document::integer(const pugi::xml_node& node, const char* attribute, std::optional<Index> fallback) const {
  const std::optional<Index> value =
      node.attribute(attribute).empty() ? fallback : parse_integer(trimmed(node.attribute(attribute).value()));
  if (!value || *value < 0 || *value > limits::count) {
    fail(node, fmt::format("expected {} to be a whole number up to {}, but found {}", attribute, limits::count,
                           excerpt(node.attribute(attribute).value())));
  }
  return *value;
}

std::vector<double> Document::numbers(const pugi::xml_node& node) const {
  std::vector<double> values;
  for (const pugi::xml_node& part : node.children()) {
    for (Scanner in("", part.value()); !in.at_end();) {
      const std::string_view word = in.word();
      const std::optional<double> value = parse_real(word);
      if (!value) fail(node, fmt::format("expected a number, but found {}", excerpt(word)));
      values.push_back(*value);
    }
  }
  return values;
}

std::string Base64Reader::take(std::size_t count) {
  std::string bytes;
  bytes.reserve(std::min(count, text_.size()));
  for (; bytes.size() < count && !text_.empty(); text_.remove_prefix(1)) {
    const char c = text_[0];
    const int digit = c >= 'a' && c <= 'z'   ? c - 'a' + 26
                      : c >= 'A' && c <= 'Z' ? c - 'A'
                      : is_digit(c)          ? c - '0' + 52
                      : c == '+'             ? 62
                      : c == '/'             ? 63
                                             : -1;
    if (c == '=') bit_count_ = 0;
    if (digit < 0 && c != '=' && !is_space(c)) break;
    if (digit < 0) continue;
    bits_ = (bits_ & 0xFF) << 6 | digit;
    bit_count_ += 6;
    if (bit_count_ >= 8) bytes += static_cast<char>(bits_ >> (bit_count_ -= 8));
  }
  return bytes;
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : to_utf8(text)) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    result += special ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  for (const std::string_view banned : {"\xEF\xBF\xBE", "\xEF\xBF\xBF"}) {  // not valid in XML, unlike U+FFFD
    for (std::size_t at = 0; (at = result.find(banned, at)) != std::string::npos;) result[at + 2] = '\xBD';
  }
  return result;
}

}  // namespace curvet::io::xml
