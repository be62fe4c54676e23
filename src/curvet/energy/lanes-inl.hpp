// Moving cells into lanes and applying a plan. kernels.cpp includes this once for each instruction set.

template <class T>
using Tag = hn::CappedTag<T, batch_size>;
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

/// Values less those at the cell's first node: small differences stay exact in thin cells.
template <class T, int Dim>
HWY_NOINLINE void gather(const Field<T>& field, const std::int32_t* HWY_RESTRICT nodes, int count,
                         Workspace<T, Dim>& work) {
  constexpr int width = lanes<T>;
  const hn::CappedTag<T, 4> d4;
  const T* HWY_RESTRICT values = field.front().v.data();
  T* HWY_RESTRICT staging = work.slot(count);
  for (int lane = 0; lane < width; ++lane, nodes += count) {
    for (std::size_t c = 0; c < 4; c += hn::Lanes(d4)) {
      const auto origin = hn::Load(d4, values + 4 * std::ptrdiff_t{nodes[0]} + c);
      T* to = staging + 4 * lane + c;
      CURVET_UNROLL_4
      for (int n = 0; n < count; ++n, to += 4 * width) {
        hn::Store(hn::Load(d4, values + 4 * std::ptrdiff_t{nodes[n]} + c) - origin, d4, to);
      }
    }
  }
  T* HWY_RESTRICT to = work.slot(0);
  for (int n = 0; n < count; ++n, to += Dim * width, staging += 4 * width) {
    std::array<Vec<T>, 4> v;
    hn::LoadInterleaved4(Tag<T>(), staging, v[0], v[1], v[2], v[3]);
    CURVET_UNROLL
    for (int i = 0; i < Dim; ++i) store<T>(v[i], to + i * width);
  }
}

template <class T, int Dim>
HWY_NOINLINE void scatter(Workspace<T, Dim>& work, const std::int32_t* HWY_RESTRICT nodes, int count, Field<T>& field) {
  constexpr int width = lanes<T>;
  const hn::CappedTag<T, 4> d4;
  T* HWY_RESTRICT staging = work.slot(count);
  const T* HWY_RESTRICT from = work.slot(0);
  const Vec<T> zero = all<T>(0);
  for (int n = 0; n < count; ++n, from += Dim * width) {
    hn::StoreInterleaved4(load(from), load(from + width), Dim == 3 ? load(from + 2 * width) : zero, zero, Tag<T>(),
                          staging + 4 * width * n);
  }
  T* HWY_RESTRICT values = field.front().v.data();
  for (int lane = 0; lane < width; ++lane, nodes += count) {
    for (std::size_t c = 0; c < 4; c += hn::Lanes(d4)) {
      const T* term = staging + 4 * lane + c;
      CURVET_UNROLL_4
      for (int n = 0; n < count; ++n, term += 4 * width) {
        T* sum = values + 4 * std::ptrdiff_t{nodes[n]} + c;
        hn::Store(hn::Load(d4, sum) + hn::Load(d4, term), d4, sum);
      }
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
      take.template operator()<5>();
    }
    take.template operator()<4>();
    take.template operator()<3>();
    take.template operator()<2>();
    take.template operator()<1>();
  }
}

/// Fill the workspace with the reference gradients of the cells whose nodes start at `nodes`.
template <class T, int Dim>
void sample_gradients(const GradientPlan<T>& plan, const std::int32_t* nodes, const Field<T>& field,
                      Workspace<T, Dim>& work) {
  gather(field, nodes, plan.nodes, work);
  for (const Stage<T>& stage : plan.stages) {
    multiply<Dim>(stage.by_column, stage.inputs, stage.columns, stage.outputs, stage.rows, work.slot(0));
  }
}

/// The transpose.
template <class T, int Dim>
void add_divergence(const GradientPlan<T>& plan, const std::int32_t* nodes, Workspace<T, Dim>& work, Field<T>& field) {
  for (auto stage = plan.stages.rbegin(); stage != plan.stages.rend(); ++stage) {
    multiply<Dim>(stage->by_row, stage->outputs, stage->rows, stage->inputs, stage->columns, work.slot(0));
  }
  scatter(work, nodes, plan.nodes, field);
}
