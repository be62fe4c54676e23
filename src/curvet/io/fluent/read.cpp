#include "curvet/io/fluent/fluent.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <utility>

#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::fluent {
namespace {

constexpr std::string_view binary_end = "End of Binary Section";

/// This is added to the type of a zone that holds the pieces into which two meshes cut each other's faces.
constexpr Index piece_types = 1000;

/// A section's number is one of these, plus 2000 or 3000 if it is binary, in single or double precision.
enum Section : std::uint8_t {
  comment = 0,
  dimensions = 2,
  machine = 4,
  nodes = 10,
  cells = 12,
  faces = 13,
  shadows = 18,
  zone = 39,
  cell_tree = 58,
  other_zone = 45,
  overlaps = 61
};

struct Zone {
  Index id;
  Index first;  ///< Of its cells or faces, from 1.
  Index last;
  Index type = 0;
  std::size_t start = 0;  ///< Of its faces in the list.
};

class FluentReader {
 public:
  FluentReader(const std::string& file, std::string_view bytes)
      : in_(file, bytes), mesh_(file, [file](Index cell) { return fmt::format("{}: cell {}", file, cell); }) {}

  MeshFile read(bool is_binary) && {
    is_binary_ = is_binary;
    while (!in_.at_end()) {
      if (in_.peek() == '(') {
        read_section();
      } else {
        in_.skip(1, "a section");
      }
    }
    if (list_.cells.empty()) in_.fail("the file ends with no faces; it may have been cut short");
    if (std::ssize(list_.cells) < face_count_)
      in_.fail(fmt::format("the file ends after {} of its {} faces", list_.cells.size(), face_count_));
    add_cells();
    add_faces();
    add_links();
    mesh_.set_winding(cell_count_ > 0 ? Winding::by_cell : Winding::as_ours);
    return std::move(mesh_).finish(is_binary ? "Fluent binary" : "Fluent text");
  }

 private:
  bool take(char c) {
    if (in_.peek() != c) return false;
    in_.skip(1, "a bracket");
    return true;
  }

  void expect(char c) {
    if (!take(c))
      in_.fail(in_.at_end() ? "the file ends inside a section; it may have been cut short"
                            : fmt::format("expected '{}', but found {}", c, excerpt(in_.word())));
  }

  /// Up to white space or a bracket.
  std::string_view word() {
    in_.peek();
    const std::string_view rest = in_.rest();
    const std::string_view text = rest.substr(
        0, std::ranges::find_if(rest, [](char c) { return is_space(c) || c == '(' || c == ')'; }) - rest.begin());
    in_.skip(text.size(), "a word");
    return text;
  }

  Index number(std::string_view what, int base = 16) {
    const std::string_view text = word();
    Index value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    if (text.empty() && in_.at_end())
      in_.fail(fmt::format("the file ends where {} should be; it may have been cut short", what));
    if (error != std::errc() || end != text.data() + text.size())
      in_.fail(fmt::format("expected {}, but found {}", what, excerpt(text.empty() ? in_.word() : text)));
    return in_.checked_id(value);
  }

  /// A whole number of a section's body.
  Index value(std::string_view what) { return real_width_ == 0 ? number(what) : in_.integer(what, 4); }

  /// At least five numbers.
  std::vector<Index> header(int base = 16) {
    expect('(');
    std::vector<Index> values;
    while (!take(')')) values.push_back(number("a number", base));
    values.resize(std::max<std::size_t>(values.size(), 5));
    return values;
  }

  /// Go past the bracket that closes the section. Quotes hide brackets, but some writers' comments have a stray one.
  void close_section(bool has_binary_body) {
    const std::string_view rest = in_.rest();
    std::size_t at = has_binary_body ? rest.find(binary_end) : 0;
    for (int depth = 1; depth > 0; ++at) {
      if (at >= rest.size()) in_.fail("the file ends inside a section; it may have been cut short");
      if (rest[at] == '\\') {
        ++at;
      } else if (rest[at] == '"') {
        at = end_of_quote(rest, at);
      } else {
        depth += rest[at] == '(' ? 1 : rest[at] == ')' ? -1 : 0;
      }
    }
    in_.skip(at, "a bracket");
  }

  static std::size_t end_of_quote(std::string_view text, std::size_t start) {
    for (std::size_t at = start + 1; at < text.size(); ++at) {
      if (text[at] == '"') return at;
      if (text[at] == '\\') ++at;
    }
    return start;
  }

  void read_section() {
    expect('(');
    const Index code = parse_integer(word()).value_or(comment);
    const bool is_raw = is_binary_ && code >= 2000 && code < 4000;
    real_width_ = !is_raw ? 0 : code < 3000 ? 4 : 8;
    if (is_raw) in_.set_binary(swapped_);
    const Index kind = is_raw ? code % 1000 : code;
    bool has_body = is_raw;
    if (kind == dimensions) {
      dimension_ = static_cast<int>(number("the dimension"));
      if (dimension_ != 2 && dimension_ != 3) in_.fail(fmt::format("the dimension is {}, not 2 or 3", dimension_));
    } else if (kind == machine && in_.peek() == '(') {
      swapped_ = (header(10)[1] == 1) != (std::endian::native == std::endian::big);
    } else if (kind == zone || kind == other_zone) {
      read_name();
    } else if (kind == cell_tree) {
      in_.fail("the mesh has been adapted with hanging nodes, which cannot be curved; save it before it is adapted");
    } else if (kind == nodes || kind == cells || kind == faces || kind == shadows || kind == overlaps) {
      const std::vector<Index> head = header();
      has_body = has_body && in_.peek() == '(';
      read_zone(kind, head);
    }
    close_section(has_body);
  }

  void read_name() {
    expect('(');
    const std::string_view id = word();  // in decimal, unlike all others
    word();
    names_[parse_integer(id).value_or(0)] = word();
    close_section(false);
  }

  void read_zone(Index kind, const std::vector<Index>& head) {
    if (kind == overlaps) {
      left_out_.emplace_back(head[0], head[1]);
    } else if (kind == shadows) {
      read_shadows(head[1] - head[0] + 1);
    } else if (head[0] == 0) {
      if (kind == faces) face_count_ = head[2];
    } else if (kind == cells) {
      cell_zones_.push_back({head[0], head[1], head[2]});
    } else if (take('(')) {
      kind == nodes ? read_nodes(head) : read_faces(head);
      if (real_width_ == 0) expect(')');
    }
  }

  void read_nodes(const std::vector<Index>& head) {
    const int dimension = head[4] == 2 || head[4] == 3 ? static_cast<int>(head[4]) : dimension_;
    const Index count = in_.checked_count(head[2] - head[1] + 1, "nodes", 4);
    for (Index node = 0; node < count; ++node) {
      Vec3 point;
      for (int axis = 0; axis < dimension; ++axis) {
        const std::optional<double> parsed =
            real_width_ == 0 ? parse_real(word()) : in_.real("a coordinate", real_width_);
        if (!parsed)
          in_.fail(
              fmt::format("expected a coordinate of node {}; the section is damaged or cut short", head[1] + node));
        point[axis] = *parsed;
      }
      mesh_.add_checked_point(head[1] + node, point);
    }
  }

  void read_faces(const std::vector<Index>& head) {
    const Index count = in_.checked_count(head[2] - head[1] + 1, "faces", 6);
    face_zones_.push_back({head[0], head[1], head[2], head[3], list_.cells.size()});
    std::vector<Index> corners;
    for (Index face = 0; face < count; ++face) {
      corners.resize(in_.checked_count(head[4] >= 2 && head[4] <= 4 ? head[4] : value("a count of nodes"), "nodes", 2));
      if (corners.size() < 2 && head[3] < piece_types) in_.fail("a face has fewer than two nodes");
      for (Index& corner : corners) corner = value("a node number");
      list_.faces.add(corners);
      const Index entered = value("a cell number");
      const Index left = value("a cell number");
      if (std::min(entered, left) < 0) in_.fail(fmt::format("there is no cell {}", std::min(entered, left)));
      list_.cells.push_back({left - 1, entered - 1});
      cell_count_ = std::max({cell_count_, left, entered});
    }
  }

  void read_shadows(Index count) {
    if (!take('(')) return;
    std::vector<std::array<Index, 2>>& pairs = shadows_.emplace_back(in_.checked_count(count, "pairs of faces", 4));
    for (auto& [source, copy] : pairs) {
      source = value("a face number");
      copy = value("a face number");
    }
    if (real_width_ == 0) expect(')');
  }

  /// The zone that holds a number, out of a sorted list, or null.
  static const Zone* zone_of(const std::vector<Zone>& zones, Index number) {
    const auto after = std::ranges::upper_bound(zones, number, {}, &Zone::first);
    return after != zones.begin() && number <= (after - 1)->last ? &*(after - 1) : nullptr;
  }

  /// Where two meshes slide past each other, Fluent adds the pieces into which they cut each other's faces.
  [[nodiscard]] bool is_left_out(const Zone& zone) const {
    return zone.type >= piece_types || std::ranges::any_of(left_out_, [&](const auto& range) {
             return range.first <= zone.first && zone.last <= range.second;
           });
  }

  void add_cells() {
    if (cell_count_ > 2 * std::ssize(list_.cells))
      in_.fail(fmt::format("a face lies on cell {}, but there are too few faces for so many", cell_count_));
    for (const Zone& zone : face_zones_) {
      if (is_left_out(zone))
        std::fill_n(list_.cells.begin() + zone.start, zone.last - zone.first + 1, std::array<Index, 2>{-1, -1});
    }
    std::ranges::sort(cell_zones_, {}, &Zone::first);
    const Zone* last = nullptr;
    std::int32_t group = mesh::no_group;
    for_each_polyhedron(list_, cell_count_, [&](Index cell, const Polyhedron& sides) {
      const Zone* zone = zone_of(cell_zones_, cell + 1);
      if (std::exchange(last, zone) != zone)
        group = zone == nullptr ? mesh::no_group : mesh_.group(dimension_, zone->id, names_[zone->id]);
      add_polyhedron(mesh_, sides, dimension_, group, cell + 1);
    });
  }

  /// Most interior zones just hold all the faces between the cells. One that a user has made is a surface, with other
  /// cells at each face.
  bool fills_cells(const Zone& zone) {
    constexpr Index interior = 2;
    if (zone.type != interior) return false;
    const std::string name = lower_case(names_[zone.id]);
    if (name.empty() || name.starts_with("int_") || name.find("interior") != std::string::npos ||
        name.find("internal") != std::string::npos)
      return true;
    std::vector<Index> touched;
    for (const auto& pair : std::span(list_.cells).subspan(zone.start, zone.last - zone.first + 1))
      touched.insert(touched.end(), pair.begin(), pair.end());
    std::ranges::sort(touched);
    return 2 * (std::unique(touched.begin(), touched.end()) - touched.begin()) < 3 * (zone.last - zone.first + 1);
  }

  void add_faces() {
    for (const Zone& zone : face_zones_) {
      if (is_left_out(zone) || fills_cells(zone)) continue;
      const std::int32_t group = mesh_.group(dimension_ - 1, zone.id, names_[zone.id]);
      for (std::size_t face = zone.start; face < zone.start + (zone.last - zone.first + 1); ++face) {
        const std::span<const Index> corners = list_.faces.side(face);
        if ((corners.size() == 2) != (dimension_ == 2))
          in_.fail(fmt::format("zone {} has a face of {} nodes, in a {}D mesh", zone.id, corners.size(), dimension_));
        add_polygon(mesh_, corners, group, std::ranges::max(list_.cells[face]) + 1);
      }
    }
  }

  void add_links() {
    std::ranges::sort(face_zones_, {}, &Zone::first);
    // Empty for a piece.
    const auto corners_of = [&](Index face) {
      const Zone* zone = zone_of(face_zones_, face);
      if (zone == nullptr) in_.fail(fmt::format("a periodic pair has face {}, which the file does not define", face));
      const std::span<const Index> corners = list_.faces.side(zone->start + (face - zone->first));
      return is_left_out(*zone) ? std::vector<Index>() : std::vector(corners.begin(), corners.end());
    };
    Index unmatched = 0;
    for (const auto& numbers : shadows_) {
      std::vector<FacePair> pairs;
      pairs.reserve(numbers.size());
      for (const auto& [source, copy] : numbers) pairs.push_back({corners_of(copy), corners_of(source)});
      if (std::ranges::any_of(pairs, [](const FacePair& pair) { return pair[0].empty() || pair[1].empty(); })) {
        ++unmatched;
      } else if (!pairs.empty()) {
        mesh_.add_paired_faces(std::move(pairs));
      }
    }
    if (unmatched > 0)
      mesh_.note(fmt::format("periodic pairs left out, since their faces do not match: {}", unmatched));
  }

  Scanner in_;
  MeshBuilder mesh_;
  bool is_binary_ = false;
  bool swapped_ = false;
  int real_width_ = 0;  ///< In this section; 0 for text.
  int dimension_ = 3;
  Index face_count_ = 0;
  Index cell_count_ = 0;
  FaceList list_;
  std::vector<Zone> cell_zones_;
  std::vector<Zone> face_zones_;
  std::map<Index, std::string_view> names_;
  std::vector<std::pair<Index, Index>> left_out_;
  std::vector<std::vector<std::array<Index, 2>>> shadows_;
};

}  // namespace

bool recognises(std::string_view bytes) {
  return trimmed(decode_text(std::string(bytes.substr(0, 256)))).starts_with('(');
}

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  const bool is_binary = bytes.find(binary_end) != std::string::npos;
  if (!is_binary) bytes = decode_text(std::move(bytes));
  return FluentReader(path.string(), bytes).read(is_binary);
}

}  // namespace curvet::io::fluent
