#include "curvet/io/med/med.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "curvet/base/error.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/tree/packer.hpp"

namespace curvet::io::med {
namespace {

using tree::Node;

/// An empty node if the path leads nowhere.
const Node& at(const Node& start, std::initializer_list<std::string_view> path) {
  static const Node none;
  const Node* node = &start;
  for (const std::string_view name : path) {
    const auto found = std::ranges::find(node->children, name, &Node::name);
    node = found == node->children.end() ? &none : &*found;
  }
  return *node;
}

Index attribute(const Node& node, std::string_view name) {
  const std::vector<Index> values = node.integers_of(name);
  return values.empty() ? 0 : values[0];
}

struct Kind {
  std::string_view name;
  element::Shape shape;
  std::size_t width;
};

std::optional<Kind> kind_named(std::string_view name) {
  using enum element::Shape;
  constexpr std::array<Kind, 19> kinds{{{"SE2", line, 2},
                                        {"SE3", line, 3},
                                        {"TR3", triangle, 3},
                                        {"TR6", triangle, 6},
                                        {"TR7", triangle, 7},
                                        {"QU4", quad, 4},
                                        {"QU8", quad, 8},
                                        {"QU9", quad, 9},
                                        {"TE4", tet, 4},
                                        {"T10", tet, 10},
                                        {"PY5", pyramid, 5},
                                        {"P13", pyramid, 13},
                                        {"PE6", prism, 6},
                                        {"P15", prism, 15},
                                        {"P18", prism, 18},
                                        {"HE8", hex, 8},
                                        {"H20", hex, 20},
                                        {"H27", hex, 27},
                                        {"SE4", line, 4}}};
  const auto* found = std::ranges::find(kinds, name, &Kind::name);
  return found == kinds.end() ? std::nullopt : std::optional(*found);
}

NodeLayout layout_for(const Kind& kind) {
  constexpr std::array<std::string_view, element::all_shapes.size()> words{
      "0 1 01",
      "0 1 2 01 12 20",
      "0 1 2 3 01 12 23 30 0123",
      "0 1 2 3 01 12 20 03 13 23",
      "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25 0143 1254 2035",
      "0 1 2 3 4 01 12 23 30 04 14 24 34",
      "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 3047 4567 01234567"};
  return layout_with(kind.shape, words[static_cast<int>(kind.shape)],
                     kind.name == "TR7"   ? 6
                     : kind.name == "SE4" ? 2
                                          : kind.width)
      .value();
}

class MedReader {
 public:
  MedReader(const std::string& file, const Node& root, const Node& mesh)
      : file_(file),
        mesh_(file, [file](Index element) { return fmt::format("{}: element {}", file, element); }),
        step_(&mesh) {
    if (attribute(mesh, "@TYP") != 0) fail(mesh.name, "it is a structured grid; save it as an unstructured mesh");
    axes_ = attribute(mesh, attribute(mesh, "@ESP") > 0 ? "@ESP" : "@DIM");
    // From version 3 on a mesh has steps in time, and its families lie apart from it.
    if (mesh.child("NOE") == nullptr && !mesh.all("member").empty()) step_ = mesh.all("member")[0];
    const Node& families = mesh.child("FAS") != nullptr ? at(mesh, {"FAS"}) : at(root, {"FAS", mesh.name});
    for (const Node* parent : {&families, &at(families, {"ELEME"}), &at(families, {"NOEUD"})}) {
      for (const Node* family : parent->all("member")) {
        constexpr std::size_t name_bytes = 80;
        if (family->child("GRO") != nullptr)
          families_[attribute(*family, "@NUM")] = at(*family, {"GRO", "NOM"}).names(name_bytes);
      }
    }
  }

  MeshFile read() && {
    read_points(at(*step_, {"NOE"}));
    for (const Node* elements : at(*step_, {"MAI"}).all("member")) read_elements(*elements);
    mesh_.set_winding(has_polyhedra_ ? Winding::by_cell : Winding::by_majority);
    return std::move(mesh_).finish("MED");
  }

 private:
  [[noreturn]] void fail(std::string_view node, std::string_view cause) const {
    throw InputError(fmt::format("{}: node {}: {}", file_, excerpt(node), cause));
  }

  const std::vector<std::int32_t>& groups_of(int dimension, Index family) {
    const auto [found, is_new] = groups_.try_emplace({dimension, family});
    for (const std::string_view name : is_new ? families_[family] : std::vector<std::string_view>())
      found->second.push_back(mesh_.group_named(dimension, name));
    return found->second;
  }

  void read_points(const Node& points) {
    const std::vector<double> values = at(points, {"COO"}).reals();
    const Index count = attribute(at(points, {"COO"}), "@NBR");
    if (count > 0 && std::ssize(values) % count == 0) axes_ = std::ssize(values) / count;
    if (axes_ < 1 || axes_ > 3 || values.empty())
      fail("COO", "it does not hold two or three coordinates for each node");
    tags_ = points.integers_of("NUM");
    std::vector<Index> sorted = tags_;
    std::ranges::sort(sorted);
    if (tags_.size() != values.size() / axes_ || std::ranges::adjacent_find(sorted) != sorted.end()) {
      tags_.resize(values.size() / axes_);
      std::iota(tags_.begin(), tags_.end(), 1);
    }
    const std::vector<Index> families = points.integers_of("FAM");
    for (std::size_t node = 0; node < tags_.size(); ++node) {
      Vec3 point;
      for (Index axis = 0; axis < axes_; ++axis) point[axis] = values[axis * tags_.size() + node];
      mesh_.add_checked_point(tags_[node], point);
      for (const std::int32_t group : groups_of(0, node < families.size() ? families[node] : 0))
        mesh_.add_to_set(group, std::span(tags_).subspan(node, 1), false);
    }
  }

  /// Cut `values` into the lists whose starts, from 1, are in a child of `elements`.
  [[nodiscard]] Polyhedron lists_of(const Node& elements, std::string_view child, std::vector<Index> values) const {
    const std::vector<Index> starts = elements.integers_of(child);
    if (starts.empty() || starts[0] != 1 || !std::ranges::is_sorted(starts) || starts.back() != std::ssize(values) + 1)
      fail(elements.name, "its starts do not fit its lists");
    Polyhedron lists{std::move(values), {}};
    for (const Index start : starts) lists.starts.push_back(start - 1);
    return lists;
  }

  void read_elements(const Node& elements) {
    std::vector<Index> nodes = elements.integers_of("NOD");
    for (Index& node : nodes) {
      if (node < 1 || node > std::ssize(tags_))
        fail(elements.name, fmt::format("it uses node {}, which the mesh does not define", node));
      node = tags_[node - 1];
    }
    const std::vector<Index> families = elements.integers_of("FAM");
    const std::vector<Index> numbers = elements.integers_of("NUM");
    const auto groups = [&](int dimension, std::size_t i) -> const std::vector<std::int32_t>& {
      return groups_of(dimension, i < families.size() ? families[i] : 0);
    };
    const auto finish = [&](int dimension, std::size_t i) {
      if (i < numbers.size()) mesh_.number_last(numbers[i]);
      for (const std::int32_t group : groups(dimension, i)) mesh_.also_in(group);
    };
    if (const std::optional<Kind> kind = kind_named(elements.name)) {
      const NodeLayout layout = layout_for(*kind);
      if (nodes.size() % kind->width != 0)
        fail(elements.name, fmt::format("its {} nodes are not {} for each element", nodes.size(), kind->width));
      const std::size_t count = nodes.size() / kind->width;
      std::vector<Index> own(kind->width);
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t k = 0; k < own.size(); ++k) own[k] = nodes[k * count + i];
        mesh_.add_laid_out(layout, own, mesh::no_group, ++count_);
        finish(dimension_of(layout.type), i);
      }
    } else if (elements.name == "PO1") {
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        for (const std::int32_t group : groups(0, i)) mesh_.add_to_set(group, std::span(nodes).subspan(i, 1), true);
      }
    } else if (elements.name == "POG") {
      const Polyhedron polygons = lists_of(elements, "INN", std::move(nodes));
      for (std::size_t i = 0; i < polygons.size(); ++i) {
        if (polygons.side(i).size() > 2 && add_polygon(mesh_, polygons.side(i), mesh::no_group, ++count_)) finish(2, i);
      }
    } else if (elements.name == "POE") {
      const Polyhedron faces = lists_of(elements, "INN", std::move(nodes));
      const Polyhedron cells = lists_of(elements, "IFN", std::vector<Index>(faces.size()));
      for (std::size_t i = 0; i < cells.size(); ++i) {
        Polyhedron sides;
        for (std::size_t face = cells.starts[i]; face < cells.starts[i + 1]; ++face) sides.add(faces.side(face));
        if (add_polyhedron(mesh_, sides, 3, mesh::no_group, ++count_)) finish(3, i);
      }
      has_polyhedra_ = true;
    } else {
      fail(elements.name, "this type of element is not read");
    }
  }

  std::string file_;
  MeshBuilder mesh_;
  const Node* step_;
  Index axes_ = 0;
  Index count_ = 0;
  bool has_polyhedra_ = false;
  std::vector<Index> tags_;
  std::map<Index, std::vector<std::string_view>> families_;  ///< The groups of each.
  std::map<std::pair<int, Index>, std::vector<std::int32_t>> groups_;
};

}  // namespace

MeshFile mesh_of_tree(const std::string& file, const Node& root) {
  const std::vector<const Node*> meshes = at(root, {"ENS_MAA"}).all("member");
  if (meshes.empty())
    throw InputError(fmt::format("{}: it has no group ENS_MAA with a mesh, so this is not a MED file", file));
  const Node* chosen = std::ranges::max(meshes, {}, [](const Node* mesh) { return attribute(*mesh, "@DIM"); });
  MeshFile result = MedReader(file, root, *chosen).read();
  for (const Node* other : meshes) {
    if (other != chosen)
      result.notes.push_back(
          fmt::format("mesh {} is left out; only {} is read", excerpt(other->name), excerpt(chosen->name)));
  }
  return result;
}

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  if (!tree::is_hdf5(bytes))
    throw InputError(fmt::format("{}: header: it is not HDF5, so this is not a MED file", path.string()));
  const std::string packed = pack_tree(path.string(), bytes);
  std::string().swap(bytes);
  return mesh_of_tree(path.string(), tree::unpack(path.string(), packed));
}

}  // namespace curvet::io::med
