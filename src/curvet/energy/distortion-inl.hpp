// The energy's value, gradient and Hessian action. kernels.cpp includes this once for each instruction set.
//
// With G = F⁻ᵀ, f = |F|² and a = 1 / (n² (det F)^(4/n)), the density is a f² + W (ln det F)² - 1, and
//   P     = c₁ F + c₂ G,                          c₁ = 4 a f,  c₂ = 2 W ln det F - (4/n) a f²
//   dP[H] = c₁ H + dc₁ F + dc₂ G - c₂ G Hᵀ G,     dc₁ = 8 a F:H - (4/n) c₁ G:H
//                                                 dc₂ = (2 W + (4/n)² a f²) G:H - (4/n) c₁ F:H
// A tangent holds F, a, c₂ and a shift s as [sample][item][lane].
//
// With σ₁ ≤ σ₂ ≤ … the singular values of F, the last term of dP has eigenvalues down to c₂ / σ₁σ₂ if c₂ < 0, and to
// -c₂ / σ₁² if not. So a strained cell may buckle. The shift s adds s H to dP, just enough to outweigh them with c₁.
// It is zero at rest.

template <int Dim>
constexpr int tangent_items = Dim* Dim + 3;

struct VectorSums {
  Vec<double> energy;
  Vec<double> strain;  ///< The largest |∇u|².
};

/// ln det and det^(-4/n). Most determinants are near 1, where short series reach the last bit in a third of the time.
template <int Dim>
HWY_INLINE std::array<Vec<double>, 2> log_and_power(Vec<double> det) {
  const Tag<double> d;
  constexpr int terms = 13;
  constexpr double reach = 0.05;  // of the series; with these terms its error is below rounding
  constexpr auto series = [] {
    std::array<std::array<double, 2>, terms> found{{{1, 1}}};
    for (int k = 1; k < terms; ++k)
      found[k] = {(k % 2 == 0 ? 1.0 : -1.0) / (k + 1), found[k - 1][1] * (1 - k - 4.0 / Dim) / k};
    return found;
  }();
  const Vec<double> x = det - all(1.0);
  if (!hn::AllTrue(d, hn::Abs(x) < all(reach))) {
    const Vec<double> log = hn::Log(d, det);
    return {log, Dim == 2 ? all(1.0) / (det * det) : hn::Exp(d, all(-4.0 / Dim) * log)};
  }
  Vec<double> log = all(series.back()[0]);
  Vec<double> power = all(series.back()[1]);
  CURVET_UNROLL
  for (int k = terms - 2; k >= 0; --k) {
    log = hn::MulAdd(log, x, all(series[k][0]));
    power = hn::MulAdd(power, x, all(series[k][1]));
  }
  return {log * x, power};
}

/// An upper bound on the largest eigenvalue of a symmetric matrix, from its first two invariants. Exact in 2D.
template <int Dim>
HWY_INLINE Vec<double> largest_eigenvalue(Vec<double> first, Vec<double> second) {
  const Vec<double> spread = hn::Max(first * first - all(2.0 * Dim / (Dim - 1)) * second, all(0.0));
  return all(1.0 / Dim) * hn::MulAdd(all(Dim - 1.0), hn::Sqrt(spread), first);
}

/// The shift s, given |F|², |cof F|² and 1 / det F.
template <int Dim>
HWY_INLINE Vec<double> convex_shift(Vec<double> c1, Vec<double> c2, Vec<double> square, Vec<double> minors_square,
                                    Vec<double> reciprocal) {
  const Vec<double> inverse_square = reciprocal * reciprocal;
  Vec<double> least_area = reciprocal;  // 1 / σ₁σ₂
  if constexpr (Dim == 3) least_area = hn::Sqrt(largest_eigenvalue<3>(square, minors_square)) * reciprocal;
  const Vec<double> least_square =  // 1 / σ₁²
      largest_eigenvalue<Dim>(minors_square * inverse_square, Dim == 3 ? square * inverse_square : inverse_square);
  return hn::Max(all(0.0), hn::Max(hn::Neg(c2) * least_area, c2 * least_square) - c1);
}

/// Turn the gradients in the workspace into stresses, for the vector of cells from `lane` on.
template <int Dim>
HWY_NOINLINE VectorSums stresses(const GradientPlan<double>& plan, Cells cells, std::ptrdiff_t lane,
                                 const DistortionTask& task, Workspace<double, Dim>& work, double* tangent) {
  using V = Vec<double>;
  const Tag<double> d;
  const V one = all(1.0);
  const V power = all(4.0 / Dim);
  Frame<double, Dim> frame(plan, cells, lane);
  const V size_weight = all(task.size_weight) * frame.size_factor;
  VectorSums sums{all(0.0), all(0.0)};
  V distortion = all(0.0);
  V volume = all(0.0);
  V low = all(std::numeric_limits<double>::max());
  V high = all(0.0);
  V condition_estimate = all(0.0);
  for (int q = 0; q < plan.samples; ++q, tangent += tangent_items<Dim> * fem::batch_size) {
    double* sample = work.slot(plan.nodes + q * Dim);
    frame.move_to(plan, q);
    const Tensor<double, Dim> strain = times(load_tensor<double, Dim>(sample), frame.inverse);
    const Tensor<double, Dim> f = shifted(strain, one);
    const Tensor<double, Dim> minors = cofactors(f);
    const V signed_det = determinant(f, minors);
    const V det = hn::Max(signed_det, all(1e-30));
    const auto [log_det, det_power] = log_and_power<Dim>(det);
    const V square = contract(f, f);
    const V a = all(1.0 / (Dim * Dim)) * det_power;
    const V eta_squared = a * square * square;
    const V c1 = all(4.0) * a * square;
    const V c2 = all(2.0) * size_weight * log_det - power * eta_squared;
    const V weight = frame.weight * all(plan.weights[q]);
    const V measure = frame.det * all(plan.weights[q]);

    sums.energy = hn::MulAdd(weight, hn::MulAdd(size_weight * log_det, log_det, eta_squared - one), sums.energy);
    sums.strain = hn::Max(sums.strain, contract(strain, strain));
    distortion = hn::MulAdd(measure, eta_squared, distortion);
    volume = volume + measure;
    low = hn::Min(low, signed_det * frame.det);
    high = hn::Max(high, signed_det * frame.det);
    const V reciprocal = one / det;
    const V minors_square = contract(minors, minors);
    condition_estimate = hn::Max(condition_estimate, eta_squared * minors_square * reciprocal * reciprocal);
    const V shift = task.convex ? convex_shift<Dim>(c1, c2, square, minors_square, reciprocal) : all(0.0);

    const Tensor<double, Dim> stress = scaled_plus(weight * c1, f, scaled(weight * c2 * reciprocal, minors));
    store_tensor(times(stress, transpose(frame.inverse)), sample);
    store_tensor(f, tangent, fem::batch_size);
    store<double>(a, tangent + Dim * Dim * fem::batch_size);
    store<double>(c2, tangent + (Dim * Dim + 1) * fem::batch_size);
    store<double>(shift, tangent + (Dim * Dim + 2) * fem::batch_size);
  }
  hn::StoreU(distortion / volume, d, task.measures.distortion + lane);
  hn::StoreU(low, d, task.measures.det_low + lane);
  hn::StoreU(high, d, task.measures.det_high + lane);
  if (task.measures.condition_estimate != nullptr)
    hn::StoreU(condition_estimate * all(1.0 / Dim), d, task.measures.condition_estimate + lane);
  return sums;
}

template <class T>
void keep_tangent(const Aligned<double>& values, bool mild, Aligned<T>& kept) {
  if (mild) {
    Aligned<T>().swap(kept);
    return;
  }
  kept.resize(values.size());
  for (std::size_t first = 0; first < values.size(); first += fem::batch_size) {
    const double* HWY_RESTRICT from = values.data() + first;
    T* HWY_RESTRICT to = kept.data() + first;
    for (int lane = 0; lane < fem::batch_size; ++lane) to[lane] = static_cast<T>(from[lane]);
  }
}

template <int Dim>
double distortion(const GradientPlan<double>& plan, Cells cells, const Field<double>& u, const DistortionTask& task) {
  const Tag<double> d;
  Workspace<double, Dim> work(plan);
  Aligned<double> tangent(plan.samples * tangent_items<Dim> * fem::batch_size);
  double energy = 0;
  for (std::ptrdiff_t batch = 0; batch * fem::batch_size * plan.nodes < std::ssize(cells.nodes); ++batch) {
    double strain = 0;
    for (int offset = 0; offset < fem::batch_size; offset += lanes<double>) {
      const std::ptrdiff_t lane = batch * fem::batch_size + offset;
      const std::int32_t* nodes = cells.nodes.data() + lane * plan.nodes;
      sample_gradients(plan, nodes, u, work);
      const VectorSums sums = stresses(plan, cells, lane, task, work, tangent.data() + offset);
      energy += hn::GetLane(hn::SumOfLanes(d, sums.energy));
      strain = std::max(strain, hn::GetLane(hn::MaxOfLanes(d, sums.strain)));
      if (task.gradient != nullptr) add_divergence(plan, nodes, work, *task.gradient);
    }
    const bool mild = strain < task.mild_strain * task.mild_strain;
    if (task.single_tangent != nullptr) keep_tangent(tangent, mild, (*task.single_tangent)[batch]);
    if (task.double_tangent != nullptr) keep_tangent(tangent, mild, (*task.double_tangent)[batch]);
  }
  return energy;
}

/// Tangents come from memory, which would take longer than the arithmetic. So as much again is fetched from `next`.
template <class T, int Dim>
HWY_NOINLINE void stress_changes(const GradientPlan<T>& plan, Frame<T, Dim>& frame, const T* HWY_RESTRICT tangent,
                                 const T* next, T size_weight, Workspace<T, Dim>& work) {
  using V = Vec<T>;
  const V power = all<T>(T{4} / Dim);
  const V bulk = all<T>(2 * size_weight) * frame.size_factor;
  T* HWY_RESTRICT sample = work.slot(plan.nodes);
  for (int q = 0; q < plan.samples;
       ++q, tangent += tangent_items<Dim> * fem::batch_size, sample += Dim * Dim * lanes<T>) {
    CURVET_UNROLL
    for (int item = 0; item < tangent_items<Dim>; ++item, next += lanes<T>) __builtin_prefetch(next, 0, 2);
    frame.move_to(plan, q);
    const V weight = frame.weight * all(plan.weights[q]);
    const Tensor<T, Dim> f = load_tensor<T, Dim>(tangent, fem::batch_size);
    const Tensor<T, Dim> minors = cofactors(f);
    const V reciprocal = all<T>(1) / determinant(f, minors);  // early, as it is slow
    const V square = contract(f, f);
    const V a = weight * load(tangent + Dim * Dim * fem::batch_size);
    const V c2 = weight * load(tangent + (Dim * Dim + 1) * fem::batch_size);
    const Tensor<T, Dim> h = times(load_tensor<T, Dim>(sample), frame.inverse);
    const V along_f = contract(f, h);
    const Tensor<T, Dim> turned = times(minors, transpose(h));  // det F G Hᵀ
    const V along_g = trace(turned) * reciprocal;
    const V c1 = all<T>(4) * a * square;
    const V dc1 = all<T>(8) * a * along_f - power * c1 * along_g;
    const V dc2 = (bulk * weight + power * power * a * square * square) * along_g - power * c1 * along_f;
    const Tensor<T, Dim> left = shifted(scaled(hn::Neg(c2 * reciprocal * reciprocal), turned), dc2 * reciprocal);
    const V shifted_c1 = hn::MulAdd(weight, load(tangent + (Dim * Dim + 2) * fem::batch_size), c1);
    const Tensor<T, Dim> change = scaled_plus(shifted_c1, h, scaled_plus(dc1, f, times(left, minors)));
    store_tensor(times(change, transpose(frame.inverse)), sample);
  }
}

/// At the identity, dP[H] = (4/n) (H + Hᵀ) + (2 W - 8/n²) tr H I.
template <class T, int Dim>
HWY_NOINLINE void stress_changes_at_rest(const GradientPlan<T>& plan, Frame<T, Dim>& frame, T size_weight,
                                         Workspace<T, Dim>& work) {
  const Vec<T> shear = all<T>(T{4} / Dim);
  const Vec<T> bulk = all<T>(2 * size_weight) * frame.size_factor - all<T>(T{8} / (Dim * Dim));
  T* HWY_RESTRICT sample = work.slot(plan.nodes);
  for (int q = 0; q < plan.samples; ++q, sample += Dim * Dim * lanes<T>) {
    frame.move_to(plan, q);
    const Vec<T> weight = frame.weight * all(plan.weights[q]);
    const Tensor<T, Dim> h = times(load_tensor<T, Dim>(sample), frame.inverse);
    const Tensor<T, Dim> change = shifted(scaled(weight * shear, plus(h, transpose(h))), weight * bulk * trace(h));
    store_tensor(times(change, transpose(frame.inverse)), sample);
  }
}

template <class T, int Dim>
void hessian(const HessianTask<T>& task, Cells cells, const Field<T>& in, Field<T>& out) {
  Workspace<T, Dim> work(task.plan->slots > task.light_plan->slots ? *task.plan : *task.light_plan);
  for (std::ptrdiff_t lane = 0; lane * task.plan->nodes < std::ssize(cells.nodes); lane += lanes<T>) {
    const Aligned<T>& tangent = (*task.tangent)[lane / fem::batch_size];
    const GradientPlan<T>& plan = tangent.empty() ? *task.light_plan : *task.plan;
    const std::int32_t* nodes = cells.nodes.data() + lane * plan.nodes;
    Frame<T, Dim> frame(plan, cells, lane);
    sample_gradients(plan, nodes, in, work);
    if (tangent.empty()) {
      stress_changes_at_rest(plan, frame, task.size_weight, work);
    } else {
      const std::size_t later = lane / fem::batch_size + 1;
      const bool more = later < task.tangent->size() && !(*task.tangent)[later].empty();
      const std::ptrdiff_t offset = lane % fem::batch_size;
      const T* next = (more ? (*task.tangent)[later] : tangent).data() + offset * plan.samples * tangent_items<Dim>;
      stress_changes(plan, frame, tangent.data() + offset, next, task.size_weight, work);
    }
    add_divergence(plan, nodes, work, out);
  }
}
