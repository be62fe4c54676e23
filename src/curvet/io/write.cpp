#include "curvet/io/write.hpp"

#include <algorithm>
#include <iterator>

#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/io/exodus/exodus.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/nektar/nektar.hpp"
#include "curvet/io/output/attach.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/output/mixed_degree.hpp"
#include "curvet/io/output/numbering.hpp"
#include "curvet/io/pick_format.hpp"
#include "curvet/io/presets/presets.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/vtu/vtu.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::io {
namespace {

/// A writer takes a mesh that its format can hold, with normalised groups (output/grouping.hpp).
struct Writer {
  std::string_view suffix;
  std::string_view name;
  void (*write)(const std::filesystem::path&, const mesh::MeshStream&, const WriteOptions&);
  presets::DegreeLimits degrees;
  NameRules names;
  Capacity capacity;
  bool holds_links = true;
  bool can_be_packed = true;
  bool holds_mixed_degrees = true;
  Notes (*notes_on)(const mesh::MeshStream&, const WriteOptions&) = nullptr;
};

Writer exodus_writer(std::string_view suffix) {
  return {suffix, "Exodus", exodus::write, {2, 2, 2, 2, 2, 2}, {}, {true, true, true, true, true},
          false,  false,    false,         exodus::notes_on};
}

const std::vector<Writer>& writers() {
  static const std::vector<Writer> table{
      {".msh", "MSH", msh::write, {10, 10, 10, 9, 9, 9}, {.forbidden = "\"\\"}, {true, true, true, true}},
      {".vtu", "VTU", vtu::write, {10, 10, 10, 10, 10, 10}, {.longest = 1000}, {.others = true, .point_sets = true}},
      {".pvtu",
       "PVTU",
       vtu::write_parallel,
       {10, 10, 10, 10, 10, 10},
       {.longest = 1000},
       {.others = true},
       false,
       false,
       false},
      {".cgns",
       "CGNS",
       cgns::write,
       {4, 4, 4, 4, 4, 4},
       {.longest = 32, .forbidden = "/", .reserved = {".", "zone", "dataclass"}},
       {true, true, true},
       true,
       false},
      {".su2", "SU2", su2::write, {10, 10, 10, 10, 10, 10}, {.forbidden = " (){}[]:;,=%\"\\"}, {}, false},
      {".inp",
       "Abaqus",
       abaqus::write,
       {2, 2, 2, 2, 1, 2},
       {.longest = 70, .plain = true, .reserved = {"nall", "eall"}, .by_dimension = true},
       {true, true, true, true, true},
       true,
       true,
       false,
       abaqus::family_notes},
      {".xml", "Nektar++ XML", nektar::write, {10, 10, 10, 10, 10, 10}, {}, {}, false},
      exodus_writer(".exo"),
      exodus_writer(".e"),
      exodus_writer(".g"),
      exodus_writer(".gen"),
  };
  return table;
}

/// The writer for `path`, if it and the solver can take these cells at `degree`.
const Writer& checked_writer(const std::filesystem::path& path, const mesh::MeshStream& mesh, int degree,
                             const WriteOptions& options) {
  const Writer& writer = pick(writers(), path, "written");
  if (options.msh_version != "2.2" && options.msh_version != "4.1") {
    refuse(path, fmt::format("the MSH version is 2.2 or 4.1, not {}", excerpt(options.msh_version)));
  }
  if (writer.suffix != ".msh" && (options.msh_version != "2.2" || options.binary)) {
    refuse(path, "the MSH version and binary encoding apply to .msh files only");
  }
  if (options.mixed_degree && !writer.holds_mixed_degrees) {
    refuse(path, fmt::format("{} is written with one degree throughout; mixed degrees go in MSH, CGNS, SU2 or VTU",
                             writer.name));
  }
  if (has_gzip_suffix(path) && !writer.can_be_packed)
    refuse(path, fmt::format("{} is not written as gzip", writer.name));
  if (mesh.cells.empty()) refuse(path, "the mesh has no cells");
  if (mesh::is_surface(mesh) && writer.suffix != ".inp" && (writer.suffix == ".su2" || !options.solver.empty())) {
    refuse(
        path,
        fmt::format(
            "{} takes a 2D mesh only in a plane z = constant; turn the mesh, or write plain MSH, CGNS, VTU or Abaqus",
            options.solver.empty() ? writer.name : std::string_view(options.solver)));
  }
  if (!options.solver.empty()) presets::check_for_solver(path, mesh, degree, options);
  presets::check_degrees(path, mesh, degree, writer.degrees, writer.name);
  for (const mesh::BlockStream& block : mesh.cells) {
    if (writer.suffix == ".cgns" &&
        std::ssize(block.groups) * element::node_count(block.shape, degree) > limits::count) {
      refuse(path, fmt::format("a CGNS section holds at most {} node numbers; write MSH 4.1 or VTU", limits::count));
    }
  }
  if (mesh.point_count > limits::count) refuse(path, fmt::format("the mesh has over {} nodes", limits::count));
  return writer;
}

Capacity capacity_of(const Writer& writer, const WriteOptions& options) {
  if (writer.suffix != ".msh") return options.solver.empty() || writer.capacity.families ? writer.capacity : Capacity{};
  if (!options.solver.empty()) return {};
  Capacity capacity = writer.capacity;
  capacity.overlaps = options.msh_version != "2.2";  // which would list an element twice, as solvers do not expect
  return capacity;
}

/// Returns whether the file's own numbers are written.
bool choose_numbers(const mesh::MeshStream& mesh, bool can_hold, std::string_view taker, Notes& notes) {
  if (mesh.attachments == nullptr || !mesh.attachments->has_own_numbers) return false;
  if (!can_hold && (!mesh.attachments->counts_nodes || !mesh.attachments->counts_elements))
    notes.push_back(
        fmt::format("{} has no place for the input's own numbers, so nodes and elements are counted afresh", taker));
  return can_hold;
}

/// A structural model may load its elements by number.
void note_new_cells(const mesh::MeshStream& mesh, Notes& notes) {
  Index count = 0;
  for (const mesh::BlockStream& block : mesh.cells)
    count += std::ssize(block.groups) - std::ssize(block.numbers.given) + std::ranges::count(block.numbers.given, 0);
  if (count > 0) {
    notes.push_back(
        fmt::format("{} cells are new, and have numbers above {}; a load that lists elements by number misses "
                    "them, so put it on a set or a surface",
                    count, mesh.attachments->last_element));
  }
}

/// Some readers of MSH need nodes that count from 1, so it gets no gaps that the input did not have.
void close_gaps(mesh::MeshStream& mesh, const mesh::Numbering& own, Notes& notes) {
  Index place = 0;
  if (std::ranges::any_of(own.given, [&](Index number) { return ++place != number && number != 0; }))
    notes.emplace_back("the nodes are counted afresh, since some of the input's are not vertices of the result");
  mesh.numbers = {};
}

}  // namespace

void check_output(const std::filesystem::path& path, const mesh::MeshStream& stream, int degree,
                  const WriteOptions& options) {
  checked_writer(path, stream, degree, options);
  if (!options.solver.empty()) presets::check_shape_for_solver(path, stream, options.solver);
  if (suffix_of(path) == ".xml" && !nektar::rank_vertices(stream)) refuse(path, nektar::no_ranks);
  // Every format names the nodes on each cell's edges, in two bytes apiece at the very least.
  Index least_bytes = 1;
  for (const mesh::BlockStream& block : stream.cells)
    least_bytes += 2 * std::ssize(block.groups) * edge_node_count(block.shape, options.mixed_degree ? 1 : degree);
  check_writable(path, has_gzip_suffix(path) ? 1 : least_bytes);
}

Notes write_mesh(const std::filesystem::path& path, const mesh::MeshStream& given, const WriteOptions& options) {
  const Writer& writer = checked_writer(path, given, given.degree, options);
  const Capacity capacity = capacity_of(writer, options);
  const std::string taker = !options.solver.empty()   ? presets::title_of(options.solver)
                            : writer.suffix == ".msh" ? "MSH " + options.msh_version
                                                      : std::string(writer.name);
  Notes notes;
  const mesh::MeshStream attached = with_attachments(given, notes);
  if (!capacity.point_sets) notes.clear();  // they are about sets that are left out
  const mesh::MeshStream& mesh = capacity.others || capacity.point_sets ? attached : given;
  Labels labels = labels_of(attached);
  fit_capacity(labels, capacity, taker, taker == "MSH 2.2" ? ", which --msh-version 4.1 avoids" : "", notes);
  drop_inner_faces(labels, mesh, false);
  NameRules names = writer.names;
  if (!options.solver.empty()) {
    const FaceTally before = tally_faces(labels);
    Notes own;
    presets::adapt_to_solver(options.solver, mesh, labels, names, own);
    note_unsaid_changes(before, labels, taker, own);
    std::ranges::move(own, std::back_inserter(notes));
  }
  if (writer.suffix == ".su2") note_groups_of_cells(labels, writer.name, notes);
  normalise_groups(labels, names, notes);
  if (!writer.holds_links && !mesh.periodic.empty()) {
    notes.push_back(fmt::format("{} has no place for periodic links; the paired faces still match", writer.name));
  }
  mesh::MeshStream labelled = relabelled(mesh, labels);
  if (options.mixed_degree && writer.suffix != ".xml") labelled = with_lowest_degrees(labelled);
  const bool keep = choose_numbers(labelled, capacity.numbers, taker, notes);
  if (keep && capacity.families) note_new_cells(labelled, notes);
  const mesh::Numbering of_nodes = labelled.numbers;
  NumberStore store;
  number_all(labelled, keep, writer.suffix == ".msh", store);
  if (keep && writer.suffix == ".msh" && labelled.attachments->counts_nodes) close_gaps(labelled, of_nodes, notes);
  WriteOptions encoding = options;
  if (!options.solver.empty() && writer.suffix == ".msh") presets::number_for_solver(encoding, labelled, store, notes);
  if (writer.notes_on != nullptr) std::ranges::copy(writer.notes_on(labelled, options), std::back_inserter(notes));
  writer.write(path, labelled, encoding);
  return notes;
}

element::Building building_of(const std::filesystem::path& path, const WriteOptions& options) {
  if (!options.solver.empty()) return presets::building_by(options.solver);
  if (suffix_of(path) == ".xml") return element::Building::from_faces;
  return suffix_of(path) == ".inp" ? element::Building::from_edges : element::Building::complete;
}

}  // namespace curvet::io
