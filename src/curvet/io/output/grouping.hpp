#pragma once

#include <string_view>

#include "curvet/io/common/mesh_file.hpp"

namespace curvet::io::inline output {

/// What a format allows in a group's name. Control characters are never allowed.
struct NameRules {
  std::size_t longest = 127;            ///< In bytes.
  std::string_view forbidden{};         ///< Each of these becomes '_'.
  bool plain = false;                   ///< Only ASCII letters, digits, '_' and '-', with a letter first.
  std::vector<std::string> reserved{};  ///< Names that the writer uses itself, in lower case.
  bool by_dimension = false;            ///< Groups of different dimensions may share a name and an id.
};

/// What a file can hold, beside cells and faces in one group each.
struct Capacity {
  bool overlaps = false;  ///< Elements in several groups.
  bool others = false;    ///< Lines, beams and shells.
  bool point_sets = false;
  bool numbers = false;
  bool families = false;
};

/// The parts of a stream that are changed on the way to a file.
struct Labels {
  mesh::Mesh boundary_mesh;                            ///< The faces, groups and periodic links; no cells or points.
  std::vector<std::vector<std::int32_t>> cell_groups;  ///< For each block of cells.
  std::vector<mesh::Block> others;
  std::vector<mesh::PointSet> point_sets;
};

Labels labels_of(const mesh::MeshStream& mesh);

/// The stream with these labels in place of its own. Both must outlive the result.
mesh::MeshStream relabelled(const mesh::MeshStream& mesh, const Labels& labels);

/// Remove the faces between two cells: all of them, or those in no group. Returns how many that were in a group went.
Index drop_inner_faces(Labels& labels, const mesh::MeshStream& mesh, bool grouped_too);

/// Leave out what `taker` has no place for, and name it in the notes. `cure` is what to do about overlaps, or empty.
void fit_capacity(Labels& labels, const Capacity& capacity, std::string_view taker, std::string_view cure,
                  Notes& notes);

/// For a format that has no place for them.
void note_groups_of_cells(const Labels& labels, std::string_view taker, Notes& notes);

/// The label of each entry of the groups, and how many faces have it.
using FaceTally = std::vector<std::pair<std::string, Index>>;
FaceTally tally_faces(const Labels& labels);

/// Name each group that has lost faces or its name since the tally, unless the notes name it already.
void note_unsaid_changes(const FaceTally& before, const Labels& labels, std::string_view taker, Notes& notes);

/// Give every element a group, and every group a positive id and a name, both unique across dimensions and in any
/// case. Faces keep their ids before cells do. Groups with no element go. The named groups come first, and list none.
void normalise_groups(Labels& labels, const NameRules& rules, Notes& notes);

/// The named groups of a normalised mesh.
std::span<const mesh::Group> named_groups(const mesh::MeshStream& mesh);

/// For each group, the faces whose first it is. Each has its own entry.
std::vector<std::vector<mesh::Block>> faces_by_group(const mesh::MeshStream& mesh);

}  // namespace curvet::io::inline output
