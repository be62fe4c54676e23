#include "curvet/io/stream/suffix.hpp"

#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline stream {

bool has_gzip_suffix(const std::filesystem::path& path) { return lower_case(path.extension().string()) == ".gz"; }

std::string suffix_of(const std::filesystem::path& path) {
  return lower_case((has_gzip_suffix(path) ? path.stem() : path).extension().string());
}

}  // namespace curvet::io::inline stream
