#include "codegen/nominal_loop.hpp"

#include <random>

#include "mpc/transcription/window.hpp"
#include "pipg/closed_loop.hpp"
#include "sets/description.hpp"
#include "support/numeric.hpp"

namespace pipg::codegen {
namespace {

constexpr Index kNominalSteps = 25;
constexpr Index kJumps = 50;
// In ranges from x0: how far a jump goes where a state has no bound, and at the most.
constexpr double kFreeReach = 3;
constexpr double kMostReach = 100;
// What has hardly moved still gets this share of the typical move.
constexpr double kLeastRangeShare = 1e-2;
// Moves below this share of x0 are within ten times the nominal loop's tolerance, and so are none.
constexpr double kNegligibleMove = 1e-7;
// A loop runs away if its plans grow by this factor at every sample up to the last, and by that
// factor in all. Ranges from there would make the runtime's tolerances void near x0.
constexpr double kRunawayRate = 1.1;
constexpr double kRunawayGrowth = 30;

// How far the plan takes each state from x0, and each input from 0.
Vector extents_of(const MpcProblem& problem, const Vector& plan, Index nu) {
  const Index nx = problem.x0.size();
  const auto states = plan.head(problem.horizon * nx).reshaped(nx, problem.horizon);
  const auto inputs =
      plan.segment(states.size(), problem.horizon * nu).reshaped(nu, problem.horizon);
  Vector extents(nx + nu);
  extents << (states.colwise() - problem.x0).cwiseAbs().rowwise().maxCoeff(),
      inputs.cwiseAbs().rowwise().maxCoeff();
  return extents;
}

// How many of the plans came before the loop ran away.
Index count_typical(const std::vector<Vector>& extents) {
  const Index last = std::ssize(extents) - 1;
  Index count = last + 1;
  for (Index i = 0; last > 0 && i < extents[0].size(); ++i) {
    Index k = last;
    while (k > 0 && extents[k - 1][i] > 0 && extents[k][i] > kRunawayRate * extents[k - 1][i]) --k;
    if (extents[last][i] > kRunawayGrowth * extents[k][i]) count = std::min(count, k + 1);
  }
  return count;
}

Vector ranges_from(const MpcProblem& problem, const Vector& extents) {
  MpcWindow window(problem);
  const StandardForm form = window.form();
  const Stacked metric = form.make_stacked();
  window.operators.equilibrate(form, ScalingEffort::kThorough, metric);
  const auto place = [&](Index i) { return window.stages.layout.place(i, 0); };
  const auto unit = [&](Index i) { return std::sqrt(metric[place(i)]); };
  const auto width = [&](Index i) {
    const double own = form.upper[place(i)] - form.lower[place(i)];
    return own > 0 ? own : kInfinity;
  };
  double length = 0;
  double narrowest = kInfinity;
  for (Index i = 0; i < extents.size(); ++i) {
    length = std::max(length, kLeastRangeShare * extents[i] / unit(i));
    narrowest = std::min(narrowest, width(i) / unit(i));
  }
  double start = 0;
  for (Index i = 0; i < problem.x0.size(); ++i)
    start = std::max(start, std::abs(problem.x0[i]) / unit(i));
  if (length <= kLeastRangeShare * kNegligibleMove * start)
    length = narrowest < 1e10 ? narrowest : 1;
  Vector ranges(extents.size());
  for (Index i = 0; i < extents.size(); ++i)
    ranges[i] = std::min(std::max(extents[i], length * unit(i)), width(i));
  return ranges;
}

// Draws states evenly from the bounds of the state set, and moves them into its balls and cones.
class ScatteredStates {
 public:
  ScatteredStates(const MpcProblem& problem, const Vector& ranges)
      : x0_(problem.x0),
        ranges_(ranges),
        set_(problem.constraints.state_set_by_stage.empty()
                 ? problem.constraints.state_set
                 : problem.constraints.state_set_by_stage.at(0),
             x0_.size()) {}

  Vector next() {
    Vector x(x0_.size());
    for (Index i = 0; i < x.size(); ++i) {
      const double lower = end_of(i, set_.lower[i], -1);
      x[i] = lower + share() * (end_of(i, set_.upper[i], 1) - lower);
    }
    const Vector inside = set_(x);
    return inside == x ? x : Vector(x0_ + std::sqrt(share()) * (inside - x0_));
  }

 private:
  double end_of(Index i, double bound, double side) const {
    if (!std::isfinite(as_bound(bound))) return x0_[i] + side * kFreeReach * ranges_[i];
    return std::clamp(bound, x0_[i] - kMostReach * ranges_[i], x0_[i] + kMostReach * ranges_[i]);
  }
  // The standard fixes the engine's numbers, but not a distribution's.
  double share() { return std::ldexp(static_cast<double>(engine_()), -32); }

  const Vector& x0_;
  const Vector& ranges_;
  Projector set_;
  std::mt19937 engine_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the trial must repeat.
};

}  // namespace

NominalLoop::NominalLoop(const MpcProblem& problem) {
  const Index nx = problem.x0.size();
  const Index nu = problem.cost.R.at(0).rows();
  const Plant plant = plant_of(problem);
  MpcProblem unending = problem;
  if (problem.on_infeasible == OnInfeasible::kStop) unending.on_infeasible = OnInfeasible::kHold;
  MpcSolver solver(std::move(unending), {.tol = 1e-8, .max_iterations = 20'000});
  const auto step_from = [&](const Vector& x) -> const Result& {
    const Vector seen = problem.estimator ? Vector(problem.estimator->C.lazyProduct(x)) : x;
    const Result& result = solver.step(seen);
    steps.push_back({seen, solver.input(), result.status});
    return result;
  };
  std::vector<Vector> plans;
  Vector x = problem.x0;
  for (Index k = 0; k < kNominalSteps && x.allFinite() && !solver.has_ended(); ++k) {
    const Result& result = step_from(x);
    if (result.status == Status::kSolved) plans.push_back(extents_of(problem, result.z, nu));
    x = plant(k, x, solver.input());
  }
  plans.resize(count_typical(plans));
  Vector extents = Vector::Zero(nx + nu);
  for (const Vector& plan : plans) extents = extents.cwiseMax(plan);
  ranges = ranges_from(problem, extents);
  loop_steps = std::ssize(steps);
  ScatteredStates scattered(problem, ranges);
  for (Index k = 0; k < kJumps && x.allFinite() && !solver.has_ended(); ++k)
    step_from(scattered.next());
}

}  // namespace pipg::codegen
