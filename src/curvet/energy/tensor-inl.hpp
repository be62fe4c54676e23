// Small matrices with one in each lane. kernels.cpp includes this once for each instruction set.

/// Stored column by column, as a sample of the gradient is: (coordinate, axis).
template <class T, int Dim>
struct Tensor {
  std::array<Vec<T>, Dim * Dim> entries;

  HWY_INLINE Vec<T>& operator()(int i, int j) { return entries[j * Dim + i]; }
  HWY_INLINE Vec<T> operator()(int i, int j) const { return entries[j * Dim + i]; }
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names to declare
#define CURVET_FOR_ENTRIES(i, j) \
  CURVET_UNROLL                  \
  for (int j = 0; (j) < Dim; ++(j)) CURVET_UNROLL for (int i = 0; (i) < Dim; ++(i))
// NOLINTEND(bugprone-macro-parentheses)

template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> load_tensor(const T* from, int stride = lanes<T>) {
  Tensor<T, Dim> a;
  CURVET_FOR_ENTRIES(i, j) a(i, j) = load(from + (j * Dim + i) * stride);
  return a;
}

template <class T, int Dim>
HWY_INLINE void store_tensor(const Tensor<T, Dim>& a, T* to, int stride = lanes<T>) {
  CURVET_FOR_ENTRIES(i, j) store<T>(a(i, j), to + (j * Dim + i) * stride);
}

template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> transpose(const Tensor<T, Dim>& a) {
  Tensor<T, Dim> b;
  CURVET_FOR_ENTRIES(i, j) b(i, j) = a(j, i);
  return b;
}

template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> times(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  Tensor<T, Dim> c;
  CURVET_FOR_ENTRIES(i, j) {
    c(i, j) = hn::MulAdd(a(i, 1), b(1, j), a(i, 0) * b(0, j));
    if constexpr (Dim == 3) c(i, j) = hn::MulAdd(a(i, 2), b(2, j), c(i, j));
  }
  return c;
}

template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> scaled(Vec<T> s, const Tensor<T, Dim>& a) {
  Tensor<T, Dim> b;
  CURVET_FOR_ENTRIES(i, j) b(i, j) = s * a(i, j);
  return b;
}

/// s a + b
template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> scaled_plus(Vec<T> s, const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  Tensor<T, Dim> c;
  CURVET_FOR_ENTRIES(i, j) c(i, j) = hn::MulAdd(s, a(i, j), b(i, j));
  return c;
}

template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> plus(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  Tensor<T, Dim> c;
  CURVET_FOR_ENTRIES(i, j) c(i, j) = a(i, j) + b(i, j);
  return c;
}

/// a + s I
template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> shifted(Tensor<T, Dim> a, Vec<T> s) {
  CURVET_UNROLL
  for (int i = 0; i < Dim; ++i) a(i, i) = a(i, i) + s;
  return a;
}

template <class T, int Dim>
HWY_INLINE Vec<T> contract(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  Vec<T> sum = a(0, 0) * b(0, 0);
  CURVET_UNROLL
  for (int k = 1; k < Dim * Dim; ++k) sum = hn::MulAdd(a.entries[k], b.entries[k], sum);
  return sum;
}

template <class T, int Dim>
HWY_INLINE Vec<T> trace(const Tensor<T, Dim>& a) {
  if constexpr (Dim == 3) return a(0, 0) + a(1, 1) + a(2, 2);
  return a(0, 0) + a(1, 1);
}

/// det(a) a⁻ᵀ
template <class T, int Dim>
HWY_INLINE Tensor<T, Dim> cofactors(const Tensor<T, Dim>& a) {
  Tensor<T, Dim> c;
  CURVET_FOR_ENTRIES(i, j) {
    if constexpr (Dim == 2) {
      c(i, j) = i == j ? a(1 - i, 1 - j) : hn::Neg(a(1 - i, 1 - j));
    } else {
      const int k = (i + 1) % 3;
      const int l = (i + 2) % 3;
      c(i, j) = hn::MulSub(a(k, (j + 1) % 3), a(l, (j + 2) % 3), a(k, (j + 2) % 3) * a(l, (j + 1) % 3));
    }
  }
  return c;
}

template <class T, int Dim>
HWY_INLINE Vec<T> determinant(const Tensor<T, Dim>& a, const Tensor<T, Dim>& its_cofactors) {
  Vec<T> det = hn::MulAdd(a(0, 1), its_cofactors(0, 1), a(0, 0) * its_cofactors(0, 0));
  if constexpr (Dim == 3) det = hn::MulAdd(a(0, 2), its_cofactors(0, 2), det);
  return det;
}

/// The straight cells of one vector, and their mapping at one sample.
template <class T, int Dim>
struct Frame {
  std::array<Vec<T>, (element::max_corners - 1) * Dim + 2> items;
  Tensor<T, Dim> inverse;
  Vec<T> det;
  Vec<T> weight;  ///< The cell's own, times det.
  Vec<T> size_factor;

  HWY_INLINE Frame(const GradientPlan<T>& plan, Cells cells, std::ptrdiff_t first_lane) {
    const int count = frame_items(Dim, plan.corners);
    const double* from =
        cells.frames.data() + first_lane / fem::batch_size * fem::batch_size * count + first_lane % fem::batch_size;
    for (int item = 0; item < count; ++item, from += fem::batch_size) {
      alignas(64) std::array<T, lanes<T>> values;
      for (int lane = 0; lane < lanes<T>; ++lane) values[lane] = static_cast<T>(from[lane]);
      items[item] = load(values.data());
    }
    size_factor = items[count - 1];
    invert_at(plan, 0);
  }

  [[nodiscard]] HWY_INLINE Tensor<T, Dim> jacobian(const GradientPlan<T>& plan, int sample) const {
    const T* table = plan.linear.data() + (plan.affine() ? 0 : sample * Dim * plan.corners);
    Tensor<T, Dim> sum;
    CURVET_FOR_ENTRIES(i, j) sum(i, j) = all<T>(0);
    for (int corner = 1; corner < plan.corners; ++corner) {
      CURVET_FOR_ENTRIES(i, j) {
        sum(i, j) = hn::MulAdd(all(table[j * plan.corners + corner]), items[(corner - 1) * Dim + i], sum(i, j));
      }
    }
    return sum;
  }

  HWY_NOINLINE void invert_at(const GradientPlan<T>& plan, int sample) {
    const Tensor<T, Dim> map = jacobian(plan, sample);
    const Tensor<T, Dim> minors = cofactors(map);
    det = determinant(map, minors);
    inverse = scaled(all<T>(1) / det, transpose(minors));
    weight = items[(plan.corners - 1) * Dim] * det;
  }

  HWY_INLINE void move_to(const GradientPlan<T>& plan, int sample) {
    if (!plan.affine()) invert_at(plan, sample);
  }
};
