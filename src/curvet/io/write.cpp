#include "curvet/io/write.hpp"

#include <algorithm>

#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/io/common/grouping.hpp"
#include "curvet/io/common/mixed_degree.hpp"
#include "curvet/io/msh/msh.hpp"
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

/// A writer takes a mesh that its format can hold, with normalised groups (common/grouping.hpp).
struct Writer {
  std::string_view suffix;
  std::string_view name;
  void (*write)(const std::filesystem::path&, const mesh::MeshStream&, const WriteOptions&);
  presets::DegreeLimits degrees;
  NameRules names;
  bool holds_links = true;
  bool can_be_packed = true;
};

const std::vector<Writer>& writers() {
  static const std::vector<Writer> table{
      {".msh", "MSH", msh::write, {10, 10, 10, 9, 9, 9}, {.forbidden = "\"\\"}},
      {".vtu", "VTU", vtu::write, {10, 10, 10, 10, 10, 10}, {.longest = 1000}},
      {".pvtu", "PVTU", vtu::write_parallel, {10, 10, 10, 10, 10, 10}, {.longest = 1000}, false, false},
      {".cgns",
       "CGNS",
       cgns::write,
       {4, 4, 4, 4, 4, 4},
       {.longest = 32, .forbidden = "/", .reserved = {".", "zone", "dataclass"}},
       true,
       false},
      {".su2", "SU2", su2::write, {10, 10, 10, 10, 10, 10}, {.forbidden = " (){}[]:;,=%\"\\"}, false},
      {".inp",
       "Abaqus",
       abaqus::write,
       {2, 2, 2, 2, 1, 2},
       {.longest = 70, .plain = true, .reserved = {"nall", "eall"}}},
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
  if (options.mixed_degree && (writer.suffix == ".pvtu" || writer.suffix == ".inp")) {
    refuse(path, fmt::format("{} is written with one degree throughout; mixed degrees go in MSH, CGNS, SU2 or VTU",
                             writer.name));
  }
  if (has_gzip_suffix(path) && !writer.can_be_packed)
    refuse(path, fmt::format("{} is not written as gzip", writer.name));
  if (mesh.cells.empty()) refuse(path, "the mesh has no cells");
  if (mesh.dimension == 2 && !mesh::is_level(mesh.box) &&
      (writer.suffix == ".su2" || writer.suffix == ".inp" || !options.solver.empty())) {
    refuse(path, fmt::format(
                     "{} takes a 2D mesh only in a plane z = constant; turn the mesh, or write plain MSH, CGNS or VTU",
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

}  // namespace

void check_output(const std::filesystem::path& path, const mesh::MeshStream& stream, int degree,
                  const WriteOptions& options) {
  checked_writer(path, stream, degree, options);
  if (!options.solver.empty()) presets::check_shape_for_solver(path, stream, options.solver);
  // Every format names the nodes on each cell's edges, in two bytes apiece at the very least.
  Index least_bytes = 1;
  for (const mesh::BlockStream& block : stream.cells)
    least_bytes += 2 * std::ssize(block.groups) * edge_node_count(block.shape, options.mixed_degree ? 1 : degree);
  check_writable(path, has_gzip_suffix(path) ? 1 : least_bytes);
}

Notes write_mesh(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options) {
  const Writer& writer = checked_writer(path, mesh, mesh.degree, options);
  Notes notes;
  Labels labels = labels_of(mesh);
  drop_inner_faces(labels, mesh, false);
  NameRules names = writer.names;
  if (!options.solver.empty()) presets::adapt_to_solver(options.solver, mesh, labels, names, notes);
  normalise_groups(labels, names, notes);
  if (!writer.holds_links && !mesh.periodic.empty()) {
    notes.push_back(fmt::format("{} has no place for periodic links; the paired faces still match", writer.name));
  }
  if (writer.suffix == ".su2" &&
      std::ranges::count(labels.boundary_mesh.groups, mesh.dimension, &mesh::Group::dimension) > 1) {
    notes.emplace_back("SU2 has no place for groups of cells; all cells are written as one zone");
  }
  const mesh::MeshStream labelled = relabelled(mesh, labels);
  writer.write(path, options.mixed_degree ? with_lowest_degrees(labelled) : labelled, options);
  return notes;
}

bool keeps_edges_only(const std::filesystem::path& path, const WriteOptions& options) {
  return suffix_of(path) == ".inp" || lower_case(options.solver) == "nek5000";
}

}  // namespace curvet::io
