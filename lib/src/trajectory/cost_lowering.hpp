#pragma once

#include "trajectory/lowering_plan.hpp"

namespace pipg {

/// Drops the last entries that only repeat the one before.
template <typename T>
void compress(Staged<T>& staged) {
  while (staged.size() > 1 && staged.entries.back() == staged.entries[staged.size() - 2])
    staged.entries.pop_back();
}

/// Of a phase's rate weights and limits, for the change from the input before this sample. It is -1
/// for the first one without a previous input.
inline Index rate_entry(const MpcProblem& phase, Index sample) {
  return sample - (phase.u_previous.size() > 0 ? 0 : 1);
}

/// The weights, references and linear costs. Throws InvalidInput.
MpcCost lower_weights(const LoweringPlan& plan);

}  // namespace pipg
