#pragma once

#include <map>
#include <string>
#include <vector>

#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/stream/scanner.hpp"

namespace curvet::io::openfoam {

/// A patch or a zone.
struct Dictionary {
  std::string name;
  std::map<std::string, std::string, std::less<>> words;  ///< The first of each entry.
  std::vector<Index> labels;                              ///< A zone's members.
};

/// One file: a header and then a list, in text or binary.
class FoamFile {
 public:
  FoamFile(const std::string& file, std::string bytes);
  FoamFile(const FoamFile&) = delete;
  FoamFile& operator=(const FoamFile&) = delete;
  ~FoamFile() = default;

  [[nodiscard]] bool is_binary() const { return is_binary_; }
  [[noreturn]] void fail(std::string_view cause) const { in_.fail(cause); }

  std::vector<Vec3> points();
  std::vector<Index> labels();
  Polyhedron faces();
  std::vector<Dictionary> dictionaries();

 private:
  char peek();
  bool take(char c);
  void expect(char c);
  std::string_view token();
  Index label();
  template <class Value, class Read>
  std::vector<Value> list(bool is_raw, std::size_t width, const Read& read);
  void read_entries(Dictionary& dictionary);
  void skip_value();

  std::string bytes_;
  Scanner in_;
  std::string class_;
  bool is_binary_ = false;
  int label_width_ = 4;
  int real_width_ = 8;
};

}  // namespace curvet::io::openfoam
