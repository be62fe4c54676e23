#include "curvet/io/su2/su2.hpp"

#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/output/mixed_degree.hpp"
#include "curvet/io/stream/output.hpp"
#include "curvet/io/su2/types.hpp"

namespace curvet::io::su2 {
namespace {

void write_element(Output& out, element::Shape shape, int highest, std::span<const Index> nodes,
                   std::vector<Index>& own) {
  const int degree = lower_element(shape, highest, nodes, own);
  out.text(linear_types[static_cast<int>(shape)] + 100 * (degree - 1));
  for (const int node : node_order(NodeOrder::su2, shape, degree)) out.text(' ', own[node]);
}

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions&) {
  Output out(path);
  out.text("NDIME= ", mesh.dimension, "\nNELEM= ", element_count(mesh.cells), '\n');
  std::vector<Index> own;
  Index cell = 0;
  for (const mesh::BlockStream& block : mesh.cells) {
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      write_element(out, block.shape, mesh.degree, nodes, own);
      out.text(' ', cell++, '\n');
    });
  }
  out.text("NPOIN= ", mesh.point_count, '\n');
  for_each_point(mesh, [&](Index number, const Vec3& point) {
    for (int axis = 0; axis < mesh.dimension; ++axis) out.text(point[axis], ' ');
    out.text(number, '\n');
  });
  out.text("NMARK= ", std::ranges::count(mesh.groups, mesh.dimension - 1, &mesh::Group::dimension), '\n');
  const std::vector<std::vector<mesh::Block>> markers = faces_by_group(mesh);
  for (std::size_t group = 0; group < markers.size(); ++group) {
    if (markers[group].empty()) continue;
    out.text("MARKER_TAG= ", mesh.groups[group].name, "\nMARKER_ELEMS= ", mesh::element_count(markers[group]), '\n');
    for (Index number = 0; number < mesh::element_count(markers[group]); ++number) {
      const mesh::Element face = mesh::element_at(markers[group], number);
      write_element(out, face.shape, mesh.degree, face.nodes, own);
      out.text('\n');
    }
  }
  out.commit();
}

}  // namespace curvet::io::su2
