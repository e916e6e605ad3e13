#include "pipg/closed_loop.hpp"

#include <numeric>

#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/formulas.hpp"
#include "simulation/scorer.hpp"
#include "support/require.hpp"

namespace pipg {

struct ClosedLoop::State {
  State(MpcProblem&& validated, LoopOptions&& given)
      : problem(std::move(validated)),
        options(std::move(given)),
        controller(problem, options.settings),
        scorer(problem),
        x(options.plant_state.size() > 0 ? options.plant_state : problem.x0) {
    if (!options.plant) options.plant = plant_of(problem);
    std::vector<Index>& places = options.model_states;
    const Index shared =
        has_transfer(problem) ? std::ssize(problem.dynamics.transfer) : problem.x0.size();
    if (places.empty()) {
      places.resize(shared);
      std::iota(places.begin(), places.end(), 0);
    }
    require_vector("plant_state", x, x.size());
    require_size("model_states", std::ssize(places), shared);
    for (const Index place : places) require_between("model_states", place, 0, x.size() - 1);
    sample.input = problem.u_previous;
    if (sample.input.size() == 0) sample.input = Vector::Zero(count_inputs(problem));
    if (!options.measure && problem.estimator && !problem.estimator->measurements.empty())
      expressions = sensors_of(problem, problem);
  }

  // The sample still has the last input.
  Vector measure(const Vector& modelled) const {
    if (options.measure) return options.measure(steps, x, sample.input);
    if (expressions) return expressions(steps, modelled, sample.input);
    if (problem.estimator) return problem.estimator->C.lazyProduct(modelled);
    return modelled.head(std::ssize(options.model_states));
  }

  // No cost, limit or measurement reads the internal states of transfer functions.
  Vector in_model(const Vector& state) const {
    Vector part = Vector::Zero(problem.x0.size());
    for (Index i = 0; const Index place : options.model_states) part[i++] = state[place];
    return part;
  }

  MpcProblem problem;
  LoopOptions options;
  MpcSolver controller;
  Scorer scorer;
  Sensors expressions;
  Vector x;
  Sample sample;
  Index steps = 0;
};

ClosedLoop::ClosedLoop(MpcProblem problem, LoopOptions options) {
  validate(problem);
  require_closed_loop(problem);
  state_ = std::make_unique<State>(with_fixed_parameters(std::move(problem)), std::move(options));
}

ClosedLoop::ClosedLoop(ClosedLoop&& other) noexcept = default;
ClosedLoop& ClosedLoop::operator=(ClosedLoop&& other) noexcept = default;
ClosedLoop::~ClosedLoop() = default;

const Sample& ClosedLoop::step() {
  State& loop = *state_;
  const Vector state = loop.in_model(loop.x);
  Vector seen = loop.measure(state);
  if (loop.options.sensor) loop.options.sensor(loop.steps, seen);
  const Result& result = loop.controller.step(seen);
  Sample& sample = loop.sample;
  sample.step = loop.steps++;
  sample.state = loop.x;
  sample.input = loop.controller.input();
  sample.status = result.status;
  sample.iterations = result.iterations;
  sample.seconds = result.solve_seconds + (sample.step > 0 ? result.setup_seconds : 0);
  sample.estimate = loop.controller.estimate();
  sample.is_applied =
      loop.problem.on_infeasible != OnInfeasible::kStop || !is_infeasible(result.status);
  if (!sample.is_applied) return sample;

  Vector next = loop.options.plant(sample.step, sample.state, sample.input);
  require_size("plant", next.size(), loop.x.size());
  loop.scorer.add(state, sample.input, loop.in_model(next));
  loop.x = std::move(next);
  return sample;
}

bool ClosedLoop::has_ended() const { return state_->controller.has_ended(); }
const Vector& ClosedLoop::state() const { return state_->x; }
const Scorecard& ClosedLoop::scorecard() const { return state_->scorer.card(); }
std::vector<Conflict> ClosedLoop::conflicts() const { return state_->controller.conflicts(); }

}  // namespace pipg
