#include "curvet/io/vtu/vtu.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>

#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/vtu/grid.hpp"

namespace curvet::io::vtu {
namespace {

class LegacyReader {
 public:
  LegacyReader(const std::string& file, std::string_view bytes) : in_(file, bytes) {}

  MeshFile read() && {
    in_.peek();
    const std::string first = lower_case(in_.line());
    if (first.find("vtk") == std::string::npos) in_.fail("expected '# vtk DataFile', so this is not a VTK file");
    const std::size_t version = first.find_first_of("0123456789");
    has_offsets_ = version != std::string::npos && first[version] >= '5';
    if (!starts_with("ascii") && !starts_with("binary")) in_.line();  // the title
    if (keyword() == "binary") in_.set_binary(std::endian::native == std::endian::little);
    for (skip_metadata(); !in_.at_end(); skip_metadata()) read_section(keyword());
    grid_.has_old_hexes = !has_offsets_;
    grid_.pieces.push_back(std::move(piece_));
    return mesh_of_grid(in_.file(), grid_, in_.binary() ? "VTK binary" : "VTK text");
  }

 private:
  std::string keyword() { return lower_case(in_.word()); }

  bool starts_with(std::string_view word) {
    Scanner ahead = in_;
    return lower_case(ahead.word()) == word && ahead.at_line_end();
  }

  Index count(std::string_view items) { return in_.checked_count(in_.integer("a count"), items, 0); }

  /// They follow the line that declares them.
  Values values(const std::string& type, Index size) {
    const bool is_long = type == "double" || type.find("long") != std::string::npos || type.ends_with("64");
    const int width = is_long ? 8 : type.ends_with("char") || type == "bit" ? 1 : type.ends_with("short") ? 2 : 4;
    if (type.ends_with("string")) return skip_strings(size);
    if (!in_.binary()) {
      Values numbers(in_.checked_count(size, "values", 2));
      for (double& number : numbers) number = in_.real("a number");
      return numbers;
    }
    in_.line();
    const std::string_view bytes =
        in_.rest().substr(0, in_.checked_count(type == "bit" ? (size + 7) / 8 : size, "values", width) * width);
    in_.skip(type == "bit" ? bytes.size() : size * width, "an array");
    return values_of(bytes,
                     type == "float" || type == "double" ? 'f'
                     : type.starts_with('u')             ? 'u'
                                                         : 'i',
                     width, std::endian::native == std::endian::little);
  }

  /// In a binary file each starts with its length, whose first two bits tell how wide that is.
  Values skip_strings(Index size) {
    in_.line();
    for (Index left = in_.checked_count(size, "strings", 1); left > 0; --left) {
      if (!in_.binary()) {
        in_.line();
        continue;
      }
      std::string head(in_.rest().substr(0, 8));
      head.resize(8);
      const int width = 8 >> (static_cast<unsigned char>(head[0]) >> 6);
      head[0] = static_cast<char>(head[0] & 0x3F);
      in_.skip(
          width + static_cast<std::size_t>(values_of(head, 'u', width, std::endian::native == std::endian::little)[0]),
          "a string");
    }
    return {};
  }

  void read_section(const std::string& section) {
    if (section == "dataset") {
      const std::string kind = keyword();
      if (kind != "unstructured_grid" && kind != "polydata" && kind != "structured_grid")
        in_.fail(fmt::format("a dataset of the kind {} is not read; save it as an unstructured grid", excerpt(kind)));
    } else if (section == "points") {
      const Index size = count("points");
      piece_.points = values(keyword(), 3 * size);
    } else if (section == "dimensions") {
      read_structured();
    } else if (section == "cells" || section == "vertices" || section == "lines" || section == "polygons" ||
               section == "triangle_strips") {
      read_cells();
      if (section != "cells")
        piece_.types.resize(piece_.ends.size(), section == "vertices"   ? 2
                                                : section == "lines"    ? 4
                                                : section == "polygons" ? 7
                                                                        : 6);
    } else if (section == "cell_types") {
      piece_.types = values("int", count("cells"));
    } else if (section == "cell_data" || section == "point_data") {
      owner_ = section;
      tuples_ = count("values");
    } else if (section == "field") {
      read_field();
    } else {
      read_attribute(section);
    }
  }

  /// From its keyword to a blank line.
  void skip_metadata() {
    if (!starts_with("metadata")) return;
    in_.word();
    in_.line();
    while (!in_.line().empty()) {
    }
  }

  void read_cells() {
    const Index cells = count("cells");
    const Index size = count("nodes");
    if (has_offsets_) {
      const auto named = [&](Index length) {
        skip_metadata();
        in_.word();
        return values(keyword(), length);
      };
      const Values starts = named(cells);
      const Values nodes = named(size);
      for (std::size_t i = 1; i < starts.size(); ++i)
        piece_.ends.push_back(static_cast<double>(piece_.connectivity.size()) + starts[i]);
      piece_.connectivity.insert(piece_.connectivity.end(), nodes.begin(), nodes.end());
      return;
    }
    const Values lists = values("int", size);
    auto at = lists.begin();
    for (Index cell = 0; cell < cells; ++cell) {
      if (at == lists.end() || !(*at >= 0 && *at < static_cast<double>(lists.end() - at)))
        in_.fail(fmt::format("the list ends after {} cells, but its count says {}", cell, cells));
      const auto end = at + 1 + static_cast<Index>(*at);
      piece_.connectivity.insert(piece_.connectivity.end(), at + 1, end);
      piece_.ends.push_back(static_cast<double>(piece_.connectivity.size()));
      at = end;
    }
  }

  /// As voxels or pixels, whose corners count up along the indices.
  void read_structured() {
    std::vector<std::array<Index, 2>> indices;  // (size, stride)
    Index points = 1;
    for (int i = 0; i < 3; ++i) {
      const Index size = count("points");
      if (size > 1) indices.push_back({size, points});
      points = in_.checked_count(points * size, "points", 6);
    }
    if (indices.size() < 2 || !piece_.types.empty()) in_.fail("the grid has no 2D or 3D cells");
    for (Index point = 0; point < points; ++point) {
      if (std::ranges::any_of(indices, [&](const auto& index) { return point / index[1] % index[0] == index[0] - 1; }))
        continue;
      for (unsigned corner = 0; corner < 1U << indices.size(); ++corner) {
        Index node = point;
        for (std::size_t i = 0; i < indices.size(); ++i) node += (corner >> i & 1U) * indices[i][1];
        piece_.connectivity.push_back(static_cast<double>(node));
      }
      piece_.ends.push_back(static_cast<double>(piece_.connectivity.size()));
      piece_.types.push_back(indices.size() == 3 ? 11 : 8);
    }
  }

  /// A name has %20 for a space, and so on.
  std::string name() {
    std::string text(in_.word());
    for (std::size_t at = 0; (at = text.find('%', at)) != std::string::npos && at + 2 < text.size(); ++at) {
      unsigned char code = 0;
      if (std::from_chars(&text[at + 1], &text[at + 3], code, 16).ptr == &text[at + 3])
        text.replace(at, 3, 1, static_cast<char>(code));
    }
    return text;
  }

  void keep(const std::string& label, Values array) {
    if (owner_.empty()) {
      grid_.fields.emplace_back(label, std::move(array));
    } else if (owner_ == "cell_data" && is_wanted(label)) {
      piece_.cell_fields[label] = std::move(array);
    }
  }

  void read_field() {
    in_.word();
    for (Index left = count("arrays"); left > 0; --left) {
      skip_metadata();
      const std::string label = name();
      if (label == "NULL_ARRAY") continue;
      const Index components = count("components");
      const Index size = components * count("values");
      keep(label, values(keyword(), size));
    }
  }

  void read_attribute(const std::string& section) {
    const std::map<std::string_view, Index> widths{{"scalars", 1},       {"vectors", 3},     {"normals", 3},
                                                   {"tensors", 9},       {"tensors6", 6},    {"global_ids", 1},
                                                   {"pedigree_ids", 1},  {"edge_flags", 1},  {"texture_coordinates", 0},
                                                   {"color_scalars", 0}, {"lookup_table", 0}};
    const auto found = widths.find(section);
    if (found == widths.end() || owner_.empty())
      in_.fail(fmt::format("expected a keyword, but found {}", excerpt(section)));
    const std::string label = name();
    Index width = found->second > 0 ? found->second : count("components");
    const bool is_colour = section == "color_scalars" || section == "lookup_table";
    const std::string type = is_colour ? "unsigned_char" : keyword();
    if (section == "scalars") {
      if (!in_.at_line_end()) width = count("components");
      if (Scanner ahead = in_; lower_case(ahead.word()) == "lookup_table") {
        in_.word();
        in_.word();
      }
    }
    keep(label, values(type, width * (section == "lookup_table" ? 4 : tuples_)));
  }

  Scanner in_;
  Grid grid_;
  Piece piece_;
  bool has_offsets_ = false;
  std::string owner_;  ///< Of the arrays that follow; empty for the whole grid.
  Index tuples_ = 0;
};

}  // namespace

MeshFile read_legacy(const std::filesystem::path& path, std::string bytes) {
  const std::string head = lower_case(std::string_view(bytes).substr(0, 1024));
  if (head.find("\nbinary") == std::string::npos) bytes = decode_text(std::move(bytes));
  return LegacyReader(path.string(), bytes).read();
}

}  // namespace curvet::io::vtu
