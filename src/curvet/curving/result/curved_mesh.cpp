#include "curvet/curving/result/curved_mesh.hpp"

#include <algorithm>

#include "curvet/element/nodes.hpp"
#include "curvet/mesh/straight_nodes.hpp"

namespace curvet::curving::inline result {
namespace {

std::vector<mesh::BlockStream> block_streams(const CurvedMesh& mesh, bool cells, const mesh::NodeLayout& layout,
                                             std::span<const Index> first_nodes) {
  std::vector<mesh::BlockStream> streams;
  Index start = 0;
  for (const mesh::Block& block : cells ? mesh.linear.cells : mesh.linear.faces) {
    const std::size_t width = element::node_count(block.shape, mesh.degree);
    const auto read = [&mesh, &layout, first_nodes, cells, start, width](Index first, std::span<Index> nodes) {
      for (Index number = start + first; !nodes.empty(); nodes = nodes.subspan(width), ++number) {
        const mesh::ElementEntities entities =
            (cells ? mesh::entities_of_cell : mesh::entities_of_face)(*mesh.topology, mesh.linear, number);
        mesh::number_nodes(layout, entities, cells, first_nodes, nodes.first(width));
      }
    };
    streams.push_back({block.shape, block.groups, read, {block.numbers}});
    start += block.size();
  }
  return streams;
}

mesh::FieldStream field_stream(const std::string& name, const std::vector<double>& all) {
  return {name, [&all](Index first, std::span<double> values) {
            std::copy_n(all.begin() + first, values.size(), values.begin());
          }};
}

/// On rank 0, call use(layout, each entity's first node, a reader of the points).
template <class Use>
void read_points(const CurvedMesh& mesh, const Use& use) {
  fem::read_on_root(mesh.points, [&](const fem::NodeReader& read) {
    const mesh::NodeLayout layout = mesh::node_layout(mesh.degree);
    const std::vector<Index> first_nodes = mesh::first_global_nodes(*mesh.topology, layout);
    const mesh::StraightNodes straight(mesh.linear, *mesh.topology, mesh.degree, first_nodes);
    use(layout, first_nodes, [&, read_band = fem::as_points(read)](Index first, std::span<Vec3> points) {
      straight.place(first, points);
      read_band(first, points);
      const auto end = mesh.shifts.lower_bound(first + std::ssize(points));
      for (auto shift = mesh.shifts.lower_bound(first); shift != end; ++shift)
        points[shift->first - first] += shift->second;
    });
  });
}

}  // namespace

void points_on_root(const CurvedMesh& mesh, const std::function<void(const mesh::PointReader&)>& use) {
  read_points(mesh, [&](const mesh::NodeLayout&, std::span<const Index>, const mesh::PointReader& read) { use(read); });
}

void stream_on_root(const CurvedMesh& mesh, const std::function<void(const mesh::MeshStream&)>& use) {
  read_points(mesh, [&](const mesh::NodeLayout& layout, std::span<const Index> first_nodes,
                        const mesh::PointReader& read) {
    mesh::MeshStream unsplit{.dimension = mesh.linear.dimension,
                             .degree = mesh.degree,
                             .point_count = mesh.points.size,
                             .box = mesh.box,
                             .read_points = read,
                             .cells = block_streams(mesh, true, layout, first_nodes),
                             .faces = block_streams(mesh, false, layout, first_nodes),
                             .groups = mesh.linear.groups,
                             .periodic = mesh.periodic,
                             .cell_fields = {field_stream("quality", mesh.quality),
                                             field_stream("jacobian", mesh.jacobian), field_stream("gap", mesh.gap)},
                             .numbers = {mesh.linear.numbers},
                             .attachments = &mesh.linear.attachments,
                             .splits = mesh.linear.splits};
    use(as_written(layers::split_layers(std::move(unsplit), mesh.cuts), mesh.frame));
  });
}

}  // namespace curvet::curving::inline result
