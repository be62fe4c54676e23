// The cheap part of the validity proof. kernels.cpp includes this once for each instruction set.
//
// The Jacobian at any point is a convex combination of its Bézier coefficients Jₖ. Let Mₖ = Jₖ J̄⁻¹, with J̄ their mean.
// If each symmetric part Sₖ is positive definite, so is that of any combination M, and det M ≥ det S ≥ min det Sₖ, as
// det^(1/n) is concave. And det M ≤ (|M|² / n)^(n/2), which is convex.

template <int Dim>
Vec<double> hull_bound(const GradientPlan<double>& plan, const Frame<double, Dim>& frame,
                       Workspace<double, Dim>& work) {
  using V = Vec<double>;
  using Map = Tensor<double, Dim>;
  Map mean;
  CURVET_FOR_ENTRIES(i, j) mean(i, j) = all(0.0);
  for (int k = 0; k < plan.samples; ++k) {
    double* sample = work.slot(plan.nodes + k * Dim);
    const Map coefficient = plus(load_tensor<double, Dim>(sample), frame.jacobian(plan, k));
    store_tensor(coefficient, sample);
    mean = scaled_plus(all(1.0 / plan.samples), coefficient, mean);
  }
  const Map minors = cofactors(mean);
  const V mean_det = determinant(mean, minors);
  const Map inverse = scaled(all(1.0) / mean_det, transpose(minors));
  auto definite = mean_det > all(0.0);
  V low = all(1.0);
  V square = all(0.0);
  for (int k = 0; k < plan.samples; ++k) {
    const Map m = times(load_tensor<double, Dim>(work.slot(plan.nodes + k * Dim)), inverse);
    const Map s = scaled(all(0.5), plus(m, transpose(m)));
    const Map leading = cofactors(s);
    const V det = determinant(s, leading);
    definite = hn::And(definite, hn::And(det > all(0.0), hn::Min(s(0, 0), leading(Dim - 1, Dim - 1)) > all(0.0)));
    low = hn::Min(low, det);
    square = hn::Max(square, contract(m, m) * all(1.0 / Dim));
  }
  return hn::IfThenElseZero(definite, low / (Dim == 2 ? square : square * hn::Sqrt(square)));
}

template <int Dim>
void hull(const GradientPlan<double>& plan, Cells cells, const Field<double>& u, double* bounds) {
  Workspace<double, Dim> work(plan);
  for (std::ptrdiff_t lane = 0; lane * plan.nodes < std::ssize(cells.nodes); lane += lanes<double>) {
    sample_gradients(plan, cells.nodes.data() + lane * plan.nodes, u, work);
    hn::StoreU(hull_bound(plan, Frame<double, Dim>(plan, cells, lane), work), Tag<double>(), bounds + lane);
  }
}
