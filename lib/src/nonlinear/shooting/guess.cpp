#include "nonlinear/shooting/guess.hpp"

#include <random>

namespace pipg {
namespace {

// Of a box's width. An expression is often flat or undefined at an input's bound.
constexpr double kMarginOfInput = 0.01;
constexpr double kDisturbance = 0.1;

void write_straight_states(ShootingProblem& problem, Span z) {
  const Grid plan = problem.sub.by_stage(z);
  const Schedule& now = problem.window.schedule;
  for (Index i = 0; i < now.nx; ++i) fill(plan.row(i), now.x0[i]);
  problem.sub.form().project_variables(z);
  for (Index i = 0; i < now.nx; ++i) {
    const double way = plan(i, plan.cols() - 1) - now.x0[i];
    for (Index t = 0; t < plan.cols(); ++t) {
      const double share = static_cast<double>(t + 1) / static_cast<double>(now.live());
      plan(i, t) = now.x0[i] + std::min(share, 1.0) * way;
    }
  }
}

double resting_input(const ShootingProblem& problem, Index input, Index t) {
  const StageProblem& stages = problem.sub.stages;
  const Index place = stages.layout.place(stages.nx + input, t);
  const double lower = stages.data().lower[place];
  const double upper = stages.data().upper[place];
  const double margin = upper - lower < kInfinity ? kMarginOfInput * (upper - lower) : 0;
  return std::clamp(problem.window.stages.resting_input()[input], lower + margin, upper - margin);
}

}  // namespace

double guess_duration(const FreeDuration& duration) {
  const auto& [lower, upper, guess] = duration;
  if (guess) return *guess;
  if (upper == kInfinity) return lower > 0 ? 2 * lower : 1;
  return lower > 0 ? std::sqrt(lower * upper) : upper / 2;
}

void write_guess(ShootingProblem& problem, const MpcProblem& given, Span z) {
  const Grid plan = problem.sub.by_stage(z);
  const Guess& guess = given.guess;
  const Index nx = problem.equations.nx;
  fill(z, 0);
  if (guess.x.empty()) write_straight_states(problem, z);
  for (Index t = 0; t < plan.cols(); ++t) {
    const Index entry = t + (given.shrinking_horizon ? problem.window.schedule.sample : 0);
    for (Index i = 0; !guess.x.empty() && i < nx; ++i) plan(i, t) = guess.x.at(entry)[i];
    for (Index j = 0; j < problem.equations.nu; ++j) {
      plan(problem.sub.stages.nx + j, t) =
          guess.u.empty() ? resting_input(problem, j, t) : guess.u.at(entry)[j];
    }
  }
  if (given.duration) problem.set_duration(guess_duration(*given.duration), z);
  problem.sub.form().project_variables(z);
}

void disturb(ShootingProblem& problem, const Scales& scales, int seed, Span z) {
  std::minstd_rand random(seed);
  random.discard(3);  // The first draws of small seeds are all near 0.
  const Grid plan = problem.sub.by_stage(z);
  const double duration = problem.duration(z);
  for (Index i = 0; i < problem.sub.width(); ++i) {
    const double share = 2 * static_cast<double>(random()) / std::minstd_rand::max() - 1;
    for (double& entry : plan.row(i)) entry += kDisturbance * share * scales.of_component(i);
  }
  problem.set_duration(duration, z);
  problem.sub.form().project_variables(z);
}

}  // namespace pipg
