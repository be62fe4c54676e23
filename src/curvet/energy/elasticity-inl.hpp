// The preconditioner's operator. kernels.cpp includes this once for each instruction set.

/// K Kᵀ is never formed: in a thin cell it would lose the long directions to rounding.
template <class T, int Dim>
HWY_NOINLINE void elastic_stresses(const GradientPlan<T>& plan, const Moduli& moduli, const T* inverses,
                                   Workspace<T, Dim>& work) {
  const Tensor<T, Dim> k = load_tensor<T, Dim>(inverses, fem::batch_size);
  const auto shear = static_cast<T>(moduli.shear);
  const auto bulk = static_cast<T>(moduli.bulk);
  T* HWY_RESTRICT sample = work.slot(plan.nodes);
  for (int q = 0; q < plan.samples; ++q, sample += Dim * Dim * lanes<T>) {
    const Vec<T> weight = all(plan.weights[q]);
    const Tensor<T, Dim> h = times(load_tensor<T, Dim>(sample), k);
    const Tensor<T, Dim> stress = shifted(scaled(weight * all(shear), h), weight * all(bulk) * trace(h));
    store_tensor(times(stress, transpose(k)), sample);
  }
}

template <class T, int Dim>
void elasticity(const GradientPlan<T>& plan, const Moduli& moduli, std::span<const std::int32_t> all_nodes,
                const T* inverses, const Field<T>& in, Field<T>& out) {
  Workspace<T, Dim> work(plan);
  for (std::ptrdiff_t lane = 0; lane * plan.nodes < std::ssize(all_nodes); lane += lanes<T>) {
    const std::int32_t* nodes = all_nodes.data() + lane * plan.nodes;
    sample_gradients(plan, nodes, in, work);
    elastic_stresses(plan, moduli,
                     inverses + lane / fem::batch_size * fem::batch_size * Dim * Dim + lane % fem::batch_size, work);
    add_divergence(plan, nodes, work, out);
  }
}
