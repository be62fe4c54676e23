#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "curvet/base/index.hpp"
#include "curvet/base/vec3.hpp"
#include "curvet/io/nastran/nastran.hpp"

namespace curvet::io::nastran {

/// A card with its continuations, in small, large or free fields.
struct Card {
  std::string name;                      ///< In lower case.
  std::vector<std::string_view> fields;  ///< Eight for each line of small fields.
  Index where = 0;

  [[nodiscard]] std::string_view field(std::size_t i) const { return i < fields.size() ? fields[i] : ""; }
};

/// A deck and the files that it includes.
class Deck {
 public:
  explicit Deck(Load load) : load_(std::move(load)) {}

  /// Call `on_card` for each card of the bulk data, and `on_comment` for each line that starts with '$'.
  void read(const std::filesystem::path& path, std::string bytes, const std::function<void(const Card&)>& on_card,
            const std::function<void(std::string_view)>& on_comment);

  /// Whether it has a BEGIN BULK, but no ENDDATA.
  [[nodiscard]] bool lacks_end() const { return has_begin_ && !has_end_; }

  /// "wing.bdf: line 12"
  [[nodiscard]] std::string place(Index where) const;
  [[noreturn]] void fail(Index where, std::string_view cause) const;

  /// A blank field is 0.
  [[nodiscard]] Index integer(const Card& card, std::size_t field) const;
  [[nodiscard]] Vec3 point(const Card& card, std::size_t first_field) const;

 private:
  struct File {
    std::string name;
    std::string text;
  };

  Load load_;
  std::deque<File> files_;
  int depth_ = 0;
  bool has_begin_ = false;
  bool has_end_ = false;
};

}  // namespace curvet::io::nastran
