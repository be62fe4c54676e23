#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/scale.hpp"
#include "curvet/boundary/supports.hpp"

namespace curvet {
namespace {

void check_numbers(const Model& model, int dimension, const std::vector<int>& numbers) {
  const int count = dimension == 2 ? model.faces : model.edges;
  const char* noun = dimension == 2 ? "face" : "edge";
  for (const int number : numbers) {
    if (number >= 1 && number <= count) continue;
    throw InputError(
        fmt::format("{} has no {} {}: its {}s are numbered 1 to {}", model.path.string(), noun, number, noun, count));
  }
}

void check_input(const Mesh& mesh, const Model& model, const BoundaryOptions& options) {
  if (mesh.faces.empty()) throw InputError("the mesh has no boundary");
  if (mesh.dimension == 3 && model.faces == 0) {
    throw InputError(fmt::format("the mesh is 3D, but the model {} holds only curves", model.path.string()));
  }
  if (options.cad_scale && !(*options.cad_scale > 0 && std::isfinite(*options.cad_scale))) {
    throw InputError(fmt::format("the CAD scale must be a positive number, not {}", *options.cad_scale));
  }
  for (const std::vector<int>& set : options.joined) check_numbers(model, mesh.dimension - 1, set);
  for (const std::vector<int>& set : options.parted) check_numbers(model, mesh.dimension - 1, set);
  check_numbers(model, 1, options.kept_edges);
  check_numbers(model, 1, options.dropped_edges);
}

/// The copy follows the source, so the source should be the side that has the CAD.
void take_sources_from_cad(Boundary& boundary) {
  for (PeriodicPair& pair : boundary.periodic) {
    const auto lacking = [&](Index FacePair::*side) {
      return std::ranges::count_if(
          pair.faces, [&](const FacePair& faces) { return lacks_cad(boundary.face_anchors[faces.*side]); });
    };
    if (lacking(&FacePair::source) > lacking(&FacePair::copy)) pair = reversed(pair);
  }
}

}  // namespace

Boundary classify(MPI_Comm comm, const Mesh& mesh, const Model& model, const BoundaryOptions& options) {
  Boundary boundary{mesh.dimension};
  Skin skin;
  together(comm, [&] {
    check_input(mesh, model, options);
    Periodicity periodicity = find_periodicity(mesh, options.periodic);
    boundary.periodic = std::move(periodicity.pairs);
    boundary.unmatched = std::move(periodicity.unmatched);
    skin = make_skin(mesh);
    boundary.cad_scale = options.cad_scale ? *options.cad_scale : find_scale(skin, model);
    boundary.cad_shift = shift_for(skin, model, boundary.cad_scale);
    rescale(skin, boundary.cad_scale, boundary.cad_shift);
  });
  const Placement placement = place(comm, skin, model);
  boundary.facing = placement.facing;
  together(comm, [&] {
    const Roles roles = assign_roles(mesh, skin, model, placement, boundary.periodic, options);
    build_supports({skin, model, placement, roles, options}, boundary);
  });
  take_sources_from_cad(boundary);
  boundary.vertex_of = std::move(skin.vertex_of);
  boundary.edges = std::move(skin.edges);
  return boundary;
}

}  // namespace curvet
