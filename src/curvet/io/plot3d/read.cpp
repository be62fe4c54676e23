#include "curvet/io/plot3d/plot3d.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "curvet/base/error.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/structured.hpp"
#include "curvet/io/common/weld.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::plot3d {
namespace {

using Sizes = std::array<Index, 3>;

struct Layout {
  bool counts_blocks;
  int axes;
  bool has_blanks;  ///< A whole number for each point follows the coordinates of a block.
};

/// The likeliest first.
constexpr std::array<Layout, 8> layouts{{{true, 3, false},
                                         {true, 3, true},
                                         {false, 3, false},
                                         {false, 3, true},
                                         {true, 2, false},
                                         {true, 2, true},
                                         {false, 2, false},
                                         {false, 2, true}}};

struct Grid {
  std::string encoding;
  std::vector<Sizes> blocks;
  std::vector<Vec3> points;
  Index blanked = 0;
  bool is_doubtful = false;
};

/// The numbers of a file, in text or raw. `left` is how much remains, in the units of the widths.
struct Source {
  std::function<double(bool is_real)> next;
  Index left;
  int integer_width;
  int real_width;
};

std::optional<Grid> read_layout(Source source, const Layout& layout) {
  const auto size = [&]() -> Index {
    source.left -= source.integer_width;
    const double value = source.left < 0 ? 0 : source.next(false);
    return value >= 1 && value <= static_cast<double>(source.left) && value == std::floor(value)
               ? static_cast<Index>(value)
               : 0;
  };
  Grid grid;
  double points = 0;
  for (Index blocks = layout.counts_blocks ? size() : 1; blocks > 0; --blocks) {
    Sizes& sizes = grid.blocks.emplace_back(Sizes{size(), size(), layout.axes == 3 ? size() : 1});
    if (std::ranges::count(sizes, 0) > 0) return std::nullopt;
    points += static_cast<double>(sizes[0]) * static_cast<double>(sizes[1]) * static_cast<double>(sizes[2]);
  }
  const int width = layout.axes * source.real_width + (layout.has_blanks ? source.integer_width : 0);
  if (points == 0 || points * width != static_cast<double>(source.left)) return std::nullopt;
  for (const Sizes& sizes : grid.blocks) {
    const std::size_t first = grid.points.size();
    grid.points.resize(first + sizes[0] * sizes[1] * sizes[2]);
    for (int axis = 0; axis < layout.axes; ++axis) {
      for (Vec3& point : std::span(grid.points).subspan(first)) point[axis] = source.next(true);
    }
    for (std::size_t i = first; layout.has_blanks && i < grid.points.size(); ++i)
      grid.blanked += source.next(false) == 0 ? 1 : 0;
  }
  return grid;
}

/// What Fortran's records hold, if the whole file is made of them. A record of over 2 GB comes in parts with negative
/// lengths.
std::optional<std::string> without_records(const std::string& file, std::string_view bytes, bool swapped) {
  Scanner in(file, bytes);
  in.set_binary(swapped);
  std::string content;
  while (in.rest().size() >= 8) {
    const auto length = static_cast<std::size_t>(std::abs(in.integer("a length", 4)));
    if (length + 4 > in.rest().size()) return std::nullopt;
    content += in.rest().substr(0, length);
    in.skip(length, "a record");
    if (static_cast<std::size_t>(std::abs(in.integer("a length", 4))) != length) return std::nullopt;
  }
  return in.rest().empty() ? std::optional(std::move(content)) : std::nullopt;
}

std::optional<Grid> read_binary(const std::string& file, std::string_view bytes) {
  for (const bool swapped : {false, true}) {
    const std::optional<std::string> content = without_records(file, bytes, swapped);
    for (const Layout& layout : layouts) {
      for (const int width : {8, 4}) {
        Scanner in(file, content ? *content : bytes);
        in.set_binary(swapped);
        const auto next = [&](bool is_real) {
          return is_real ? in.real("a coordinate", width) : static_cast<double>(in.integer("a size", 4));
        };
        std::optional<Grid> grid = read_layout({next, std::ssize(in.rest()), 4, width}, layout);
        if (grid) grid->encoding = content ? "Fortran records" : "binary";
        if (grid) return grid;
      }
    }
  }
  return std::nullopt;
}

/// Fortran's free format may put commas between numbers, and write 3*0.5 for three of them.
std::optional<Grid> read_formatted(const std::string& file, std::string text) {
  if (text.find('\0') != std::string::npos) return std::nullopt;
  std::ranges::replace(text, ',', ' ');
  const std::size_t most = 10 * text.size();  // neighbours differ, so a true grid needs a word for most points
  std::vector<double> numbers;
  std::vector<bool> ends_line;
  for (Scanner in(file, text); !in.at_end();) {
    const std::string_view word = in.word();
    const std::size_t star = word.find('*');
    const std::optional<Index> times = star == std::string_view::npos ? 1 : parse_integer(word.substr(0, star));
    const std::optional<double> value = parse_real(word.substr(star + 1));
    if (!times || !value || *times < 1) in.fail(fmt::format("expected a number, but found {}", excerpt(word)));
    if (static_cast<std::size_t>(*times) > most - numbers.size())
      in.fail(fmt::format("the repeats make over {} numbers, which is the limit for a file of this size", most));
    numbers.insert(numbers.end(), *times, *value);
    ends_line.resize(numbers.size());
    ends_line.back() = in.at_line_end();
  }
  for (const Layout& layout : layouts) {
    std::optional<Grid> grid =
        read_layout({[at = numbers.begin()](bool) mutable { return *at++; }, std::ssize(numbers), 1, 1}, layout);
    if (!grid) continue;
    grid->encoding = "text";
    // What is left of a cut file may fit another layout by chance.
    grid->is_doubtful = !ends_line[(layout.counts_blocks ? 1 : 0) + layout.axes * grid->blocks.size() - 1];
    return grid;
  }
  return std::nullopt;
}

/// By the most of its cells. A 2D block is seen from above.
bool is_left_handed(const Sizes& sizes, std::span<const Vec3> points) {
  const Index layer = sizes[0] * sizes[1];
  Index votes = 0;
  for (Index at = 0; at < layer * std::max<Index>(sizes[2] - 1, 1); ++at) {
    if (at % sizes[0] == sizes[0] - 1 || at % layer >= layer - sizes[0]) continue;
    const Vec3 up = sizes[2] > 1 ? points[at + layer] - points[at] : Vec3{0, 0, 1};
    const double volume = dot(cross(points[at + 1] - points[at], points[at + sizes[0]] - points[at]), up);
    votes += volume < 0 ? 1 : volume > 0 ? -1 : 0;
  }
  return votes > 0;
}

/// Where blocks have been joined, their sides are no boundary.
void drop_joined_faces(mesh::Mesh& mesh) {
  std::map<FaceKey, int> uses;
  for (Index face = 0; face < mesh::element_count(mesh.faces); ++face)
    ++uses[face_key(mesh::element_at(mesh.faces, face).nodes)];
  std::vector<mesh::Block> kept;
  std::vector<std::int32_t> places(mesh.groups.size(), mesh::no_group);
  std::vector<mesh::Group> groups;
  const auto place_of = [&](std::int32_t group) {
    if (places[group] == mesh::no_group) {
      places[group] = static_cast<std::int32_t>(groups.size());
      groups.push_back(mesh.groups[group]);
    }
    return places[group];
  };
  for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(mesh.faces, number);
    if (uses[face_key(face.nodes)] == 1) mesh::append(kept, face.shape, face.nodes, place_of(face.group));
  }
  for (std::int32_t& group : mesh.cells[0].groups) group = place_of(group);
  mesh.faces = std::move(kept);
  mesh.groups = std::move(groups);
}

MeshFile mesh_of_grid(const std::string& file, const Grid& grid) {
  constexpr Index block_stride = Index{1} << 34;
  MeshBuilder mesh(file, [&](Index where) { return fmt::format("{}: block {}", file, where / block_stride); });
  for (Index i = 0; i < std::ssize(grid.points); ++i) mesh.add_checked_point(i + 1, grid.points[i]);
  int dimension = 2;
  for (const Sizes& sizes : grid.blocks) dimension = std::ranges::min(sizes) > 1 ? 3 : dimension;

  std::vector<Index> starts;
  Index start = 0;
  for (const Sizes& given : grid.blocks) {
    starts.push_back(start);
    const std::string name = fmt::format("block{}", starts.size());
    StructuredBlock block{.first_tag = start + 1};
    std::string letters;
    for (int index = 0; index < 3; ++index) {
      if (given[index] == 1) continue;
      block.sizes[letters.size()] = given[index];
      letters += "ijk"[index];
    }
    if (std::ssize(letters) != dimension)
      throw InputError(fmt::format("{}: block {}: it has no {}D cells", file, starts.size(), dimension));
    block.is_left_handed = is_left_handed(block.sizes, std::span(grid.points).subspan(start));
    const Index where = std::ssize(starts) * block_stride;
    add_block_cells(mesh, block, dimension, mesh.group(dimension, std::ssize(starts), name), where);
    for (int side = 0; side < 2 * dimension; ++side) {
      const std::int32_t group =
          mesh.group(dimension - 1, 10 * std::ssize(starts) + side + 1,
                     fmt::format("{}_{}{}", name, letters[side / 2], side % 2 == 0 ? "min" : "max"));
      add_block_side(mesh, block, dimension, side / 2, side % 2 == 1, group, where);
    }
    start += given[0] * given[1] * given[2];
  }
  if (grid.is_doubtful)
    mesh.note("the sizes of the blocks do not end a line, so the file may have been cut short and misread");
  if (grid.blanked > 0) mesh.note(fmt::format("{} points are blanked, but their cells are kept", grid.blanked));
  MeshFile result = std::move(mesh).finish("Plot3D " + grid.encoding);
  if (const Index welded = weld_zones(result.mesh, starts, std::vector<bool>(starts.size(), true)); welded > 0) {
    result.notes.push_back(fmt::format("{} nodes where blocks meet were joined to their twins", welded));
    drop_joined_faces(result.mesh);
  }
  return result;
}

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  const std::string file = path.string();
  std::optional<Grid> grid = read_binary(file, bytes);
  if (!grid) grid = read_formatted(file, decode_text(std::move(bytes)));
  if (!grid) {
    throw InputError(
        fmt::format("{}: header: the sizes of its blocks do not account for the rest, in any layout of Plot3D; "
                    "it is cut short, or is no grid file",
                    file));
  }
  return mesh_of_grid(file, *grid);
}

}  // namespace curvet::io::plot3d
