#include "curvet/io/read.hpp"

#include <algorithm>

#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/cgns.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/exodus/exodus.hpp"
#include "curvet/io/fluent/fluent.hpp"
#include "curvet/io/med/med.hpp"
#include "curvet/io/medit/medit.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/nastran/nastran.hpp"
#include "curvet/io/nektar/nektar.hpp"
#include "curvet/io/netgen/netgen.hpp"
#include "curvet/io/openfoam/openfoam.hpp"
#include "curvet/io/pick_format.hpp"
#include "curvet/io/plot3d/plot3d.hpp"
#include "curvet/io/stl/stl.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/ugrid/ugrid.hpp"
#include "curvet/io/unv/unv.hpp"
#include "curvet/io/vtu/vtu.hpp"

namespace curvet::io {
namespace {

MeshFile read_msh_or_fluent(const std::filesystem::path& path, std::string bytes) {
  const auto read = fluent::recognises(bytes) ? fluent::read : msh::read;
  return read(path, std::move(bytes));
}

MeshFile read_exodus_or_plot3d(const std::filesystem::path& path, std::string bytes) {
  const auto read = exodus::recognises(bytes) ? exodus::read : plot3d::read;
  return read(path, std::move(bytes));
}

/// A reader takes the file's bytes. The path names the file in messages, and finds its neighbours.
struct Reader {
  std::string_view suffix;
  MeshFile (*read)(const std::filesystem::path&, std::string);
};

const std::vector<Reader>& readers() {
  static const std::vector<Reader> table = [] {
    std::vector<Reader> rows;
    for (const auto& [suffixes, read] :
         std::initializer_list<Reader>{{".msh", read_msh_or_fluent},
                                       {".cgns", cgns::read},
                                       {".ugrid .ugrid64", ugrid::read},
                                       {".su2", su2::read},
                                       {".mesh .meshb", medit::read},
                                       {".inp", abaqus::read},
                                       {".msh2 .msh22 .msh4 .msh41", msh::read},
                                       {".cas", fluent::read},
                                       {".exo .e .ex2 .exii .gen", exodus::read},
                                       {".g", read_exodus_or_plot3d},
                                       {".unv .uff", unv::read},
                                       {".med .rmed .mmed", med::read},
                                       {".bdf .nas .dat .fem .blk", nastran::read},
                                       {".vtu .pvtu", vtu::read},
                                       {".vtk", vtu::read_legacy},
                                       {".xyz .x .p3d .p2d .p3dfmt .p2dfmt .fmt .ufmt .grd .bin", plot3d::read},
                                       {".xml", nektar::read},
                                       {".vol", netgen::read},
                                       {".stl", stl::read}}) {
      for (const std::string_view suffix : words_of(suffixes)) rows.push_back({suffix, read});
    }
    return rows;
  }();
  return table;
}

/// Say what the file is, where that is plain from its first bytes and it is no mesh.
void refuse_impostor(const std::filesystem::path& path, std::string_view bytes) {
  if (trimmed(bytes).empty()) refuse(path, "the file is empty");
  if (suffix_of(path) == ".h5" && (suffix_of(path.stem()) == ".msh" || suffix_of(path.stem()) == ".cas"))
    refuse(path, "Fluent's HDF5 files are not read; write a .msh or .cas file after '/file/cff-files no'");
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

MeshFile read_mesh_file(const std::filesystem::path& path) {
  try {
    if (openfoam::recognises(path)) return openfoam::read(path);
    if (std::error_code error; is_directory(path, error))
      refuse(path, "is a folder, not a file, and holds no polyMesh of OpenFOAM");
    std::string bytes = read_bytes(path);
    refuse_impostor(path, bytes);
    MeshFile file = pick(readers(), path, "read").read(path, std::move(bytes));
    note_guessed_names(file, path);
    return file;
  } catch (const std::bad_alloc&) {
    refuse(path, "is too large for the memory that is free");
  }
}

bool is_mesh_path(const std::filesystem::path& path) {
  return std::ranges::count(readers(), suffix_of(path), &Reader::suffix) > 0 || openfoam::recognises(path);
}

mesh::Mesh read_mesh(const std::filesystem::path& path) { return read_mesh_file(path).mesh; }

}  // namespace curvet::io
