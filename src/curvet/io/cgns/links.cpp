#include "curvet/io/cgns/links.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

namespace curvet::io::cgns {
namespace {

mesh::PeriodicLink link_lists(const Zone& zone, const Zone& donor, const Node& connection) {
  const std::vector<Index> sources = connection.integers_of("PointList");
  const std::vector<Index> copies = connection.integers_of("PointListDonor");
  mesh::PeriodicLink link;
  for (std::size_t i = 0; i < std::min(sources.size(), copies.size()); ++i) {
    if (sources[i] < 1 || sources[i] > zone.vertices() || copies[i] < 1 || copies[i] > donor.vertices())
      fail(zone, fmt::format("{} lies outside the zone", excerpt(connection.name)));
    link.nodes.push_back({donor.start + copies[i], zone.start + sources[i]});
  }
  return link;
}

/// The transform gives, for each index, the donor's that runs along it, and with it or against it.
mesh::PeriodicLink link_ranges(const Zone& zone, const Zone& donor, const Node& connection, int dimension) {
  const std::vector<Index> own = connection.integers_of("PointRange");
  const std::vector<Index> other = connection.integers_of("PointRangeDonor");
  std::vector<Index> transform = connection.integers_of("Transform");
  if (transform.empty()) transform = {1, 2, 3};
  mesh::PeriodicLink link;
  if (std::ssize(own) < 2 * Index{dimension} || std::ssize(other) < dimension || std::ssize(transform) < dimension)
    return link;
  Triple low{1, 1, 1};
  Triple high{1, 1, 1};
  const auto inside = [](Index value, Index size) { return value >= 1 && value <= size; };
  for (int i = 0; i < dimension; ++i) {
    std::tie(low[i], high[i]) = std::minmax(own[i], own[dimension + i]);
    if (!inside(low[i], zone.sizes[i]) || !inside(high[i], zone.sizes[i]) || !inside(other[i], donor.sizes[i]) ||
        transform[i] < -dimension || transform[i] > dimension)
      return link;
  }
  for (Triple at = low; at[2] <= high[2];) {
    Triple there{other[0], other[1], dimension == 3 ? other[2] : 1};
    for (int i = 0; i < dimension; ++i) {
      if (transform[i] != 0) there[std::abs(transform[i]) - 1] += (transform[i] > 0 ? 1 : -1) * (at[i] - own[i]);
    }
    if (inside(there[0], donor.sizes[0]) && inside(there[1], donor.sizes[1]) && inside(there[2], donor.sizes[2]))
      link.nodes.push_back({donor.tag(there), zone.tag(at)});
    for (int i = 0; ++at[i] > high[i] && i < 2; ++i) at[i] = low[i];
  }
  return link;
}

}  // namespace

bool is_periodic(const Node& connection) {
  const Node* property = connection.child("GridConnectivityProperty_t");
  return property != nullptr && property->child("Periodic_t") != nullptr;
}

std::vector<mesh::PeriodicLink> read_links(std::span<const Zone> zones, int dimension) {
  std::map<std::pair<const Node*, std::string_view>, const Zone*> by_name;
  for (const Zone& zone : zones) by_name[{zone.base, zone.node->name}] = &zone;
  std::vector<mesh::PeriodicLink> links;
  std::set<std::array<Index, 2>> paired;
  for (const Zone& zone : zones) {
    for (const Node* connection : grandchildren(*zone.node, "ZoneGridConnectivity_t")) {
      const std::string_view location = connection->text_of("GridLocation_t");
      const auto found = by_name.find({zone.base, connection->text().substr(connection->text().rfind('/') + 1)});
      if (!is_periodic(*connection) || found == by_name.end() || (!location.empty() && location != "Vertex")) continue;
      const Zone& donor = *found->second;
      if (zone.structured != donor.structured) continue;
      mesh::PeriodicLink link =
          zone.structured ? link_ranges(zone, donor, *connection, dimension) : link_lists(zone, donor, *connection);
      // Each link is in the file twice, once from either side.
      const auto is_known = [&](const auto& pair) { return paired.contains({pair[1], pair[0]}); };
      if (std::ranges::all_of(link.nodes, is_known)) continue;
      paired.insert(link.nodes.begin(), link.nodes.end());
      links.push_back(std::move(link));
    }
  }
  return links;
}

}  // namespace curvet::io::cgns
