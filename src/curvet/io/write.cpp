#include <fmt/core.h>

#include "curvet/base/error.hpp"
#include "curvet/io/atomic_file.hpp"
#include "curvet/io/grouping.hpp"
#include "curvet/io/io.hpp"
#include "curvet/io/text.hpp"
#include "curvet/io/writers.hpp"

namespace curvet {
namespace {

void check_format(const std::filesystem::path& path) {
  if (suffix_of(path) != ".msh") throw InputError(fmt::format("{}: the suffix must be .msh", path.string()));
}

}  // namespace

void check_output(const std::filesystem::path& path, const Mesh&, int, const WriteOptions&) {
  check_format(path);
  check_writable(path);
}

Notes write_mesh(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options) {
  check_format(path);
  Notes notes;
  write_msh(path, settle_groups(mesh, {.forbidden = "\""}, notes).mesh, options);
  return notes;
}

}  // namespace curvet
