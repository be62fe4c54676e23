// The Hessian action beside one thread of DGEMM. The flops are those that the kernel does for the gradients and at
// the points. The gather, the scatter and the inverses of cells that are not simplices are in the time alone.

#include <fmt/format.h>
// clang-format off
#include <petscsys.h>
#include <petscblaslapack.h>
// clang-format on

#include <algorithm>
#include <cmath>

#include "curvet/base/runtime.hpp"
#include "curvet/energy/energy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet {
namespace {

constexpr int point_flops = 321;  // counted in stress_changes()

template <class Work>
double least_seconds(int repeats, const Work& work) {
  double least = 1e300;
  for (int k = 0; k < repeats; ++k) {
    const double start = MPI_Wtime();
    work();
    least = std::min(least, MPI_Wtime() - start);
  }
  return least;
}

double dgemm_rate() {
  const PetscBLASInt size = 600;
  const double one = 1;
  const std::vector<double> a(static_cast<std::size_t>(size) * size, 0.5);
  std::vector<double> c(a.size());
  return 2 * std::pow(size, 3) / least_seconds(30, [&] {
           BLASgemm_("N", "N", &size, &size, &size, &one, a.data(), &size, a.data(), &size, &one, c.data(), &size);
         });
}

template <class T>
void time_hessian(element::Shape shape, int degree, double dgemm) {
  const mesh::Mesh mesh = test::box_mesh(shape, 8);
  const fem::Partition partition = fem::partition_mesh(MPI_COMM_SELF, mesh);
  const energy::ReferenceGeometry reference = energy::make_reference_geometry(partition, 1);
  const fem::DofMap dofs = fem::make_dof_map(partition, degree);
  energy::Energy energy =
      energy::make_energy(reference, dofs, {.size_weight = 4, .single_precision = std::is_same_v<T, float>});
  Field<double> u;
  Field<T> in;
  Field<T> out;
  for (const Vec3& point : fem::rest_positions(dofs)) {
    u.push_back(nodal(0.1 * Vec3{std::sin(point[1]), point[0] * point[2], point[2] * point[2]}));
    in.push_back(converted<T>(u.back()));
  }
  energy::Evaluation at;
  energy::evaluate(energy, u, at);
  const double seconds =
      least_seconds(200, [&] { energy::apply_hessian(energy, in, out, false); }) / partition.blocks[0].size();
  const double rate = static_cast<double>(2 * energy::count_flops(energy.plans[0]) +
                                          std::int64_t{point_flops} * energy.plans[0].samples) /
                      seconds;
  fmt::print("| {} | {} | {} | {:.2f} | {:.1f} | {:.2f} |\n", element::info(shape).name, degree,
             sizeof(T) == 4 ? "single" : "double", 1e6 * seconds, rate / 1e9, rate / dgemm);
}

}  // namespace
}  // namespace curvet

int main() {
  using namespace curvet;
  tune_process();
  start_runtime();
  double dgemm = 0;
  for (int round = 0; round < 20; ++round) dgemm = std::max(dgemm, dgemm_rate());  // a slow spell would flatter us
  fmt::print("\n### The Hessian action on {}; DGEMM runs at {:.1f} Gflop/s\n\n", energy::kernel_target(), dgemm / 1e9);
  fmt::print("| Shape | Degree | Precision | µs a cell | Gflop/s | Over DGEMM's |\n|---|---|---|---|---|---|\n");
  for (const auto& [shape, degree] : {std::pair{element::Shape::tet, 2},
                                      {element::Shape::tet, 4},
                                      {element::Shape::tet, 6},
                                      {element::Shape::prism, 4},
                                      {element::Shape::hex, 4}}) {
    time_hessian<float>(shape, degree, dgemm);
    time_hessian<double>(shape, degree, dgemm);
  }
  stop_runtime();
}
