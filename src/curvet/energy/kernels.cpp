#include "curvet/energy/kernels.hpp"

#include <algorithm>
#include <array>
#include <limits>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "curvet/energy/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

#define CURVET_UNROLL _Pragma("GCC unroll 32")
#define CURVET_UNROLL_4 _Pragma("GCC unroll 4")

HWY_BEFORE_NAMESPACE();
namespace curvet::energy::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// clang-format off
#include "curvet/energy/lanes-inl.hpp"
#include "curvet/energy/tensor-inl.hpp"
#include "curvet/energy/distortion-inl.hpp"
#include "curvet/energy/elasticity-inl.hpp"
#include "curvet/energy/hull-inl.hpp"
#include "curvet/energy/rows-inl.hpp"
// clang-format on

template <int Dim>
constexpr KernelTable table{distortion<Dim>,
                            {hessian<float, Dim>, hessian<double, Dim>},
                            {elasticity<float, Dim>, elasticity<double, Dim>},
                            hull<Dim>,
                            substitute,
                            mix_rows<Dim>};

const KernelTable* table_for(int dimension) { return dimension == 2 ? &table<2> : &table<3>; }
const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace
}  // namespace curvet::energy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace curvet::energy {

HWY_EXPORT(table_for);
HWY_EXPORT(target_name);

const KernelTable& kernels(int dimension) { return *HWY_DYNAMIC_DISPATCH(table_for)(dimension); }
std::string kernel_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace curvet::energy
#endif
