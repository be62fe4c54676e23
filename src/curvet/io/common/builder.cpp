#include "curvet/io/common/builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline common {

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

void MeshBuilder::add_checked_point(Index tag, const Vec3& point) {
  for (const double coordinate : point.xyz) {
    if (const auto fault = coordinate_fault(coordinate))
      throw InputError(fmt::format("{}: node {}: {}", file_, tag, *fault));
  }
  add_point(tag, point);
}

std::int32_t MeshBuilder::group(int dimension, Index id, std::string_view name) {
  if (id < -limits::count || id > limits::count)
    throw InputError(fmt::format("{}: the id {} is past the limit of {}", file_, id, limits::count));
  if (!name.empty()) name_group(dimension, static_cast<int>(id), name);
  return group(dimension, static_cast<int>(id));
}

std::int32_t MeshBuilder::group(int dimension, int id) {
  if (const auto own = group_handles_.find({dimension, id}); own != group_handles_.end() && is_made_up_[own->second]) {
    const std::int32_t displaced = own->second;
    groups_[displaced].id = free_id(dimension);
    group_handles_.erase(own);
    group_handles_[{dimension, groups_[displaced].id}] = displaced;
  }
  const auto [entry, is_new] = group_handles_.try_emplace({dimension, id}, groups_.size());
  if (is_new) is_made_up_.push_back(false);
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
  name_group(dimension, free_id(dimension), name);
  is_made_up_.back() = true;
  return static_cast<std::int32_t>(groups_.size()) - 1;
}

int MeshBuilder::free_id(int dimension) {
  while (group_handles_.contains({dimension, ++last_id_})) {
  }
  return last_id_;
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

void MeshBuilder::add_laid_out(const NodeLayout& layout, std::span<const Index> tags, std::int32_t group, Index where) {
  std::array<Index, 27> nodes{};
  nodes.fill(absent);
  for (std::size_t i = 0; i < layout.order.size(); ++i) nodes[layout.order[i]] = tags[i];
  add_element(layout.type, std::span(nodes).first(node_count(layout.type)), group, where);
}

void MeshBuilder::add_odd_element(int dimension, std::span<const Index> tags, Index where) {
  OddElements& odd = odd_.at(dimension);
  if (odd.count++ == 0) odd = {{tags.begin(), tags.end()}, tags.size(), 1, where};
  if (!tags.empty()) odd.tags.push_back(tags[0]);
}

void MeshBuilder::also_in(std::int32_t group, bool first) {
  Batch& batch = batches_[last_batch_];
  batch.is_ranked = batch.is_ranked || first;
  if (batch.groups.back() == mesh::no_group) batch.groups.back() = group;
  if (group != mesh::no_group && group != batch.groups.back())
    batch.other_groups.emplace_back(batch.groups.size() - 1, group);
}

void MeshBuilder::number_last(Index number) {
  Batch& batch = batches_[last_batch_];
  batch.numbers.resize(batch.groups.size());
  batch.numbers.back() = number;
}

void MeshBuilder::set_family(std::string_view family) {
  constexpr std::size_t most_families = 1000;
  const auto place = static_cast<std::size_t>(std::ranges::find(families_, family) - families_.begin());
  if (place == most_families)
    throw InputError(fmt::format("{}: has more than {} types of element", file_, most_families));
  if (place == families_.size()) families_.emplace_back(family);
  Batch& batch = batches_[last_batch_];
  if (place > 0) batch.families.resize(batch.groups.size());
  if (place > 0) batch.families.back() = static_cast<std::int32_t>(place);
}

void MeshBuilder::add_to_set(std::int32_t group, std::span<const Index> tags, bool of_points) {
  std::vector<Index>& nodes = point_sets_.try_emplace(group, mesh::NodeSet{group, of_points}).first->second.nodes;
  nodes.insert(nodes.end(), tags.begin(), tags.end());
}

void MeshBuilder::add_boundary_set(int face_dimension, std::string_view name, std::vector<Index> tags,
                                   bool only_if_no_face, int id) {
  if (id != 0) name_group(face_dimension, id, name);
  const std::int32_t handle = id != 0 ? group(face_dimension, id) : group_named(face_dimension, name);
  node_sets_.add(handle, tags);
  boundary_sets_.push_back({handle, std::move(tags), only_if_no_face});
}

}  // namespace curvet::io::inline common
