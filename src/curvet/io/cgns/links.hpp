#pragma once

#include <span>
#include <vector>

#include "curvet/io/cgns/zone.hpp"
#include "curvet/mesh/mesh.hpp"

namespace curvet::io::cgns {

/// Whether a child of ZoneGridConnectivity_t joins periodic faces, and not two zones that touch.
bool is_periodic(const Node& connection);

/// The periodic pairs of vertices, by their tags. The file has its maps in single precision, so the links come without.
std::vector<mesh::PeriodicLink> read_links(std::span<const Zone> zones, int dimension);

}  // namespace curvet::io::cgns
