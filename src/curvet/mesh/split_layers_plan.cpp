#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/mesh/split_layers.hpp"
#include "curvet/mesh/tidy.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet {
namespace {

constexpr int most_layers = 1000;
/// The least height of a piece, over its distance from the origin. Below it, rounding shapes the cell.
constexpr double least_height = 1e-12;

using Riser = std::array<Index, 2>;  ///< An edge across the layer: its foot, then its head.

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

/// The axis along which two corners are joined, if the element can be cut across it.
std::optional<CutElement> cut_along(Index number, Shape shape, int foot, int head) {
  if (shape != Shape::line && shape != Shape::quad && shape != Shape::hex && shape != Shape::prism) return std::nullopt;
  const Lattice& from = info(shape).corners[foot];
  const Lattice& to = info(shape).corners[head];
  const int axis = static_cast<int>(std::ranges::mismatch(from, to).in1 - from.begin());
  if (shape == Shape::prism && axis != 2) return std::nullopt;
  return CutElement{number, axis, from[axis] == 1, number};
}

std::vector<Riser> risers_of(const Element& element, const CutElement& cut) {
  std::vector<Riser> risers;
  const ShapeInfo& shape = info(element.shape);
  for (auto [foot, head] : shape.edges) {
    if (shape.corners[foot][cut.axis] == shape.corners[head][cut.axis]) continue;
    if ((shape.corners[foot][cut.axis] == 1) != cut.reversed) std::swap(foot, head);
    risers.push_back({element.nodes[foot], element.nodes[head]});
  }
  return risers;
}

/// The corner of `element` that an edge joins to its corner `from`, and that is the point `head`; or -1.
int corner_towards(const Element& element, int from, Index head) {
  for (const auto& [a, b] : info(element.shape).edges) {
    if ((a == from || b == from) && element.nodes[a + b - from] == head) return a + b - from;
  }
  return -1;
}

/// The cells that must be cut together for the mesh to stay conforming.
struct Sheet {
  std::map<Index, CutElement> cells;
  std::set<Riser> risers;
  std::set<Index> blocking;
};

class Planner {
 public:
  explicit Planner(const Mesh& mesh) : mesh_(mesh), uses_(find_corner_uses(mesh.cells, std::ssize(mesh.points))) {
    for (const PeriodicLink& link : mesh.periodic) {
      for (const int from : {0, 1}) {
        auto& twins = twins_.emplace_back();
        for (const auto& pair : link.nodes) twins.emplace(pair[from], pair[1 - from]);
      }
    }
  }

  /// One riser for each cell that stands on the face. A cell that cannot be a layer's has none and is `blocking`.
  [[nodiscard]] std::vector<Riser> risers_on(const Element& face, std::set<Index>& blocking) const {
    std::vector<Riser> risers;
    for (const Use& use : uses_.of(face.nodes[0])) {
      const Element cell = element(mesh_.cells, use.element);
      const auto in = [](std::span<const Index> nodes) {
        return [nodes](Index node) { return std::ranges::find(nodes, node) != nodes.end(); };
      };
      if (!std::ranges::all_of(face.nodes, in(cell.nodes))) continue;
      if (cell.nodes.size() != 2 * face.nodes.size()) blocking.insert(use.element);
      for (const Index head : cell.nodes) {
        if (cell.nodes.size() == 2 * face.nodes.size() && !in(face.nodes)(head) &&
            corner_towards(cell, use.local, head) >= 0) {
          risers.push_back({face.nodes[0], head});
        }
      }
    }
    return risers;
  }

  [[nodiscard]] Sheet sheet_through(const Riser& seed) const {
    Sheet sheet{.risers = {seed}};
    std::vector<Riser> open{seed};
    const auto reach = [&](const Riser& riser) {
      if (sheet.risers.insert(riser).second) open.push_back(riser);
    };
    while (!open.empty()) {
      const auto [foot, head] = open.back();
      open.pop_back();
      for (const auto& twins : twins_) {
        if (twins.contains(foot) && twins.contains(head)) reach({twins.at(foot), twins.at(head)});
      }
      for (const Use& use : uses_.of(foot)) {
        const Element cell = element(mesh_.cells, use.element);
        const int other = corner_towards(cell, use.local, head);
        if (other < 0) continue;
        const auto cut = cut_along(use.element, cell.shape, use.local, other);
        if (!cut) {
          sheet.blocking.insert(use.element);
          continue;
        }
        const auto [known, is_new] = sheet.cells.emplace(use.element, *cut);
        if (known->second.axis != cut->axis || known->second.reversed != cut->reversed) {
          sheet.blocking.insert(use.element);
        }
        if (is_new) std::ranges::for_each(risers_of(cell, *cut), reach);
      }
    }
    return sheet;
  }

 private:
  const Mesh& mesh_;
  Uses uses_;
  std::vector<std::map<Index, Index>> twins_;
};

std::int32_t find_face_group(const Mesh& mesh, const std::string& name, std::string_view file_name) {
  std::set<std::int32_t> used;
  for (const Block& block : mesh.faces) used.insert(block.groups.begin(), block.groups.end());
  used.erase(no_group);
  std::vector<std::string> labels;
  for (const std::int32_t group : used) {
    if (mesh.groups[group].name == name) return group;
    labels.push_back(label(mesh.groups[group]));
  }
  for (const std::int32_t group : used) {
    if (std::to_string(mesh.groups[group].id) == name) return group;
  }
  throw InputError(fmt::format("{}: there is no boundary group '{}' to split the layer of. The groups are: {}",
                               file_name, name, fmt::join(labels, ", ")));
}

std::vector<CutElement> faces_cut_by(const Mesh& mesh, const std::set<Riser>& risers) {
  std::vector<CutElement> faces;
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element(mesh.faces, number);
    for (auto [foot, head] : info(face.shape).edges) {
      if (!risers.contains({face.nodes[foot], face.nodes[head]})) std::swap(foot, head);
      if (!risers.contains({face.nodes[foot], face.nodes[head]})) continue;
      if (const auto cut = cut_along(number, face.shape, foot, head)) faces.push_back(*cut);
      break;
    }
  }
  return faces;
}

/// The sheets that stand on the groups, each with the split that it belongs to.
std::vector<std::pair<Sheet, const LayerSplit*>> find_sheets(const Mesh& mesh, std::span<const LayerSplit> splits,
                                                             std::string_view file_name) {
  const Planner planner(mesh);
  std::vector<std::pair<Sheet, const LayerSplit*>> sheets;
  std::map<Riser, const LayerSplit*> taken;
  for (const LayerSplit& split : splits) {
    check(split);
    const auto refuse_if_any = [&](const std::set<Index>& cells, std::string_view cause) {
      if (cells.empty()) return;
      throw InputError(fmt::format("{}: cannot split the layer on '{}': {}: {}", file_name, split.group, cause,
                                   name_cells(mesh, std::vector(cells.begin(), cells.end()))));
    };
    const std::int32_t group = find_face_group(mesh, split.group, file_name);
    std::set<Index> blocking;
    std::vector<Riser> seeds;
    for (Index number = 0; number < element_count(mesh.faces); ++number) {
      const Element face = element(mesh.faces, number);
      if (face.group == group) std::ranges::copy(planner.risers_on(face, blocking), std::back_inserter(seeds));
    }
    refuse_if_any(blocking,
                  "it must be of hexes, of prisms that stand on a triangle, or in 2D of quads; these are not");

    const std::vector<double> levels = levels_of(split);
    const double thinnest = std::min(levels[1], 1 - levels[split.count - 1]);
    std::set<Index> contested;
    std::set<Index> thin;
    for (const Riser& seed : seeds) {
      const auto same = taken.find(seed);
      if (same != taken.end() && same->second->count == split.count && same->second->growth == split.growth) continue;
      Sheet sheet = planner.sheet_through(seed);
      blocking.merge(sheet.blocking);
      for (const auto& [number, cut] : sheet.cells) {
        for (const auto& [foot, head] : risers_of(element(mesh.cells, number), cut)) {
          if (taken.contains({foot, head}) || taken.contains({head, foot})) contested.insert(number);
          const double height = distance(mesh.points[foot], mesh.points[head]);
          if (thinnest * height < least_height * (norm(mesh.points[foot]) + height)) thin.insert(number);
        }
      }
      for (const Riser& riser : sheet.risers) taken[riser] = &split;
      sheets.emplace_back(std::move(sheet), &split);
    }
    refuse_if_any(blocking,
                  "the mesh would not stay conforming, as these cells touch the layer's side and cannot be "
                  "split with it");
    refuse_if_any(contested, "these cells would be split twice across the same edges");
    refuse_if_any(thin, "the thinnest layer would be lost in rounding; lower N or GROWTH for");
  }
  return sheets;
}

/// Follow the elements of a later cut through an earlier one. A piece has its parent's axes.
void renumber(std::vector<CutElement>& later, std::span<const CutElement> earlier, Index pieces,
              std::span<const Index> block_ends) {
  const auto cut_before = [&](Index number) {
    return std::ranges::lower_bound(earlier, number, {}, &CutElement::number) - earlier.begin();
  };
  std::vector<CutElement> result;
  for (const CutElement& each : later) {
    const auto end = std::ranges::upper_bound(block_ends, each.number);
    const Index start = end == block_ends.begin() ? 0 : *(end - 1);
    result.push_back({each.number + cut_before(start) * (pieces - 1), each.axis, each.reversed, each.origin});
    const Index place = cut_before(each.number);
    for (Index i = 0; place < std::ssize(earlier) && earlier[place].number == each.number && i + 1 < pieces; ++i) {
      result.push_back({*end + place * (pieces - 1) + i, each.axis, each.reversed, each.origin});
    }
  }
  std::ranges::sort(result, {}, &CutElement::number);
  later = std::move(result);
}

/// Turn numbers in the first mesh into numbers in the mesh that each cut will meet.
void renumber_in_turn(std::vector<LayerCut>& cuts, std::span<const Block> blocks,
                      std::vector<CutElement> LayerCut::*elements) {
  std::vector<Index> ends;
  for (const Block& block : blocks) ends.push_back(block.size() + (ends.empty() ? 0 : ends.back()));
  for (auto cut = cuts.begin(); cut != cuts.end(); ++cut) {
    const Index pieces = std::ssize(cut->levels) - 1;
    const std::vector<CutElement>& earlier = (*cut).*elements;
    for (auto later = cut + 1; later != cuts.end(); ++later) renumber((*later).*elements, earlier, pieces, ends);
    for (Index& end : ends) {
      end += (pieces - 1) * (std::ranges::lower_bound(earlier, end, {}, &CutElement::number) - earlier.begin());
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

std::vector<LayerCut> plan_layer_cuts(const Mesh& mesh, std::span<const LayerSplit> splits,
                                      std::string_view file_name) {
  if (splits.empty()) return {};
  // Sheets that cross, as where two walls meet in a corner, go to different cuts.
  std::vector<std::pair<Sheet, const LayerSplit*>> merged;
  for (auto& entry : find_sheets(mesh, splits, file_name)) {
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
      home->first.risers.merge(entry.first.risers);
    }
  }
  std::vector<LayerCut> cuts;
  for (const auto& [sheet, split] : merged) {
    cuts.push_back({levels_of(*split), {}, faces_cut_by(mesh, sheet.risers)});
    for (const auto& [number, cut] : sheet.cells) cuts.back().cells.push_back(cut);
  }
  renumber_in_turn(cuts, mesh.cells, &LayerCut::cells);
  renumber_in_turn(cuts, mesh.faces, &LayerCut::faces);
  return cuts;
}

}  // namespace curvet
