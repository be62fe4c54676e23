#include "curvet/io/common/builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/common/one_degree.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/common/serendipity.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::io::inline common {
namespace {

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
    block->groups.insert(block->groups.end(), batch.groups.begin(), batch.groups.end());
  }
}

}  // namespace

void note_guessed_names(MeshFile& file, const std::filesystem::path& path) {
  const auto foreign = std::ranges::find_if(file.mesh.groups, [](const mesh::Group& group) {
    return std::ranges::any_of(group.name, [](unsigned char c) { return c >= 0x80; });
  });
  if (foreign == file.mesh.groups.end() || !was_guessed(foreign->name, path)) return;
  file.notes.push_back(
      fmt::format("names such as {} are not UTF-8, and were read as Windows-1252; if that is wrong, save {} as UTF-8",
                  excerpt(foreign->name), to_utf8(path.filename().string())));
}

MeshBuilder::MeshBuilder(std::string file, std::function<std::string(Index)> place)
    : file_(std::move(file)), place_(std::move(place)) {}

MeshBuilder::MeshBuilder(const Scanner& scanner)
    : MeshBuilder(scanner.file(), [&scanner](Index offset) { return scanner.place(offset); }) {}

void MeshBuilder::add_point(Index tag, const Vec3& point) {
  tags_.push_back(tag);
  points_.push_back(point);
}

std::int32_t MeshBuilder::group(int dimension, int id) {
  const auto [entry, is_new] = group_handles_.try_emplace({dimension, id}, groups_.size());
  if (is_new) groups_.push_back({dimension, id, ""});
  if (groups_.size() > limits::groups) {
    throw InputError(fmt::format("{}: has more than {} groups, which is the limit", file_, limits::groups));
  }
  return entry->second;
}

void MeshBuilder::name_group(int dimension, int id, std::string_view name) {
  const std::int32_t handle = group(dimension, id);
  groups_[handle].name = to_utf8(name);
  named_handles_.try_emplace({dimension, groups_[handle].name}, handle);
}

std::int32_t MeshBuilder::group_named(int dimension, std::string_view name) {
  const auto known = named_handles_.find({dimension, to_utf8(name)});
  if (known != named_handles_.end()) return known->second;
  while (group_handles_.contains({dimension, ++last_id_})) {
  }
  name_group(dimension, last_id_, name);
  return group(dimension, last_id_);
}

void MeshBuilder::add_element(const ElementType& type, std::span<const Index> tags, std::int32_t group, Index where) {
  if (batches_.empty() || batches_[last_batch_].type != type) {
    last_batch_ = std::ranges::find(batches_, type, &Batch::type) - batches_.begin();
    if (last_batch_ == batches_.size()) batches_.push_back({type});
  }
  Batch& batch = batches_[last_batch_];
  batch.nodes.insert(batch.nodes.end(), tags.begin(), tags.end());
  batch.groups.push_back(group);
  batch.places.push_back(where);
}

void MeshBuilder::add_element(const ElementType& type, std::span<const Index> tags, std::span<const int> order,
                              std::int32_t group, Index where) {
  add_element(type, tags, group, where);
  const std::span<Index> added = std::span(batches_[last_batch_].nodes).last(tags.size());
  for (std::size_t i = 0; i < tags.size(); ++i) added[order[i]] = tags[i];
}

void MeshBuilder::also_in(std::int32_t group) {
  Batch& batch = batches_[last_batch_];
  if (batch.groups.back() == mesh::no_group) batch.groups.back() = group;
  if (group != mesh::no_group && group != batch.groups.back())
    batch.other_groups.emplace_back(batch.groups.size() - 1, group);
}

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
    const Index point = find_point(batch.nodes[i]);
    if (point < 0) {
      throw InputError(fmt::format("{}: a {} uses node {}, which the file does not define",
                                   place_(batch.places[i / node_count(batch.type)]),
                                   element::info(batch.type.shape).name, batch.nodes[i]));
    }
    batch.nodes[i] = point;
  }
}

void MeshBuilder::choose_groups(mesh::Mesh& mesh, Notes& notes) {
  std::vector<Index> sizes(groups_.size());
  std::vector<Index> lost(groups_.size());
  for (const Batch& batch : batches_) {
    for (const std::int32_t group : batch.groups) {
      if (group != mesh::no_group) ++sizes[group];
    }
    for (const auto& [element, group] : batch.other_groups) ++sizes[group];
  }
  const auto rank = [&](std::int32_t group) { return std::pair(sizes[group], groups_[group].id); };
  for (Batch& batch : batches_) {
    for (auto [element, group] : batch.other_groups) {
      if (rank(group) < rank(batch.groups[element])) std::swap(group, batch.groups[element]);
      ++lost[group];
    }
  }
  std::vector<std::int32_t> places(groups_.size(), mesh::no_group);
  for (const auto& [key, group] : group_handles_) {
    if (lost[group] > 0) {
      notes.push_back(fmt::format("{} of the {} elements of group {} are in another group too, and stay only in that",
                                  lost[group], sizes[group], excerpt(mesh::label(groups_[group]))));
    }
    if (sizes[group] == lost[group]) continue;
    places[group] = static_cast<std::int32_t>(mesh.groups.size());
    mesh.groups.push_back(groups_[group]);
  }
  for (Batch& batch : batches_) {
    for (std::int32_t& group : batch.groups) {
      if (group != mesh::no_group) group = places[group];
    }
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
    for (std::size_t i = 0; element::info(batch.type.shape).dimension < dimension && i < batch.groups.size(); ++i) {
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

void MeshBuilder::resolve_links() {
  for (mesh::PeriodicLink& link : links_) {
    for (auto& pair : link.nodes) pair = {find_point(pair[0]), find_point(pair[1])};
    // A mesher that saves only grouped elements still lists the pairs of the nodes that it left out.
    std::erase_if(link.nodes, [](const auto& pair) { return pair[0] < 0 || pair[1] < 0; });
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
    cells.push_back({degree, {shape, std::move(batch.nodes), std::move(batch.groups)}, std::move(batch.places)});
  }
  if (const std::optional<Index> apart = raise_to_one_degree(cells, mesh)) {
    throw InputError(fmt::format("{}: this cell does not meet a neighbour of higher degree; use one degree throughout",
                                 place_(*apart)));
  }
}

MeshFile MeshBuilder::finish(std::string format) && {
  MeshFile result{.format = std::move(format)};
  mesh::Mesh& mesh = result.mesh;
  const auto dimension = [](const Batch& batch) { return element::info(batch.type.shape).dimension; };
  if (points_.empty()) throw InputError(fmt::format("{}: holds no nodes", file_));
  if (batches_.empty() || dimension(*std::ranges::max_element(batches_, {}, dimension)) < 2) {
    throw InputError(fmt::format("{}: holds no 2D or 3D elements", file_));
  }
  const ElementType first_cell = std::ranges::max_element(batches_, {}, dimension)->type;
  mesh.dimension = element::info(first_cell.shape).dimension;
  bool is_mixed = false;
  for (const Batch& batch : batches_) {
    if (dimension(batch) < mesh.dimension) continue;
    mesh.degree = std::max(mesh.degree, batch.type.degree);
    is_mixed = is_mixed || batch.type.degree != first_cell.degree;
  }
  std::erase_if(batches_, [&](const Batch& batch) { return dimension(batch) < mesh.dimension - 1; });

  sort_points();
  for (Batch& batch : batches_) resolve_nodes(batch);
  if (!node_sets_.empty()) claim_boundary(mesh.dimension);
  choose_groups(mesh, result.notes);
  resolve_links();
  mesh.points = std::move(points_);
  if (is_mixed) take_mixed_cells(mesh);
  bool cells_lack_nodes = false;
  bool faces_lack_nodes = is_mixed;
  for (Batch& batch : batches_) {
    const element::Shape shape = batch.type.shape;
    const bool is_cell = dimension(batch) == mesh.dimension;
    if (is_cell && is_mixed) continue;
    const int width = element::node_count(shape, mesh.degree);
    const bool whole = batch.type.degree == mesh.degree && node_count(batch.type) == width;
    (is_cell ? cells_lack_nodes : faces_lack_nodes) |= !whole;
    merge(is_cell ? mesh.cells : mesh.faces, {shape, std::move(batch.nodes), std::move(batch.groups)},
          is_cell || whole ? node_count(batch.type) : element::corner_count(shape), width);
  }
  if (cells_lack_nodes) complete_cells(mesh);
  if (faces_lack_nodes && mesh.degree > 1) complete_faces(mesh);
  mesh.periodic = join_links(std::move(links_), mesh.points, mesh.dimension);
  return result;
}

}  // namespace curvet::io::inline common
