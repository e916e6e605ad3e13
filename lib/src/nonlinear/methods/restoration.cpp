#include "nonlinear/methods/restoration.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

Subproblem::Additions elastic_additions(const ShootingProblem& problem) {
  const View<const RowGroup> groups = problem.sub.stages.groups();
  Subproblem::Additions additions{0, problem.equations.nx, {groups.begin(), groups.end()}};
  for (Index k = problem.window.stages.groups().size(); k < groups.size(); ++k)
    additions.groups[k].is_soft = true;
  return additions;
}

}  // namespace

Restoration::Restoration(ShootingProblem& problem, const Scales& scales, const Settings& settings)
    : problem_(problem),
      scales_(scales),
      elastic_(problem.sub.stages, elastic_additions(problem), settings),
      point_(elastic_.make_stacked()),
      weights_(elastic_.workspace.arena.zeros(elastic_.stages.data().n)),
      own_weights_(elastic_.workspace.arena.zeros(problem.sub.stages.data().n)) {
  elastic_.workspace.arena.keep_promises();
}

// A step of a whole scale can mend a defect of one such step over the horizon at each stage.
void Restoration::write_cost(double damping) {
  const StageProblem& hard = problem_.sub.stages;
  ProblemStore& store = elastic_.stages.store();
  const auto horizon = static_cast<double>(hard.layout.horizon);
  const Grid weights = elastic_.by_stage(weights_);
  for (Index i = 0; i < problem_.equations.nx; ++i)
    fill(weights.row(problem_.sub.width() + i), 1 / square(scales_.of_row(i)));
  for (Index k = 0; const RowGroup& given : hard.groups()) {
    const RowGroup& own = elastic_.stages.groups()[k++];
    for (Index i = 0; own.is_soft && !given.is_soft && i < own.rows; ++i) {
      fill(weights.row(own.first_extra + i), 1 / square(scales_.of_row(given.first_row + i)));
      fill(elastic_.by_stage(store.upper).row(own.first_extra + i), kInfinity);
    }
  }
  for (Index i = 0; i < hard.components(); ++i)
    fill(elastic_.by_stage(own_weights_).row(i),
         damping / square(horizon * scales_.of_component(i)));
  copy(weights_, store.diagonal);
  elastic_.copy_in(own_weights_, store.diagonal);
  double constant = 0;
  for (Index j = 0; j < weights_.size(); ++j) {
    store.linear[j] = -store.diagonal[j] * point_[j];
    constant -= store.linear[j] * point_[j] / 2;
  }
  elastic_.stages.set_constant(constant);
}

const Result& Restoration::solve(ConstSpan z, double damping, bool may_shorten,
                                 const Settings& settings, Span next) {
  elastic_.copy_limits();
  elastic_.copy_dynamics(elastic_.stages.layout.all());
  elastic_.copy_in(z, point_);
  write_cost(damping);
  if (problem_.equations.has_free_duration && !may_shorten)
    elastic_.by_stage(elastic_.stages.store().lower)(problem_.sub.width() - 1, 0) =
        problem_.duration(z);
  const Result& result = elastic_.solve(point_, settings, false);
  const ConstSpan solution = elastic_.solution().variables();
  elastic_.copy_out(solution, next);
  foreseen_ = 0;
  for (Index j = 0; j < solution.size(); ++j) foreseen_ += weights_[j] * square(solution[j]);
  return result;
}

}  // namespace pipg
