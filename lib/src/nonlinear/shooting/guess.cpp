#include "nonlinear/shooting/guess.hpp"

#include <numbers>

#include "nonlinear/model/model.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Of a box's width, or of the size of a lone bound or 1.
constexpr double kMarginOfInput = 0.01;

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
  return just_inside(problem.window.stages.resting_input()[input], stages.data().lower[place],
                     stages.data().upper[place]);
}

bool is_pinned(const ShootingProblem& problem, Index state) {
  const StageProblem& convex = problem.window.stages;
  const Index last = convex.layout.place(state, problem.live() - 1);
  const Index first = convex.layout.place(state, 0);
  const ProblemData& data = convex.data();
  return problem.equations.is_aimed_at[state] || data.diagonal[first] > 0 ||
         data.diagonal[last] > 0 || data.lower[last] != data.lower[first] ||
         data.upper[last] != data.upper[first];
}

// Between 1/2 and 1, and different for each component.
double irregular_share(Index component) {
  return 1 - std::fmod(std::numbers::phi * static_cast<double>(component), 1.0) / 2;
}

}  // namespace

double just_inside(double input, double lower, double upper) {
  const double lone = std::min(std::abs(lower), std::abs(upper));
  const double margin = upper - lower < kInfinity ? kMarginOfInput * (upper - lower)
                        : lone < kInfinity        ? kMarginOfInput * std::max(lone, 1.0)
                                                  : 0;
  return std::clamp(input, lower + margin, upper - margin);
}

void follow_inputs(ShootingProblem& problem, Span z, Follow follow) {
  const Grid plan = problem.sub.by_stage(z);
  const Index nx = problem.equations.nx;
  const auto follows = [&](Index i) {
    return follow == Follow::kAll || problem.equations.is_carried(i) ||
           (follow == Follow::kUnpinned && !is_pinned(problem, i));
  };
  Index first = 0;
  while (first < nx && !follows(first)) ++first;
  for (Index t = 0; first < nx && t < plan.cols(); ++t) {
    const ConstSpan next =
        problem.simulate_stage(z, t, follow == Follow::kAll || t % Pack::kStages == 0);
    for (Index i = first; i < nx; ++i) {
      if (!follows(i)) continue;
      const Index j = problem.sub.stages.layout.place(i, t);
      const double before = t > 0 ? plan(i, t - 1) : problem.window.schedule.x0[i];
      z[j] = std::clamp(std::isfinite(next[i]) ? next[i] : before, problem.lower()[j],
                        problem.upper()[j]);
    }
  }
  problem.sub.form().project_variables(z);
}

void cut_inputs(ShootingProblem& problem, Span z) {
  for (Index j = 0; j < problem.equations.nu; ++j)
    fill(problem.sub.by_stage(z).row(problem.sub.stages.nx + j), 0);
  problem.sub.form().project_variables(z);
}

void write_guess(ShootingProblem& problem, const MpcProblem& given, Span z, Follow follow) {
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
  if (guess.x.empty()) follow_inputs(problem, z, guess.simulates ? Follow::kAll : follow);
}

void perturb(ShootingProblem& problem, const Scales& scales, double share, Span z) {
  const double duration = problem.duration(z);
  for (Index i = 0; i < problem.sub.width(); ++i) {
    const Span values = problem.sub.by_stage(z).row(i);
    for (Index t = 0; t < values.size(); ++t) {
      // An offset, and a wave that no symmetry in time maps to itself.
      const double phase =
          9 * irregular_share(i + 1) * static_cast<double>(t) / static_cast<double>(values.size());
      values[t] += share * (irregular_share(i) + std::sin(phase)) * scales.of_component(i);
    }
  }
  problem.set_duration(duration, z);
  problem.sub.form().project_variables(z);
}

void nudge_singular_variables(ShootingProblem& problem, const Scales& scales, double share,
                              Span z) {
  for (Index i = 0; i < problem.sub.width(); ++i) {
    for (Index t = 0; t < problem.live(); ++t) {
      const Index j = problem.sub.stages.layout.place(i, t);
      const double inwards = z[j] == problem.upper()[j] ? -1 : 1;
      const double step =
          std::max(std::abs(share) * scales.of_component(i), 4 * kEpsilon * std::abs(z[j]));
      if (problem.lacks_derivative(j))
        z[j] += std::copysign(step, inwards * share) * irregular_share(i);
    }
  }
  problem.sub.form().project_variables(z);
}

}  // namespace pipg
