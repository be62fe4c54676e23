#include <map>
#include <set>

#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/msh/types.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/output/mixed_degree.hpp"
#include "curvet/io/output/numbering.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/pipeline.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::io::msh {
namespace {

/// Gmsh hangs elements and periodic links on entities. Each named group is one, under its id, and so is each
/// combination. A side of a periodic patch that is only part of a group is another.
struct MshEntities {
  struct Entity {
    int tag;
    std::int32_t group;
  };
  std::vector<Entity> list;
  std::vector<std::int32_t> of_faces;  ///< Places in `list`. A cell's is its group, unless degrees are mixed.
  std::vector<PeriodicPatch> patches;
  std::vector<std::array<int, 2>> patch_tags;  ///< (copy, source)
};

int take_free_tag(std::set<int>& taken) {
  int tag = static_cast<int>(taken.size());
  while (!taken.insert(++tag).second) {
  }
  return tag;
}

MshEntities make_entities(const mesh::MeshStream& mesh) {
  MshEntities entities{.patches = find_periodic_patches(mesh)};
  std::set<int> taken;
  for (const mesh::Group& group : mesh.groups) {
    entities.list.push_back(
        {group.within.empty() ? group.id : take_free_tag(taken), static_cast<std::int32_t>(entities.list.size())});
    taken.insert(entities.list.back().tag);
  }
  for (const mesh::BlockStream& block : mesh.faces) {
    entities.of_faces.insert(entities.of_faces.end(), block.groups.begin(), block.groups.end());
  }
  std::vector<Index> sizes(mesh.groups.size());  // of the faces still on each group's own entity
  for (const std::int32_t group : entities.of_faces) ++sizes[group];
  int tag = 0;
  for (const PeriodicPatch& patch : entities.patches) {
    std::array<int, 2>& tags = entities.patch_tags.emplace_back();
    for (const int side : {0, 1}) {
      const std::int32_t group = side == 0 ? patch.copy_group : patch.source_group;
      if (group != mesh::no_group && sizes[group] == std::ssize(patch.faces)) {
        tags[side] = entities.list[group].tag;
        continue;
      }
      if (group != mesh::no_group) sizes[group] -= std::ssize(patch.faces);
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

/// A block, with the entity and the degree of each of its elements.
struct TaggedBlock {
  const mesh::BlockStream* stream;
  std::vector<std::int32_t> entities;
  std::vector<std::uint8_t> degrees;
};

/// The faces, the cells and the others. Gmsh takes all elements of one shape in an entity to be of one degree, so each
/// further degree gets a new entity.
std::vector<TaggedBlock> tag_blocks(const mesh::MeshStream& mesh, MshEntities& entities) {
  std::vector<TaggedBlock> blocks;
  auto next = entities.of_faces.begin();
  for (const mesh::BlockStream& block : mesh.faces) {
    blocks.push_back({&block, {next, next + std::ssize(block.groups)}, degrees_of(mesh, block)});
    next += std::ssize(block.groups);
  }
  for (const auto* list : {&mesh.cells, &mesh.others}) {
    for (const mesh::BlockStream& block : *list)
      blocks.push_back({&block, {block.groups.begin(), block.groups.end()}, degrees_of(mesh, block)});
  }
  if (!mesh.mixed_degree) return blocks;

  std::set<int> taken;
  for (const MshEntities::Entity& entity : entities.list) taken.insert(entity.tag);
  std::vector<std::map<int, std::int32_t>> by_degree(entities.list.size());
  for (TaggedBlock& block : blocks) {
    for (std::size_t i = 0; i < block.entities.size(); ++i) {
      std::map<int, std::int32_t>& parts = by_degree[block.entities[i]];
      const auto [part, is_new] = parts.try_emplace(
          block.degrees[i], parts.empty() ? block.entities[i] : static_cast<std::int32_t>(entities.list.size()));
      if (is_new && parts.size() > 1)
        entities.list.push_back({take_free_tag(taken), entities.list[block.entities[i]].group});
      block.entities[i] = part->second;
    }
  }
  return blocks;
}

/// Writes numbers as one kind of MSH file has them.
class MshEncoder {
 public:
  MshEncoder(Buffer& out, bool modern, bool binary) : out_(out), modern_(modern), binary_(binary) {}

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

 private:
  Buffer& out_;
  bool modern_;
  bool binary_;
  bool line_started_ = false;
};

class MshWriter {
 public:
  MshWriter(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options)
      : out_(path),
        mesh_(mesh),
        entities_(make_entities(mesh)),
        blocks_(tag_blocks(mesh, entities_)),
        modern_(options.msh_version == "4.1"),
        binary_(options.binary),
        threads_(options.threads) {
    for (const mesh::PointSet& set : mesh.point_sets) {
      for (const Index point : set.points) points_[point].push_back(set.group);
    }
  }

  void write() && {
    out_.text("$MeshFormat\n", modern_ ? "4.1 " : "2.2 ", binary_ ? 1 : 0, " 8\n");
    if (binary_) out_.raw(1);
    close("MeshFormat");
    out_.text("$PhysicalNames\n", named_groups(mesh_).size(), '\n');
    for (const mesh::Group& group : named_groups(mesh_))
      out_.text(group.dimension, ' ', group.id, " \"", group.name, "\"\n");
    out_.text("$EndPhysicalNames\n");
    if (modern_) write_entities();
    write_nodes();
    write_elements();
    if (!entities_.patches.empty()) write_periodic();
    out_.commit();
  }

 private:
  [[nodiscard]] MshEncoder encoder(Buffer& buffer) const { return {buffer, modern_, binary_}; }
  void close(std::string_view section) { out_.text(binary_ ? "\n$End" : "$End", section, '\n'); }

  [[nodiscard]] int dimension_of(const MshEntities::Entity& entity) const {
    return entity.group == mesh::no_group ? mesh_.dimension - 1 : mesh_.groups[entity.group].dimension;
  }

  void put_ids(MshEncoder& to, std::span<const std::int32_t> groups) const {
    to.put(std::ssize(groups));
    for (const std::int32_t group : groups) to.put(mesh_.groups[group].id);
  }

  void write_entities() {
    out_.text("$Entities\n");
    MshEncoder to = encoder(out_);
    std::vector<bool> used(entities_.list.size());
    for (const TaggedBlock& block : blocks_) {
      for (const std::int32_t entity : block.entities) used[entity] = true;
    }
    std::array<std::vector<MshEntities::Entity>, 4> listed;
    for (std::size_t k = 0; k < used.size(); ++k) {
      if (used[k] || k >= mesh_.groups.size()) listed[dimension_of(entities_.list[k])].push_back(entities_.list[k]);
    }
    to.line(std::ssize(points_), std::ssize(listed[1]), std::ssize(listed[2]), std::ssize(listed[3]));
    std::vector<Index> numbers;
    for (const auto& [point, groups] : points_) numbers.push_back(point);
    const std::vector<Vec3> places = mesh::points_at(mesh_.read_points, mesh_.point_count, numbers);
    for (int k = 0; k < std::ssize(places); ++k) {
      to.put(k + 1, places[k]);
      put_ids(to, points_.at(numbers[k]));
      to.line();
    }
    for (const auto& of_dimension : listed) {
      for (const auto& entity : of_dimension) {
        to.put(entity.tag, mesh_.box.low, mesh_.box.high);
        put_ids(to, mesh::groups_of(mesh_.groups, entity.group));
        to.line(Index{0});
      }
    }
    close("Entities");
  }

  void format_points(MshEncoder to, Index first, std::span<const Vec3> points) const {
    for (const Vec3& point : points) {
      if (!modern_) to.put_tag(mesh_.numbers.of(first++));
      to.line(point);
    }
  }

  void write_nodes() {
    out_.text("$Nodes\n");
    MshEncoder to = encoder(out_);
    const Index count = mesh_.point_count;
    if (modern_) {
      to.line(Index{1}, count, least(mesh_.numbers), greatest(mesh_.numbers, count));
      to.line(mesh_.dimension, entities_.list[mesh_.cells[0].groups[0]].tag, 0, count);
      for (Index point = 0; point < count; ++point) to.line(mesh_.numbers.of(point));
    } else {
      out_.text(count, '\n');
    }
    Pipeline pipeline(out_, threads_);
    constexpr Index step = chunk_size / 10;  // about a megabyte of text
    std::vector<Vec3> chunk;                 // larger than a step, as each read may have to wake other ranks
    for (Index start = 0; start < count; start += chunk_size) {
      chunk.resize(std::min(chunk_size, count - start));
      mesh_.read_points(start, chunk);
      for (Index done = 0; done < std::ssize(chunk); done += step) {
        std::vector points(chunk.begin() + done, chunk.begin() + std::min(done + step, std::ssize(chunk)));
        pipeline.add([this, first = start + done, points = std::move(points)](Buffer& buffer) {
          format_points(encoder(buffer), first, points);
        });
      }
    }
    pipeline.drain();
    close("Nodes");
  }

  void write_elements() {
    out_.text("$Elements\n");
    MshEncoder to = encoder(out_);
    Index points = std::ssize(points_);
    for (const auto& [point, groups] : points_) points += modern_ ? 0 : std::ssize(groups) - 1;
    const Index count = element_count(mesh_.faces) + element_count(mesh_.cells) + element_count(mesh_.others) + points;
    if (modern_) {
      Index runs = points;
      Index lowest = limits::count;
      for (const TaggedBlock& block : blocks_) {
        lowest = std::min(lowest, least(block.stream->numbers));
        for (Index i = 0; i < std::ssize(block.entities); ++i) runs += starts_run(block, i) ? 1 : 0;
      }
      to.line(runs, count, lowest, last_element_number(mesh_) + points);
    } else {
      out_.text(count, '\n');
    }
    for (const TaggedBlock& block : blocks_) write_block(block);
    write_point_elements();
    close("Elements");
  }

  /// Each named point is an entity. Version 2 lists it once for each of its groups.
  void write_point_elements() {
    MshEncoder to = encoder(out_);
    Index number = last_element_number(mesh_);
    int entity = 0;
    for (const auto& [point, groups] : points_) {
      ++entity;
      for (const std::int32_t group : std::span(groups).first(modern_ ? 1 : groups.size())) {
        if (modern_) to.line(0, entity, msh_point, Index{1});
        if (!modern_ && binary_) to.put(msh_point, 1, 2);
        to.put_tag(++number);
        if (!modern_ && !binary_) to.put(msh_point, 2);
        if (!modern_) to.put(mesh_.groups[group].id, entity);
        to.put_tag(mesh_.numbers.of(point));
        to.line();
      }
    }
  }

  /// Elements keep their order. So version 4 starts a run of them wherever the entity or the degree changes, and binary
  /// version 2 wherever the degree does.
  [[nodiscard]] bool starts_run(const TaggedBlock& block, Index i) const {
    return i == 0 || block.degrees[i] != block.degrees[i - 1] ||
           (modern_ && block.entities[i] != block.entities[i - 1]);
  }

  void format_elements(MshEncoder to, const TaggedBlock& block, Index first, std::span<const Index> nodes) const {
    const element::Shape shape = block.stream->shape;
    const int width = element::node_count(shape, mesh_.degree);
    std::vector<Index> own;
    for (Index i = first; !nodes.empty(); ++i, nodes = nodes.subspan(width)) {
      const int type = msh_type({shape, lower_element(shape, mesh_.degree, nodes.first(width), own)});
      const MshEntities::Entity& entity = entities_.list[block.entities[i]];
      if ((modern_ || binary_) && starts_run(block, i)) {
        Index size = 1;
        while (i + size < std::ssize(block.entities) && !starts_run(block, i + size)) ++size;
        modern_ ? to.line(element::info(shape).dimension, entity.tag, type, size)
                : to.put(type, static_cast<int>(size), 2);
      }
      to.put_tag(block.stream->numbers.of(i));
      if (!modern_ && !binary_) to.put(type, 2);
      if (!modern_) to.put(mesh_.groups[entity.group].id, entity.tag);
      for (const Index node : own) to.put_tag(mesh_.numbers.of(node));
      to.line();
    }
  }

  void write_block(const TaggedBlock& block) {
    const Index count = std::ssize(block.entities);
    const Index width = element::node_count(block.stream->shape, mesh_.degree);
    const Index step = chunk_size / width;
    Pipeline pipeline(out_, threads_);
    for (Index first = 0; first < count; first += step) {
      std::vector<Index> nodes(std::min(step, count - first) * width);
      block.stream->read_nodes(first, nodes);
      pipeline.add([this, &block, first, nodes = std::move(nodes)](Buffer& buffer) {
        format_elements(encoder(buffer), block, first, nodes);
      });
    }
    pipeline.drain();
  }

  void write_periodic() {
    binary_ = binary_ && modern_;  // version 2 has this section as text always
    out_.text("$Periodic\n");
    MshEncoder to = encoder(out_);
    to.line(std::ssize(entities_.patches));
    for (std::size_t i = 0; i < entities_.patches.size(); ++i) {
      const PeriodicPatch& patch = entities_.patches[i];
      const std::optional<Affine>& map = mesh_.periodic[patch.link].map;
      to.line(mesh_.dimension - 1, entities_.patch_tags[i][0], entities_.patch_tags[i][1]);
      if (map) {
        modern_ ? to.put(Index{16}) : out_.text("Affine ");
        for (int row = 0; row < 3; ++row) to.put(map->rows[row], map->shift[row]);
        to.line(Vec3{}, 1.0);
      } else if (modern_) {
        to.line(Index{0});
      }
      to.line(std::ssize(patch.nodes));
      for (const auto& [copy, source] : patch.nodes) to.line(mesh_.numbers.of(copy), mesh_.numbers.of(source));
    }
    close("Periodic");
  }

  Output out_;
  const mesh::MeshStream& mesh_;
  MshEntities entities_;
  std::vector<TaggedBlock> blocks_;
  bool modern_;
  bool binary_;
  int threads_;
  std::map<Index, std::vector<std::int32_t>> points_;  ///< The groups of each named point.
};

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options) {
  MshWriter(path, mesh, options).write();
}

}  // namespace curvet::io::msh
