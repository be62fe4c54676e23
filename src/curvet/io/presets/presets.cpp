#include "curvet/io/presets/presets.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include <utility>
#include "curvet/base/error.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/presets/pyfr.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::presets {
namespace {

struct Solver {
  std::string_view key;
  std::string_view name;
  std::vector<std::string_view> suffixes;
  DegreeLimits degrees;
  int lowest_degree = 1;
  bool reads_binary = false;
  bool reads_msh41 = true;
  bool takes_inner_faces = true;
  bool takes_mixed_shapes = true;
  bool takes_rotations = true;
  bool takes_mixed_degrees = false;
  element::Building building = element::Building::complete;
};

const std::vector<Solver>& solvers() {
  static const std::vector<Solver> table{
      {.key = "pyfr",
       .name = "PyFR",
       .suffixes = {".msh"},
       .degrees = {4, 4, 4, 4, 4, 4},
       .takes_inner_faces = false,
       .takes_rotations = false},
      {.key = "mfem",
       .name = "MFEM",
       .suffixes = {".msh"},
       .degrees = {10, 10, 10, 9, 9, 9},
       .reads_binary = true,
       .reads_msh41 = false},
      {.key = "nektar++",
       .name = "Nektar++",
       .suffixes = {".xml", ".msh"},
       .degrees = {10, 10, 10, 9, 9, 9},
       .takes_mixed_degrees = true,
       .building = element::Building::from_faces},
      {.key = "su2",
       .name = "SU2",
       .suffixes = {".su2", ".cgns"},
       .degrees = {10, 10, 5, 10, 10, 10},
       .takes_inner_faces = false,
       .takes_mixed_degrees = true},
      {.key = "dolfinx",
       .name = "DOLFINx",
       .suffixes = {".msh"},
       .degrees = {3, 3, 3, 2, 2, 2},
       .reads_binary = true,
       .takes_mixed_shapes = false},
      {.key = "nek5000",
       .name = "Nek5000",
       .suffixes = {".msh"},
       .degrees = {0, 2, 0, 0, 0, 2},
       .lowest_degree = 2,
       .reads_binary = true,
       .reads_msh41 = false,
       .takes_inner_faces = false,
       .takes_rotations = false,
       .building = element::Building::from_bent_edges},
      {.key = "hopr", .name = "HOPR", .suffixes = {".msh"}, .degrees = {1, 1, 3, 1, 1, 3}},
      {.key = "pyhope", .name = "PyHOPE", .suffixes = {".msh"}, .degrees = {4, 6, 4, 2, 1, 6}, .reads_binary = true},
      {.key = "calculix",
       .name = "CalculiX",
       .suffixes = {".inp"},
       .degrees = {2, 2, 2, 2, 0, 2},
       .building = element::Building::from_edges},
  };
  return table;
}

const Solver& solver_named(std::string_view name) {
  std::string known;
  for (const Solver& solver : solvers()) {
    if (solver.key == lower_case(name) || solver.key == lower_case(name) + "++") return solver;
    known += fmt::format(" {}", solver.key);
  }
  throw InputError(fmt::format("there is no preset for {}; there is one for each of:{}", excerpt(name), known));
}

/// What keeps the solver from reading the mesh, or nothing.
std::optional<std::string> shape_fault(const Solver& solver, const mesh::MeshStream& mesh) {
  const auto turns = [](const mesh::PeriodicLink& link) { return link.map && !is_translation(*link.map); };
  if (!solver.takes_rotations && std::ranges::any_of(mesh.periodic, turns)) {
    return fmt::format("{} pairs periodic faces by translation only, but the mesh has a rotation", solver.name);
  }
  const auto pyramids = std::ranges::find(mesh.cells, element::Shape::pyramid, &mesh::BlockStream::shape);
  if (solver.key != "pyfr" || pyramids == mesh.cells.end()) return std::nullopt;
  Index skew = 0;
  for_each_chunk(mesh, *pyramids, [&](const Chunk& chunk) {
    for (Index cell = 0; cell < mesh::element_count(chunk.mesh.cells); ++cell) {
      const auto corner = [&](int i) { return chunk.mesh.points[mesh::element_at(chunk.mesh.cells, cell).nodes[i]]; };
      const Vec3 twist = corner(0) - corner(1) + corner(2) - corner(3);
      skew += std::ranges::any_of(twist.xyz, [](double part) { return std::abs(part) > 1e-10; });
    }
  });
  if (skew == 0) return std::nullopt;
  return fmt::format("PyFR takes a pyramid only if its base is a parallelogram, and {} are not", skew);
}

/// HOPR finds a boundary by looking for its name inside the names in the file.
void note_names_within_names(const mesh::Mesh& boundary_mesh, Notes& notes) {
  constexpr std::size_t most_compared = 1000;
  const auto groups = std::span(boundary_mesh.groups).first(std::min(most_compared, boundary_mesh.groups.size()));
  for (const mesh::Group& part : groups) {
    const auto whole = std::ranges::find_if(groups, [&](const mesh::Group& other) {
      return other.dimension < boundary_mesh.dimension && other.name != part.name &&
             other.name.find(part.name) != std::string::npos;
    });
    if (part.name.empty() || part.dimension == boundary_mesh.dimension || whole == groups.end()) continue;
    notes.push_back(fmt::format("HOPR matches names by their parts, so it may take {} for {}", excerpt(whole->name),
                                excerpt(part.name)));
  }
}

/// In MSH 4.1, HOPR takes an entity's tag for its place in the list. Faces come first, and each group is an entity.
void count_groups_from_one(mesh::MeshStream& mesh, Notes& notes) {
  int id = 0;
  for (mesh::Group& group : mesh.groups) {
    if (const int before = std::exchange(group.id, ++id); before != id) {
      notes.push_back(fmt::format("group {} is renumbered from {} to {}, since HOPR needs ids that count from 1",
                                  excerpt(group.name), before, id));
    }
  }
}

/// PyHOPE takes the elements' numbers to rise with their entities.
void number_by_group(mesh::MeshStream& mesh, NumberStore& store) {
  std::map<std::pair<int, int>, std::vector<Index*>> by_group;
  for (auto* blocks : {&mesh.faces, &mesh.cells}) {
    for (mesh::BlockStream& block : *blocks) {
      std::vector<Index>& numbers = store.emplace_back(block.groups.size());
      for (std::size_t i = 0; i < numbers.size(); ++i)
        by_group[{mesh.groups[block.groups[i]].dimension, mesh.groups[block.groups[i]].id}].push_back(&numbers[i]);
      block.numbers = {numbers, 0};
    }
  }
  Index last = 0;
  for (const auto& [group, numbers] : by_group) {
    for (Index* number : numbers) *number = ++last;
  }
}

}  // namespace

std::vector<std::string> solver_names() {
  std::vector<std::string> names;
  for (const Solver& solver : solvers()) names.emplace_back(solver.key);
  return names;
}

std::string title_of(std::string_view solver) { return std::string(solver_named(solver).name); }

element::Building building_by(std::string_view solver) { return solver_named(solver).building; }

void check_degrees(const std::filesystem::path& path, const mesh::MeshStream& mesh, int degree,
                   const DegreeLimits& limits, std::string_view taker) {
  const std::array by_shape{0, limits.triangle, limits.quad, limits.tet, limits.prism, limits.pyramid, limits.hex};
  for (const mesh::BlockStream& block : mesh.cells) {
    const int highest = by_shape[static_cast<int>(block.shape)];
    if (degree <= highest) continue;
    const std::string_view shape = element::info(block.shape).name;
    const std::string cause = highest == 0   ? fmt::format("takes no {} cells", shape)
                              : highest == 1 ? fmt::format("takes no curved {} cells", shape)
                                             : fmt::format("takes {} cells up to degree {}", shape, highest);
    throw InputError(fmt::format("{}: {} {}, but the mesh has {} of degree {}", path.string(), taker, cause,
                                 block.groups.size(), degree));
  }
}

void check_for_solver(const std::filesystem::path& path, const mesh::MeshStream& mesh, int degree,
                      const WriteOptions& options) {
  const Solver& solver = solver_named(options.solver);
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: {} {}", path.string(), solver.name, cause));
  };
  if (std::ranges::count(solver.suffixes, suffix_of(path)) == 0 || has_gzip_suffix(path)) {
    refuse(fmt::format("does not read this format; name the file {}", fmt::join(solver.suffixes, " or ")));
  }
  if (options.binary && !solver.reads_binary) refuse("reads MSH as text only");
  if (options.msh_version == "4.1" && !solver.reads_msh41) refuse("reads MSH 2.2 only");
  if (options.mixed_degree && !solver.takes_mixed_degrees)
    refuse("needs one degree throughout; leave out --mixed-degree");
  check_degrees(path, mesh, degree, solver.degrees, solver.name);
  if (degree < solver.lowest_degree) refuse(fmt::format("needs degree {}, not {}", solver.lowest_degree, degree));
  if (mesh.cells.size() > 1 && !solver.takes_mixed_shapes) {
    refuse(fmt::format("takes one shape of cell, but the mesh has both {} and {} cells",
                       element::info(mesh.cells[0].shape).name, element::info(mesh.cells[1].shape).name));
  }
}

void check_shape_for_solver(const std::filesystem::path& path, const mesh::MeshStream& mesh, std::string_view solver) {
  const auto fault = shape_fault(solver_named(solver), mesh);
  if (fault) throw InputError(fmt::format("{}: {}", path.string(), *fault));
}

void number_for_solver(WriteOptions& options, mesh::MeshStream& mesh, NumberStore& store, Notes& notes) {
  const Solver& solver = solver_named(options.solver);
  if (solver.key == "hopr" && mesh.dimension == 2 && std::exchange(options.msh_version, "4.1") != "4.1")
    notes.emplace_back("the file is MSH 4.1, since HOPR reads a 2D mesh from no other");
  if (solver.key == "hopr" && options.msh_version == "4.1") count_groups_from_one(mesh, notes);
  if (solver.key == "nektar++") {
    // NekMesh collapses each triangle at its vertex of highest number.
    std::optional<std::vector<Index>> ranks = nektar::rank_vertices(mesh);
    if (!ranks) {
      notes.emplace_back(nektar::no_ranks);
      return;
    }
    for (Index& rank : *ranks) ++rank;
    mesh.numbers = {store.emplace_back(std::move(*ranks)), 0};
    mesh.numbers.rest = std::ssize(mesh.numbers.given) + 1;
  } else if (solver.key == "hopr" || solver.key == "pyhope") {
    number_by_group(mesh, store);
  }
}

void adapt_to_solver(std::string_view name, const mesh::MeshStream& mesh, Labels& labels, NameRules& names,
                     Notes& notes) {
  const Solver& solver = solver_named(name);
  if (const auto fault = shape_fault(solver, mesh)) notes.push_back(*fault);
  if (const Index dropped = solver.takes_inner_faces ? 0 : drop_inner_faces(labels, mesh, true); dropped > 0) {
    notes.push_back(
        fmt::format("{} faces between cells are left out, since {} takes boundary faces only", dropped, solver.name));
  }
  const element::Shape shape = mesh.cells[0].shape;
  if (solver.key == "pyfr") {
    adapt_to_pyfr(mesh, labels, notes);
  } else if (solver.key == "mfem") {
    if (!mesh.periodic.empty())
      notes.emplace_back("MFEM joins the periodic nodes, so the paired faces are no boundary there");
    if (mesh.degree > 1 && std::ranges::count(mesh.cells, element::Shape::pyramid, &mesh::BlockStream::shape) > 0) {
      notes.emplace_back(
          "MFEM 4.10 misreads curved pyramids, Gmsh's own too; check the volume that your release finds");
    }
  } else if (solver.key == "dolfinx" && (shape == element::Shape::prism || shape == element::Shape::pyramid)) {
    labels.boundary_mesh.faces.clear();
    labels.boundary_mesh.periodic.clear();
    notes.push_back(fmt::format("the faces are left out, since DOLFINx takes no groups of faces on {} cells",
                                element::info(shape).name));
  } else if (solver.key == "su2" && mesh.degree > 1) {
    notes.emplace_back("only SU2's FEM solvers take curved cells; set SOLVER= FEM_EULER, FEM_NAVIER_STOKES or FEM_LES");
  } else if (solver.key == "nek5000") {
    names.longest = 32;
  } else if (solver.key == "hopr") {
    note_names_within_names(labels.boundary_mesh, notes);
    if (mesh.degree > 1)
      notes.push_back(fmt::format("set useCurveds = T and BoundaryOrder = {} in HOPR", mesh.degree + 1));
  } else if (solver.key == "pyhope" && mesh.degree > 1) {
    notes.push_back(fmt::format("set MeshIsAlreadyCurved = T and NGeo = {} in PyHOPE", mesh.degree));
  }
  if ((solver.key == "hopr" || solver.key == "pyhope") && !mesh.periodic.empty()) {
    labels.boundary_mesh.periodic.clear();  // a link could split a group into entities, which are then out of order
    notes.push_back(
        fmt::format("{} reads no periodic links; pair the faces there by BoundaryType and vv", solver.name));
  }
}

}  // namespace curvet::io::presets
