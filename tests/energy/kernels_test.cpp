#include "curvet/energy/kernels.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/energy/energy.hpp"
#include "curvet/energy/plain.hpp"
#include "curvet/quality/proof.hpp"
#include "curvet/quality/validity.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::energy {
namespace {

constexpr double size_weight = 3;

Field<double> noise(const fem::DofMap& dofs, double size, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> draw(-size, size);
  Field<double> field(dofs.size);
  for (Nodal<double>& value : field) {
    for (int axis = 0; axis < dofs.dimension(); ++axis) value[axis] = draw(random);
  }
  return field;
}

Field<double> moved(Field<double> u, double length, const Field<double>& direction) {
  for (std::size_t node = 0; node < u.size(); ++node) u[node] += length * direction[node];
  return u;
}

double inner(const Field<double>& a, const Field<double>& b) {
  double sum = 0;
  for (std::size_t node = 0; node < a.size(); ++node) sum += dot(a[node], b[node]);
  return sum;
}

double difference(const Field<double>& a, const Field<double>& b) {
  const Field<double> apart = moved(a, -1, b);
  return std::sqrt(inner(apart, apart) / inner(b, b));
}

/// Cells that are not parallelograms, with rough displacements.
struct Specimen {
  mesh::Mesh mesh;
  fem::Partition partition;
  ReferenceGeometry reference;
  fem::DofMap dofs;
  Field<double> u;
  Field<double> direction;

  Specimen(element::Shape shape, int degree)
      : mesh(test::mapped(
            test::box_mesh(shape, {degree == 2 ? 9 : 2, 1, 1}),
            [](const Vec3& p) {
              return Vec3{p[0] * (2 + 0.2 * p[1]), p[1] * (1 + 0.1 * p[0]), p[2] * (1 + 0.3 * p[0] * p[1])};
            })),
        partition(fem::partition_mesh(MPI_COMM_SELF, mesh)),
        reference(make_reference_geometry(partition, 1.5)),
        dofs(fem::make_dof_map(partition, degree)),
        u(noise(dofs, 0.02 / (degree * degree * (1 << degree)), 1)),
        direction(noise(dofs, 1, 2)) {}
};

struct Derivatives {
  double value = 0;
  Field<double> gradient;
  Field<double> action;
};

Derivatives plain_derivatives(const Specimen& specimen) {
  const auto& [mesh, partition, reference, dofs, u, direction] = specimen;
  const element::Shape shape = partition.blocks[0].shape;
  const PlainRule rule = plain_rule(shape, dofs.degree(), element::guarded_rule(shape, 2 * dofs.degree()));
  const element::Matrix spread = element::interpolation(shape, 1, dofs.degree());
  Derivatives sum{0, Field<double>(dofs.size), Field<double>(dofs.size)};
  for (std::int32_t cell = 0; cell < partition.blocks[0].size(); ++cell) {
    const std::vector<Vec3> corners = cell_corners(reference, 0, cell);
    const std::vector<Vec3> points = cell_nodes(reference, dofs, spread, u, 0, cell);
    const std::span<const std::int32_t> nodes = dofs.blocks[0].of(cell);
    std::vector<Vec3> local;
    for (const std::int32_t node : nodes) local.push_back(vec3(direction[node]));
    const PlainEnergy energy = plain_energy(rule, corners, points, size_weight);
    const std::vector<Vec3> action = plain_hessian_action(rule, corners, points, size_weight, local);
    sum.value += energy.value / reference.volume;
    for (std::size_t n = 0; n < nodes.size(); ++n) {
      sum.gradient[nodes[n]] += nodal(energy.gradient[n] / reference.volume);
      sum.action[nodes[n]] += nodal(action[n] / reference.volume);
    }
  }
  return sum;
}

template <class T>
Derivatives vector_derivatives(const Specimen& specimen, Energy& energy, const Field<double>& u) {
  Evaluation at;
  evaluate(energy, u, at);
  Field<T> in;
  Field<T> out;
  for (const Nodal<double>& value : specimen.direction) in.push_back(converted<T>(value));
  apply_hessian(energy, in, out, true);
  Derivatives found{at.value, at.gradient, {}};
  for (const Nodal<T>& value : out) found.action.push_back(converted<double>(value));
  return found;
}

template <class Check>
void on_each_target(const Check& check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(hwy::TargetName(target));
    EXPECT_EQ(kernel_target(), hwy::TargetName(target));
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

class Kernels : public testing::TestWithParam<std::tuple<element::Shape, int>> {
 protected:
  Specimen specimen{std::get<0>(GetParam()), std::get<1>(GetParam())};
};

TEST_P(Kernels, MatchFiniteDifferences) {
  specimen.reference = make_reference_geometry(specimen.partition, 1.5, Weighting::alike);
  specimen.reference.cell_weights[0] = 5;
  update_weights(specimen.reference);
  Energy energy = make_energy(specimen.reference, specimen.dofs, {size_weight});
  energy.penalty = {{0, 1}, {nodal({0.1, 0.2, 0}), nodal({-0.1, 0, 0})}, {{0, 0, 3}, {1, 1, 2}, {0, 1, 1}, {1, 0, 1}}};
  const double step = 1e-7;
  const Derivatives ahead = vector_derivatives<double>(specimen, energy, moved(specimen.u, step, specimen.direction));
  const Derivatives behind = vector_derivatives<double>(specimen, energy, moved(specimen.u, -step, specimen.direction));
  const Derivatives here = vector_derivatives<double>(specimen, energy, specimen.u);
  const double slope = inner(here.gradient, specimen.direction);
  EXPECT_NEAR((ahead.value - behind.value) / (2 * step), slope, 1e-4 * std::abs(slope));
  EXPECT_LT(difference(moved(ahead.gradient, -1, behind.gradient),
                       moved(Field<double>(here.action.size()), 2 * step, here.action)),
            1e-5);
}

TEST_P(Kernels, MatchThePlainOnesOnEachTarget) {
  const Derivatives plain = plain_derivatives(specimen);
  ASSERT_GT(plain.value, 0);
  Energy doubles = make_energy(specimen.reference, specimen.dofs, {size_weight});
  Energy floats =
      make_energy(specimen.reference, specimen.dofs, {.size_weight = size_weight, .single_precision = true});
  on_each_target([&] {
    const Derivatives found = vector_derivatives<double>(specimen, doubles, specimen.u);
    EXPECT_NEAR(found.value, plain.value, 1e-12);
    EXPECT_LT(difference(found.gradient, plain.gradient), 1e-9);
    EXPECT_LT(difference(found.action, plain.action), 1e-9);
    EXPECT_LT(difference(vector_derivatives<float>(specimen, floats, specimen.u).action, plain.action), 1e-4);
  });
}

TEST_P(Kernels, TakeTheSameHessianAtRestByTheShortWay) {
  const Field<double> rest(specimen.dofs.size);
  Energy full = make_energy(specimen.reference, specimen.dofs, {size_weight});
  Energy light = make_energy(specimen.reference, specimen.dofs, {.size_weight = size_weight, .mild_strain = 0.01});
  const Derivatives found = vector_derivatives<double>(specimen, light, rest);
  EXPECT_TRUE(std::get<1>(light.hessians)[0].tangent[0].empty());
  EXPECT_LT(difference(found.action, vector_derivatives<double>(specimen, full, rest).action), 1e-9);
}

TEST_P(Kernels, NeverBoundTheJacobianAboveItsExactRatio) {
  const auto& [mesh, partition, reference, dofs, u, direction] = specimen;
  const quality::Prover prover = quality::make_prover(reference, dofs);
  std::vector<double> bounds(partition.padded_size);
  int positive = 0;
  for (const double size : {0.01, 1.0, 5.0}) {
    const Field<double> bent = moved(Field<double>(u.size()), size, u);
    kernels(dofs.dimension()).hull(prover.plans[0], cells_of(reference, dofs, 0), bent, bounds.data());
    for (std::int32_t cell = 0; cell < std::min(partition.blocks[0].size(), 3); ++cell) {
      const double exact = quality::jacobian_ratio(partition.blocks[0].shape, dofs.degree(),
                                                   cell_nodes(reference, dofs, prover.spreads[0], bent, 0, cell));
      EXPECT_LE(bounds[cell], std::max(exact + 2e-3, 0.0));
      positive += bounds[cell] > 0 ? 1 : 0;
    }
  }
  EXPECT_GT(positive, 0);
}

INSTANTIATE_TEST_SUITE_P(EveryShapeAndDegree, Kernels,
                         testing::Combine(testing::Values(element::Shape::triangle, element::Shape::quad,
                                                          element::Shape::tet, element::Shape::prism,
                                                          element::Shape::pyramid, element::Shape::hex),
                                          testing::Range(2, element::max_degree + 1)));

TEST(Rows, OfASkylineGiveBackAKnownSolution) {
  const std::vector<int> lengths{0, 1, 2, 0, 1, 5, 4, 7, 8, 9, 2, 11, 0};
  const int rows = static_cast<int>(lengths.size());
  element::Matrix dense = element::identity_matrix(rows);
  element::Matrix pivots(rows, rows);
  element::Matrix solution(rows, 3);
  std::vector<std::size_t> starts{0};
  std::vector<double> lower;
  std::vector<double> inverse_pivots;
  for (int row = 0; row < rows; ++row) {
    for (int column = row - lengths[row]; column < row; ++column) {
      dense(row, column) = 0.3 * std::sin(7 * row + column);
      lower.push_back(dense(row, column));
    }
    starts.push_back(lower.size());
    pivots(row, row) = 1 + row;
    inverse_pivots.push_back(1 / pivots(row, row));
    for (int axis = 0; axis < 3; ++axis) solution(row, axis) = std::cos(3 * row + axis);
  }
  const element::Matrix right = dense * pivots * element::transposed(dense) * solution;
  const auto field_of = [&](const element::Matrix& table) {
    Field<double> field;
    for (int row = 0; row < rows; ++row) field.push_back(nodal({table(row, 0), table(row, 1), table(row, 2)}));
    return field;
  };
  on_each_target([&] {
    Field<double> values = field_of(right);
    kernels(3).substitute({starts.data(), lower.data(), inverse_pivots}, values.data());
    EXPECT_LT(difference(values, field_of(solution)), 1e-13);
  });
}

TEST(Rows, MixAsABlockDiagonalMatrixDoes) {
  for (const int dimension : {2, 3}) {
    const int rows = 4 * dimension;
    element::Matrix table(rows, 2 * fem::batch_size);
    for (std::size_t n = 0; n < table.values.size(); ++n) table.values[n] = std::sin(static_cast<double>(n));
    element::Matrix blocks(rows, rows);
    std::vector<Vec3> weights(rows);
    for (int row = 0; row < rows; ++row) {
      for (int axis = 0; axis < dimension; ++axis) {
        weights[row][axis] = std::cos(3 * row + axis);
        blocks(row, row - row % dimension + axis) = weights[row][axis];
      }
    }
    const element::Matrix product = blocks * table;
    on_each_target([&] {
      element::Matrix mixed(table.rows, table.columns);
      kernels(dimension).mix_rows(weights, table, mixed);
      for (std::size_t n = 0; n < mixed.values.size(); ++n) ASSERT_NEAR(mixed.values[n], product.values[n], 1e-14);
    });
  }
}

TEST(Energy, OfAUniformStretchIsKnown) {
  const mesh::Mesh mesh = test::mixed_mesh(3);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  const ReferenceGeometry reference = make_reference_geometry(partition, 1);
  const fem::DofMap dofs = fem::make_dof_map(partition, 3);
  Field<double> u;
  for (const Vec3& point : fem::rest_positions(dofs)) u.push_back(nodal({point[0], 0, 0}));
  Energy energy = make_energy(reference, dofs, {size_weight});
  Evaluation at;
  evaluate(energy, u, at);
  // F = diag(2, 1, 1), so η = 6 / (3 2^(2/3)).
  EXPECT_NEAR(at.value, std::cbrt(4.0) - 1 + size_weight * std::log(2.0) * std::log(2.0), 1e-12);
  for (Nodal<double>& value : u) value = -2.0 * value;
  evaluate(energy, u, at);
  EXPECT_TRUE(std::isinf(at.value));
}

TEST(Energy, OfASlightStretchIsKnownOnBothSidesOfTheSeriesReach) {
  for (const int dimension : {2, 3}) {
    const mesh::Mesh mesh = test::mixed_mesh(dimension);
    const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
    const ReferenceGeometry reference = make_reference_geometry(partition, 1);
    const fem::DofMap dofs = fem::make_dof_map(partition, 2);
    Energy energy = make_energy(reference, dofs, {size_weight});
    for (const double strain : {-0.051, -0.049, 1e-3, 0.049, 0.051}) {
      Field<double> u;
      for (const Vec3& point : fem::rest_positions(dofs)) u.push_back(nodal({strain * point[0], 0, 0}));
      Evaluation at;
      evaluate(energy, u, at);
      const double det = 1 + strain;
      const double eta = (dimension - 1 + det * det) / (dimension * std::pow(det, 2.0 / dimension));
      EXPECT_NEAR(at.value, eta * eta - 1 + size_weight * std::log(det) * std::log(det), 2e-15) << strain;
    }
  }
}

TEST(Plan, OfATetNeedsUnderHalfTheFlopsOfItsDenseTable) {
  for (int degree = 3; degree <= element::max_degree; ++degree) {
    for (const element::Sampling& sampling : {element::guarded_sampling(element::Shape::tet, 2 * degree),
                                              element::guarded_modal_sampling(element::Shape::tet, degree),
                                              element::bezier_sampling(element::Shape::tet, degree)}) {
      const auto plan = plan_gradient<float>(sampling, degree);
      EXPECT_LT(count_flops(plan), 9 * plan.samples * plan.nodes) << degree;
    }
  }
}

}  // namespace
}  // namespace curvet::energy
