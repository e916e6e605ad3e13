#include "simulation/scorer.hpp"

#include "mpc/problem/obstacles.hpp"
#include "sets/description.hpp"
#include "simulation/row_values.hpp"

namespace pipg {
namespace {

double half_square(const Matrix& weight, const Vector& error) {
  return error.dot(weight.lazyProduct(error)) / 2;
}

Vector entry_or_zero(const Staged<Vector>& staged, Index k, Index size) {
  return staged.empty() ? Vector::Zero(size) : staged.at(k);
}

Vector way_into(const Set& set, const Vector& point) {
  return Projector(set, point.size())(point) - point;
}

}  // namespace

Scorer::Scorer(const MpcProblem& problem) : problem_(problem), previous_(problem.u_previous) {
  if (is_nonlinear(problem)) expressions_ = std::make_unique<NonlinearPlant>(problem);
}

void Scorer::note(double violation, const std::string& constraint, Index step) {
  if (!(violation > card_.worst_violation)) return;
  card_.worst_violation = violation;
  card_.worst_constraint = constraint;
  card_.worst_step = step;
}

void Scorer::add_tracking(const Vector& input, const Vector& next) {
  const MpcCost& weights = problem_.cost;
  Vector error = next - entry_or_zero(weights.x_ref, sample_, next.size());
  if (weights.C.size() > 0) {
    error = weights.y_ref.empty() ? Vector(weights.C.lazyProduct(error))
                                  : Vector(weights.C.lazyProduct(next) - weights.y_ref.at(sample_));
  }
  card_.cost += half_square(weights.Q.at(sample_), error) +
                half_square(weights.R.at(sample_),
                            input - entry_or_zero(weights.u_ref, sample_, input.size()));
  if (!weights.linear.x.empty()) card_.cost += weights.linear.x.at(sample_).dot(next);
  if (!weights.linear.u.empty()) card_.cost += weights.linear.u.at(sample_).dot(input);
}

double Scorer::score(const LinearConstraint& given, Index entry, const Vector& value) {
  const Vector excess =
      (given.lower.at(entry) - value).cwiseMax(value - given.upper.at(entry)).cwiseMax(0);
  if (const auto& soft = given.soft) {
    card_.cost +=
        excess.dot(soft->linear.at(entry) + soft->quadratic.at(entry).cwiseProduct(excess) / 2);
  }
  return excess.maxCoeff();
}

double Scorer::score(const SetConstraint& given, Index entry, const Vector& value) {
  const double distance = way_into(given.set.at(entry), value).norm();
  if (const auto& soft = given.soft)
    card_.cost += distance * (soft->linear.at(entry) + soft->quadratic.at(entry) * distance / 2);
  return distance;
}

double Scorer::score(const NormCost& given, Index entry, const Vector& value) {
  card_.cost += given.weight.at(entry) * norm_of(given, value);
  return 0;
}

void Scorer::add_rates(const Vector& change) {
  const Index entry = sample_ - (problem_.u_previous.size() > 0 ? 0 : 1);
  if (!problem_.cost.input_rate.empty())
    card_.cost += half_square(problem_.cost.input_rate.at(entry), change);
  if (const auto [lower, upper] = rate_bounds_at(problem_, sample_); lower.size() > 0)
    note((lower - change).cwiseMax(change - upper).maxCoeff(), "input_rate", sample_);
}

void Scorer::add_expressions(const Vector& state, const Vector& input, const Vector& next) {
  NonlinearPlant& plant = *expressions_;
  const auto node = [&](Index lead) {
    const Index sample = sample_ + lead;
    return NonlinearPlant::Node{lead > 0 ? next : state, input, disturbance_at(problem_, sample),
                                static_cast<double>(sample)};
  };
  if (plant.equations.has_integral()) {
    plant.advance(node(0));
    card_.cost += plant.integral;
  }
  for (const Site site : {kWithInputs, kOnStates}) {
    if (!plant.equations.has_cost[site]) continue;
    plant.evaluate(site, node(site == kOnStates ? 1 : 0));
    card_.cost += plant.output(site, plant.equations.at_site[site].size() - 1);
  }
  for (const NonlinearLimit& limit : plant.equations.limits) {
    const Index entry = limit.timing.entry_at(sample_, true);
    if (entry < 0 || limit.role == NonlinearLimit::Role::kBranch) continue;
    plant.evaluate(limit.site, node(limit.timing.lead));
    const double value = plant.output(limit.site, limit.output);
    const double excess = std::max({limit.lower - value, value - limit.upper, 0.0});
    if (const auto& soft = limit.soft)
      card_.cost += excess * (soft->linear.at(entry) + soft->quadratic.at(entry) * excess / 2);
    note(excess, (limit.soft ? "soft " : "") + limit.label(), sample_ + limit.timing.lead);
  }
}

void Scorer::add(const Vector& state, const Vector& input, const Vector& next) {
  const MpcConstraints& constraints = problem_.constraints;
  add_tracking(input, next);
  // Only a shrinking horizon ever reaches its terminal set.
  const bool is_terminal = problem_.shrinking_horizon && sample_ + 1 == problem_.horizon &&
                           !constraints.terminal_set.empty();
  note(way_into(is_terminal ? constraints.terminal_set : state_set_at(constraints, sample_), next)
           .lpNorm<Eigen::Infinity>(),
       is_terminal ? "terminal_set" : "state_set", sample_ + 1);
  note(way_into(input_set_at(constraints, sample_), input).lpNorm<Eigen::Infinity>(), "input_set",
       sample_);
  if (previous_.size() > 0) add_rates(input - previous_);
  for_each_row_key(problem_, [&](const auto& given, Index k) {
    const Timing timing(given, problem_);
    const Index entry = timing.entry_at(sample_, true);
    if (entry < 0) return;
    const double violation = score(given, entry, value_of(given, entry, {state, input, next}));
    if constexpr (requires { given.soft; })
      note(violation, (given.soft ? "soft " : "") + label_of(given, k), sample_ + timing.lead);
  });
  for (Index k = 0; k < std::ssize(constraints.obstacles); ++k) {
    const Obstacle& obstacle = constraints.obstacles[k];
    note(obstacle.radius - distance_to_center(obstacle, sample_, next),
         "obstacles[" + std::to_string(k) + "]", sample_ + 1);
  }
  if (expressions_) add_expressions(state, input, next);
  previous_ = input;
  ++sample_;
}

}  // namespace pipg
