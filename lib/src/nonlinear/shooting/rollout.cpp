#include "nonlinear/shooting/rollout.hpp"

#include "support/numeric.hpp"

namespace pipg {

Rollout::Rollout(ShootingProblem& problem, NonlinearModel& model)
    : problem_(problem),
      model_(model),
      x0_(problem.equations.nx),
      state_(problem.equations.nx),
      input_(problem.equations.nu) {
  Arena& arena = problem.sub.workspace.arena;
  for (Span* vector : {&z_, &projected_}) *vector = arena.zeros(problem.sub.stages.data().n);
  at_.rows = arena.zeros(problem.sub.stages.data().m);
}

void Rollout::advance(Index t) {
  const Schedule& now = problem_.window.schedule;
  Vector& next = model_.plant.next;
  for (Index j = 0; j < now.nu; ++j)
    input_[j] = problem_.sub.by_stage(z_)(problem_.sub.stages.nx + j, t);
  if (problem_.equations.moves_states()) {
    problem_.remove_bias(state_, input_);
    model_.plant.advance(
        {state_, input_, now.d.at(t), static_cast<double>(now.sample + t), duration_});
    next -= state_;
    for (Index i = 0; i < now.nx; ++i)
      state_[i] = next[i] + (t > 0 ? problem_.sub.by_stage(z_)(i, t - 1) : x0_[i]);
    return;
  }
  copy(now.drift().at(t), next);
  next.noalias() += now.a.matrix(t).lazyProduct(state_);
  next.noalias() += now.b.matrix(t).lazyProduct(input_);
  state_ = next;
}

bool Rollout::follow(ConstSpan z) {
  const Grid plan = problem_.sub.by_stage(z_);
  copy(z, z_);
  copy(problem_.window.schedule.x0, x0_);
  live_ = problem_.live();
  duration_ = problem_.duration(z);
  state_ = x0_;
  for (Index t = 0; t < plan.cols(); ++t) {
    if (t < live_) advance(t);
    for (Index i = 0; i < state_.size(); ++i) plan(i, t) = state_[i];
  }
  if (!problem_.evaluate(z_, at_)) return false;
  // Each copy goes to the point of its set that is nearest to its rows.
  copy(z_, projected_);
  const StageLayout& layout = problem_.sub.stages.layout;
  const auto for_each_copy = [&](const auto& visit) {
    for (const RowGroup& group : problem_.sub.stages.groups()) {
      for (Index j = 0; j < layout.size_of(group.copies()); ++j)
        visit(layout.size_of(group.first_extra) + j, layout.size_of(group.first_row) + j);
    }
  };
  for_each_copy([&](Index j, Index i) {
    if (std::isfinite(problem_.row_lower()[i]))
      projected_[j] += at_.rows[i] - problem_.row_lower()[i];
  });
  problem_.sub.form().project_variables(projected_);
  for_each_copy([&](Index j, Index /*row*/) { z_[j] = projected_[j]; });
  return problem_.evaluate(z_, at_);
}

bool Rollout::meets_limits() const {
  const StageProblem& stages = problem_.sub.stages;
  for (Index i = stages.layout.size_of(stages.nx); i < at_.rows.size(); ++i) {
    if (at_.rows[i] < problem_.row_lower()[i] || at_.rows[i] > problem_.row_upper()[i])
      return false;
  }
  return std::equal(z_.begin(), z_.end(), projected_.begin());
}

double Rollout::violation(const Scales& scales) const {
  double squares = scales.measure(at_.rows).squares;
  const ConstGrid plan = problem_.sub.by_stage(z_);
  const ConstGrid inside = problem_.sub.by_stage(projected_);
  for (Index i = 0; i < x0_.size(); ++i) {
    for (Index t = 0; t < live_; ++t)
      squares += square((plan(i, t) - inside(i, t)) / scales.of_component(i));
  }
  return squares;
}

Plan Rollout::plan() const {
  const ConstGrid plan = problem_.sub.by_stage(z_);
  Plan result{Matrix(x0_.size(), live_ + 1), Matrix(input_.size(), live_), duration_};
  result.states.col(0) = x0_;
  for (Index t = 0; t < live_; ++t) {
    for (Index i = 0; i < x0_.size(); ++i) result.states(i, t + 1) = plan(i, t);
    for (Index j = 0; j < input_.size(); ++j)
      result.inputs(j, t) = plan(problem_.sub.stages.nx + j, t);
  }
  return result;
}

}  // namespace pipg
