#pragma once

#include <cstddef>
#include <cstdint>

/// What a file may hold. docs/formats.md lists the same figures.
namespace curvet::io::inline stream::limits {

inline constexpr std::int64_t count = 2'000'000'000;  ///< Of nodes, or of elements.
inline constexpr std::size_t groups = 1'000'000;
inline constexpr std::size_t line_bytes = 1'000'000;  ///< Where a format is read by lines.
inline constexpr int include_depth = 16;
inline constexpr double coordinate = 1e30;

/// A gzip file may unpack to `unpack_ratio` times its size, or to `unpack_bytes` if that is more.
inline constexpr std::size_t unpack_ratio = 200;
inline constexpr std::size_t unpack_bytes = std::size_t{256} << 20;

}  // namespace curvet::io::inline stream::limits
