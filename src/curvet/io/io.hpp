#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "curvet/mesh/mesh.hpp"
#include "curvet/mesh/stream.hpp"

/// Mesh files. A suffix picks the format, in any case and with or without .gz. Nothing here is collective, and every
/// fault of a file or a path is an InputError that names it.
namespace curvet {

/// Sentences for the user about what was changed on the way in or out, such as a renumbered group.
using Notes = std::vector<std::string>;

struct MeshFile {
  Mesh mesh;
  std::string format;  ///< For people: "MSH 4.1 binary".
  Notes notes;
};

/// The mesh as the file has it, at any degree: cells are not turned and no face is added. Incomplete cells gain the
/// nodes that they lack, and keep their shape. An element in several groups is put in the smallest.
MeshFile read_mesh_file(const std::filesystem::path& path);
Mesh read_mesh(const std::filesystem::path& path);

/// Whether the suffix is that of a mesh format that can be read.
bool is_mesh_path(const std::filesystem::path& path);

struct WriteOptions {
  std::string solver;               ///< One of solver_names(), whose conventions and limits then apply; or empty.
  std::string msh_version = "2.2";  ///< Or "4.1".
  bool binary = false;              ///< For MSH. The other formats have one encoding each.
  int threads = 1;                  ///< That may format an MSH file. Its bytes do not depend on this.
};

/// "pyfr", "mfem" and so on.
std::vector<std::string> solver_names();

/// Refuse, before any work is done, what write_mesh() would refuse once `mesh` has been raised to `degree`.
void check_output(const std::filesystem::path& path, const Mesh& mesh, int degree, const WriteOptions& options = {});

/// The file appears whole or not at all. Only bounded pieces of the mesh are held at a time.
Notes write_mesh(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options = {});

/// Whether the program that reads this file sees only the corners and edges of a cell, and blends those for the rest
/// (serendipity.hpp). That changes the cell's shape, so it must be proven valid again.
bool keeps_edges_only(const std::filesystem::path& path, const WriteOptions& options);

}  // namespace curvet
