#include "curvet/io/presets/pyfr.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "curvet/io/common/faces.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::presets {
namespace {

/// For "periodic_x_l", the name of its partner; for any name that PyFR would not take as periodic, nothing.
std::optional<std::string> pyfr_partner(std::string_view given) {
  std::string name = lower_case(given);
  const auto is_gap = [](char c) { return c == ' ' || c == '_' || c == '-'; };
  if (name.size() < 12 || !name.starts_with("periodic") || !is_gap(name[8]) || !is_gap(name[name.size() - 2]) ||
      (name.back() != 'l' && name.back() != 'r') ||
      !std::all_of(name.begin() + 9, name.end() - 2, [](char c) { return is_letter(c) || is_digit(c); })) {
    return std::nullopt;
  }
  name.back() = name.back() == 'l' ? 'r' : 'l';
  return name;
}

/// Put the faces of each periodic link in a pair of groups with the names that PyFR pairs.
void name_periodic_faces(const mesh::MeshStream& mesh, Labels& labels, std::set<std::string>& names, Notes& notes) {
  mesh::Mesh& boundary_mesh = labels.boundary_mesh;
  std::vector<std::int32_t*> group_of;
  std::vector<Index> sizes(boundary_mesh.groups.size());
  for (mesh::Block& block : boundary_mesh.faces) {
    for (std::int32_t& group : block.groups) {
      group_of.push_back(&group);
      if (group != mesh::no_group) ++sizes[group];
    }
  }
  int number = 0;
  for (const PeriodicPatch& patch : find_periodic_patches(relabelled(mesh, labels))) {
    const std::array old{patch.copy_group, patch.source_group};
    const auto name_of = [&](int side) {
      return old[side] == mesh::no_group ? "" : boundary_mesh.groups[old[side]].name;
    };
    if (patch.faces.empty() || pyfr_partner(name_of(0)) == lower_case(name_of(1))) continue;
    while (names.contains(fmt::format("periodic_{}_l", ++number)) ||
           names.contains(fmt::format("periodic_{}_r", number))) {
    }
    for (const int side : {0, 1}) {
      const std::string name = fmt::format("periodic_{}_{}", number, side == 0 ? 'r' : 'l');
      names.insert(name);
      const mesh::Group before = old[side] == mesh::no_group ? mesh::Group{} : boundary_mesh.groups[old[side]];
      const bool whole = old[side] != mesh::no_group && sizes[old[side]] == std::ssize(patch.faces);
      notes.push_back(
          fmt::format("the periodic faces of group {} are written as '{}'", excerpt(mesh::label(before)), name));
      for (const auto& pair : patch.faces)
        *group_of[pair[side]] = static_cast<std::int32_t>(boundary_mesh.groups.size());
      boundary_mesh.groups.push_back({mesh.dimension - 1, whole ? before.id : 0, name});
    }
  }
}

}  // namespace

void adapt_to_pyfr(const mesh::MeshStream& mesh, Labels& labels, Notes& notes) {
  std::vector<mesh::Group>& groups = labels.boundary_mesh.groups;
  std::set<std::string> names;
  for (const mesh::Group& group : groups) names.insert(lower_case(group.name));
  name_periodic_faces(mesh, labels, names, notes);
  std::vector<bool> used(groups.size());
  for (const mesh::Block& block : labels.boundary_mesh.faces) {
    for (const std::int32_t group : block.groups) {
      if (group != mesh::no_group) used[group] = true;
    }
  }
  mesh::Group fluid{mesh.dimension, 0, "fluid"};
  for (std::size_t i = 0; i < groups.size(); ++i) {
    mesh::Group& group = groups[i];
    const std::string name = lower_case(group.name);
    if (!group.within.empty()) continue;
    if (group.dimension == mesh.dimension) {
      if (fluid.id == 0) fluid.id = group.id;
      if (name != "fluid")
        notes.push_back(fmt::format("the cells of group {} are written as 'fluid'", excerpt(mesh::label(group))));
    } else if (used[i] && (name == "fluid" ||
                           (name.starts_with("periodic") && !names.contains(pyfr_partner(name).value_or("\n"))))) {
      notes.push_back(fmt::format("group {} is written as {}, since its name means something else to PyFR",
                                  excerpt(group.name), excerpt("bc_" + name)));
      group.name = "bc_" + name;
    } else {
      group.name = name;
    }
  }
  for (std::vector<std::int32_t>& list : labels.cell_groups) std::ranges::fill(list, groups.size());
  groups.push_back(fluid);
  if (mesh.degree > 1)
    notes.emplace_back("PyFR straightens cells that are nearly straight; 'pyfr import -l 0' keeps them");
}

}  // namespace curvet::io::presets
