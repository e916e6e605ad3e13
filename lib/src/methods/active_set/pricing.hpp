#pragma once

#include "methods/active_set/working_set.hpp"

namespace pipg {

/// Chooses the violated bounds that join the working set. Each output offers its own most violated
/// ones, so that outputs need no common scale, unless the problem gives them one.
class BatchPricing {
 public:
  /// The problem must outlive this.
  BatchPricing(const LeastDistanceProblem& problem, const LeastDistanceProblem::Sizes& sizes,
               Workspace& workspace);

  /// Call at the start of a solve.
  void restart();
  /// Enqueues a batch. Returns the number of all violations.
  Index price(WorkingSet& working_set);

 private:
  struct Violation {
    Index place;
    double excess;
  };

  void adapt_batch_size(Index gained);
  void offer(Index output, Violation violation);

  const ActiveSetKernels& kernels_;
  ConstSpan weights_;
  Index stride_;
  View<int> places_;
  GridView<Violation> offers_;  ///< Of each output, the most violated first.
  View<int> offer_counts_;      ///< Zero between calls.
  View<int> offering_;          ///< The outputs that have any.
  Index outputs_offering_ = 0;
  Index batch_size_ = 1;  ///< How many bounds an output may offer in one step.
  Index enqueued_ = 0;
  Index size_before_ = 0;
};

}  // namespace pipg
