#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "curvet/io/stream/read_bytes.hpp"

/// Files as people save them.
namespace curvet::io::inline stream {

/// Clean UTF-8 with no byte-order mark and "\n" between lines, from UTF-8, UTF-16, UTF-32 or Windows-1252.
std::string decode_text(std::string bytes);

inline std::string read_text(const std::filesystem::path& path) { return decode_text(read_bytes(path)); }

/// Valid UTF-8 is kept; any other byte is read as Windows-1252.
std::string to_utf8(std::string_view bytes);

/// Whether `text` came from this file through a guess at its code page.
bool was_guessed(std::string_view text, const std::filesystem::path& path);

}  // namespace curvet::io::inline stream
