#include "codegen/nonlinear/desktop_run.hpp"

#include "linear_algebra/dense.hpp"
#include "nonlinear/estimation/estimator_model.hpp"
#include "nonlinear/shooting/guess.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/formulas.hpp"

namespace pipg::codegen::nonlinear {
namespace {

constexpr Index kSamplesOfLoop = 25;
constexpr Index kSamplesBetweenPlans = 6;
// Of how far the inputs' bounds let each state move, unless those are so wide that they mean none.
constexpr double kShareOfRest = 1e-3;
constexpr double kWidestOverSize = 100;

Plan plan_in(const Result& result, const Vector& state, Index horizon, Index nu) {
  const Index nx = state.size();
  Plan plan{Matrix(nx, horizon + 1),
            result.z.segment(horizon * nx, horizon * nu).reshaped(nu, horizon), result.duration};
  plan.states << state, result.z.head(horizon * nx).reshaped(nx, horizon);
  return plan;
}

Plan plan_at(const ShootingProblem& shooting, ConstSpan z) {
  const Schedule& now = shooting.window.schedule;
  Plan plan{Matrix(now.nx, now.horizon + 1), Matrix(now.nu, now.horizon), shooting.duration(z)};
  plan.states.col(0) = as_vector(now.x0);
  for (Index t = 0; t < now.horizon; ++t) {
    for (Index i = 0; i < now.nx; ++i) plan.states(i, t + 1) = shooting.sub.by_stage(z)(i, t);
    for (Index j = 0; j < now.nu; ++j)
      plan.inputs(j, t) = shooting.sub.by_stage(z)(shooting.sub.stages.nx + j, t);
  }
  return plan;
}

void write_plan(const Plan& plan, const ShootingProblem& shooting, Span z) {
  const Grid grid = shooting.sub.by_stage(z);
  for (Index t = 0; t < plan.inputs.cols(); ++t) {
    for (Index i = 0; i < plan.states.rows(); ++i) grid(i, t) = plan.states(i, t + 1);
    for (Index j = 0; j < plan.inputs.rows(); ++j)
      grid(shooting.sub.stages.nx + j, t) = plan.inputs(j, t);
  }
  shooting.set_duration(plan.duration, z);
}

// As the desktop's guess has it: a state that no cost and no end aims at follows the inputs.
DesktopRun::GuessKind kind_of_guess(const Guess& guess, const ShootingProblem& shooting, Index i) {
  if (!guess.x.empty()) return DesktopRun::kGiven;
  const StageProblem& convex = shooting.window.stages;
  const ProblemData& data = convex.data();
  const Index first = convex.layout.place(i, 0);
  const Index last = convex.layout.place(i, shooting.live() - 1);
  const bool is_pinned = shooting.equations.is_aimed_at[i] || data.diagonal[first] > 0 ||
                         data.diagonal[last] > 0 || data.lower[last] != data.lower[first] ||
                         data.upper[last] != data.upper[first];
  return is_pinned && !guess.simulates ? DesktopRun::kStraight : DesktopRun::kSimulated;
}

// Of the states and the inputs, and then of the cost. Without its defects, a plan that stands still
// gets those of the references and the bounds.
Vector scales_of(ShootingProblem& shooting, const Plan& plan, bool has_defects) {
  const Stacked point = shooting.sub.make_stacked();
  Evaluation at{.rows = shooting.sub.make_stacked().rows()};
  write_plan(plan, shooting, point.variables());
  shooting.find_stable_steps(point.variables());
  shooting.linearize(point, at,
                     shooting.is_least_squares() ? Curvature::kGaussNewton : Curvature::kExact);
  for (Index i = 0; !has_defects && i < at.rows.size(); ++i)
    at.rows[i] = std::clamp(at.rows[i], shooting.row_lower()[i], shooting.row_upper()[i]);
  Scales scales(shooting);
  scales.update(point.variables(), at, true);
  const Index nx = plan.states.rows();
  Vector all = Vector::Constant(nx + plan.inputs.rows() + 1, scales.of_cost());
  for (Index i = 0; i + 1 < all.size(); ++i)
    all[i] = scales.of_component(i < nx ? i : i - nx + shooting.sub.stages.nx);
  return all;
}

// Where x0 is a point of rest, the plan's moves are only noise, and a controller will meet more.
void find_scales(ShootingProblem& shooting, const Plan& plan, DesktopRun& run) {
  Plan still = plan;
  still.states.colwise() = plan.states.col(0);
  still.inputs.colwise() = run.guess.inputs.col(0);
  const Vector of_still = scales_of(shooting, still, false);
  const Vector moves = (plan.states - still.states).cwiseAbs().rowwise().maxCoeff();
  const Vector widest = kWidestOverSize * plan.states.col(0).cwiseAbs().cwiseMax(1);
  const bool rests =
      (moves.array() <= kShareOfRest * of_still.head(moves.size()).cwiseMin(widest).array()).all();
  const Vector all = rests ? of_still : scales_of(shooting, plan, true);
  run.scales = all.head(all.size() - 1);
  run.cost_scale = all[all.size() - 1];
}

void run_loop(const MpcProblem& problem, std::int64_t rounds, DesktopRun& run) {
  MpcSolver solver(problem, {.rounds = rounds});
  const Plant plant = plant_of(problem);
  Vector state = problem.x0;
  Index failures = 0;
  for (Index k = 0; k < kSamplesOfLoop && state.allFinite() && !solver.has_ended(); ++k) {
    const Result& result = solver.step(state);
    const bool is_fit =
        result.status == Status::kSolved || result.status == Status::kIterationLimit;
    failures += is_fit ? 0 : 1;
    if (is_fit && k > 0 && k % kSamplesBetweenPlans == 0)
      run.plans.push_back({k, plan_in(result, state, problem.horizon, solver.input().size())});
    state = plant(k, state, solver.input());
  }
  if (failures == 0) return;
  run.warnings.push_back("in a loop of " + std::to_string(kSamplesOfLoop) +
                         " samples from x0, the desktop solver fails at " +
                         std::to_string(failures) + "; more --rounds, or soft limits, may help");
}

}  // namespace

DesktopRun::DesktopRun(MpcProblem given, std::int64_t rounds) {
  NonlinearModel model(given);
  problem = model.given;
  MpcWindow window(model.convex_part());
  if (problem.cost.lqr_terminal) lqr = window.cost.terminal();
  if (problem.estimator) filter = make_estimator_model(&model, window).design;

  // The plans are those of a controller that sees the state.
  given.estimator.reset();
  given = with_fixed_parameters(std::move(given));
  MpcSolver solver(given);
  const Result& first = solver.solve();

  ShootingProblem shooting(model.plant.equations, model.plant.shooting, window, problem.duration,
                           {});
  const Span z = shooting.sub.make_stacked().variables();
  shooting.sub.workspace.arena.keep_promises();
  shooting.follow_window();
  write_guess(shooting, problem, z, Follow::kNone);
  guess = plan_at(shooting, z);
  for (Index i = 0; i < problem.x0.size(); ++i)
    guess_kinds.push_back(kind_of_guess(problem.guess, shooting, i));

  const bool is_solved = first.status == Status::kSolved;
  plans.push_back(
      {0, is_solved ? plan_in(first, problem.x0, problem.horizon, guess.inputs.rows()) : guess});
  if (!is_solved) {
    warnings.push_back(std::string("from x0 the desktop solver ends as ") +
                       to_string(first.status) + ", so the scales come from the guess");
  }
  find_scales(shooting, plans[0].plan, *this);
  if (!problem.duration) {
    run_loop(given, rounds, *this);
  } else if (is_solved) {
    // Guidance starts from the plan that was found on the ground.
    guess = plans[0].plan;
    std::ranges::fill(guess_kinds, kGiven);
  }
}

}  // namespace pipg::codegen::nonlinear
