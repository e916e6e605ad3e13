#include "api/controller.hpp"

#include "linear_algebra/dense.hpp"
#include "mpc/convex_planner.hpp"
#include "mpc/problem/validate.hpp"
#include "mpc/transcription/same_shape.hpp"
#include "nonlinear/estimation/estimator_model.hpp"
#include "nonlinear/planner.hpp"
#include "trajectory/trajectory_planner.hpp"

namespace pipg {
namespace {

std::unique_ptr<Planner> make_planner(const MpcProblem* one_plan, NonlinearModel* model,
                                      MpcWindow& window, const Settings& settings) {
  const MpcProblem& given = one_plan != nullptr ? *one_plan
                            : model != nullptr  ? model->given
                                                : window.problem;
  if (one_plan != nullptr || given.constraints.between_samples)
    return std::make_unique<TrajectoryPlanner>(given, window, settings);
  if (model == nullptr) return std::make_unique<ConvexPlanner>(window, settings);
  return std::make_unique<NonlinearPlanner>(*model, window, settings);
}

std::unique_ptr<Observer> make_observer(const NonlinearModel* model, MpcWindow& window) {
  if (!window.problem.estimator) return nullptr;
  return std::make_unique<Observer>(window, make_estimator_model(model, window));
}

MpcProblem& reduce_to_window(MpcProblem& problem, NonlinearModel* model, bool is_one_plan) {
  if (model != nullptr) problem = model->convex_part();
  if (is_one_plan) problem = outline_of_plan(std::move(problem));
  return problem;
}

bool has_live_parameters(const MpcProblem& problem) {
  return problem.parameters.size() + problem.array_parameters.size() >
         problem.fixed_parameters.size();
}

}  // namespace

Controller::Controller(MpcProblem&& problem, const Settings& settings, Index sample)
    : one_plan_(key_of_one_plan(problem).empty() ? nullptr : std::make_unique<MpcProblem>(problem)),
      model(!one_plan_ && is_nonlinear(problem) ? std::make_unique<NonlinearModel>(problem)
                                                : nullptr),
      window(std::move(reduce_to_window(problem, model.get(), is_one_plan())), best_kernels(),
             sample),
      planner(make_planner(one_plan_.get(), model.get(), window, settings)),
      input(window.stages.nu),
      updates_(window),
      observer_(make_observer(model.get(), window)),
      plan_(window.workspace.arena.uninitialized_grid(window.problem.horizon, window.stages.nu)) {
  if (observer_) estimate = observer_->mean();
  if (has_transfer(window.problem) && !observer_) {
    feedback_ = std::make_unique<OutputFeedback>(window);
    estimate = feedback_->state();
  }
  if (has_live_parameters(window.problem)) {
    try {
      parameters();
    } catch (const InvalidInput&) {  // NOLINT(bugprone-empty-catch): only a change needs them.
    }
  }
  if (observer_ && !observer_->parameters().empty())
    learnt_.emplace(window.problem, parameters().values, *observer_);
  reserve_results();
  window.workspace.arena.keep_promises();
  choose_input();
}

// z and w grow with a previous input, and when rows start to move.
void Controller::reserve_results() {
  StageLinks& links = window.links;
  const StageLinks::Phase first{!window.schedule.previous_input().empty(),
                                window.schedule.sample > 0};
  if (!first.has_previous_input && window.stages.has_rate_rows)
    planner->reserve_result(links.rows.size() + links.rows_of_first_change());
  if (!window.plan.has_moving_rows) return;
  links.link({true, true});
  planner->reserve_result(links.variables.size());
  planner->reserve_result(links.rows.size());
  links.link(first);
}

void Controller::take_over(Controller& other) {
  if (window.schedule.sample > 0) require_loop();
  require_same_shape(window, other.window, feedback_ && !model);
  const auto lowers = [](const Planner* own) {
    return dynamic_cast<const TrajectoryPlanner*>(own) != nullptr;
  };
  if (lowers(planner.get()) != lowers(other.planner.get()))
    Where("constraints.between_samples").fail("the shape of a running problem cannot change");
  if (!model != !other.model)
    Where("dynamics").fail("a running problem cannot change between linear and nonlinear");
  if (model && model->given.duration && window.schedule.sample > 0)
    Where("duration").fail(kNoLoopWithFreeDuration);
  planner->take_start(*other.planner);
  const Schedule& theirs = other.window.schedule;
  if (!feedback_) copy(theirs.x0, window.schedule.x0);
  if (!theirs.previous_input().empty() && theirs.sample > 0)
    window.set_previous_input(theirs.previous_input());
  if (observer_) observer_->take_over(*other.observer_);
  if (feedback_) feedback_->take_over(*other.feedback_);
  plan_with_estimates();
  if (estimate.size() == other.estimate.size()) estimate = other.estimate;
  input = other.input;
  plan_sample_ = other.plan_sample_;
  if (plan_sample_ >= 0) copy_block(other.plan_, plan_);
}

void Controller::catch_up() {
  if (!std::exchange(awaits_next_sample_, false)) return;
  if (observer_) observer_->predict();
  if (feedback_) feedback_->predict();
  window.advance();
  planner->shift();
  window.set_previous_input(input);
}

void Controller::set_state(const VectorView& x0) {
  require_vector("x0", x0, window.stages.nx);
  copy(x0, window.schedule.x0);
  if (observer_ || feedback_) catch_up();
  if (observer_) observer_->restart_at(x0);
  if (feedback_) feedback_->restart_at(x0);
}

LiveParameters& Controller::parameters() {
  if (parameters_) return *parameters_;
  given_x0_ = window.problem.x0;
  given_u_previous_ = window.problem.u_previous;
  parameters_ = std::make_unique<LiveParameters>(window, model.get(), is_one_plan());
  return *parameters_;
}

void Controller::set_parameter(std::string_view name, const MatrixView& value) {
  ParameterValues& values = parameters().values;
  if (learnt_) learnt_->check(name, value);
  values.set(values.find(name), value);
  catch_up();
  follow_parameters();
  if (learnt_) learnt_->restart(name, value);
}

void Controller::apply_parameters() {
  const LiveNumbers::Effects effects = parameters().apply();
  planner->follow_parameters(parameters_->values.values());
  planner->discard_preparation();
  if (effects.on_scaling) planner->forget_scaling();
  if (effects.on_plant && feedback_) feedback_->follow_plant();
}

void Controller::plan_with_estimates() {
  if (!learnt_) return;
  learnt_->set_estimates();
  try {
    apply_parameters();
  } catch (const InvalidInput&) {  // NOLINT(bugprone-empty-catch): the last good values stay.
  }
}

void Controller::follow_parameters() {
  apply_parameters();
  if (observer_) observer_->set_known_parameters(parameters().values.values());
  // The start follows too, until a step or a setter has replaced it.
  const MpcProblem& problem = window.problem;
  const Schedule& now = window.schedule;
  if (now.sample > 0) return;
  if (problem.x0 != given_x0_ && as_vector(now.x0) == given_x0_) set_state(problem.x0);
  if (problem.u_previous != given_u_previous_ &&
      as_vector(now.previous_input()) == given_u_previous_)
    window.set_previous_input(problem.u_previous);
  given_x0_ = problem.x0;
  given_u_previous_ = problem.u_previous;
}

void Controller::prepare() {
  if (has_ended()) return;
  catch_up();
  // A new estimate of a parameter would undo it.
  if (!learnt_) planner->prepare();
}

bool Controller::has_ended() const {
  return has_stopped_ || (window.problem.shrinking_horizon &&
                          window.schedule.live() <= (awaits_next_sample_ ? 1 : 0));
}

void Controller::choose_input() {
  const Schedule& now = window.schedule;
  if (plan_sample_ >= 0) {
    copy(plan_.row(std::min(now.sample - plan_sample_, now.horizon - 1)), input);
  } else {
    copy(now.resting_input(), input);
  }
  window.project_input(input);
}

const Result& Controller::solve(std::int64_t most_rounds) {
  const Stopwatch clock;
  catch_up();
  if (window.schedule.live() <= 0)
    Where("shrinking_horizon").fail("the loop has ended, and no stage is left");
  planner->refresh();
  planner->add_setup_time(clock.seconds());
  const Result& result = planner->solve(most_rounds);
  if (planner->write_inputs(plan_)) plan_sample_ = window.schedule.sample;
  choose_input();
  return result;
}

const Result& Controller::step(const VectorView& seen) {
  require_loop();
  if (model && model->given.duration) Where("duration").fail(kNoLoopWithFreeDuration);
  if (observer_) {
    require_vector("measurements", seen, count_measurements(*window.problem.estimator));
    catch_up();
    observer_->correct(seen);
    plan_with_estimates();
    estimate = observer_->mean();
  } else if (feedback_) {
    require_vector("measurements", seen, std::ssize(window.problem.dynamics.transfer));
    catch_up();
    feedback_->correct(seen);
    planner->discard_preparation();
    estimate = feedback_->state();
  } else {
    set_state(seen);
  }
  if (window.schedule.age == 0 && !awaits_next_sample_) {
    const Stopwatch clock;
    planner->begin_loop();
    planner->add_setup_time(clock.seconds());
  }
  const Result& result = solve(planner->settings().rounds);
  awaits_next_sample_ = true;
  has_stopped_ =
      window.problem.on_infeasible == OnInfeasible::kStop && is_infeasible(result.status);
  return result;
}

}  // namespace pipg
