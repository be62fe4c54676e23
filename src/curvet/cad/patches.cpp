#include <algorithm>

#include "curvet/cad/brep.hpp"

namespace curvet::cad {
namespace {

constexpr double most_bulge = 0.06;  // of a patch's middle from its chord, over the chord: an arc  of 27 degrees
constexpr int most_first_cuts = 24;  // at knots, each way on a face; it bounds the cost of a dense spline
constexpr int most_depth = 12;       // of halvings; it ends the cutting at a cusp
constexpr int edge_cut_factor = 20;  // an edge is cut one way only, so it can afford more
constexpr double spline_pad = 0.02;  // over a patch's size, added to its box

struct Cutter {
  const Underlying& underlying;
  CadEntity& entity;
  std::int32_t index;
  std::vector<FlatPatch>& patches;
  std::vector<Box>& boxes;
  std::vector<Vec3> samples;
};

void cut(Cutter& cutter, const Rectangle& range, int depth) {
  const Underlying& underlying = cutter.underlying;
  if (underlying.trim && !underlying.trim->may_meet(range)) return;
  std::array<std::array<Vec3, 3>, 3> grid;
  Box box;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const bool repeats = j > 0 && cutter.entity.dimension == 1;
      grid[i][j] = repeats ? grid[i][0] : underlying.point({range[0].at(i / 2.0), range[1].at(j / 2.0)});
      extend(box, grid[i][j]);
    }
  }
  Uv bulge{};
  Uv chord{1e-6 * diagonal(box), 1e-6 * diagonal(box)};
  for (int k = 0; k < 3; ++k) {
    bulge[0] = std::max(bulge[0], distance(grid[1][k], 0.5 * (grid[0][k] + grid[2][k])));
    bulge[1] = std::max(bulge[1], distance(grid[k][1], 0.5 * (grid[k][0] + grid[k][2])));
    chord[0] = std::max(chord[0], distance(grid[0][k], grid[2][k]));
    chord[1] = std::max(chord[1], distance(grid[k][0], grid[k][2]));
  }
  const int axis = bulge[1] * chord[0] > bulge[0] * chord[1] ? 1 : 0;
  if (depth < most_depth && bulge[axis] > most_bulge * chord[axis]) {
    for (const double from : {0.0, 0.5}) {
      Rectangle half = range;
      half[axis] = {range[axis].at(from), range[axis].at(from + 0.5)};
      cut(cutter, half, depth + 1);
    }
    return;
  }
  if (!std::isfinite(diagonal(box)) || !(box.low[0] <= box.high[0])) return;

  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      cutter.samples.push_back(grid[i][j]);
      const Uv inner{range[0].at(0.001 + 0.499 * i), range[1].at(0.001 + 0.499 * j)};
      if (!underlying.trim || underlying.trim->holds(inner)) extend(cutter.entity.box, grid[i][j]);
    }
  }
  // An S-shaped patch has no bulge at its middle, hence the share of the size.
  const double pad = bulge[0] + bulge[1] + (cutter.underlying.knots[0].empty() ? 1e-9 : spline_pad) * diagonal(box);
  cutter.boxes.push_back({box.low - Vec3{pad, pad, pad}, box.high + Vec3{pad, pad, pad}});
  cutter.patches.push_back({cutter.index, range});
}

/// Cuts that are dense where the knots are, since that is where a spline can turn.
std::vector<double> first_cuts(const Interval& range, const std::vector<double>& knots, int most) {
  std::vector<double> inner;
  std::ranges::copy_if(knots, std::back_inserter(inner),
                       [&](double knot) { return range.at(1e-6) < knot && knot < range.at(1 - 1e-6); });
  if (inner.empty() && !knots.empty()) inner.push_back(range.at(0.5));
  std::vector<double> cuts{range.low};
  const std::size_t stride = 1 + inner.size() / most;
  for (std::size_t i = stride / 2; i < inner.size(); i += stride) cuts.push_back(inner[i]);
  cuts.push_back(range.high);
  return cuts;
}

bool is_flat(const Underlying& underlying, int dimension, const std::vector<Vec3>& samples, double size) {
  const Jet jet = underlying.jet({underlying.range[0].at(0.5), underlying.range[1].at(0.5)});
  const Vec3 direction = normalised(dimension == 2 ? cross(jet.du, jet.dv) : jet.du);
  return std::ranges::all_of(samples, [&](const Vec3& sample) {
    const Vec3 offset = sample - jet.point;
    return (dimension == 2 ? std::abs(dot(offset, direction)) : norm(cross(offset, direction))) <= 1e-9 * size;
  });
}

void include(Box& box, const Box& other) {
  if (!(other.low[0] <= other.high[0])) return;
  extend(box, other.low);
  extend(box, other.high);
}

}  // namespace

void index_model(Model& model) {
  Brep& geometry = brep_of(model);
  std::vector<Box> face_boxes;
  std::vector<Box> edge_boxes;
  for (std::int32_t index = 0; index < std::ssize(model.entities); ++index) {
    CadEntity& entity = model.entities[index];
    Underlying& underlying = geometry.entities[index];
    const bool face = entity.dimension == 2;
    Cutter cutter{underlying, entity, index, (face ? geometry.faces : geometry.edges).patches,
                  face ? face_boxes : edge_boxes};
    const std::vector<double> us =
        first_cuts(underlying.range[0], underlying.knots[0], most_first_cuts * (face ? 1 : edge_cut_factor));
    const std::vector<double> vs = first_cuts(underlying.range[1], underlying.knots[1], most_first_cuts);
    for (std::size_t i = 0; i + 1 < us.size(); ++i) {
      for (std::size_t j = 0; j + 1 < vs.size(); ++j) cut(cutter, {{{us[i], us[i + 1]}, {vs[j], vs[j + 1]}}}, 0);
    }
    Box whole;
    for (const Vec3& sample : cutter.samples) extend(whole, sample);
    underlying.size = diagonal(whole);
    entity.flat = is_flat(underlying, entity.dimension, cutter.samples, underlying.size);
  }
  for (std::size_t index = 0; index < model.entities.size(); ++index) {
    const Box box = model.entities[index].box;
    include(model.box, box);
    for (const Border& border : geometry.entities[index].borders) include(model.entities[border.face].box, box);
  }
  geometry.faces.tree = BoxTree(face_boxes);
  geometry.edges.tree = BoxTree(edge_boxes);
}

}  // namespace curvet::cad
