#pragma once

#include <cstdint>

namespace curvet::inline base {

/// A place in a whole mesh, from 0. Places within one rank's partition are 32-bit.
using Index = std::int64_t;

}  // namespace curvet::inline base
