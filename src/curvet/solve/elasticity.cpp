#include "curvet/solve/elasticity.hpp"

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/symmetry.hpp"

namespace curvet {
namespace {

/// The rows of Rᵀ Q, where Q is the rotation in the cell's inverse Jacobian. On a simplex this is that inverse, scaled.
Jacobian mean_inverse(const Triangle& root, const Jacobian& map, int dimension) {
  Jacobian rotation = duals(map);
  Jacobian rows{};
  for (int i = 0, item = 0; i < dimension; ++i) {
    for (int j = 0; j < i; ++j) rotation[i] -= dot(rotation[i], rotation[j]) * rotation[j];
    rotation[i] = normalised(rotation[i]);
    for (int j = i; j < dimension; ++j) rows[j] += root[item++] * rotation[i];
  }
  return rows;
}

template <class T>
Aligned<T> batch_inverses(const Body& body, std::size_t b, std::span<const Triangle> roots) {
  const ShareBlock& block = body.share->blocks[b];
  const int dimension = info(block.shape).dimension;
  const Matrix gradients = basis_gradients(block.shape, 1, gauss_rule(block.shape, 1).points);
  const Matrix to_axes = least_squares(transposed(derivative_axes(block.shape)), identity_matrix(dimension));
  const std::size_t items = dimension * dimension;
  Aligned<T> values(items * block.lanes());
  for (std::int32_t cell = 0; cell < block.size(); ++cell) {
    const Jacobian map = jacobian_at(gradients, 0, dimension, cell_corners(body, b, cell));
    const Jacobian rows = mean_inverse(roots[block.first + cell], map, dimension);
    for (int axis = 0; axis < dimension; ++axis) {
      const Vec3 row = combine(to_axes.row(axis), std::span(rows).first(dimension));
      for (int x = 0; x < dimension; ++x)
        values[(cell / batch_size * items + x * dimension + axis) * batch_size + cell % batch_size] =
            static_cast<T>(row[x]);
    }
  }
  return values;
}

}  // namespace

template <class T>
Elasticity<T> make_elasticity(const Body& body, double size_weight) {
  const int dimension = body.share->mesh->dimension;
  const double shear = 4.0 / dimension;
  // The Hessian at rest has shear H : Hᵀ too. That nearly integrates to shear (tr H)², which is counted in its place.
  const double bulk = shear + 2 * size_weight - 8.0 / (dimension * dimension);
  const double modulus = shear + 0.45 * bulk;  // between those of shear and of compression
  Elasticity<T> elasticity{metric_roots(body, modulus), {shear / modulus, bulk / modulus}};
  for (std::size_t b = 0; b < body.frames.size(); ++b)
    elasticity.inverses.push_back(batch_inverses<T>(body, b, elasticity.roots));
  return elasticity;
}
template Elasticity<float> make_elasticity(const Body&, double);
template Elasticity<double> make_elasticity(const Body&, double);

}  // namespace curvet
