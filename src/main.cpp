// The library and all that it needs take a fifth of a second to load. A process that only starts ranks is spared that.
#include <dlfcn.h>

#include <charconv>
#include <csignal>
#include <cstdio>
#include <string_view>
#include <thread>
#include <vector>

#include "cli/launch.hpp"
#include "cli/run_command.hpp"
#include "curvet/base/launched_rank.hpp"

namespace {

/// The N of a plain `-j N` that this machine has the cores for, or 0. The library reads every other form, and the ranks
/// report any fault in the arguments.
int plainly_asked_ranks(const std::vector<std::string_view>& words) {
  for (std::size_t i = 2; i + 1 < words.size() && words[i] != "--"; ++i) {
    if (words[i] != "-j" && words[i] != "--jobs") continue;
    const char* end = words[i + 1].data() + words[i + 1].size();
    unsigned ranks = 0;
    const bool plain = !words[i + 1].starts_with('0') && std::from_chars(words[i + 1].data(), end, ranks).ptr == end;
    return plain && ranks <= std::thread::hardware_concurrency() ? static_cast<int>(ranks) : 0;
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error like any other
  const int ranks = plainly_asked_ranks({argv, argv + argc});
  if (ranks > 1 && !curvet::launched_rank()) curvet::relaunch(ranks, argv);

  void* library = dlopen(CURVET_LIBRARY, RTLD_LAZY | RTLD_GLOBAL);
  void* run = library == nullptr ? nullptr : dlsym(library, "curvet_run_command");
  if (run == nullptr) {
    std::fprintf(stderr, "curvet: cannot load its library: %s\n", dlerror());
    return 1;
  }
  return reinterpret_cast<decltype(&curvet::curvet_run_command)>(run)(argc, argv);
}
