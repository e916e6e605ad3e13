#include "methods/active_set/pricing.hpp"

namespace pipg {
namespace {

// Empirical, and neither is critical: they change the time of a solve, and not its test.
constexpr Index kFirstBatchSize = 2;
constexpr Index kLargestBatchSize = 64;

}  // namespace

BatchPricing::BatchPricing(const LeastDistanceProblem& problem,
                           const LeastDistanceProblem::Sizes& sizes, Workspace& workspace)
    : kernels_(*workspace.kernels.active_set),
      weights_(problem.place_weights()),
      stride_(weights_.empty() ? sizes.stride : 1),
      places_(workspace.arena.array<int>(sizes.places())),
      offer_counts_(workspace.arena.array<int>(stride_)),
      offering_(workspace.arena.array<int>(stride_)) {
  const Index most = std::min(sizes.places() / stride_, kLargestBatchSize);
  offers_ = {workspace.arena.array<Violation>(stride_ * most), stride_, most};
  std::fill(offer_counts_.begin(), offer_counts_.end(), 0);
}

void BatchPricing::restart() {
  batch_size_ = kFirstBatchSize;
  enqueued_ = 0;
}

// The batch doubles while three quarters of it stay active, and halves otherwise.
void BatchPricing::adapt_batch_size(Index gained) {
  const Index enqueued = std::exchange(enqueued_, 0);
  if (enqueued == 0) return;
  const bool have_stayed = 4 * gained >= 3 * enqueued;
  batch_size_ =
      std::clamp<Index>(have_stayed ? 2 * batch_size_ : batch_size_ / 2, 1, kLargestBatchSize);
}

inline void BatchPricing::offer(Index output, Violation violation) {
  const View<Violation> offers = offers_.row(output);
  Index k = offer_counts_[output];
  if (k == 0) offering_[outputs_offering_++] = static_cast<int>(output);
  if (k < batch_size_) {
    ++offer_counts_[output];
  } else if (offers[--k].excess >= violation.excess) {
    return;
  }
  for (; k > 0 && offers[k - 1].excess < violation.excess; --k) offers[k] = offers[k - 1];
  offers[k] = violation;
}

Index BatchPricing::price(WorkingSet& working_set) {
  const Pricing at = working_set.pricing();
  const Index total = kernels_.list_violations(at, places_.data());
  adapt_batch_size(working_set.size() - std::exchange(size_before_, working_set.size()));
  for (const int place : places_.first(total)) {
    const double excess =
        std::max(at.values[place] - at.upper[place], at.lower[place] - at.values[place]);
    offer(static_cast<unsigned>(place) % static_cast<unsigned>(stride_),
          {place, weights_.empty() ? excess : excess * weights_[place]});
  }
  for (const int output : offering_.first(std::exchange(outputs_offering_, 0))) {
    const Index count = std::exchange(offer_counts_[output], 0);
    for (Index k = count - 1; k >= 0; --k) working_set.enqueue(offers_(output, k).place);
    enqueued_ += count;
  }
  return total;
}

}  // namespace pipg
