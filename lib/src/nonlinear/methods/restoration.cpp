#include "nonlinear/methods/restoration.hpp"

#include "nonlinear/shooting/guess.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kFirstDamping = 1e-2;
constexpr double kLeastDamping = 1e-6;
constexpr double kMostDamping = 1e12;
constexpr double kSubproblemTolerance = 1e-4;
// Of the squares: a tenth of the violation.
constexpr double kRestoredShare = 0.01;
constexpr double kSimulatedShare = 0.1;
// So many steps in a row that gain less than this share have found a least violation.
constexpr double kSlowGain = 1e-3;
constexpr int kMostSlowSteps = 4;
constexpr int kMostRestorationSteps = 80;
constexpr int kMostPerturbations = 2;
constexpr double kFirstPerturbation = 0.1;  // In scales.
constexpr double kShortestShareOfStep = 1e-3;
constexpr double kSufficientGain = 0.05;  // Of what the linearisation foresees.

Subproblem::Additions elastic_additions(const ShootingProblem& problem) {
  const View<const RowGroup> groups = problem.sub.stages.groups();
  Subproblem::Additions additions{0, problem.equations.nx, {groups.begin(), groups.end()}};
  for (Index k = problem.window.stages.groups().size(); k < groups.size(); ++k)
    additions.groups[k].is_soft = true;
  return additions;
}

}  // namespace

Restoration::Restoration(Iterate& iterate, const Settings& settings)
    : iterate_(iterate),
      problem_(iterate.problem),
      elastic_(problem_.sub.stages, elastic_additions(problem_), settings),
      point_(elastic_.make_stacked()),
      lower_(elastic_.make_stacked()),
      upper_(elastic_.make_stacked()),
      damping_(kFirstDamping) {
  Arena& arena = elastic_.workspace.arena;
  copy(elastic_.stages.data().lower, lower_);
  copy(elastic_.stages.data().upper, upper_);
  for (Span* vector : {&weights_, &diagonal_, &linear_})
    *vector = arena.zeros(elastic_.stages.data().n);
  step_ = arena.zeros(problem_.sub.stages.data().n);
  arena.keep_promises();
}

// A step of a whole scale can mend a defect of one such step over the horizon at each stage.
void Restoration::write_cost() {
  const StageProblem& hard = problem_.sub.stages;
  const Scales& scales = iterate_.scales;
  const auto horizon = static_cast<double>(hard.layout.horizon);
  const Grid weights = elastic_.by_stage(weights_);
  for (Index i = 0; i < problem_.equations.nx; ++i)
    fill(weights.row(problem_.sub.width() + i), 1 / square(scales.of_row(i)));
  for (Index k = 0; const RowGroup& given : hard.groups()) {
    const RowGroup& own = elastic_.stages.groups()[k++];
    for (Index i = 0; own.is_soft && !given.is_soft && i < own.rows; ++i) {
      fill(weights.row(own.first_extra + i), 1 / square(scales.of_row(given.first_row + i)));
      fill(elastic_.by_stage(upper_).row(own.first_extra + i), kInfinity);
    }
  }
  for (Index i = 0; i < hard.components(); ++i)
    fill(elastic_.by_stage(step_).row(i), damping_ / square(horizon * scales.of_component(i)));
  copy(weights_, diagonal_);
  elastic_.copy_in(step_, diagonal_);
  for (Index j = 0; j < linear_.size(); ++j) linear_[j] = -diagonal_[j] * point_[j];
  elastic_.stages.set_all_curvatures(diagonal_);
  elastic_.stages.set_all_linear_costs(linear_);
  elastic_.stages.set_constant(-dot(linear_, point_.variables()) / 2);
}

// A shorter duration shrinks every defect, though it seldom leads to a solution.
const Result& Restoration::solve_subproblem() {
  const ConstSpan z = iterate_.point.variables();
  problem_.write_linearized_bounds(iterate_.at_point);
  elastic_.copy_limits(lower_, upper_);
  elastic_.copy_dynamics(elastic_.stages.layout.all());
  elastic_.copy_in(z, point_);
  write_cost();
  if (problem_.equations.has_free_duration)
    elastic_.by_stage(lower_)(problem_.sub.width() - 1, 0) = problem_.duration(z);
  elastic_.stages.set_all_bounds(lower_, upper_);
  return elastic_.solve(point_,
                        iterate_.rounds.settings_for_subproblem(kSubproblemTolerance,
                                                                !elastic_.stages.sets().empty()),
                        false);
}

Restoration::Step Restoration::take_step(bool is_full) {
  if (is_full) damping_ = kFirstDamping;
  const Result& subproblem = solve_subproblem();
  if (!iterate_.rounds.count(subproblem)) {
    damping_ *= 100;
    return subproblem.status == Status::kPrimalInfeasible ? Step::kInfeasible : Step::kFails;
  }
  const ConstSpan solution = elastic_.solution().variables();
  elastic_.copy_out(solution, step_);
  add_scaled(-1, iterate_.point.variables(), step_);
  const double before = iterate_.violation.squares;
  double foreseen = before;
  for (Index j = 0; j < solution.size(); ++j) foreseen -= weights_[j] * square(solution[j]);
  const auto gain = [&] { return before - iterate_.trial_violation.squares; };
  // Convex rows cannot give way, so the step that first meets them is taken whatever else it does.
  const bool is_forced = is_full || foreseen < -kRestoredShare * before;
  double share = 1;
  while (share >= kShortestShareOfStep &&
         !(iterate_.try_step(share, step_) &&
           (is_forced || gain() >= kSufficientGain * share * foreseen)))
    share /= 2;
  const bool has_stepped = share >= kShortestShareOfStep;
  const bool is_slow = !has_stepped || (!is_forced && gain() < kSlowGain * before);
  damping_ *= share < 1 ? 1.5 / share : gain() > foreseen / 2 ? 0.3 : 1;
  damping_ = std::clamp(damping_, kLeastDamping, kMostDamping);
  if (has_stepped) {
    iterate_.travel += share * iterate_.scales.length_of(step_);
    iterate_.accept_trial();
  }
  return is_slow ? Step::kSlow : Step::kGains;
}

bool Restoration::simulate(double earlier_squares) {
  const double goal = kSimulatedShare * std::min(iterate_.violation.squares, earlier_squares);
  copy(iterate_.point.variables(), iterate_.trial);
  follow_inputs(problem_, iterate_.trial, Follow::kAll);
  if (!iterate_.evaluate_trial() || !(iterate_.trial_violation.squares < goal)) return false;
  iterate_.accept_trial();
  fill(iterate_.point.rows(), 0);
  iterate_.refine_integration(Iterate::kRoughAccuracy);
  return true;
}

// Gauss-Newton steps cannot tell a least violation from a saddle, but lead away from one once off
// it.
bool Restoration::perturb_iterate(int count) {
  copy(iterate_.point.variables(), iterate_.trial);
  perturb(problem_, iterate_.scales, count == 1 ? kFirstPerturbation : -3 * kFirstPerturbation,
          iterate_.trial);
  if (!iterate_.evaluate_trial()) return false;
  iterate_.accept_trial();
  damping_ = kFirstDamping;
  return true;
}

Ending Restoration::restore(double earlier_squares) {
  const double tol = iterate_.rounds.tol();
  fill(iterate_.point.rows(), 0);
  damping_ = kFirstDamping;
  if (iterate_.try_step(0, step_)) iterate_.accept_trial();  // Onto the sets.
  const double goal = kRestoredShare * std::min(iterate_.violation.squares, earlier_squares);
  for (int steps = 0, slow_steps = 0, perturbations = 0;; ++steps) {
    if (slow_steps == kMostSlowSteps) {
      if (!leaves_saddles || perturbations == kMostPerturbations ||
          !perturb_iterate(++perturbations))
        break;
      slow_steps = steps = 0;
    }
    if (steps == kMostRestorationSteps) return termination::failed("the restoration only creeps");
    if (iterate_.travel > 1) iterate_.refine_integration(Iterate::kRoughAccuracy);
    if (!iterate_.linearize(Curvature::kNone))
      return termination::failed("an expression or its derivative is not finite at the iterate");
    const Step step = take_step();
    if (const Ending limit = iterate_.rounds.end_round("restoration")) return limit;
    if (step == Step::kInfeasible) break;
    if (step == Step::kFails && damping_ > kMostDamping)
      return termination::failed(
          "the subproblems of the restoration fail, however they are damped");
    if (step == Step::kFails) continue;
    if (iterate_.violation.squares <= goal || iterate_.violation.worst <= tol) return std::nullopt;
    slow_steps = step == Step::kSlow ? slow_steps + 1 : 0;
  }
  return termination::locally_infeasible(iterate_.violation.worst, tol);
}

}  // namespace pipg
