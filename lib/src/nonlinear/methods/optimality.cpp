#include "nonlinear/methods/optimality.hpp"

#include "support/numeric.hpp"

namespace pipg {

Optimality::Optimality(ShootingProblem& problem)
    : problem_(problem),
      form_(problem.sub.form()),
      scaled_(form_),
      room_(form_),
      point_(form_.make_stacked()) {
  for (Span* vector : {&linear_, &diagonal_, &origin_}) *vector = form_.arena().zeros(form_.n);
}

// The diagonal of the Hessian changes no condition. It tells the test what a small slope is.
Quality Optimality::measure(ConstStacked point, double cost, double tol) {
  Subproblem& sub = problem_.sub;
  const Schedule& now = problem_.window.schedule;
  const ConstSpan z = point.variables();
  const Grid diagonal = sub.by_stage(diagonal_);
  fill(diagonal_, 0);
  sub.copy_in(problem_.window.stages.data().diagonal, diagonal_);
  for (Index i = 0; i < sub.width(); ++i) {
    for (Index t = 0; t < diagonal.cols(); ++t)
      diagonal(i, t) += std::abs(problem_.hessian(i < sub.stages.nx ? t + 1 : t)(i, i));
  }
  for (Index j = 0; j < z.size(); ++j) {
    linear_[j] = problem_.gradient()[j] - diagonal_[j] * z[j];
    cost -= (diagonal_[j] * z[j] / 2 + linear_[j]) * z[j];
  }
  form_ = sub.form();
  form_.linear = linear_;
  form_.diagonal = diagonal_;
  form_.has_off_diagonal = false;
  form_.constant = cost;

  const Grid origin = sub.by_stage(origin_);
  for (Index i = 0; i < now.nx; ++i) fill(origin.row(i), now.x0[i]);
  for (Index j = 0; j < now.nu; ++j) {
    const Index first = sub.stages.layout.place(sub.stages.nx + j, 0);
    fill(origin.row(sub.stages.nx + j), std::clamp(problem_.window.stages.resting_input()[j],
                                                   form_.lower[first], form_.upper[first]));
  }
  sub.stages.set_origin(origin_);
  scaled_.place_origin();
  scaled_.equilibrate(ScalingEffort::kQuick);
  scaled_.measure_data();
  copy(point, point_);
  termination::project_point(form_, point_);
  return termination::measure_residuals(form_, scaled_.scale(), point_, tol, room_);
}

}  // namespace pipg
