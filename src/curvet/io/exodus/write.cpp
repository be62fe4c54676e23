#include "curvet/io/exodus/exodus.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/exodus/types.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::io::exodus {
namespace {

constexpr std::size_t name_bytes = 256;

bool is_structural(const mesh::Group& entry) {
  return entry.dimension == 2
             ? entry.family.starts_with('S')
             : entry.dimension == 1 && (entry.family.starts_with('B') || entry.family.starts_with('T'));
}

std::string type_of(element::Shape shape, int degree, const mesh::Group& entry) {
  constexpr std::array<std::string_view, element::all_shapes.size()> plain{"BAR",   "TRI",     "QUAD", "TETRA",
                                                                           "WEDGE", "PYRAMID", "HEX"};
  std::string_view stem = plain[static_cast<int>(shape)];
  if (is_structural(entry)) {
    stem = shape == element::Shape::quad       ? "SHELL"
           : shape == element::Shape::triangle ? "TRISHELL"
           : entry.family.starts_with('B')     ? "BEAM"
                                               : "TRUSS";
  }
  return fmt::format("{}{}", stem, element::node_count(shape, degree));
}

/// The elements of one type whose first group is the same.
struct WrittenBlock {
  std::int32_t group;
  std::string type;
  element::Shape shape;
  Index count = 0;
  Index first = 0;  ///< Elements count from 1 through the blocks.
  int id = 0;
  std::string name;
};

/// Where the elements of a stream's block go. A face of no family is only a side, and has -1.
struct Placed {
  const mesh::BlockStream* stream;
  std::vector<std::int32_t> blocks;
  std::vector<Index> places;
};

/// How a named group of elements is written. If it is not just one block, it is a set of elements, of sides, or both.
struct Holder {
  Index members = 0;
  bool is_block = false;
  bool has_sides = false;     ///< Faces that are in no block.
  bool has_no_sides = false;  ///< Cells, or attached elements.
  int id = 0;                 ///< Of its block, or its set of elements.

  [[nodiscard]] bool is_element_set() const { return members > 0 && !is_block && (has_no_sides || !has_sides); }
};

struct Blocks {
  std::vector<WrittenBlock> list;
  std::vector<Placed> placed;   ///< The cells, the others and the faces.
  std::vector<Holder> holders;  ///< For each group.
};

/// Groups of different dimensions may share an id, but no two blocks may, and no two sets of elements.
void name_blocks(std::span<const mesh::Group> groups, Blocks& blocks) {
  int last_id = 0;
  std::set<std::string> names;
  for (const mesh::Group& group : groups) {
    last_id = std::max(last_id, group.id);
    names.insert(lower_case(group.name));
  }
  std::set<int> ids;
  const auto id_for = [&](std::int32_t group) {
    return ids.insert(groups[group].id).second ? groups[group].id : ++last_id;
  };
  Index next = 1;
  for (WrittenBlock& block : blocks.list) {
    block.first = std::exchange(next, next + block.count);
    block.name = groups[block.group].name;
    if (Holder& holder = blocks.holders[block.group]; block.count == holder.members) {
      holder.is_block = true;
      block.id = holder.id = id_for(block.group);
      continue;
    }
    block.id = ++last_id;
    block.name += '_' + lower_case(block.type);
    while (!names.insert(lower_case(block.name)).second) block.name += '_';
  }
  for (std::int32_t group = 0; group < std::ssize(groups); ++group) {
    if (blocks.holders[group].is_element_set()) blocks.holders[group].id = id_for(group);
  }
}

Blocks make_blocks(const mesh::MeshStream& mesh) {
  Blocks blocks{.holders = std::vector<Holder>(mesh.groups.size())};
  std::map<std::pair<std::int32_t, std::string>, std::int32_t> known;
  const auto block_for = [&](element::Shape shape, std::int32_t entry) {
    const std::int32_t group = mesh::first_group(mesh.groups, entry);
    const std::string type = type_of(shape, mesh.degree, mesh.groups[entry]);
    const auto [found, is_new] = known.try_emplace({group, type}, blocks.list.size());
    if (is_new) blocks.list.push_back({group, type, shape});
    return found->second;
  };
  for (const auto* streams : {&mesh.cells, &mesh.others, &mesh.faces}) {
    for (const mesh::BlockStream& stream : *streams) {
      Placed& placed = blocks.placed.emplace_back(Placed{&stream});
      std::vector<std::int32_t> of_entries(mesh.groups.size(), -1);
      std::map<std::int32_t, Index> counts;
      for (const std::int32_t entry : stream.groups) {
        if (counts[entry]++ == 0 && (streams != &mesh.faces || !mesh.groups[entry].family.empty()))
          of_entries[entry] = block_for(stream.shape, entry);
        placed.blocks.push_back(of_entries[entry]);
        placed.places.push_back(of_entries[entry] < 0 ? -1 : blocks.list[of_entries[entry]].count++);
      }
      for (const auto& [entry, count] : counts) {
        for (const std::int32_t group : mesh::groups_of(mesh.groups, entry)) {
          blocks.holders[group].members += count;
          blocks.holders[group].has_sides |= of_entries[entry] < 0;
          blocks.holders[group].has_no_sides |= streams != &mesh.faces;
        }
      }
    }
  }
  name_blocks(mesh.groups, blocks);
  return blocks;
}

/// Shells need three axes, even if they lie in a plane.
int axes_of(const mesh::MeshStream& mesh) {
  const auto is_shell = [](const mesh::Group& entry) { return entry.dimension == 2 && is_structural(entry); };
  const bool is_flat = mesh.dimension == 2 && mesh.box.low[2] == 0 && mesh.box.high[2] == 0;
  return is_flat && std::ranges::none_of(mesh.groups, is_shell) ? 2 : 3;
}

class ExodusWriter {
 public:
  ExodusWriter(std::filesystem::path name, const std::filesystem::path& path, const mesh::MeshStream& mesh)
      : name_(std::move(name)), mesh_(mesh), blocks_(make_blocks(mesh)), axes_(axes_of(mesh)) {
    // In the form that all readers take, a variable holds under 4 GB.
    Index longest = 8 * mesh.point_count;
    for (const WrittenBlock& block : blocks_.list)
      longest = std::max(longest, 4 * block.count * element::node_count(block.shape, mesh.degree));
    check(nc_create(std::filesystem::absolute(path).lexically_normal().c_str(),
                    longest < UINT32_MAX - 4 ? NC_64BIT_OFFSET : NC_64BIT_DATA, &file_));
  }
  ExodusWriter(const ExodusWriter&) = delete;
  ExodusWriter& operator=(const ExodusWriter&) = delete;
  ~ExodusWriter() {
    if (file_ >= 0) nc_abort(file_);
  }

  void write() && {
    check(nc_set_fill(file_, NC_NOFILL, nullptr));
    declare_header();
    declare_points();
    declare_blocks();
    declare_sets();
    check(nc_enddef(file_));
    for (const std::function<void()>& fill : fills_) fill();
    check(nc_close(std::exchange(file_, -1)));
  }

 private:
  using Set = std::array<std::vector<int>, 2>;  ///< Only a side set has the second list.

  void check(int status) const {
    if (status != NC_NOERR)
      throw InputError(fmt::format("{}: cannot be written: {}", name_.string(), nc_strerror(status)));
  }

  int dimension(const std::string& name, Index size) {
    int id = 0;
    check(nc_def_dim(file_, name.c_str(), size, &id));
    return id;
  }

  int variable(const std::string& name, nc_type type, const std::vector<int>& dimensions) {
    int id = 0;
    check(nc_def_var(file_, name.c_str(), type, static_cast<int>(dimensions.size()), dimensions.data(), &id));
    return id;
  }

  void attribute(int owner, const char* name, std::string_view text) {
    check(nc_put_att_text(file_, owner, name, text.size(), text.data()));
  }

  int integers(const std::string& name, int over, std::vector<int> values) {
    const int id = variable(name, NC_INT, {over});
    fills_.emplace_back([this, id, values = std::move(values)] { check(nc_put_var_int(file_, id, values.data())); });
    return id;
  }

  void names(const std::string& name, int over, const std::vector<std::string>& rows) {
    std::string table;
    for (const std::string& row : rows) table += (row + std::string(name_bytes, '\0')).substr(0, name_bytes);
    fills_.emplace_back([this, id = variable(name, NC_CHAR, {over, name_length_}), table] {
      check(nc_put_var_text(file_, id, table.data()));
    });
  }

  void declare_list(const std::string& kind, const std::string& count, const std::vector<int>& ids,
                    const std::vector<std::string>& labels) {
    const int over = dimension(count, std::ssize(ids));
    integers(kind + "_status", over, std::vector<int>(ids.size(), 1));
    attribute(integers(kind + "_prop1", over, ids), "name", "ID");
    names(kind + "_names", over, labels);
  }

  void declare_header() {
    constexpr float version = 8.03F;
    for (const char* name : {"api_version", "version"})
      check(nc_put_att_float(file_, NC_GLOBAL, name, NC_FLOAT, 1, &version));
    int longest = 32;
    for (const mesh::Group& group : mesh_.groups) longest = std::max(longest, static_cast<int>(group.name.size()));
    for (const WrittenBlock& block : blocks_.list) longest = std::max(longest, static_cast<int>(block.name.size()));
    for (const auto& [name, value] : {std::pair{"floating_point_word_size", 8},
                                      {"file_size", 1},
                                      {"maximum_name_length", longest},
                                      {"int64_status", 0}}) {
      check(nc_put_att_int(file_, NC_GLOBAL, name, NC_INT, 1, &value));
    }
    attribute(NC_GLOBAL, "title", "curvet");
    dimension("len_string", 33);
    dimension("len_line", 81);
    dimension("four", 4);
    name_length_ = dimension("len_name", name_bytes);
    variable("time_whole", NC_DOUBLE, {dimension("time_step", NC_UNLIMITED)});
  }

  void declare_points() {
    const std::vector<std::string> letters{"x", "y", "z"};
    names("coor_names", dimension("num_dim", axes_), {letters.begin(), letters.begin() + axes_});
    const int over = dimension("num_nodes", mesh_.point_count);
    std::array<int, 3> ids{};
    for (int axis = 0; axis < axes_; ++axis) ids[axis] = variable("coord" + letters[axis], NC_DOUBLE, {over});
    fills_.emplace_back([this, ids, map = variable("node_num_map", NC_INT, {over})] {
      std::array<std::vector<double>, 3> values;
      std::vector<int> numbers;
      for_each_point(mesh_, [&](Index place, const Vec3& point) {
        for (int axis = 0; axis < axes_; ++axis) values[axis].push_back(point[axis]);
        numbers.push_back(static_cast<int>(mesh_.numbers.of(place)));
        if (std::ssize(numbers) < chunk_size && place + 1 < mesh_.point_count) return;
        const std::size_t count = numbers.size();
        const std::size_t start = place + 1 - count;
        for (int axis = 0; axis < axes_; ++axis)
          check(nc_put_vara_double(file_, ids[axis], &start, &count, std::exchange(values[axis], {}).data()));
        check(nc_put_vara_int(file_, map, &start, &count, std::exchange(numbers, {}).data()));
      });
    });
  }

  [[nodiscard]] int index_of(const Placed& placed, std::size_t i) const {
    return static_cast<int>(blocks_.list[placed.blocks[i]].first + placed.places[i]);
  }

  void declare_blocks() {
    std::vector<int> ids;
    std::vector<std::string> labels;
    std::vector<int> variables;
    for (const WrittenBlock& block : blocks_.list) {
      ids.push_back(block.id);
      labels.push_back(block.name);
      variables.push_back(variable(
          fmt::format("connect{}", ids.size()), NC_INT,
          {dimension(fmt::format("num_el_in_blk{}", ids.size()), block.count),
           dimension(fmt::format("num_nod_per_el{}", ids.size()), element::node_count(block.shape, mesh_.degree))}));
      attribute(variables.back(), "elem_type", block.type);
    }
    declare_list("eb", "num_el_blk", ids, labels);
    std::vector<int> numbers(blocks_.list.back().first + blocks_.list.back().count - 1);
    for (const Placed& placed : blocks_.placed) {
      for (Index i = 0; i < std::ssize(placed.blocks); ++i) {
        if (placed.blocks[i] >= 0) numbers[index_of(placed, i) - 1] = static_cast<int>(placed.stream->numbers.of(i));
      }
      fills_.emplace_back([this, &placed, variables] { put_elements(placed, variables); });
    }
    const int over = dimension("num_elem", std::ssize(numbers));
    integers("elem_num_map", over, std::move(numbers));
  }

  void put_elements(const Placed& placed, const std::vector<int>& variables) {
    const element::Shape shape = placed.stream->shape;
    const std::vector<int> order =
        layout_with(shape, words_for(shape), element::node_count(shape, mesh_.degree)).value().order;
    std::map<std::int32_t, std::pair<std::size_t, std::vector<int>>> pending;  // by block: the first row, and the rows
    const auto flush = [&] {
      for (const auto& [block, rows] : std::exchange(pending, {})) {
        const std::array<std::size_t, 2> start{rows.first, 0};
        const std::array<std::size_t, 2> count{rows.second.size() / order.size(), order.size()};
        check(nc_put_vara_int(file_, variables[block], start.data(), count.data(), rows.second.data()));
      }
    };
    for_each_element(*placed.stream, mesh_.degree, [&](Index i, std::span<const Index> nodes) {
      if (placed.blocks[i] < 0) return;
      std::vector<int>& rows =
          pending.try_emplace(placed.blocks[i], placed.places[i], std::vector<int>()).first->second.second;
      for (const int node : order) rows.push_back(static_cast<int>(nodes[node] + 1));
      if (i % chunk_size == 0) flush();
    });
    flush();
  }

  /// `lists` are the names of a set's variables, and `size` that of their dimension.
  void declare_sets(const std::string& kind, const std::string& count, const std::string& size,
                    const std::vector<std::string>& lists, std::map<std::int32_t, Set>& sets) {
    std::vector<int> ids;
    std::vector<std::string> labels;
    for (auto& [group, set] : sets) {
      ids.push_back(kind == "els" ? blocks_.holders[group].id : mesh_.groups[group].id);
      labels.push_back(mesh_.groups[group].name);
      const int over = dimension(fmt::format("{}{}", size, ids.size()), std::ssize(set[0]));
      for (std::size_t k = 0; k < lists.size(); ++k)
        integers(fmt::format("{}{}", lists[k], ids.size()), over, std::move(set[k]));
    }
    if (!ids.empty()) declare_list(kind, count, ids, labels);
  }

  void declare_sets() {
    std::map<std::int32_t, Set> of_sides;
    std::map<std::int32_t, Set> of_elements;
    std::map<std::int32_t, Set> of_nodes;
    const std::vector<Owner> owners = find_owners(mesh_);
    auto owner = owners.begin();
    for (std::size_t k = 0; k < blocks_.placed.size(); ++k) {
      const Placed& placed = blocks_.placed[k];
      const bool is_face = k >= mesh_.cells.size() + mesh_.others.size();
      for (std::size_t i = 0; i < placed.blocks.size(); ++i, owner += is_face ? 1 : 0) {
        const std::int32_t entry = placed.stream->groups[i];
        if (mesh::is_named(mesh_.groups, entry) && blocks_.holders[entry].is_block) continue;
        for (const std::int32_t group : mesh::groups_of(mesh_.groups, entry)) {
          const Holder& holder = blocks_.holders[group];
          if (is_face && holder.has_sides && owner->cell >= 0) add_side(*owner, of_sides[group]);
          if (placed.blocks[i] >= 0 && holder.is_element_set()) of_elements[group][0].push_back(index_of(placed, i));
        }
      }
    }
    for (const mesh::PointSet& set : mesh_.point_sets) {
      for (const Index point : set.points) of_nodes[set.group][0].push_back(static_cast<int>(point + 1));
    }
    declare_sets("ss", "num_side_sets", "num_side_ss", {"elem_ss", "side_ss"}, of_sides);
    declare_sets("ns", "num_node_sets", "num_nod_ns", {"node_ns"}, of_nodes);
    declare_sets("els", "num_elem_sets", "num_ele_els", {"elem_els"}, of_elements);
  }

  void add_side(const Owner& owner, Set& set) const {
    auto placed = blocks_.placed.begin();
    Index cell = owner.cell;
    while (cell >= std::ssize(placed->blocks)) cell -= std::ssize((placed++)->blocks);
    const bool is_shell =
        mesh_.dimension == 2 && axes_ == 3 && !blocks_.list[placed->blocks[cell]].type.starts_with("QUAD");
    set[0].push_back(index_of(*placed, cell));
    set[1].push_back(side_number(sides_of(owner.shape), owner) + (is_shell ? 2 : 0));
  }

  std::filesystem::path name_;
  const mesh::MeshStream& mesh_;
  Blocks blocks_;
  int axes_;
  int file_ = -1;
  int name_length_ = 0;
  std::vector<std::function<void()>> fills_;  ///< netCDF wants everything declared before any data.
};

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions&) {
  AtomicFile file(path);
  if (file.temporary_path().empty())
    throw InputError(fmt::format("{}: Exodus cannot be written to a device", path.string()));
  ExodusWriter(path, file.temporary_path(), mesh).write();
  file.commit();
}

Notes notes_on(const mesh::MeshStream& mesh, const WriteOptions&) {
  Notes notes;
  const Blocks blocks = make_blocks(mesh);
  std::map<std::int32_t, std::vector<std::string>> parts;
  for (const WrittenBlock& block : blocks.list) {
    if (!blocks.holders[block.group].is_block) parts[block.group].push_back(excerpt(block.name));
  }
  for (const auto& [group, names] : parts) {
    notes.push_back(
        fmt::format("Exodus blocks do not overlap and have one type each, so {} is a set, with elements in {}",
                    excerpt(mesh.groups[group].name), fmt::join(names, ", ")));
  }
  if (mesh.degree == 2 && std::ranges::count(mesh.cells, element::Shape::pyramid, &mesh::BlockStream::shape) > 0)
    notes.emplace_back("VTK 9.7 misreads the 14-node pyramids of Exodus; to view them in ParaView, write .vtu");
  std::set<std::string> lost;
  for (std::size_t entry = 0; entry < mesh.groups.size(); ++entry) {
    const mesh::Group& group = mesh.groups[entry];
    if (const int id = blocks.holders[entry].id; id != 0 && id != group.id)
      notes.push_back(fmt::format("group {} is renumbered from {} to {}, since Exodus counts all blocks together",
                                  excerpt(group.name), group.id, id));
    // These are all that SHELL, TRISHELL, BEAM and TRUSS say.
    if (!group.family.empty() && std::ranges::count(words_of("S3 S4 B31 T3D2"), group.family) == 0)
      lost.insert(excerpt(group.family));
  }
  if (!lost.empty())
    notes.push_back(
        fmt::format("Exodus has no place for these types of element, which become plain cells, shells or beams: {}",
                    fmt::join(lost, ", ")));
  return notes;
}

}  // namespace curvet::io::exodus
