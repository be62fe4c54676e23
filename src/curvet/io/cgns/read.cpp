#include <fmt/format.h>

#include <set>

#include "curvet/base/error.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/cgns/links.hpp"
#include "curvet/io/cgns/sections.hpp"
#include "curvet/io/cgns/types.hpp"
#include "curvet/io/cgns/zone.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/common/structured.hpp"
#include "curvet/io/common/weld.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/tree/packer.hpp"

namespace curvet::io::cgns {
namespace {

std::string_view family_of(const Node& node) {
  const std::string_view family = node.text_of("FamilyName_t");
  return family == "Unspecified" ? "" : family.substr(family.rfind('/') + 1);
}

/// A region's own name, unless a mesher made that up ("dom-12", "BC1_on_WALL") and the family has the user's.
std::string_view own_name(const Node& region) {
  const std::string name = lower_case(region.name);
  const std::string stem = name.substr(0, name.find_first_of("0123456789-_ ."));
  const bool made_up =
      std::string_view(" dom con blk bc face patch surf ").find(' ' + stem + ' ') != std::string::npos &&
      name.find_first_of("0123456789") <= stem.size() + 1;
  return (made_up || region.label == "ZoneSubRegion_t") && !family_of(region).empty() ? family_of(region) : region.name;
}

/// Whether a section's name tells only what kind of elements it holds.
bool names_a_kind(std::string_view section) {
  const std::string name = lower_case(section);
  return name.find("elem") != std::string::npos ||
         std::ranges::any_of(words_of("tet hex pyr penta prism tri quad nface ngon"),
                             [&](std::string_view kind) { return name.starts_with(kind); });
}

class TreeReader {
 public:
  TreeReader(const std::string& file, const Node& root)
      : file_(file), mesh_(file, [this](Index where) {
          return fmt::format("{}, element {}", place(zones_[where / zone_stride]), where % zone_stride);
        }) {
    const Node* stamp = root.child("CGNSLibraryVersion_t");
    if (stamp != nullptr && !stamp->reals().empty()) version_ = stamp->reals()[0];
    for (const Node* base : root.all("CGNSBase_t")) {
      const std::vector<Index> dimensions = base->integers();
      const int dimension =
          dimensions.empty() || dimensions[0] > 3 || dimensions[0] < 0 ? 0 : static_cast<int>(dimensions[0]);
      if (base->child("Zone_t") != nullptr) bases_.emplace_back(base, dimension);
      if (base->child("Zone_t") != nullptr) dimension_ = std::max(dimension_, dimension);
    }
    if (dimension_ < 2) throw InputError(fmt::format("{}: has no base with a 2D or 3D zone", file));
  }

  MeshFile read() && {
    for (const auto& [base, dimension] : bases_) {
      if (dimension == dimension_) {
        add_base(*base);
      } else {
        mesh_.note(fmt::format("base {} is left out, since its cells are not {}D", excerpt(base->name), dimension_));
      }
    }
    std::vector<Index> starts;
    std::vector<bool> folds;
    for (const Zone& zone : zones_) {
      zone.structured ? read_block(zone) : read_unstructured(zone);
      starts.push_back(zone.start);
      folds.push_back(zone.structured);
    }
    for (mesh::PeriodicLink& link : read_links(zones_, dimension_)) mesh_.add_link(std::move(link));
    MeshFile result = std::move(mesh_).finish(fmt::format("CGNS {:.1f}", version_));
    const Index welded = zones_.size() > 1 || folds[0] ? weld_zones(result.mesh, starts, folds, walls_) : 0;
    if (welded > 0) result.notes.push_back(fmt::format("{} nodes where zones meet were joined to their twins", welded));
    return result;
  }

 private:
  [[nodiscard]] Index where(const Zone& zone, Index element) const {
    return (&zone - zones_.data()) * zone_stride + element;
  }

  void add_base(const Node& base) {
    for (const Node* family : base.all("Family_t")) {
      if (family->text_of("FamilyBC_t").starts_with("BCWall")) walls_.insert(to_utf8(family->name));
      const std::optional<Index> id = parse_integer(family->text_of(id_descriptor));
      const std::optional<Index> own = parse_integer(family->text_of(dimension_descriptor));
      if (!id || *id <= 0 || *id > limits::count) continue;
      for (int dimension = 0; dimension <= dimension_; ++dimension) {
        if (own ? dimension == *own : dimension >= dimension_ - 1)
          mesh_.name_group(dimension, static_cast<int>(*id), family->name);
      }
    }
    for (const Node* node : base.all("Zone_t")) {
      add_zone(*node, base);
      for (const Node* region : regions_of(zones_.back())) {
        if (!family_of(*region).empty()) families_[region->name].insert(family_of(*region));
      }
      zone_bases_[node->name].insert(&base);
    }
  }

  /// Zones may use one name for the conditions of different families.
  std::string_view region_name(const Node& region) {
    const std::string_view name =
        families_[region.name].size() > 1 && !family_of(region).empty() ? family_of(region) : own_name(region);
    if (region.label == "BC_t" && region.text().starts_with("BCWall")) walls_.insert(to_utf8(name));
    if (walls_.contains(to_utf8(family_of(region)))) walls_.insert(to_utf8(name));
    return name;
  }

  /// The values at a zone's own vertices, without the planes of rind round them.
  [[nodiscard]] std::vector<double> without_rind(const Zone& zone, const Node& grid, std::vector<double> values) const {
    const Node* node = grid.child("Rind_t");
    std::vector<Index> rind = node == nullptr || !zone.structured ? std::vector<Index>() : node->integers();
    if (rind.empty()) return values;
    rind.resize(6);
    Triple sizes = zone.sizes;
    double count = 1;
    for (int i = 0; i < 3; ++i) {
      if (std::min(rind[2 * i], rind[2 * i + 1]) < 0 || std::max(rind[2 * i], rind[2 * i + 1]) > limits::count)
        fail(zone, "its rind is out of range");
      count *= static_cast<double>(sizes[i] += rind[2 * i] + rind[2 * i + 1]);
    }
    if (count != static_cast<double>(values.size())) return values;
    std::vector<double> own;
    for (Index k = 0; k < zone.sizes[2]; ++k) {
      for (Index j = 0; j < zone.sizes[1]; ++j) {
        const auto row = values.begin() + rind[0] + sizes[0] * (j + rind[2] + sizes[1] * (k + rind[4]));
        own.insert(own.end(), row, row + zone.sizes[0]);
      }
    }
    return own;
  }

  void add_zone(const Node& node, const Node& base) {
    Zone zone{file_, &node, &base, node.text_of("ZoneType_t") != "Unstructured"};
    if (!zones_.empty()) zone.start = zones_.back().start + zones_.back().vertices();
    const std::vector<Index> sizes = node.integers();
    const int indices = zone.structured ? dimension_ : 1;
    if (std::ssize(sizes) < indices) fail(zone, "it has no size");
    for (int i = 0; i < indices; ++i) {
      if (sizes[i] < 1 || sizes[i] > limits::count / zone.vertices()) {
        fail(zone,
             fmt::format("the count of {} vertices is not between 1 and the limit of {}", sizes[i], limits::count));
      }
      zone.sizes[i] = sizes[i];
    }
    const Node* grid = node.child("GridCoordinates");
    if (grid == nullptr) grid = node.child("GridCoordinates_t");
    if (grid == nullptr || !grid->child("CoordinateX")) fail(zone, "it has no Cartesian coordinates");
    std::array<std::vector<double>, 3> coordinates;
    for (int axis = 0; axis < 3; ++axis) {
      const Node* array = grid->child(fmt::format("Coordinate{}", "XYZ"[axis]));
      if (array == nullptr) continue;
      coordinates[axis] = without_rind(zone, *grid, array->reals());
      if (std::ssize(coordinates[axis]) != zone.vertices()) {
        fail(zone, fmt::format("{} has {} values, but the zone counts {} vertices", array->name,
                               coordinates[axis].size(), zone.vertices()));
      }
    }
    for (Index i = 0; i < zone.vertices(); ++i) {
      Vec3 point;
      for (int axis = 0; axis < 3; ++axis) {
        if (!coordinates[axis].empty()) point[axis] = coordinates[axis][i];
        if (const auto fault = coordinate_fault(point[axis])) fail(zone, fmt::format("vertex {}: {}", i + 1, *fault));
      }
      mesh_.add_point(zone.start + i + 1, point);
    }
    zones_.push_back(zone);
  }

  /// The nodes that mark out part of a zone.
  static std::vector<const Node*> regions_of(const Zone& zone) {
    std::vector<const Node*> regions = grandchildren(*zone.node, "ZoneBC_t");
    for (const Node* region : zone.node->all("ZoneSubRegion_t")) regions.push_back(region);
    for (const Node* connection : grandchildren(*zone.node, "ZoneGridConnectivity_t")) {
      if (is_periodic(*connection)) regions.push_back(connection);
    }
    return regions;
  }

  std::int32_t zone_group(const Zone& zone) {
    if (!family_of(*zone.node).empty()) return mesh_.group_named(dimension_, family_of(*zone.node));
    const bool is_unique = zone_bases_[zone.node->name].size() == 1;
    return mesh_.group_named(
        dimension_, is_unique ? std::string(zone.node->name) : fmt::format("{}_{}", zone.base->name, zone.node->name));
  }

  void read_block(const Zone& zone) {
    for (const Node* region : regions_of(zone)) mark_block_face(zone, *region);
    add_block_cells(mesh_, {zone.sizes, zone.start + 1}, dimension_, zone_group(zone), where(zone, 1));
  }

  /// A structured zone's boundary is a range or a list of vertices, or of faces by their lowest vertices.
  void mark_block_face(const Zone& zone, const Node& region) {
    const Node* range = region.child("PointRange");
    const Node* given = range != nullptr ? range : region.child("PointList");
    if (given == nullptr) return;
    const std::vector<Index> values = given->integers();
    const std::string_view location = region.text_of("GridLocation_t");
    const bool of_faces = !location.empty() && location != "Vertex";
    const std::size_t stride = (range != nullptr ? 2 : 1) * dimension_;
    std::vector<Index> tags;
    bool is_outside = false;
    for (std::size_t at = 0; at + stride <= values.size(); at += stride) {
      Triple low{1, 1, 1};
      Triple high{1, 1, 1};
      int normal = location.ends_with("FaceCenter") ? location[0] - 'I' : -1;  // negative unless it is I, J or K
      for (int i = 0; i < dimension_; ++i) {
        std::tie(low[i], high[i]) = std::minmax(values[at + i], values[at + stride - dimension_ + i]);
        is_outside = is_outside || low[i] < 1 || high[i] > zone.sizes[i];
        low[i] = std::clamp<Index>(low[i], 1, zone.sizes[i] + 1);
        high[i] = std::clamp<Index>(high[i], 0, zone.sizes[i]);
        if (normal < 0 && low[i] == high[i] && (low[i] == 1 || low[i] == zone.sizes[i])) normal = i;
      }
      for (int i = 0; i < dimension_; ++i) high[i] = std::min(high[i] + (of_faces && i != normal), zone.sizes[i]);
      for (Index k = low[2]; k <= high[2]; ++k) {
        for (Index j = low[1]; j <= high[1]; ++j) {
          for (Index i = low[0]; i <= high[0]; ++i) tags.push_back(zone.tag({i, j, k}));
        }
      }
      if (range != nullptr) break;
    }
    if (is_outside)
      mesh_.note(fmt::format("in zone {}, the range of {} lies outside the zone; only its part within is used",
                             excerpt(zone.node->name), excerpt(region.name)));
    mesh_.add_boundary_set(dimension_ - 1, region_name(region), std::move(tags), true);
  }

  /// The numbers that a region lists, and whether they are those of elements rather than of vertices.
  std::pair<std::vector<Index>, bool> members_of(const Zone& zone, const Node& region, std::span<Section> sections,
                                                 Index most) {
    const std::string_view location = region.text_of("GridLocation_t");
    for (const std::string_view kind : {"ElementList", "ElementRange", "PointList", "PointRange"}) {
      const Node* child = region.child(kind);
      if (child == nullptr) continue;
      std::vector<Index> numbers = child->integers();
      bool of_elements = kind[0] == 'E' || (!location.empty() && location != "Vertex");
      if (kind.ends_with("Range") && numbers.size() == 2) {
        const auto [low, high] = std::minmax({numbers[0], numbers[1]});
        if (low < 1 || high > limits::count || high - low >= most)
          fail(zone, fmt::format("{} lies outside the zone", excerpt(region.name)));
        // Some meshers leave the location out, and mean the section that has just this range.
        const Section* section = find_section(sections, low);
        of_elements |= location.empty() && section != nullptr && section->first == low &&
                       std::ssize(section->entries) == high - low + 1;
        numbers.clear();
        for (Index number = low; number <= high; ++number) numbers.push_back(number);
      }
      of_elements |= std::ranges::any_of(numbers, [&](Index number) { return number < 1 || number > zone.vertices(); });
      return {std::move(numbers), of_elements};
    }
    return {};
  }

  /// Put elements in the regions that list them: boundary conditions first, and then by size. Regions of vertices are
  /// returned.
  NodeSets mark_regions(const Zone& zone, std::span<Section> sections) {
    Index most = zone.vertices();
    for (const Section& section : sections) most += std::ssize(section.entries);
    struct Listed {
      const Node* region;
      std::vector<Index> numbers;
    };
    std::vector<Listed> lists;
    NodeSets vertex_sets;
    for (const Node* region : regions_of(zone)) {
      auto [numbers, of_elements] = members_of(zone, *region, sections, most);
      if (of_elements) {
        if (region->label == "BC_t") mesh_.group_named(dimension_ - 1, region_name(*region));  // ids in file order
        lists.push_back({region, std::move(numbers)});
      } else if (region->label == "ZoneSubRegion_t" && region->integers() == std::vector<Index>{0}) {
        for (Index& number : numbers) number += zone.start;
        mesh_.add_to_set(mesh_.group_named(0, region_name(*region)), numbers, true);
      } else if (!numbers.empty()) {
        const std::int32_t group = mesh_.group_named(dimension_ - 1, region_name(*region));
        vertex_sets.add(group, numbers);
        for (Index& number : numbers) number += zone.start;
        mesh_.add_boundary_set(dimension_ - 1, region_name(*region), std::move(numbers), true);
      }
    }
    std::ranges::stable_sort(
        lists, {}, [](const Listed& list) { return std::pair(list.region->label != "BC_t", list.numbers.size()); });
    for (const auto& [region, numbers] : lists) {
      std::array<std::int32_t, 4> groups{mesh::no_group, mesh::no_group, mesh::no_group,
                                         mesh::no_group};  // by dimension
      for (const Index number : numbers) {
        Section* section = find_section(sections, number);
        if (section == nullptr) {
          fail(zone, fmt::format("{} lists element {}, which the zone does not define", excerpt(region->name), number));
        }
        Section::Entry& entry = section->entries[number - section->first];
        const std::optional<ElementType> type = type_of(entry.code);
        if (!type || (entry.group != mesh::no_group && region->label.starts_with("GridConn"))) continue;
        const int dimension = element::info(type->shape).dimension;
        if (groups[dimension] == mesh::no_group) groups[dimension] = mesh_.group_named(dimension, region_name(*region));
        if (entry.group == mesh::no_group) entry.group = groups[dimension];
        if (entry.group != groups[dimension]) section->other_groups.emplace(number, groups[dimension]);
      }
    }
    return vertex_sets;
  }

  void read_unstructured(const Zone& zone) {
    std::vector<Section> sections = read_sections(*zone.node, dimension_, version_, place(zone));
    const NodeSets vertex_sets = mark_regions(zone, sections);
    bool has_cells = false;
    for (const Section& section : sections) has_cells |= add_section(zone, section, vertex_sets);
    if (!has_cells) fail(zone, fmt::format("it has no {}D cells", dimension_));
  }

  [[nodiscard]] std::vector<Index> tags_of(const Zone& zone, std::span<const Index> nodes, Index element) const {
    std::vector<Index> tags(nodes.begin(), nodes.end());
    for (Index& tag : tags) {
      if (tag < 1 || tag > zone.vertices())
        fail(zone, fmt::format("element {} uses node {}, which the zone does not define", element, tag));
      tag += zone.start;
    }
    return tags;
  }

  /// Returns whether the section holds a cell.
  bool add_section(const Zone& zone, const Section& section, const NodeSets& vertex_sets) {
    // Where a section lies wholly in one region of vertices, that settles the faces that touch two.
    std::vector<Index> tags;
    for (const Section::Entry& entry : section.entries) {
      if (!vertex_sets.empty()) tags.insert(tags.end(), section.nodes_of(entry).begin(), section.nodes_of(entry).end());
    }
    const std::int32_t whole = tags.empty() ? mesh::no_group : vertex_sets.smallest_holding(tags);
    const bool by_zone = names_a_kind(section.name) || !family_of(*zone.node).empty();
    std::int32_t cell_group = mesh::no_group;
    std::array section_groups{mesh::no_group, mesh::no_group, mesh::no_group};  // by dimension
    bool has_cells = false;
    for (const Section::Entry& entry : section.entries) {
      const std::optional<ElementType> type = type_of(entry.code);
      const int dimension = type ? element::info(type->shape).dimension : 0;
      const Index number = section.first + (&entry - section.entries.data());
      if (entry.code == (dimension_ == 3 ? nface_type : ngon_type)) {
        mesh_.add_odd_element(dimension_, tags_of(zone, section.nodes_of(entry), number), where(zone, number));
        has_cells = true;
      }
      if (!type || dimension > dimension_) continue;
      std::int32_t group = entry.group;
      has_cells |= dimension == dimension_;
      if (group == mesh::no_group && dimension == dimension_) {
        if (cell_group == mesh::no_group)
          cell_group = by_zone ? zone_group(zone) : mesh_.group_named(dimension, section.name);
        group = cell_group;
      } else if (group == mesh::no_group) {
        if (section.is_polygons) continue;
        group = dimension < dimension_ - 1 ? mesh::no_group
                : whole != mesh::no_group
                    ? whole
                    : vertex_sets.smallest_holding(section.nodes_of(entry).first(element::corner_count(type->shape)));
        if (group == mesh::no_group && section_groups[dimension] == mesh::no_group)
          section_groups[dimension] = mesh_.group_named(dimension, section.name);
        if (group == mesh::no_group) group = section_groups[dimension];
      }
      tags = tags_of(zone, section.nodes_of(entry), number);
      mesh_.add_element(*type, tags, node_order(NodeOrder::cgns, type->shape, type->degree), group,
                        where(zone, number));
      for (auto [other, end] = section.other_groups.equal_range(number); other != end; ++other)
        mesh_.also_in(other->second, true);
    }
    return has_cells;
  }

  static constexpr Index zone_stride = Index{1} << 34;

  std::string file_;
  MeshBuilder mesh_;
  double version_ = 0;
  int dimension_ = 1;
  std::vector<std::pair<const Node*, int>> bases_;                   ///< Each with the dimension of its cells.
  std::map<std::string_view, std::set<std::string_view>> families_;  ///< Of the regions with each name.
  std::map<std::string_view, std::set<const Node*>> zone_bases_;
  std::set<std::string> walls_;
  std::vector<Zone> zones_;
};

}  // namespace

MeshFile mesh_of_tree(const std::string& file, const Node& root) { return TreeReader(file, root).read(); }

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  const bool is_adf = bytes.substr(0, 32).find("ADF Database Version") != std::string::npos;
  if (!is_adf && !tree::is_hdf5(bytes)) {
    throw InputError(fmt::format("{}: header: it is neither ADF nor HDF5, so this is not a CGNS file", path.string()));
  }
  std::optional<AtomicFile> unpacked;  // the library wants a file; this one is never committed
  if (std::error_code error; std::filesystem::file_size(path, error) != bytes.size()) {
    unpacked.emplace(std::filesystem::temp_directory_path(error) / "unpacked.cgns");
    unpacked->write(bytes);
  }
  std::string().swap(bytes);
  const std::string packed = pack_tree(unpacked ? unpacked->temporary_path() : path, path.string());
  MeshFile result = mesh_of_tree(path.string(), tree::unpack(path.string(), packed));
  result.format += is_adf ? " ADF" : " HDF5";
  return result;
}

}  // namespace curvet::io::cgns
