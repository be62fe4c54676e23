#include "curvet/base/mpi_settings.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

namespace curvet {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Key;
using testing::Not;

constexpr const char* open_mpi_4 = "Open MPI v4.1.4, package: Debian OpenMPI, ident: 4.1.4";
constexpr const char* open_mpi_5 = "Open MPI v5.0.11, package: Open MPI conda@host Distribution, ident: 5.0.11";

std::map<std::string, std::string> settings_of(MpiStart start, const char* library) {
  std::map<std::string, std::string> found;
  for (const auto& [name, value] : mpi_settings(start, library)) found[name] = value;
  return found;
}

/// Each test has an empty environment.
class MpiSettings : public testing::Test {
 protected:
  void SetUp() override { environ = nullptr; }
  void TearDown() override { environ = saved_; }

 private:
  char** saved_ = environ;
};

TEST_F(MpiSettings, EachMpiGetsOnlyWhatItKnows) {
  for (const MpiStart start : {MpiStart::alone, MpiStart::one_machine}) {
    EXPECT_THAT(settings_of(start, "MPICH Version: 5.0.1"), ElementsAre(Key("HWLOC_COMPONENTS")));
    for (const auto& [name, value] : settings_of(start, open_mpi_4)) EXPECT_THAT(name, Not(HasSubstr("PRTE")));
    for (const auto& [name, value] : settings_of(start, open_mpi_5)) {
      for (const char* gone : {"pt2pt", "vader", "orte", "isolated", "rmaps_base"})
        EXPECT_THAT(name + value, Not(HasSubstr(gone)));
    }
  }
  EXPECT_THAT(settings_of(MpiStart::one_machine, open_mpi_5), Contains(Key("PRTE_MCA_rmaps_default_mapping_policy")));
}

TEST_F(MpiSettings, TheUsersOwnWin) {
  const std::filesystem::path file = testing::TempDir() + "curvet_mca_" + std::to_string(getpid());
  std::ofstream(file) << "# osc = ucx\n  btl=self,tcp\n";
  std::string variable = "OMPI_MCA_pml=ucx";
  std::string older_name = "OMPI_MCA_hwloc_base_binding_policy=core";
  std::string files = "OMPI_MCA_mca_base_param_files=/absent," + file.string();
  std::vector<char*> variables{variable.data(), older_name.data(), files.data(), nullptr};
  environ = variables.data();
  const auto settings = settings_of(MpiStart::one_machine, open_mpi_5);
  environ = nullptr;
  std::filesystem::remove(file);
  for (const char* theirs : {"OMPI_MCA_pml", "OMPI_MCA_btl", "PRTE_MCA_hwloc_default_binding_policy"})
    EXPECT_THAT(settings, Not(Contains(Key(theirs))));
  EXPECT_THAT(settings, Contains(Key("OMPI_MCA_osc")));
}

}  // namespace
}  // namespace curvet
