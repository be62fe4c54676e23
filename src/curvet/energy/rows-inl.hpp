// Small algebra for the solvers, along rows and not across cells. kernels.cpp includes this once for each instruction
// set.

using NodeTag = hn::CappedTag<double, 4>;

/// As many of the four components as one vector holds, starting at `values`.
void substitute_components(const Skyline& factors, double* HWY_RESTRICT values) {
  const NodeTag d;
  const auto rows = static_cast<std::ptrdiff_t>(factors.inverse_pivots.size());
  const std::size_t* HWY_RESTRICT starts = factors.starts;
  const double* HWY_RESTRICT lower = factors.lower;
  for (std::ptrdiff_t row = 0; row < rows; ++row) {
    const double* entry = lower + starts[row];
    const double* const end = lower + starts[row + 1];
    const double* known = values + 4 * (row - (end - entry));
    hn::Vec<NodeTag> sum = hn::Load(d, values + 4 * row);
    // A long row is summed four entries at a time, so that few steps wait for the one before.
    for (; end - entry > 4; entry += 4, known += 16) {
      const auto pair = [&](std::ptrdiff_t k) HWY_ATTR {
        return hn::MulAdd(hn::Set(d, entry[k]), hn::Load(d, known + 4 * k),
                          hn::Set(d, entry[k + 1]) * hn::Load(d, known + 4 * k + 4));
      };
      sum = sum - (pair(0) + pair(2));
    }
    for (; entry != end; ++entry, known += 4) sum = hn::NegMulAdd(hn::Set(d, *entry), hn::Load(d, known), sum);
    hn::Store(sum, d, values + 4 * row);
  }
  for (std::ptrdiff_t row = 0; row < rows; ++row)
    hn::Store(hn::Set(d, factors.inverse_pivots[row]) * hn::Load(d, values + 4 * row), d, values + 4 * row);
  for (std::ptrdiff_t row = rows - 1; row >= 0; --row) {
    const double* const first = lower + starts[row];
    double* unknown = values + 4 * row;
    const hn::Vec<NodeTag> value = hn::Load(d, unknown);
    for (const double* entry = lower + starts[row + 1]; entry != first;) {
      unknown -= 4;
      hn::Store(hn::NegMulAdd(hn::Set(d, *--entry), value, hn::Load(d, unknown)), d, unknown);
    }
  }
}

void substitute(const Skyline& factors, Nodal<double>* values) {
  for (std::size_t first = 0; first < 3; first += hn::MaxLanes(NodeTag()))
    substitute_components(factors, values->v.data() + first);
}

template <int Dim>
void mix_rows(std::span<const Vec3> weights, const element::Matrix& table, element::Matrix& mixed) {
  const Tag<double> d;
  const std::ptrdiff_t width = table.columns;
  const double* HWY_RESTRICT from = table.values.data();
  double* HWY_RESTRICT to = mixed.values.data();
  for (std::size_t first = 0; first < weights.size(); first += Dim, from += Dim * width, to += Dim * width) {
    for (std::ptrdiff_t column = 0; column < width; column += lanes<double>) {
      std::array<Vec<double>, Dim> rows;
      CURVET_UNROLL
      for (int b = 0; b < Dim; ++b) rows[b] = hn::LoadU(d, from + b * width + column);
      CURVET_UNROLL
      for (int a = 0; a < Dim; ++a) {
        Vec<double> sum = all(weights[first + a][0]) * rows[0];
        CURVET_UNROLL
        for (int b = 1; b < Dim; ++b) sum = hn::MulAdd(all(weights[first + a][b]), rows[b], sum);
        hn::StoreU(sum, d, to + a * width + column);
      }
    }
  }
}
