#include "methods/active_set/response_columns.hpp"

namespace pipg {
namespace {

// The columns must stay in the second cache, beside the sweeps' matrices.
constexpr Index kMostColumnEntries = 16'384;

}  // namespace

ResponseColumns::ResponseColumns(LeastDistanceProblem& problem,
                                 const LeastDistanceProblem::Sizes& sizes,
                                 const ActiveSetKernels& kernels, Arena& arena)
    : problem_(problem),
      kernels_(kernels),
      columns_(arena.uninitialized_grid(
          std::min(sizes.places(), kMostColumnEntries / sizes.places()), sizes.places())),
      slots_(arena.array<int>(sizes.places())),
      chosen_(arena.array<const double*>(std::min(sizes.columns_per_sweep, columns_.rows()))) {}

bool ResponseColumns::add(Index place, ConstSpan row) {
  if (count_ == columns_.rows()) return false;
  if (count_ == 0) std::fill(slots_.begin(), slots_.end(), -1);
  problem_.evaluate_change(row, columns_.row(count_));
  slots_[place] = static_cast<int>(count_++);
  return true;
}

}  // namespace pipg
