#include "curvet/curving/classify.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <exception>
#include <map>

#include <utility>
#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/boundary/alignment/scale.hpp"
#include "curvet/boundary/interfaces.hpp"
#include "curvet/cad/placing.hpp"
#include "curvet/curving/backing.hpp"
#include "curvet/curving/rebuild.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/hanging.hpp"
#include "curvet/mesh/plane.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::curving {
namespace {

std::vector<std::string> describe(const mesh::TidyCounts& counts) {
  std::vector<std::string> sentences;
  const auto say = [&](Index count, std::string_view what) {
    if (count > 0) sentences.push_back(fmt::format("{}: {}.", what, count));
  };
  say(counts.cells_turned, "Cells that were inside out and have been turned");
  say(counts.cells_collapsed, "Cells with repeated corners that now have a simpler shape");
  say(counts.cells_dropped, "Second copies of cells that were dropped");
  say(counts.faces_added, "Boundary faces that were missing or in no group, and now have one");
  say(counts.faces_dropped, "Repeated or loose faces that were dropped");
  return sentences;
}

/// An old checkpoint has only first groups, counted among themselves. What repair left alone gets the rest back.
void restore_names(mesh::Mesh& stored, const mesh::Mesh& mesh) {
  std::vector<std::int32_t> entries;
  for (std::int32_t entry = 0; entry < std::ssize(mesh.groups); ++entry) {
    if (mesh.groups[entry].within.empty()) entries.push_back(entry);
  }
  std::map<std::array<double, 3>, Index> numbers;
  for (Index point = 0; point < std::ssize(mesh.numbers); ++point)
    numbers[mesh.points[point].xyz] = mesh.numbers[point];
  for (const Vec3& point : stored.points) stored.numbers.push_back(numbers[point.xyz]);
  for (const auto list : {&mesh::Mesh::cells, &mesh::Mesh::faces}) {
    std::map<std::array<double, 3>, Index> by_centre;
    std::map<std::int32_t, std::int32_t> usual;  // an entry for each first group
    for (Index number = 0; number < mesh::element_count(mesh.*list); ++number) {
      const mesh::Element each = mesh::element_at(mesh.*list, number);
      by_centre[mesh::centre(mesh, each).xyz] = number;
      usual.emplace(mesh::first_group(mesh.groups, each.group), each.group);
    }
    for (mesh::Block& block : stored.*list) {
      for (Index i = 0; i < block.size(); ++i) {
        const auto same = by_centre.find(mesh::centre(stored, mesh::element_at({&block, 1}, i)).xyz);
        const std::int32_t first = block.groups[i] == mesh::no_group ? mesh::no_group : entries.at(block.groups[i]);
        block.groups[i] = same != by_centre.end() ? mesh::element_at(mesh.*list, same->second).group
                                                  : usual.try_emplace(first, first).first->second;
        block.numbers.push_back(same != by_centre.end() ? mesh::file_number(mesh.*list, same->second) : 0);
      }
    }
  }
}

/// Move the points, elements and periodic links of a checkpoint into `mesh`, if they differ. Returns whether they did.
bool adopt(Checkpoint& checkpoint, mesh::Mesh& mesh) {
  mesh::Mesh& stored = checkpoint.mesh;
  const auto same_block = [](const mesh::Block& a, const mesh::Block& b) {
    return a.shape == b.shape && a.nodes == b.nodes;
  };
  const bool same = stored.points == mesh.points && std::ranges::equal(stored.cells, mesh.cells, same_block) &&
                    std::ranges::equal(stored.faces, mesh.faces, same_block);
  if (!same) {
    if (!checkpoint.has_names) restore_names(stored, mesh);
    mesh.numbers = std::move(stored.numbers);
    mesh.splits = std::move(stored.splits);
    mesh.points = std::move(stored.points);
    mesh.cells = std::move(stored.cells);
    mesh.faces = std::move(stored.faces);
    mesh.periodic = std::move(stored.periodic);
  }
  stored = {};
  return !same;
}

/// Listed faces may be the two sides of a baffle, which need not match. Those that nobody listed must.
void refuse_hanging_nodes(const Run& run, const mesh::Mesh& mesh) {
  if (run.found.tidied.faces_added == 0) return;
  const std::optional<Index> vertex = mesh::find_hanging_node(mesh, static_cast<std::int32_t>(mesh.groups.size()) - 1);
  if (!vertex) return;
  throw InputError(fmt::format(
      "{}: the mesh is not conforming: it has hanging nodes, as at ({:.6g}). Curving would part its cells there. Curve "
      "the mesh before it is refined",
      run.mesh_name, fmt::join(turn({transposed(run.position.frame), {}}, mesh.points[*vertex]).xyz, ", ")));
}

/// An interface is taken to be on a CAD face only if no listed face is: the top of a thin layer is close to its wall.
boundary::Boundary classify_with_interfaces(MPI_Comm comm, mesh::Mesh& mesh, const cad::Model& model,
                                            const boundary::BoundaryOptions& options, double scale) {
  std::vector<mesh::FacetCorners> facets;
  if (model.geometry) on_root(comm, [&] { facets = boundary::unlisted_interfaces(mesh); });
  boundary::Boundary listed{mesh.dimension, scale};
  std::exception_ptr refusal;
  try {
    listed = boundary::classify(comm, mesh, model, options, scale);
  } catch (const InputError&) {
    refusal = std::current_exception();  // the model may hold nothing but the interfaces
    if (!facets.empty()) listed.cad_shift = boundary::shift_for(boundary::make_boundary_mesh(mesh), model, scale);
  }
  const bool any_added = from_root(comm, [&] {
    const std::vector<mesh::FacetCorners> on_cad = boundary::those_on_cad(
        facets, mesh, listed, model, [&](std::int32_t entity) { return refusal || listed.spare[entity]; });
    if (!on_cad.empty()) boundary::add_interfaces(mesh, on_cad);
    return !on_cad.empty();
  });
  if (any_added) return boundary::classify(comm, mesh, model, options, scale);
  if (refusal) std::rethrow_exception(refusal);
  return listed;
}

/// Repair changes solid cells, so it is left out.
void take_as_surface(Run& run, mesh::Mesh& mesh) {
  if (!run.options.split_layers.empty() || !run.options.boundary.periodic.empty())
    throw InputError(
        fmt::format("{}: this is a surface mesh, so it has no layers to split and no periodic sides", run.mesh_name));
  run.options.repair = false;
  run.options.building = element::Building::base_alone;
  run.surface = std::move(mesh);
  mesh = {};
  on_root(run.comm, [&] {
    mesh = backed(*run.surface);
    note(run,
         "The mesh has no solid cells, so it is curved as a surface. If it should have some, put the volume in a group "
         "in the mesher.");
    if (!std::exchange(run.surface->periodic, {}).empty())
      note(run, "The periodic links of a surface mesh are left out, and its rims are curved each on its own.");
  });
}

template <class Work>
void naming_mesh(const std::string& mesh_name, const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", mesh_name, error.what()));
  }
}

}  // namespace

boundary::Position align(MPI_Comm comm, const mesh::Mesh& mesh, const std::string& mesh_name, const Rows& frame,
                         cad::Model& model, const boundary::BoundaryOptions& options) {
  boundary::Position position;
  naming_mesh(mesh_name,
              [&] { position = from_root(comm, [&] { return boundary::align_model(mesh, frame, model, options); }); });
  if (!is_root(comm)) {
    for (const Affine& move : position.moves) model = cad::moved(model, move);
  }
  return position;
}

boundary::Boundary classify_mesh(MPI_Comm comm, mesh::Mesh& mesh, const mesh::Mesh& curved,
                                 const std::string& mesh_name, cad::Model& model,
                                 const boundary::BoundaryOptions& options, double scale) {
  boundary::Boundary boundary;
  const auto classify = [&] { return classify_with_interfaces(comm, mesh, model, options, scale); };
  naming_mesh(mesh_name, [&] {
    boundary =
        model.rebuilt ? classify() : classify_with_rebuilt_walls(comm, mesh, curved, model, options, scale, classify);
  });
  mesh.periodic = boundary::links_of(mesh, boundary::periodic_sides(boundary.periodic));
  return boundary;
}

ClassifiedMesh classify(Run& run, mesh::Mesh mesh) {
  mesh::Mesh curved;
  on_root(run.comm, [&] {
    run.position.frame = mesh::level(mesh);
    if (mesh.degree > 1) curved = mesh;
    run.found.tidied = mesh::tidy(mesh, run.mesh_name);
    run.cells_read = mesh::element_count(mesh.cells);
    if (!mesh::is_surface(mesh)) refuse_hanging_nodes(run, mesh);
    for (const std::string& sentence : describe(run.found.tidied)) note(run, sentence);
  });
  if (any_over(run.comm, mesh::is_surface(mesh))) take_as_surface(run, mesh);
  run.position = align(run.comm, mesh, run.mesh_name, run.position.frame, run.model, run.options.boundary);
  const auto classify_now = [&] {
    return classify_mesh(run.comm, mesh, curved, run.mesh_name, run.model, run.options.boundary, run.position.scale);
  };
  boundary::Boundary boundary = classify_now();
  on_root(run.comm, [&] { run.found.geometry = boundary::summarise(boundary, mesh, run.model, run.position); });
  if (curved.degree > 1 && std::ranges::none_of(run.found.geometry.groups, &boundary::GroupSummary::kept))
    note(run, fmt::format("The mesh has degree {}; only its corners are used.", curved.degree));
  for (const std::string& sentence : run.found.geometry.notes) note(run, sentence);
  if (run.start && run.place) {
    run.repair = run.start->repair;
    if (from_root(run.comm, [&] { return adopt(*run.start, mesh); })) boundary = classify_now();
    note(run, fmt::format("Resuming from {} after {} penalty steps.", run.place->folder.string(),
                          run.start->schedule.steps.size()));
  }
  return {std::move(mesh), std::move(boundary)};
}

}  // namespace curvet::curving
