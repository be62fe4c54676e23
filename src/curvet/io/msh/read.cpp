#include <fmt/format.h>

#include <map>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/msh/types.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::msh {
namespace {

/// A point, curve, surface or volume of a version 4 file.
struct Entity {
  std::vector<int> physicals;
  bool between_partitions = false;  ///< Its elements were made by the partitioner, and are no part of the mesh.
};

class MshReader {
 public:
  MshReader(const std::string& file, std::string_view bytes) : in_(file, bytes), mesh_(in_) {}

  MeshFile read() && {
    while (!in_.at_end()) {
      if (in_.peek() != '$' && version_ == 0) refuse_start();
      const std::string_view name = in_.line();
      if (name.starts_with('$') && !name.starts_with("$End")) read_section(name.substr(1));
    }
    if (version_ == 0) in_.fail("there is no $MeshFormat section, so this is not a Gmsh mesh");
    if (!has_elements_) in_.fail("the file ends with no $Elements section; it may have been cut short");
    return std::move(mesh_).finish(fmt::format("MSH {:.1f} {}", version_, in_.binary() ? "binary" : "text"));
  }

 private:
  [[noreturn]] void refuse_start() {
    const std::string_view found = in_.word();
    if (found.starts_with('(')) in_.fail("this is a Fluent mesh, not a Gmsh one; export it as CGNS");
    in_.fail(fmt::format("expected $MeshFormat, but found {}; this is not a Gmsh mesh", excerpt(found)));
  }

  void read_section(std::string_view name) {
    const std::string end = fmt::format("$End{}", name);
    const bool modern = version_ >= 4;
    if (name == "NOD") in_.fail("this is MSH 1; save it as MSH 2.2 or 4.1");
    if (version_ == 0 && (name == "Nodes" || name == "Elements")) in_.fail("$MeshFormat must come first");
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (modern && (name == "Entities" || name == "PartitionedEntities")) {
      read_entities(name != "Entities");
    } else if (name == "Nodes" || name == "ParametricNodes") {
      modern ? read_node_blocks() : read_node_list(name != "Nodes");
    } else if (name == "Elements") {
      modern ? read_element_blocks() : read_element_list();
      has_elements_ = true;
    } else if (name == "Periodic") {
      read_periodic();
    } else {
      in_.skip(in_.rest().find(end), fmt::format("the end of section {}", excerpt(name)));
    }
    const std::string_view found = in_.word();
    if (found.empty()) in_.fail(fmt::format("the file ends where {} should be; it may have been cut short", end));
    if (found != end) {
      in_.fail(fmt::format("expected {}, but found {}; the section holds more than its count says", excerpt(end),
                           excerpt(found)));
    }
  }

  void read_format() {
    version_ = in_.real("the version");
    if (!(version_ >= 2 && version_ < 3) && version_ != 4 && version_ != 4.1) {
      in_.fail(fmt::format("MSH {} cannot be read; save it as MSH 2.2 or 4.1", version_));
    }
    const bool binary = in_.integer("the file type") != 0;
    const Index width = in_.integer("the data size");
    in_.line();
    if (!binary) return;
    if (width != 8 && (width != 4 || version_ < 4)) in_.fail(fmt::format("a data size of {} is not valid", width));
    size_width_ = static_cast<int>(width);
    tag_width_ = version_ > 4 ? size_width_ : 4;
    in_.set_binary(in_.rest().starts_with('\0') == (std::endian::native == std::endian::little));
    if (in_.integer("the byte-order mark", 4) != 1) in_.fail("the byte-order mark is damaged");
  }

  void read_names() {
    for (Index left = in_.checked_count(in_.integer("the count of names"), "names", 4); left > 0; --left) {
      const int dimension = in_.checked_id(in_.integer("a dimension"));
      const int id = in_.checked_id(in_.integer("a physical id"));
      std::string_view name = in_.line();
      if (name.size() > 1 && name.front() == '"') name = name.substr(1, name.rfind('"') - 1);
      mesh_.name_group(dimension, std::abs(id), name);
    }
  }

  int id(std::string_view what) { return in_.checked_id(in_.integer(what, 4)); }
  Index tag(std::string_view what) { return in_.integer(what, tag_width_); }
  Index count(std::string_view items, std::size_t least_bytes) {
    return in_.checked_count(in_.integer("a count", size_width_), items, least_bytes);
  }
  /// Version 2 has its counts as text, even in a binary file.
  Index count_line(std::string_view items, std::size_t least_bytes) {
    const Index claimed = in_.checked_count(in_.integer("a count"), items, least_bytes);
    if (in_.binary()) in_.line();
    return claimed;
  }
  std::vector<int> id_list(std::string_view items) {
    std::vector<int> ids(count(items, 2));
    for (int& each : ids) each = std::abs(id("an id"));
    return ids;
  }
  void skip_reals(int reals) {
    for (int i = 0; i < reals; ++i) in_.real("a number", 8);
  }
  void expect_more(Index found, Index claimed, std::string_view items) {
    if (in_.binary() || in_.peek() != '$') return;
    in_.word();
    in_.fail(fmt::format("the section ends after {} {}, but its count says {}", found, items, claimed));
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_.integer("the count of partitions", version_ > 4 ? size_width_ : 4);
      for (Index left = in_.checked_count(tag("a count"), "ghost entities", 4); left > 0; --left) {
        id("a ghost entity");
        id("a partition");
      }
    }
    std::array<Index, 4> counts{};
    for (Index& each : counts) each = count("entities", 8);
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (Index i = 0; i < counts[dimension]; ++i) {
        const int entity_tag = id("an entity tag");
        Entity entity;
        std::pair parent{dimension, entity_tag};
        if (partitioned) {
          parent = {id("a dimension"), id("an entity tag")};
          id_list("partitions");
        }
        skip_reals(dimension == 0 && version_ > 4 ? 3 : 6);
        entity.physicals = id_list("physical ids");
        if (dimension > 0) id_list("bounding entities");
        entity.between_partitions = parent.first != dimension;
        if (partitioned && entity.physicals.empty()) entity.physicals = entities_[parent].physicals;
        if (entity.physicals.size() > most_physicals) {
          in_.fail(fmt::format("an entity is in more than {} groups, which is the limit", most_physicals));
        }
        entities_[{dimension, entity_tag}] = std::move(entity);
      }
    }
  }

  void read_node_list(bool parametric) {
    const Index total = count_line("nodes", 8);
    for (Index i = 0; i < total; ++i) {
      expect_more(i, total, "nodes");
      const Index node = tag("a node tag");
      mesh_.add_point(node, in_.point(3));
      if (!parametric) continue;
      const int dimension = id("a dimension");
      id("an entity tag");
      skip_reals(dimension % 3);
    }
  }

  /// The frame that $Nodes and $Elements share in version 4. `read_block` takes the entity, a code and a count.
  template <class ReadBlock>
  void read_blocks(std::string_view items, std::size_t least_bytes, const ReadBlock& read_block) {
    const Index blocks = count("blocks", 8);
    const Index total = count(items, least_bytes);
    for (int i = 0; version_ > 4 && i < 2; ++i) tag("the range of tags");
    Index found = 0;
    for (Index block = 0; block < blocks; ++block) {
      expect_more(block, blocks, "blocks");
      std::pair entity{id("an entity"), id("an entity")};
      if (version_ == 4) std::swap(entity.first, entity.second);
      if (entity.first < 0 || entity.first > 3) in_.fail(fmt::format("a block has dimension {}", entity.first));
      const int code = id("the kind of block");
      const Index size = count(items, least_bytes);
      read_block(entity, code, size);
      found += size;
    }
    if (found != total) in_.fail(fmt::format("the section holds {} {}, but its count says {}", found, items, total));
  }

  void read_node_blocks() {
    read_blocks("nodes", 8, [&](std::pair<int, int> entity, int parametric, Index size) {
      std::vector<Index> tags(version_ > 4 ? size : 0);
      for (Index& each : tags) each = tag("a node tag");
      for (Index i = 0; i < size; ++i) {
        expect_more(i, size, "nodes");
        const Index node = version_ > 4 ? tags[i] : tag("a node tag");
        mesh_.add_point(node, in_.point(3));
        if (parametric != 0) skip_reals(entity.first);
      }
    });
  }

  /// Make `code` the type of the elements that follow.
  void set_type(int code) {
    if (code == code_) return;
    type_ = from_msh_type(code);
    if (!type_ && code != msh_point) {
      in_.fail(fmt::format("element type {} is not a line, triangle, quad, tet, prism, pyramid or hex", code));
    }
    code_ = code;
    nodes_.resize(type_ ? node_count(*type_) : 1);
    previous_.clear();
  }

  void read_element_nodes() {
    for (Index& node : nodes_) node = tag("a node tag");
  }

  void read_element_list() {
    const Index total = count_line("elements", 8);
    Index left_in_run = 0;
    Index tag_count = 0;
    for (Index i = 0; i < total; ++i, --left_in_run) {
      expect_more(i, total, "elements");
      if (in_.binary() && left_in_run == 0) {
        set_type(id("an element type"));
        left_in_run = in_.checked_count(id("a count"), "elements", 8);
        tag_count = in_.checked_count(id("a count"), "tags", 4);
        if (left_in_run == 0) in_.fail("a run of elements is empty");
      }
      const auto where = static_cast<Index>(in_.offset());
      const Index number = tag("an element number");
      if (!in_.binary()) {
        set_type(id("an element type"));
        tag_count = in_.checked_count(id("the count of tags"), "tags", 2);
      }
      const int physical = tag_count > 0 ? std::abs(id("a physical id")) : 0;
      for (Index skipped = 1; skipped < tag_count; ++skipped) id("a tag");
      read_element_nodes();
      if (!type_ && physical != 0) mesh_.add_to_set(mesh_.group(0, physical), nodes_, true);
      if (!type_) continue;
      const std::int32_t group =
          physical == 0 ? mesh::no_group : mesh_.group(element::info(type_->shape).dimension, physical);
      // Gmsh writes an element once for each of its groups, one copy after another, and may turn a copy over.
      if (std::ranges::is_permutation(previous_, std::span(nodes_).first(element::corner_count(type_->shape)))) {
        mesh_.also_in(group);
      } else {
        mesh_.add_element(*type_, nodes_, group, where);
        mesh_.number_last(number);
        previous_.assign(nodes_.begin(), nodes_.begin() + element::corner_count(type_->shape));
      }
    }
  }

  void read_element_blocks() {
    read_blocks("elements", 4, [&](std::pair<int, int> key, int code, Index size) {
      set_type(code);
      const Entity& entity = entities_[key];
      const bool wanted = !entity.between_partitions;
      std::vector<std::int32_t> groups;
      for (const int physical : entity.physicals) {
        if (wanted && physical != 0) groups.push_back(mesh_.group(type_ ? dimension_of(*type_) : 0, physical));
      }
      for (Index i = 0; i < size; ++i) {
        expect_more(i, size, "elements");
        const auto where = static_cast<Index>(in_.offset());
        const Index number = tag("an element tag");
        read_element_nodes();
        for (const std::int32_t group : type_ ? std::span<const std::int32_t>() : groups)
          mesh_.add_to_set(group, nodes_, true);
        if (!wanted || !type_) continue;
        mesh_.add_element(*type_, nodes_, mesh::no_group, where);
        mesh_.number_last(number);
        for (const std::int32_t group : groups) mesh_.also_in(group);
      }
    });
  }

  /// Version 2 has this section as text, even in a binary file.
  void read_periodic() {
    const bool modern = version_ >= 4;
    const auto integer = [&](int width) { return modern ? in_.integer("a number", width) : in_.integer("a number"); };
    const auto read_map = [&] {
      std::array<double, 16> m{};
      for (double& entry : m) {
        entry = modern ? in_.real("an entry of a map", 8) : in_.real("an entry of a map");
        if (coordinate_fault(entry)) in_.fail(fmt::format("a periodic map holds {}", entry));
      }
      return Affine{{Vec3{m[0], m[1], m[2]}, Vec3{m[4], m[5], m[6]}, Vec3{m[8], m[9], m[10]}}, {m[3], m[7], m[11]}};
    };
    for (Index left = in_.checked_count(integer(tag_width_), "periodic links", 8); left > 0; --left) {
      for (int i = 0; i < 3; ++i) integer(4);
      mesh::PeriodicLink link;
      if ((!modern || !in_.binary()) && in_.peek() == 'A') {
        in_.word();
        link.map = read_map();
      }
      Index size = integer(size_width_);
      if (version_ > 4 || (version_ == 4 && size < 0)) {
        if (size > 0 && size != 16) in_.fail(fmt::format("a periodic map has {} entries, not 16", size));
        if (size != 0) link.map = read_map();
        size = integer(size_width_);
      }
      link.nodes.resize(in_.checked_count(size, "periodic nodes", 4));
      for (auto& pair : link.nodes) pair = {integer(tag_width_), integer(tag_width_)};
      mesh_.add_link(std::move(link));
    }
  }

  static constexpr std::size_t most_physicals = 100;

  Scanner in_;
  MeshBuilder mesh_;
  double version_ = 0;
  int size_width_ = 8;
  int tag_width_ = 4;
  bool has_elements_ = false;
  std::map<std::pair<int, int>, Entity> entities_;  ///< By (dimension, tag).

  std::optional<int> code_;
  std::optional<ElementType> type_;  ///< Unset for points.
  std::vector<Index> nodes_;
  std::vector<Index> previous_;  ///< The corners of the last element.
};

bool is_binary(std::string_view bytes) {
  const std::size_t header = bytes.find("$MeshFormat");
  if (header == std::string_view::npos) return false;
  const std::vector<std::string_view> words = words_of(bytes.substr(header, 64));
  return words.size() > 2 && words[2] == "1";
}

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  if (!is_binary(bytes)) bytes = decode_text(std::move(bytes));
  return MshReader(path.string(), bytes).read();
}

}  // namespace curvet::io::msh
