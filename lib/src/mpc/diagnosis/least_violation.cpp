#include "mpc/diagnosis/least_violation.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Three digits finer than the default tolerance, so that an excess of that size stands out.
constexpr double kPlanTolerance = 1e-9;
// A solve that stalls is still good for the four digits that a sentence shows.
constexpr double kUsablePlanError = 1e-5;
// A tenth of the default: only first-order steps get this far, and they gain little after it.
constexpr std::int64_t kMostPlanIterations = 100'000;

// A small enough weight leaves the least sum of excesses as it is, and the largest such weight
// settles ties to the most digits. The last leaves them three.
constexpr std::array kTieWeights{1e-2, 1e-4, 1e-6};
// What a tie may add to that sum: ten times the error of a solve.
constexpr double kTieSlack = 10 * kPlanTolerance;

// Sparing a limit, that is keeping it unviolated, may double the sum of excesses, which is within
// what their scales can claim. The price is far above that ratio, so that it acts as a ban. Each
// try takes a solve.
constexpr double kMostSparingGrowth = 2;
constexpr double kSparingPrice = 100;
constexpr int kMostSparingTries = 4;

// An excess is reported from the default tolerance on, or from this share of the largest if less.
constexpr double kReportedExcess = 1e-6;
constexpr double kReportedShare = 1e-2;

Links link_plan(const StageProblem& relaxed, Arena& arena) {
  const Index width = relaxed.nx + relaxed.nu;
  const View<int> places = arena.array<int>(width * relaxed.layout.horizon);
  for (Index k = 0; k < places.size(); ++k)
    places[k] = static_cast<int>(relaxed.layout.place(k % width, k / width));
  return {places, {}};
}

StageOperators& updated(StageOperators& operators) {
  operators.update();
  return operators;
}

}  // namespace

LeastViolation::LeastViolation(const MpcWindow& window, const FailedSample& sample)
    : workspace_(window.workspace.kernels),
      problem_(window, sample, workspace_.arena),
      scales_(problem_, workspace_.arena),
      relaxed_(problem_, scales_, workspace_),
      operators_(relaxed_.stages(), workspace_),
      links_(link_plan(relaxed_.stages(), workspace_.arena)),
      engine_(relaxed_.stages().data(), updated(operators_), links_, workspace_, {}),
      zeros_(Vector::Zero(links_.variables.size())) {
  Arena& arena = workspace_.arena;
  for (Grid* plan : {&trial_, &plan_})
    *plan = arena.zero_grid(window.stages.layout.horizon, problem_.width);
  admitted_ = arena.zero_grid(plan_.rows(), window.stages.nu);
  normal_ = arena.zeros(problem_.width);
  point_ = arena.zeros(problem_.width);
  for (Span* by_row : {&prices_, &trial_sums_, &plan_sums_, &untried_sums_})
    *by_row = arena.zeros(problem_.list.rows());
  arena.keep_promises();
}

// Each solve starts at the origin, so that the plan does not depend on earlier samples.
bool LeastViolation::solve(double cost_weight) {
  relaxed_.write_cost(prices_, cost_weight);
  operators_.update();
  engine_.forget_scaling();
  engine_.set_start(zeros_, Vector());
  const Result& result = engine_.solve();
  for (Index t = 0; t < trial_.rows(); ++t) {
    for (Index i = 0; i < trial_.cols(); ++i)
      trial_(t, i) = scales_.sizes()[i] * result.z[t * trial_.cols() + i];
  }
  return std::max({result.primal_residual, result.dual_residual, result.gap}) <= kUsablePlanError;
}

// Under limits that stay the same, only the first change can contradict the input set.
bool LeastViolation::find_first_input() {
  const StageProblem& stages = problem_.stages;
  admitted_stages_ = 1;
  fill(admitted_.row(0), 0);
  bool may_rest = true;
  for (Index j = 0; stages.has_rate_rows && j < stages.nu; ++j) {
    const Range range = problem_.rate_bounds(j, 0);
    may_rest = may_rest && range.lower <= 0 && range.upper >= 0;
  }
  if (may_rest) return true;
  relaxed_.write_first_change();
  if (!solve(0)) return false;
  copy(trial_.row(0).from(stages.nx), admitted_.row(0));
  return true;
}

// Each input goes as near to its set as the rate limit allows, and then the rest of the way.
// Returns whether that passes a rate limit.
bool LeastViolation::admit_later_inputs() {
  bool is_passed = false;
  for (Index t = 1; problem_.stages.has_rate_rows && t < admitted_.rows(); ++t) {
    const Span input = admitted_.row(t);
    const Span allowed = point_.first(input.size());
    copy(admitted_.row(t - 1), input);
    problem_.project_input(t, input);
    for (Index j = 0; j < input.size(); ++j) {
      const Range range = problem_.rate_bounds(j, t);
      const double before = admitted_(t - 1, j);
      allowed[j] = input[j] = std::clamp(input[j], before + range.lower, before + range.upper);
    }
    problem_.project_input(t, input);
    for (Index j = 0; j < input.size(); ++j) {
      const double size = scales_.sizes()[problem_.stages.nx + j];
      is_passed = is_passed || std::abs(input[j] - allowed[j]) > kPlanTolerance * size;
    }
  }
  if (is_passed) admitted_stages_ = admitted_.rows();
  return is_passed;
}

bool LeastViolation::find(const Settings& settings) {
  engine_.set_settings({.tol = kPlanTolerance,
                        .max_iterations = kMostPlanIterations,
                        .time_limit = settings.time_limit,
                        .threads = settings.threads,
                        .interrupt = settings.interrupt});
  problem_.update();
  scales_.update();
  fill(prices_, 1);
  if (!find_first_input()) return false;
  // A mode that the inputs cannot hold may grow until no solve has the digits for it.
  const Index horizon = plan_.rows();
  if (find_over(horizon) || (admit_later_inputs() && find_over(horizon))) return true;
  if (scales_.well_conditioned_stages() == horizon || !find_over(scales_.well_conditioned_stages()))
    return false;
  roll_out_unseen();
  return true;
}

void LeastViolation::roll_out_unseen() {
  const Index nx = problem_.stages.nx;
  for (Index t = seen_stages_; t < plan_.rows(); ++t) {
    const ConstGrid plant = problem_.stages.plant().at(t);
    copy(plan_.row(t), point_);
    copy(plan_.row(t - 1).first(nx), point_.first(nx));
    for (Index i = 0; i < nx; ++i) plan_(t, i) = dot(plant.row(i), point_) + problem_.drift(i, t);
  }
}

bool LeastViolation::find_over(Index seen_stages) {
  seen_stages_ = seen_stages;
  relaxed_.write_limits(admitted_.block(0, 0, admitted_stages_, admitted_.cols()), seen_stages);
  if (!solve_and_break_ties()) return false;
  if (spare_limits()) solve_and_break_ties();
  return true;
}

// Tries the least passed rows first. Returns whether the plan has changed.
bool LeastViolation::spare_limits() {
  const double most = kMostSparingGrowth * violation_of(plan_, plan_sums_).sum;
  copy(plan_sums_, untried_sums_);
  const auto is_passed = [](double sum) { return sum > 0; };
  const auto is_less = [](double a, double b) { return a > 0 && (a < b || b == 0); };
  bool has_changed = false;
  for (int tries = 0; tries < kMostSparingTries; ++tries) {
    const Index row = std::min_element(untried_sums_.begin(), untried_sums_.end(), is_less) -
                      untried_sums_.begin();
    if (std::exchange(untried_sums_[row], 0) == 0 ||
        std::count_if(plan_sums_.begin(), plan_sums_.end(), is_passed) < 2)
      break;
    has_changed = (is_passed(plan_sums_[row]) && try_to_spare(row, most)) || has_changed;
  }
  for (Index k = 0; k < prices_.size(); ++k)
    prices_[k] = has_changed && !is_passed(plan_sums_[k]) ? kSparingPrice : 1;
  return has_changed;
}

bool LeastViolation::try_to_spare(Index row, double most) {
  for (Index k = 0; k < prices_.size(); ++k)
    prices_[k] = k == row || plan_sums_[k] == 0 ? kSparingPrice : 1;
  if (!solve(0) || violation_of(trial_, trial_sums_).sum > most) return false;
  for (Index k = 0; k < prices_.size(); ++k) {
    if (prices_[k] > 1 && trial_sums_[k] > 0) return false;
  }
  accept_trial();
  return true;
}

// Finds the least priced sum, and then the cheapest plan that has it.
bool LeastViolation::solve_and_break_ties() {
  const bool knows_least = solve(0);
  if (!knows_least && scales_.well_conditioned_stages() < seen_stages_) return false;
  bool has_plan = knows_least;
  if (has_plan) accept_trial();
  const double least = knows_least ? violation_of(plan_, plan_sums_).priced_sum : kInfinity;
  for (const double weight : kTieWeights) {
    if (scales_.cost() == 0) break;
    if (!solve(weight) ||
        violation_of(trial_, trial_sums_).priced_sum > least + kTieSlack * (1 + least))
      continue;
    accept_trial();
    has_plan = true;
    if (knows_least) break;
  }
  return has_plan;
}

void LeastViolation::accept_trial() {
  std::swap(plan_, trial_);
  least_reported_ = std::clamp(kReportedShare * violation_of(plan_, plan_sums_).largest, kTieSlack,
                               kReportedExcess);
}

// Leaves the row in normal_, and what it multiplies in point_.
Excess LeastViolation::measure(ConstGrid plan, const Limit& limit, Index row, Index t) const {
  const Index nx = problem_.stages.nx;
  copy(plan.row(t), point_);
  if (limit.on_inputs && t == 0) fill(point_.first(nx), 0);
  if (limit.on_inputs && t > 0) copy(plan.row(t - 1).first(nx), point_.first(nx));
  const Range range = problem_.read_row(limit, row, t, normal_);
  if (limit.is_set()) return {problem_.distance(limit, t, point_), 0};
  if (limit.kind == Limit::Kind::kRate && t > 0) add_scaled(-1, plan.row(t - 1), point_);
  const double value = dot(normal_, point_);
  return {std::max(range.lower - value, 0.0), std::max(value - range.upper, 0.0)};
}

LeastViolation::Violation LeastViolation::violation_of(ConstGrid plan, Span by_row) const {
  Violation violation;
  fill(by_row, 0);
  for (const Limit& limit : problem_.limits()) {
    for (Index row = 0; limit.role == Limit::Role::kPassable && row < limit.rows; ++row) {
      const Index k = limit.first_row + row;
      const double unit = scales_.unit(limit, row);
      const Index end = unit > 0 ? std::min(limit.stages.end, seen_stages_) : 0;
      for (Index t = limit.stages.begin; t < end; ++t) {
        const auto [below, above] = measure(plan, limit, row, t);
        const double share = (below + above) / unit;
        violation.largest = std::max(violation.largest, share);
        if (limit.kind == Limit::Kind::kRate) continue;
        violation.sum += share;
        violation.priced_sum += prices_[k] * share;
        if (share > kReportedExcess) by_row[k] += share;
      }
    }
  }
  return violation;
}

Excess LeastViolation::excess(const Limit& limit, Index row, Index t) const {
  const auto [below, above] = measure(plan_, limit, row, t);
  double terms = 0;
  for (Index i = 0; i < problem_.width; ++i) terms += std::abs(normal_[i] * point_[i]);
  const double least = least_reported_ * scales_.unit(limit, row) + kPlanTolerance * terms;
  return {below > least ? below : 0, above > least ? above : 0};
}

}  // namespace pipg
