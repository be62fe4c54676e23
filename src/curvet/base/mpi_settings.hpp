#pragma once

#include <string>
#include <string_view>
#include <vector>

/// All that curvet knows of the differences between MPIs.
namespace curvet::inline base {

/// An environment variable.
struct Setting {
  std::string name;
  std::string value;
};

enum class MpiStart {
  alone,        ///< One process, with no launcher.
  one_machine,  ///< Ranks that we start through mpiexec.
};

/// What the MPI that is loaded calls itself. MPI need not have started.
std::string mpi_library();

/// The settings that `library` knows and that suit such a start, less those that the user has made, whether in the
/// environment or in a file of Open MPI's parameters.
std::vector<Setting> mpi_settings(MpiStart start, std::string_view library = mpi_library());

/// Whether an MPI may leave this variable behind when it starts.
bool is_mpi_variable(std::string_view name);

}  // namespace curvet::inline base
