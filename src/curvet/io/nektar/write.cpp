#include "curvet/io/nektar/nektar.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/nektar/geometry.hpp"
#include "curvet/io/stream/output.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::io::nektar {
namespace {

/// An edge, a face or a cell.
struct Entity {
  element::Shape shape;
  std::array<std::int32_t, 6> parts;
  std::vector<Index> curve;  ///< Its nodes, in our order, if it is written with a curve.
};

class NektarWriter {
 public:
  NektarWriter(Output& out, const mesh::MeshStream& mesh, const std::vector<Index>& ranks)
      : out_(out),
        mesh_(mesh),
        ranks_(ranks),
        points_(mesh.point_count),
        rounding_(mesh::rounding_of(mesh.box)),
        vertices_(ranks.size(), -1) {
    for_each_point(mesh, [&](Index place, const Vec3& point) { points_[place] = point; });
  }

  void write() && {
    for (const mesh::BlockStream& block : mesh_.cells) add_cells(block);
    for (const mesh::BlockStream& block : mesh_.faces) add_members(block);
    const bool is_plane = mesh_.dimension == 2 && mesh::is_level(mesh_.box);
    out_.text("<?xml version=\"1.0\" encoding=\"utf-8\" ?>\n<NEKTAR>\n<GEOMETRY DIM=\"", mesh_.dimension, "\" SPACE=\"",
              is_plane ? 2 : 3, "\">\n");
    write_vertices();
    for (int dimension = 1; dimension <= mesh_.dimension; ++dimension) write_entities(dimension);
    write_curves();
    write_composites();
    out_.text("</NEKTAR>\n");
  }

 private:
  /// The nodes of the part of an element that has these corners.
  std::vector<Index> part_of(element::Shape whole, std::span<const Index> nodes, element::Shape part,
                             const std::vector<int>& corners) {
    std::vector<int>& order = orders_[{whole, corners}];
    if (order.empty()) order = element::nodes_of_entity(whole, mesh_.degree, part, corners);
    std::vector<Index> own;
    own.reserve(order.size());
    for (const int node : order) own.push_back(nodes[node]);
    return own;
  }

  bool is_bent(element::Shape shape, std::span<const Index> nodes) {
    element::Matrix& linear = linear_[shape];
    if (linear.rows == 0) linear = element::interpolation(shape, 1, mesh_.degree);
    for (int node = linear.columns; node < linear.rows; ++node) {
      Vec3 gap;
      for (int corner = 0; corner < linear.columns; ++corner)
        gap += linear(node, corner) * (points_[nodes[corner]] - points_[nodes[node]]);
      if (norm(gap) > rounding_) return true;
    }
    return false;
  }

  /// Returns its id. A face with a curve needs one on each of its edges, so those are `forced`.
  std::int32_t add(element::Shape shape, const std::vector<Index>& nodes, bool forced) {
    const int dimension = element::info(shape).dimension;
    std::vector<Entity>& list = entities_[dimension];
    auto id = static_cast<std::int32_t>(list.size());
    if (dimension < mesh_.dimension)
      id =
          ids_[dimension].try_emplace(face_key(std::span(nodes).first(element::corner_count(shape))), id).first->second;
    if (id == std::ssize(list)) {
      Entity entity{shape};
      if (dimension < 3 && is_bent(shape, nodes)) entity.curve = nodes;
      for (std::size_t k = 0; k < sides_of(shape).size(); ++k) {
        const std::vector<int>& side = sides_of(shape)[k];
        if (dimension == 1) vertices_[nodes[k]] = 0;
        entity.parts[k] = dimension == 1
                              ? static_cast<std::int32_t>(nodes[k])
                              : add(polygon_shape(side.size()), part_of(shape, nodes, polygon_shape(side.size()), side),
                                    !entity.curve.empty());
      }
      list.push_back(std::move(entity));
    }
    if (forced && list[id].curve.empty())
      list[id].curve = list[id].parts[0] == nodes[0] ? nodes : part_of(shape, nodes, shape, {1, 0});
    return id;
  }

  void add_cells(const mesh::BlockStream& block) {
    std::vector<Index> ranks(element::corner_count(block.shape));
    for_each_element(block, mesh_.degree, [&](Index i, std::span<const Index> nodes) {
      for (std::size_t k = 0; k < ranks.size(); ++k) ranks[k] = ranks_[nodes[k]];
      const std::int32_t id =
          add(block.shape, part_of(block.shape, nodes, block.shape, turned_corners(block.shape, ranks)), false);
      for (const std::int32_t group : mesh::groups_of(mesh_.groups, block.groups[i]))
        members_[{group, letters[static_cast<int>(block.shape)]}].push_back(id);
    });
  }

  void add_members(const mesh::BlockStream& block) {
    const int dimension = element::info(block.shape).dimension;
    for_each_element(block, mesh_.degree, [&](Index i, std::span<const Index> nodes) {
      const auto found = ids_[dimension].find(face_key(nodes.first(element::corner_count(block.shape))));
      if (found == ids_[dimension].end()) return;
      for (const std::int32_t group : mesh::groups_of(mesh_.groups, block.groups[i]))
        members_[{group, dimension == 1 ? 'E' : 'F'}].push_back(found->second);
    });
  }

  void put(const Vec3& point) { out_.text(' ', point[0], ' ', point[1], ' ', point[2]); }

  /// In the order of their ranks, so that NekMesh turns the cells as we do.
  void write_vertices() {
    std::vector<Index> places(ranks_.size());
    for (std::size_t place = 0; place < ranks_.size(); ++place) places[ranks_[place]] = static_cast<Index>(place);
    out_.text("<VERTEX>\n");
    std::int32_t id = 0;
    for (const Index place : places) {
      if (vertices_[place] < 0) continue;
      out_.text("<V ID=\"", vertices_[place] = id++, "\">");
      put(points_[place]);
      out_.text("</V>\n");
    }
    out_.text("</VERTEX>\n");
  }

  void write_entities(int dimension) {
    const std::string_view table = dimension == mesh_.dimension ? "ELEMENT" : dimension == 1 ? "EDGE" : "FACE";
    out_.text('<', table, ">\n");
    Index id = 0;
    for (const Entity& entity : entities_[dimension]) {
      const char letter = letters[static_cast<int>(entity.shape)];
      out_.text('<', letter, " ID=\"", id++, "\">");
      for (const std::int32_t part : std::span(entity.parts).first(sides_of(entity.shape).size()))
        out_.text(' ', dimension == 1 ? vertices_[part] : part);
      out_.text("</", letter, ">\n");
    }
    out_.text("</", table, ">\n");
  }

  void write_curves() {
    out_.text("<CURVED>\n");
    Index count = 0;
    for (const element::Shape shape : {element::Shape::line, element::Shape::triangle, element::Shape::quad}) {
      const std::string spacing = shape == element::Shape::triangle ? "NodalTriEvenlySpaced" : "PolyEvenlySpaced";
      std::vector<int> order;
      for (const Vec3& place : places_of(shape, spacing, mesh_.degree)) {
        order.push_back(element::node_at(shape, mesh_.degree,
                                         {static_cast<int>(std::lround(place[0] * mesh_.degree)),
                                          static_cast<int>(std::lround(place[1] * mesh_.degree)), 0}));
      }
      const bool is_edge = shape == element::Shape::line;
      const std::vector<Entity>& list = entities_[is_edge ? 1 : 2];
      for (std::size_t id = 0; id < list.size(); ++id) {
        if (list[id].shape != shape || list[id].curve.empty()) continue;
        out_.text(is_edge ? "<E" : "<F", " ID=\"", count++, is_edge ? "\" EDGEID=\"" : "\" FACEID=\"", id,
                  "\" NUMPOINTS=\"", order.size(), "\" TYPE=\"", spacing, "\">");
        for (const int node : order) put(points_[list[id].curve[node]]);
        out_.text(is_edge ? "</E>\n" : "</F>\n");
      }
    }
    out_.text("</CURVED>\n");
  }

  /// A composite holds one shape. That of a group's first shape has the group's id.
  void write_composites() {
    int last_id = 0;
    for (const mesh::Group& group : mesh_.groups) last_id = std::max(last_id, group.id);
    std::vector<int> domain;
    std::int32_t previous = mesh::no_group;
    out_.text("<COMPOSITE>\n");
    for (auto& [key, ids] : members_) {
      const mesh::Group& group = mesh_.groups[key.first];
      const int id = std::exchange(previous, key.first) == key.first ? ++last_id : group.id;
      if (group.dimension == mesh_.dimension) domain.push_back(id);
      out_.text("<C ID=\"", id, "\" NAME=\"", xml::escaped(group.name), "\"> ", key.second);
      for (std::size_t first = 0, last = 0; first < ids.size(); first = ++last) {
        while (last + 1 < ids.size() && ids[last + 1] == ids[last] + 1) ++last;
        out_.text(first == 0 ? '[' : ',', ids[first]);
        if (last > first) out_.text('-', ids[last]);
      }
      out_.text("] </C>\n");
    }
    const std::string all = fmt::format("C[{}]", fmt::join(domain, ","));
    out_.text("</COMPOSITE>\n<DOMAIN>\n<D ID=\"0\"> ", all, " </D>\n</DOMAIN>\n</GEOMETRY>\n<EXPANSIONS>\n");
    for (const int id : domain)
      out_.text("<E COMPOSITE=\"C[", id, "]\" NUMMODES=\"", mesh_.degree + 1, "\" TYPE=\"MODIFIED\" FIELDS=\"u\"/>\n");
    out_.text("</EXPANSIONS>\n");
  }

  Output& out_;
  const mesh::MeshStream& mesh_;
  const std::vector<Index>& ranks_;
  std::vector<Vec3> points_;
  double rounding_;
  std::vector<std::int32_t> vertices_;           ///< The id of each point that is a corner, or -1.
  std::array<std::vector<Entity>, 4> entities_;  ///< By dimension.
  std::array<std::map<FaceKey, std::int32_t>, 3> ids_;
  std::map<std::pair<std::int32_t, char>, std::vector<std::int32_t>> members_;  ///< By group and letter.
  std::map<std::pair<element::Shape, std::vector<int>>, std::vector<int>> orders_;
  std::map<element::Shape, element::Matrix> linear_;
};

}  // namespace

void write(const std::filesystem::path& path, const mesh::MeshStream& stream, const WriteOptions&) {
  const std::optional<std::vector<Index>> ranks = rank_vertices(stream);
  if (!ranks) throw InputError(fmt::format("{}: {}", path.string(), no_ranks));
  Output out(path);
  NektarWriter(out, stream, *ranks).write();
  out.commit();
}

}  // namespace curvet::io::nektar
