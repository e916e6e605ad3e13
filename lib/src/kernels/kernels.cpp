// Highway compiles this file once for each instruction set. The choice between them is made here
// and not by its shared library, which spends milliseconds at start-up calibrating a timer.
#include "kernels/kernels.hpp"

#include <type_traits>

#include "kernels/residual_kernels.hpp"
#include "support/numeric.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernels.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pipg::HWY_NAMESPACE {

extern const ActiveSetKernels kActiveSetTable;

namespace {

#include "kernels/vector.inc"
// Needs the names above.
#include "kernels/stage_strip.inc"

#include "kernels/barrier.inc"
#include "kernels/dense.inc"
#include "kernels/dense_blocked.inc"
#include "kernels/penalty.inc"
#include "kernels/pipg_step.inc"
#include "kernels/residuals.inc"
#include "kernels/riccati.inc"
#include "kernels/stage_product.inc"

constexpr const char* target_name() {
  if (HWY_TARGET == HWY_AVX2) return "AVX2";
  if (HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL) return "AVX-512";
  if (HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3) return "SSE";
  return HWY_TARGET == HWY_NEON ? "NEON" : "portable";
}

constexpr Kernels kTable{
    .name = target_name(),
    .active_set = &kActiveSetTable,
    .stage_product = stage_product<false>,
    .stage_magnitude = stage_product<true>,
    .stage_product_with_terms = stage_product_with_terms,
    .primal_step = primal_step,
    .dual_step = dual_step,
    .reflect = halpern_step<true>,
    .blend = halpern_step<false>,
    .center_penalties = center_penalties,
    .unpin_penalties = unpin_penalties,
    .move_penalties = move_penalties,
    .penalty_slope = penalty_slope,
    .barrier_predict = barrier_predict,
    .barrier_correct = barrier_correct,
    .barrier_direction = barrier_direction,
    .barrier_move = barrier_move,
    .check_rows = check_rows,
    .check_variables = check_variables,
    .check_exact_point = check_exact_point,
    .dense_product = dense_product,
    .riccati_factor = riccati_factor,
    .riccati_solve = riccati_solve,
};

}  // namespace
}  // namespace pipg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pipg {

const std::vector<const Kernels*>& supported_kernels() {
  static const std::vector<const Kernels*> tables = [] {
    std::vector<const Kernels*> found;
#if (HWY_TARGETS & HWY_AVX2) && HWY_STATIC_TARGET != HWY_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi2")) {
      found.push_back(&N_AVX2::kTable);
    }
#endif
    found.push_back(&HWY_STATIC_DISPATCH(kTable));
    return found;
  }();
  return tables;
}

}  // namespace pipg
#endif
