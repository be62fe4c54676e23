#include <fmt/core.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/io.hpp"
#include "curvet/io/readers.hpp"
#include "curvet/io/text.hpp"

namespace curvet {
namespace {

struct Reader {
  std::string_view suffix;
  MeshFile (*read)(const std::filesystem::path&, std::string);
};

constexpr std::array readers{Reader{".msh", read_msh}, Reader{".mesh", read_medit}, Reader{".meshb", read_medit}};

const Reader* reader_for(const std::filesystem::path& path) {
  const auto* found = std::ranges::find(readers, suffix_of(path), &Reader::suffix);
  return found == readers.end() ? nullptr : found;
}

/// Say what the file is, where that is plain from its first bytes and it is no mesh.
void refuse_impostor(const std::filesystem::path& path, std::string_view bytes) {
  const auto fail = [&](std::string_view cause) { throw InputError(fmt::format("{}: {}", path.string(), cause)); };
  if (trimmed(bytes).empty()) fail("the file is empty");
  const std::string text = decode_text(std::string(bytes.substr(0, 256)));
  const std::string_view start = trimmed(text);
  if (start.starts_with("version https://git-lfs")) fail("is a Git LFS pointer; run 'git lfs pull' to get the mesh");
  const bool iges = text.size() > 80 && text[72] == 'S' && text[79] == '1' && text[80] == '\n';
  if (iges || start.starts_with("ISO-10303-21") || start.starts_with("DBRep_DrawableShape") ||
      start.starts_with("CASCADE Topology")) {
    fail("is a CAD file, not a mesh; the mesh comes first, then the CAD");
  }
}

}  // namespace

bool is_mesh_path(const std::filesystem::path& path) { return reader_for(path) != nullptr; }

MeshFile read_mesh_file(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path);
  refuse_impostor(path, bytes);
  const Reader* reader = reader_for(path);
  if (reader == nullptr) {
    std::string known;
    for (const Reader& each : readers) known += fmt::format(" {}", each.suffix);
    throw InputError(
        fmt::format("{}: the suffix is not that of a mesh format; these are read:{}", path.string(), known));
  }
  try {
    return reader->read(path, std::move(bytes));
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("{}: is too large for the memory that is free", path.string()));
  }
}

Mesh read_mesh(const std::filesystem::path& path) { return read_mesh_file(path).mesh; }

}  // namespace curvet
