#include "curvet/io/netgen/netgen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::netgen {
namespace {

const NodeLayout* find_layout(int dimension, Index count) {
  using enum element::Shape;
  static const std::vector<NodeLayout> layouts{layout_of(triangle, "0 1 2"),
                                               layout_of(triangle, "0 1 2 12 02 01"),
                                               layout_of(quad, "0 1 2 3"),
                                               layout_of(quad, "0 1 2 3 01 23 03 12"),
                                               layout_of(tet, "0 1 2 3"),
                                               layout_of(tet, "0 1 2 3 01 02 03 12 13 23"),
                                               layout_of(pyramid, "0 1 2 3 4"),
                                               layout_of(pyramid, "0 1 2 3 4 01 23 03 12 04 14 24 34"),
                                               layout_of(prism, "0 1 2 3 4 5"),
                                               layout_of(prism, "0 1 2 3 4 5 02 01 12 35 34 45"),
                                               layout_of(prism, "0 1 2 3 4 5 01 02 12 03 14 25 34 35 45"),
                                               layout_of(hex, "0 1 2 3 4 5 6 7"),
                                               layout_of(hex, "0 1 2 3 4 5 6 7 01 23 03 12 45 67 47 56 04 15 26 37")};
  const auto found = std::ranges::find_if(layouts, [&](const NodeLayout& each) {
    return dimension_of(each.type) == dimension && std::ssize(each.order) == count;
  });
  return found == layouts.end() ? nullptr : &*found;
}

class NetgenReader {
 public:
  NetgenReader(const std::string& file, std::string_view text) : in_(file, text), mesh_(in_) {}

  MeshFile read() && {
    skip_comments();
    if (in_.word() != "mesh3d") in_.fail("expected mesh3d, so this is not a Netgen mesh");
    for (skip_comments(); !in_.at_end(); skip_comments()) {
      const std::string_view section = in_.line();
      if (section == "endmesh") break;
      read_section(section);
    }
    add_sixes();
    // Netgen lists every edge and corner of the model. Only those that have been given a name are kept.
    for (const Part& part : parts_) {
      const std::string_view name = names_[dimension_ - part.dimension][part.id];
      if (name.empty() && part.dimension < dimension_ - 1) continue;
      const std::int32_t group = mesh_.group(part.dimension, part.id, name);
      part.dimension == 0 ? mesh_.add_to_set(group, std::span(part.nodes).first(1), true)
                          : mesh_.add_element({element::Shape::line}, part.nodes, group, part.where);
    }
    for (int lower = 0; lower < 2; ++lower) {
      for (const auto& [id, name] : names_[lower]) mesh_.group(dimension_ - lower, id, name);
    }
    // The other kinds of identification join the two sides of a thin layer.
    constexpr Index periodic = 2;
    for (auto& [number, link] : links_) {
      if (number >= 1 && number <= std::ssize(link_types_) && link_types_[number - 1] == periodic)
        mesh_.add_link(std::move(link));
    }
    mesh_.set_winding(Winding::by_majority);
    return std::move(mesh_).finish("Netgen");
  }

 private:
  /// A segment or a point.
  struct Part {
    int dimension;
    Index id;
    std::array<Index, 2> nodes;
    Index where;
  };

  /// A face of six nodes.
  struct Six {
    std::array<Index, 6> nodes;
    std::int32_t group;
    Index where;
  };

  /// Each is a quadratic triangle or, beside prisms, a quad with nodes on two edges. Only its nodes tell which.
  void add_sixes() {
    const NodeLayout quad = layout_of(element::Shape::quad, "0 1 2 3 01 23");
    std::ranges::sort(corners_);
    for (const Six& six : sixes_) {
      const bool is_quad = std::ranges::binary_search(corners_, six.nodes[3]);
      mesh_.add_laid_out(is_quad ? quad : *find_layout(2, 6), six.nodes, six.group, six.where);
    }
  }

  void skip_comments() {
    while (in_.peek() == '#') in_.line();
  }

  template <class ReadLine>
  void read_lines(std::string_view items, const ReadLine& read_line) {
    const Index count = in_.checked_count(in_.integer("a count"), items, 2);
    for (Index i = 0; i < count; ++i) {
      in_.peek();
      read_line(i);
      in_.line();
    }
    if (is_digit(in_.peek())) {
      in_.line();
      in_.fail(fmt::format("the section holds more than the {} {} that its count says", count, items));
    }
  }

  Index id() { return in_.checked_id(in_.integer("a whole number")); }

  void read_section(std::string_view section) {
    constexpr std::array<std::string_view, 4> name_sections{"materials", "bcnames", "cd2names", "cd3names"};
    if (section == "dimension") {
      dimension_ = static_cast<int>(id());
      if (dimension_ != 2 && dimension_ != 3) in_.fail(fmt::format("the dimension is {}, not 2 or 3", dimension_));
      if (!parts_.empty()) in_.fail("the dimension must come first");
    } else if (section == "points") {
      read_lines("points", [&](Index i) { mesh_.add_point(i + 1, in_.point(3)); });
    } else if (section.starts_with("surfaceelements")) {
      read_lines("elements", [&](Index) { read_element(2); });
    } else if (section == "volumeelements") {
      read_lines("elements", [&](Index) { read_element(3); });
    } else if (section.starts_with("edgesegments")) {
      read_lines("segments", [&](Index) { read_segment(section); });
    } else if (section == "pointelements") {
      read_lines("points", [&](Index) {
        const Index node = id();
        parts_.push_back({0, id(), {node, node}, 0});
      });
    } else if (section == "identifications") {
      read_lines("pairs", [&](Index) {
        const std::array<Index, 3> line{id(), id(), id()};
        links_[line[2]].nodes.push_back({line[1], line[0]});
      });
    } else if (section == "identificationtypes") {
      link_types_.resize(in_.checked_count(id(), "types", 2));
      for (Index& type : link_types_) type = id();
    } else if (const auto* found = std::ranges::find(name_sections, section); found != name_sections.end()) {
      read_lines("names", [&](Index) {
        const Index number = id();
        const std::string_view name = trimmed(in_.rest().substr(0, in_.rest().find('\n')));
        if (name != "default") names_[found - name_sections.begin()][number] = name;
      });
    }
  }

  void read_element(int dimension) {
    const auto where = static_cast<Index>(in_.offset());
    Index group = id();
    if (dimension == 2) {
      group = id();
      id();  // the domains on its two sides
      id();
    }
    const Index count = id();
    const NodeLayout* layout = find_layout(dimension, count);
    if (layout == nullptr) in_.fail(fmt::format("there is no {}D element of {} nodes", dimension, count));
    nodes_.resize(count);
    for (Index& node : nodes_) node = id();
    const std::int32_t handle = mesh_.group(dimension, group, "");
    if (dimension == 2 && count == 6) {
      sixes_.push_back({{}, handle, where});
      std::ranges::copy(nodes_, sixes_.back().nodes.begin());
      return;
    }
    if (dimension == 3 && layout->type.degree == 2 && layout->type.shape != element::Shape::tet)
      corners_.insert(corners_.end(), nodes_.begin(), nodes_.begin() + element::corner_count(layout->type.shape));
    mesh_.add_laid_out(*layout, nodes_, handle, where);
  }

  void read_segment(std::string_view section) {
    Part part{1, 0, {}, static_cast<Index>(in_.offset())};
    const auto skip = [&](int count) {
      for (; count > 0; --count) in_.real("a number");
    };
    if (section == "edgesegmentsgi3") {
      part.nodes = {id(), id()};
      skip(4);
      part.id = id() + 1;
    } else {
      part.id = id();
      skip(1);
      part.nodes = {id(), id()};
      if (dimension_ == 3 && section == "edgesegmentsgi2") {
        skip(4);
        part.id = id();
      }
    }
    // In 3D each face lists its own copy.
    if (dimension_ == 2 || edges_.insert(std::minmax(part.nodes[0], part.nodes[1])).second) parts_.push_back(part);
  }

  Scanner in_;
  MeshBuilder mesh_;
  int dimension_ = 3;
  std::vector<Index> nodes_;
  std::vector<Six> sixes_;
  std::vector<Index> corners_;  ///< Of the quadratic solids that have quads.
  std::vector<Part> parts_;
  std::set<std::pair<Index, Index>> edges_;
  std::array<std::map<Index, std::string_view>, 4> names_;  ///< For the mesh's dimension, and each lower one.
  std::map<Index, mesh::PeriodicLink> links_;
  std::vector<Index> link_types_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  bytes = decode_text(std::move(bytes));
  return NetgenReader(path.string(), bytes).read();
}

}  // namespace curvet::io::netgen
