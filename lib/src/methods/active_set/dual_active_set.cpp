#include "methods/active_set/dual_active_set.hpp"

namespace pipg {
namespace {

// With more active bounds than this, or rows of more entries, factorising anew is quicker.
constexpr Index kMostActive = 600;
constexpr Index kMostRowEntries = 1'000'000;
// The equilibrated proximal weight for a cost that is not strictly convex.
constexpr double kProximalShare = 1e-7;
constexpr int kMostRefinements = 2;
// A factor that needs refinement after so many removals for each of its rows is made afresh.
constexpr Index kRemovalsPerRow = 8;
// When to hand over to the other methods. Empirical, and neither is critical: they change the time
// of a solve, and not its test.
constexpr double kWorkBudget = 1.6;  // In solves by other steps.
constexpr double kChangesPerBound = 1.5;

Index capacity_for(const LeastDistanceProblem::Sizes& sizes) {
  return std::min(
      {sizes.variables + sizes.soft_places, kMostActive, kMostRowEntries / sizes.variables + 1});
}

}  // namespace

DualActiveSet::DualActiveSet(Owned<LeastDistanceProblem> problem, Workspace& workspace)
    : problem_(std::move(problem)),
      sizes_(problem_->sizes()),
      working_set_(*problem_, capacity_for(sizes_), workspace),
      pricing_(*problem_, sizes_, workspace),
      sides_(workspace.arena.array<LeastDistanceProblem::Side>(sizes_.places())) {}

bool DualActiveSet::factor(ConstSpan metric) {
  working_set_.forget_rows();
  can_resume_ = false;
  return problem_->factor(metric, kProximalShare);
}

bool DualActiveSet::fits_budget(Index bounds) const {
  const double foreseen = kChangesPerBound * static_cast<double>(bounds) *
                          working_set_.work_of_a_change(working_set_.size() + bounds / 2);
  return working_set_.work() + foreseen <= kWorkBudget * sizes_.budget;
}

void DualActiveSet::begin(ConstSpan center) {
  working_set_.load(center);
  pricing_.restart();
  violations_ = refinements_ = 0;
  is_first_step_ = true;
  can_resume_ = false;
}

void DualActiveSet::start_cold(ConstSpan center) {
  begin(center);
  working_set_.clear();
}

// A guess from interior steps may have every bound a little active, and is then no guess.
bool DualActiveSet::start_at(ConstStacked guess) {
  if (needs_refactorization_) working_set_.clear();
  begin(guess.variables());
  Index count = problem_->list_active(guess, sides_);
  if (count > 2 * capacity_for(sizes_)) count = 0;
  if (!fits_budget(std::max<Index>(count - working_set_.size(), 0))) return false;
  working_set_.warm_start(sides_.first(count));
  return true;
}

void DualActiveSet::resume(Index stages) {
  begin({});
  working_set_.resume(stages * sizes_.stride, sides_);
}

std::optional<DualActiveSet::Step> DualActiveSet::step() {
  if (violations_ > 0 && !fits_budget(violations_)) return std::nullopt;
  const double work_before = working_set_.work();
  if (!working_set_.solve_subproblem(kWorkBudget * sizes_.budget)) return std::nullopt;
  if (working_set_.work() > work_before) working_set_.evaluate();
  violations_ = pricing_.price(working_set_);
  const bool is_optimal =
      violations_ == 0 && (refinements_++ == kMostRefinements || !working_set_.needs_refinement());
  if (std::exchange(is_first_step_, false) && is_optimal) working_set_.cache_column();
  needs_refactorization_ =
      refinements_ > 1 && working_set_.removals() > kRemovalsPerRow * working_set_.size();
  can_resume_ = is_optimal && !needs_refactorization_;
  return Step{working_set_.work() - work_before, is_optimal};
}

}  // namespace pipg
