#pragma once

#include "curvet/discrete/facets.hpp"

namespace curvet::discrete {

/// Make one surface of facets as a scanner or an exporter leaves them. Doubled vertices are joined, repeated and
/// collapsed facets dropped, small holes filled, and slivers whose normals mean nothing flipped away.
void mend(Facets& facets);

}  // namespace curvet::discrete
