#include "curvet/discrete/polynomial.hpp"

#include <map>

#include "curvet/element/matrix.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::discrete {
namespace {

constexpr std::size_t most_powers = 11;  // files hold degrees up to 10

const element::Matrix& values_to_coefficients(element::Shape shape, int degree) {
  thread_local std::map<std::pair<element::Shape, int>, element::Matrix> known;
  element::Matrix& inverse = known[{shape, degree}];
  if (inverse.rows > 0) return inverse;
  const std::vector<element::Lattice>& lattice = element::lattice(shape, degree);
  const auto count = static_cast<int>(lattice.size());
  element::Matrix values(count, count);
  for (int node = 0; node < count; ++node) {
    const auto us = powers_of<most_powers>(1.0 * lattice[node][0] / degree - 0.5);
    const auto vs = powers_of<most_powers>(1.0 * lattice[node][1] / degree - 0.5);
    for (int term = 0; term < count; ++term) values(node, term) = us[lattice[term][0]][0] * vs[lattice[term][1]][0];
  }
  return inverse = element::least_squares(values, element::identity_matrix(count));
}

}  // namespace

Polynomial interpolate(element::Shape shape, int degree, std::span<const Vec3> nodes) {
  const element::Matrix& inverse = values_to_coefficients(shape, degree);
  Polynomial polynomial{shape, degree, nodes[0], std::vector<Vec3>(inverse.rows)};
  for (int term = 0; term < inverse.rows; ++term) {
    for (int node = 1; node < inverse.rows; ++node)
      polynomial.coefficients[term] += inverse(term, node) * (nodes[node] - nodes[0]);
  }
  return polynomial;
}

cad::Jet jet_of(const Polynomial& polynomial, double u, double v) {
  const std::vector<element::Lattice>& lattice = element::lattice(polynomial.shape, polynomial.degree);
  const auto us = powers_of<most_powers>(u - 0.5);
  const auto vs = powers_of<most_powers>(v - 0.5);
  cad::Jet jet;
  for (std::size_t term = 0; term < lattice.size(); ++term) {
    const Power& a = us[lattice[term][0]];
    const Power& b = vs[lattice[term][1]];
    const Vec3& c = polynomial.coefficients[term];
    jet.point += a[0] * b[0] * c;
    jet.du += a[1] * b[0] * c;
    jet.dv += a[0] * b[1] * c;
    jet.duu += a[2] * b[0] * c;
    jet.duv += a[1] * b[1] * c;
    jet.dvv += a[0] * b[2] * c;
  }
  jet.point += polynomial.origin;
  return jet;
}

}  // namespace curvet::discrete
