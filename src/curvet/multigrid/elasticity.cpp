#include "curvet/multigrid/elasticity.hpp"

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/symmetry.hpp"

namespace curvet::multigrid {
namespace {

/// The rows of Rᵀ Q, where Q is the rotation in the cell's inverse Jacobian. On a simplex this is that inverse, scaled.
element::Jacobian mean_inverse(const PackedUpper& root, const element::Jacobian& map, int dimension) {
  element::Jacobian rotation = element::duals(map);
  element::Jacobian rows{};
  for (int i = 0, item = 0; i < dimension; ++i) {
    for (int j = 0; j < i; ++j) rotation[i] -= dot(rotation[i], rotation[j]) * rotation[j];
    rotation[i] = normalised(rotation[i]);
    for (int j = i; j < dimension; ++j) rows[j] += root[item++] * rotation[i];
  }
  return rows;
}

template <class T>
Aligned<T> batch_inverses(const energy::ReferenceGeometry& reference, std::size_t b,
                          std::span<const PackedUpper> roots) {
  const fem::PartitionBlock& block = reference.partition->blocks[b];
  const int dimension = element::info(block.shape).dimension;
  const element::Matrix gradients =
      element::basis_gradients(block.shape, 1, element::gauss_rule(block.shape, 1).points);
  const element::Matrix to_axes = element::least_squares(element::transposed(element::derivative_axes(block.shape)),
                                                         element::identity_matrix(dimension));
  const std::size_t items = dimension * dimension;
  Aligned<T> values(items * block.padded_size());
  for (std::int32_t cell = 0; cell < block.size(); ++cell) {
    const element::Jacobian map =
        element::jacobian_at(gradients, 0, dimension, energy::cell_corners(reference, b, cell));
    const element::Jacobian rows = mean_inverse(roots[block.first + cell], map, dimension);
    for (int axis = 0; axis < dimension; ++axis) {
      const Vec3 row = element::combine(to_axes.row(axis), std::span(rows).first(dimension));
      for (int x = 0; x < dimension; ++x)
        values[(cell / fem::batch_size * items + x * dimension + axis) * fem::batch_size + cell % fem::batch_size] =
            static_cast<T>(row[x]);
    }
  }
  return values;
}

}  // namespace

template <class T>
Elasticity<T> make_elasticity(const energy::ReferenceGeometry& reference, double size_weight) {
  const int dimension = reference.partition->mesh->dimension;
  const double shear = 4.0 / dimension;
  // The Hessian at rest has shear H : Hᵀ too. That nearly integrates to shear (tr H)², which is counted in its place.
  const double bulk = shear + 2 * size_weight - 8.0 / (dimension * dimension);
  const double modulus = shear + 0.45 * bulk;  // between those of shear and of compression
  Elasticity<T> elasticity{metric_roots(reference, modulus), {shear / modulus, bulk / modulus}};
  for (std::size_t b = 0; b < reference.frames.size(); ++b)
    elasticity.inverses.push_back(batch_inverses<T>(reference, b, elasticity.roots));
  return elasticity;
}
template Elasticity<float> make_elasticity(const energy::ReferenceGeometry&, double);
template Elasticity<double> make_elasticity(const energy::ReferenceGeometry&, double);

}  // namespace curvet::multigrid
