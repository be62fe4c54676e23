#include "curvet/mesh/entities.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "curvet/base/error.hpp"

namespace curvet::mesh {
namespace {

using Key = std::array<std::int32_t, 3>;
using LocalCorners = std::vector<std::vector<int>>;

constexpr std::int32_t limit = std::numeric_limits<std::int32_t>::max();

void order(std::int32_t& a, std::int32_t& b) {
  const std::int32_t low = std::min(a, b);
  b = std::max(a, b);
  a = low;
}

template <class Corner>
Key make_key(std::size_t count, Corner corner) {
  std::array<std::int32_t, 4> v{limit, limit, limit, limit};
  for (std::size_t i = 0; i < count; ++i) v[i] = static_cast<std::int32_t>(corner(i));
  order(v[0], v[1]);
  order(v[2], v[3]);
  order(v[0], v[2]);
  order(v[1], v[3]);
  order(v[1], v[2]);
  return {v[0], v[1], v[2] == limit ? -1 : v[2]};
}

/// Call visit(lowest corner, the element's nodes, the entity's places among them) for each entity of each element.
template <class Visit>
void for_each_entity(std::span<const Block> blocks, LocalCorners (*corners_of)(element::Shape), Visit visit) {
  for (const Block& block : blocks) {
    const LocalCorners entities = corners_of(block.shape);
    const std::size_t width = block.nodes.size() / block.groups.size();
    for (std::size_t start = 0; start < block.nodes.size(); start += width) {
      const Index* nodes = &block.nodes[start];
      for (const std::vector<int>& entity : entities) {
        const std::size_t last = entity.size() - 1;  // the ends and the middle are all of up to four places
        visit(std::min({nodes[entity[0]], nodes[entity[last / 2]], nodes[entity[(last + 1) / 2]], nodes[entity[last]]}),
              nodes, entity);
      }
    }
  }
}

std::vector<std::int32_t> element_starts(std::span<const Block> blocks, Index point_count,
                                         LocalCorners (*corners_of)(element::Shape)) {
  Index total = 0;
  for (const Block& block : blocks) total += block.size() * std::ssize(corners_of(block.shape));
  if (total >= limit || point_count >= limit) {
    throw InputError(
        "the mesh passes the limit of 2^31 corners or edges, counted cell by cell (about 350 million tets): "
        "curve it in parts");
  }
  std::vector<std::int32_t> starts{0};
  starts.reserve(element_count(blocks) + 1);
  for (const Block& block : blocks) {
    const auto width = static_cast<std::int32_t>(corners_of(block.shape).size());
    for (Index i = 0; i < block.size(); ++i) starts.push_back(starts.back() + width);
  }
  return starts;
}

/// A counting sort by lowest corner leaves only short lists to sort.
Entities find_entities(std::span<const Block> blocks, Index point_count, LocalCorners (*corners_of)(element::Shape)) {
  struct Entry {
    std::int32_t second, third, slot;
  };
  Entities result;
  result.starts = element_starts(blocks, point_count, corners_of);
  std::vector<std::int32_t> next(point_count + 1);
  for_each_entity(blocks, corners_of, [&](Index lowest, const Index*, const std::vector<int>&) { ++next[lowest + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Entry> entries(next.back());
  std::int32_t slot = 0;
  for_each_entity(blocks, corners_of, [&](Index lowest, const Index* nodes, const std::vector<int>& entity) {
    const Key key = make_key(entity.size(), [&](std::size_t i) { return nodes[entity[i]]; });
    entries[next[lowest]++] = {key[1], key[2], slot++};
  });

  result.of_elements.resize(result.starts.back());
  result.first.reserve(point_count + 1);
  const auto rank = [](const Entry& e) { return (static_cast<std::int64_t>(e.second) << 32) + e.third; };
  for (Index point = 0, begin = 0; point < point_count; begin = next[point++]) {
    const std::span bucket = std::span(entries).subspan(begin, next[point] - begin);
    std::ranges::sort(bucket, {}, rank);
    result.first.push_back(result.size());
    for (auto last = std::numeric_limits<std::int64_t>::min(); const Entry& entry : bucket) {
      if (std::exchange(last, rank(entry)) != rank(entry))
        result.corners.push_back({static_cast<std::int32_t>(point), entry.second, entry.third});
      result.of_elements[entry.slot] = result.size() - 1;
    }
  }
  result.first.push_back(result.size());
  result.corners.shrink_to_fit();
  return result;
}

LocalCorners edge_corners(element::Shape shape) {
  LocalCorners entities;
  for (const auto& [a, b] : element::info(shape).edges) entities.push_back({a, b});
  return entities;
}

LocalCorners facet_corners(element::Shape shape) {
  LocalCorners entities;
  for (const element::Facet& facet : element::info(shape).facets) entities.push_back(facet.corners);
  return entities;
}

template <class EntitiesOf>
Adjacency invert(Index entity_count, Index elements, EntitiesOf entities_of) {
  Adjacency result{std::vector<std::int32_t>(entity_count + 1), {}};
  for (Index e = 0; e < elements; ++e) {
    for (const auto entity : entities_of(e)) ++result.starts[entity + 1];
  }
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.incidences.resize(result.starts.back());
  std::vector<std::int32_t> next = result.starts;
  for (std::int32_t e = 0; e < elements; ++e) {
    std::int32_t local = 0;
    for (const auto entity : entities_of(e)) result.incidences[next[entity]++] = {e, local++};
  }
  return result;
}

}  // namespace

Entities find_edges(std::span<const Block> blocks, Index point_count) {
  return find_entities(blocks, point_count, edge_corners);
}

Entities find_facets(std::span<const Block> blocks, Index point_count) {
  return find_entities(blocks, point_count, facet_corners);
}

std::int32_t find_entity(const Entities& entities, std::span<const Index> corners) {
  const Key key = make_key(corners.size(), [&](std::size_t i) { return corners[i]; });
  const auto end = entities.corners.begin() + entities.first[key[0] + 1];
  const auto found = std::lower_bound(entities.corners.begin() + entities.first[key[0]], end, key);
  return found != end && *found == key ? static_cast<std::int32_t>(found - entities.corners.begin()) : -1;
}

Adjacency find_adjacency(const Entities& entities) {
  return invert(entities.size(), std::ssize(entities.starts) - 1, [&](Index e) { return entities.of(e); });
}

Adjacency find_corner_adjacency(std::span<const Block> blocks, Index point_count) {
  return invert(point_count, element_count(blocks), [&](Index e) {
    const Element each = element_at(blocks, e);
    return each.nodes.first(element::corner_count(each.shape));
  });
}

FacetCorners facet_of(const Element& cell, int facet) {
  const element::Facet& local = element::info(cell.shape).facets[facet];
  FacetCorners result{local.shape, {}};
  for (std::size_t i = 0; i < local.corners.size(); ++i) result.storage[i] = cell.nodes[local.corners[i]];
  return result;
}

}  // namespace curvet::mesh
