#include "curvet/base/mpi_settings.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <set>
#include <sstream>

namespace curvet::inline base {
namespace {

/// 0 for any other MPI.
int open_mpi_version(std::string_view library) {
  constexpr std::string_view prefix = "Open MPI v";
  int major = 0;
  if (library.starts_with(prefix))
    std::from_chars(library.data() + prefix.size(), library.data() + library.size(), major);
  return major;
}

/// A lone process needs no daemon and no network, and Open MPI takes longer to probe for them than we take to curve a
/// small mesh.
std::vector<Setting> settings_alone(int open_mpi) {
  if (open_mpi == 4) {
    return {
        {"OMPI_MCA_ess_singleton_isolated", "1"},
        {"OMPI_MCA_orte_create_session_dirs", "0"},  // all lone processes would share one, and remove it as they end
        {"OMPI_MCA_pml", "ob1"},
        {"OMPI_MCA_btl", "self"},
        {"OMPI_MCA_osc", "pt2pt"}};
  }
  if (open_mpi == 5) return {{"OMPI_MCA_pml", "ob1"}, {"OMPI_MCA_btl", "self"}, {"OMPI_MCA_osc", "^ucx"}};
  return {};
}

/// No network to probe, any user, and any number of ranks. MPICH behaves so as it comes.
std::vector<Setting> settings_for_one_machine(int open_mpi) {
  if (open_mpi == 0) return {};
  std::vector<Setting> settings{{"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                                {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                                {"OMPI_MCA_mpi_yield_when_idle", "1"},
                                {"OMPI_MCA_pml", "ob1"}};
  if (open_mpi == 4) {
    settings.insert(settings.end(), {{"OMPI_MCA_rmaps_base_oversubscribe", "1"},
                                     {"OMPI_MCA_hwloc_base_binding_policy", "none"},
                                     {"OMPI_MCA_orte_execute_quiet", "1"},
                                     {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
                                     {"OMPI_MCA_plm", "isolated"},
                                     {"OMPI_MCA_btl", "self,vader"},
                                     {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
                                     {"OMPI_MCA_osc", "sm,pt2pt"}});
  } else if (open_mpi == 5) {  // its launcher is PRRTE
    settings.insert(settings.end(), {{"PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"},
                                     {"PRTE_MCA_hwloc_default_binding_policy", "none"},
                                     {"OMPI_MCA_btl", "self,sm"},
                                     {"OMPI_MCA_smsc", "^cma"},
                                     {"OMPI_MCA_osc", "^ucx"}});
  }
  return settings;
}

/// The names in the user's files of Open MPI's parameters, whose lines are `name = value`. A variable would beat them.
std::set<std::string> parameters_in_files() {
  std::string paths;
  if (const char* home = std::getenv("HOME")) {
    for (const char* folder : {"/.openmpi", "/.prte"}) paths += std::string(home) + folder + "/mca-params.conf,";
  }
  for (const char* list : {"OMPI_MCA_mca_base_param_files", "OMPI_MCA_mca_param_files"}) {
    if (const char* named = std::getenv(list)) paths += std::string(named) + ',';
  }
  std::set<std::string> names;
  std::istringstream each(paths);
  for (std::string path; std::getline(each, path, ',');) {
    std::ifstream file(path);
    for (std::string line; std::getline(file >> std::ws, line);)
      names.insert(line.substr(0, line.find_first_of(" \t=")));
  }
  return names;
}

}  // namespace

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

std::vector<Setting> mpi_settings(MpiStart start, std::string_view library) {
  const int open_mpi = open_mpi_version(library);
  std::vector<Setting> settings =
      start == MpiStart::alone ? settings_alone(open_mpi) : settings_for_one_machine(open_mpi);
  settings.push_back({"HWLOC_COMPONENTS", "-opencl,-gl,-pci,-linuxio"});  // every MPI has hwloc look for devices

  const std::set<std::string> in_files = parameters_in_files();
  const auto user_has = [&](const std::string& parameter) {
    return in_files.contains(parameter) || std::getenv(("OMPI_MCA_" + parameter).c_str()) != nullptr;
  };
  // Open MPI 5 still reads these under their older names.
  constexpr std::array<std::array<const char*, 2>, 3> renamed{
      {{"rmaps_default_mapping_policy", "rmaps_base_mapping_policy"},
       {"rmaps_default_mapping_policy", "rmaps_base_oversubscribe"},
       {"hwloc_default_binding_policy", "hwloc_base_binding_policy"}}};
  std::erase_if(settings, [&](const Setting& setting) {
    if (std::getenv(setting.name.c_str()) != nullptr) return true;
    constexpr std::string_view mark = "_MCA_";
    const std::size_t at = setting.name.find(mark);
    if (at == std::string::npos) return false;
    const std::string parameter = setting.name.substr(at + mark.size());
    return user_has(parameter) ||
           std::ranges::any_of(renamed, [&](const auto& names) { return parameter == names[0] && user_has(names[1]); });
  });
  return settings;
}

bool is_mpi_variable(std::string_view name) {
  return std::ranges::any_of(std::array{"OMPI_", "PMIX_", "ORTE_", "PRTE_"},
                             [&](const char* prefix) { return name.starts_with(prefix); });
}

}  // namespace curvet::inline base
