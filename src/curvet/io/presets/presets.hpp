#pragma once

#include <filesystem>
#include <string_view>

#include "curvet/element/blends.hpp"
#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/output/numbering.hpp"

/// The conventions and limits of solvers. `path` is the file to be written, and is named by every InputError.
namespace curvet::io::presets {

/// "pyfr", "mfem" and so on.
std::vector<std::string> solver_names();

/// "PyFR" for "pyfr".
std::string title_of(std::string_view solver);

element::Building building_by(std::string_view solver);

/// The highest degree for each shape of cell; 0 if the shape is not taken at all.
struct DegreeLimits {
  int triangle, quad, tet, prism, pyramid, hex;
};

void check_degrees(const std::filesystem::path& path, const mesh::MeshStream& mesh, int degree,
                   const DegreeLimits& limits, std::string_view taker);

/// Refuse a format, an encoding or cells that options.solver does not take.
void check_for_solver(const std::filesystem::path& path, const mesh::MeshStream& mesh, int degree,
                      const WriteOptions& options);

/// Refuse what the solver demands of places and periodic maps. Once a mesh is curved, adapt_to_solver() only notes
/// these, since the work would be lost otherwise.
void check_shape_for_solver(const std::filesystem::path& path, const mesh::MeshStream& mesh, std::string_view solver);

/// For MSH. Change the numbers of number_all(), the groups' ids and the version, where the solver needs that.
void number_for_solver(WriteOptions& options, mesh::MeshStream& mesh, NumberStore& store, Notes& notes);

void adapt_to_solver(std::string_view solver, const mesh::MeshStream& mesh, Labels& labels, NameRules& names,
                     Notes& notes);

}  // namespace curvet::io::presets
