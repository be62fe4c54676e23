#include "curvet/io/common/faces.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "curvet/io/common/chunks.hpp"

namespace curvet::io::inline common {
namespace {

/// Finds faces by their corners.
class FaceIndex {
 public:
  explicit FaceIndex(const mesh::MeshStream& mesh) : is_corner_(mesh.point_count) {
    for (const mesh::BlockStream& block : mesh.faces) {
      for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
        const std::span<const Index> corners = nodes.first(element::corner_count(block.shape));
        for (const Index corner : corners) is_corner_[corner] = true;
        entries_.emplace_back(face_key(corners), entries_.size());
      });
    }
    std::ranges::sort(entries_);
  }

  using Entry = std::pair<FaceKey, Index>;

  [[nodiscard]] std::span<const Entry> find(std::span<const Index> corners) const {
    if (!std::ranges::all_of(corners, [&](Index corner) { return is_corner_[corner]; })) return {};
    const auto [first, last] = std::equal_range(entries_.begin(), entries_.end(), Entry{face_key(corners), 0},
                                                [](const Entry& a, const Entry& b) { return a.first < b.first; });
    return {first, last};
  }

 private:
  std::vector<bool> is_corner_;
  std::vector<Entry> entries_;
};

}  // namespace

FaceKey face_key(std::span<const Index> corners) {
  FaceKey key{-1, -1, -1, -1};
  std::ranges::partial_sort_copy(corners, key);
  return key;
}

std::vector<Owner> find_owners(const mesh::MeshStream& mesh) {
  std::vector<Owner> owners(element_count(mesh.faces));
  const FaceIndex index(mesh);
  Index cell = 0;
  std::vector<Index> corners;
  for (const mesh::BlockStream& block : mesh.cells) {
    const std::vector<element::Facet>& facets = element::info(block.shape).facets;
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      for (int side = 0; side < std::ssize(facets); ++side) {
        corners.clear();
        for (const int corner : facets[side].corners) corners.push_back(nodes[corner]);
        for (const auto& [key, face] : index.find(corners)) {
          if (owners[face].count++ == 0) owners[face] = {cell, block.shape, side, 1};
        }
      }
      ++cell;
    });
  }
  return owners;
}

std::vector<PeriodicPatch> find_periodic_patches(const mesh::MeshStream& mesh) {
  if (mesh.periodic.empty()) return {};
  const FaceIndex index(mesh);
  std::vector<std::int32_t> groups;
  for (const mesh::BlockStream& block : mesh.faces)
    groups.insert(groups.end(), block.groups.begin(), block.groups.end());

  std::vector<PeriodicPatch> patches;
  for (std::size_t link = 0; link < mesh.periodic.size(); ++link) {
    std::unordered_map<Index, Index> source_of;
    for (const auto& [copy, source] : mesh.periodic[link].nodes) source_of.emplace(copy, source);
    std::unordered_map<Index, Index> unplaced = source_of;
    std::map<std::array<std::int32_t, 2>, PeriodicPatch> by_groups;
    Index face = -1;
    std::vector<Index> sources;
    for (const mesh::BlockStream& block : mesh.faces) {
      for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
        ++face;
        sources.clear();
        for (const Index corner : nodes.first(element::corner_count(block.shape))) {
          if (!source_of.contains(corner)) return;
          sources.push_back(source_of[corner]);
        }
        const auto found = index.find(sources);
        if (found.empty() || found[0].second == face) return;
        PeriodicPatch& patch = by_groups[{groups[face], groups[found[0].second]}];
        patch.faces.push_back({face, found[0].second});
        for (const Index node : nodes) {
          if (source_of.contains(node)) patch.nodes.push_back({node, source_of[node]});
          unplaced.erase(node);
        }
      });
    }
    if (by_groups.empty()) by_groups[{mesh::no_group, mesh::no_group}];
    for (const auto& [copy, source] : unplaced) by_groups.begin()->second.nodes.push_back({copy, source});
    for (auto& [pair, patch] : by_groups) {
      std::ranges::sort(patch.nodes);
      patch.nodes.erase(std::unique(patch.nodes.begin(), patch.nodes.end()), patch.nodes.end());
      patches.push_back({link, pair[0], pair[1], std::move(patch.faces), std::move(patch.nodes)});
    }
  }
  return patches;
}

}  // namespace curvet::io::inline common
