#include <set>

#include "curvet/io/faces.hpp"
#include "curvet/io/msh_types.hpp"
#include "curvet/io/output.hpp"
#include "curvet/io/writers.hpp"

namespace curvet {
namespace {

/// Gmsh hangs elements and periodic links on entities. Each group is one, under the group's id. A side of a periodic
/// patch that is only part of a group is another.
struct MshEntities {
  struct Entity {
    int tag;
    std::int32_t group;
  };
  std::vector<Entity> list;
  std::vector<std::int32_t> of_faces;  ///< Places in `list`. A cell's is its group.
  std::vector<PeriodicPatch> patches;
  std::vector<std::array<int, 2>> patch_tags;  ///< (copy, source)
};

MshEntities make_entities(const MeshStream& mesh) {
  MshEntities entities{.patches = find_periodic_patches(mesh)};
  std::set<int> taken;
  for (const Group& group : mesh.groups) {
    entities.list.push_back({group.id, static_cast<std::int32_t>(entities.list.size())});
    taken.insert(group.id);
  }
  for (const BlockStream& block : mesh.faces) {
    entities.of_faces.insert(entities.of_faces.end(), block.groups.begin(), block.groups.end());
  }
  std::vector<Index> sizes(mesh.groups.size());  // of the faces still on each group's own entity
  for (const std::int32_t group : entities.of_faces) ++sizes[group];
  int tag = 0;
  for (const PeriodicPatch& patch : entities.patches) {
    std::array<int, 2>& tags = entities.patch_tags.emplace_back();
    for (const int side : {0, 1}) {
      const std::int32_t group = side == 0 ? patch.copy_group : patch.source_group;
      if (group != no_group && sizes[group] == std::ssize(patch.faces)) {
        tags[side] = mesh.groups[group].id;
        continue;
      }
      if (group != no_group) sizes[group] -= std::ssize(patch.faces);
      while (taken.contains(++tag)) {
      }
      tags[side] = tag;
      for (const auto& pair : patch.faces)
        entities.of_faces[pair[side]] = static_cast<std::int32_t>(entities.list.size());
      entities.list.push_back({tag, group});
    }
  }
  return entities;
}

class MshWriter {
 public:
  MshWriter(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options)
      : out_(path),
        mesh_(mesh),
        entities_(make_entities(mesh)),
        modern_(options.msh_version == "4.1"),
        binary_(options.binary) {}

  void write() && {
    out_.text("$MeshFormat\n", modern_ ? "4.1 " : "2.2 ", binary_ ? 1 : 0, " 8\n");
    if (binary_) out_.raw(1);
    close("MeshFormat");
    out_.text("$PhysicalNames\n", mesh_.groups.size(), '\n');
    for (const Group& group : mesh_.groups) out_.text(group.dimension, ' ', group.id, " \"", group.name, "\"\n");
    out_.text("$EndPhysicalNames\n");
    if (modern_) write_entities();
    write_nodes();
    write_elements();
    if (!entities_.patches.empty()) write_periodic();
    out_.commit();
  }

 private:
  /// Values of one line. In a binary file an int takes 4 bytes, and an Index 8.
  template <class... Values>
  void put(const Values&... values) {
    (put_one(values), ...);
  }
  template <class T>
  void put_one(T value) {
    if (binary_) return out_.raw(value);
    if (line_started_) out_.text(' ');
    out_.text(value);
    line_started_ = true;
  }
  void put_one(const Vec3& point) { put(point[0], point[1], point[2]); }
  void put_tag(Index tag) { modern_ || !binary_ ? put(tag) : put(static_cast<int>(tag)); }
  template <class... Values>
  void line(const Values&... values) {
    put(values...);
    if (!binary_) out_.text('\n');
    line_started_ = false;
  }
  void close(std::string_view section) { out_.text(binary_ ? "\n$End" : "$End", section, '\n'); }

  [[nodiscard]] int dimension_of(const MshEntities::Entity& entity) const {
    return entity.group == no_group ? mesh_.dimension - 1 : mesh_.groups[entity.group].dimension;
  }

  void write_entities() {
    out_.text("$Entities\n");
    std::array<Index, 4> counts{};
    for (const auto& entity : entities_.list) ++counts[dimension_of(entity)];
    line(counts[0], counts[1], counts[2], counts[3]);
    for (const int dimension : {mesh_.dimension - 1, mesh_.dimension}) {
      for (const auto& entity : entities_.list) {
        if (dimension_of(entity) != dimension) continue;
        put(entity.tag, mesh_.box.low, mesh_.box.high, Index{entity.group != no_group});
        if (entity.group != no_group) put(mesh_.groups[entity.group].id);
        line(Index{0});
      }
    }
    close("Entities");
  }

  void write_nodes() {
    out_.text("$Nodes\n");
    const Index count = mesh_.point_count;
    if (modern_) {
      line(Index{1}, count, Index{1}, count);
      line(mesh_.dimension, mesh_.groups[mesh_.cells[0].groups[0]].id, 0, count);
      for (Index tag = 1; tag <= count; ++tag) line(tag);
    } else {
      out_.text(count, '\n');
    }
    for_each_point(mesh_, [&](Index number, const Vec3& point) {
      if (!modern_) put_tag(number + 1);
      line(point);
    });
    close("Nodes");
  }

  void write_elements() {
    // Each block, with the entity of each of its elements.
    std::vector<std::pair<const BlockStream*, std::span<const std::int32_t>>> blocks;
    std::size_t faces = 0;
    for (const BlockStream& block : mesh_.faces) {
      blocks.emplace_back(&block, std::span(entities_.of_faces).subspan(faces, block.groups.size()));
      faces += block.groups.size();
    }
    for (const BlockStream& block : mesh_.cells) blocks.emplace_back(&block, block.groups);

    out_.text("$Elements\n");
    const Index count = element_count(mesh_.faces) + element_count(mesh_.cells);
    if (modern_) {
      Index runs = 0;
      for (const auto& [block, entities] : blocks) {
        for (std::size_t i = 0; i < entities.size(); ++i) runs += i == 0 || entities[i] != entities[i - 1];
      }
      line(runs, count, Index{1}, count);
    } else {
      out_.text(count, '\n');
    }
    for (const auto& [block, entities] : blocks) write_block(*block, entities);
    close("Elements");
  }

  /// Version 4 starts a block wherever the entity changes, so that the elements keep their order.
  void write_block(const BlockStream& block, std::span<const std::int32_t> entities) {
    const int type = msh_type({block.shape, mesh_.degree});
    if (!modern_ && binary_) put(type, static_cast<int>(entities.size()), 2);
    for_each_element(block, mesh_.degree, [&](Index i, std::span<const Index> nodes) {
      const MshEntities::Entity& entity = entities_.list[entities[i]];
      if (modern_ && (i == 0 || entities[i] != entities[i - 1])) {
        const auto rest = entities.subspan(i);
        const Index size =
            std::ranges::find_if(rest, [&](std::int32_t next) { return next != rest[0]; }) - rest.begin();
        line(info(block.shape).dimension, entity.tag, type, size);
      }
      put_tag(++elements_);
      if (!modern_ && !binary_) put(type, 2);
      if (!modern_) put(mesh_.groups[entity.group].id, entity.tag);
      for (const Index node : nodes) put_tag(node + 1);
      line();
    });
  }

  void write_periodic() {
    binary_ = binary_ && modern_;  // version 2 has this section as text always
    out_.text("$Periodic\n");
    line(std::ssize(entities_.patches));
    for (std::size_t i = 0; i < entities_.patches.size(); ++i) {
      const PeriodicPatch& patch = entities_.patches[i];
      const std::optional<Affine>& map = mesh_.periodic[patch.link].map;
      line(mesh_.dimension - 1, entities_.patch_tags[i][0], entities_.patch_tags[i][1]);
      if (map) {
        modern_ ? put(Index{16}) : out_.text("Affine ");
        for (int row = 0; row < 3; ++row) put(map->rows[row], map->shift[row]);
        line(Vec3{}, 1.0);
      } else if (modern_) {
        line(Index{0});
      }
      line(std::ssize(patch.nodes));
      for (const auto& [copy, source] : patch.nodes) line(copy + 1, source + 1);
    }
    close("Periodic");
  }

  Output out_;
  const MeshStream& mesh_;
  MshEntities entities_;
  bool modern_;
  bool binary_;
  bool line_started_ = false;
  Index elements_ = 0;
};

}  // namespace

void write_msh(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options) {
  MshWriter(path, mesh, options).write();
}

}  // namespace curvet
