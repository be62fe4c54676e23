#include "curvet/io/cgns/sections.hpp"

#include <fmt/format.h>

#include <map>

#include "curvet/base/error.hpp"
#include "curvet/io/cgns/types.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::cgns {
namespace {

[[noreturn]] void fail(const std::string& place, std::string_view section, std::string_view cause) {
  throw InputError(fmt::format("{}, section {}: {}", place, excerpt(section), cause));
}

/// An element that is none of our shapes has the code of its section.
void add(Section& section, int code, std::span<const Index> corners) {
  corners = corners.first(std::min<std::size_t>(corners.size(), UINT8_MAX));
  section.entries.push_back({section.nodes.size(), mesh::no_group, static_cast<std::uint8_t>(code),
                             static_cast<std::uint8_t>(corners.size())});
  section.nodes.insert(section.nodes.end(), corners.begin(), corners.end());
}

/// One Elements_t node as the file has it.
class RawSection {
 public:
  RawSection(const Node& node, double version, const std::string& place)
      : node_(node), version_(version), place_(place) {
    const std::vector<Index> header = node.integers();
    const std::vector<Index> range = integers("ElementRange");
    if (header.empty() || range.size() != 2) refuse("it has no element type or no range");
    if (range[0] < 1 || range[1] < range[0] - 1 || range[1] > limits::count) {
      refuse(fmt::format("the range {} to {} is empty or past the limit of {}", range[0], range[1], limits::count));
    }
    code_ = modern_code(header[0]);
    first_ = range[0];
    count_ = range[1] - range[0] + 1;
  }

  [[nodiscard]] Index code() const { return code_; }
  [[nodiscard]] Index first() const { return first_; }
  [[nodiscard]] Section empty_section() const { return {.name = node_.name, .first = first_}; }
  [[noreturn]] void refuse(std::string_view cause) const { fail(place_, node_.name, cause); }

  [[nodiscard]] std::vector<Index> integers(std::string_view name) const { return node_.integers_of(name); }

  /// For a section of one standard type, or a MIXED one.
  [[nodiscard]] Section standard() const {
    Section section = empty_section();
    section.nodes = integers("ElementConnectivity");
    std::size_t at = 0;
    Index code = -1;
    std::size_t size = 0;
    for (Index i = 0; i < count_; ++i, at += size) {
      if (at >= section.nodes.size()) refuse_count(i);
      const Index next = code_ == mixed_type ? modern_code(section.nodes[at++]) : code_;
      if (next != code || i == 0) {
        code = next;
        const std::optional<ElementType> type = type_of(code);
        if (!type && code != node_type) refuse(fmt::format("element {} has the unknown type {}", first_ + i, code));
        size = type ? node_count(*type) : 1;
      }
      if (size > section.nodes.size() - at) refuse_count(i);
      section.entries.push_back({at, mesh::no_group, static_cast<std::uint8_t>(code), static_cast<std::uint8_t>(size)});
    }
    return section;
  }

  /// Call visit(number, list) for each element of an NGON_n or NFACE_n section. Old files put each list's length
  /// before it, and new ones give the starts apart.
  template <class Visit>
  void for_each_list(const Visit& visit) const {
    const std::vector<Index> values = integers("ElementConnectivity");
    const std::vector<Index> starts = integers("ElementStartOffset");
    Index end = 0;
    for (Index i = 0; i < count_; ++i) {
      if (starts.empty() ? end >= std::ssize(values) : i + 1 >= std::ssize(starts)) refuse_count(i);
      const Index start = starts.empty() ? end + 1 : starts[i];
      end = starts.empty() ? start + std::clamp<Index>(values[end], -1, std::ssize(values)) : starts[i + 1];
      if (start < 0 || end < start || end > std::ssize(values)) refuse_count(i);
      visit(first_ + i, std::span(values).subspan(start, end - start));
    }
  }

 private:
  /// Version 3.0 had PYRA_13 among the older types.
  [[nodiscard]] Index modern_code(Index code) const {
    if (version_ < 2.999 || version_ > 3.099 || code < 13 || code > 21) return code;
    return code == 13 ? 21 : code - 1;
  }
  [[noreturn]] void refuse_count(Index found) const {
    refuse(fmt::format("it holds {} elements, but its range counts {}", found, count_));
  }

  const Node& node_;
  double version_;
  const std::string& place_;
  Index code_ = 0;
  Index first_ = 1;
  Index count_ = 0;
};

Section read_polygons(const RawSection& raw) {
  Section section = raw.empty_section();
  section.is_polygons = true;
  raw.for_each_list([&](Index number, std::span<const Index> nodes) {
    if (nodes.size() < 2) raw.refuse(fmt::format("polygon {} has {} nodes", number, nodes.size()));
    add(section, nodes.size() > 4 ? ngon_type : code_of(polygon_shape(nodes.size()), 1), nodes);
  });
  return section;
}

/// Add the cell that has these faces. A negative number is a face that points inwards.
void add_polyhedron(Section& cells, std::span<const Index> faces, std::span<Section> sections, int dimension,
                    const std::string& place) {
  const Index number = cells.first + std::ssize(cells.entries);
  Polyhedron facets;
  for (const Index signed_face : faces) {
    const Index face = signed_face < -limits::count ? 0 : std::abs(signed_face);
    const Section* section = find_section(sections, face);
    if (section == nullptr || !section->is_polygons) {
      fail(place, cells.name, fmt::format("cell {} uses face {}, which the zone does not define", number, signed_face));
    }
    facets.add(section->nodes_of(section->entries[face - section->first]), signed_face < 0);
  }
  const std::optional<StandardCell> cell = recognise(facets, dimension);
  if (cell) return add(cells, code_of(cell->shape, 1), cell->corners());
  add(cells, dimension == 3 ? nface_type : ngon_type, facets.corners);
}

/// Without NFACE_n, each polygon may name the cells on its two sides.
Section cells_from_parents(const std::vector<RawSection>& raws, std::span<Section> sections, int dimension,
                           const std::string& place) {
  std::map<Index, std::vector<Index>> faces_of;
  for (const RawSection& raw : raws) {
    const std::vector<Index> parents = raw.code() == ngon_type ? raw.integers("ParentElements") : std::vector<Index>();
    const Index count = std::ssize(parents) / 2;
    for (Index i = 0; i < 2 * count; ++i) {
      if (parents[i] > 0) faces_of[parents[i]].push_back(i < count ? raw.first() + i : -(raw.first() + i - count));
    }
  }
  Section cells{.name = "Elements", .first = sections.back().first + std::ssize(sections.back().entries)};
  for (const auto& [cell, faces] : faces_of) add_polyhedron(cells, faces, sections, dimension, place);
  return cells;
}

}  // namespace

Section* find_section(std::span<Section> sections, Index number) {
  const auto after = std::ranges::upper_bound(sections, number, {}, &Section::first);
  if (after == sections.begin() || number - (after - 1)->first >= std::ssize((after - 1)->entries)) return nullptr;
  return &*(after - 1);
}

std::vector<Section> read_sections(const Node& zone, int dimension, double version, const std::string& place) {
  std::vector<RawSection> raws;
  for (const Node* node : zone.all("Elements_t")) raws.emplace_back(*node, version, place);
  std::vector<Section> sections;
  for (const RawSection& raw : raws) {
    if (raw.code() != nface_type) sections.push_back(raw.code() == ngon_type ? read_polygons(raw) : raw.standard());
  }
  std::erase_if(sections, [](const Section& section) { return section.entries.empty(); });
  std::ranges::stable_sort(sections, {}, &Section::first);

  std::vector<Section> polyhedra;
  for (const RawSection& raw : raws) {
    if (raw.code() != nface_type) continue;
    Section& cells = polyhedra.emplace_back(raw.empty_section());
    raw.for_each_list(
        [&](Index, std::span<const Index> faces) { add_polyhedron(cells, faces, sections, dimension, place); });
  }
  if (polyhedra.empty() && !sections.empty()) polyhedra.push_back(cells_from_parents(raws, sections, dimension, place));
  for (Section& cells : polyhedra) {
    if (!cells.entries.empty()) sections.push_back(std::move(cells));
  }
  std::ranges::stable_sort(sections, {}, &Section::first);
  return sections;
}

}  // namespace curvet::io::cgns
