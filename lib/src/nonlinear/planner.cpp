#include "nonlinear/planner.hpp"

namespace pipg {

template <typename Visit>
void NonlinearPlanner::for_each_multiplier(const Visit& visit) {
  const StageProblem& stages = problem_.sub.stages;
  Index count = 0;
  for (Index k = 0; const NonlinearLimit& limit : problem_.equations.limits) {
    const RowGroup& group = problem_.group_of(k);
    const Index row = problem_.row_of(k++);
    const Stages range =
        limit.site == kAtEnd ? Stages::only(problem_.live() - 1) : stages.layout.all();
    for (Index t = range.begin; t < range.end; ++t) {
      const Index place = stages.data().n + stages.layout.place(row, t);
      visit(count++, place, group.is_soft ? place + stages.layout.size_of(group.rows) : -1);
    }
  }
}

NonlinearPlanner::NonlinearPlanner(NonlinearModel& model, MpcWindow& window,
                                   const Settings& settings)
    : settings_(settings),
      problem_(model.plant.equations, model.plant.shooting, window, model.given.duration, settings),
      convex_point_(window.form().make_stacked()),
      rollout_(problem_, model),
      solver_(problem_, rollout_, model.given, settings),
      predicted_state_(model.given.x0),
      spares_(window.workspace.arena) {
  if (!window.schedule.state_target.empty() && problem_.equations.moves_states())
    rest_point_ = std::make_unique<RestPoint>(problem_, model);
  for_each_multiplier([&](Index /*entry*/, Index /*place*/, Index /*upper*/) { ++added_rows_; });
  termination::reserve_reason(result_);
  result_.z.resize(window.links.variables.size() + added_variables());
  result_.w.resize(window.links.rows.size() + added_rows_);
}

void NonlinearPlanner::reserve_result(Index size) {
  spares_.add(size + added_variables());
  spares_.add(size + added_rows_);
}

void NonlinearPlanner::write_vectors() {
  const StageLinks& links = problem_.window.links;
  const Stacked point = solver_.point();
  spares_.resize(result_.z, links.variables.size() + added_variables());
  spares_.resize(result_.w, links.rows.size() + added_rows_);
  problem_.sub.copy_out(point, convex_point_);
  links.export_variables(convex_point_, Span(result_.z).first(links.variables.size()));
  links.export_multipliers(convex_point_, Span(result_.w).first(links.rows.size()));
  result_.z.tail(added_variables()).setConstant(result_.duration);
  for_each_multiplier([&](Index entry, Index place, Index upper) {
    result_.w[links.rows.size() + entry] = point[place] + (upper >= 0 ? point[upper] : 0);
  });
}

void NonlinearPlanner::set_start(const VectorView& z, const VectorView& w) {
  const StageLinks& links = problem_.window.links;
  require_vector("z", z, links.variables.size() + added_variables());
  if (w.size() > 0) require_vector("w", w, links.rows.size() + added_rows_);
  if (added_variables() > 0) require_positive("z", z[z.size() - 1]);
  const Stacked point = solver_.point();
  links.import_point(ConstSpan(z).first(links.variables.size()),
                     ConstSpan(w).first(w.size() > 0 ? links.rows.size() : 0), convex_point_);
  fill(point, 0);
  problem_.sub.copy_in(convex_point_, point);
  problem_.set_duration(z[z.size() - 1], point.variables());
  for_each_multiplier([&](Index entry, Index place, Index upper) {
    const double multiplier = w.size() > 0 ? w[links.rows.size() + entry] : 0;
    point[multiplier > 0 && upper >= 0 ? upper : place] = multiplier;
  });
  solver_.take_point_as_start();
}

void NonlinearPlanner::take_start(Planner& other) {
  solver_.take_over(dynamic_cast<NonlinearPlanner&>(other).solver_);
  predicted_state_ = dynamic_cast<NonlinearPlanner&>(other).predicted_state_;
}

void NonlinearPlanner::shift() {
  for (Index i = 0; i < predicted_state_.size(); ++i)
    predicted_state_[i] = problem_.sub.by_stage(solver_.point())(i, 0);
  problem_.window.shift_stages(solver_.point());
}

// An estimated disturbance changes the whole problem with each measurement.
void NonlinearPlanner::prepare() {
  const Schedule& now = problem_.window.schedule;
  if (now.sample == 0 || estimates_disturbance(problem_.window.problem)) return;
  const auto swap_states = [&] {
    std::swap_ranges(now.x0.begin(), now.x0.end(), predicted_state_.data());
  };
  swap_states();
  refresh();
  solver_.prepare(settings_);
  swap_states();
}

const Result& NonlinearPlanner::solve(std::int64_t most_rounds) {
  solver_.solve(settings_, most_rounds, result_);
  write_vectors();
  has_rollout_ =
      result_.status == Status::kLocallyInfeasible && rollout_.follow(solver_.point().variables());
  // The edge of an expression's domain may stop the search where nothing is infeasible.
  if (has_rollout_ && most_rounds == 0 && rollout_.meets_limits()) {
    has_rollout_ = false;
    termination::write_reason(
        termination::failed("the search has stalled, though its inputs meet every limit"),
        settings_.tol, result_);
  }
  result_.setup_seconds = std::exchange(setup_seconds_, 0);
  return result_;
}

// A plan that a limit has cut short is still the best there is.
// A search that ends as infeasible stands at the least violation, so that is the softened plan.
bool NonlinearPlanner::write_inputs(Grid inputs) const {
  const bool softens = problem_.window.problem.on_infeasible == OnInfeasible::kSoften;
  const bool is_fit = result_.status == Status::kSolved ||
                      result_.status == Status::kIterationLimit ||
                      result_.status == Status::kTimeLimit ||
                      (softens && result_.status == Status::kLocallyInfeasible);
  if (is_fit) copy_inputs(result_, problem_.equations.nx, inputs);
  return is_fit;
}

std::vector<Conflict> NonlinearPlanner::conflicts() {
  return has_rollout_ ? rollout_.conflicts() : std::vector<Conflict>();
}

}  // namespace pipg
