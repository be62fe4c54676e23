#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <tuple>
#include <utility>
#include <vector>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/stl/stl.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::stl {
namespace {

constexpr std::size_t title_bytes = 80;
constexpr std::size_t facet_bytes = 50;

class StlReader {
 public:
  StlReader(const std::string& file, std::string_view bytes) : in_(file, bytes), mesh_(in_) {}

  MeshFile read_text() && {
    while (!in_.at_end()) {
      expect("solid");
      const std::string_view name = in_.line();
      const std::int32_t group = name.empty() ? mesh::no_group : mesh_.group_named(2, name);
      while (in_.peek() != 'e' && in_.peek() != 'E') read_facet(group);
      if (!lower_case(in_.word()).starts_with("end")) in_.fail("expected 'facet' or 'endsolid'");
      in_.line();
    }
    return finish("STL text");
  }

  MeshFile read_binary() && {
    in_.set_binary(std::endian::native != std::endian::little);
    in_.skip(title_bytes, "the title of a binary STL file");
    Index count = static_cast<std::uint32_t>(in_.integer("the number of facets", 4));
    if (count == 0) count = static_cast<Index>(in_.rest().size() / facet_bytes);  // a writer that streams may not know
    for (count = in_.checked_count(count, "facets", facet_bytes); count > 0; --count) {
      facets_.push_back({mesh::no_group, static_cast<Index>(in_.offset())});
      in_.skip(12, "a normal");
      for (int corner = 0; corner < 3; ++corner) add_corner(in_.point(3, 4));
      in_.skip(2, "a facet's attributes");
    }
    if (in_.rest().size() >= facet_bytes) in_.fail("the file holds more facets than its count says");
    return finish("STL binary");
  }

 private:
  struct Facet {
    std::int32_t group;
    Index where;
  };

  void expect(std::string_view keyword) {
    const std::string_view word = in_.word();
    if (word.empty())
      in_.fail(fmt::format("the file ends where '{}' is expected; it may have been cut short", keyword));
    if (lower_case(word) != keyword) in_.fail(fmt::format("expected '{}', but found {}", keyword, excerpt(word)));
  }

  /// Some exporters follow their locale.
  double coordinate() {
    std::string word(in_.word());
    std::ranges::replace(word, ',', '.');
    const std::optional<double> value = parse_real(word);
    if (!value)
      in_.fail(word.empty() ? "the file ends within a facet; it may have been cut short"
                            : fmt::format("expected a coordinate, but found {}", excerpt(word)));
    if (const std::optional<std::string> fault = coordinate_fault(*value)) in_.fail(*fault);
    return *value;
  }

  /// The normal is passed over: many writers leave it zero, or not a number.
  void read_facet(std::int32_t group) {
    expect("facet");
    facets_.push_back({group, static_cast<Index>(in_.offset())});
    for (int word = 0; word < 4 && lower_case(std::string{in_.peek()}) != "o"; ++word) in_.word();
    expect("outer");
    expect("loop");
    for (int corner = 0; corner < 3; ++corner) {
      expect("vertex");
      add_corner({coordinate(), coordinate(), coordinate()});
    }
    expect("endloop");
    expect("endfacet");
  }

  void add_corner(const Vec3& point) { corners_.emplace_back(point.xyz, std::ssize(corners_)); }

  /// Points are numbered as they are first met, so that those of neighbouring facets stay close in memory.
  std::vector<Index> add_points() {
    std::ranges::sort(corners_);
    std::vector<Index> tags(corners_.size());
    for (std::size_t i = 0; i < corners_.size(); ++i) {
      const auto& [point, place] = corners_[i];
      const bool is_new = i == 0 || point != corners_[i - 1].first;
      tags[place] = is_new ? place + 1 : tags[corners_[i - 1].second];
      if (is_new) mesh_.add_point(place + 1, {point[0], point[1], point[2]});
    }
    corners_ = {};
    return tags;
  }

  MeshFile finish(std::string format) {
    const std::vector<Index> tags = add_points();
    Index collapsed = 0;
    for (std::size_t facet = 0; facet < facets_.size(); ++facet) {
      const std::span<const Index> own = std::span(tags).subspan(3 * facet, 3);
      if (own[0] == own[1] || own[1] == own[2] || own[2] == own[0]) {
        ++collapsed;
      } else {
        mesh_.add_element({element::Shape::triangle}, own, facets_[facet].group, facets_[facet].where);
      }
    }
    if (collapsed == std::ssize(facets_)) in_.fail("the file holds no facet with three different corners");
    if (collapsed > 0) mesh_.note(fmt::format("facets left out, as two of their corners are the same: {}", collapsed));
    return std::move(mesh_).finish(std::move(format));
  }

  Scanner in_;
  MeshBuilder mesh_;
  std::vector<Facet> facets_;
  std::vector<std::pair<std::array<double, 3>, Index>> corners_;
};

/// Many binary files start with "solid" too. But their count of facets has a zero byte, or else fits their size.
bool is_text(std::string_view bytes) {
  std::uint64_t count = 0;
  for (std::size_t i = 0; i < 4 && title_bytes + i < bytes.size(); ++i)
    count |= std::uint64_t{static_cast<unsigned char>(bytes[title_bytes + i])} << 8 * i;
  if (bytes.size() == title_bytes + 4 + facet_bytes * count) return false;
  const std::string start = decode_text(std::string(bytes.substr(0, 512)));
  return start.find('\0') == std::string::npos &&
         (lower_case(trimmed(start)).starts_with("solid") ||
          std::ranges::all_of(start, [](char c) { return is_space(c) || c >= ' '; }));
}

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  if (!is_text(bytes)) return StlReader(path.string(), bytes).read_binary();
  bytes = decode_text(std::move(bytes));
  return StlReader(path.string(), bytes).read_text();
}

}  // namespace curvet::io::stl
