#include "curvet/io/common/builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/io/common/one_degree.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/common/serendipity.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::io::inline common {
namespace {

bool is_midside(const ElementType& type, int node) {
  return type.degree == 2 && node >= element::corner_count(type.shape) && node < edge_node_count(type.shape, 2);
}

/// Add elements to the block of their shape. Each keeps its first `kept` nodes, and the others become -1.
void merge(std::vector<mesh::Block>& blocks, mesh::Block batch, Index kept, Index width) {
  const Index given = std::ssize(batch.nodes) / batch.size();
  if (kept != width || given != width) {
    std::vector<Index> padded(batch.size() * width, -1);
    for (Index i = 0; i < batch.size(); ++i) std::copy_n(&batch.nodes[i * given], kept, &padded[i * width]);
    batch.nodes = std::move(padded);
  }
  const auto block = std::ranges::find(blocks, batch.shape, &mesh::Block::shape);
  if (block == blocks.end()) {
    blocks.push_back(std::move(batch));
  } else {
    block->nodes.insert(block->nodes.end(), batch.nodes.begin(), batch.nodes.end());
    if (!batch.numbers.empty()) block->numbers.resize(block->groups.size());
    block->numbers.insert(block->numbers.end(), batch.numbers.begin(), batch.numbers.end());
    block->groups.insert(block->groups.end(), batch.groups.begin(), batch.groups.end());
  }
}

/// Give the faces of a block the mesh's width. One with a corner in no cell keeps its own shape, on new points. The
/// others have -1 past their corners.
void complete_loose_faces(const ElementType& type, mesh::Mesh& mesh, mesh::Block& block) {
  std::vector<bool> in_cell(mesh.points.size());
  for (const mesh::Block& cells : mesh.cells) {
    for (const Index node : cells.nodes) {
      if (node >= 0) in_cell[node] = true;
    }
  }
  const element::Matrix weights = raising(type, mesh.degree);
  const int corners = element::corner_count(type.shape);
  std::vector<Index> nodes;
  for (Index face = 0; face < block.size(); ++face) {
    const std::span<const Index> given = std::span(block.nodes).subspan(face * node_count(type), node_count(type));
    const bool is_loose = std::ranges::any_of(given.first(corners), [&](Index corner) { return !in_cell[corner]; });
    std::vector<Vec3> points;
    for (const Index node : given) points.push_back(mesh.points[node]);
    for (int n = 0; n < weights.rows; ++n) {
      const bool is_given = n < corners || (is_loose && type.degree == mesh.degree && n < std::ssize(given));
      nodes.push_back(is_given ? given[n] : is_loose ? std::ssize(mesh.points) : -1);
      if (!is_given && is_loose) mesh.points.push_back(element::combine(weights.row(n), points));
    }
  }
  block.nodes = std::move(nodes);
}

}  // namespace

void MeshBuilder::sort_points() {
  if (std::ranges::adjacent_find(tags_, std::greater_equal()) == tags_.end()) return;
  std::vector<std::pair<Index, Index>> order;
  order.reserve(tags_.size());
  for (const Index tag : tags_) order.emplace_back(tag, order.size());
  std::ranges::sort(order);
  std::vector<Vec3> sorted;
  tags_.clear();
  for (const auto& [tag, place] : order) {
    if (tags_.empty() || tags_.back() != tag) {
      tags_.push_back(tag);
      sorted.push_back(points_[place]);
    } else if (sorted.back() != points_[place]) {
      throw InputError(fmt::format("{}: node {} is defined twice, at different places", file_, tag));
    }
  }
  points_ = std::move(sorted);
}

Index MeshBuilder::find_point(Index tag) const {
  // Most files count their nodes without gaps.
  const std::size_t guess = static_cast<std::size_t>(tag) - static_cast<std::size_t>(tags_.front());
  if (guess < tags_.size() && tags_[guess] == tag) return static_cast<Index>(guess);
  const auto found = std::ranges::lower_bound(tags_, tag);
  return found != tags_.end() && *found == tag ? found - tags_.begin() : -1;
}

void MeshBuilder::resolve_nodes(Batch& batch) const {
  for (std::size_t i = 0; i < batch.nodes.size(); ++i) {
    if (batch.nodes[i] == absent && is_midside(batch.type, static_cast<int>(i % node_count(batch.type)))) continue;
    const Index point = find_point(batch.nodes[i]);
    if (point < 0) {
      throw InputError(fmt::format("{}: a {} uses node {}, which the file does not define",
                                   place_(batch.places[i / node_count(batch.type)]),
                                   element::info(batch.type.shape).name, batch.nodes[i]));
    }
    batch.nodes[i] = point;
  }
}

void MeshBuilder::claim_boundary(int dimension) {
  std::vector<mesh::Block> cells;
  for (const Batch& batch : batches_) {
    const element::Shape shape = batch.type.shape;
    if (element::info(shape).dimension != dimension) continue;
    merge(cells, {shape, batch.nodes, batch.groups}, element::corner_count(shape), element::corner_count(shape));
  }
  const mesh::Entities facets = mesh::find_facets(cells, std::ssize(points_));
  const mesh::Adjacency uses = mesh::find_adjacency(facets);
  std::vector<bool> listed(facets.size());
  std::vector<Index> tags;
  const auto claimant = [&](std::span<const Index> corners) {
    tags.clear();
    for (const Index corner : corners) tags.push_back(tags_[corner]);
    return node_sets_.smallest_holding(tags);
  };

  std::vector<bool> inner(points_.size());
  for (const mesh::Block& block : cells) {
    for (const Index corner : block.nodes) inner[corner] = true;
  }
  std::vector<std::pair<std::int32_t, mesh::FacetCorners>> boundary;
  for (std::int32_t side = 0; side < facets.size(); ++side) {
    if (uses.of(side).size() != 1) continue;
    boundary.emplace_back(side,
                          mesh::facet_of(mesh::element_at(cells, uses.of(side)[0].element), uses.of(side)[0].local));
    for (const Index corner : boundary.back().second.corners()) inner[corner] = false;
  }
  // A set that reaches inside the mesh stands for a volume.
  for (std::size_t point = 0; point < inner.size(); ++point) {
    if (inner[point]) node_sets_.forget_sets_with(tags_[point]);
  }

  for (Batch& batch : batches_) {
    const int width = node_count(batch.type);
    for (std::size_t i = 0; element::info(batch.type.shape).dimension == dimension - 1 && i < batch.groups.size();
         ++i) {
      const auto corners = std::span(batch.nodes).subspan(i * width, element::corner_count(batch.type.shape));
      if (batch.groups[i] == mesh::no_group) batch.groups[i] = claimant(corners);
      if (const std::int32_t side = mesh::find_entity(facets, corners); side >= 0) listed[side] = true;
    }
  }
  for (const auto& [side, face] : boundary) {
    const std::int32_t group = listed[side] ? mesh::no_group : claimant(face.corners());
    if (group != mesh::no_group) add_element({face.shape}, face.corners(), group, 0);
  }
}

void MeshBuilder::resolve_links(int dimension) {
  for (mesh::PeriodicLink& link : links_) {
    for (auto& pair : link.nodes) pair = {find_point(pair[0]), find_point(pair[1])};
    // A mesher that saves only grouped elements still lists the pairs of the nodes that it left out.
    std::erase_if(link.nodes, [](const auto& pair) { return pair[0] < 0 || pair[1] < 0; });
  }
  for (std::vector<FacePair>& pairs : paired_faces_) {
    for (FacePair& pair : pairs) {
      for (std::vector<Index>& face : pair)
        std::ranges::transform(face, face.begin(), [&](Index tag) { return find_point(tag); });
    }
    links_.push_back(link_of_faces(pairs, points_, dimension));
    if (links_.back().nodes.empty())
      note("a periodic pair is left out, since no rigid motion takes its faces to each other");
  }
}

void MeshBuilder::take_mixed_cells(mesh::Mesh& mesh) {
  std::vector<ElementsOfDegree> cells;
  for (Batch& batch : batches_) {
    const auto [shape, degree, fill] = batch.type;
    if (element::info(shape).dimension < mesh.dimension) continue;
    if (node_count(batch.type) != element::node_count(shape, degree)) {
      throw InputError(
          fmt::format("{}: a {} lacks its inner nodes, and the cells differ in degree; use complete cells, or one "
                      "degree throughout",
                      place_(batch.places[0]), element::info(shape).name));
    }
    cells.push_back({degree,
                     {shape, std::move(batch.nodes), std::move(batch.groups), std::move(batch.numbers)},
                     std::move(batch.places)});
  }
  Index nodes = 0;
  for (const ElementsOfDegree& each : cells)
    nodes += each.block.size() * element::node_count(each.block.shape, mesh.degree);
  if (nodes > limits::count)
    throw InputError(fmt::format("{}: at degree {} its cells list over {} nodes, which is the limit for mixed degrees",
                                 file_, mesh.degree, limits::count));
  if (const std::optional<Index> apart = raise_to_one_degree(cells, mesh)) {
    throw InputError(fmt::format("{}: this cell does not meet a neighbour of higher degree; use one degree throughout",
                                 place_(*apart)));
  }
}

void MeshBuilder::take_elements(mesh::Mesh& mesh) {
  const bool is_mixed =
      (joins_inner_nodes_ && mesh.degree > 1) || std::ranges::any_of(batches_, [&](const Batch& batch) {
        return dimension_of(batch.type) == mesh.dimension && batch.type.degree != mesh.degree;
      });
  if (is_mixed) take_mixed_cells(mesh);
  bool cells_lack_nodes = false;
  bool faces_lack_nodes = is_mixed;
  for (const int dimension : {mesh.dimension, mesh.dimension - 1}) {
    for (Batch& batch : batches_) {
      const bool is_cell = dimension == mesh.dimension;
      if (dimension_of(batch.type) != dimension || (is_cell && is_mixed)) continue;
      const element::Shape shape = batch.type.shape;
      const int width = element::node_count(shape, mesh.degree);
      const bool whole = batch.type.degree == mesh.degree && node_count(batch.type) == width;
      (is_cell ? cells_lack_nodes : faces_lack_nodes) |= !whole;
      mesh::Block block{shape, std::move(batch.nodes), std::move(batch.groups), std::move(batch.numbers)};
      if (!is_cell && !whole) complete_loose_faces(batch.type, mesh, block);
      merge(is_cell ? mesh.cells : mesh.faces, std::move(block), is_cell ? node_count(batch.type) : width, width);
    }
  }
  if (cells_lack_nodes) complete_cells(mesh);
  if (!faces_lack_nodes || mesh.degree == 1) return;
  const Index listed = mesh::element_count(mesh.faces);
  complete_faces(mesh);
  if (const Index lost = listed - mesh::element_count(mesh.faces); lost > 0)
    note(fmt::format("faces left out, being on no cell: {}", lost));
}

MeshFile MeshBuilder::finish(std::string format) && {
  MeshFile result{.format = std::move(format)};
  mesh::Mesh& mesh = result.mesh;
  if (points_.empty()) throw InputError(fmt::format("{}: holds no nodes", file_));
  mesh.dimension = 0;
  for (const Batch& batch : batches_) mesh.dimension = std::max(mesh.dimension, dimension_of(batch.type));
  for (const int dimension : {2, 3})
    mesh.dimension = std::max(mesh.dimension, odd_[dimension].count > 0 ? dimension : 0);
  if (mesh.dimension < 2) throw InputError(fmt::format("{}: holds no 2D or 3D elements", file_));
  for (const Batch& batch : batches_) {
    if (dimension_of(batch.type) == mesh.dimension) mesh.degree = std::max(mesh.degree, batch.type.degree);
  }
  std::erase_if(batches_, [&](const Batch& batch) {
    return dimension_of(batch.type) < mesh.dimension - 1 && batch.families.empty() &&
           std::ranges::max(batch.groups) == mesh::no_group;
  });
  sort_points();
  refuse_odd_cells(mesh.dimension);
  for (Batch& batch : batches_) resolve_nodes(batch);
  add_midside_nodes(mesh.dimension);
  turn_cells(mesh.dimension);
  if (!node_sets_.empty()) claim_boundary(mesh.dimension);
  keep_boundary_sets();
  choose_groups(mesh);
  resolve_links(mesh.dimension);
  number_points(mesh);
  mesh.points = std::move(points_);
  take_attachments(mesh);
  take_elements(mesh);
  note_inward_shells(mesh);
  mesh.periodic = join_links(std::move(links_), mesh.points, mesh.dimension);
  result.notes = std::move(notes_);
  return result;
}

}  // namespace curvet::io::inline common
