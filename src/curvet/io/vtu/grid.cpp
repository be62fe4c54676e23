#include "curvet/io/vtu/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/vtu/vtu.hpp"

namespace curvet::io::vtu {
namespace {

/// The best first.
constexpr std::string_view group_fields =
    "group gmsh:physical cellentityids material materialids attribute medit:ref cell_tags su2:tag ugrid:ref "
    "nastran:ref region regionid "
    "modelfaceid objectid blockid mat_id";

/// Its lowest bit marks the copies that a piece has of its neighbours' cells.
constexpr std::string_view ghost_field = "vtkGhostType";

bool is_ghost(const Piece& piece, std::size_t cell) {
  const auto marks = piece.cell_fields.find(ghost_field);
  return marks != piece.cell_fields.end() && cell < marks->second.size() && std::fmod(marks->second[cell], 2) == 1;
}

const NodeLayout* fixed_layout(Index type) {
  using enum element::Shape;
  const auto first = [](element::Shape shape, std::string_view words, std::size_t count) {
    return layout_with(shape, words, count).value();
  };
  constexpr std::string_view of_quad = "0 1 2 3 01 12 23 30 0123";
  constexpr std::string_view of_prism = "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25 0143 1254 2035";
  constexpr std::string_view of_hex =
      "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 2376 0123 4567 01234567";
  static const std::map<Index, NodeLayout> layouts{{3, layout_of(line, "0 1")},
                                                   {5, layout_of(triangle, "0 1 2")},
                                                   {8, layout_of(quad, "0 1 3 2")},
                                                   {9, first(quad, of_quad, 4)},
                                                   {10, layout_of(tet, "0 1 2 3")},
                                                   {11, layout_of(hex, "0 1 3 2 4 5 7 6")},
                                                   {12, first(hex, of_hex, 8)},
                                                   {13, first(prism, of_prism, 6)},
                                                   {14, layout_of(pyramid, "0 1 2 3 4")},
                                                   {21, layout_of(line, "0 1 01")},
                                                   {22, layout_of(triangle, "0 1 2 01 12 20")},
                                                   {23, first(quad, of_quad, 8)},
                                                   {24, layout_of(tet, "0 1 2 3 01 12 20 03 13 23")},
                                                   {25, first(hex, of_hex, 20)},
                                                   {26, first(prism, of_prism, 15)},
                                                   {27, layout_of(pyramid, "0 1 2 3 4 01 12 23 30 04 14 24 34")},
                                                   {28, first(quad, of_quad, 9)},
                                                   {29, first(hex, of_hex, 27)},
                                                   {32, first(prism, of_prism, 18)},
                                                   {34, layout_of(triangle, "0 1 2 01 12 20")}};
  const auto found = layouts.find(type);
  return found == layouts.end() ? nullptr : &found->second;
}

class GridReader {
 public:
  GridReader(const std::string& file, const Grid& grid)
      : file_(file), grid_(grid), mesh_(file, [file](Index cell) { return fmt::format("{}: cell {}", file, cell); }) {}

  MeshFile read(std::string format) && {
    read_names();
    for (const Piece& piece : grid_.pieces) read_piece(piece);
    for (const auto& [name, values] : grid_.fields) {
      if (name.starts_with(nodes_of_set))
        mesh_.add_to_set(mesh_.group_named(0, name.substr(std::strlen(nodes_of_set))), tags_of(values), false);
      if (!name.starts_with(nodes_of_link)) continue;
      const std::vector<Index> tags = tags_of(values);
      mesh::PeriodicLink link;
      for (std::size_t i = 0; i + 1 < tags.size(); i += 2) link.nodes.push_back({tags[i], tags[i + 1]});
      mesh_.add_link(std::move(link));
    }
    mesh_.set_winding(Winding::by_majority);
    return std::move(mesh_).finish(std::move(format));
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: cell {}: {}", file_, cell_, cause));
  }

  [[nodiscard]] Index whole(double value, std::size_t bound, std::string_view what) const {
    if (!(value >= 0 && value < static_cast<double>(bound)) || value != std::floor(value))
      fail(fmt::format("{} {} is out of range", what, value));
    return static_cast<Index>(value);
  }

  [[nodiscard]] std::vector<Index> tags_of(std::span<const double> nodes) const {
    std::vector<Index> tags;
    tags.reserve(nodes.size());
    for (const double node : nodes) tags.push_back(tags_[whole(node, tags_.size(), "node")]);
    return tags;
  }

  /// As we and meshio write them: a field of an id and a dimension, under the group's name.
  void read_names() {
    for (const auto& [name, values] : grid_.fields) {
      if (values.size() != 2 || name.starts_with(nodes_of_set) || name.starts_with(nodes_of_link)) continue;
      const auto is_within = [](double value, double most) {
        return value >= 0 && value <= most && value == std::floor(value);
      };
      if (is_within(values[0], limits::count) && is_within(values[1], 3))
        mesh_.group(static_cast<int>(values[1]), static_cast<Index>(values[0]), name);
    }
  }

  /// Pieces each have their own copies of the points that they share.
  void read_points(const Piece& piece) {
    tags_.clear();
    for (std::size_t i = 0; i + 2 < piece.points.size(); i += 3) {
      const Vec3 point{piece.points[i], piece.points[i + 1], piece.points[i + 2]};
      const bool is_shared = grid_.pieces.size() > 1 && std::isfinite(norm(point));
      tags_.push_back(is_shared ? shared_.try_emplace(point.xyz, next_tag_).first->second : next_tag_);
      if (tags_.back() == next_tag_) mesh_.add_checked_point(next_tag_++, point);
    }
  }

  void read_piece(const Piece& piece) {
    read_points(piece);
    if (piece.ends.size() != piece.types.size())
      fail(fmt::format("there are {} types, but {} cells", piece.types.size(), piece.ends.size()));
    const Values* ids = nullptr;
    for (const std::string_view wanted : words_of(group_fields)) {
      for (const auto& [name, values] : piece.cell_fields) {
        if (ids == nullptr && lower_case(name) == wanted && values.size() == piece.types.size()) ids = &values;
      }
    }
    std::span<const double> faces = piece.faces;
    Polyhedron sides;
    for (Index i = 0, start = 0; i < std::ssize(piece.types); ++i, ++cell_) {
      const Index end = whole(piece.ends[i], piece.connectivity.size() + 1, "the offset");
      if (end < start) fail("its offset is less than the last");
      std::span<const double> nodes = std::span(piece.connectivity).subspan(start, end - start);
      start = end;
      id_ = ids != nullptr && std::abs((*ids)[i]) <= limits::count ? std::optional(static_cast<int>((*ids)[i]))
                                                                   : std::nullopt;
      const Index type = whole(piece.types[i], UINT8_MAX, "the type");
      constexpr Index polyhedron = 42;
      if (type == polyhedron) sides = take_sides(piece.faces.empty() ? nodes : faces);
      if (grid_.pieces.size() > 1 && is_ghost(piece, i)) continue;
      type == polyhedron ? void(add_polyhedron(mesh_, sides, 3, group(3), cell_)) : read_cell(type, nodes, piece);
    }
  }

  std::int32_t group(int dimension) { return id_ ? mesh_.group(dimension, *id_) : mesh::no_group; }

  Polyhedron take_sides(std::span<const double>& stream) const {
    const auto count = [&] {
      if (stream.empty()) fail("its faces are cut short");
      const Index value = whole(stream[0], stream.size(), "the count");
      stream = stream.subspan(1);
      return value;
    };
    Polyhedron sides;
    for (Index left = count(); left > 0; --left) {
      const Index size = count();
      sides.add(tags_of(stream.first(size)));
      stream = stream.subspan(size);
    }
    return sides;
  }

  void read_cell(Index type, std::span<const double> nodes, const Piece& piece) {
    const std::vector<Index> tags = tags_of(nodes);
    if (const NodeLayout* layout = fixed_layout(type)) {
      if (tags.size() < layout->order.size())
        fail(fmt::format("a cell of type {} needs {} nodes", type, layout->order.size()));
      mesh_.add_laid_out(*layout, tags, group(dimension_of(layout->type)), cell_);
    } else if (type >= 68 && type <= 73) {
      read_lagrange(type, nodes, piece);
    } else if (type == 1 || type == 2) {
      if (id_) mesh_.add_to_set(group(0), tags, true);
    } else if (type == 4 || type == 6) {  // a strip of lines, or of triangles
      const std::size_t width = type == 4 ? 2 : 3;
      for (std::size_t i = 0; i + width <= tags.size(); ++i) {
        std::vector<Index> own(&tags[i], &tags[i] + width);
        if (width == 3 && i % 2 == 1) std::swap(own[0], own[1]);
        add_polygon(mesh_, own, group(static_cast<int>(width) - 1), cell_);
      }
    } else if (type == 7 && tags.size() > 2) {
      add_polygon(mesh_, tags, group(2), cell_);
    } else if (type == 15 || type == 16 || type == 41) {
      mesh_.add_odd_element(3, tags, cell_);
    } else if (type != 0) {
      fail(fmt::format("cells of type {} are not read", type));
    }
  }

  void read_lagrange(Index type, std::span<const double> nodes, const Piece& piece) {
    using enum element::Shape;
    const element::Shape shape = std::array{line, triangle, quad, tet, hex, prism}[type - 68];
    constexpr int highest = 10;
    int degree = 1;
    while (degree < highest && element::node_count(shape, degree) < std::ssize(nodes)) ++degree;
    if (element::node_count(shape, degree) != std::ssize(nodes))
      fail(fmt::format("a Lagrange {} of {} nodes has no one degree up to {}", element::info(shape).name, nodes.size(),
                       highest));
    std::vector<double> given(nodes.begin(), nodes.end());
    const Index inner = degree - 1;
    if (shape == hex && grid_.has_old_hexes && inner > 0)
      std::swap_ranges(given.begin() + 8 + 10 * inner, given.begin() + 8 + 11 * inner, given.begin() + 8 + 11 * inner);
    const std::vector<int>& order = node_order(NodeOrder::vtk, shape, degree);
    const bool is_pyramid =
        shape == hex && degree > 1 && std::count(given.begin() + 4, given.begin() + 8, given[4]) == 4;
    if (!is_pyramid)
      return mesh_.add_element({shape, degree}, tags_of(given), order, group(element::info(shape).dimension), cell_);

    // VTK has no curved pyramid, and a hex that is collapsed at the top stands for one.
    std::vector<Vec3> points(given.size());
    for (std::size_t i = 0; i < given.size(); ++i) {
      const double* at = &piece.points[3 * static_cast<std::size_t>(given[i])];
      points[order[i]] = {at[0], at[1], at[2]};
    }
    const Vec3 origin = points[0];
    for (Vec3& point : points) point -= origin;
    element::Matrix& weights = pyramid_weights_[degree];
    if (weights.rows == 0) weights = element::basis_values(hex, degree, element::reference_nodes(pyramid, degree));
    std::vector<Index> tags = tags_of(std::span(given).first(5));
    for (int node = 5; node < weights.rows; ++node) {
      tags.push_back(next_tag_++);
      mesh_.add_checked_point(tags.back(), origin + element::combine(weights.row(node), points));
    }
    mesh_.add_element({pyramid, degree}, tags, group(3), cell_);
    mesh_.join_inner_nodes();
  }

  std::string file_;
  const Grid& grid_;
  MeshBuilder mesh_;
  std::vector<Index> tags_;  ///< Of this piece's points.
  std::map<std::array<double, 3>, Index> shared_;
  std::map<int, element::Matrix> pyramid_weights_;
  Index next_tag_ = 0;
  Index cell_ = 0;
  std::optional<int> id_;  ///< This cell's.
};

}  // namespace

Values values_of(std::string_view bytes, char kind, int width, bool swapped) {
  Values values(bytes.size() / width);
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::uint64_t bits = 0;
    const bool is_big = swapped != (std::endian::native == std::endian::big);
    for (int k = 0; k < width; ++k)
      bits = bits << 8 | static_cast<unsigned char>(bytes[i * width + (is_big ? k : width - 1 - k)]);
    const int unused = 64 - 8 * width;
    if (kind == 'f') {
      values[i] = width == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
    } else {
      values[i] = kind == 'u' ? static_cast<double>(bits)
                              : static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
    }
  }
  return values;
}

bool is_wanted(std::string_view field) {
  return field == ghost_field || std::ranges::count(words_of(group_fields), lower_case(field)) > 0;
}

MeshFile mesh_of_grid(const std::string& file, const Grid& grid, std::string format) {
  return GridReader(file, grid).read(std::move(format));
}

}  // namespace curvet::io::vtu
