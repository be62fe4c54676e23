// One libFuzzer target for each parser. The variable CURVET_FUZZ picks it.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <map>

#include "curvet/base/error.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/cgns/tree.hpp"
#include "curvet/io/exodus/exodus.hpp"
#include "curvet/io/fluent/fluent.hpp"
#include "curvet/io/med/med.hpp"
#include "curvet/io/medit/medit.hpp"
#include "curvet/io/msh/msh.hpp"
#include "curvet/io/nastran/nastran.hpp"
#include "curvet/io/nektar/nektar.hpp"
#include "curvet/io/netgen/netgen.hpp"
#include "curvet/io/openfoam/openfoam.hpp"
#include "curvet/io/plot3d/plot3d.hpp"
#include "curvet/io/stl/stl.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/su2/su2.hpp"
#include "curvet/io/ugrid/ugrid.hpp"
#include "curvet/io/unv/unv.hpp"
#include "curvet/io/vtu/vtu.hpp"
#include "inputs.hpp"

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
  const auto is_group = [&](std::int32_t group) { return group >= 0 && group < std::ssize(mesh.groups); };
  for (const mesh::Group& group : mesh.groups) {
    const bool is_family_alone = group.within == std::vector{mesh::no_group} && !group.family.empty();
    require(is_family_alone || std::ranges::all_of(group.within, is_group));
  }
  for (const mesh::NodeSet& set : mesh.attachments.node_sets)
    require(is_group(set.group) && set.nodes.size() == set.points.size());
  for (const mesh::AttachedElement& each : mesh.attachments.elements)
    require(is_group(each.group) && each.nodes.size() == each.points.size());
}

/// Stands in for the disk, so that no input can open a file of this machine.
struct Files {
  std::string_view rest;

  std::string next() {
    const std::string_view file = rest.substr(0, rest.find(next_file));
    rest.remove_prefix(std::min(file.size() + next_file.size(), rest.size()));
    return std::string(file);
  }
};

template <auto read_files>
void check_with_neighbours(const std::string& bytes) {
  Files files{bytes};
  check(read_files("mesh", files.next(), [&](const std::filesystem::path&) { return files.next(); }));
}

void check_poly_mesh(const std::string& bytes) {
  Files files{bytes};
  check(openfoam::read_files("mesh", [&](const std::string&) {
    std::string file = files.next();
    return file.empty() ? std::nullopt : std::optional(std::move(file));
  }));
}

template <auto read>
void check_file(const std::string& bytes) {
  check(read("mesh", bytes));
}

/// The library that reads the container runs in a child process, and is not ours to fuzz.
template <auto mesh_of_tree>
void check_tree(const std::string& bytes) {
  check(mesh_of_tree("mesh", tree::unpack("mesh", bytes)));
}

using Target = std::function<void(const std::string&)>;

const std::map<std::string, Target> targets{
    {"abaqus",
     [](const std::string& bytes) {
       // An *INCLUDE with a folder in it could open any file of this machine.
       if (bytes.find_first_of("/\\") == std::string::npos) check(abaqus::read("no-folder/mesh.inp", bytes));
     }},
    {"cgns", check_tree<cgns::mesh_of_tree>},
    {"exodus", check_tree<exodus::mesh_of_tree>},
    {"fluent", check_file<fluent::read>},
    {"mapbc", [](const std::string& bytes) { ugrid::parse_mapbc("mesh", decode_text(bytes)); }},
    {"med", check_tree<med::mesh_of_tree>},
    {"medit", check_file<medit::read>},
    {"msh", check_file<msh::read>},
    {"nastran", check_with_neighbours<nastran::read_files>},
    {"nektar", check_file<nektar::read>},
    {"netgen", check_file<netgen::read>},
    {"openfoam", check_poly_mesh},
    {"plot3d", check_file<plot3d::read>},
    {"stl", check_file<stl::read>},
    {"su2", check_file<su2::read>},
    {"ugrid",
     [](const std::string& bytes) {
       for (const std::string encoding : {"", ".b4", ".lb8", ".lb8l", ".r8"}) {
         try {
           check(ugrid::read("no-folder/mesh" + encoding + ".ugrid", bytes));
         } catch (const InputError&) {
           continue;
         }
       }
     }},
    {"unv", check_file<unv::read>},
    {"vtk", check_file<vtu::read_legacy>},
    {"vtu", check_with_neighbours<vtu::read_files>},
};

const Target* target = nullptr;

}  // namespace
}  // namespace curvet::io

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  const char* parser = std::getenv("CURVET_FUZZ");
  curvet::io::target = &curvet::io::targets.at(parser != nullptr ? parser : "");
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
