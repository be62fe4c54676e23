#include "curvet/layers/split.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <tuple>
#include <utility>

#include "curvet/element/nodes.hpp"

/// The nodes of a cut element stand in lines across the layer. In a hex, prism or quad, a line's degree + 1 nodes
/// define a polynomial curve, and the nodes of the sub-cells lie on it. The line's inner nodes are used again, for the
/// sub-cell at the wall.
///
/// The nodes of a stack of simplices stand in the same lines, but only the risers are smooth: the other lines kink
/// where they pass from one simplex to the next. So each sub-cell gets a copy of such a line x, scaled to its height h
/// and set at its level s, and is then bent like the risers r_i, with the barycentric weights w_i of the line's foot:
///
///   y(t) = C[x](t) + sum_i w_i (r_i(s + h t) - C[r_i](t)),   C[x](t) = x(0) + s (x(1) - x(0)) + h (x(t) - x(0)).
///
/// Straight cells stay straight, and a sub-cell's derivative across the layer stays near h times its parent's.
namespace curvet::layers {
namespace {

constexpr Index chunk = 4096;

struct Line {
  std::array<Index, element::max_degree + 1> nodes{};  ///< From the wall up, then zeros.
  int steps = 0;                                       ///< The degree, or less near a closed riser.

  [[nodiscard]] Index foot() const { return nodes[0]; }
  [[nodiscard]] Index head() const { return nodes[steps]; }
  auto operator<=>(const Line&) const = default;
};

/// For a line that kinks: its stack's risers, as lines, and its foot's weights on them.
struct Blend {
  std::array<Index, 3> risers{};
  std::array<double, 3> weights{};
};

/// Where a node of an element stands: on which of the element's lines, and how high.
struct Place {
  int line;
  int level;
};

std::vector<Place> places_of(element::Shape shape, int degree, int axis, bool reversed) {
  std::map<element::Lattice, int> lines;
  std::vector<Place> places;
  for (element::Lattice point : element::lattice(shape, degree)) {
    const int level = reversed ? degree - point[axis] : point[axis];
    point[axis] = 0;
    places.push_back({lines.emplace(point, lines.size()).first->second, level});
  }
  return places;
}

/// A stack's lines are in the order of the nodes of the face that it stands on, so its risers come first.
std::vector<Place> places_of(element::Shape shape, int degree, element::Shape base, const PlaceInStack& in_stack) {
  std::vector<Place> places;
  for (const element::Lattice& point : element::lattice(shape, degree)) {
    const std::array<int, 4> counts = element::corner_counts(point, degree);
    std::array<int, 3> on_risers{};
    int level = 0;
    for (int corner = 0; corner < element::corner_count(shape); ++corner) {
      on_risers[in_stack.risers[corner]] += counts[corner];
      if (in_stack.is_head[corner]) level += counts[corner];
    }
    places.push_back({element::node_at(base, degree, {on_risers[1], on_risers[2], 0}), level});
  }
  return places;
}

struct CutBlock {
  mesh::BlockStream source;
  std::vector<CutElement> cut;  ///< Numbered within the block.
  Index width = 0;
  std::vector<std::span<const Place>> places;  ///< For each cut element.
  std::vector<Index> first_lines;              ///< For each cut element: where its lines start in Layer::lines_used.
  std::vector<std::int32_t> groups;
};

struct Layer {
  using TableKey = std::tuple<element::Shape, int, bool, std::array<std::uint8_t, 4>, std::array<bool, 4>>;

  mesh::MeshStream source;
  std::vector<double> levels;
  Index sub_cells = 1;
  std::map<TableKey, std::vector<Place>> tables;
  std::map<Index, Index> stacks;  ///< Where each stack's lines start in `lines_used`.
  std::vector<Index> lines_used;  ///< Places in `lines`.
  std::vector<Line> lines;
  std::vector<Index> first_new;              ///< For each line, and one more: its first new node.
  std::vector<std::optional<Blend>> blends;  ///< For each line; empty if there are no stacks.
  std::vector<Vec3> points;                  ///< degree + 1 for each line.
  std::vector<std::array<Index, 2>> reused;  ///< A line's inner node and its place in `points`, ascending.
  std::vector<double> weights;               ///< degree + 1 for each level of a split line.
  std::array<std::vector<double>, element::max_degree + 1> bend_weights;  ///< The same, by a kinked line's steps.
  std::vector<CutBlock> cells;
  std::vector<CutBlock> faces;

  [[nodiscard]] Index top(Index line) const { return sub_cells * lines[line].steps; }

  [[nodiscard]] Index node(Index line, Index level) const {
    if (level < lines[line].steps) return lines[line].nodes[level];
    return level == top(line) ? lines[line].head() : first_new[line] + level - lines[line].steps;
  }

  /// Built on differences from the foot, which keeps the digits of the thinnest sub-cells.
  [[nodiscard]] Vec3 rise(Index line, std::span<const double> table, Index level) const {
    const int count = source.degree + 1;
    const Vec3* const curve = &points[line * count];
    Vec3 sum;
    for (int k = 1; k < count; ++k) sum += table[level * count + k] * (curve[k] - curve[0]);
    return sum;
  }

  [[nodiscard]] Vec3 point(Index line, Index level) const {
    const Vec3* const curve = &points[line * (source.degree + 1)];
    const std::optional<Blend> blend = blends.empty() ? std::nullopt : blends[line];
    if (!blend) return curve[0] + rise(line, weights, level);
    const int steps = lines[line].steps;
    const Index sub_cell = level / steps;
    Vec3 sum = levels[sub_cell] * (curve[steps] - curve[0]) +
               (levels[sub_cell + 1] - levels[sub_cell]) * (curve[level % steps] - curve[0]);
    for (int i = 0; i < source.dimension; ++i) {
      if (blend->weights[i] > 0) sum += blend->weights[i] * rise(blend->risers[i], bend_weights[steps], level);
    }
    return curve[0] + sum;
  }
};

/// The Lagrange polynomial of node k, on the nodes 0 to `degree`.
double line_basis(int degree, int k, double at) {
  double weight = 1;
  for (int other = 0; other <= degree; ++other) weight *= other == k ? 1 : (at - other) / (k - other);
  return weight;
}

std::vector<double> level_weights(std::span<const double> levels, int degree) {
  std::vector<double> weights;
  for (std::size_t sub_cell = 0; sub_cell + 1 < levels.size(); ++sub_cell) {
    for (int step = 0; step < degree; ++step) {
      const double at = degree * levels[sub_cell] + step * (levels[sub_cell + 1] - levels[sub_cell]);
      for (int k = 0; k <= degree; ++k) weights.push_back(line_basis(degree, k, at));
    }
  }
  return weights;
}

/// The weights on a riser's nodes that give r(s + h t) - C[r](t), at each level of a line of `steps` steps.
std::vector<double> bend_weights(std::span<const double> levels, int degree, int steps) {
  std::vector<double> weights;
  for (std::size_t sub_cell = 0; sub_cell + 1 < levels.size(); ++sub_cell) {
    const double height = levels[sub_cell + 1] - levels[sub_cell];
    for (int step = 0; step < steps; ++step) {
      const double at = static_cast<double>(degree * step) / steps;
      for (int k = 0; k <= degree; ++k) {
        weights.push_back(line_basis(degree, k, degree * levels[sub_cell] + height * at) -
                          height * line_basis(degree, k, at) - (k == degree ? levels[sub_cell] : 0));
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

element::Shape base_of(const Layer& layer) { return element::simplex(layer.source.dimension - 1); }

std::span<const Place> places_in(Layer& layer, element::Shape shape, const CutElement& cut) {
  const int degree = layer.source.degree;
  const PlaceInStack in_stack = cut.in_stack.value_or(PlaceInStack{});
  std::vector<Place>& places = layer.tables[{shape, cut.axis, cut.reversed, in_stack.risers, in_stack.is_head}];
  if (places.empty()) {
    places = cut.in_stack ? places_of(shape, degree, base_of(layer), in_stack)
                          : places_of(shape, degree, cut.axis, cut.reversed);
  }
  return places;
}

/// Make room for an element's lines, or find those of its stack. Returns the first.
Index add_lines(Layer& layer, element::Shape shape, const CutElement& cut) {
  const int degree = layer.source.degree;
  const Index start = std::ssize(layer.lines);
  if (!cut.in_stack) {
    layer.lines.resize(start + element::node_count(shape, degree) / (degree + 1), {.steps = degree});
    return start;
  }
  const auto [entry, is_new] = layer.stacks.emplace(cut.in_stack->stack, start);
  if (!is_new) return entry->second;
  for (const element::Lattice& foot : element::lattice(base_of(layer), degree)) {
    Line& line = layer.lines.emplace_back();
    for (int i = 0; i < 3; ++i) line.steps += cut.in_stack->is_closed[i] ? 0 : element::corner_counts(foot, degree)[i];
  }
  return start;
}

/// Adds each cut element's lines to the layer's, with repeats.
std::vector<CutBlock> cut_blocks(Layer& layer, const std::vector<mesh::BlockStream>& streams,
                                 std::span<const CutElement> cut) {
  std::vector<CutBlock> blocks;
  Index first = 0;
  for (const mesh::BlockStream& stream : streams) {
    CutBlock& block = blocks.emplace_back(
        CutBlock{.source = stream, .width = element::node_count(stream.shape, layer.source.degree)});
    block.groups.assign(stream.groups.begin(), stream.groups.end());
    for (; !cut.empty() && cut[0].number < first + std::ssize(stream.groups); cut = cut.subspan(1)) {
      block.cut.emplace_back(cut[0]).number -= first;
      block.places.push_back(places_in(layer, stream.shape, cut[0]));
      block.first_lines.push_back(add_lines(layer, stream.shape, cut[0]));
      block.groups.insert(block.groups.end(), layer.sub_cells - 1, stream.groups[cut[0].number - first]);
    }
    first += std::ssize(stream.groups);
    pick<Index>(
        std::ssize(block.cut), block.width, stream.read_nodes, [&](Index i) { return block.cut[i].number; },
        [&](Index i, std::span<const Index> nodes) {
          for (Index k = 0; k < block.width; ++k) {
            const Place& place = block.places[i][k];
            layer.lines[block.first_lines[i] + place.line].nodes[place.level] = nodes[k];
          }
        });
  }
  return blocks;
}

void merge_lines(Layer& layer) {
  const std::vector<Line> repeated = layer.lines;
  std::ranges::sort(layer.lines);
  layer.lines.erase(std::unique(layer.lines.begin(), layer.lines.end()), layer.lines.end());
  layer.lines.shrink_to_fit();
  for (const Line& line : repeated)
    layer.lines_used.push_back(std::ranges::lower_bound(layer.lines, line) - layer.lines.begin());
  layer.first_new = {layer.source.point_count};
  for (const Line& line : layer.lines)
    layer.first_new.push_back(layer.first_new.back() + (layer.sub_cells - 1) * line.steps);
}

void blend_stack_lines(Layer& layer) {
  if (layer.stacks.empty()) return;
  const int degree = layer.source.degree;
  const int risers = layer.source.dimension;
  for (int steps = 1; steps <= degree; ++steps) layer.bend_weights[steps] = bend_weights(layer.levels, degree, steps);
  layer.blends.resize(layer.lines.size());
  const std::vector<element::Lattice>& feet = element::lattice(base_of(layer), degree);
  for (const auto& [stack, first] : layer.stacks) {
    for (int line = risers; line < std::ssize(feet); ++line) {
      Blend& blend = layer.blends[layer.lines_used[first + line]].emplace();
      for (int i = 0; i < risers; ++i) {
        blend.risers[i] = layer.lines_used[first + i];
        if (layer.lines[blend.risers[i]].steps > 0)
          blend.weights[i] = static_cast<double>(element::corner_counts(feet[line], degree)[i]) / degree;
      }
    }
  }
}

void read_line_points(Layer& layer) {
  const int count = layer.source.degree + 1;
  std::vector<std::array<Index, 2>> wanted;
  for (Index line = 0; line < std::ssize(layer.lines); ++line) {
    for (int k = 0; k <= layer.lines[line].steps; ++k) wanted.push_back({layer.lines[line].nodes[k], line * count + k});
  }
  std::ranges::sort(wanted);
  layer.points.resize(layer.lines.size() * count);
  pick<Vec3>(
      std::ssize(wanted), 1, layer.source.read_points, [&](Index i) { return wanted[i][0]; },
      [&](Index i, std::span<const Vec3> point) { layer.points[wanted[i][1]] = point[0]; });
  std::erase_if(wanted, [&](const auto& entry) {
    return entry[1] % count == 0 || entry[1] % count == layer.lines[entry[1] / count].steps;
  });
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
  Index line = std::ranges::upper_bound(layer.first_new, first + old) - layer.first_new.begin() - 1;
  for (Index i = old; i < std::ssize(points); ++i) {
    while (layer.first_new[line + 1] <= first + i) ++line;
    points[i] = layer.point(line, layer.lines[line].steps + first + i - layer.first_new[line]);
  }
}

/// The sub-cells at the wall have their parents' nodes, but for those on top.
void read_nodes(const Layer& layer, const CutBlock& block, Index first, std::span<Index> nodes) {
  const auto write_sub_cell = [&](Index number, Index i, Index sub_cell) {
    Index* node = &nodes[(number - first) * block.width];
    for (const Place& place : block.places[i]) {
      const Index line = layer.lines_used[block.first_lines[i] + place.line];
      *node++ = layer.node(line, sub_cell * layer.lines[line].steps + place.level);
    }
  };
  const Index old_count = std::ssize(block.source.groups);
  const Index end = first + std::ssize(nodes) / block.width;
  if (first < old_count) block.source.read_nodes(first, nodes.first((std::min(end, old_count) - first) * block.width));
  Index i = std::ranges::lower_bound(block.cut, first, {}, &CutElement::number) - block.cut.begin();
  for (; i < std::ssize(block.cut) && block.cut[i].number < end; ++i) write_sub_cell(block.cut[i].number, i, 0);
  for (Index number = std::max(first, old_count); number < end; ++number) {
    write_sub_cell(number, (number - old_count) / (layer.sub_cells - 1),
                   1 + (number - old_count) % (layer.sub_cells - 1));
  }
}

/// A link may list only corners. The new nodes are listed in the same way.
void pair_new_nodes(const Layer& layer, mesh::PeriodicLink& link) {
  std::map<Index, Index> sources;
  for (const auto& [copy, source] : link.nodes) sources.emplace(copy, source);
  for (Index line = 0; line < std::ssize(layer.lines); ++line) {
    const Line& copy = layer.lines[line];
    const auto foot = sources.find(copy.foot());
    const auto head = sources.find(copy.head());
    if (foot == sources.end() || head == sources.end()) continue;
    const int step = sources.contains(copy.nodes[1]) ? 1 : copy.steps;
    auto twin = std::ranges::lower_bound(layer.lines, foot->second, {}, &Line::foot);
    for (; twin != layer.lines.end() && twin->foot() == foot->second; ++twin) {
      for (Index level = copy.steps; twin->head() == head->second && level < layer.top(line); level += step) {
        link.nodes.push_back({layer.node(line, level), layer.node(twin - layer.lines.begin(), level)});
      }
    }
  }
}

/// Each sub-cell has its parent's value.
mesh::FieldStream inherited(const std::shared_ptr<const Layer>& layer, const mesh::FieldStream& field,
                            const LayerCut& cut) {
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
                values[i] = (*parents)[cut_start + (first + i - old_count) / (layer->sub_cells - 1)];
              }
              values = values.subspan(here);
              first = std::max<Index>(0, first - std::ssize(block.groups));
              old_start += old_count;
              cut_start += std::ssize(block.cut);
            }
          }};
}

std::vector<mesh::BlockStream> streams_of(const std::shared_ptr<const Layer>& layer,
                                          const std::vector<CutBlock>& blocks) {
  std::vector<mesh::BlockStream> streams;
  streams.reserve(blocks.size());
  for (const CutBlock& block : blocks) {
    streams.push_back(
        {block.source.shape, block.groups,
         [layer, &block](Index first, std::span<Index> nodes) { read_nodes(*layer, block, first, nodes); },
         block.source.numbers});
  }
  return streams;
}

/// A line's sub-cells meet at every `steps` levels.
void list_splits(const Layer& layer, std::vector<mesh::EdgeSplit>& splits) {
  for (Index line = 0; line < std::ssize(layer.lines); ++line) {
    const int steps = layer.lines[line].steps;
    for (Index level = steps; level < layer.top(line); level += steps)
      splits.push_back({layer.node(line, level - steps), layer.lines[line].head(), layer.node(line, level)});
  }
}

mesh::MeshStream apply(mesh::MeshStream mesh, const LayerCut& cut) {
  const auto layer =
      std::make_shared<Layer>(Layer{.source = mesh, .levels = cut.levels, .sub_cells = std::ssize(cut.levels) - 1});
  layer->weights = level_weights(cut.levels, mesh.degree);
  layer->cells = cut_blocks(*layer, mesh.cells, cut.cells);
  layer->faces = cut_blocks(*layer, mesh.faces, cut.faces);
  merge_lines(*layer);
  blend_stack_lines(*layer);
  read_line_points(*layer);

  mesh.point_count = layer->first_new.back();
  for (Index line = 0; line < std::ssize(layer->lines); ++line) {
    for (Index level = 1; level < layer->top(line); ++level) extend(mesh.box, layer->point(line, level));
  }
  mesh.read_points = [layer](Index first, std::span<Vec3> points) { read_points(*layer, first, points); };
  mesh.cells = streams_of(layer, layer->cells);
  mesh.faces = streams_of(layer, layer->faces);
  if (mesh.attachments != nullptr && !mesh.attachments->empty()) list_splits(*layer, mesh.splits);
  for (mesh::PeriodicLink& link : mesh.periodic) pair_new_nodes(*layer, link);
  for (mesh::FieldStream& field : mesh.cell_fields) field = inherited(layer, field, cut);
  return mesh;
}

}  // namespace

std::map<Index, std::vector<Box>> sub_cell_boxes(std::span<const LayerCut> cuts) {
  std::map<Index, std::vector<Box>> sub_cells;
  for (const LayerCut& cut : cuts) {
    std::map<Index, CutElement> by_origin;
    for (const CutElement& cell : cut.cells) {
      if (!cell.in_stack) by_origin.emplace(cell.origin, cell);
    }
    for (const auto& [origin, cell] : by_origin) {
      std::vector<Box>& boxes = sub_cells.try_emplace(origin, 1, Box{{0, 0, 0}, {1, 1, 1}}).first->second;
      for (Box box : std::exchange(boxes, {})) {
        for (std::size_t i = 0; i + 1 < cut.levels.size(); ++i) {
          box.low[cell.axis] = cell.reversed ? 1 - cut.levels[i + 1] : cut.levels[i];
          box.high[cell.axis] = cell.reversed ? 1 - cut.levels[i] : cut.levels[i + 1];
          boxes.push_back(box);
        }
      }
    }
  }
  return sub_cells;
}

mesh::MeshStream split_layers(mesh::MeshStream mesh, std::span<const LayerCut> cuts) {
  for (const LayerCut& cut : cuts) mesh = apply(std::move(mesh), cut);
  return mesh;
}

}  // namespace curvet::layers
