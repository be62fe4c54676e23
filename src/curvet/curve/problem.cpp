#include "curvet/curve/problem.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/mesh/transfer.hpp"

namespace curvet {
namespace {

constexpr double stretch_for_floats = 5e5;  // in thinner cells single precision loses the long directions
constexpr double fair_determinant_ratio = 0.25;

double rounding_of(const Box& box) {
  double largest = 0;
  for (int axis = 0; axis < 3; ++axis) largest = std::max({largest, std::abs(box.low[axis]), std::abs(box.high[axis])});
  return 16 * std::numeric_limits<double>::epsilon() * largest;
}

}  // namespace

Problem::Problem(Share cells, Geometry on_model, const CurveOptions& asked, std::vector<bool> free_vertices)
    : options(asked),
      geometry(on_model),
      share(std::move(cells)),
      moving(std::move(free_vertices)),
      body(make_body(share, asked.length.value_or(diagonal(bounding_box(share.mesh->points))),
                     as_in_paper() ? Weighting::by_volume : Weighting::alike)),
      vertices(boundary_stiffness(share, body.length)),
      spaces{&share, {}},
      gap_tolerance(std::max(asked.gap_tolerance, rounding_of(bounding_box(share.mesh->points)) / body.length)) {
  energy = {.size_weight = options.size_weight.value_or(as_in_paper() ? 0 : 4),
            .guarded = !as_in_paper(),
            .single_precision = loose() && body.stretch < stretch_for_floats,
            .mild_strain = loose() ? 0.02 : 0,
            .by_strain = !as_in_paper()};
  if (options.solver == Solver::multigrid) {
    solver = multigrid_solver(spaces, energy.single_precision);
  } else {
    solver = options.solver == Solver::sparse ? sparse_solver() : block_sor_solver();
  }
}

std::vector<bool> fixed_nodes(const Problem& problem, const Space& space) {
  const Skeleton& skeleton = problem.share.skeleton;
  std::vector<bool> fixed(space.size);
  for (std::int32_t vertex = 0; problem.options.keep_vertices && vertex < skeleton.first_edge; ++vertex) {
    if (space.first[vertex] >= 0) fixed[space.first[vertex]] = true;
  }
  for (std::size_t b = 0; b < space.blocks.size() && !problem.moving.empty(); ++b) {
    const ShareBlock& block = problem.share.blocks[b];
    const Matrix weights = interpolation(block.shape, 1, space.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const Index> corners = element(problem.share.mesh->cells, block.cells[cell]).nodes;
      for (int n = 0; n < weights.rows; ++n) {
        bool moves = false;
        for (int i = 0; i < weights.columns; ++i) moves = moves || (weights(n, i) != 0 && problem.moving[corners[i]]);
        if (!moves) fixed[space.blocks[b].of(cell)[n]] = true;
      }
    }
  }
  return fixed;
}

Iterate make_iterate(Problem& problem, int degree) {
  const std::shared_ptr<const Space> space = space_at(problem.spaces, degree);
  const ConditionOptions options{problem.as_in_paper(), problem.loose(), problem.options.keep_vertices};
  Iterate iterate{space, make_condition(problem.body, *space, problem.geometry, problem.vertices, options),
                  Field<double>(space->size)};
  if (!problem.moving.empty()) {
    const std::vector<bool> fixed = fixed_nodes(problem, *space);
    drop_ties(iterate.condition, [&](const Tie& tie) { return fixed[tie.node]; });
  }
  return iterate;
}

Evaluation measure_cells(const Problem& problem, const Iterate& iterate) {
  const Space& space = *iterate.space;
  Evaluation at;
  for (std::vector<double>* lanes : {&at.distortion, &at.det_low, &at.det_high}) lanes->resize(problem.share.lanes);
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = problem.share.blocks[b];
    const auto plan = plan_gradient<double>(guarded_sampling(block.shape, 2 * space.degree()), space.degree());
    const CellMeasures measures{at.distortion.data() + block.first, at.det_low.data() + block.first,
                                at.det_high.data() + block.first};
    kernels(space.dimension()).distortion(plan, cells_of(problem.body, space, b), iterate.u, {.measures = measures});
  }
  return at;
}

std::vector<double> cell_scores(const Share& share, const Evaluation& at) {
  std::vector<double> scores(share.lanes, 1.0);
  for (const ShareBlock& block : share.blocks) {
    for (std::int32_t lane = block.first; lane < block.first + block.size(); ++lane) {
      // The determinant of another shape may vary in the straight cell too.
      const double ratio = is_simplex(block.shape) ? at.det_low[lane] / at.det_high[lane] : 1;
      scores[lane] = at.det_low[lane] > 0
                         ? std::min(1 / std::sqrt(at.distortion[lane]), std::cbrt(ratio / fair_determinant_ratio))
                         : 0;
    }
  }
  return scores;
}

Iterate at_degree(Problem& problem, const Iterate& iterate, int degree) {
  Iterate next = make_iterate(problem, degree);
  add_interpolant(make_transfer(*iterate.space, *next.space), iterate.u, next.u);
  update_ghosts(next.space->halo, next.u);
  return next;
}

}  // namespace curvet
