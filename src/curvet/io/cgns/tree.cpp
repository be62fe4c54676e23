#include "curvet/io/cgns/tree.hpp"

#include <cgns_io.h>
#include <cgnslib.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <memory>
#include <system_error>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::cgns {
namespace {

constexpr int deepest = 8;
constexpr std::string_view wanted_labels =
    " CGNSLibraryVersion_t CGNSBase_t Family_t Descriptor_t Zone_t ZoneType_t FamilyName_t GridCoordinates_t "
    "DataArray_t"
    " Elements_t IndexRange_t IndexArray_t ZoneBC_t BC_t GridLocation_t ZoneSubRegion_t ZoneGridConnectivity_t"
    " GridConnectivity_t GridConnectivity1to1_t GridConnectivityProperty_t Periodic_t ";

/// What the child tells its parent, in memory that they share.
struct Outcome {
  bool done;
  std::array<char, CGIO_MAX_NAME_LENGTH + 1> node;  ///< The last that it came to.
  std::array<char, CGIO_MAX_ERROR_LENGTH + 1> error;
};

/// Runs in the child, and ends it at the first fault.
class Packer {
 public:
  Packer(int pipe, Outcome& outcome, double most_bytes)
      : pipe_(fdopen(pipe, "w")), outcome_(outcome), bytes_left_(most_bytes) {}

  [[noreturn]] void run(const char* path) {
    double root = 0;
    check(cgio_open_file(path, CGIO_MODE_READ, CGIO_FILE_NONE, &file_));
    check(cgio_get_root_id(file_, &root));
    pack(root, 0);
    outcome_.done = std::fflush(pipe_) == 0;
    _exit(0);
  }

 private:
  using Word = std::array<char, CGIO_MAX_NAME_LENGTH + 1>;

  void check(int status) {
    if (status == 0) return;
    cgio_error_message(outcome_.error.data());
    _exit(0);
  }
  [[noreturn]] void fail(std::string_view cause) {
    cause.copy(outcome_.error.data(), CGIO_MAX_ERROR_LENGTH);
    _exit(0);
  }

  void put(Index count) { std::fwrite(&count, sizeof count, 1, pipe_); }
  void put(std::string_view bytes) {
    put(std::ssize(bytes));
    std::fwrite(bytes.data(), 1, bytes.size(), pipe_);
  }

  std::string label_of(double id) {
    Word label{};
    check(cgio_get_label(file_, id, label.data()));
    return label.data();
  }

  void pack_data(double id) {
    Word type{};
    int rank = 0;
    std::array<cgsize_t, CGIO_MAX_DIMENSIONS> sizes{};
    check(cgio_get_data_type(file_, id, type.data()));
    const std::string_view name = type.data();
    const bool known = name == "I4" || name == "I8" || name == "R4" || name == "R8" || name == "C1";
    if (known) check(cgio_get_dimensions(file_, id, &rank, sizes.data()));
    double bytes = rank == 0 ? 0 : name[1] - '0';
    for (int i = 0; i < rank; ++i) bytes *= sizes.at(i);
    bytes_left_ -= bytes + 100;
    if (bytes < 0 || bytes_left_ < 0) fail("an array's count is far more than the file can hold");
    std::string data(static_cast<std::size_t>(bytes), '\0');
#if CGNS_VERSION < 4000  // whose typed call is for HDF5 only
    if (!data.empty()) check(cgio_read_all_data(file_, id, data.data()));
#else
    if (!data.empty()) check(cgio_read_all_data_type(file_, id, type.data(), data.data()));
#endif
    put(name);
    put(data);
  }

  void pack(double id, int depth) {
    if (depth == deepest) fail("its nodes nest too deeply");
    check(cgio_get_name(file_, id, outcome_.node.data()));
    put(outcome_.node.data());
    put(label_of(id));
    pack_data(id);
    int count = 0;
    check(cgio_number_children(file_, id, &count));
    if (count < 0 || count > bytes_left_ / 100) fail("a node's count of children is more than the file can hold");
    std::vector<double> children(count);
    if (count > 0) check(cgio_children_ids(file_, id, 1, count, &count, children.data()));
    std::erase_if(children,
                  [&](double child) { return wanted_labels.find(' ' + label_of(child) + ' ') == std::string::npos; });
    put(std::ssize(children));
    for (const double child : children) {
      pack(child, depth + 1);
      cgio_release_id(file_, child);
    }
  }

  FILE* pipe_;
  Outcome& outcome_;
  double bytes_left_;
  int file_ = 0;
};

[[noreturn]] void run_child(const char* path, std::size_t file_size, int pipe, Outcome& outcome) {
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
    Packer(pipe, outcome, static_cast<double>(std::max(limits::unpack_bytes, limits::unpack_ratio * file_size)))
        .run(path);
  } catch (...) {
    _exit(0);
  }
}

Node unpack(Scanner& in, int depth) {
  if (depth == deepest) in.fail("the nodes nest too deeply");
  Node node;
  for (std::string_view* field : {&node.name, &node.label, &node.type, &node.data}) {
    const auto length = static_cast<std::size_t>(in.integer("a length", 8));
    *field = in.rest().substr(0, length);
    in.skip(length, "a node");
  }
  for (Index left = in.checked_count(in.integer("a count", 8), "nodes", 40); left > 0; --left) {
    node.children.push_back(unpack(in, depth + 1));
  }
  return node;
}

template <class Stored, class Value>
std::vector<Value> values(std::string_view data) {
  std::vector<Value> result(data.size() / sizeof(Stored));
  for (std::size_t i = 0; i < result.size(); ++i) {
    Stored stored{};
    std::memcpy(&stored, data.data() + i * sizeof(Stored), sizeof(Stored));
    result[i] = stored;
  }
  return result;
}

}  // namespace

const Node* Node::child(std::string_view name_or_label) const {
  const auto found =
      std::ranges::find(children, name_or_label, name_or_label.ends_with("_t") ? &Node::label : &Node::name);
  return found == children.end() ? nullptr : &*found;
}

std::vector<const Node*> Node::all(std::string_view wanted_label) const {
  std::vector<const Node*> found;
  for (const Node& each : children) {
    if (each.label == wanted_label) found.push_back(&each);
  }
  return found;
}

std::vector<Index> Node::integers() const {
  return type == "I4" ? values<std::int32_t, Index>(data) : values<Index, Index>(type == "I8" ? data : "");
}

std::vector<double> Node::reals() const {
  return type == "R4" ? values<float, double>(data) : values<double, double>(type == "R8" ? data : "");
}

std::string_view Node::text() const { return type == "C1" ? trimmed(data.substr(0, data.find('\0'))) : ""; }

std::string_view Node::text_of(std::string_view name_or_label) const {
  const Node* found = child(name_or_label);
  return found == nullptr ? "" : found->text();
}

std::string pack_tree(const std::filesystem::path& path, const std::string& file) {
  const auto fail = [] { throw std::system_error(errno, std::generic_category(), "cannot start the CGNS reader"); };
  const std::size_t file_size = std::filesystem::file_size(path);
  void* page = mmap(nullptr, sizeof(Outcome), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) fail();
  const std::shared_ptr<Outcome> outcome(static_cast<Outcome*>(page),
                                         [](Outcome* shared) { munmap(shared, sizeof(Outcome)); });
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail();
  const pid_t child = fork();
  if (child == 0) {
    close(ends[0]);
    run_child(path.c_str(), file_size, ends[1], *outcome);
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
  throw InputError(
      fmt::format("{}: {}: the file is damaged or cut short ({})", file,
                  outcome->node[0] == '\0' ? "header" : "node " + excerpt(outcome->node.data()),
                  outcome->error[0] == '\0' ? "the CGNS library fails on it" : to_utf8(outcome->error.data())));
}

Node unpack_tree(const std::string& file, std::string_view packed) {
  Scanner in(file, packed);
  in.set_binary(false);
  return unpack(in, 0);
}

}  // namespace curvet::io::cgns
