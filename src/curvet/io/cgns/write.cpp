#include <cgns_io.h>
#include <fmt/format.h>

#include <optional>
#include <set>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/cgns/types.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/output/mixed_degree.hpp"
#include "curvet/io/stream/output.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::io::cgns {
namespace {

/// An HDF5 tree being written. The library's upper layer holds whole sections in memory, so we use its lower one.
class Tree {
 public:
  Tree(const std::filesystem::path& temporary, std::string file) : file_(std::move(file)) {
    check(cgio_open_file(temporary.c_str(), CGIO_MODE_WRITE, CGIO_FILE_HDF5, &handle_));
    check(cgio_get_root_id(handle_, &root_));
  }
  ~Tree() {
    if (handle_ != 0) cgio_close_file(handle_);
  }
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  [[nodiscard]] double root() const { return root_; }
  void close() { check(cgio_close_file(std::exchange(handle_, 0))); }

  /// Without `data`, fill() supplies it.
  double add(double parent, const std::string& name, const char* label, const char* type = "MT",
             const std::vector<Index>& sizes = {}, const void* data = nullptr) {
    const std::vector<cgsize_t> narrow(sizes.begin(), sizes.end());
    // The library copies 33 bytes of a name or label, and 3 of a type, however short they are.
    std::array<std::string, 3> padded{name, label, type};
    for (std::string& word : padded) word.resize(CGIO_MAX_NAME_LENGTH);
    double id = 0;
    check(cgio_new_node(handle_, parent, padded[0].c_str(), padded[1].c_str(), padded[2].c_str(),
                        static_cast<int>(narrow.size()), narrow.data(), data, &id));
    return id;
  }
  double add_text(double parent, const std::string& name, const char* label, std::string_view text) {
    return add(parent, name, label, "C1", {std::ssize(text)}, text.data());
  }
  double add_integers(double parent, const std::string& name, const char* label, const std::vector<int>& values) {
    return add(parent, name, label, "I4", {std::ssize(values)}, values.data());
  }
  double add_indices(double parent, const std::string& name, const char* label, const std::vector<int>& values) {
    return add(parent, name, label, "I4", {1, std::ssize(values)}, values.data());
  }

  /// Write `values` from the place `filled` on, and move both past them.
  template <class T>
  void fill(double id, Index& filled, std::vector<T>& values) {
    if (values.empty()) return;
    const cgsize_t one = 1;
    const auto size = static_cast<cgsize_t>(values.size());
    const auto first = static_cast<cgsize_t>(filled + 1);
    const auto last = static_cast<cgsize_t>(filled += size);
    check(cgio_write_data(handle_, id, &first, &last, &one, 1, &size, &one, &size, &one, values.data()));
    values.clear();
  }

 private:
  void check(int status) const {
    if (status == 0) return;
    std::array<char, CGIO_MAX_ERROR_LENGTH + 1> message{};
    cgio_error_message(message.data());
    throw InputError(fmt::format("{}: cannot be written: {}", file_, message.data()));
  }

  std::string file_;
  int handle_ = 0;
  double root_ = 0;
};

/// Turns about x, then y, then z that make up the map's rotation.
Vec3 angles_of(const Affine& map) {
  const auto& r = map.rows;
  if (r[1][1] > 1 - 1e-12) return {0, std::atan2(r[0][2], r[0][0]), 0};
  return {std::atan2(r[2][1], r[2][2]), std::atan2(-r[2][0], std::hypot(r[0][0], r[1][0])),
          std::atan2(r[1][0], r[0][0])};
}

class CgnsWriter {
 public:
  CgnsWriter(Tree& tree, const mesh::MeshStream& mesh, bool for_su2) : tree_(tree), mesh_(mesh), for_su2_(for_su2) {
    Vec3 point;
    mesh.read_points(0, {&point, 1});
    const auto turns = [](const mesh::PeriodicLink& link) { return link.map && !is_translation(*link.map); };
    // A turn in the plane is about z, which needs a third axis.
    if (mesh.dimension == 2 && point[2] == 0 && mesh::is_level(mesh.box) && std::ranges::none_of(mesh.periodic, turns))
      axes_ = 2;
  }

  void write() && {
    const float version = 3.3F;  // the oldest that has all we use, so that the most libraries read it
    tree_.add(tree_.root(), "CGNSLibraryVersion", "CGNSLibraryVersion_t", "R4", {1}, &version);
    const double base = tree_.add_integers(tree_.root(), "Base", "CGNSBase_t", {mesh_.dimension, axes_});
    tree_.add_text(base, "DataClass", "DataClass_t", "NormalizedByUnknownDimensional");
    for (const mesh::Group& group : named_groups(mesh_)) {
      const double family = tree_.add(base, group.name, "Family_t");
      tree_.add_text(family, id_descriptor, "Descriptor_t", std::to_string(group.id));
      if (group.dimension < mesh_.dimension - 1)
        tree_.add_text(family, dimension_descriptor, "Descriptor_t", std::to_string(group.dimension));
      if (group.dimension == mesh_.dimension - 1) tree_.add_text(family, "FamilyBC", "FamilyBC_t", "UserDefined");
    }
    zone_ = tree_.add_indices(base, "Zone", "Zone_t",
                              {static_cast<int>(mesh_.point_count), static_cast<int>(element_count(mesh_.cells)), 0});
    tree_.add_text(zone_, "ZoneType", "ZoneType_t", "Unstructured");
    write_points();
    for (const mesh::BlockStream& block : mesh_.cells)
      write_section(fmt::format("{} elements", element::info(block.shape).name), {&block, 1});
    write_faces();
    for (const mesh::BlockStream& block : mesh_.others)
      write_section(fmt::format("attached {} elements", element::info(block.shape).name), {&block, 1});
    write_groups();
    write_links();
  }

 private:
  /// A name that no other child of the zone has.
  std::string unique(std::string_view wanted) {
    std::string name(shortened(wanted, CGIO_MAX_NAME_LENGTH));
    while (!taken_.insert(name).second) name = fmt::format("{}_{}", shortened(wanted, 22), ++clashes_);
    return name;
  }

  /// Say that an array holds lengths, or angles.
  void add_exponents(double array, bool angles) {
    std::array<float, 5> exponents{};  // of mass, length, time, temperature and angle
    exponents[angles ? 4 : 1] = 1;
    tree_.add(array, "DimensionalExponents", "DimensionalExponents_t", "R4", {5}, exponents.data());
  }

  void write_points() {
    const double grid = tree_.add(zone_, "GridCoordinates", "GridCoordinates_t");
    std::array<double, 3> arrays{};
    std::array<Index, 3> filled{};
    std::array<std::vector<double>, 3> chunks;
    for (int axis = 0; axis < axes_; ++axis) {
      arrays[axis] =
          tree_.add(grid, fmt::format("Coordinate{}", "XYZ"[axis]), "DataArray_t", "R8", {mesh_.point_count});
      add_exponents(arrays[axis], false);
    }
    for_each_point(mesh_, [&](Index number, const Vec3& point) {
      for (int axis = 0; axis < axes_; ++axis) {
        chunks[axis].push_back(point[axis]);
        if (std::ssize(chunks[axis]) == chunk_size || number + 1 == mesh_.point_count) {
          tree_.fill(arrays[axis], filled[axis], chunks[axis]);
        }
      }
    });
  }

  /// MIXED if its elements differ.
  void write_section(std::string_view name, std::span<const mesh::BlockStream> blocks) {
    std::set<int> types;
    Index size = 0;
    const int first = elements_ + 1;
    for (const mesh::BlockStream& block : blocks) {
      for (const int degree : degrees_of(mesh_, block)) {
        types.insert(code_of(block.shape, degree));
        size += element::node_count(block.shape, degree);
      }
      for (const std::int32_t entry : block.groups) {
        ++elements_;
        for (const std::int32_t group : mesh::groups_of(mesh_.groups, entry)) members_[group].push_back(elements_);
      }
    }
    const bool is_mixed = types.size() > 1;
    const double section =
        tree_.add_integers(zone_, unique(name), "Elements_t", {is_mixed ? mixed_type : *types.begin(), 0});
    tree_.add_integers(section, "ElementRange", "IndexRange_t", {first, elements_});
    const double array =
        tree_.add(section, "ElementConnectivity", "DataArray_t", "I4", {size + (is_mixed ? element_count(blocks) : 0)});
    std::vector<int> chunk;
    std::vector<Index> own;
    Index filled = 0;
    for (const mesh::BlockStream& block : blocks) {
      for_each_element(block, mesh_.degree, [&](Index, std::span<const Index> nodes) {
        const int degree = lower_element(block.shape, mesh_.degree, nodes, own);
        if (is_mixed) chunk.push_back(code_of(block.shape, degree));
        for (const int node : node_order(NodeOrder::cgns, block.shape, degree))
          chunk.push_back(static_cast<int>(own[node] + 1));
        if (std::ssize(chunk) >= chunk_size) tree_.fill(array, filled, chunk);
      });
    }
    tree_.fill(array, filled, chunk);
  }

  /// SU2 names its markers by sections, so it needs one for each group. Others get one for each shape of a group,
  /// since cgnscheck misreads a MIXED section of faces.
  void write_faces() {
    const std::vector<std::vector<mesh::Block>> groups = faces_by_group(mesh_);
    for (std::size_t group = 0; group < groups.size(); ++group) {
      const std::string& name = mesh_.groups[group].name;
      const std::vector<mesh::BlockStream> blocks = mesh::streams_of(groups[group], mesh_.degree);
      if (blocks.size() == 1 || (for_su2_ && !blocks.empty())) {
        write_section(name, blocks);
        continue;
      }
      for (const mesh::BlockStream& block : blocks)
        write_section(fmt::format("{}_{}", shortened(name, 23), element::info(block.shape).name), {&block, 1});
    }
  }

  void write_members(double node, const mesh::Group& group, const std::vector<int>& members) {
    if (group.dimension == mesh_.dimension - 1 && members.back() - members.front() + 1 == std::ssize(members)) {
      tree_.add_indices(node, "PointRange", "IndexRange_t", {members.front(), members.back()});
    } else {
      tree_.add_indices(node, "PointList", "IndexArray_t", members);
    }
    const std::array locations{"Vertex", "EdgeCenter", "FaceCenter"};
    tree_.add_text(node, "GridLocation", "GridLocation_t",
                   group.dimension == mesh_.dimension ? "CellCenter" : locations.at(group.dimension));
    tree_.add_text(node, "FamilyName", "FamilyName_t", group.name);
  }

  /// Groups of faces are boundary conditions, and the others are regions. Sections of cells are by shape, so that cells
  /// keep their order.
  void write_groups() {
    for (const mesh::PointSet& set : mesh_.point_sets) {
      for (const Index point : set.points) members_[set.group].push_back(static_cast<int>(point + 1));
    }
    const bool has_one_region = std::ranges::count(mesh_.groups, mesh_.dimension, &mesh::Group::dimension) == 1;
    std::optional<double> boundaries;
    for (std::size_t place = 0; place < members_.size(); ++place) {
      const mesh::Group& group = mesh_.groups[place];
      if (members_[place].empty()) continue;
      if (group.dimension == mesh_.dimension && has_one_region) {
        tree_.add_text(zone_, "FamilyName", "FamilyName_t", group.name);
      } else if (group.dimension == mesh_.dimension - 1) {
        if (!boundaries) boundaries = tree_.add(zone_, "ZoneBC", "ZoneBC_t");
        write_members(tree_.add_text(*boundaries, group.name, "BC_t", "FamilySpecified"), group, members_[place]);
      } else {
        write_members(tree_.add_integers(zone_, unique(group.name), "ZoneSubRegion_t", {group.dimension}), group,
                      members_[place]);
      }
    }
  }

  /// The standard wants each link from both sides. Its map takes the vertices to their donors.
  void write_links() {
    if (mesh_.periodic.empty()) return;
    const double links = tree_.add(zone_, "ZoneGridConnectivity", "ZoneGridConnectivity_t");
    for (std::size_t number = 0; number < mesh_.periodic.size(); ++number) {
      const mesh::PeriodicLink& link = mesh_.periodic[number];
      std::array<std::vector<int>, 2> facets;
      for (const auto& pair : link.nodes) {
        for (const int side : {0, 1}) facets[side].push_back(static_cast<int>(pair[side] + 1));
      }
      for (int side = 1; side >= 0 && !link.nodes.empty(); --side) {
        const std::string name = fmt::format("periodic_{}_{}", number + 1, side == 0 ? "copies" : "sources");
        const double node = tree_.add_text(links, name, "GridConnectivity_t", "Zone");
        tree_.add_text(node, "GridConnectivityType", "GridConnectivityType_t", "Abutting1to1");
        tree_.add_indices(node, "PointList", "IndexArray_t", facets[side]);
        tree_.add_indices(node, "PointListDonor", "IndexArray_t", facets[1 - side]);
        const Affine map = link.map.value_or(Affine{});
        write_map(node, side == 1 ? map : inverse(map));
      }
    }
  }

  void write_map(double connection, const Affine& map) {
    const double property = tree_.add(connection, "GridConnectivityProperty", "GridConnectivityProperty_t");
    const double periodic = tree_.add(property, "Periodic", "Periodic_t");
    for (const auto& [name, vector] :
         {std::pair{"RotationCenter", Vec3{}}, {"RotationAngle", angles_of(map)}, {"Translation", map.shift}}) {
      const std::vector<float> narrow(vector.xyz.begin(), vector.xyz.end());
      const double array = tree_.add(periodic, name, "DataArray_t", "R4", {axes_}, narrow.data());
      add_exponents(array, std::string_view(name) == "RotationAngle");
    }
  }

  Tree& tree_;
  const mesh::MeshStream& mesh_;
  bool for_su2_;
  int axes_ = 3;
  double zone_ = 0;
  int elements_ = 0;
  std::vector<std::vector<int>> members_ = std::vector<std::vector<int>>(mesh_.groups.size());  ///< Of each group.
  std::set<std::string> taken_{"ZoneType", "GridCoordinates", "FamilyName", "ZoneBC", "ZoneGridConnectivity"};
  int clashes_ = 0;
};

/// A little more than the file will take.
Index size_bound(const mesh::MeshStream& mesh) {
  Index bytes = 24 * mesh.point_count + 4 * element_count(mesh.cells) +
                30'000 * (2 + std::ssize(mesh.groups) + std::ssize(mesh.periodic));
  for (const auto* blocks : {&mesh.cells, &mesh.faces, &mesh.others}) {
    for (const mesh::BlockStream& block : *blocks)
      bytes += 4 * std::ssize(block.groups) * (2 + element::node_count(block.shape, mesh.degree));
  }
  for (const mesh::PeriodicLink& link : mesh.periodic) bytes += 16 * std::ssize(link.nodes);
  return bytes;
}

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options) {
  AtomicFile file(path);
  if (file.temporary_path().empty())
    throw InputError(fmt::format("{}: CGNS cannot be written to a device", path.string()));
  file.reserve(size_bound(mesh));  // HDF5 does not recover from a full disk
  Tree tree(file.temporary_path(), path.string());
  CgnsWriter(tree, mesh, lower_case(options.solver) == "su2").write();
  tree.close();
  file.commit();
}

}  // namespace curvet::io::cgns
