#include "curvet/io/exodus/exodus.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/exodus/types.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::exodus {
namespace {

/// Only the first letters of a type count.
std::optional<element::Shape> shape_named(std::string_view type) {
  constexpr std::array<std::string_view, element::all_shapes.size()> starts{
      "bar bea tru rod edg lin", "tri", "qua she", "tet", "wed pri", "pyr", "hex"};
  for (const element::Shape shape : element::all_shapes) {
    if (std::ranges::count(words_of(starts[static_cast<int>(shape)]), type.substr(0, 3)) > 0) return shape;
  }
  return std::nullopt;
}

struct Block {
  Index first;  ///< Elements count from 1 through the blocks.
  Index count = 0;
  std::size_t width = 0;
  std::vector<Index> nodes;
  std::optional<element::Shape> shape;
  bool is_shell = false;
};

class ExodusReader {
 public:
  ExodusReader(const std::string& file, const tree::Node& root)
      : file_(file), mesh_(file, [file](Index element) { return fmt::format("{}: element {}", file, element); }) {
    for (const tree::Node& variable : root.children) variables_[variable.name] = &variable;
  }

  MeshFile read() && {
    read_points();
    numbers_ = integers("elem_num_map");
    for (const Named& set : named("els")) {
      for (const Index element : integers(fmt::format("elem_els{}", set.place))) members_.emplace(element, set);
    }
    for (const char* kind : {"eb", "ss"}) {
      for (const Named& each : named(kind)) owners_.emplace(each.id, each.name);
    }
    for (const Named& block : named("eb")) read_block(block);
    read_side_sets();
    for (const Named& set : named("ns"))
      mesh_.add_to_set(mesh_.group(0, set.id, set.name), tags_of(integers(fmt::format("node_ns{}", set.place))), false);
    return std::move(mesh_).finish("Exodus II");
  }

 private:
  struct Named {
    std::size_t place;  ///< From 1.
    Index id;
    std::string_view name;
  };

  [[noreturn]] void fail(std::string_view variable, std::string_view cause) const {
    throw InputError(fmt::format("{}: variable {}: {}", file_, variable, cause));
  }

  [[nodiscard]] const tree::Node& variable(std::string_view name) const {
    static const tree::Node none;
    const auto found = variables_.find(name);
    return found == variables_.end() ? none : *found->second;
  }
  [[nodiscard]] std::vector<Index> integers(std::string_view name) const { return variable(name).integers(); }

  /// The length of a row of a table, or 0.
  static std::size_t width_of(const tree::Node& table) {
    const std::vector<Index> shape = table.integers_of("shape");
    return shape.size() == 2 && shape[1] > 0 && shape[1] <= std::ssize(table.data) ? shape[1] : 0;
  }

  /// The blocks, or the sets of one kind.
  [[nodiscard]] std::vector<Named> named(const std::string& kind) const {
    const std::vector<std::string_view> names = variable(kind + "_names").names(width_of(variable(kind + "_names")));
    std::vector<Named> all;
    for (const Index id : integers(kind + "_prop1"))
      all.push_back({all.size() + 1, id, all.size() < names.size() ? names[all.size()] : ""});
    return all;
  }

  void read_points() {
    std::vector<double> values = variable("coord").reals();
    std::size_t count = width_of(variable("coord"));
    for (const std::string_view name : {"coordx", "coordy", "coordz"}) {
      const std::vector<double> axis = variable(name).reals();
      if (count == 0) count = axis.size();
      if (!axis.empty() && axis.size() != count)
        fail(name, fmt::format("it has {} values, but there are {} nodes", axis.size(), count));
      values.insert(values.end(), axis.begin(), axis.end());
    }
    if (count == 0 || values.size() < count) fail("coordx", "there is none, so this is not an Exodus mesh");
    axes_ = std::min<std::size_t>(values.size() / count, 3);
    tags_ = integers("node_num_map");
    std::vector<Index> sorted = tags_;
    std::ranges::sort(sorted);
    if (tags_.size() != count || std::ranges::adjacent_find(sorted) != sorted.end()) {
      tags_.resize(count);
      std::iota(tags_.begin(), tags_.end(), 1);
    }
    for (std::size_t node = 0; node < count; ++node) {
      Vec3 point;
      for (std::size_t axis = 0; axis < axes_; ++axis) point[axis] = values[axis * count + node];
      mesh_.add_checked_point(tags_[node], point);
    }
  }

  [[nodiscard]] std::vector<Index> tags_of(std::vector<Index> nodes) const {
    for (Index& node : nodes) {
      if (node < 1 || node > std::ssize(tags_))
        throw InputError(fmt::format("{}: it uses node {}, which it does not define", file_, node));
      node = tags_[node - 1];
    }
    return nodes;
  }

  void finish_element(Index element, int dimension) {
    mesh_.number_last(element <= std::ssize(numbers_) ? numbers_[element - 1] : element);
    for (auto [member, end] = members_.equal_range(element); member != end; ++member)
      mesh_.also_in(set_group(dimension, member->second), true);
  }

  /// A set keeps its id, unless a block or a side set of another name has that.
  std::int32_t set_group(int dimension, const Named& set) {
    const auto [known, is_new] = set_groups_.try_emplace({dimension, set.place});
    if (!is_new) return known->second;
    bool is_taken = false;
    for (auto [other, end] = owners_.equal_range(set.id); other != end && !is_taken; ++other)
      is_taken = other->second != set.name || set.name.empty();
    return known->second =
               is_taken ? mesh_.group_named(dimension, set.name.empty() ? fmt::format("set_{}", set.id) : set.name)
                        : mesh_.group(dimension, set.id, set.name);
  }

  void read_block(const Named& own) {
    Block& block = blocks_.emplace_back(Block{blocks_.empty() ? 1 : blocks_.back().first + blocks_.back().count});
    const std::string name = fmt::format("connect{}", own.place);
    block.nodes = tags_of(integers(name));
    if (variables_.contains(fmt::format("ebepecnt{}", own.place))) return read_polytopes(own, block);
    block.width = width_of(variable(name));
    if (block.width == 0 || block.nodes.empty()) return;
    block.count = static_cast<Index>(block.nodes.size() / block.width);
    if (block.width == 1)
      return mesh_.add_to_set(mesh_.group_named(0, own.name.empty() ? fmt::format("block_{}", own.id) : own.name),
                              block.nodes, true);

    const std::string type = lower_case(variable(name).text_of("elem_type"));
    block.shape = block.width == 2                              ? element::Shape::line
                  : type.starts_with("she") && block.width == 3 ? element::Shape::triangle
                                                                : shape_named(type);
    if (!block.shape || std::cmp_less(block.width, element::corner_count(*block.shape)))
      fail(name, fmt::format("there is no element {} of {} nodes", excerpt(type), block.width));
    const int dimension = element::info(*block.shape).dimension;
    block.is_shell = dimension == 2 && axes_ == 3 && !type.starts_with("qua");
    // Some types have further nodes amid their faces or their inside, which no Lagrange cell has.
    std::optional<NodeLayout> layout;
    for (std::size_t used = std::min<std::size_t>(block.width, 27); !layout; --used)
      layout = layout_with(*block.shape, words_for(*block.shape), used);
    if (layout->order.size() < block.width)
      mesh_.note(fmt::format("of each {}, only the first {} nodes are read", excerpt(type), layout->order.size()));
    const std::string_view family = type.find("shell") != std::string::npos && dimension == 2
                                        ? (block.shape == element::Shape::quad ? "S4" : "S3")
                                    : type.starts_with("beam")  ? "B31"
                                    : type.starts_with("truss") ? "T3D2"
                                                                : "";
    const std::int32_t group = mesh_.group(dimension, own.id, own.name);
    for (Index i = 0; i < block.count; ++i) {
      mesh_.add_laid_out(*layout, std::span(block.nodes).subspan(i * block.width), group, block.first + i);
      mesh_.set_family(family);
      finish_element(block.first + i, dimension);
    }
  }

  /// Cut `values` into lists of the lengths in a variable.
  void add_lists(const std::string& lengths, std::span<const Index> values, Polyhedron& lists) const {
    for (const Index length : integers(lengths)) {
      if (length < 2 || length > std::ssize(values)) fail(lengths, "its counts do not fit their lists");
      lists.add(values.first(length));
      values = values.subspan(length);
    }
  }

  /// Polygons list their nodes, and polyhedra their faces.
  void read_polytopes(const Named& own, Block& block) {
    const int dimension = block.nodes.empty() ? 3 : 2;
    for (std::size_t place = 1; dimension == 3 && variables_.contains(fmt::format("fbconn{}", place)) && !has_faces_;
         ++place) {
      add_lists(fmt::format("fbepecnt{}", place), tags_of(integers(fmt::format("fbconn{}", place))), faces_);
    }
    has_faces_ = has_faces_ || dimension == 3;
    Polyhedron lists;
    const std::string name = fmt::format("facconn{}", own.place);
    add_lists(fmt::format("ebepecnt{}", own.place), dimension == 2 ? block.nodes : integers(name), lists);
    block.count = static_cast<Index>(lists.size());
    const std::int32_t group = mesh_.group(dimension, own.id, own.name);
    for (Index i = 0; i < block.count; ++i) {
      Polyhedron sides;
      for (const Index face : dimension == 3 ? lists.side(i) : std::span<const Index>()) {
        if (face < 1 || std::cmp_greater(face, faces_.size())) fail(name, fmt::format("there is no face {}", face));
        sides.add(faces_.side(face - 1));
      }
      if (dimension == 2 && lists.side(i).size() < 3) fail(name, "a polygon has two nodes");
      if (dimension == 3 ? add_polyhedron(mesh_, sides, 3, group, block.first + i)
                         : add_polygon(mesh_, lists.side(i), group, block.first + i))
        finish_element(block.first + i, dimension);
    }
    if (dimension == 3) mesh_.set_winding(Winding::by_cell);
  }

  /// Empty for the side of a polyhedron.
  [[nodiscard]] std::vector<Index> corners_of(const Named& set, Index element, Index side) const {
    const auto after = std::ranges::upper_bound(blocks_, element, {}, &Block::first);
    const std::string name = fmt::format("elem_ss{}", set.place);
    if (after == blocks_.begin() || element - (after - 1)->first >= (after - 1)->count)
      fail(name, fmt::format("there is no element {}", element));
    const Block& block = *(after - 1);
    if (!block.shape) return {};
    const std::span<const Index> nodes =
        std::span(block.nodes).subspan((element - block.first) * block.width, element::corner_count(*block.shape));
    const Index faces = block.is_shell ? 2 : 0;
    if (side < 1 || side > faces + std::ssize(sides_of(*block.shape)))
      fail(name, fmt::format("element {} has no side {}", element, side));
    if (side <= faces) return {nodes.begin(), nodes.end()};
    std::vector<Index> corners;
    for (const int corner : sides_of(*block.shape)[side - faces - 1]) corners.push_back(nodes[corner]);
    return corners;
  }

  void read_side_sets() {
    std::map<FaceKey, std::size_t> places;
    std::vector<std::pair<std::vector<Index>, std::vector<std::int32_t>>> faces;  // corners and groups
    for (const Named& set : named("ss")) {
      const std::vector<Index> elements = integers(fmt::format("elem_ss{}", set.place));
      const std::vector<Index> sides = integers(fmt::format("side_ss{}", set.place));
      if (sides.size() != elements.size())
        fail(fmt::format("side_ss{}", set.place), "it does not have a side for each element");
      std::array<std::optional<std::int32_t>, 3> groups;
      for (std::size_t i = 0; i < sides.size(); ++i) {
        std::vector<Index> corners = corners_of(set, elements[i], sides[i]);
        if (corners.empty()) {
          mesh_.note(fmt::format("side set {} is on polyhedra, and is left out", set.id));
          break;
        }
        const int dimension = corners.size() == 2 ? 1 : 2;
        if (!groups[dimension]) groups[dimension] = side_group(dimension, set);
        const auto [place, is_new] = places.try_emplace(face_key(corners), faces.size());
        if (is_new) faces.emplace_back(std::move(corners), std::vector<std::int32_t>());
        if (faces[place->second].first.size() == 2 ? dimension == 1 : dimension == 2)
          faces[place->second].second.push_back(*groups[dimension]);
      }
    }
    for (const auto& [corners, groups] : faces) {
      add_polygon(mesh_, corners, mesh::no_group, 0);
      for (const std::int32_t group : groups) mesh_.also_in(group);
    }
  }

  /// A block of shells or beams may have taken the set's id.
  std::int32_t side_group(int dimension, const Named& set) {
    const std::vector<Index> ids = integers("eb_prop1");
    const std::size_t block = std::ranges::find(ids, set.id) - ids.begin();
    const bool is_taken =
        block < blocks_.size() && blocks_[block].shape && element::info(*blocks_[block].shape).dimension == dimension;
    return is_taken ? mesh_.group_named(dimension, set.name.empty() ? fmt::format("sides_{}", set.id) : set.name)
                    : mesh_.group(dimension, set.id, set.name);
  }

  std::string file_;
  MeshBuilder mesh_;
  std::map<std::string_view, const tree::Node*> variables_;
  std::size_t axes_ = 3;
  std::vector<Index> tags_;
  std::vector<Index> numbers_;
  std::multimap<Index, Named> members_;            ///< Of the sets of elements.
  std::multimap<Index, std::string_view> owners_;  ///< The names of the blocks and side sets with each id.
  std::map<std::pair<int, std::size_t>, std::int32_t> set_groups_;
  std::vector<Block> blocks_;
  Polyhedron faces_;
  bool has_faces_ = false;
};

}  // namespace

MeshFile mesh_of_tree(const std::string& file, const tree::Node& root) { return ExodusReader(file, root).read(); }

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  if (!recognises(bytes))
    throw InputError(fmt::format("{}: header: it is not netCDF, so this is not an Exodus file", path.string()));
  const std::string packed = pack_tree(path.string(), bytes);
  std::string().swap(bytes);
  return mesh_of_tree(path.string(), tree::unpack(path.string(), packed));
}

}  // namespace curvet::io::exodus
