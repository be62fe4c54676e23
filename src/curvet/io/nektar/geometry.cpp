#include "curvet/io/nektar/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "curvet/base/error.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::nektar {
namespace {

bool is_packed(const pugi::xml_node& node) { return !node.attribute("COMPRESSED").empty(); }

/// Rows of `width` words of 8 bytes, in base64 and zlib.
std::vector<Index> packed_rows(const xml::Document& xml, const pugi::xml_node& node, std::size_t width) {
  const std::string packed = xml::Base64Reader(node.text().get()).take(SIZE_MAX);
  if (packed.empty()) return {};
  const std::string bytes = inflated(packed, xml.place(node.offset_debug()));
  if (bytes.size() % (8 * width) != 0) xml.fail(node, "the packed data ends within a row");
  std::vector<Index> words(bytes.size() / 8);
  if (!words.empty()) std::memcpy(words.data(), bytes.data(), bytes.size());
  return words;
}

/// A packed vertex is its id and its coordinates.
Vec3 point_at(std::span<const Index> row) {
  return {std::bit_cast<double>(row[1]), std::bit_cast<double>(row[2]), std::bit_cast<double>(row[3])};
}

void read_vertices(const xml::Document& xml, const pugi::xml_node& table, Geometry& geometry) {
  for (const char* change : {"XSCALE", "YSCALE", "ZSCALE", "XMOVE", "YMOVE", "ZMOVE", "XROT", "YROT", "ZROT"}) {
    if (!table.attribute(change).empty() && parse_real(table.attribute(change).value()) != (change[1] == 'S' ? 1 : 0))
      xml.fail(table, fmt::format("{} is not read; have NekMesh write the mesh again, which applies it", change));
  }
  const std::vector<Index> rows = is_packed(table) ? packed_rows(xml, table, 4) : std::vector<Index>();
  for (std::size_t at = 0; at < rows.size(); at += 4)
    geometry.vertices[rows[at]] = point_at(std::span(rows).subspan(at));
  for (const pugi::xml_node& node : table.children("V")) {
    const std::vector<double> values = xml.numbers(node);
    if (values.size() != 3) xml.fail(node, fmt::format("the vertex has {} coordinates, not 3", values.size()));
    geometry.vertices[xml.integer(node, "ID")] = {values[0], values[1], values[2]};
  }
}

void read_entities(const xml::Document& xml, const pugi::xml_node& node, element::Shape shape, Geometry& geometry) {
  const std::size_t width = sides_of(shape).size() + 1;
  std::vector<Index> rows = is_packed(node) ? packed_rows(xml, node, width) : std::vector{xml.integer(node, "ID")};
  if (!is_packed(node)) {
    for (const double part : xml.numbers(node))
      rows.push_back(std::abs(part) <= limits::count ? static_cast<Index>(part) : -1);
    if (rows.size() != width)
      xml.fail(node, fmt::format("a {} needs {} numbers", element::info(shape).name, width - 1));
  }
  for (std::size_t at = 0; at < rows.size(); at += width) {
    Entity entity{rows[at], shape, {}, node.offset_debug()};
    std::copy_n(&rows[at + 1], width - 1, entity.sides.begin());
    geometry.entities[element::info(shape).dimension].push_back(entity);
  }
}

void sort_entities(const xml::Document& xml, std::vector<Entity>& entities) {
  if (!std::ranges::is_sorted(entities, {}, &Entity::id)) std::ranges::stable_sort(entities, {}, &Entity::id);
  const auto repeats = [&](const Entity& first, const Entity& second) {
    if (first.id == second.id && (first.shape != second.shape || first.sides != second.sides))
      throw InputError(fmt::format("{}: the id {} is given twice", xml.place(second.where), second.id));
    return first.id == second.id;
  };
  entities.erase(std::unique(entities.begin(), entities.end(), repeats), entities.end());
}

void read_curves(const xml::Document& xml, const pugi::xml_node& table, Geometry& geometry) {
  for (const int dimension : {1, 2}) {
    for (const pugi::xml_node& node : table.children(dimension == 1 ? "E" : "F")) {
      Curve curve{node.attribute("TYPE").value(), {}, node.offset_debug()};
      const std::vector<double> values = xml.numbers(node);
      for (std::size_t at = 0; at + 2 < values.size(); at += 3)
        curve.points.emplace_back(values[at], values[at + 1], values[at + 2]);
      if (std::ssize(values) != 3 * xml.integer(node, "NUMPOINTS"))
        xml.fail(node, fmt::format("the curve has {} numbers, which is not what its count says", values.size()));
      geometry.curves[dimension][xml.integer(node, dimension == 1 ? "EDGEID" : "FACEID")] = std::move(curve);
    }
  }
}

/// A row is an id, the entity's, a count of points, the id of their table, their start in its index, and their spacing.
void read_packed_curves(const xml::Document& xml, const pugi::xml_node& table, Geometry& geometry) {
  const std::map<Index, std::string> spacings{
      {4, "GaussLobattoLegendre"}, {17, "PolyEvenlySpaced"}, {22, "NodalTriElec"}, {24, "NodalTriEvenlySpaced"}};
  constexpr Index most_points = 121;
  const std::vector<Index> index = packed_rows(xml, table.child("DATAPOINTS").child("INDEX"), 1);
  const std::vector<Index> points = packed_rows(xml, table.child("DATAPOINTS").child("POINTS"), 4);
  for (const int dimension : {1, 2}) {
    const pugi::xml_node node = table.child(dimension == 1 ? "E" : "F");
    const std::vector<Index> rows = packed_rows(xml, node, 6);
    for (std::size_t at = 0; at < rows.size(); at += 6) {
      const Index count = rows[at + 2];
      const Index start = rows[at + 4];
      if (count < 0 || count > most_points || start < 0 || start > std::ssize(index) - count)
        xml.fail(node, "a curve's points are not in the table");
      Curve curve{spacings.contains(rows[at + 5]) ? spacings.at(rows[at + 5]) : std::to_string(rows[at + 5]),
                  {},
                  node.offset_debug()};
      for (const Index point : std::span(index).subspan(start, count)) {
        if (point < 0 || point >= std::ssize(points) / 4) xml.fail(node, "a curve's points are not in the table");
        curve.points.push_back(point_at(std::span(points).subspan(4 * point)));
      }
      geometry.curves[dimension][rows[at + 1]] = std::move(curve);
    }
  }
}

}  // namespace

Geometry read_geometry(const xml::Document& xml) {
  const pugi::xml_node root = xml.root().child("GEOMETRY");
  if (std::string_view(xml.root().name()) != "NEKTAR")
    xml.fail(xml.root(),
             fmt::format("expected NEKTAR, but found {}, so this is not a Nektar++ file", excerpt(xml.root().name())));
  if (root.empty()) xml.fail(xml.root(), "it has no GEOMETRY; give the file that holds the mesh");
  if (!root.attribute("HDF5FILE").empty()) xml.fail(root, "its mesh is in an HDF5 file; have NekMesh write it as XML");
  const Index dimension = xml.integer(root, "DIM");
  if (dimension != 2 && dimension != 3) xml.fail(root, fmt::format("the dimension is {}, not 2 or 3", dimension));
  Geometry geometry{static_cast<int>(dimension)};
  read_vertices(xml, root.child("VERTEX"), geometry);
  if (is_packed(root.child("EDGE"))) read_entities(xml, root.child("EDGE"), element::Shape::line, geometry);
  for (const char* table : {"EDGE", "FACE", "ELEMENT"}) {
    for (const pugi::xml_node& node : root.child(table).children()) {
      const std::size_t letter = letters.find(node.name());
      if (node.type() != pugi::node_element) continue;
      if (letter == std::string_view::npos || std::strlen(node.name()) != 1)
        xml.fail(node, fmt::format("there is no shape {}", excerpt(node.name())));
      read_entities(xml, node, element::all_shapes[letter], geometry);
    }
  }
  for (std::vector<Entity>& entities : geometry.entities) sort_entities(xml, entities);
  is_packed(root.child("CURVED")) ? read_packed_curves(xml, root.child("CURVED"), geometry)
                                  : read_curves(xml, root.child("CURVED"), geometry);
  for (const pugi::xml_node& node : root.child("COMPOSITE").children("C")) {
    geometry.composites.push_back({xml.integer(node, "ID"),
                                   node.attribute(node.attribute("NAME").empty() ? "LABEL" : "NAME").value(),
                                   node.text().get(), node.offset_debug()});
  }
  return geometry;
}

}  // namespace curvet::io::nektar
