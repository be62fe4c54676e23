#include <fmt/format.h>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/su2/types.hpp"

namespace curvet::io::su2 {
namespace {

class Su2Reader {
 public:
  Su2Reader(const std::string& file, std::string_view text) : in_(file, text), mesh_(in_) {}

  MeshFile read() && {
    bool after_block = false;
    for (skip_comments(); !in_.at_end(); skip_comments()) {
      const std::string_view line = in_.line();
      const std::size_t equals = line.find('=');
      if (equals != std::string_view::npos) {
        after_block = read_keyword(lower_case(trimmed(line.substr(0, equals))), trimmed(line.substr(equals + 1)));
      } else if (dimension_ == 0 && is_digit(line[0])) {
        break;
      } else if (after_block) {
        in_.fail(
            fmt::format("expected a keyword, but found {}; the block holds more than its count says", excerpt(line)));
      }
    }
    if (dimension_ == 0) in_.fail("expected NDIME=, so this is not an SU2 mesh");
    end_zone();
    if (zone_ + 1 < zones_) in_.fail(fmt::format("the file ends after {} of its {} zones", zone_ + 1, zones_));
    return std::move(mesh_).finish("SU2");
  }

 private:
  void skip_comments() {
    while (in_.peek() == '%') in_.line();
  }

  [[nodiscard]] Index number(std::string_view value) const {
    const std::vector<std::string_view> words = words_of(value.substr(0, value.find('%')));
    const std::optional<Index> parsed = words.empty() ? std::nullopt : parse_integer(words[0]);
    if (!parsed) in_.fail(fmt::format("expected a whole number, but found {}", excerpt(value)));
    return *parsed;
  }

  /// Returns whether a block of lines belonged to the keyword.
  bool read_keyword(const std::string& keyword, std::string_view value) {
    const bool is_block = keyword == "npoin" || keyword == "nelem" || keyword == "marker_elems";
    if (is_block && dimension_ == 0) in_.fail("NDIME= must come first");
    if (keyword == "nzone") {
      zones_ = in_.checked_count(number(value), "zones", 10);
    } else if (keyword == "izone" && dimension_ != 0) {
      end_zone();
      if (++zone_ == most_zones) in_.fail(fmt::format("there are more than {} zones, which is the limit", most_zones));
    } else if (keyword == "ndime") {
      dimension_ = in_.checked_id(number(value));
      if (dimension_ != 2 && dimension_ != 3) in_.fail(fmt::format("the dimension is {}, not 2 or 3", dimension_));
    } else if (keyword == "npoin") {
      read_lines(number(value), "points", [&](Index point) { read_point(point); });
    } else if (keyword == "nelem") {
      const std::int32_t group =
          zones_ > 1 ? mesh_.group_named(dimension_, fmt::format("zone_{}", zone_ + 1)) : mesh::no_group;
      read_lines(number(value), "elements", [&](Index) { read_element(dimension_, group); });
    } else if (keyword == "nmark") {
      markers_left_ = in_.checked_count(number(value), "markers", 10);
    } else if (keyword == "marker_tag") {
      marker_ = trimmed(value.substr(0, value.find('%')));
    } else if (keyword == "ffd_tag") {
      mesh_.note(
          fmt::format("the FFD box {} is left out, since it is tied to the straight mesh's nodes", excerpt(value)));
    } else if (keyword == "marker_elems") {
      const std::int32_t group = mesh_.group_named(dimension_ - 1, marker_);
      if (marker_ == "SEND_RECEIVE") in_.line();  // the ranks that share the vertices which follow
      read_lines(number(value), "elements", [&](Index) { read_element(dimension_ - 1, group); });
      markers_left_ = markers_left_.value_or(0) - 1;
    }
    return is_block;
  }

  void end_zone() {
    if (!markers_left_) in_.fail("the zone ends with no NMARK=; the file may have been cut short");
    if (*markers_left_ > 0)
      in_.fail(fmt::format("the zone ends with {} markers fewer than NMARK= says", *markers_left_));
    markers_left_.reset();
  }

  template <class ReadLine>
  void read_lines(Index claimed, std::string_view items, const ReadLine& read_line) {
    const Index count = in_.checked_count(claimed, items, 4);
    for (Index i = 0; i < count; ++i) {
      skip_comments();
      if (in_.at_end() || (is_letter(in_.peek()) && lower_case(in_.rest().substr(0, 3)) != "nan")) {
        in_.fail(fmt::format("the block ends after {} {}, but its count says {}", i, items, count));
      }
      read_line(i);
      in_.line();  // which may end with an index
    }
  }

  void read_point(Index number) {
    Vec3 point;
    for (int axis = 0; axis < dimension_; ++axis) {
      if (in_.at_line_end()) in_.fail(fmt::format("the point has {} coordinates, not {}", axis, dimension_));
      point[axis] = in_.point(1)[0];
    }
    mesh_.add_point(zone_ * zone_stride + number, point);
  }

  void read_element(int dimension, std::int32_t group) {
    const auto where = static_cast<Index>(in_.offset());
    const Index code = in_.integer("an element type") % 10000;  // the rest is the degree of the solution
    if (code == vertex_type) return;
    const std::size_t shape = std::ranges::find(linear_types, code % 100) - linear_types.begin();
    if (shape == element::all_shapes.size() || code >= 1000 ||
        element::info(element::all_shapes[shape]).dimension != dimension) {
      in_.fail(fmt::format("{} is not the type of a {}D element", code, dimension));
    }
    const ElementType type{element::all_shapes[shape], static_cast<int>(code / 100 + 1)};
    nodes_.resize(node_count(type));
    for (Index& node : nodes_) {
      if (in_.at_line_end())
        in_.fail(fmt::format("a {} needs {} nodes", element::info(type.shape).name, nodes_.size()));
      node = in_.integer("a node number");
      if (node < 0 || node >= zone_stride) in_.fail(fmt::format("there is no node {}", node));
      node += zone_ * zone_stride;
    }
    mesh_.add_element(type, nodes_, node_order(NodeOrder::su2, type.shape, type.degree), group, where);
  }

  static constexpr Index zone_stride = 10'000'000'000;  // each zone numbers its own points
  static constexpr Index most_zones = 100'000;

  Scanner in_;
  MeshBuilder mesh_;
  int dimension_ = 0;
  Index zones_ = 1;
  Index zone_ = 0;
  std::optional<Index> markers_left_;
  std::string marker_;
  std::vector<Index> nodes_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  bytes = decode_text(std::move(bytes));
  return Su2Reader(path.string(), bytes).read();
}

}  // namespace curvet::io::su2
