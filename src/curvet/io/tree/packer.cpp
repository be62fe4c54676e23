#include "curvet/io/tree/packer.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <memory>
#include <system_error>
#include <vector>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/tree/node.hpp"

namespace curvet::io::tree {
namespace {

constexpr double least_node_bytes = 100;

[[noreturn]] void run_child(const std::function<void(Packer&)>& walk, std::size_t file_size, int pipe,
                            Packer::Outcome& outcome) {
  // The host's handlers and the libraries' own reports would speak of a crash of the whole program.
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU, SIGPIPE}) std::signal(number, SIG_DFL);
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  const rlim_t seconds = 4 + file_size / 1'000'000;
  const rlimit time{seconds, seconds};
  const rlimit no_core{};
  setrlimit(RLIMIT_CPU, &time);
  setrlimit(RLIMIT_CORE, &no_core);
  try {
    std::FILE* stream = fdopen(pipe, "w");
    Packer packer(stream, outcome,
                  static_cast<double>(std::max(limits::unpack_bytes, limits::unpack_ratio * file_size)));
    walk(packer);
    outcome.done = std::fflush(stream) == 0;
  } catch (...) {
    outcome.done = false;
  }
  _exit(0);
}

}  // namespace

void Packer::fail(std::string_view cause) {
  cause.copy(outcome_.error.data(), outcome_.error.size() - 1);
  _exit(0);
}

void Packer::start(std::string_view name, int depth) {
  outcome_.node = {};
  name.copy(outcome_.node.data(), outcome_.node.size() - 1);
  if (depth >= deepest) fail("its nodes nest too deeply");
}

std::string Packer::room(double bytes) {
  bytes_left_ -= bytes + least_node_bytes;
  if (!(bytes >= 0 && bytes_left_ >= 0)) fail("an array's count is far more than the file can hold");
  std::string data(static_cast<std::size_t>(bytes), '\0');
  return data;
}

void Packer::check_children(double count) {
  if (count < 0 || count > bytes_left_ / least_node_bytes)
    fail("a node's count of children is more than the file can hold");
}

void Packer::put(std::string_view name, std::string_view label, std::string_view type, std::string_view data,
                 std::size_t children) {
  const auto put_count = [&](std::uint64_t count) { std::fwrite(&count, sizeof count, 1, pipe_); };
  for (const std::string_view field : {name, label, type, data}) {
    put_count(field.size());
    if (!field.empty()) std::fwrite(field.data(), 1, field.size(), pipe_);
  }
  put_count(children);
}

std::string pack_in_child(const std::string& file, std::size_t file_size, std::string_view library,
                          const std::function<void(Packer&)>& walk) {
  using Outcome = Packer::Outcome;
  const auto fail = [] { throw std::system_error(errno, std::generic_category(), "cannot start the reader"); };
  void* page = mmap(nullptr, sizeof(Outcome), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) fail();
  const std::shared_ptr<Outcome> outcome(static_cast<Outcome*>(page),
                                         [](Outcome* shared) { munmap(shared, sizeof(Outcome)); });
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail();
  const pid_t child = fork();
  if (child == 0) {
    close(ends[0]);
    run_child(walk, file_size, ends[1], *outcome);
  }
  close(ends[1]);
  const std::shared_ptr<void> reaper(nullptr, [&](void*) {
    close(ends[0]);
    if (child > 0) waitpid(child, nullptr, 0);
  });
  if (child < 0) fail();

  std::string packed;
  std::vector<char> chunk(1 << 16);
  for (ssize_t got = 0; (got = ::read(ends[0], chunk.data(), chunk.size())) != 0;) {
    if (got < 0 && errno != EINTR) fail();
    if (got > 0) packed.append(chunk.data(), got);
  }
  if (outcome->done) return packed;
  outcome->node.back() = outcome->error.back() = '\0';
  throw InputError(fmt::format(
      "{}: {}: the file is damaged or cut short ({})", file,
      outcome->node[0] == '\0' ? "header" : "node " + excerpt(outcome->node.data()),
      outcome->error[0] == '\0' ? fmt::format("the {} library fails on it", library) : to_utf8(outcome->error.data())));
}

}  // namespace curvet::io::tree
