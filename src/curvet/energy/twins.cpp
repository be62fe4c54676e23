#include "curvet/energy/twins.hpp"

#include "curvet/base/parallel.hpp"

namespace curvet::energy {

template <class T>
void make_periodic(const Twins& twins, Field<T>& field) {
  if (twins.shared == nullptr) return;
  std::vector<double> sums(4 * static_cast<std::size_t>(twins.classes));
  for (const auto& [node, periodic_class, map] : twins.members) {
    const std::array<Vec3, 3>& rows = twins.maps[map].rows;
    const Vec3 back = field[node][0] * rows[0] + field[node][1] * rows[1] + field[node][2] * rows[2];
    for (int k = 0; k < 4; ++k) sums[4 * periodic_class + k] += k < 3 ? back[k] : 1;
  }
  twins.shared->sum(sums, 4);
  for (const auto& [node, periodic_class, map] : twins.members) {
    const double* sum = &sums[4 * static_cast<std::size_t>(periodic_class)];
    field[node] = converted<T>(nodal(turn(twins.maps[map], Vec3{sum[0], sum[1], sum[2]} / sum[3])));
  }
}
template void make_periodic(const Twins&, Field<float>&);
template void make_periodic(const Twins&, Field<double>&);

}  // namespace curvet::energy
