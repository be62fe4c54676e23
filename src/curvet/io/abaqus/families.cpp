#include "curvet/io/abaqus/families.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::abaqus {
namespace {

/// The stems of the types, by their dimension.
constexpr std::array<std::string_view, 4> stems{
    "", "t2d t3d r2d b2 b3 pipe2 pipe3 sax max rb3d",
    "cps cpe cpeg cax cgax dc2d dcax ac2d acax coh2d cohax gkps gkpe gkax s ds stri m3d r3d sfm3d",
    "c3d dc3d dcc3d ac3d ec3d emc3d fc3d f3d q3d coh3d gk3d sc css"};
constexpr std::string_view counted_by_degree = "b2 b3 pipe2 pipe3 sax max";
/// These have no quadratic member with the nodes of an ordinary cell.
constexpr std::string_view linear_families =
    "r2d rb3d r3d coh2d cohax coh3d gkps gkpe gkax gk3d sc css ec3d fc3d f3d dcc3d";

bool is_among(std::string_view words, std::string_view word) { return std::ranges::count(words_of(words), word) > 0; }

/// "c3d", 8, "r"
struct Name {
  std::string stem;
  Index nodes;
  std::string suffix;
  int dimension;
};

std::optional<Name> parts_of(const std::string& name) {
  if (name == "stri65") return Name{"stri", 6, "", 2};
  for (int dimension = 3; dimension > 0; --dimension) {
    for (const std::string_view stem : words_of(stems[dimension])) {
      if (!name.starts_with(stem)) continue;
      const std::size_t end = std::min(name.find_first_not_of("0123456789", stem.size()), name.size());
      const std::optional<Index> count = parse_integer(name.substr(stem.size(), end - stem.size()));
      if (!count || *count > 27) continue;
      // B33 is a cubic beam on two nodes.
      return Name{std::string(stem), is_among(counted_by_degree, stem) ? (*count == 2 ? 3 : 2) : *count,
                  name.substr(end), dimension};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<ElementType> element_type(const std::string& name) {
  using enum element::Shape;
  const std::optional<Name> parts = parts_of(name);
  if (!parts) return std::nullopt;
  const std::vector<element::Shape> shapes = parts->dimension == 3   ? std::vector{tet, pyramid, prism, hex}
                                             : parts->dimension == 2 ? std::vector{triangle, quad}
                                                                     : std::vector{line};
  for (const element::Shape shape : shapes) {
    for (const ElementType type : {ElementType{shape}, ElementType{shape, 2}, ElementType{shape, 2, Fill::edges}}) {
      if (node_count(type) == parts->nodes) return type;
    }
  }
  return std::nullopt;
}

bool is_plain(std::string_view family, int mesh_dimension) {
  const std::optional<Name> parts = parts_of(lower_case(family));
  if (!parts) return false;
  if (parts->dimension < mesh_dimension) return parts->stem == "cps" || (mesh_dimension == 2 && parts->stem == "t3d");
  return parts->suffix.empty() && (parts->stem == "c3d" || parts->stem == "cps");
}

std::string member_of(std::string_view family, const ElementType& type, bool for_calculix) {
  const std::string name = lower_case(family);
  const std::optional<ElementType> own = element_type(name);
  std::optional<Name> parts = parts_of(name);
  if (!own || !parts) return "";
  const int nodes = edge_node_count(type.shape, type.degree);
  if (own->shape == type.shape && node_count(*own) == nodes) return std::string(family);
  if (is_among(linear_families, parts->stem)) return "";
  if (parts->stem == "stri") parts->stem = "s";
  if (parts->stem == "s") {
    if (type.shape == element::Shape::quad) return nodes == 8 ? "S8R" : "S4R";
    return nodes == 3 ? "S3" : for_calculix ? "S6" : "STRI65";
  }
  // Only quads and hexes have reduced integration, and only linear ones incompatible modes.
  const bool is_box = type.shape == element::Shape::quad || type.shape == element::Shape::hex;
  std::erase_if(parts->suffix, [&](char c) {
    return c == 'i' || (c == 'r' && !is_box && type.shape != element::Shape::line) || (c == 'm' && type.degree == 1);
  });
  std::string member =
      fmt::format("{}{}{}", parts->stem, is_among(counted_by_degree, parts->stem) ? type.degree : nodes, parts->suffix);
  for (char& c : member) c = is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c;
  return member;
}

std::string plain_family(const ElementType& type, int mesh_dimension) {
  const int nodes = edge_node_count(type.shape, type.degree);
  return fmt::format("{}{}",
                     dimension_of(type) == 3   ? "C3D"
                     : dimension_of(type) == 2 ? (mesh_dimension == 2 ? "CPS" : "M3D")
                     : mesh_dimension == 2     ? "T2D"
                                               : "T3D",
                     nodes);
}

}  // namespace curvet::io::abaqus
