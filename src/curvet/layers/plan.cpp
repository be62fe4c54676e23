#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/layers/sheets.hpp"
#include "curvet/layers/split.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::layers {
namespace {

constexpr int most_layers = 1000;  // more is a typing error
/// The least height of a sub-cell, over its distance from the origin. Below it, rounding shapes the cell.
constexpr double least_height = 1e-12;
/// With a closed riser on more of its faces than this, a wall has ordinary cells and no layer.
constexpr double most_closed = 0.25;

template <class Number>
bool read_number(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

void check(const LayerSplit& split) {
  if (split.count < 1 || split.count > most_layers || !(split.growth > 0) || !std::isfinite(split.growth)) {
    throw InputError(
        fmt::format("cannot split the layer on '{}' into {} with growth {}: the number must be from 1 to "
                    "{}, and the growth above 0",
                    split.group, split.count, split.growth, most_layers));
  }
}

std::vector<double> levels_of(const LayerSplit& split) {
  std::vector<double> levels{0};
  const int thickest = split.growth > 1 ? split.count - 1 : 0;
  for (int i = 0; i < split.count; ++i) levels.push_back(levels.back() + std::pow(split.growth, i - thickest));
  const double total = levels.back();
  for (double& level : levels) level /= total;
  return levels;
}

std::int32_t group_to_split(const mesh::Mesh& mesh, const std::string& name, std::string_view file_name) {
  std::set<std::int32_t> used;
  for (const mesh::Block& block : mesh.faces) {
    for (const std::int32_t entry : std::set(block.groups.begin(), block.groups.end())) {
      for (const std::int32_t group : mesh::groups_of(mesh.groups, entry)) used.insert(group);
    }
  }
  if (const auto group = mesh::find_face_group(mesh, name); group && used.contains(*group)) return *group;
  std::vector<std::string> labels;
  labels.reserve(used.size());
  for (const std::int32_t group : used) labels.push_back(mesh::label(mesh.groups[group]));
  throw InputError(fmt::format("{}: there is no boundary group '{}' to split the layer of. The groups are: {}",
                               file_name, name, fmt::join(labels, ", ")));
}

std::string refusal_of(const LayerSplit& split, std::string_view file_name) {
  return fmt::format("{}: cannot split the layer on '{}'", file_name, split.group);
}

/// A face of a wall, and a cell that stands on it.
using WallCell = std::array<Index, 2>;

std::vector<WallCell> cells_on(const StackSearch& search, std::int32_t group) {
  std::vector<WallCell> found;
  for (Index number = 0; number < mesh::element_count(search.mesh->faces); ++number) {
    const mesh::Element face = mesh::element_at(search.mesh->faces, number);
    if (!mesh::is_within(search.mesh->groups, face.group, group)) continue;
    for (const Index cell : cells_with(search, face.nodes)) found.push_back({number, cell});
  }
  return found;
}

/// The sheets found so far, each with the split that it belongs to.
struct FoundSheets {
  struct Stack {
    const LayerSplit* split;
    bool is_complete;
  };
  std::vector<std::pair<LayerSheet, const LayerSplit*>> sheets;
  std::map<Riser, const LayerSplit*> risers;
  std::map<WallCell, Stack> stacks;
  std::set<Index> stacked_cells;
};

/// The cells that stand in the way of one split, by cause.
struct Obstacles {
  std::set<Index> misshapen;
  std::set<Index> unstacked;
  std::set<Index> blocking;
  std::set<Index> contested;
  std::set<Index> crossing;
  std::set<Index> thin;
  std::set<Index> tangled;
};

void add_sheet(const mesh::Mesh& mesh, LayerSheet sheet, const LayerSplit& split, FoundSheets& found,
               Obstacles& obstacles) {
  const std::vector<double> levels = levels_of(split);
  const double thinnest = std::min(levels[1], 1 - levels[split.count - 1]);
  for (const auto& [number, cut] : sheet.cells) {
    for (const auto& [foot, head] : risers_of(mesh, sheet, number)) {
      if (found.risers.contains({foot, head}) || found.risers.contains({head, foot}))
        obstacles.contested.insert(number);
      const double height = distance(mesh.points[foot], mesh.points[head]);
      if (thinnest * height < least_height * (norm(mesh.points[foot]) + height)) obstacles.thin.insert(number);
    }
    if (cut.in_stack && !found.stacked_cells.insert(number).second) obstacles.crossing.insert(number);
  }
  for (const auto& [first, stack] : sheet.stacks) {
    found.stacks[{stack.face, first}] = {&split, is_complete(stack)};
    if (!splits_untangled(mesh, stack, levels)) obstacles.tangled.insert(first);
  }
  for (const Riser& riser : sheet.risers) found.risers[riser] = &split;
  found.sheets.emplace_back(std::move(sheet), &split);
}

/// The simplices on a wall that start no stack. If too many stacks are incomplete, those count as none.
std::set<Index> unstacked_cells(std::span<const WallCell> simplices, const FoundSheets& found) {
  std::set<Index> missing;
  std::set<Index> incomplete;
  for (const WallCell& each : simplices) {
    const auto stack = found.stacks.find(each);
    if (stack == found.stacks.end()) {
      missing.insert(each[1]);
    } else if (!stack->second.is_complete) {
      incomplete.insert(each[1]);
    }
  }
  const bool too_many = static_cast<double>(incomplete.size()) > most_closed * static_cast<double>(simplices.size());
  return missing.empty() && too_many ? incomplete : missing;
}

Obstacles add_sheets_on(const SheetSearch& search, std::int32_t group, const LayerSplit& split, FoundSheets& found) {
  const mesh::Mesh& mesh = *search.stacks.mesh;
  const auto alike = [&](const LayerSplit* other) {
    return other->count == split.count && other->growth == split.growth;
  };
  Obstacles obstacles;
  std::vector<WallCell> simplices;
  for (const auto& [face, number] : cells_on(search.stacks, group)) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    if (element::is_simplex(cell.shape)) {
      simplices.push_back({face, number});
      const auto known = found.stacks.find({face, number});
      if (known != found.stacks.end() && alike(known->second.split)) continue;
      LayerSheet sheet = sheet_on(search, face, number);
      obstacles.unstacked.merge(sheet.blocking);
      if (!sheet.cells.empty()) add_sheet(mesh, std::move(sheet), split, found, obstacles);
    } else if (const std::optional<Riser> seed = riser_on(mesh::element_at(mesh.faces, face), cell)) {
      const auto known = found.risers.find(*seed);
      if (known != found.risers.end() && alike(known->second)) continue;
      LayerSheet sheet = sheet_through(search, std::span(&*seed, 1));
      obstacles.blocking.merge(sheet.blocking);
      add_sheet(mesh, std::move(sheet), split, found, obstacles);
    } else {
      obstacles.misshapen.insert(number);
    }
  }
  obstacles.unstacked.merge(unstacked_cells(simplices, found));
  return obstacles;
}

/// The sheets that stand on the groups, each with the split that it belongs to.
std::vector<std::pair<LayerSheet, const LayerSplit*>> find_sheets(const SheetSearch& search,
                                                                  std::span<const LayerSplit> splits,
                                                                  std::string_view file_name) {
  const mesh::Mesh& mesh = *search.stacks.mesh;
  FoundSheets found;
  for (const LayerSplit& split : splits) {
    check(split);
    const auto refuse_if_any = [&](const std::set<Index>& cells, std::string_view cause) {
      if (cells.empty()) return;
      throw InputError(fmt::format("{}: {}: {}", refusal_of(split, file_name), cause,
                                   mesh::name_cells(mesh, std::vector(cells.begin(), cells.end()))));
    };
    const Obstacles obstacles = add_sheets_on(search, group_to_split(mesh, split.group, file_name), split, found);
    refuse_if_any(obstacles.misshapen,
                  "it must be of hexes, of prisms that stand on a triangle, or of tets; these are not");
    refuse_if_any(obstacles.unstacked,
                  mesh.dimension == 3
                      ? "each wall triangle must carry a prism cut into three tets; these cells fit no such layer"
                      : "each wall edge must carry a quad, whole or cut in two; these cells fit no such layer");
    refuse_if_any(obstacles.blocking,
                  "the mesh would not stay conforming, as these cells touch the layer's side and cannot be "
                  "split with it");
    refuse_if_any(obstacles.contested, "these cells would be split twice across the same edges");
    refuse_if_any(obstacles.crossing, "layers of tets or triangles may not cross, and these cells lie in two");
    refuse_if_any(obstacles.thin, "the thinnest layer would be lost in rounding; lower N or GROWTH for");
    refuse_if_any(obstacles.tangled,
                  "the edges across it lean so far that its straight pieces would be inverted; make it thinner or "
                  "refine the wall at");
  }
  return std::move(found.sheets);
}

/// Follow the elements of a later cut through an earlier one. A sub-cell has its parent's axes.
void renumber(std::vector<CutElement>& later, std::span<const CutElement> earlier, Index sub_cells,
              std::span<const Index> block_ends) {
  const auto cut_before = [&](Index number) {
    return std::ranges::lower_bound(earlier, number, {}, &CutElement::number) - earlier.begin();
  };
  std::vector<CutElement> result;
  for (const CutElement& each : later) {
    const auto end = std::ranges::upper_bound(block_ends, each.number);
    const Index start = end == block_ends.begin() ? 0 : *(end - 1);
    result.emplace_back(each).number += cut_before(start) * (sub_cells - 1);
    const Index place = cut_before(each.number);
    for (Index i = 0; place < std::ssize(earlier) && earlier[place].number == each.number && i + 1 < sub_cells; ++i) {
      result.emplace_back(each).number = *end + place * (sub_cells - 1) + i;
    }
  }
  std::ranges::sort(result, {}, &CutElement::number);
  later = std::move(result);
}

/// Turn numbers in the first mesh into numbers in the mesh that each cut will meet.
void renumber_in_turn(std::vector<LayerCut>& cuts, std::span<const mesh::Block> blocks,
                      std::vector<CutElement> LayerCut::*elements) {
  std::vector<Index> ends;
  for (const mesh::Block& block : blocks) ends.push_back(block.size() + (ends.empty() ? 0 : ends.back()));
  for (auto cut = cuts.begin(); cut != cuts.end(); ++cut) {
    const Index sub_cells = std::ssize(cut->levels) - 1;
    const std::vector<CutElement>& earlier = (*cut).*elements;
    for (auto later = cut + 1; later != cuts.end(); ++later) renumber((*later).*elements, earlier, sub_cells, ends);
    for (Index& end : ends) {
      end += (sub_cells - 1) * (std::ranges::lower_bound(earlier, end, {}, &CutElement::number) - earlier.begin());
    }
    if (!ends.empty() && ends.back() > std::numeric_limits<std::int32_t>::max()) {
      throw InputError("splitting the layers would pass the limit of 2^31 cells: lower N");
    }
  }
}

}  // namespace

LayerSplit parse_layer_split(std::string_view text) {
  LayerSplit split;
  const std::size_t second = text.rfind(':');
  const std::size_t first = text.substr(0, second).rfind(':');
  if (first == std::string_view::npos || first == 0 ||
      !read_number(text.substr(first + 1, second - first - 1), split.count) ||
      !read_number(text.substr(second + 1), split.growth)) {
    throw InputError(fmt::format("a layer split is GROUP:N:GROWTH, such as wall:20:1.3, not '{}'", text));
  }
  split.group = text.substr(0, first);
  check(split);
  return split;
}

std::vector<LayerCut> plan_layer_cuts(const mesh::Mesh& mesh, std::span<const LayerSplit> splits,
                                      std::string_view file_name) {
  if (splits.empty()) return {};
  // Sheets that cross, as where two walls meet in a corner, go to different cuts.
  std::vector<std::pair<LayerSheet, const LayerSplit*>> merged;
  const SheetSearch search = make_sheet_search(mesh);
  for (auto& entry : find_sheets(search, splits, file_name)) {
    if (entry.second->count == 1) continue;
    const auto home = std::ranges::find_if(merged, [&](const auto& other) {
      return other.second == entry.second && std::ranges::none_of(entry.first.cells, [&](const auto& cell) {
               return other.first.cells.contains(cell.first);
             });
    });
    if (home == merged.end()) {
      merged.push_back(std::move(entry));
    } else {
      home->first.cells.merge(entry.first.cells);
      home->first.stacks.merge(entry.first.stacks);
      home->first.risers.merge(entry.first.risers);
    }
  }
  std::vector<LayerCut> cuts;
  for (const auto& [sheet, split] : merged) {
    cuts.push_back({.levels = levels_of(*split),
                    .faces = faces_cut_by(search, sheet),
                    .closed_risers = std::ranges::count_if(sheet.risers, is_closed),
                    .refusal = refusal_of(*split, file_name)});
    for (const auto& [number, cut] : sheet.cells) cuts.back().cells.push_back(cut);
  }
  renumber_in_turn(cuts, mesh.cells, &LayerCut::cells);
  renumber_in_turn(cuts, mesh.faces, &LayerCut::faces);
  return cuts;
}

}  // namespace curvet::layers
