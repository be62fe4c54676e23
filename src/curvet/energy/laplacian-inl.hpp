// The preconditioner's operator. kernels.cpp includes this once for each instruction set.

/// RᵀR is applied as two factors: in a thin cell the product would lose the long directions to rounding.
template <class T, int Dim>
HWY_NOINLINE void fluxes(const GradientPlan<T>& plan, const T* roots, Workspace<T, Dim>& work) {
  Tensor<T, Dim> r;
  CURVET_FOR_ENTRIES(j, i) { r(i, j) = j < i ? all<T>(0) : load(roots + (i * (2 * Dim - 1 - i) / 2 + j) * batch_size); }
  T* HWY_RESTRICT sample = work.slot(plan.nodes);
  for (int q = 0; q < plan.samples; ++q, sample += Dim * Dim * lanes<T>) {
    const Vec<T> weight = all(plan.weights[q]);
    CURVET_UNROLL
    for (int c = 0; c < Dim; ++c) {
      std::array<Vec<T>, Dim> g;
      CURVET_UNROLL
      for (int i = 0; i < Dim; ++i) g[i] = weight * load(sample + (i * Dim + c) * lanes<T>);
      CURVET_FOR_ENTRIES(j, i) {
        if (j >= i) g[i] = j == i ? r(i, i) * g[i] : hn::MulAdd(r(i, j), g[j], g[i]);
      }
      CURVET_UNROLL
      for (int j = 0; j < Dim; ++j) {
        Vec<T> flux = r(0, j) * g[0];
        CURVET_UNROLL
        for (int i = 1; i <= j; ++i) flux = hn::MulAdd(r(i, j), g[i], flux);
        store<T>(flux, sample + (j * Dim + c) * lanes<T>);
      }
    }
  }
}

template <class T, int Dim>
void laplacian(const GradientPlan<T>& plan, std::span<const std::int32_t> all_nodes, const Aligned<T>& roots,
               const Field<T>& in, Field<T>& out) {
  constexpr int items = Dim * (Dim + 1) / 2;
  Workspace<T, Dim> work(plan);
  for (std::ptrdiff_t lane = 0; lane * plan.nodes < std::ssize(all_nodes); lane += lanes<T>) {
    const std::int32_t* nodes = all_nodes.data() + lane * plan.nodes;
    sample_gradients(plan, nodes, in, work);
    fluxes(plan, roots.data() + lane / batch_size * batch_size * items + lane % batch_size, work);
    add_divergence(plan, nodes, work, out);
  }
}
