#include <fmt/format.h>

#include <map>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/medit/medit.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::medit {
namespace {

using namespace std::string_view_literals;

/// A block's keyword in a text file, and its code in a binary one.
struct Keyword {
  std::string_view name;
  int code;
  std::optional<ElementType> type;
};

constexpr int dimension_code = 3;
constexpr int vertices_code = 4;
constexpr int corners_code = 13;
constexpr int ridges_code = 14;
constexpr int required_vertices_code = 15;
constexpr int required_edges_code = 16;
constexpr int end_code = 54;

const std::vector<Keyword>& keywords() {
  using enum element::Shape;
  static const std::vector<Keyword> table{
      {"dimension", dimension_code},
      {"vertices", vertices_code},
      {"corners", corners_code},
      {"ridges", ridges_code},
      {"requiredvertices", required_vertices_code},
      {"requirededges", required_edges_code},
      {"end", end_code},
      {"edges", 5, {{line}}},
      {"triangles", 6, {{triangle}}},
      {"quadrilaterals", 7, {{quad}}},
      {"tetrahedra", 8, {{tet}}},
      {"prisms", 9, {{prism}}},
      {"pentahedra", 9, {{prism}}},
      {"hexahedra", 10, {{hex}}},
      {"pyramids", 49, {{pyramid}}},
      {"edgesp2", 25, {{line, 2}}},
      {"trianglesp2", 24, {{triangle, 2}}},
      {"quadrilateralsq2", 27, {{quad, 2}}},
      {"tetrahedrap2", 30, {{tet, 2}}},
  };
  return table;
}

class MeditReader {
 public:
  MeditReader(const std::string& file, std::string_view bytes) : in_(file, bytes), mesh_(in_) {}

  MeshFile read_text() && {
    skip_comments();
    const std::string_view first = in_.word();
    if (first == "MFEM") in_.fail("this is an MFEM mesh, not a Medit one; save it as MSH");
    if (lower_case(first) != "meshversionformatted") {
      in_.fail(fmt::format("expected MeshVersionFormatted, but found {}; this is not a Medit mesh", excerpt(first)));
    }
    bool after_block = false;
    for (skip_comments(); !in_.at_end(); skip_comments()) {
      const std::string name = lower_case(in_.word());
      if (!is_letter(name[0])) {
        if (after_block) in_.fail("the block holds more than its count says");
        continue;
      }
      const auto keyword = std::ranges::find(keywords(), name, &Keyword::name);
      after_block = keyword != keywords().end();
      if (after_block) {
        if (keyword->code == end_code) return finish("Medit text");
        read_block(*keyword);
      } else if (is_high_order_solid(name)) {
        in_.fail(fmt::format("the block {} cannot be read; save the mesh as MSH", excerpt(name)));
      }
    }
    // Some writers leave End out. Only after a block that we have counted can that be told from a cut.
    if (!after_block) in_.fail("the file ends with no End; it may have been cut short");
    return finish("Medit text");
  }

  MeshFile read_binary() && {
    in_.set_binary(in_.rest().starts_with('\0') == (std::endian::native == std::endian::little));
    in_.integer("the byte-order mark", 4);
    const Index version = in_.integer("the version", 4);
    if (version < 1 || version > 4) in_.fail(fmt::format("version {} cannot be read; 1 to 4 can", version));
    real_width_ = version == 1 ? 4 : 8;
    integer_width_ = version == 4 ? 8 : 4;
    while (!in_.rest().empty()) {
      const Index code = in_.integer("a keyword", 4);
      if (code == end_code) break;
      const Index next = in_.integer("the place of the next keyword", version >= 3 ? 8 : 4);
      const auto keyword = std::ranges::find(keywords(), code, &Keyword::code);
      if (keyword != keywords().end()) read_block(*keyword);
      if (next == 0) break;
      if (next < static_cast<Index>(in_.offset())) in_.fail("the block holds more than its stated length");
      in_.skip(next - in_.offset(), "the next keyword");
    }
    return finish("Medit binary");
  }

 private:
  static bool is_high_order_solid(std::string_view name) {
    return std::ranges::any_of(std::array{"tetrahedrap"sv, "prismsp"sv, "pyramidsp"sv, "hexahedraq"sv},
                               [&](auto stem) { return name.starts_with(stem) && name.size() == stem.size() + 1; });
  }

  void skip_comments() {
    while (!in_.binary() && in_.peek() == '#') in_.line();
  }

  Index integer(std::string_view what) {
    skip_comments();
    return in_.integer(what, integer_width_);
  }

  void read_block(const Keyword& keyword) {
    if (keyword.code == dimension_code) {
      skip_comments();
      dimension_ = in_.checked_id(in_.integer("the dimension", 4));
      if (dimension_ != 2 && dimension_ != 3) in_.fail(fmt::format("the dimension is {}, not 2 or 3", dimension_));
      return;
    }
    const Index count =
        in_.checked_count(integer("a count"), keyword.name, keyword.type || keyword.code == vertices_code ? 6 : 2);
    std::vector<Index> nodes(keyword.type ? node_count(*keyword.type) : 0);
    for (Index i = 0; i < count; ++i) {
      skip_comments();
      if (!in_.binary() && is_letter(in_.peek()) && lower_case(in_.rest().substr(0, 3)) != "nan") {
        in_.fail(fmt::format("the block ends after {} {}, but its count says {}", i, keyword.name, count));
      }
      if (!keyword.type && keyword.code != vertices_code) {
        marks_[&keyword].push_back(integer("a number"));
        continue;
      }
      if (!keyword.type) {
        mesh_.add_point(++points_, in_.point(dimension_, real_width_));
        integer("a reference");
        continue;
      }
      const auto where = static_cast<Index>(in_.offset());
      for (Index& node : nodes) node = integer("a vertex number");
      if (*keyword.type == ElementType{element::Shape::tet, 2}) std::swap(nodes[8], nodes[9]);
      const int reference = in_.checked_id(integer("a reference"));
      const int dimension = element::info(keyword.type->shape).dimension;
      const std::int32_t group = reference == 0 ? mesh::no_group : mesh_.group(dimension, reference);
      if (dimension == 1) {
        edges_.push_back({*keyword.type, nodes, {group}, where});
      } else {
        mesh_.add_element(*keyword.type, nodes, group, where);
        is_solid_ = is_solid_ || dimension == 3;
      }
    }
  }

  /// Corners and ridges become groups of points and lines, which curving keeps. In 2D every edge is a face.
  MeshFile finish(std::string format) {
    for (const auto& [keyword, numbers] : marks_) {
      const bool of_points = keyword->code == corners_code || keyword->code == required_vertices_code;
      if (of_points) mesh_.add_to_set(mesh_.group_named(0, keyword->name), numbers, true);
      for (const Index edge : of_points || !is_solid_ ? std::span<const Index>() : numbers) {
        if (edge < 1 || edge > std::ssize(edges_))
          in_.fail(fmt::format("{} lists edge {}, which the file does not define", keyword->name, edge));
        edges_[edge - 1].groups.push_back(mesh_.group_named(1, keyword->name));
      }
    }
    for (const Edge& edge : edges_) {
      mesh_.add_element(edge.type, edge.nodes, mesh::no_group, edge.where);
      for (const std::int32_t group : edge.groups) mesh_.also_in(group);
    }
    return std::move(mesh_).finish(std::move(format));
  }

  struct Edge {
    ElementType type;
    std::vector<Index> nodes;
    std::vector<std::int32_t> groups;
    Index where;
  };

  Scanner in_;
  MeshBuilder mesh_;
  int dimension_ = 3;
  int real_width_ = 8;
  int integer_width_ = 4;
  Index points_ = 0;
  bool is_solid_ = false;
  std::vector<Edge> edges_;
  std::map<const Keyword*, std::vector<Index>> marks_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  if (bytes.starts_with("\1\0\0\0"sv) || bytes.starts_with("\0\0\0\1"sv)) {
    return MeditReader(path.string(), bytes).read_binary();
  }
  bytes = decode_text(std::move(bytes));
  return MeditReader(path.string(), bytes).read_text();
}

}  // namespace curvet::io::medit
