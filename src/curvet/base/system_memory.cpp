#include "curvet/base/system_memory.hpp"

#include <sys/resource.h>

#include <malloc.h>
#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

#include "curvet/base/parallel.hpp"

namespace curvet::inline base {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after `key` in a file of the kernel's, or at its start if the key is empty.
double read_figure(const std::string& path, std::string_view key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double figure = 0;
  return file >> figure ? figure : otherwise;
}

/// Under the limits of this process's control group and those above it, as a batch system sets them.
double room_in_control_groups() {
  double room = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::string group = line.substr(line.rfind(':') + 1);; group.erase(group.rfind('/'))) {
      const std::string folder = (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory") + group;
      const double limit = read_figure(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes"), "", unlimited);
      room = std::min(room, limit - read_figure(folder + "/memory.stat", unified ? "anon" : "total_rss", 0));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return room;
}

double room_in_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur) - 1024 * read_figure("/proc/self/status", "VmSize:", 0);
}

int ranks_on_this_machine(MPI_Comm comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int count = size_of(machine);
  MPI_Comm_free(&machine);
  return count;
}

}  // namespace

double free_memory(MPI_Comm comm) {
  const double machine =
      std::min(1024 * read_figure("/proc/meminfo", "MemAvailable:", unlimited), room_in_control_groups());
  return size_of(comm) * min_over(comm, std::min(machine / ranks_on_this_machine(comm), room_in_address_space()));
}

// getrusage would count what the parent held when it started this process.
void release_free_memory() { malloc_trim(0); }

double present_memory() { return 1024 * read_figure("/proc/self/status", "VmRSS:", 0); }

double peak_memory() { return 1024 * read_figure("/proc/self/status", "VmHWM:", 0); }

}  // namespace curvet::inline base
