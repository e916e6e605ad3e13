#include <sstream>

#include "mpc/linear_systems/detectability.hpp"
#include "mpc/linear_systems/discretize.hpp"
#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/check.hpp"
#include "sets/description.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

// Entries of H this far apart leave few digits for the small ones.
constexpr double kWideRange = 1e10;
// A share of a value's own size: what rounding in a projection, or in a file's digits, can move it.
constexpr double kStartRounding = 1e-12;
// Rounding splits a triple integrator's modes by the cube root of epsilon, which is less than this.
constexpr double kClearGrowth = 1e-4;

MpcProblem checked_copy(MpcProblem problem) {
  validate(problem);
  return problem;
}

// Only entries that share a unit are compared with each other.
bool lies_in_block(const SetBlock& block, const Vector& point) {
  if (const auto* half = std::get_if<Halfspace>(&block)) {
    const double height = half->normal.dot(point);
    const double slack = kStartRounding * half->normal.cwiseProduct(point).lpNorm<1>();
    return height >= half->lower - slack && height <= half->upper + slack;
  }
  const Projector project({block}, point.size());
  const Vector move = project(point) - point;
  if (!project.parts.empty()) return norm(move) <= kStartRounding * norm(point);
  return (move.array().abs() <= kStartRounding * point.array().abs()).all();
}

bool lies_in(const Set& set, const Vector& point) {
  Index start = 0;
  return std::all_of(set.begin(), set.end(), [&](const SetBlock& block) {
    const Index dim = dimension(block);
    return lies_in_block(block, point.segment(std::exchange(start, start + dim), dim));
  });
}

Matrix weight_on_states(const MpcCost& cost, const Matrix& weight) {
  if (cost.C.size() == 0 || weight.rows() != cost.C.rows()) return weight;
  return cost.C.transpose().lazyProduct(Matrix(weight.lazyProduct(cost.C)));
}

// `lqr` promises to settle every mode. Without it a drifting state that costs nothing is common, so
// only growth is worth a word.
bool cost_misses_mode(const MpcProblem& problem, Index stage) {
  const MpcCost& cost = problem.cost;
  const Dynamics& given = problem.dynamics;
  Dynamics plant{given.continuous, given.A.at(stage), given.B.at(stage)};
  discretize(plant, problem.dt);
  Matrix seen = weight_on_states(cost, cost.Q.at(stage));
  if (cost.lqr_terminal) return has_undetectable_mode(plant.A.at(0), seen);
  // A linear cost or a norm may see to it, or the limits that come with one.
  const bool is_economic = !cost.norms.empty() || !cost.linear.x.empty() || !cost.linear.u.empty();
  if (!problem.constraints.terminal_set.empty() || is_economic) return false;
  if (cost.terminal.size() > 0) seen += weight_on_states(cost, cost.terminal);
  return has_undetectable_mode(Matrix(plant.A.at(0) / (1 + kClearGrowth)), seen);
}

void advise_on_cost(const MpcProblem& problem, std::vector<std::string>& advice) {
  const MpcCost& cost = problem.cost;
  // A plan ends on the first of these stages, and a long loop on the second.
  const Index held = std::max(problem.dynamics.A.size(), cost.Q.size()) - 1;
  if (cost_misses_mode(problem, problem.horizon - 1) ||
      (held >= problem.horizon && cost_misses_mode(problem, held))) {
    advice.push_back(std::string("cost.Q misses an unstable mode of the plant, so ") +
                     (cost.lqr_terminal ? "terminal: lqr" : "the cost") +
                     " does nothing to settle it; weigh a state or an output that shows it");
  }
  if (cost.lqr_terminal && !cost.input_rate.empty() && !cost.input_rate.entries.back().isZero(0)) {
    advice.emplace_back(
        "terminal: lqr leaves out cost.input_rate, so it understates the cost beyond the horizon; "
        "a longer horizon makes up for that");
  }
}

std::vector<std::string> advise_on_start(const MpcProblem& problem) {
  std::vector<std::string> advice;
  if (!problem.free_x0.empty()) return advice;
  if (!lies_in(state_set_at(problem.constraints, 0), problem.x0)) {
    advice.emplace_back("x0 lies outside state_set, which applies from the next state on");
  }
  Index index = 0;
  for (const Obstacle& obstacle : problem.constraints.obstacles) {
    if (!moves(obstacle) && distance_to_center(obstacle, 0, problem.x0) < obstacle.radius) {
      advice.push_back("x0 lies inside obstacle " + std::to_string(index));
    }
    ++index;
  }
  return advice;
}

}  // namespace

std::vector<std::string> advise_on_problem(const ConicProblem& problem) {
  double least = kInfinity;
  double most = 0;
  for (Index row = 0; row < problem.H.outerSize(); ++row) {
    for (SparseMatrix::InnerIterator entry(problem.H, row); entry; ++entry) {
      if (entry.value() != 0) least = std::min(least, std::abs(entry.value()));
      most = std::max(most, std::abs(entry.value()));
    }
  }
  if (!(most > kWideRange * least)) return {};
  std::ostringstream text;
  text.precision(1);
  text << std::scientific << "the entries of H range from " << least << " to " << most
       << "; closer units solve more accurately";
  return {text.str()};
}

std::vector<std::string> advise_on_problem(const MpcProblem& problem) {
  const MpcProblem checked = checked_copy(problem);
  std::vector<std::string> advice = advise_on_start(checked);
  if (!is_nonlinear(checked)) advise_on_cost(checked, advice);
  return advice;
}

std::vector<std::string> advise_on_loop(const MpcProblem& problem) {
  std::vector<std::string> advice;
  if (const auto& estimator = problem.estimator;
      estimator && estimator->disturbance == Estimator::Disturbance::kInput &&
      count_measurements(*estimator) > count_inputs(checked_copy(problem))) {
    advice.emplace_back(
        "estimator.disturbance: input has fewer disturbances than there are measurements, so an "
        "upset that does not enter with the inputs leaves a steady offset");
  }
  for_each_row_key(problem, [&](const auto& given, Index k) {
    const Timing timing(given, problem);
    const auto [first, last] = timing.range;
    // The first stage binds every sample, and the last is a terminal condition.
    if (timing.counts_samples || first != last || timing.start() == 0 ||
        last + 1 - timing.lead >= problem.horizon)
      return;
    const std::string stage = std::to_string(first);
    advice.push_back(label_of(given, k) + " has stages: [" + stage + ", " + stage +
                     "], which stays " + stage +
                     " samples ahead and so is never reached; for sample " + stage +
                     " of the loop, write steps in place of stages");
  });
  return advice;
}

}  // namespace pipg
