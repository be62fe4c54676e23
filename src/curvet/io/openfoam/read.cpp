#include "curvet/io/openfoam/openfoam.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/openfoam/foam_file.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::openfoam {
namespace {

using Load = std::function<std::optional<std::string>(const std::string&)>;

std::optional<std::filesystem::path> find_file(const std::filesystem::path& path) {
  for (const std::filesystem::path& each : {path, std::filesystem::path(path.string() + ".gz")}) {
    if (std::error_code error; std::filesystem::exists(each, error)) return each;
  }
  return std::nullopt;
}

std::optional<std::filesystem::path> find_folder(const std::filesystem::path& path) {
  for (const std::filesystem::path& folder : {path / "constant/polyMesh", path / "polyMesh", path}) {
    if (find_file(folder / "owner") || find_file(folder / "faces")) return folder;
  }
  return std::nullopt;
}

/// Where snappyHexMesh and others save a changed mesh, unless told to overwrite the first. Empty if there is none.
std::filesystem::path latest_mesh(const std::filesystem::path& root) {
  std::pair<double, std::filesystem::path> latest{-limits::coordinate, {}};  // an engine's time may be negative
  std::error_code error;
  for (std::filesystem::directory_iterator entry(root.empty() ? "." : root, error), end; entry != end;
       entry.increment(error)) {
    const std::filesystem::path name = entry->path().filename();
    const std::optional<double> time = parse_real(name.string());
    if (time && find_file(root / name / "polyMesh/faces")) latest = std::max(latest, {*time, root / name});
  }
  return latest.second;
}

class PolyMeshReader {
 public:
  PolyMeshReader(const std::filesystem::path& folder, const Load& load)
      : folder_(folder),
        load_(load),
        mesh_(folder.string(), [this](Index cell) { return fmt::format("{}: cell {}", folder_.string(), cell); }) {}

  MeshFile read() && {
    FoamFile points = open("points");
    Index tag = 0;
    for (const Vec3& point : points.points()) mesh_.add_point(tag++, point);
    read_faces();
    const std::vector<Dictionary> patches = open("boundary").dictionaries();
    add_cells();
    add_faces(patches);
    add_links(patches);
    for (const Dictionary& zone : zones("pointZones"))
      mesh_.add_to_set(mesh_.group_named(0, zone.name), zone.labels, false);
    return std::move(mesh_).finish(points.is_binary() ? "OpenFOAM binary" : "OpenFOAM text");
  }

 private:
  using Member = std::pair<Index, std::int32_t>;  ///< A cell or face, and a group.

  [[noreturn]] void fail(const std::string& name, std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", (folder_ / name).string(), cause));
  }

  FoamFile open(const std::string& name) {
    std::optional<std::string> bytes = load_(name);
    if (!bytes) fail(name, "no such file, and a polyMesh needs it");
    return {(folder_ / name).string(), std::move(*bytes)};
  }

  std::vector<Dictionary> zones(const std::string& name) {
    std::optional<std::string> bytes = load_(name);
    return bytes ? FoamFile((folder_ / name).string(), std::move(*bytes)).dictionaries() : std::vector<Dictionary>();
  }

  void add_members(const std::string& file, int dimension, Index count, std::vector<Member>& members) {
    for (const Dictionary& zone : zones(file)) {
      const std::int32_t group = mesh_.group_named(dimension, zone.name);
      for (const Index label : zone.labels) {
        if (label < 0 || label >= count)
          fail(file, fmt::format("{} lists {}, which the mesh does not have", excerpt(zone.name), label));
        members.emplace_back(label, group);
      }
    }
    std::ranges::stable_sort(members, {}, &Member::first);
  }

  void read_faces() {
    list_.faces = open("faces").faces();
    list_.cells.resize(list_.faces.size(), {-1, -1});
    for (const int side : {0, 1}) {
      const std::string name = side == 0 ? "owner" : "neighbour";
      const std::vector<Index> cells = open(name).labels();
      if (side == 0 ? cells.size() != list_.cells.size() : cells.size() > list_.cells.size())
        fail(name, fmt::format("it has {} entries, but there are {} faces", cells.size(), list_.cells.size()));
      for (std::size_t face = 0; face < cells.size(); ++face) {
        if (cells[face] < -side || cells[face] >= std::ssize(list_.cells))
          fail(name, fmt::format("face {}: there is no cell {}", face, cells[face]));
        list_.cells[face][side] = cells[face];
        cell_count_ = std::max(cell_count_, cells[face] + 1);
      }
    }
  }

  void add_cells() {
    std::vector<Member> members;
    add_members("cellZones", 3, cell_count_, members);
    for_each_polyhedron(list_, cell_count_, [&](Index cell, const Polyhedron& sides) {
      if (!add_polyhedron(mesh_, sides, 3, mesh::no_group, cell)) return;
      for (auto member = std::ranges::lower_bound(members, cell, {}, &Member::first);
           member != members.end() && member->first == cell; ++member)
        mesh_.also_in(member->second);
    });
  }

  static std::string_view word_of(const Dictionary& patch, std::string_view key) {
    const auto found = patch.words.find(key);
    return found == patch.words.end() ? std::string_view() : found->second;
  }

  /// The first face, and the count.
  [[nodiscard]] std::pair<Index, Index> range_of(const Dictionary& patch) const {
    const Index first = parse_integer(word_of(patch, "startFace")).value_or(-1);
    const Index count = parse_integer(word_of(patch, "nFaces")).value_or(-1);
    if (first < 0 || count < 0 || count > std::ssize(list_.cells) - first)
      fail("boundary",
           fmt::format("the faces of {} are not among the mesh's {}", excerpt(patch.name), list_.cells.size()));
    return {first, count};
  }

  void add_faces(const std::vector<Dictionary>& patches) {
    std::vector<Member> members;
    for (const Dictionary& patch : patches) {
      const auto [first, count] = range_of(patch);
      const std::int32_t group = mesh_.group_named(2, patch.name);
      for (Index face = first; face < first + count; ++face) members.emplace_back(face, group);
      if (members.size() > list_.cells.size()) fail("boundary", "its patches overlap");
    }
    add_members("faceZones", 2, std::ssize(list_.cells), members);
    for (auto member = members.begin(); member != members.end();) {
      const Index face = member->first;
      const std::span<const Index> corners = list_.faces.side(face);
      const bool is_added = corners.size() > 2 && add_polygon(mesh_, corners, member->second, list_.cells[face][0]);
      while (++member != members.end() && member->first == face) {
        if (is_added) mesh_.also_in(member->second, true);
      }
    }
  }

  /// The faces of two cyclic patches match in turn. Each pair starts at the same corner, and goes round in opposite
  /// ways.
  void add_links(const std::vector<Dictionary>& patches) {
    std::map<std::string_view, const Dictionary*> earlier;
    for (const Dictionary& patch : patches) {
      const auto partner = earlier.find(word_of(patch, "neighbourPatch"));
      const bool is_paired = word_of(patch, "type") == "cyclic" && partner != earlier.end();
      const Dictionary* source_patch = is_paired ? partner->second : nullptr;
      earlier[patch.name] = &patch;
      if (source_patch == nullptr) continue;
      const auto [copies, count] = range_of(patch);
      const auto [sources, other_count] = range_of(*source_patch);
      mesh::PeriodicLink link;
      for (Index i = 0; i < std::min(count, other_count); ++i) {
        const std::span<const Index> copy = list_.faces.side(copies + i);
        const std::span<const Index> source = list_.faces.side(sources + i);
        for (std::size_t k = 0; copy.size() == source.size() && k < copy.size(); ++k)
          link.nodes.push_back({copy[k], source[(copy.size() - k) % copy.size()]});
      }
      mesh_.add_link(std::move(link));
    }
  }

  std::filesystem::path folder_;
  const Load& load_;
  MeshBuilder mesh_;
  FaceList list_;
  Index cell_count_ = 0;
};

}  // namespace

bool recognises(const std::filesystem::path& path) {
  return suffix_of(path) == ".foam" || find_folder(path).has_value();
}

MeshFile read(const std::filesystem::path& path) {
  const std::filesystem::path root = suffix_of(path) == ".foam" ? path.parent_path() : path;
  const std::optional<std::filesystem::path> folder = find_folder(root);
  if (!folder) throw InputError(fmt::format("{}: there is no constant/polyMesh beside it", path.string()));
  MeshFile result = read_files(*folder, [&](const std::string& name) -> std::optional<std::string> {
    const std::optional<std::filesystem::path> file = find_file(*folder / name);
    return file ? std::optional(read_bytes(*file)) : std::nullopt;
  });
  if (const std::filesystem::path later = latest_mesh(root); !later.empty())
    result.notes.push_back(fmt::format("the case has a later mesh; to read that, give the folder {}", later.string()));
  return result;
}

MeshFile read_files(const std::filesystem::path& folder, const Load& load) {
  return PolyMeshReader(folder, load).read();
}

}  // namespace curvet::io::openfoam
