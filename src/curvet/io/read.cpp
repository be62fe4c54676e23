#include "curvet/io/read.hpp"

#include <algorithm>

#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/medit/medit.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/pick_format.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/ugrid/ugrid.hpp"

namespace curvet::io {
namespace {

/// A reader takes the file's bytes. The path names the file in messages, and finds its neighbours.
struct Reader {
  std::string_view suffix;
  MeshFile (*read)(const std::filesystem::path&, std::string);
};

constexpr std::array readers{
    Reader{".msh", msh::read},       Reader{".cgns", cgns::read},  Reader{".ugrid", ugrid::read},
    Reader{".ugrid64", ugrid::read}, Reader{".su2", su2::read},    Reader{".mesh", medit::read},
    Reader{".meshb", medit::read},   Reader{".inp", abaqus::read}, Reader{".msh2", msh::read},
    Reader{".msh22", msh::read},     Reader{".msh4", msh::read},   Reader{".msh41", msh::read}};

/// Say what the file is, where that is plain from its first bytes and it is no mesh.
void refuse_impostor(const std::filesystem::path& path, std::string_view bytes) {
  if (trimmed(bytes).empty()) refuse(path, "the file is empty");
  const std::string text = decode_text(std::string(bytes.substr(0, 256)));
  const std::string_view start = trimmed(text);
  if (start.starts_with("version https://git-lfs"))
    refuse(path, "is a Git LFS pointer; run 'git lfs pull' to get the mesh");
  const bool iges = text.size() > 80 && text[72] == 'S' && text[79] == '1' && text[80] == '\n';
  if (iges || start.starts_with("ISO-10303-21") || start.starts_with("DBRep_DrawableShape") ||
      start.starts_with("CASCADE Topology")) {
    refuse(path, "is a CAD file, not a mesh; the mesh comes first, then the CAD");
  }
}

}  // namespace

bool is_mesh_path(const std::filesystem::path& path) {
  return std::ranges::count(readers, suffix_of(path), &Reader::suffix) > 0;
}

MeshFile read_mesh_file(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path);
  refuse_impostor(path, bytes);
  try {
    MeshFile file = pick(readers, path, "read").read(path, std::move(bytes));
    note_guessed_names(file, path);
    return file;
  } catch (const std::bad_alloc&) {
    refuse(path, "is too large for the memory that is free");
  }
}

mesh::Mesh read_mesh(const std::filesystem::path& path) { return read_mesh_file(path).mesh; }

}  // namespace curvet::io
