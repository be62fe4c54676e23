#pragma once

#include <array>
#include <cstdio>
#include <functional>
#include <string>
#include <string_view>

namespace curvet::io::tree {

/// Takes the nodes of a tree, each before its children. It lives in a child process, which it ends at the first fault.
class Packer {
 public:
  /// What the child tells its parent, in memory that they share.
  struct Outcome {
    bool done;
    std::array<char, 128> node;  ///< The last that it came to.
    std::array<char, 128> error;
  };

  Packer(std::FILE* pipe, Outcome& outcome, double most_bytes)
      : pipe_(pipe), outcome_(outcome), bytes_left_(most_bytes) {}

  [[noreturn]] void fail(std::string_view cause);
  /// Say which node comes next, for messages.
  void start(std::string_view name, int depth);
  /// Room for its data, unless that is far more than the file could hold.
  std::string room(double bytes);
  /// Refuse a count of children that the file could not hold.
  void check_children(double count);
  void put(std::string_view name, std::string_view label, std::string_view type, std::string_view data,
           std::size_t children);

 private:
  std::FILE* pipe_;
  Outcome& outcome_;
  double bytes_left_;
};

/// What `walk` puts, for unpack(). The libraries crash or loop on some damaged files, so a child process runs it.
std::string pack_in_child(const std::string& file, std::size_t file_size, std::string_view library,
                          const std::function<void(Packer&)>& walk);

/// Whether a file starts as HDF5 does, perhaps after a block of the user's.
inline bool is_hdf5(std::string_view bytes) {
  return bytes.substr(0, 4096).find("\x89HDF\r\n") != std::string_view::npos;
}

}  // namespace curvet::io::tree
