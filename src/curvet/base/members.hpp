#pragma once

#include <tuple>

/// After a struct that is not plain bytes, this lets base/message.hpp send it. A name too few or too many does not
/// compile.
#define CURVET_MEMBERS(Type, ...)   \
  inline auto members(Type& each) { \
    auto& [__VA_ARGS__] = each;     \
    return std::tie(__VA_ARGS__);   \
  }
