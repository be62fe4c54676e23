#include "curvet/job/convert_job.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/io/output.hpp"
#include "curvet/io/serendipity.hpp"
#include "curvet/mesh/tidy.hpp"
#include "curvet/mesh/topology.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet {
namespace {

/// The places of the nodes, less that of the first.
std::vector<Vec3> offsets_of(const Mesh& mesh, std::span<const Index> nodes) {
  std::vector<Vec3> offsets;
  for (const Index node : nodes) offsets.push_back(mesh.points[node] - mesh.points[nodes[0]]);
  return offsets;
}

/// Returns how many cells were inside out.
Index prove_or_turn(Mesh& mesh, const std::string& file) {
  Index turned = 0;
  Index number = 0;
  std::vector<Index> invalid;
  for (Block& block : mesh.cells) {
    const std::vector<int> mirror = nodes_of_part(block.shape, mesh.degree, block.shape, info(block.shape).mirror);
    for (Index cell = 0; cell < block.size(); ++cell, ++number) {
      const std::span<Index> nodes = std::span(block.nodes).subspan(cell * mirror.size(), mirror.size());
      if (proven_valid(block.shape, mesh.degree, offsets_of(mesh, nodes))) continue;
      const std::vector<Index> given(nodes.begin(), nodes.end());
      for (std::size_t i = 0; i < mirror.size(); ++i) nodes[i] = given[mirror[i]];
      ++turned;
      if (!proven_valid(block.shape, mesh.degree, offsets_of(mesh, nodes))) invalid.push_back(number);
    }
  }
  if (invalid.empty()) return turned;
  throw InputError(fmt::format("{}: {} cells are invalid, and no invalid mesh is written: {}", file, invalid.size(),
                               name_cells(mesh, invalid)));
}

/// List each side that is on the boundary or was listed, once and wound outwards. Returns how many are new.
Index relist_faces(Mesh& mesh) {
  const Entities sides = find_sides(mesh.cells, std::ssize(mesh.points));
  const Uses uses = find_uses(sides);
  std::vector<Block> faces;
  std::vector<bool> listed(sides.size());
  const auto list = [&](std::int32_t side, std::int32_t group) {
    if (side < 0 || listed[side]) return false;
    listed[side] = true;
    const SideCorners face = side_of(element(mesh.cells, uses.of(side)[0].element), uses.of(side)[0].local);
    std::vector<Index> nodes(node_count(face.shape, mesh.degree), -1);
    std::ranges::copy(face.corners(), nodes.begin());
    append(faces, face.shape, nodes, group);
    return true;
  };
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element(mesh.faces, number);
    list(find_entity(sides, face.nodes.first(corner_count(face.shape))), face.group);
  }
  Index added = 0;
  for (std::int32_t side = 0; side < sides.size(); ++side) added += uses.of(side).size() == 1 && list(side, no_group);
  mesh.faces = std::move(faces);
  complete_faces(mesh);
  return added;
}

/// Returns the first cell that is invalid once only its edges shape it, and how many are.
std::pair<Index, Index> find_spoiled(const MeshStream& mesh, const BlockStream& block, const Matrix& blend) {
  Index first = 0;
  Index count = 0;
  for_each_piece(mesh, block, [&](const Piece& piece) {
    std::vector<Vec3> blended(blend.rows);
    for (Index cell = 0; cell < element_count(piece.mesh.cells); ++cell) {
      const std::vector<Vec3> kept = offsets_of(piece.mesh, element(piece.mesh.cells, cell).nodes.first(blend.columns));
      for (int node = 0; node < blend.rows; ++node) blended[node] = combine(blend.row(node), kept);
      if (!proven_valid(block.shape, mesh.degree, blended) && count++ == 0) first = piece.first + cell;
    }
  });
  return {first, count};
}

}  // namespace

Notes write_proven(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options) {
  Notes notes;
  for (const BlockStream& block : mesh.cells) {
    const Matrix blend = keeps_edges_only(path, options) ? blend_of_edges(block.shape, mesh.degree) : Matrix();
    if (blend.rows == blend.columns) continue;
    const std::string_view shape = info(block.shape).name;
    if (const auto [first, count] = find_spoiled(mesh, block, blend); count > 0) {
      throw InputError(fmt::format(
          "{}: only the nodes on a {}'s edges reach the solver, and {} cells are invalid without the others, the first "
          "being {} {}; refine the mesh there, or write a format with complete cells",
          path.string(), shape, count, shape, first + 1));
    }
    notes.push_back(
        fmt::format("only the nodes on a {}'s edges reach the solver; each is proven valid without the others", shape));
  }
  for (std::string& note : write_mesh(path, mesh, options)) notes.push_back(std::move(note));
  return notes;
}

Notes run_convert_job(const ConvertJob& job) {
  MeshFile file = read_mesh_file(job.input);
  Mesh& mesh = file.mesh;
  check_output(job.output, mesh, mesh.degree, job.writing);
  TidyCounts counts;
  if (mesh.degree == 1) counts = tidy(mesh, job.input.string());
  counts.cells_turned += prove_or_turn(mesh, job.input.string());
  if (mesh.degree > 1) {
    counts.faces_added = relist_faces(mesh);
    drop_unused_points(mesh);
  }
  const auto note = [&](Index count, std::string_view what) {
    if (count > 0) file.notes.push_back(fmt::format("{}: {}", what, count));
  };
  note(counts.cells_turned, "cells turned the right way out");
  note(counts.cells_collapsed, "collapsed cells given their true shape");
  note(counts.cells_dropped, "second copies of cells left out");
  note(counts.faces_added, "boundary faces put in a new group");
  note(counts.faces_dropped, "faces left out, being second copies or on no cell");
  for (std::string& more : write_proven(job.output, stream_of(mesh), job.writing))
    file.notes.push_back(std::move(more));
  return std::move(file.notes);
}

}  // namespace curvet
