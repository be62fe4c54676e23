#pragma once

#include <string_view>

namespace curvet::io {

/// A reader that opens several files gets them all from one input, in the order in which it asks, with this between.
inline constexpr std::string_view next_file = "\n=next=\n";

}  // namespace curvet::io
