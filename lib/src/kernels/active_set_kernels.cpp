// Compiled once for each instruction set, as kernels.cpp is, which links to these tables.
#include "kernels/active_set_kernels.hpp"

#include <bit>

#include "kernels/kernels.hpp"
#include "support/numeric.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/active_set_kernels.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pipg::HWY_NAMESPACE {
namespace {

#include "kernels/vector.inc"
// Needs the names above.
#include "kernels/active_rows.inc"
#include "kernels/dense.inc"
#include "kernels/dense_blocked.inc"

#include "kernels/inverse_factor.inc"
#include "kernels/lqr_recursion.inc"
#include "kernels/lqr_sweeps.inc"

}  // namespace

extern constexpr ActiveSetKernels kActiveSetTable{
    .riccati_step = riccati_step,
    .invert_cholesky = invert_cholesky,
    .sweep_forward = sweep_forward,
    .write_jacobian_row = write_jacobian_row,
    .sweep_back = sweep_back,
    .add_cost_gradients = add_cost_gradients,
    .combine_columns = combine_columns,
    .list_violations = list_violations,
    .dot_rows = dot_rows,
    .subtract_rows = subtract_rows,
    .multiply_factor = multiply_factor,
    .multiply_factor_transposed = multiply_factor_transposed,
    .project_row = project_row,
    .append_column = append_column,
    .remove_factor_row = remove_factor_row,
    .ratio_test = ratio_test,
    .step_to_minimizer = step_to_minimizer,
};

}  // namespace pipg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
