#include "curvet/io/common/builder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "curvet/base/error.hpp"

namespace curvet::io::inline common {
namespace {

/// In proportion to the straight cell's volume, or to its area in the xy plane.
double signed_size(element::Shape shape, std::span<const Index> nodes, std::span<const Vec3> points) {
  double size = 0;
  for (const element::Facet& facet : element::info(shape).facets) {
    const auto at = [&](std::size_t i) {
      return points[nodes[facet.corners[i % facet.corners.size()]]] - points[nodes[0]];
    };
    if (facet.corners.size() == 2) {
      size += cross(at(0), at(1))[2];
      continue;
    }
    Vec3 middle;
    for (std::size_t i = 0; i < facet.corners.size(); ++i) middle += at(i) / static_cast<double>(facet.corners.size());
    size += dot(middle, cross(at(2) - at(0), at(3) - at(1)));
  }
  return size;
}

}  // namespace

void MeshBuilder::refuse_odd_cells(int dimension) {
  if (dimension == 3 && odd_[3].count == 0 && odd_[2].count > 0)
    note(fmt::format("faces left out, being no triangles or quads: {}", odd_[2].count));
  const OddElements& odd = odd_[dimension];
  if (odd.count == 0) return;
  Index cells = odd.count;
  for (const Batch& batch : batches_) cells += dimension_of(batch.type) == dimension ? std::ssize(batch.groups) : 0;
  Box first;
  Box all;
  for (std::size_t i = 0; i < odd.tags.size(); ++i) {
    const Index point = find_point(odd.tags[i]);
    if (point < 0)
      throw InputError(fmt::format("{}: a cell uses node {}, which the file does not define", file_, odd.tags[i]));
    extend(all, points_[point]);
    if (i < odd.of_first) extend(first, points_[point]);
  }
  throw InputError(fmt::format(
      "{}: {} of the {} cells are {}, and cannot be curved. The first is this one, at ({:.6g}), and they lie from "
      "({:.6g}) to ({:.6g}). "
      "Mesh again without {} or hanging nodes",
      place_(odd.first_place), odd.count, cells,
      dimension == 3 ? "polyhedra that are no tet, prism, pyramid or hex" : "polygons that are no triangle or quad",
      fmt::join((0.5 * (first.low + first.high)).xyz, ", "), fmt::join(all.low.xyz, ", "),
      fmt::join(all.high.xyz, ", "), dimension == 3 ? "polyhedra" : "polygons"));
}

void MeshBuilder::add_midside_nodes(int dimension) {
  const bool has_incomplete = std::ranges::any_of(batches_, [&](const Batch& batch) {
    return dimension_of(batch.type) == dimension && batch.type.degree == 2 &&
           node_count(batch.type) < element::node_count(batch.type.shape, 2);
  });
  for (Batch& batch : batches_) {
    if (!has_incomplete || dimension_of(batch.type) != dimension || batch.type.degree != 1) continue;
    const int corners = node_count(batch.type);
    batch.type = {batch.type.shape, 2, Fill::edges};
    std::vector<Index> nodes(batch.groups.size() * node_count(batch.type), absent);
    for (std::size_t i = 0; i < batch.groups.size(); ++i)
      std::copy_n(&batch.nodes[i * corners], corners, &nodes[i * node_count(batch.type)]);
    batch.nodes = std::move(nodes);
  }
  if (std::ranges::none_of(batches_, [](const Batch& batch) { return std::ranges::count(batch.nodes, absent) > 0; }))
    return;

  std::map<std::pair<Index, Index>, Index> middles;
  const auto for_each_middle = [&](const auto& visit) {
    for (Batch& batch : batches_) {
      const element::ShapeInfo& shape = element::info(batch.type.shape);
      for (std::size_t at = 0; batch.type.degree == 2 && at < batch.nodes.size(); at += node_count(batch.type)) {
        Index* middle = &batch.nodes[at + shape.corners.size()];
        for (const auto& [a, b] : shape.edges)
          visit(std::minmax({batch.nodes[at + a], batch.nodes[at + b]}), *middle++);
      }
    }
  };
  for_each_middle([&](const std::pair<Index, Index>& ends, Index node) {
    if (node != absent) middles.try_emplace(ends, node);
  });
  for_each_middle([&](const std::pair<Index, Index>& ends, Index& node) {
    if (node != absent) return;
    node = middles.try_emplace(ends, std::ssize(points_)).first->second;
    if (node < std::ssize(points_)) return;
    if (tags_.back() == std::numeric_limits<Index>::max())
      throw InputError(fmt::format("{}: node {} is past the limit", file_, tags_.back()));
    add_point(tags_.back() + 1, 0.5 * (points_[ends.first] + points_[ends.second]));
  });
}

void MeshBuilder::turn_cells(int dimension) {
  if (winding_ == Winding::as_ours || (winding_ == Winding::by_majority && dimension == 2)) return;
  for (Batch& batch : batches_) {
    if (dimension_of(batch.type) != dimension) continue;
    const element::Shape shape = batch.type.shape;
    const int width = node_count(batch.type);
    const auto nodes_of = [&](std::size_t cell) { return std::span(batch.nodes).subspan(cell * width, width); };
    std::vector<bool> is_inside_out(batch.groups.size());
    for (std::size_t cell = 0; cell < batch.groups.size(); ++cell)
      is_inside_out[cell] = signed_size(shape, nodes_of(cell), points_) < 0;
    if (winding_ == Winding::by_majority)
      is_inside_out.assign(batch.groups.size(), 2 * std::ranges::count(is_inside_out, true) > std::ssize(batch.groups));
    const std::vector<int> mirror =
        element::nodes_of_entity(shape, batch.type.degree, shape, element::info(shape).mirror);
    std::vector<Index> given;
    for (std::size_t cell = 0; cell < batch.groups.size(); ++cell) {
      if (!is_inside_out[cell]) continue;
      given.assign(nodes_of(cell).begin(), nodes_of(cell).end());
      for (int i = 0; i < width; ++i) nodes_of(cell)[i] = given[mirror[i]];
    }
  }
}

}  // namespace curvet::io::inline common
