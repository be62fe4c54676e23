#pragma once

#include <filesystem>
#include <string>

namespace curvet::io::inline stream {

/// The bytes that gzip or zlib data stands for. `place` starts every message.
std::string inflated(std::string_view packed, const std::string& place);

/// The whole file, unpacked if it is gzip. Throws InputError if it cannot be read.
std::string read_bytes(const std::filesystem::path& path);

}  // namespace curvet::io::inline stream
