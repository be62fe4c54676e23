// One libFuzzer target for each parser. The program's name, fuzz_NAME, picks it.

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <map>

#include "curvet/base/error.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/tree.hpp"
#include "curvet/io/medit/medit.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/ugrid/ugrid.hpp"

namespace curvet::io {
namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

/// What the rest of the program takes for granted.
void check(const MeshFile& file) {
  const mesh::Mesh& mesh = file.mesh;
  const auto is_point = [&](Index node) { return node >= 0 && node < std::ssize(mesh.points); };
  require(!mesh.cells.empty());
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (const mesh::Block& block : *blocks) {
      const int dimension = element::info(block.shape).dimension;
      require(dimension == mesh.dimension - (blocks == &mesh.faces));
      require(block.size() > 0 &&
              std::ssize(block.nodes) == block.size() * element::node_count(block.shape, mesh.degree));
      require(std::ranges::all_of(block.nodes, is_point));
      for (const std::int32_t group : block.groups)
        require(group == mesh::no_group || mesh.groups[group].dimension == dimension);
    }
  }
  for (const Vec3& point : mesh.points) require(std::isfinite(norm(point)));
  for (const mesh::Group& group : mesh.groups) require(to_utf8(group.name) == group.name);
  for (const mesh::PeriodicLink& link : mesh.periodic) {
    for (const auto& pair : link.nodes) require(is_point(pair[0]) && is_point(pair[1]));
  }
}

using Target = std::function<void(const std::string&)>;

const std::map<std::string, Target> targets{
    {"fuzz_abaqus",
     [](const std::string& bytes) {
       // An *INCLUDE with a folder in it could open any file of this machine.
       if (bytes.find_first_of("/\\") == std::string::npos) check(abaqus::read("no-folder/mesh.inp", bytes));
     }},
    {"fuzz_cgns",
     [](const std::string& bytes) { check(cgns::mesh_of_tree("mesh", cgns::unpack_tree("mesh", bytes))); }},
    {"fuzz_mapbc", [](const std::string& bytes) { ugrid::parse_mapbc("mesh", decode_text(bytes)); }},
    {"fuzz_medit", [](const std::string& bytes) { check(medit::read("mesh", bytes)); }},
    {"fuzz_msh", [](const std::string& bytes) { check(msh::read("mesh", bytes)); }},
    {"fuzz_su2", [](const std::string& bytes) { check(su2::read("mesh", bytes)); }},
    {"fuzz_ugrid",
     [](const std::string& bytes) {
       for (const std::string encoding : {"", ".b4", ".lb8", ".lb8l", ".r8"}) {
         try {
           check(ugrid::read("no-folder/mesh" + encoding + ".ugrid", bytes));
         } catch (const InputError&) {
           continue;
         }
       }
     }},
};

const Target* target = nullptr;

}  // namespace
}  // namespace curvet::io

extern "C" int LLVMFuzzerInitialize(int*, char*** arguments) {
  curvet::io::target = &curvet::io::targets.at(std::filesystem::path((*arguments)[0]).filename());
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    (*curvet::io::target)({data, size});
  } catch (const curvet::InputError&) {
    return 0;
  }
  return 0;
}
