#include "nonlinear/methods/sqp_step.hpp"

#include "support/numeric.hpp"

namespace pipg {

SqpStep::SqpStep(Iterate& iterate)
    : iterate_(iterate), problem_(iterate.problem), step_(problem_.sub.make_stacked()) {
  Arena& arena = problem_.sub.workspace.arena;
  const Index width = problem_.sub.width();
  linear_ = arena.zeros(step_.variables().size());
  if (problem_.is_least_squares()) return;
  eigen_.emplace(width);
  vectors_ = arena.uninitialized(width * width);
  values_ = arena.uninitialized(width);
}

// In the scales, so that the user's units play no part.
void SqpStep::clip_eigenvalues(Grid hessian) {
  const Index width = hessian.rows();
  const Grid vectors(vectors_, width, width);
  const auto unit = [&](Index i) { return iterate_.scales.of_component(i); };
  for (Index i = 0; i < width; ++i) {
    for (Index j = 0; j < width; ++j) vectors(i, j) = hessian(i, j) * unit(i) * unit(j);
  }
  if (max_abs(vectors_) == 0) return;
  eigen_->compute(vectors_, values_, true);
  for (Index k = 0; k < width && values_[k] < 0; ++k) {
    const Span vector = vectors.row(k);
    for (Index i = 0; i < width; ++i) vector[i] /= unit(i);
    for (Index i = 0; i < width; ++i) add_scaled(-values_[k] * vector[i], vector, hessian.row(i));
  }
}

void SqpStep::write(double damping) {
  Subproblem& sub = problem_.sub;
  const Scales& scales = iterate_.scales;
  const Index horizon = sub.stages.layout.horizon;
  const double weight = damping * scales.of_cost() / static_cast<double>(horizon);
  for (Index node = 0; eigen_ && node <= horizon; ++node) clip_eigenvalues(problem_.hessian(node));
  for (Index i = 0; i < sub.width(); ++i) {
    const double own = weight / square(scales.of_component(i));
    for (Index node = 0; node <= horizon; ++node) problem_.hessian(node)(i, i) += own;
  }
  const ConstSpan z = iterate_.point.variables();
  problem_.write_hessian();
  problem_.write_linearized_bounds(iterate_.at_point);
  sub.operators.update();
  sub.form().multiply_hessian(z, linear_);
  const double curved = dot(linear_, z);
  for (Index j = 0; j < z.size(); ++j) linear_[j] = problem_.gradient()[j] - linear_[j];
  sub.stages.set_all_linear_costs(linear_);
  sub.stages.set_constant(scales.of_cost() - curved / 2 - dot(linear_, z));
  has_new_matrices_ = true;
}

void SqpStep::move_initial_state(ConstSpan change) {
  Subproblem& sub = problem_.sub;
  problem_.move_initial_state(change);
  for (Index j = sub.stages.nx; j < sub.width(); ++j)
    sub.by_stage(linear_)(j, 0) += dot(problem_.hessian(0).row(j).first(change.size()), change);
  sub.stages.set_all_linear_costs(linear_);
}

Status SqpStep::solve(double tol, bool is_warm) {
  Subproblem& sub = problem_.sub;
  const Settings& settings =
      iterate_.rounds.settings_for_subproblem(tol, !sub.stages.sets().empty());
  const Result& result = std::exchange(has_new_matrices_, false)
                             ? sub.solve(iterate_.point, settings, is_warm)
                             : sub.solve_again(settings);
  if (!iterate_.rounds.count(result))
    return result.status == Status::kSolved ? Status::kNumericalError : result.status;
  copy(sub.solution(), step_);
  add_scaled(-1, iterate_.point.variables(), step_.variables());
  return Status::kSolved;
}

}  // namespace pipg
