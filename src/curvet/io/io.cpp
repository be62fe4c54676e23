#include "curvet/io/io.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/element_type.hpp"
#include "curvet/io/grouping.hpp"
#include "curvet/io/limits.hpp"
#include "curvet/io/output.hpp"
#include "curvet/io/readers.hpp"
#include "curvet/io/solvers.hpp"
#include "curvet/io/text.hpp"
#include "curvet/io/writers.hpp"

namespace curvet {
namespace {

namespace fs = std::filesystem;

struct Reader {
  std::string_view suffix;
  MeshFile (*read)(const fs::path&, std::string);
};

constexpr std::array readers{Reader{".msh", read_msh},       Reader{".cgns", read_cgns},  Reader{".ugrid", read_ugrid},
                             Reader{".ugrid64", read_ugrid}, Reader{".su2", read_su2},    Reader{".mesh", read_medit},
                             Reader{".meshb", read_medit},   Reader{".inp", read_abaqus}, Reader{".msh2", read_msh},
                             Reader{".msh22", read_msh},     Reader{".msh4", read_msh},   Reader{".msh41", read_msh}};

struct Writer {
  std::string_view suffix;
  std::string_view name;
  void (*write)(const fs::path&, const MeshStream&, const WriteOptions&);
  DegreeLimits degrees;
  NameRules names;
  bool holds_links = true;
  bool can_be_packed = true;
};

const std::vector<Writer>& writers() {
  static const std::vector<Writer> table{
      {".msh", "MSH", write_msh, {10, 10, 10, 9, 9, 9}, {.forbidden = "\"\\"}},
      {".vtu", "VTU", write_vtu, {10, 10, 10, 10, 10, 10}, {.longest = 1000}},
      {".pvtu", "PVTU", write_pvtu, {10, 10, 10, 10, 10, 10}, {.longest = 1000}, false, false},
      {".cgns",
       "CGNS",
       write_cgns,
       {4, 4, 4, 4, 4, 4},
       {.longest = 32, .forbidden = "/", .reserved = {".", "zone", "dataclass"}},
       true,
       false},
      {".su2", "SU2", write_su2, {10, 10, 10, 10, 10, 10}, {.forbidden = " (){}[]:;,=%\"\\"}, false},
      {".inp",
       "Abaqus",
       write_abaqus,
       {2, 2, 2, 2, 1, 2},
       {.longest = 70, .plain = true, .reserved = {"nall", "eall"}}},
  };
  return table;
}

[[noreturn]] void refuse(const fs::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path.string(), cause));
}

template <class Table>
const auto& pick(const Table& table, const fs::path& path, std::string_view verb) {
  std::string known;
  for (const auto& format : table) {
    if (format.suffix == suffix_of(path)) return format;
    known += fmt::format(" {}", format.suffix);
  }
  refuse(path, fmt::format("the suffix picks the format, and meshes are {} as:{}", verb, known));
}

/// Say what the file is, where that is plain from its first bytes and it is no mesh.
void refuse_impostor(const fs::path& path, std::string_view bytes) {
  if (trimmed(bytes).empty()) refuse(path, "the file is empty");
  const std::string text = decode_text(std::string(bytes.substr(0, 256)));
  const std::string_view start = trimmed(text);
  if (start.starts_with("version https://git-lfs"))
    refuse(path, "is a Git LFS pointer; run 'git lfs pull' to get the mesh");
  const bool iges = text.size() > 80 && text[72] == 'S' && text[79] == '1' && text[80] == '\n';
  if (iges || start.starts_with("ISO-10303-21") || start.starts_with("DBRep_DrawableShape") ||
      start.starts_with("CASCADE Topology")) {
    refuse(path, "is a CAD file, not a mesh; the mesh comes first, then the CAD");
  }
}

/// The writer for `path`, if it and the solver can take these cells at `degree`.
const Writer& checked_writer(const fs::path& path, const MeshStream& mesh, int degree, const WriteOptions& options) {
  const Writer& writer = pick(writers(), path, "written");
  if (options.msh_version != "2.2" && options.msh_version != "4.1") {
    refuse(path, fmt::format("the MSH version is 2.2 or 4.1, not {}", excerpt(options.msh_version)));
  }
  if (writer.suffix != ".msh" && (options.msh_version != "2.2" || options.binary)) {
    refuse(path, "the MSH version and binary encoding apply to .msh files only");
  }
  if (has_gzip_suffix(path) && !writer.can_be_packed)
    refuse(path, fmt::format("{} is not written as gzip", writer.name));
  if (mesh.cells.empty()) refuse(path, "the mesh has no cells");
  if (!options.solver.empty()) check_for_solver(path, mesh, degree, options);
  check_degrees(path, mesh, degree, writer.degrees, writer.name);
  for (const BlockStream& block : mesh.cells) {
    if (writer.suffix == ".cgns" && std::ssize(block.groups) * node_count(block.shape, degree) > limits::count) {
      refuse(path, fmt::format("a CGNS section holds at most {} node numbers; write MSH 4.1 or VTU", limits::count));
    }
  }
  if (mesh.point_count > limits::count) refuse(path, fmt::format("the mesh has over {} nodes", limits::count));
  return writer;
}

}  // namespace

bool is_mesh_path(const fs::path& path) { return std::ranges::count(readers, suffix_of(path), &Reader::suffix) > 0; }

MeshFile read_mesh_file(const fs::path& path) {
  std::string bytes = read_bytes(path);
  refuse_impostor(path, bytes);
  try {
    MeshFile file = pick(readers, path, "read").read(path, std::move(bytes));
    note_guessed_names(file, path);
    return file;
  } catch (const std::bad_alloc&) {
    refuse(path, "is too large for the memory that is free");
  }
}

Mesh read_mesh(const fs::path& path) { return read_mesh_file(path).mesh; }

void check_output(const fs::path& path, const Mesh& mesh, int degree, const WriteOptions& options) {
  const MeshStream stream = stream_of(mesh);
  checked_writer(path, stream, degree, options);
  if (!options.solver.empty()) check_shape_for_solver(path, stream, options.solver);
  // Every format names the nodes on each cell's edges, in two bytes apiece at the very least.
  Index least_bytes = 1;
  for (const Block& block : mesh.cells) least_bytes += 2 * block.size() * edge_node_count(block.shape, degree);
  check_writable(path, has_gzip_suffix(path) ? 1 : least_bytes);
}

Notes write_mesh(const fs::path& path, const MeshStream& mesh, const WriteOptions& options) {
  const Writer& writer = checked_writer(path, mesh, mesh.degree, options);
  Notes notes;
  Labels labels = labels_of(mesh);
  drop_inner_faces(labels, mesh, false);
  NameRules names = writer.names;
  if (!options.solver.empty()) adapt_to_solver(options.solver, mesh, labels, names, notes);
  settle_groups(labels, names, notes);
  if (!writer.holds_links && !mesh.periodic.empty()) {
    notes.push_back(fmt::format("{} has no place for periodic links; the paired faces still match", writer.name));
  }
  if (writer.suffix == ".su2" && std::ranges::count(labels.skin.groups, mesh.dimension, &Group::dimension) > 1) {
    notes.emplace_back("SU2 has no place for groups of cells; all cells are written as one zone");
  }
  writer.write(path, relabelled(mesh, labels), options);
  return notes;
}

bool keeps_edges_only(const fs::path& path, const WriteOptions& options) {
  return suffix_of(path) == ".inp" || lower_case(options.solver) == "nek5000";
}

}  // namespace curvet
