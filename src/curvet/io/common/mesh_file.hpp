#pragma once

#include <string>
#include <vector>

#include "curvet/mesh/mesh.hpp"
#include "curvet/mesh/stream.hpp"

namespace curvet::io::inline common {

/// Sentences for the user about what was changed on the way in or out, such as a renumbered group.
using Notes = std::vector<std::string>;

struct MeshFile {
  mesh::Mesh mesh;
  std::string format;  ///< For people: "MSH 4.1 binary".
  Notes notes;
};

struct WriteOptions {
  std::string solver;               ///< One of solver_names(), whose conventions and limits then apply; or empty.
  std::string msh_version = "2.2";  ///< Or "4.1".
  bool binary = false;              ///< For MSH. The other formats have one encoding each.
  bool mixed_degree = false;        ///< Each cell is written at the lowest degree that holds it.
  int threads = 1;                  ///< That may format an MSH file. Its bytes do not depend on this.
};

}  // namespace curvet::io::inline common
