#pragma once

#include <pugixml.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "curvet/base/index.hpp"

namespace curvet::io::xml {

/// A parsed XML file, which words the messages about its nodes.
class Document {
 public:
  /// `text` is UTF-8, and must outlive this.
  Document(std::string file, std::string_view text);

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }
  [[nodiscard]] std::string place(std::ptrdiff_t offset) const;
  [[noreturn]] void fail(const pugi::xml_node& node, std::string_view cause) const;

  /// An attribute that is a whole number within the limit of a count. It must be there unless there is a `fallback`.
  [[nodiscard]] Index integer(const pugi::xml_node& node, const char* attribute,
                              std::optional<Index> fallback = {}) const;
  /// The numbers that are a node's text.
  [[nodiscard]] std::vector<double> numbers(const pugi::xml_node& node) const;

 private:
  std::string file_;
  std::string_view text_;
  pugi::xml_document document_;
};

/// Gives the bytes of base64 text, which may be several texts in a row, each with its padding.
class Base64Reader {
 public:
  explicit Base64Reader(std::string_view text) : text_(text) {}
  /// Fewer if the text ends first.
  std::string take(std::size_t count);

 private:
  std::string_view text_;
  unsigned bits_ = 0;
  int bit_count_ = 0;
};

/// The text of an attribute.
std::string escaped(std::string_view text);

}  // namespace curvet::io::xml
