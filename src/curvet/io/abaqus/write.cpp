#include "curvet/io/abaqus/abaqus.hpp"

#include "curvet/io/abaqus/deck.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/grouping.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/stream/output.hpp"

namespace curvet::io::abaqus {
namespace {

/// CalculiX reads only the first 20 characters of a number.
void write_real(Output& out, double value) {
  std::array<char, 32> text{};
  char* end = std::to_chars(text.begin(), text.end(), value).ptr;
  for (int digits = 16; end - text.data() > 20; --digits) {
    end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  }
  out.text(std::string_view(text.data(), end));
}

/// Places from 0 as labels from 1. A line holds 16 at most, and ends in a comma if an element goes on.
void write_labels(Output& out, std::span<const Index> places, std::string_view line_break = "\n") {
  for (std::size_t i = 0; i < places.size(); ++i) out.text(i == 0 ? "" : i % 16 == 0 ? line_break : ",", places[i] + 1);
  if (!places.empty()) out.text('\n');
}

/// The nodes that are written: those on corners and edges.
std::vector<bool> find_edge_nodes(const mesh::MeshStream& mesh) {
  std::vector<bool> kept(mesh.point_count);
  for (const mesh::BlockStream& block : mesh.cells) {
    const int count = edge_node_count(block.shape, mesh.degree);
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      for (const Index node : nodes.first(count)) kept[node] = true;
    });
  }
  return kept;
}

void write_cells(Output& out, const mesh::MeshStream& mesh) {
  std::vector<std::vector<Index>> sets(mesh.groups.size());
  Index cell = 0;
  std::vector<Index> line;
  for (const mesh::BlockStream& block : mesh.cells) {
    const int count = edge_node_count(block.shape, mesh.degree);
    const auto order = std::span(node_order(NodeOrder::abaqus, block.shape, mesh.degree)).first(count);
    out.text("*ELEMENT, TYPE=", mesh.dimension == 2 ? "CPS" : "C3D", count, ", ELSET=EALL\n");
    for_each_element(block, mesh.degree, [&](Index i, std::span<const Index> nodes) {
      sets[block.groups[i]].push_back(cell);
      line = {cell++};
      for (const int node : order) line.push_back(nodes[node]);
      write_labels(out, line, ",\n");
    });
  }
  for (std::size_t group = 0; group < sets.size(); ++group) {
    if (!sets[group].empty()) out.text("*ELSET, ELSET=", mesh.groups[group].name, '\n');
    write_labels(out, sets[group]);
  }
}

/// Each group of faces is a surface, for loads, and a set of nodes, for constraints.
void write_faces(Output& out, const mesh::MeshStream& mesh, const std::vector<bool>& kept) {
  const std::vector<Owner> owners = find_owners(mesh);
  std::vector<std::vector<Owner>> surfaces(mesh.groups.size());
  auto owner = owners.begin();
  for (const mesh::BlockStream& block : mesh.faces) {
    for (const std::int32_t group : block.groups) {
      if (owner->count > 0) surfaces[group].push_back(*owner);
      ++owner;
    }
  }
  const std::vector<std::vector<mesh::Block>> faces = faces_by_group(mesh);
  for (std::size_t group = 0; group < surfaces.size(); ++group) {
    if (surfaces[group].empty()) continue;
    out.text("*SURFACE, NAME=", mesh.groups[group].name, ", TYPE=ELEMENT\n");
    for (const Owner& side : surfaces[group]) {
      const auto& candidates = face_corners(side.shape);
      const auto face = std::ranges::find_if(candidates, [&](const std::vector<int>& corners) {
        return std::ranges::is_permutation(corners, element::info(side.shape).facets[side.side].corners);
      });
      out.text(side.cell + 1, ",S", face - candidates.begin() + 1, '\n');
    }
    std::vector<Index> nodes;
    for (const mesh::Block& block : faces[group]) {
      std::ranges::copy_if(block.nodes, std::back_inserter(nodes), [&](Index node) { return kept[node]; });
    }
    std::ranges::sort(nodes);
    out.text("*NSET, NSET=", mesh.groups[group].name, '\n');
    write_labels(out, {nodes.begin(), std::unique(nodes.begin(), nodes.end())});
  }
}

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options) {
  Output out(path);
  const std::vector<bool> kept = find_edge_nodes(mesh);
  out.text("*NODE, NSET=NALL\n");
  for_each_point(mesh, [&](Index number, const Vec3& point) {
    if (!kept[number]) return;
    out.text(number + 1);
    for (const double coordinate : point.xyz) {
      out.text(", ");
      write_real(out, coordinate);
    }
    out.text('\n');
  });
  write_cells(out, mesh);
  write_faces(out, mesh, kept);
  for (std::size_t link = 0; link < mesh.periodic.size(); ++link) {
    for (const int side : {0, 1}) {
      std::vector<Index> nodes;
      for (const auto& pair : mesh.periodic[link].nodes) {
        if (kept[pair[0]] && kept[pair[1]]) nodes.push_back(pair[side]);
      }
      // CalculiX does not know the parameter that keeps Abaqus from sorting a set.
      out.text("*NSET, NSET=", periodic_set(link, side), options.solver.empty() ? ", UNSORTED\n" : "\n");
      write_labels(out, nodes);
    }
  }
  out.commit();
}

}  // namespace curvet::io::abaqus
