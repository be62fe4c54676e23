#pragma once

#include <array>

#include "curvet/base/aligned.hpp"
#include "curvet/base/vec3.hpp"

namespace curvet::inline base {

/// A vector at one node, padded so that it is one load. Components past the mesh's dimension are zero.
template <class T>
struct alignas(4 * sizeof(T)) Nodal {
  std::array<T, 4> v{};

  T& operator[](int i) { return v[i]; }
  T operator[](int i) const { return v[i]; }
  Nodal& operator+=(const Nodal& b) { return *this = *this + b; }
  Nodal& operator-=(const Nodal& b) { return *this = *this - b; }
  friend Nodal operator+(const Nodal& a, const Nodal& b) {
    return {{a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]}};
  }
  friend Nodal operator-(const Nodal& a, const Nodal& b) {
    return {{a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]}};
  }
  friend Nodal operator*(T s, const Nodal& a) { return {{s * a[0], s * a[1], s * a[2], s * a[3]}}; }
  friend T dot(const Nodal& a, const Nodal& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
};

template <class To, class From>
Nodal<To> converted(const Nodal<From>& a) {
  return {{static_cast<To>(a[0]), static_cast<To>(a[1]), static_cast<To>(a[2]), static_cast<To>(a[3])}};
}
inline Nodal<double> nodal(const Vec3& a) { return {{a[0], a[1], a[2], 0}}; }
inline Vec3 vec3(const Nodal<double>& a) { return {a[0], a[1], a[2]}; }

/// A vector at each of one rank's nodes: its own, then its ghosts.
template <class T>
using Field = Aligned<Nodal<T>>;

}  // namespace curvet::inline base
