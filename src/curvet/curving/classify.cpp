#include "curvet/curving/classify.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/memory.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::curving {
namespace {

std::vector<std::string> describe(const mesh::TidyCounts& counts) {
  std::vector<std::string> sentences;
  const auto say = [&](Index count, std::string_view what) {
    if (count > 0) sentences.push_back(fmt::format("{}: {}.", what, count));
  };
  if (counts.degree_read > 1)
    sentences.push_back(fmt::format("The mesh has degree {}; only its corners are used.", counts.degree_read));
  say(counts.cells_turned, "Cells that were inside out and have been turned");
  say(counts.cells_collapsed, "Cells with repeated corners that now have a simpler shape");
  say(counts.cells_dropped, "Second copies of cells that were dropped");
  say(counts.faces_added, "Boundary faces that were missing or in no group, and now have one");
  say(counts.faces_dropped, "Repeated or loose faces that were dropped");
  return sentences;
}

/// Move the points, elements and periodic links of `stored` into `mesh`, if they differ. Returns whether they did.
bool adopt(mesh::Mesh& stored, mesh::Mesh& mesh) {
  const auto same_block = [](const mesh::Block& a, const mesh::Block& b) {
    return a.shape == b.shape && a.nodes == b.nodes;
  };
  const bool same = stored.points == mesh.points && std::ranges::equal(stored.cells, mesh.cells, same_block) &&
                    std::ranges::equal(stored.faces, mesh.faces, same_block);
  if (!same) {
    mesh.points = std::move(stored.points);
    mesh.cells = std::move(stored.cells);
    mesh.faces = std::move(stored.faces);
    mesh.periodic = std::move(stored.periodic);
  }
  stored = {};
  return !same;
}

}  // namespace

boundary::Boundary classify_mesh(MPI_Comm comm, mesh::Mesh& mesh, const std::string& mesh_name, const cad::Model& model,
                                 const boundary::BoundaryOptions& options) {
  try {
    boundary::Boundary boundary = boundary::classify(comm, mesh, model, options);
    mesh.periodic = boundary::links_of(mesh, boundary.periodic);
    return boundary;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", mesh_name, error.what()));
  }
}

ClassifiedMesh classify(Run& run, mesh::Mesh mesh) {
  run.found.tidied = mesh::tidy(mesh, run.mesh_name, run.comm);
  for (const std::string& sentence : describe(run.found.tidied)) note(run, sentence);
  require_memory(run.comm, estimate_bytes(mesh, run.options, size_of(run.comm)), run.mesh_name);
  boundary::Boundary boundary = classify_mesh(run.comm, mesh, run.mesh_name, *run.model, run.options.boundary);
  run.found.geometry = boundary::summarise(boundary, mesh, *run.model);
  for (const std::string& sentence : run.found.geometry.notes) note(run, sentence);
  if (run.start && run.place) {
    run.repair = run.start->repair;
    if (adopt(run.start->mesh, mesh))
      boundary = classify_mesh(run.comm, mesh, run.mesh_name, *run.model, run.options.boundary);
    note(run, fmt::format("Resuming from {} after {} penalty steps.", run.place->folder.string(),
                          run.start->schedule.steps.size()));
  }
  return {std::move(mesh), std::move(boundary)};
}

}  // namespace curvet::curving
