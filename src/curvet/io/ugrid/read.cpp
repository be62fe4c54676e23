#include <fmt/format.h>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/ugrid/ugrid.hpp"

namespace curvet::io::ugrid {
namespace {

namespace fs = std::filesystem;

/// What the suffix before .ugrid says: "lb8l" is little-endian, plain binary, 8-byte reals, long integers.
struct Encoding {
  std::string name;  ///< Empty for text.
  bool swapped = false;
  bool records = false;
  int real_width = 8;
  int integer_width = 4;
};

fs::path without_ugrid(const fs::path& path) { return (has_gzip_suffix(path) ? path.stem() : path).stem(); }

Encoding encoding_of(const fs::path& path) {
  const std::string infix = suffix_of(without_ugrid(path));
  constexpr std::array known{".b4",   ".b8",   ".b4l", ".b8l", ".lb4", ".lb8",
                             ".lb4l", ".lb8l", ".r4",  ".r8",  ".lr4", ".lr8"};
  if (std::ranges::count(known, infix) == 0) return {};
  return {.name = infix.substr(1),
          .swapped = (infix[1] == 'l') != (std::endian::native == std::endian::little),
          .records = infix.find('r') != std::string::npos,
          .real_width = infix.find('4') != std::string::npos ? 4 : 8,
          .integer_width = infix.ends_with('l') || suffix_of(path) == ".ugrid64" ? 8 : 4};
}

/// The contents of a Fortran file's records, end to end. The parts of a long record have negative lengths.
std::string without_record_marks(const std::string& file, std::string_view bytes, bool swapped) {
  Scanner in(file, bytes);
  in.set_binary(swapped);
  std::string contents;
  contents.reserve(bytes.size());
  while (!in.rest().empty()) {
    const Index length = std::abs(in.integer("a record's length", 4));
    contents += in.rest().substr(0, length);
    in.skip(length, "the end of a Fortran record");
    if (std::abs(in.integer("a record's length", 4)) != length) {
      in.fail("a Fortran record ends with another length than it began with; does the file's name give its encoding?");
    }
  }
  return contents;
}

/// The .mapbc beside the mesh, whatever the case of its suffix.
std::optional<fs::path> find_mapbc(const fs::path& path, const Encoding& encoding) {
  const fs::path stem = without_ugrid(path);
  for (const fs::path& base : {encoding.name.empty() ? stem : stem.stem(), stem}) {
    for (const char* suffix : {".mapbc", ".MAPBC", ".Mapbc", ".mapbc.gz", ".MAPBC.GZ"}) {
      const fs::path candidate = path.parent_path() / (base.string() + suffix);
      if (std::error_code error; fs::exists(candidate, error)) return candidate;
    }
  }
  return std::nullopt;
}

class UgridReader {
 public:
  UgridReader(const std::string& file, std::string_view bytes, const Encoding& encoding)
      : in_(file, bytes), mesh_(in_), encoding_(encoding) {
    if (!encoding.name.empty()) in_.set_binary(encoding.swapped);
  }

  MeshFile read(const std::map<int, std::string>& names) && {
    using enum element::Shape;
    constexpr std::array shapes{triangle, quad, tet, pyramid, prism, hex};
    const Index points = count("nodes", 3);
    std::array<Index, shapes.size()> counts{};
    for (std::size_t i = 0; i < shapes.size(); ++i) {
      counts[i] = count(fmt::format("{} elements", element::info(shapes[i]).name), element::corner_count(shapes[i]));
    }
    Box box;
    for (Index tag = 1; tag <= points; ++tag) {
      const Vec3 point = in_.point(3, encoding_.real_width);
      extend(box, point);
      mesh_.add_point(tag, point);
    }
    read_faces(counts[0], counts[1]);
    const Index cells = counts[2] + counts[3] + counts[4] + counts[5];
    std::optional<Scanner> ids = find_volume_ids(std::span(shapes).subspan(2), std::span(counts).subspan(2), cells);
    for (std::size_t i = 2; i < shapes.size(); ++i) read_cells(shapes[i], counts[i], ids);
    const bool flat = cells == 0;
    if (flat && box.low[2] == box.high[2] && !(in_.binary() ? in_.rest().empty() : in_.at_end())) read_edges();
    for (const auto& [id, name] : names) mesh_.name_group(flat ? 1 : 2, id, name);
    return std::move(mesh_).finish(fmt::format("UGRID {}", encoding_.name.empty() ? "text" : encoding_.name));
  }

 private:
  Index integer(std::string_view what) { return in_.integer(what, encoding_.integer_width); }
  Index count(std::string_view items, int numbers) {
    return in_.checked_count(integer("a count"), items, numbers * (in_.binary() ? 4 : 2));
  }
  std::int32_t group(int dimension) {
    const int id = in_.checked_id(integer("a face id"));
    return id == 0 ? mesh::no_group : mesh_.group(dimension, id);
  }

  /// The ids of all faces follow the nodes of all faces.
  void read_faces(Index triangles, Index quads) {
    std::vector<Index> nodes;
    std::vector<Index> places;
    for (Index face = 0; face < triangles + quads; ++face) {
      for (int i = 0; i < (face < triangles ? 3 : 4); ++i) nodes.push_back(integer("a node number"));
      places.push_back(static_cast<Index>(in_.offset()));
    }
    std::span<const Index> left = nodes;
    for (Index face = 0; face < triangles + quads; ++face) {
      const element::Shape shape = face < triangles ? element::Shape::triangle : element::Shape::quad;
      mesh_.add_element({shape}, left.first(element::corner_count(shape)), group(2), places[face]);
      left = left.subspan(element::corner_count(shape));
    }
  }

  /// After the cells may come the count of tets in the layers, and then an id for each cell.
  [[nodiscard]] std::optional<Scanner> find_volume_ids(std::span<const element::Shape> shapes,
                                                       std::span<const Index> counts, Index cells) const {
    Scanner ahead = in_;
    const auto skip = [&](Scanner& in, Index numbers) {
      if (in.binary() && numbers * encoding_.integer_width > std::ssize(in.rest())) return false;
      if (in.binary()) in.skip(numbers * encoding_.integer_width, "a number");
      for (; !in.binary() && numbers > 0; --numbers) {
        if (!parse_integer(in.word())) return false;
      }
      return true;
    };
    Index before = 1;
    for (std::size_t i = 0; i < shapes.size(); ++i) before += counts[i] * element::corner_count(shapes[i]);
    if (!skip(ahead, before)) return std::nullopt;
    Scanner end = ahead;
    return skip(end, cells) ? std::optional(ahead) : std::nullopt;
  }

  void read_cells(element::Shape shape, Index count, std::optional<Scanner>& ids) {
    std::vector<Index> nodes(element::corner_count(shape));
    for (Index cell = 0; cell < count; ++cell) {
      for (Index& node : nodes) node = integer("a node number");
      if (shape == element::Shape::pyramid) nodes = {nodes[1], nodes[0], nodes[3], nodes[4], nodes[2]};
      const int id = ids ? ids->checked_id(ids->integer("a volume id", encoding_.integer_width)) : 0;
      mesh_.add_element({shape}, nodes, id == 0 ? mesh::no_group : mesh_.group(3, id),
                        static_cast<Index>(in_.offset()));
    }
  }

  /// A 2D grid ends with its boundary edges.
  void read_edges() {
    for (Index left = count("edges", 3); left > 0; --left) {
      const std::array nodes{integer("a node number"), integer("a node number")};
      const std::int32_t edge_group = group(1);
      mesh_.add_element({element::Shape::line}, nodes, edge_group, static_cast<Index>(in_.offset()));
    }
  }

  Scanner in_;
  MeshBuilder mesh_;
  Encoding encoding_;
};

}  // namespace

std::map<int, std::string> parse_mapbc(const std::string& file, std::string_view text) {
  Scanner in(file, text);
  std::map<int, std::string> names;
  std::optional<Index> claimed;  // FUN3D's form starts with a count, and USM3D's does not
  Index found = 0;
  while (!in.at_end() && found != claimed) {
    std::string_view line = in.line();
    line = trimmed(line.substr(0, line.find('!')));
    const std::vector<std::string_view> words = words_of(line);
    const std::optional<Index> first = words.empty() ? std::nullopt : parse_integer(words[0]);
    if (!first) continue;
    if (words.size() < 2 || !parse_integer(words[1])) {
      if (claimed || found > 0) in.fail(fmt::format("expected a face id and a code, but found {}", excerpt(line)));
      claimed = in.checked_count(*first, "boundaries", 4);
      continue;
    }
    ++found;
    // The name is whatever follows the numbers.
    const auto start =
        std::find_if(words.begin() + 2, words.end(), [&](auto word) { return claimed || !parse_integer(word); });
    std::string_view name = start == words.end() ? "" : line.substr(start->data() - line.data());
    if (name.size() > 1 && (name[0] == '"' || name[0] == '\'') && name.back() == name[0])
      name = name.substr(1, name.size() - 2);
    names[in.checked_id(*first)] = name;
  }
  if (claimed > found)
    in.fail(fmt::format("the file ends after {} boundaries, but its count says {}", found, claimed.value_or(0)));
  if (!claimed && found == 0) in.fail("the file lists no boundaries");
  return names;
}

MeshFile read(const fs::path& path, std::string bytes) {
  const Encoding encoding = encoding_of(path);
  if (encoding.records) bytes = without_record_marks(path.string(), bytes, encoding.swapped);
  if (encoding.name.empty()) {
    bytes = decode_text(std::move(bytes));
    if (bytes.substr(0, 32).find('\0') != std::string::npos) {
      Scanner(path.string(), bytes)
          .fail("the file is binary, so its name must give its encoding, as in mesh.lb8.ugrid");
    }
  }
  const std::optional<fs::path> mapbc = find_mapbc(path, encoding);
  MeshFile file = UgridReader(path.string(), bytes, encoding)
                      .read(mapbc ? parse_mapbc(mapbc->string(), read_text(*mapbc)) : std::map<int, std::string>());
  if (mapbc) note_guessed_names(file, *mapbc);
  return file;
}

}  // namespace curvet::io::ugrid
