#pragma once

#include <filesystem>
#include <string>

namespace curvet::io::inline stream {

/// The suffix in lower case, not counting a final ".gz": ".msh" for "A.MSH.gz".
std::string suffix_of(const std::filesystem::path& path);
bool has_gzip_suffix(const std::filesystem::path& path);

}  // namespace curvet::io::inline stream
