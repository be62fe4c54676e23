#pragma once

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/suffix.hpp"

namespace curvet::io {

[[noreturn]] inline void refuse(const std::filesystem::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path.string(), cause));
}

/// The row of a table of formats that has the path's suffix.
template <class Table>
const auto& pick(const Table& table, const std::filesystem::path& path, std::string_view verb) {
  std::string known;
  for (const auto& format : table) {
    if (format.suffix == suffix_of(path)) return format;
    known += fmt::format(" {}", format.suffix);
  }
  refuse(path, fmt::format("the suffix picks the format, and meshes are {} as:{}", verb, known));
}

}  // namespace curvet::io
