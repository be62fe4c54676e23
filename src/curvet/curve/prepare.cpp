#include "curvet/curve/prepare.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"

namespace curvet {

std::vector<std::string> describe(const TidyCounts& counts) {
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

Boundary place_on_model(MPI_Comm comm, Mesh& mesh, const std::string& mesh_name, const Model& model,
                        const BoundaryOptions& options) {
  try {
    Boundary boundary = classify(comm, mesh, model, options);
    mesh.periodic = links_of(mesh, boundary.periodic);
    return boundary;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", mesh_name, error.what()));
  }
}

bool adopt(Mesh& stored, Mesh& mesh) {
  const auto same_block = [](const Block& a, const Block& b) { return a.shape == b.shape && a.nodes == b.nodes; };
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

}  // namespace curvet
