#include "curvet/mesh/split_layers.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <utility>

#include "curvet/element/nodes.hpp"

/// The nodes of a cut element stand in lines across the layer. A line's degree + 1 nodes define a polynomial curve,
/// and the nodes of the pieces lie on it. The line's inner nodes are used again, for the piece at the wall.
namespace curvet {
namespace {

constexpr Index chunk = 4096;

using LineNodes = std::array<Index, max_degree + 1>;  ///< From the wall up, then zeros.

/// Where a node of an element stands: on which of the element's lines, and how high.
struct Place {
  int line;
  int level;
};

std::vector<Place> places_of(Shape shape, int degree, int axis, bool reversed) {
  std::map<Lattice, int> lines;
  std::vector<Place> places;
  for (Lattice point : lattice(shape, degree)) {
    const int level = reversed ? degree - point[axis] : point[axis];
    point[axis] = 0;
    places.push_back({lines.emplace(point, lines.size()).first->second, level});
  }
  return places;
}

struct CutBlock {
  BlockStream source;
  std::vector<CutElement> cut;  ///< Numbered within the block.
  std::array<std::vector<Place>, 6> tables;
  Index width = 0;
  Index lines_each = 0;
  std::vector<Index> lines;  ///< `lines_each` for each cut element.
  std::vector<std::int32_t> groups;

  [[nodiscard]] const std::vector<Place>& places(Index i) const {
    return tables[2 * cut[i].axis + (cut[i].reversed ? 1 : 0)];
  }
};

struct Layer {
  MeshStream source;
  Index pieces = 1;
  Index added = 0;  ///< New nodes on each line.
  std::vector<LineNodes> lines;
  std::vector<Vec3> points;                  ///< degree + 1 for each line.
  std::vector<std::array<Index, 2>> reused;  ///< A line's inner node and its place in `points`, ascending.
  std::vector<double> weights;               ///< degree + 1 for each level of a split line.
  std::vector<CutBlock> cells;
  std::vector<CutBlock> faces;

  [[nodiscard]] Index top() const { return pieces * source.degree; }

  [[nodiscard]] Index node(Index line, Index level) const {
    if (level < source.degree) return lines[line][level];
    return level == top() ? lines[line][source.degree] : source.point_count + line * added + level - source.degree;
  }

  /// Built on differences from the foot, which keeps the digits of the thinnest pieces.
  [[nodiscard]] Vec3 point(Index line, Index level) const {
    const int count = source.degree + 1;
    const Vec3* const curve = &points[line * count];
    Vec3 rise;
    for (int k = 1; k < count; ++k) rise += weights[level * count + k] * (curve[k] - curve[0]);
    return curve[0] + rise;
  }
};

std::vector<double> level_weights(std::span<const double> levels, int degree) {
  std::vector<double> weights;
  for (std::size_t piece = 0; piece + 1 < levels.size(); ++piece) {
    for (int step = 0; step < degree; ++step) {
      const double at = degree * levels[piece] + step * (levels[piece + 1] - levels[piece]);
      for (int k = 0; k <= degree; ++k) {
        double weight = 1;
        for (int other = 0; other <= degree; ++other) weight *= other == k ? 1 : (at - other) / (k - other);
        weights.push_back(weight);
      }
    }
  }
  return weights;
}

/// Call `visit(i, values)` with the `width` values at each of the ascending places `place(i)`, read in chunks.
template <class Value, class Read, class PlaceOf, class Visit>
void pick(Index count, Index width, const Read& read, PlaceOf place, Visit visit) {
  std::vector<Value> values;
  for (Index i = 0, end = 0; i < count;) {
    const Index first = place(i);
    while (end < count && place(end) < first + chunk) ++end;
    values.resize((place(end - 1) - first + 1) * width);
    read(first, std::span(values));
    for (; i < end; ++i) visit(i, std::span(values).subspan((place(i) - first) * width, width));
  }
}

/// Adds each cut element's lines to the layer's, with repeats.
std::vector<CutBlock> cut_blocks(Layer& layer, const std::vector<BlockStream>& streams,
                                 std::span<const CutElement> cut) {
  const int degree = layer.source.degree;
  std::vector<CutBlock> blocks;
  Index first = 0;
  for (const BlockStream& stream : streams) {
    CutBlock& block = blocks.emplace_back(CutBlock{.source = stream, .width = node_count(stream.shape, degree)});
    block.groups.assign(stream.groups.begin(), stream.groups.end());
    block.lines_each = block.width / (degree + 1);
    for (; !cut.empty() && cut[0].number < first + std::ssize(stream.groups); cut = cut.subspan(1)) {
      block.cut.push_back({cut[0].number - first, cut[0].axis, cut[0].reversed, cut[0].origin});
      block.groups.insert(block.groups.end(), layer.pieces - 1, stream.groups[cut[0].number - first]);
    }
    first += std::ssize(stream.groups);
    for (int i = 0; i < 6; ++i) block.tables[i] = places_of(stream.shape, degree, i / 2, i % 2 == 1);
    pick<Index>(
        std::ssize(block.cut), block.width, stream.read_nodes, [&](Index i) { return block.cut[i].number; },
        [&](Index i, std::span<const Index> nodes) {
          const Index start = std::ssize(layer.lines);
          layer.lines.resize(start + block.lines_each);
          for (Index line = 0; line < block.lines_each; ++line) block.lines.push_back(start + line);
          for (Index k = 0; k < block.width; ++k) {
            layer.lines[start + block.places(i)[k].line][block.places(i)[k].level] = nodes[k];
          }
        });
  }
  return blocks;
}

void merge_lines(Layer& layer) {
  const std::vector<LineNodes> repeated = layer.lines;
  std::ranges::sort(layer.lines);
  layer.lines.erase(std::unique(layer.lines.begin(), layer.lines.end()), layer.lines.end());
  layer.lines.shrink_to_fit();
  for (auto* blocks : {&layer.cells, &layer.faces}) {
    for (CutBlock& block : *blocks) {
      for (Index& line : block.lines)
        line = std::ranges::lower_bound(layer.lines, repeated[line]) - layer.lines.begin();
    }
  }
}

void read_line_points(Layer& layer) {
  const int count = layer.source.degree + 1;
  std::vector<std::array<Index, 2>> wanted;
  for (const LineNodes& line : layer.lines) {
    for (int k = 0; k < count; ++k) wanted.push_back({line[k], std::ssize(wanted)});
  }
  std::ranges::sort(wanted);
  layer.points.resize(wanted.size());
  pick<Vec3>(
      std::ssize(wanted), 1, layer.source.read_points, [&](Index i) { return wanted[i][0]; },
      [&](Index i, std::span<const Vec3> point) { layer.points[wanted[i][1]] = point[0]; });
  std::erase_if(wanted, [&](const auto& entry) { return entry[1] % count == 0 || entry[1] % count == count - 1; });
  layer.reused = std::move(wanted);
}

void read_points(const Layer& layer, Index first, std::span<Vec3> points) {
  const int degree = layer.source.degree;
  const Index old = std::clamp<Index>(layer.source.point_count - first, 0, std::ssize(points));
  if (old > 0) layer.source.read_points(first, points.first(old));
  auto reused = std::ranges::lower_bound(layer.reused, std::array<Index, 2>{first, 0});
  for (; reused != layer.reused.end() && (*reused)[0] < first + old; ++reused) {
    const auto [node, place] = *reused;
    points[node - first] = layer.point(place / (degree + 1), place % (degree + 1));
  }
  for (Index i = old; i < std::ssize(points); ++i) {
    const Index added = first + i - layer.source.point_count;
    points[i] = layer.point(added / layer.added, degree + added % layer.added);
  }
}

/// The pieces at the wall have their parents' nodes, but for those on top.
void read_nodes(const Layer& layer, const CutBlock& block, Index first, std::span<Index> nodes) {
  const auto write_piece = [&](Index number, Index i, Index piece) {
    Index* node = &nodes[(number - first) * block.width];
    for (const Place& place : block.places(i)) {
      *node++ = layer.node(block.lines[i * block.lines_each + place.line], piece * layer.source.degree + place.level);
    }
  };
  const Index old_count = std::ssize(block.source.groups);
  const Index end = first + std::ssize(nodes) / block.width;
  if (first < old_count) block.source.read_nodes(first, nodes.first((std::min(end, old_count) - first) * block.width));
  Index i = std::ranges::lower_bound(block.cut, first, {}, &CutElement::number) - block.cut.begin();
  for (; i < std::ssize(block.cut) && block.cut[i].number < end; ++i) write_piece(block.cut[i].number, i, 0);
  for (Index number = std::max(first, old_count); number < end; ++number) {
    write_piece(number, (number - old_count) / (layer.pieces - 1), 1 + (number - old_count) % (layer.pieces - 1));
  }
}

/// A link may list only corners. The new nodes are listed in the same way.
void pair_new_nodes(const Layer& layer, PeriodicLink& link) {
  const int degree = layer.source.degree;
  std::map<Index, Index> sources;
  for (const auto& [copy, source] : link.nodes) sources.emplace(copy, source);
  for (Index line = 0; line < std::ssize(layer.lines); ++line) {
    const auto foot = sources.find(layer.lines[line][0]);
    const auto head = sources.find(layer.lines[line][degree]);
    if (foot == sources.end() || head == sources.end()) continue;
    const int step = sources.contains(layer.lines[line][1]) ? 1 : degree;
    auto twin = std::ranges::lower_bound(layer.lines, foot->second, {}, [](const LineNodes& l) { return l[0]; });
    for (; twin != layer.lines.end() && (*twin)[0] == foot->second; ++twin) {
      for (Index level = degree; (*twin)[degree] == head->second && level < layer.top(); level += step) {
        link.nodes.push_back({layer.node(line, level), layer.node(twin - layer.lines.begin(), level)});
      }
    }
  }
}

/// Each piece has its parent's value.
FieldStream inherited(const std::shared_ptr<const Layer>& layer, const FieldStream& field, const LayerCut& cut) {
  auto parents = std::make_shared<std::vector<double>>();
  pick<double>(
      std::ssize(cut.cells), 1, field.read, [&](Index i) { return cut.cells[i].number; },
      [&](Index, std::span<const double> value) { parents->push_back(value[0]); });
  return {field.name, [layer, parents, read = field.read](Index first, std::span<double> values) {
            Index old_start = 0;
            Index cut_start = 0;
            for (const CutBlock& block : layer->cells) {
              const Index old_count = std::ssize(block.source.groups);
              const Index old = std::clamp<Index>(old_count - first, 0, std::ssize(values));
              const Index here = std::clamp<Index>(std::ssize(block.groups) - first, 0, std::ssize(values));
              if (old > 0) read(old_start + first, values.first(old));
              for (Index i = old; i < here; ++i) {
                values[i] = (*parents)[cut_start + (first + i - old_count) / (layer->pieces - 1)];
              }
              values = values.subspan(here);
              first = std::max<Index>(0, first - std::ssize(block.groups));
              old_start += old_count;
              cut_start += std::ssize(block.cut);
            }
          }};
}

std::vector<BlockStream> streams_of(const std::shared_ptr<const Layer>& layer, const std::vector<CutBlock>& blocks) {
  std::vector<BlockStream> streams;
  streams.reserve(blocks.size());
  for (const CutBlock& block : blocks) {
    streams.push_back({block.source.shape, block.groups, [layer, &block](Index first, std::span<Index> nodes) {
                         read_nodes(*layer, block, first, nodes);
                       }});
  }
  return streams;
}

MeshStream apply(MeshStream mesh, const LayerCut& cut) {
  const auto layer = std::make_shared<Layer>(Layer{.source = mesh, .pieces = std::ssize(cut.levels) - 1});
  layer->added = (layer->pieces - 1) * mesh.degree;
  layer->weights = level_weights(cut.levels, mesh.degree);
  layer->cells = cut_blocks(*layer, mesh.cells, cut.cells);
  layer->faces = cut_blocks(*layer, mesh.faces, cut.faces);
  merge_lines(*layer);
  read_line_points(*layer);

  mesh.point_count += std::ssize(layer->lines) * layer->added;
  for (Index line = 0; line < std::ssize(layer->lines); ++line) {
    for (Index level = 1; level < layer->top(); ++level) extend(mesh.box, layer->point(line, level));
  }
  mesh.read_points = [layer](Index first, std::span<Vec3> points) { read_points(*layer, first, points); };
  mesh.cells = streams_of(layer, layer->cells);
  mesh.faces = streams_of(layer, layer->faces);
  for (PeriodicLink& link : mesh.periodic) pair_new_nodes(*layer, link);
  for (FieldStream& field : mesh.cell_fields) field = inherited(layer, field, cut);
  return mesh;
}

}  // namespace

std::map<Index, std::vector<Box>> pieces_of_cells(std::span<const LayerCut> cuts) {
  std::map<Index, std::vector<Box>> pieces;
  for (const LayerCut& cut : cuts) {
    std::map<Index, CutElement> by_origin;
    for (const CutElement& cell : cut.cells) by_origin.emplace(cell.origin, cell);
    for (const auto& [origin, cell] : by_origin) {
      std::vector<Box>& boxes = pieces.try_emplace(origin, 1, Box{{0, 0, 0}, {1, 1, 1}}).first->second;
      for (Box box : std::exchange(boxes, {})) {
        for (std::size_t i = 0; i + 1 < cut.levels.size(); ++i) {
          box.low[cell.axis] = cell.reversed ? 1 - cut.levels[i + 1] : cut.levels[i];
          box.high[cell.axis] = cell.reversed ? 1 - cut.levels[i] : cut.levels[i + 1];
          boxes.push_back(box);
        }
      }
    }
  }
  return pieces;
}

MeshStream split_layers(MeshStream mesh, std::span<const LayerCut> cuts) {
  for (const LayerCut& cut : cuts) mesh = apply(std::move(mesh), cut);
  return mesh;
}

}  // namespace curvet
