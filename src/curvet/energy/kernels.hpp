#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "curvet/base/aligned.hpp"
#include "curvet/base/field.hpp"
#include "curvet/element/matrix.hpp"
#include "curvet/energy/plan.hpp"
#include "curvet/fem/partition.hpp"

/// The vector kernels, with one cell in each lane and the instruction set picked at run time. Each works on one
/// block of cells, and adds to its output field. With F = I + ∇u, the energy density is
///     η² + W (ln det F)² - 1,  where η = |F|² / (n (det F)^(2/n)).
namespace curvet::energy {

/// One block as the kernels see it.
struct Cells {
  std::span<const std::int32_t> nodes;  ///< As in DofBlock.
  /// [batch][item][lane]: each later corner less the first, by coordinate, then the factors on the cell's energy
  /// and on its size term.
  std::span<const double> frames;
};

inline int frame_items(int dimension, int corners) { return (corners - 1) * dimension + 2; }

/// What the Hessian needs at each quadrature point, for each batch. It is empty for a batch so nearly straight that
/// the Hessian at the identity serves.
template <class T>
using Tangent = std::vector<Aligned<T>>;

/// A value for each lane.
struct CellMeasures {
  double* distortion;  ///< The mean of η².
  double* det_low;     ///< Over the quadrature points, of the curved cell's determinant.
  double* det_high;
  double* condition_estimate =
      nullptr;  ///< The largest η² |F⁻¹|² / n: about how much stiffer the cell is than at rest.
};

struct DistortionTask {
  double size_weight = 0;
  CellMeasures measures{};
  Field<double>* gradient = nullptr;
  Tangent<float>* single_tangent = nullptr;  ///< One of these two is filled if it is given.
  Tangent<double>* double_tangent = nullptr;
  double mild_strain = 0;  ///< A batch keeps no tangent if |∇u| is below this.
  bool convex = false;     ///< The tangent is stiffened wherever it would let a cell buckle.
};

template <class T>
struct HessianTask {
  const GradientPlan<T>* plan;        ///< With the points that the tangent was stored at.
  const GradientPlan<T>* light_plan;  ///< For batches with no tangent.
  const Tangent<T>* tangent;
  T size_weight;
};

template <class T>
using HessianKernel = void (*)(const HessianTask<T>& task, Cells cells, const Field<T>& in, Field<T>& out);

struct Moduli {
  double shear = 0;
  double bulk = 0;
};

/// The form ∫ shear |H|² + bulk (tr H)² on the reference cell, where H is the plan's gradient times a matrix K for each
/// cell. `inverses` holds K column by column, as [batch][item][lane].
template <class T>
using ElasticityKernel = void (*)(const GradientPlan<T>& plan, const Moduli& moduli,
                                  std::span<const std::int32_t> nodes, const T* inverses, const Field<T>& in,
                                  Field<T>& out);

/// Some rows of the factors L D Lᵀ that reach no other row. Each holds L from its first entry to just before the
/// diagonal.
struct Skyline {
  const std::size_t* starts;  ///< In `lower`, for each row and one more.
  const double* lower;
  std::span<const double> inverse_pivots;
};

struct KernelTable {
  /// Returns the weighted integral of the density. It means nothing unless every det_low is positive.
  double (*distortion)(const GradientPlan<double>& plan, Cells cells, const Field<double>& u,
                       const DistortionTask& task);
  std::tuple<HessianKernel<float>, HessianKernel<double>> hessian;
  std::tuple<ElasticityKernel<float>, ElasticityKernel<double>> elasticity;
  /// With a Bézier plan: for each lane, a lower bound on min det / max det over the whole cell, or 0 if it finds none.
  void (*hull)(const GradientPlan<double>& plan, Cells cells, const Field<double>& u, double* bounds);
  /// Solve in place, with a value for each row.
  void (*substitute)(const Skyline& factors, Nodal<double>* values);
  /// The tables have a row for each axis at each point, and whole batches of columns. Each row of `mixed` becomes the
  /// sum of its point's rows in `table`, by its own weights.
  void (*mix_rows)(std::span<const Vec3> weights, const element::Matrix& table, element::Matrix& mixed);
};

const KernelTable& kernels(int dimension);

/// The instruction set that the kernels run on.
std::string kernel_target();

}  // namespace curvet::energy
