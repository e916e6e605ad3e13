#include "nonlinear/methods/rounds.hpp"

namespace pipg {
namespace {

// As IPOPT's.
constexpr std::int64_t kMostRounds = 3000;
// A subproblem that needs more steps than this is as good as infeasible.
constexpr std::int64_t kMostPipgSteps = 10'000;
constexpr std::int64_t kMostFlatSteps = 300;
constexpr std::int64_t kMostCurvedSteps = 60;
// A step need not be exact: one with such residuals still leads the right way.
constexpr double kUsefulResidual = 1e-2;

}  // namespace

void Rounds::begin(const Settings& settings, std::int64_t most_rounds, Result& result) {
  deadline_ = {settings.time_limit, settings.interrupt};
  settings_ = &settings;
  result_ = &result;
  most_rounds_ = most_rounds > 0 ? most_rounds : kMostRounds;
  static_cast<Quality&>(result) = {};
  result.iterations = result.factorizations = result.rounds = 0;
  result.steps = {};
}

Ending Rounds::find_limit() const {
  if (deadline_.is_interrupted()) return termination::interrupted();
  if (deadline_.has_passed())
    return termination::time_limit(deadline_.clock.seconds(), deadline_.seconds);
  if (result_->iterations >= settings_->max_iterations)
    return termination::iteration_limit(settings_->max_iterations);
  if (result_->rounds >= most_rounds_) return termination::round_limit(most_rounds_);
  return std::nullopt;
}

bool Rounds::report(const char* step) const {
  return !settings_->callback ||
         settings_->callback({*result_, result_->iterations, result_->factorizations, step});
}

Ending Rounds::end_round(const char* step) {
  ++result_->rounds;
  return report(step) ? find_limit() : termination::stopped_by_callback();
}

const Settings& Rounds::settings_for_subproblem(double tol, bool has_curved_sets) {
  const std::int64_t most = settings_->method == Method::kPipg ? kMostPipgSteps
                            : has_curved_sets                  ? kMostCurvedSteps
                                                               : kMostFlatSteps;
  inner_settings_.method = settings_->method;
  inner_settings_.threads = settings_->threads;
  inner_settings_.interrupt = settings_->interrupt;
  inner_settings_.tol = tol;
  inner_settings_.max_iterations = std::min(most, settings_->max_iterations - result_->iterations);
  inner_settings_.time_limit = deadline_.seconds < kInfinity
                                   ? std::max(deadline_.seconds - deadline_.clock.seconds(), 0.0)
                                   : kInfinity;
  return inner_settings_;
}

bool Rounds::count(const Result& subproblem) {
  result_->iterations += std::max<std::int64_t>(subproblem.iterations, 1);
  result_->factorizations += subproblem.factorizations;
  for (const StepKind kind : {kActiveSetStep, kNewtonStep, kInteriorStep, kPipgStep})
    result_->steps.*kind.count += subproblem.steps.*kind.count;
  // Where a subproblem has no solution, PIPG heads for its least violation.
  if (settings_->method == Method::kPipg && subproblem.status == Status::kIterationLimit)
    return true;
  return subproblem.status != Status::kPrimalInfeasible &&
         subproblem.status != Status::kDualInfeasible &&
         std::max(subproblem.primal_residual, subproblem.dual_residual) <= kUsefulResidual;
}

}  // namespace pipg
