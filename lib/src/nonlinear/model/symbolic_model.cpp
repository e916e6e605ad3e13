#include "nonlinear/model/symbolic_model.hpp"

#include "mpc/problem/validate.hpp"
#include "nonlinear/model/problem_scope.hpp"

namespace pipg {
namespace {

void add_rates(const MpcProblem& problem, ProblemScope& names, Symbol sample_time,
               SymbolicModel& model) {
  Graph& graph = model.graph;
  const std::string& integral = problem.cost.integral;
  if (!has_expressions(problem.dynamics) && integral.empty() && !problem.duration) return;
  model.rates = names.lower_dynamics();
  for (Index i = 0; KeyedTerm & rate : model.rates) {
    rate.term = model.is_continuous ? graph.product(rate.term, sample_time)
                                    : graph.difference(rate.term, model.states()[i++]);
  }
  if (integral.empty()) return;
  model.running_cost = names.lower_number("cost.integral", integral);
  model.running_cost.term = graph.product(model.running_cost.term, sample_time);
  if (problem.estimator) model.biases = model.add_variables(model.nx + model.nu);
}

}  // namespace

std::vector<Symbol> SymbolicModel::add_variables(Index count) {
  std::vector<Symbol> added(count);
  for (Symbol& term : added) term = graph.variable();
  return added;
}

Staged<Vector> obstacle_series(const Obstacle& obstacle) {
  Staged<Vector> series =
      obstacle.center_by_stage.empty() ? Staged<Vector>(obstacle.center) : obstacle.center_by_stage;
  for (Vector& entry : series.entries) {
    entry.conservativeResize(entry.size() + 1);
    entry[entry.size() - 1] = obstacle.radius;
  }
  return series;
}

SymbolicModel compile_expressions(const MpcProblem& problem) {
  SymbolicModel model;
  Symbol sample_time = 0;
  ProblemScope names(problem, ProblemScope::add_variables(problem, model, sample_time), model);
  add_rates(problem, names, sample_time, model);
  const auto add_relations = [&](const char* list, const std::vector<Relation>& relations) {
    for (Index k = 0; const Relation& relation : relations) {
      for (NonlinearLimit& limit : names.lower_relation(list, k++, relation)) {
        if (limit.site == kAtEnd) names.require_no_input(limit.key, limit.excess);
        model.limits.push_back(std::move(limit));
      }
      require_size_within_limit(problem, std::ssize(model.limits));
    }
  };
  add_relations("path", problem.constraints.path);
  for (Index k = 0; const Obstacle& obstacle : problem.constraints.obstacles) {
    model.series.push_back(
        {model.add_variables(std::ssize(obstacle.states) + 1), obstacle_series(obstacle), 1});
    model.limits.push_back(names.lower_obstacle(k++, model.series.back().terms));
  }
  add_relations("final", problem.constraints.final);
  if (!problem.cost.final.empty()) {
    const KeyedTerm& cost = model.node_costs[kAtEnd] =
        names.lower_number("cost.final", problem.cost.final);
    names.require_no_input(cost.key, cost.term);
  }
  if (!problem.cost.sum.empty()) {
    const KeyedTerm cost = names.lower_number("cost.sum", problem.cost.sum);
    model.node_costs[names.uses_input({&cost.term, 1}) ? kWithInputs : kOnStates] = cost;
  }
  return model;
}

}  // namespace pipg
