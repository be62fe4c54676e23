#include <gtest/gtest.h>

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/fem/transfer.hpp"
#include "curvet/multigrid/coarse.hpp"
#include "curvet/multigrid/elasticity.hpp"
#include "curvet/multigrid/entity_blocks.hpp"
#include "curvet/solve/linear_solver.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::solve {
namespace {

Vec3 wave(const Vec3& p, int dimension) {
  return 0.02 * Vec3{std::sin(3 * p[1]), p[0] * p[0], dimension == 3 ? p[0] * p[1] : 0};
}

/// Springs pull the nodes at x = 0 along a wave.
energy::Penalty pull(const fem::DofMap& dofs, double weight) {
  energy::Penalty penalty;
  const std::vector<Vec3> rest = fem::rest_positions(dofs);
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    if (rest[node][0] > 0) continue;
    const auto row = static_cast<std::int32_t>(penalty.nodes.size());
    penalty.nodes.push_back(node);
    penalty.targets.push_back(nodal(2 * wave(rest[node], dofs.dimension())));
    penalty.terms.push_back({row, row, weight});
  }
  return penalty;
}

TEST(DofMap, GivesEveryCellOfAMixedMeshItsNodesAtTheirPlaces) {
  for (const int dimension : {2, 3}) {
    const mesh::Mesh mesh = test::mixed_mesh(dimension);
    const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
    const fem::DofMap dofs = fem::make_dof_map(partition, 5);
    const std::vector<Vec3> rest = fem::rest_positions(dofs);
    for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
      const element::Matrix weights = element::interpolation(partition.blocks[b].shape, 1, 5);
      for (std::int32_t cell = 0; cell < partition.blocks[b].size(); ++cell) {
        const std::span<const Index> corners = mesh::element_at(mesh.cells, partition.blocks[b].cells[cell]).nodes;
        for (int n = 0; n < weights.rows; ++n) {
          ASSERT_LT(distance(rest[dofs.blocks[b].of(cell)[n]], mesh::point_among(mesh, corners, weights.row(n))),
                    1e-12);
        }
      }
    }
  }
}

TEST(Transfer, KeepsAQuadratic) {
  const mesh::Mesh mesh = test::mixed_mesh(3);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  const fem::DofMap coarse = fem::make_dof_map(partition, 2);
  const fem::DofMap fine = fem::make_dof_map(partition, 4);
  const auto quadratic = [](const Vec3& p) { return Vec3{p[0] * p[1], p[2] * p[2], 1 - p[0]}; };
  Field<double> from;
  for (const Vec3& point : fem::rest_positions(coarse)) from.push_back(nodal(quadratic(point)));
  Field<double> to(fine.size);
  fem::add_interpolant(fem::make_transfer(coarse, fine), from, to);
  const std::vector<Vec3> rest = fem::rest_positions(fine);
  for (std::int32_t node = 0; node < fine.size; ++node)
    ASSERT_LT(distance(vec3(to[node]), quadratic(rest[node])), 1e-12);
}

TEST(Columns, RunThroughEachLayerOfEveryShape) {
  const std::array radii{1.0, 1.001, 1.003, 1.01, 2.0};
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad, element::Shape::tet,
                                     element::Shape::prism, element::Shape::hex}) {
    const mesh::Mesh mesh = test::shell_mesh(shape, 3, radii);
    const mesh::Columns columns = mesh::find_columns(mesh, mesh::find_edges(mesh.cells, std::ssize(mesh.points)));
    std::vector<int> heights(mesh.points.size());
    for (std::size_t vertex = 0; vertex < heights.size(); ++vertex) {
      if (norm(mesh.points[vertex]) > 1.5) continue;
      ++heights[columns.column[vertex]];
      EXPECT_LT(distance(normalised(mesh.points[vertex]), normalised(mesh.points[columns.column[vertex]])), 1e-12);
    }
    EXPECT_EQ(std::ranges::count(heights, 4) * 5, std::ssize(heights)) << element::info(shape).name;
  }
}

/// What the solver's direction leaves of Newton's equation at the displacement `wave`, over the gradient.
double newton_residual(LinearSolver& solver, const energy::ReferenceGeometry& reference, const fem::DofMap& dofs,
                       int most_iterations) {
  Field<double> u;
  for (const Vec3& point : fem::rest_positions(dofs)) u.push_back(nodal(wave(point, dofs.dimension())));
  energy::Energy energy = energy::make_energy(reference, dofs, {.size_weight = 1});
  energy.penalty = pull(dofs, 1e3 * std::ranges::max(reference.cell_weights));
  energy::Evaluation at;
  energy::evaluate(energy, u, at);
  Field<double> direction;
  Field<double> product;
  solver.prepare(energy);
  const int iterations = solver.solve(u, at, {1e-10}, direction);
  EXPECT_LE(iterations, most_iterations);
  energy::apply_hessian(energy, direction, product, true);
  double worst = 0;
  for (std::int32_t node = 0; node < dofs.size; ++node)
    worst = std::max(worst, norm(vec3(product[node] + at.gradient[node])));
  return worst / at.residual;
}

TEST(LinearSolvers, EachSolveNewtonsEquationOnMixedShapes) {
  for (const int dimension : {2, 3}) {
    const mesh::Mesh mesh = test::mixed_mesh(dimension);
    const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
    const energy::ReferenceGeometry reference = energy::make_reference_geometry(partition, 1);
    fem::DofMaps dof_maps{&partition, {}};
    const std::shared_ptr<const fem::DofMap> dofs = fem::dof_map_at(dof_maps, 3);
    for (const auto& solver : {multigrid_solver(dof_maps, false), sparse_solver(), block_sor_solver()}) {
      EXPECT_LT(newton_residual(*solver, reference, *dofs, 5000), 1e-8);
      EXPECT_GT(solver->bytes(), 0);
    }
  }
}

TEST(Elasticity, GivesAUniformStrainItsEnergyOnSkewedCellsOfEveryShape) {
  const auto skew = [](const Vec3& p) { return Vec3{2 * p[0] + p[1], p[1] - 0.3 * p[0], 0.01 * p[2]}; };
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad, element::Shape::tet,
                                     element::Shape::prism, element::Shape::hex}) {
    const mesh::Mesh mesh = test::mapped(test::box_mesh(shape, 3), skew);
    const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
    const fem::DofMap dofs = fem::make_dof_map(partition, 3);
    const multigrid::Elasticity<double> elasticity =
        multigrid::make_elasticity<double>(energy::make_reference_geometry(partition, 1), 4);
    Field<double> u;
    for (const Vec3& p : fem::rest_positions(dofs)) u.push_back(nodal({2 * p[0] + 3 * p[1], -p[1], 0}));
    Field<double> forces(dofs.size);
    std::get<1>(energy::kernels(mesh.dimension).elasticity)(
        energy::plan_gradient<double>(multigrid::laplacian_sampling(shape, 3), 3), elasticity.moduli,
        dofs.blocks[0].nodes, elasticity.inverses[0].data(), u, forces);
    double work = 0;
    for (std::int32_t node = 0; node < dofs.size; ++node) work += dot(u[node], forces[node]);
    // |H|² = 14 and tr H = 1. The moduli are 4/n, and 4/n + 2 W - 8/n².
    EXPECT_NEAR(work, mesh.dimension == 2 ? 2 * 14 + 8 : 4 * 14 / 3.0 + 76 / 9.0, 1e-8) << element::info(shape).name;
  }
}

TEST(EntityBlocks, InvertTheLaplacianInsideEachEdgeAndFace) {
  const mesh::Mesh mesh = test::box_mesh(element::Shape::tet, 2);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  const fem::DofMap dofs = fem::make_dof_map(partition, 5);
  const std::vector<multigrid::PackedUpper> roots =
      multigrid::metric_roots(energy::make_reference_geometry(partition, 1), 1);
  const std::vector tables{multigrid::stiffness_table(element::Shape::tet, 5)};
  element::Matrix laplacian(dofs.size, dofs.size);
  fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    for (int k = 0; k < tables[0].nodes * tables[0].nodes; ++k) {
      const auto [i, j] = std::div(k, tables[0].nodes);
      laplacian(nodes[i], nodes[j]) += tables[0].entry(multigrid::metric_of(roots[local_cell], 3), i, j);
    }
  });
  std::vector<double> diagonal(dofs.size);
  Field<double> rhs(dofs.size);
  for (std::int32_t node = 0; node < dofs.size; ++node) {
    diagonal[node] = laplacian(node, node);
    rhs[node][0] = std::sin(node);
  }
  Field<double> x(dofs.size);
  std::vector<int> sizes;
  for (multigrid::EntityBlocks<double>& blocks : multigrid::find_entity_blocks<double>(dofs, roots, tables, {})) {
    sizes.push_back(blocks.size);
    multigrid::invert_blocks(blocks, diagonal);
    multigrid::relax_blocks(blocks, 0, dofs.size, 1.0, rhs, x);
    for (const std::int32_t first : blocks.firsts) {
      for (std::int32_t row = first; row < first + blocks.size; ++row) {
        double sum = 0;
        for (std::int32_t node = first; node < first + blocks.size; ++node) sum += laplacian(row, node) * x[node][0];
        ASSERT_NEAR(sum, rhs[row][0], 1e-5);
      }
    }
  }
  EXPECT_EQ(sizes, (std::vector{1, 4, 6}));
}

TEST(Multigrid, IsExactWhereEveryCellIsStiffened) {
  const mesh::Mesh mesh = test::mixed_mesh(3);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  energy::ReferenceGeometry reference = energy::make_reference_geometry(partition, 1);
  for (std::int32_t local_cell = 0; local_cell < partition.padded_size; ++local_cell)
    reference.cell_weights[local_cell] = local_cell % 2 == 0 ? 1e3 : 1e5;
  energy::update_weights(reference);
  fem::DofMaps dof_maps{&partition, {}};
  const std::shared_ptr<const fem::DofMap> dofs = fem::dof_map_at(dof_maps, 2);
  const std::unique_ptr<LinearSolver> solver = multigrid_solver(dof_maps, false);
  EXPECT_LT(newton_residual(*solver, reference, *dofs, 2), 1e-8);
}

TEST(Multigrid, KeepsOnlySomeVerticesOfThinLayersOnItsCoarseLevel) {
  std::vector<double> radii{1};
  for (int layer = 0; layer < 16; ++layer) radii.push_back(radii.back() + 1e-6 * std::pow(2, layer));
  radii.push_back(2);
  const mesh::Mesh mesh = test::shell_mesh(element::Shape::prism, 3, radii);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  const fem::DofMap dofs = fem::make_dof_map(partition, 1);
  const multigrid::CoarseLevel level =
      multigrid::make_coarse_level(dofs, multigrid::metric_roots(energy::make_reference_geometry(partition, 1), 1));
  PetscInt rows = 0;
  check(MatGetSize(level.matrix, &rows, nullptr));
  EXPECT_LE(rows, dofs.size / 4);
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
}  // namespace curvet::solve
