// Moving cells into lanes and applying a plan. kernels.cpp includes this once for each instruction set.

template <class T>
using Tag = hn::CappedTag<T, fem::batch_size>;
template <class T>
using Vec = hn::Vec<Tag<T>>;
template <class T>
constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag<T>()));

template <class T>
HWY_INLINE Vec<T> load(const T* from) {
  return hn::Load(Tag<T>(), from);
}
template <class T>
HWY_INLINE void store(Vec<T> value, T* to) {
  hn::Store(value, Tag<T>(), to);
}
template <class T>
HWY_INLINE Vec<T> all(T value) {
  return hn::Set(Tag<T>(), value);
}

/// The slots of a plan, and room to turn nodes into lanes. The room overlaps the slots past the nodes.
template <class T, int Dim>
struct Workspace {
  static constexpr int slot_size = Dim * lanes<T>;
  Aligned<T> values;

  explicit Workspace(const GradientPlan<T>& plan) : values(std::max(plan.slots, 3 * plan.nodes) * slot_size) {}
  T* slot(int index) { return values.data() + index * slot_size; }
};

#if HWY_TARGET == HWY_SCALAR

/// Values less those at the cell's first node: small differences stay exact in thin cells.
template <class T, int Dim>
void gather(const Field<T>& field, const std::int32_t* nodes, int count, Workspace<T, Dim>& work) {
  for (int n = 0; n < count; ++n) {
    for (int i = 0; i < Dim; ++i) work.slot(n)[i] = field[nodes[n]][i] - field[nodes[0]][i];
  }
}

template <class T, int Dim>
void scatter(Workspace<T, Dim>& work, const std::int32_t* nodes, int count, Field<T>& field) {
  for (int n = 0; n < count; ++n) {
    for (int i = 0; i < Dim; ++i) field[nodes[n]][i] += work.slot(n)[i];
  }
}

#else

/// Shuffles within 16 bytes are the cheap ones. So a vector is first filled with such pieces of the nodes of several
/// cells, `piece` lanes apart, and then each piece is transposed with the same piece of the next vectors.
template <class T>
constexpr int piece = 16 / sizeof(T);

template <class D, class T>
HWY_INLINE hn::Vec<D> load_pieces(D d, const T* values, const std::int32_t* node, std::ptrdiff_t stride) {
  if constexpr (hn::MaxLanes(D()) == piece<T>) {
    return hn::Load(d, values + 4 * std::ptrdiff_t{*node});
  } else {
    const hn::Half<D> half;
    const std::int32_t* upper = node + static_cast<std::ptrdiff_t>(hn::MaxLanes(half)) * stride;
    return hn::Combine(d, load_pieces(half, values, upper, stride), load_pieces(half, values, node, stride));
  }
}

template <class T>
HWY_INLINE std::array<Vec<T>, 4> transpose_pieces(const std::array<Vec<T>, 4>& v) {
  const Tag<T> d;
  const std::array<Vec<T>, 4> w{hn::InterleaveLower(d, v[0], v[1]), hn::InterleaveUpper(d, v[0], v[1]),
                                hn::InterleaveLower(d, v[2], v[3]), hn::InterleaveUpper(d, v[2], v[3])};
  if constexpr (piece<T> == 2) {
    return w;
  } else {
    const hn::Repartition<double, Tag<T>> wide;
    const auto low = [&](int k) HWY_ATTR {
      return hn::BitCast(d, hn::InterleaveLower(wide, hn::BitCast(wide, w[k]), hn::BitCast(wide, w[k + 2])));
    };
    const auto high = [&](int k) HWY_ATTR {
      return hn::BitCast(d, hn::InterleaveUpper(wide, hn::BitCast(wide, w[k]), hn::BitCast(wide, w[k + 2])));
    };
    return {low(0), high(0), low(1), high(1)};
  }
}

/// Values less those at the cell's first node: small differences stay exact in thin cells.
template <class T, int Dim>
HWY_NOINLINE void gather(const Field<T>& field, const std::int32_t* HWY_RESTRICT nodes, int count,
                         Workspace<T, Dim>& work) {
  constexpr int width = lanes<T>;
  T* HWY_RESTRICT staging = work.slot(count);
  for (int k = 0; k < 4; ++k) {
    const T* HWY_RESTRICT values = field.front().v.data() + k / piece<T> * piece<T>;
    const std::int32_t* own = nodes + k % piece<T> * count;
    const Vec<T> origin = load_pieces(Tag<T>(), values, own, count);
    CURVET_UNROLL_4
    for (std::ptrdiff_t n = 0; n < count; ++n)
      store<T>(load_pieces(Tag<T>(), values, own + n, count) - origin, staging + (4 * n + k) * width);
  }
  T* HWY_RESTRICT to = work.slot(0);
  for (int n = 0; n < count; ++n, to += Dim * width, staging += 4 * width) {
    const std::array<Vec<T>, 4> v = transpose_pieces<T>(
        {load(staging), load(staging + width), load(staging + 2 * width), load(staging + 3 * width)});
    CURVET_UNROLL
    for (int i = 0; i < Dim; ++i) store<T>(v[i], to + i * width);
  }
}

template <class T, int Dim>
HWY_NOINLINE void scatter(Workspace<T, Dim>& work, const std::int32_t* HWY_RESTRICT nodes, int count, Field<T>& field) {
  constexpr int width = lanes<T>;
  T* HWY_RESTRICT staging = work.slot(count);
  const T* HWY_RESTRICT from = work.slot(0);
  const Vec<T> zero = all<T>(0);
  for (int n = 0; n < count; ++n, from += Dim * width) {
    const std::array<Vec<T>, 4> v =
        transpose_pieces<T>({load(from), load(from + width), Dim == 3 ? load(from + 2 * width) : zero, zero});
    CURVET_UNROLL
    for (int k = 0; k < 4; ++k) store<T>(v[k], staging + (4 * n + k) * width);
  }
  const hn::CappedTag<T, piece<T>> d;
  T* HWY_RESTRICT values = field.front().v.data();
  for (int lane = 0; lane < width; ++lane, nodes += count) {
    const T* term = staging + lane % piece<T> * width + lane / piece<T> * piece<T>;
    CURVET_UNROLL_4
    for (int n = 0; n < count; ++n, term += 4 * width) {
      T* sum = values + 4 * std::ptrdiff_t{nodes[n]};
      CURVET_UNROLL
      for (int c = 0; c < Dim; c += piece<T>)
        hn::Store(hn::Load(d, sum + c) + hn::Load(d, term + c * width), d, sum + c);
    }
  }
}

#endif

template <int Dim, class T>
HWY_NOINLINE void add_and_subtract(const Butterflies& butterflies, T* slots) {
  const auto at = [&](std::ptrdiff_t slot, int c) { return slots + (slot * Dim + c) * lanes<T>; };
  for (const auto [i, j] : butterflies.pairs) {
    CURVET_UNROLL
    for (int c = 0; c < Dim; ++c) {
      const std::array<Vec<T>, 2> v{load(at(i, c)), load(at(j, c))};
      store<T>(v[0] + v[1], at(i, c));
      store<T>(v[0] - v[1], at(j, c));
    }
  }
  for (const auto [i, j, k, l] : butterflies.fours) {
    CURVET_UNROLL
    for (int c = 0; c < Dim; ++c) {
      const std::array<Vec<T>, 4> v{load(at(i, c)), load(at(j, c)), load(at(k, c)), load(at(l, c))};
      const std::array<Vec<T>, 4> w{v[0] + v[1], v[0] - v[1], v[2] + v[3], v[2] - v[3]};
      store<T>(w[0] + w[2], at(i, c));
      store<T>(w[1] + w[3], at(j, c));
      store<T>(w[0] - w[2], at(k, c));
      store<T>(w[1] - w[3], at(l, c));
    }
  }
}

/// `Rows` outputs at once, summed in registers. table[i * stride + r] weighs input i in output r.
template <int Rows, int Dim, class T>
HWY_INLINE void multiply_rows(const T* HWY_RESTRICT table, std::ptrdiff_t stride, const std::int32_t* inputs, int count,
                              const std::int32_t* outputs, T* HWY_RESTRICT slots) {
  constexpr std::ptrdiff_t width = lanes<T>;
  std::array<Vec<T>, Rows * Dim> sums;
  CURVET_UNROLL
  for (int k = 0; k < Rows * Dim; ++k) sums[k] = all<T>(0);
  for (int i = 0; i < count; ++i, table += stride) {
    std::array<Vec<T>, Dim> input;
    CURVET_UNROLL
    for (int c = 0; c < Dim; ++c) input[c] = load(slots + (std::ptrdiff_t{inputs[i]} * Dim + c) * width);
    CURVET_UNROLL
    for (int r = 0; r < Rows; ++r) {
      const Vec<T> weight = all(table[r]);
      CURVET_UNROLL
      for (int c = 0; c < Dim; ++c) sums[r * Dim + c] = hn::MulAdd(weight, input[c], sums[r * Dim + c]);
    }
  }
  CURVET_UNROLL
  for (int k = 0; k < Rows * Dim; ++k) {
    store<T>(sums[k], slots + (std::ptrdiff_t{outputs[k / Dim]} * Dim + k % Dim) * width);
  }
}

template <int Dim, class T>
HWY_NOINLINE void multiply(const std::vector<T>& table, const std::vector<std::int32_t>& inputs, int count,
                           const std::vector<std::int32_t>& outputs, int rows, T* slots) {
  const std::int32_t* to = outputs.data();
  for (const std::int32_t* from = inputs.data(); from != inputs.data() + inputs.size(); from += count, to += rows) {
    int r = 0;
    const auto take = [&]<int Rows>() HWY_ATTR {
      for (; r + Rows <= rows; r += Rows) multiply_rows<Rows, Dim>(table.data() + r, rows, from, count, to + r, slots);
    };
    if constexpr (sizeof(Vec<T>) == 64) {  // 32 registers
      take.template operator()<8>();
      take.template operator()<7>();
      take.template operator()<6>();
      take.template operator()<5>();
    }
    take.template operator()<4>();
    take.template operator()<3>();
    take.template operator()<2>();
    take.template operator()<1>();
  }
}

/// Fill the workspace with the gradients of the cells whose nodes start at `nodes`.
template <class T, int Dim>
void sample_gradients(const GradientPlan<T>& plan, const std::int32_t* nodes, const Field<T>& field,
                      Workspace<T, Dim>& work) {
  gather(field, nodes, plan.nodes, work);
  add_and_subtract<Dim>(plan.before, work.slot(0));
  for (const Stage<T>& stage : plan.stages) {
    multiply<Dim>(stage.by_column, stage.inputs, stage.columns, stage.outputs, stage.rows, work.slot(0));
  }
  add_and_subtract<Dim>(plan.after, work.slot(0));
}

/// The transpose.
template <class T, int Dim>
void add_divergence(const GradientPlan<T>& plan, const std::int32_t* nodes, Workspace<T, Dim>& work, Field<T>& field) {
  add_and_subtract<Dim>(plan.after, work.slot(0));
  for (auto stage = plan.stages.rbegin(); stage != plan.stages.rend(); ++stage) {
    multiply<Dim>(stage->by_row, stage->outputs, stage->rows, stage->inputs, stage->columns, work.slot(0));
  }
  add_and_subtract<Dim>(plan.before, work.slot(0));
  scatter(work, nodes, plan.nodes, field);
}
