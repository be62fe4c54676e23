#include "curvet/io/openfoam/foam_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::openfoam {
namespace {

constexpr Index most_repeats = 1'000'000;

std::string decoded(std::string bytes) {
  const std::string_view head = std::string_view(bytes).substr(0, 4096);
  const std::size_t format = head.find("format", head.find("FoamFile"));
  return format != std::string_view::npos && trimmed(head.substr(format + 6)).starts_with("binary")
             ? bytes
             : decode_text(std::move(bytes));
}

}  // namespace

FoamFile::FoamFile(const std::string& file, std::string bytes) : bytes_(decoded(std::move(bytes))), in_(file, bytes_) {
  if (token() != "FoamFile") fail("expected FoamFile, so this is no part of a polyMesh");
  Dictionary header;
  read_entries(header);
  class_ = header.words["class"];
  const std::string& machine = header.words["arch"];
  if (machine.find("label=64") != std::string::npos) label_width_ = 8;
  if (machine.find("scalar=32") != std::string::npos) real_width_ = 4;
  is_binary_ = header.words["format"] == "binary";
  if (is_binary_)
    in_.set_binary((machine.find("MSB") != std::string::npos) != (std::endian::native == std::endian::big));
}

char FoamFile::peek() {
  while (in_.peek() == '/' && (in_.rest().starts_with("//") || in_.rest().starts_with("/*"))) {
    const std::string_view end = in_.rest().starts_with("//") ? "\n" : "*/";
    const std::size_t at = in_.rest().find(end, 2);
    in_.skip(at == std::string_view::npos ? in_.rest().size() : at + end.size(), "a comment");
  }
  return in_.peek();
}

bool FoamFile::take(char c) {
  if (peek() != c) return false;
  in_.skip(1, "a bracket");
  return true;
}

void FoamFile::expect(char c) {
  if (!take(c)) fail(fmt::format("expected '{}', but found {}", c, excerpt(token())));
}

std::string_view FoamFile::token() {
  const char first = peek();
  if (in_.at_end()) fail("the file ends too soon; it may have been cut short");
  const std::string_view rest = in_.rest();
  const auto is_mark = [](char c) { return c == '(' || c == ')' || c == '{' || c == '}' || c == ';'; };
  std::size_t size = 1;
  if (first == '"') {
    size = std::min(rest.find('"', 1), rest.size() - 1) + 1;
  } else if (!is_mark(first)) {
    while (size < rest.size() && !is_space(rest[size]) && !is_mark(rest[size])) ++size;
  }
  in_.skip(size, "a word");
  return first == '"' && size > 1 ? rest.substr(1, size - 2) : rest.substr(0, size);
}

Index FoamFile::label() {
  const std::string_view text = token();
  const std::optional<Index> value = parse_integer(text);
  if (!value) fail(fmt::format("expected a whole number, but found {}", excerpt(text)));
  return in_.checked_id(*value);
}

/// A list is "3(a b c)" or "(a b c)", or "3{a}" if all are the same. An empty raw one may have no brackets.
template <class Value, class Read>
std::vector<Value> FoamFile::list(bool is_raw, std::size_t width, const Read& read) {
  std::vector<Value> values;
  if (take('(')) {
    while (!take(')')) values.push_back(read(false));
    return values;
  }
  const Index count = label();
  if (take('{')) {
    if (count < 0 || count > most_repeats)
      fail(fmt::format("a value is repeated {} times, and the limit is {}", count, most_repeats));
    values.assign(count, read(false));
    expect('}');
    return values;
  }
  if (count == 0 && peek() != '(') return values;
  expect('(');
  values.reserve(in_.checked_count(count, "entries", is_raw ? width : 2));
  for (Index i = 0; i < count; ++i) values.push_back(read(is_raw));
  expect(')');
  return values;
}

std::vector<Vec3> FoamFile::points() {
  return list<Vec3>(is_binary_, 3 * static_cast<std::size_t>(real_width_), [&](bool is_raw) {
    if (is_raw) return in_.point(3, real_width_);
    expect('(');
    Vec3 point;
    for (double& coordinate : point.xyz) {
      const std::string_view text = token();
      const std::optional<double> value = parse_real(text);
      if (!value) fail(fmt::format("expected a coordinate, but found {}", excerpt(text)));
      if (const auto fault = coordinate_fault(*value)) fail(*fault);
      coordinate = *value;
    }
    expect(')');
    return point;
  });
}

std::vector<Index> FoamFile::labels() {
  return list<Index>(is_binary_, label_width_, [&](bool is_raw) {
    return is_raw ? in_.checked_id(in_.integer("a label", label_width_)) : label();
  });
}

Polyhedron FoamFile::faces() {
  Polyhedron faces;
  if (class_ != "faceCompactList") {
    const auto add = [&](bool) {
      faces.add(labels());
      if (faces.corners.size() > bytes_.size()) fail("its faces have more corners than it has bytes");
      return true;
    };
    if (list<bool>(false, 0, add).size() != faces.size()) fail("its faces are all the same");
    return faces;
  }
  const std::vector<Index> starts = labels();
  faces.corners = labels();
  if (starts.empty() || starts[0] != 0 || !std::ranges::is_sorted(starts) || starts.back() != std::ssize(faces.corners))
    fail("the starts of its faces do not fit their corners");
  faces.starts.assign(starts.begin(), starts.end());
  return faces;
}

/// Up to a semicolon, or past a dictionary within.
void FoamFile::skip_value() {
  const bool is_dictionary = peek() == '{';
  for (int depth = 0;;) {
    const bool is_quoted = peek() == '"';
    const std::string_view word = token();
    if (is_quoted) continue;
    if (word == "List<bool>")
      list<bool>(is_binary_, 1, [&](bool is_raw) {
        is_raw ? in_.skip(1, "a flag") : void(token());
        return true;
      });
    if (word == "List<label>") labels();
    depth += word == "{" ? 1 : word == "}" ? -1 : 0;
    if (depth <= 0 && (is_dictionary || word == ";")) return;
  }
}

void FoamFile::read_entries(Dictionary& dictionary) {
  for (expect('{'); !take('}');) {
    if (take(';')) continue;
    const std::string key(token());
    if (key == "cellLabels" || key == "faceLabels" || key == "pointLabels") {
      if (peek() == 'L') token();
      dictionary.labels = labels();
    } else if (peek() == '"' || (peek() != '{' && peek() != ';' && !in_.rest().starts_with("List<"))) {
      dictionary.words[key] = token();
      if (peek() == '{') skip_value();
    }
    skip_value();
  }
}

std::vector<Dictionary> FoamFile::dictionaries() {
  if (peek() != '(') label();
  std::vector<Dictionary> all;
  if (in_.at_end()) return all;
  std::size_t members = 0;
  for (expect('('); !take(')');) {
    all.push_back({std::string(token())});
    read_entries(all.back());
    if ((members += all.back().labels.size()) > bytes_.size() + most_repeats)
      fail("its zones have more members than it has bytes");
  }
  return all;
}

}  // namespace curvet::io::openfoam
