#include <gtest/gtest.h>

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/mesh/transfer.hpp"
#include "curvet/solve/coarse.hpp"
#include "curvet/solve/elasticity.hpp"
#include "curvet/solve/linear_solver.hpp"
#include "curvet/solve/part_blocks.hpp"
#include "tests/support/meshes.hpp"

namespace curvet {
namespace {

Vec3 wave(const Vec3& p, int dimension) {
  return 0.02 * Vec3{std::sin(3 * p[1]), p[0] * p[0], dimension == 3 ? p[0] * p[1] : 0};
}

/// Springs pull the nodes at x = 0 along a wave.
Penalty pull(const Space& space, double weight) {
  Penalty penalty;
  const std::vector<Vec3> rest = rest_positions(space);
  for (std::int32_t node = 0; node < space.owned; ++node) {
    if (rest[node][0] > 0) continue;
    const auto row = static_cast<std::int32_t>(penalty.nodes.size());
    penalty.nodes.push_back(node);
    penalty.targets.push_back(nodal(2 * wave(rest[node], space.dimension())));
    penalty.terms.push_back({row, row, weight});
  }
  return penalty;
}

TEST(Space, GivesEveryCellOfAMixedMeshItsNodesAtTheirPlaces) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = test::mixed_mesh(dimension);
    const Share share = share_out(MPI_COMM_SELF, mesh);
    const Space space = make_space(share, 5);
    const std::vector<Vec3> rest = rest_positions(space);
    for (std::size_t b = 0; b < share.blocks.size(); ++b) {
      const Matrix weights = interpolation(share.blocks[b].shape, 1, 5);
      for (std::int32_t cell = 0; cell < share.blocks[b].size(); ++cell) {
        const std::span<const Index> corners = element(mesh.cells, share.blocks[b].cells[cell]).nodes;
        for (int n = 0; n < weights.rows; ++n) {
          ASSERT_LT(distance(rest[space.blocks[b].of(cell)[n]], point_among(mesh, corners, weights.row(n))), 1e-12);
        }
      }
    }
  }
}

TEST(Transfer, KeepsAQuadratic) {
  const Mesh mesh = test::mixed_mesh(3);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  const Space coarse = make_space(share, 2);
  const Space fine = make_space(share, 4);
  const auto quadratic = [](const Vec3& p) { return Vec3{p[0] * p[1], p[2] * p[2], 1 - p[0]}; };
  Field<double> from;
  for (const Vec3& point : rest_positions(coarse)) from.push_back(nodal(quadratic(point)));
  Field<double> to(fine.size);
  add_interpolant(make_transfer(coarse, fine), from, to);
  const std::vector<Vec3> rest = rest_positions(fine);
  for (std::int32_t node = 0; node < fine.size; ++node)
    ASSERT_LT(distance(vec3(to[node]), quadratic(rest[node])), 1e-12);
}

TEST(Columns, RunThroughEachLayerOfEveryShape) {
  const std::array radii{1.0, 1.001, 1.003, 1.01, 2.0};
  for (const Shape shape : {Shape::triangle, Shape::quad, Shape::tet, Shape::prism, Shape::hex}) {
    const Mesh mesh = test::shell_mesh(shape, 3, radii);
    const Columns columns = find_columns(mesh, find_edges(mesh.cells, std::ssize(mesh.points)));
    std::vector<int> heights(mesh.points.size());
    for (std::size_t vertex = 0; vertex < heights.size(); ++vertex) {
      if (norm(mesh.points[vertex]) > 1.5) continue;
      ++heights[columns.column[vertex]];
      EXPECT_LT(distance(normalised(mesh.points[vertex]), normalised(mesh.points[columns.column[vertex]])), 1e-12);
    }
    EXPECT_EQ(std::ranges::count(heights, 4) * 5, std::ssize(heights)) << info(shape).name;
  }
}

/// What the solver's direction leaves of Newton's equation at the displacement `wave`, over the gradient.
double newton_residual(LinearSolver& solver, const Body& body, const Space& space, int most_iterations) {
  Field<double> u;
  for (const Vec3& point : rest_positions(space)) u.push_back(nodal(wave(point, space.dimension())));
  Energy energy = make_energy(body, space, {.size_weight = 1});
  energy.penalty = pull(space, 1e3 * std::ranges::max(body.stiffness));
  Evaluation at;
  evaluate(energy, u, at);
  Field<double> direction;
  Field<double> product;
  solver.prepare(energy);
  const int iterations = solver.solve(u, at, {1e-10}, direction);
  EXPECT_LE(iterations, most_iterations);
  apply_hessian(energy, direction, product, true);
  double worst = 0;
  for (std::int32_t node = 0; node < space.size; ++node)
    worst = std::max(worst, norm(vec3(product[node] + at.gradient[node])));
  return worst / at.residual;
}

TEST(LinearSolvers, EachSolveNewtonsEquationOnMixedShapes) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = test::mixed_mesh(dimension);
    const Share share = share_out(MPI_COMM_SELF, mesh);
    const Body body = make_body(share, 1);
    Spaces spaces{&share, {}};
    const std::shared_ptr<const Space> space = space_at(spaces, 3);
    for (const auto& solver : {multigrid_solver(spaces, false), sparse_solver(), block_sor_solver()}) {
      EXPECT_LT(newton_residual(*solver, body, *space, 5000), 1e-8);
      EXPECT_GT(solver->bytes(), 0);
    }
  }
}

TEST(Elasticity, GivesAUniformStrainItsEnergyOnSkewedCellsOfEveryShape) {
  const auto skew = [](const Vec3& p) { return Vec3{2 * p[0] + p[1], p[1] - 0.3 * p[0], 0.01 * p[2]}; };
  for (const Shape shape : {Shape::triangle, Shape::quad, Shape::tet, Shape::prism, Shape::hex}) {
    const Mesh mesh = test::mapped(test::box_mesh(shape, 3), skew);
    const Share share = share_out(MPI_COMM_SELF, mesh);
    const Space space = make_space(share, 3);
    const Elasticity<double> elasticity = make_elasticity<double>(make_body(share, 1), 4);
    Field<double> u;
    for (const Vec3& p : rest_positions(space)) u.push_back(nodal({2 * p[0] + 3 * p[1], -p[1], 0}));
    Field<double> forces(space.size);
    std::get<1>(kernels(mesh.dimension).elasticity)(plan_gradient<double>(laplacian_sampling(shape, 3), 3),
                                                    elasticity.moduli, space.blocks[0].nodes,
                                                    elasticity.inverses[0].data(), u, forces);
    double work = 0;
    for (std::int32_t node = 0; node < space.size; ++node) work += dot(u[node], forces[node]);
    // |H|² = 14 and tr H = 1. The moduli are 4/n, and 4/n + 2 W - 8/n².
    EXPECT_NEAR(work, mesh.dimension == 2 ? 2 * 14 + 8 : 4 * 14 / 3.0 + 76 / 9.0, 1e-8) << info(shape).name;
  }
}

TEST(PartBlocks, InvertTheLaplacianInsideEachEdgeAndFace) {
  const Mesh mesh = test::box_mesh(Shape::tet, 2);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  const Space space = make_space(share, 5);
  const std::vector<Triangle> roots = metric_roots(make_body(share, 1), 1);
  const std::vector tables{stiffness_table(Shape::tet, 5)};
  Matrix laplacian(space.size, space.size);
  for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
    for (int k = 0; k < tables[0].nodes * tables[0].nodes; ++k) {
      const auto [i, j] = std::div(k, tables[0].nodes);
      laplacian(nodes[i], nodes[j]) += tables[0].entry(metric_of(roots[lane], 3), i, j);
    }
  });
  std::vector<double> diagonal(space.size);
  Field<double> right(space.size);
  for (std::int32_t node = 0; node < space.size; ++node) {
    diagonal[node] = laplacian(node, node);
    right[node][0] = std::sin(node);
  }
  Field<double> x(space.size);
  std::vector<int> sizes;
  for (PartBlocks<double>& blocks : find_part_blocks<double>(space, roots, tables, {})) {
    sizes.push_back(blocks.size);
    invert_blocks(blocks, diagonal);
    relax_blocks(blocks, 0, space.size, 1.0, right, x);
    for (const std::int32_t first : blocks.firsts) {
      for (std::int32_t row = first; row < first + blocks.size; ++row) {
        double sum = 0;
        for (std::int32_t node = first; node < first + blocks.size; ++node) sum += laplacian(row, node) * x[node][0];
        ASSERT_NEAR(sum, right[row][0], 1e-5);
      }
    }
  }
  EXPECT_EQ(sizes, (std::vector{1, 4, 6}));
}

TEST(Multigrid, IsExactWhereEveryCellIsStiffened) {
  const Mesh mesh = test::mixed_mesh(3);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  Body body = make_body(share, 1);
  for (std::int32_t lane = 0; lane < share.lanes; ++lane) body.stiffness[lane] = lane % 2 == 0 ? 1e3 : 1e5;
  weigh_cells(body);
  Spaces spaces{&share, {}};
  const std::shared_ptr<const Space> space = space_at(spaces, 2);
  const std::unique_ptr<LinearSolver> solver = multigrid_solver(spaces, false);
  EXPECT_LT(newton_residual(*solver, body, *space, 2), 1e-8);
}

TEST(Multigrid, KeepsOnlySomeVerticesOfThinLayersOnItsCoarseLevel) {
  std::vector<double> radii{1};
  for (int layer = 0; layer < 16; ++layer) radii.push_back(radii.back() + 1e-6 * std::pow(2, layer));
  radii.push_back(2);
  const Mesh mesh = test::shell_mesh(Shape::prism, 3, radii);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  const Space space = make_space(share, 1);
  const CoarseLevel level = make_coarse_level(space, metric_roots(make_body(share, 1), 1));
  PetscInt rows = 0;
  check(MatGetSize(level.matrix, &rows, nullptr));
  EXPECT_LE(rows, space.size / 4);
  // A Laplacian still maps constants to zero.
  double largest = 0;
  double diagonal = 0;
  check(VecSet(level.in, 1));
  check(MatMult(level.matrix, level.in, level.out));
  check(VecNorm(level.out, NORM_INFINITY, &largest));
  check(VecNorm(level.diagonal, NORM_INFINITY, &diagonal));
  EXPECT_LT(largest, 1e-8 * diagonal);
}

}  // namespace
}  // namespace curvet
