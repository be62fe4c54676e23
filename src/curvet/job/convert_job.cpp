#include "curvet/job/convert_job.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/io/common/serendipity.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/write.hpp"
#include "curvet/job/write_proven.hpp"
#include "curvet/mesh/attachments.hpp"
#include "curvet/mesh/copies.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/plane.hpp"
#include "curvet/mesh/tidy.hpp"
#include "curvet/quality/proof.hpp"
#include "curvet/quality/shell.hpp"

namespace curvet::job {
namespace {

/// The places of the nodes, less that of the first.
std::vector<Vec3> offsets_of(const mesh::Mesh& mesh, std::span<const Index> nodes) {
  std::vector<Vec3> offsets;
  for (const Index node : nodes) offsets.push_back(mesh.points[node] - mesh.points[nodes[0]]);
  return offsets;
}

/// Returns how many cells were inside out.
Index prove_or_turn(mesh::Mesh& mesh, const std::string& file) {
  const auto is_valid = [&, is_surface = mesh::is_surface(mesh)](element::Shape shape, std::span<const Index> nodes) {
    const std::vector<Vec3> offsets = offsets_of(mesh, nodes);
    return quality::proven_valid(shape, mesh.degree,
                                 is_surface ? quality::seen_from_above(shape, mesh.degree, offsets) : offsets);
  };
  Index turned = 0;
  Index number = 0;
  std::vector<Index> invalid;
  for (mesh::Block& block : mesh.cells) {
    const std::vector<int> mirror =
        element::nodes_of_entity(block.shape, mesh.degree, block.shape, element::info(block.shape).mirror);
    for (Index cell = 0; cell < block.size(); ++cell, ++number) {
      const std::span<Index> nodes = std::span(block.nodes).subspan(cell * mirror.size(), mirror.size());
      if (is_valid(block.shape, nodes)) continue;
      const std::vector<Index> given(nodes.begin(), nodes.end());
      for (std::size_t i = 0; i < mirror.size(); ++i) nodes[i] = given[mirror[i]];
      ++turned;
      if (!is_valid(block.shape, nodes)) invalid.push_back(number);
    }
  }
  if (invalid.empty()) return turned;
  throw InputError(fmt::format("{}: {} cells are invalid, and no invalid mesh is written: {}", file, invalid.size(),
                               mesh::name_cells(mesh, invalid)));
}

/// List each facet that is on the boundary or was listed, once and wound outwards. Returns how many are new.
Index relist_faces(mesh::Mesh& mesh) {
  const mesh::Entities facets = mesh::find_facets(mesh.cells, std::ssize(mesh.points));
  const mesh::Adjacency adjacency = mesh::find_adjacency(facets);
  std::vector<mesh::Block> faces;
  std::vector<bool> listed(facets.size());
  const auto list = [&](std::int32_t facet, std::int32_t group, Index number) {
    if (facet < 0 || listed[facet]) return false;
    listed[facet] = true;
    const mesh::FacetCorners face =
        mesh::facet_of(mesh::element_at(mesh.cells, adjacency.of(facet)[0].element), adjacency.of(facet)[0].local);
    std::vector<Index> nodes(element::node_count(face.shape, mesh.degree), -1);
    std::ranges::copy(face.corners(), nodes.begin());
    mesh::append(faces, face.shape, nodes, group, number);
    return true;
  };
  for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(mesh.faces, number);
    list(mesh::find_entity(facets, face.nodes.first(element::corner_count(face.shape))), face.group,
         mesh::file_number(mesh.faces, number));
  }
  Index added = 0;
  for (std::int32_t facet = 0; facet < facets.size(); ++facet)
    added += adjacency.of(facet).size() == 1 && list(facet, mesh::no_group, 0);
  mesh.faces = std::move(faces);
  io::complete_faces(mesh);
  return added;
}

}  // namespace

io::Notes run_convert_job(const ConvertJob& job) {
  io::MeshFile file = io::read_mesh_file(job.input);
  mesh::Mesh& mesh = file.mesh;
  io::check_output(job.output, mesh::stream_of(mesh), mesh.degree, job.writing);
  const Rows frame = mesh::level(mesh);
  mesh::TidyCounts counts;
  if (mesh.degree == 1) counts = mesh::tidy(mesh, job.input.string());
  counts.cells_turned += prove_or_turn(mesh, job.input.string());
  if (mesh.degree > 1) {
    mesh::detach_shells(mesh);
    mesh::gather_groups_of_copies(mesh, mesh.faces);
    counts.faces_added = relist_faces(mesh);
    mesh::drop_unused_points(mesh);
  }
  const auto note = [&](Index count, std::string_view what) {
    if (count > 0) file.notes.push_back(fmt::format("{}: {}", what, count));
  };
  note(counts.cells_turned, "cells turned the right way out");
  note(counts.cells_collapsed, "collapsed cells given their true shape");
  note(counts.cells_dropped, "second copies of cells left out");
  note(counts.faces_added, "boundary faces put in a new group");
  note(counts.faces_dropped, "faces left out, being second copies or on no cell");
  for (std::string& more : write_proven(job.output, mesh::unlevelled(mesh::stream_of(mesh), frame), job.writing))
    file.notes.push_back(std::move(more));
  return std::move(file.notes);
}

}  // namespace curvet::job
