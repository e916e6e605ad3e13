#include "methods/active_set/dual_active_set.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// With more active bounds than this, or rows of more entries, factorising anew is quicker.
constexpr Index kMostActive = 600;
constexpr Index kMostRowEntries = 1'000'000;
// The equilibrated proximal weight for a cost that is not strictly convex.
constexpr double kProximalShare = 1e-7;
constexpr int kMostProximalRounds = 5;
constexpr int kMostRefinements = 2;
// When to hand over to the other methods, and how many constraints to add at once. Empirical, and
// none is critical: they change the time of a solve, and not its test.
constexpr double kWorkBudget = 1.6;  // In solves by other steps.
constexpr double kChangesPerBound = 1.5;
constexpr Index kFirstBatchSize = 2;
constexpr Index kLargestBatchSize = 64;

Index capacity_for(const LeastDistanceProblem::Sizes& sizes) {
  return std::min(
      {sizes.variables + sizes.soft_places, kMostActive, kMostRowEntries / sizes.variables + 1});
}

}  // namespace

DualActiveSet::DualActiveSet(const StandardForm& original, const ScaledProblem& scaled,
                             std::unique_ptr<LeastDistanceProblem> problem)
    : form_(original),
      scaled_(scaled),
      problem_(std::move(problem)),
      sizes_(problem_->sizes()),
      working_set_(*problem_, capacity_for(sizes_), original.workspace()),
      point_(original.make_stacked()),
      sides_(original.arena().array<LeastDistanceProblem::Side>(sizes_.places())),
      worst_(original.arena().uninitialized(sizes_.stride)),
      worst_stage_(original.arena().uninitialized(sizes_.stride)),
      violations_(original.arena().array<Violation>(std::max(sizes_.stages, sizes_.stride))) {}

bool DualActiveSet::needs_equilibration(Monitor& monitor) {
  if (std::exchange(is_stale_, false)) {
    working_set_.clear();
    monitor.count_factorization();
    is_factored_ = problem_->factor({}, 0);
    is_proximal_ = awaits_proximal_ = !is_factored_;
  }
  return is_proximal_;
}

bool DualActiveSet::factor() {
  if (std::exchange(awaits_proximal_, false))
    is_factored_ = problem_->factor(scaled_.metric().variables(), kProximalShare);
  return is_factored_;
}

bool DualActiveSet::fits_budget(Index bounds) const {
  const double foreseen = kChangesPerBound * static_cast<double>(bounds) *
                          working_set_.work_of_a_change(working_set_.size() + bounds / 2);
  return working_set_.work() + foreseen <= kWorkBudget * sizes_.budget;
}

// A guess from interior steps may have every bound a little active, and is then no guess.
bool DualActiveSet::start(ConstSpan center, ConstStacked guess) {
  working_set_.load(center);
  if (guess.empty()) {
    working_set_.clear();
    return true;
  }
  Index count = problem_->list_active(guess, sides_);
  if (count > 2 * capacity_for(sizes_)) count = 0;
  if (!fits_budget(std::max<Index>(count - working_set_.size(), 0))) return false;
  working_set_.warm_start(sides_.first(count));
  return true;
}

void DualActiveSet::enqueue_most_violated(View<Violation> violations) {
  const Index count = std::min(violations.size(), batch_size_);
  std::partial_sort(violations.begin(), violations.begin() + count, violations.end(),
                    [](const Violation& a, const Violation& b) { return a.excess > b.excess; });
  for (Index k = count - 1; k >= 0; --k) working_set_.enqueue(violations[k].place);
  enqueued_ += count;
}

// Each output offers its own most violated bounds, so that outputs need no common scale.
Index DualActiveSet::price_constraints() {
  const LeastDistanceProblem::Values& at = working_set_.values();
  const Index total = form_.kernels().active_set->find_violations(
      {at.value.data(), at.lower.data(), at.upper.data(), sizes_.stages, sizes_.stride},
      worst_.data(), worst_stage_.data());
  if (total == 0) return 0;
  const ConstSpan weights = problem_->output_weights();
  Index count = 0;
  for (Index j = 0; j < sizes_.stride; ++j) {
    if (!(worst_[j] > 0)) continue;
    if (!weights.empty()) {
      violations_[count++] = {j, worst_[j] * weights[j]};
      continue;
    }
    if (batch_size_ < 2) {
      violations_[count++] = {static_cast<Index>(worst_stage_[j]) * sizes_.stride + j, worst_[j]};
    } else {
      for (Index place = j; place < sizes_.places(); place += sizes_.stride) {
        const double excess =
            std::max(at.value[place] - at.upper[place], at.lower[place] - at.value[place]);
        if (excess > 0) violations_[count++] = {place, excess};
      }
    }
    enqueue_most_violated(violations_.first(std::exchange(count, 0)));
  }
  enqueue_most_violated(violations_.first(count));
  return total;
}

// The batch doubles while three quarters of it stay active, and halves otherwise.
void DualActiveSet::adapt_batch_size(Index gained) {
  const Index enqueued = std::exchange(enqueued_, 0);
  if (enqueued == 0) return;
  const bool have_stayed = 4 * gained >= 3 * enqueued;
  batch_size_ =
      std::clamp<Index>(have_stayed ? 2 * batch_size_ : batch_size_ / 2, 1, kLargestBatchSize);
}

bool DualActiveSet::reach_optimum(Monitor& monitor) {
  const auto point = [&] {
    working_set_.write_point(point_);
    return point_;
  };
  batch_size_ = kFirstBatchSize;
  enqueued_ = 0;
  for (int refinements = 0; !monitor.should_stop();) {
    const double work_before = working_set_.work();
    const Index size_before = working_set_.size();
    if (!working_set_.solve_subproblem(kWorkBudget * sizes_.budget)) return false;
    if (working_set_.work() > work_before) working_set_.evaluate();
    adapt_batch_size(working_set_.size() - size_before);
    const Index violations = price_constraints();
    const bool is_optimal =
        violations == 0 && (refinements++ == kMostRefinements || !working_set_.needs_refinement());
    monitor.end_step(kActiveSetStep, working_set_.work() - work_before, is_optimal, point);
    if (is_optimal) return true;
    if (!fits_budget(violations)) return false;
  }
  return false;
}

void DualActiveSet::run(Monitor& monitor, ConstStacked guess) {
  if (monitor.should_stop() || !factor()) return;
  ConstSpan center = guess.empty() ? scaled_.origin() : guess.variables();
  for (int round = 0; round < (is_proximal_ ? kMostProximalRounds : 1); ++round) {
    if (!start(center, guess) || !reach_optimum(monitor) || monitor.should_stop()) return;
    guess = point_;
    center = point_.variables();
  }
}

}  // namespace pipg
