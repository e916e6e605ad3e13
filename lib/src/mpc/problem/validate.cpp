#include "mpc/problem/validate.hpp"

#include <numeric>

#include "mpc/problem/estimator_keys.hpp"
#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/problem/transfer_plant.hpp"
#include "problem/convexity.hpp"
#include "sets/description.hpp"
#include "support/limits.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr Index kMostSamplesOfLoop = 1'000'000'000'000;

template <typename T, typename Check>
void each_stage(const Where& where, Staged<T>& staged, const Check& check) {
  if (staged.empty()) staged.repeat = false;
  if (staged.repeat)
    require_between(where / "repeat_from", staged.repeat_from, 0, staged.size() - 1);
  if (staged.size() == 1) return check(where, staged.entries[0]);
  for (Index k = 0; k < staged.size(); ++k) check((where / "per_stage")[k], staged.entries[k]);
}

void require_matrices(const Where& where, Staged<Matrix>& staged, Index rows, Index cols) {
  each_stage(where, staged, [&](const Where& at, Matrix& m) { require_matrix(at, m, rows, cols); });
}

void require_vectors(const Where& where, Staged<Vector>& staged, Index size) {
  each_stage(where, staged, [&](const Where& at, Vector& v) { require_vector(at, v, size); });
}

void require_nonnegative_vectors(const Where& where, Staged<Vector>& staged, Index size) {
  each_stage(where, staged, [&](const Where& at, Vector& v) {
    require_size(at, v.size(), size);
    for (Index i = 0; i < size; ++i) require_nonnegative(at[i], v[i]);
  });
}

bool is_finite_nonnegative_diagonal(ConstGrid square) {
  const ConstSpan entries(square.data(), square.rows() * square.cols());
  Index nonzeros = std::count_if(entries.begin(), entries.end(), [](double x) { return x != 0; });
  for (Index i = 0; i < square.rows(); ++i)
    nonzeros -= square(i, i) > 0 && square(i, i) < kInfinity ? 1 : 0;
  return nonzeros == 0;
}

void require_weight(const Where& where, Matrix& weight, Index size) {
  require_shape(where, weight.rows(), weight.cols(), size, size);
  if (is_finite_nonnegative_diagonal({weight, size, size})) return;
  require_matrix(where, weight, size, size);
  require_convex(where, weight, {});
  symmetrize({weight, size, size});
}

void require_weights(const Where& where, Staged<Matrix>& staged, Index size) {
  each_stage(where, staged, [&](const Where& at, Matrix& m) { require_weight(at, m, size); });
}

void validate_cost(MpcCost& cost, Index nx, Index nu) {
  const bool has_outputs = cost.C.size() > 0;
  const Index ny = has_outputs ? cost.C.rows() : nx;
  require_between("cost.C", ny, 1, limits::kStageDimension);
  if (has_outputs) require_matrix("cost.C", cost.C, ny, nx);
  if (!has_outputs && !cost.y_ref.empty()) {
    Where("cost.y_ref").fail("expected cost.C too, which defines the output; or use x_ref");
  }
  if (cost.Q.empty()) cost.Q = Matrix::Zero(ny, ny);
  if (cost.R.empty()) cost.R = Matrix::Zero(nu, nu);
  require_weights("cost.Q", cost.Q, ny);
  require_weights("cost.R", cost.R, nu);
  require_weights("cost.input_rate", cost.input_rate, nu);
  if (cost.terminal.size() > 0) {
    if (cost.lqr_terminal) Where("cost.terminal").fail("expected a matrix or lqr, found both");
    require_weight("cost.terminal", cost.terminal, cost.terminal.rows() == nx ? nx : ny);
  }
  require_vectors("cost.x_ref", cost.x_ref, nx);
  require_vectors("cost.u_ref", cost.u_ref, nu);
  require_vectors("cost.y_ref", cost.y_ref, ny);
  require_vectors("cost.linear.x", cost.linear.x, nx);
  require_vectors("cost.linear.u", cost.linear.u, nu);
  if (cost.linear.terminal.size() > 0)
    require_vector("cost.linear.terminal", cost.linear.terminal, nx);
}

void require_prices(const Where& where, Staged<double>& prices, double fallback) {
  if (prices.empty()) prices = fallback;
  each_stage(where, prices, [](const Where& at, double price) {
    require_finite(at, price);
    require_nonnegative(at, price);
  });
}

void require_sets(const Where& where, Staged<Set>& sets, Index dim) {
  each_stage(where, sets, [&](const Where& at, Set& set) { validate(at, set, dim); });
}

void validate_soft_cost(const Where& where, Staged<Vector>& cost, Index rows) {
  if (cost.empty()) cost = Vector::Zero(rows);
  require_vectors(where, cost, rows);
  require_nonnegative_vectors(where, cost, rows);
}

void validate_members(const Where& where, LinearConstraint& constraint, Index rows) {
  if (constraint.lower.empty() && constraint.upper.empty()) {
    where.fail("expected lower, upper or both");
  }
  require_staged_bounds(where, constraint.lower, constraint.upper, rows);
  if (!constraint.soft) return;
  validate_soft_cost(where / "soft.linear", constraint.soft->linear, rows);
  validate_soft_cost(where / "soft.quadratic", constraint.soft->quadratic, rows);
}

void validate_members(const Where& where, SetConstraint& constraint, Index rows) {
  require_vectors(where / "offset", constraint.offset, rows);
  if (constraint.set.empty()) where.fail("expected the key 'set', which is missing");
  require_sets(where / "set", constraint.set, rows);
  if (constraint.soft) validate_prices(where, *constraint.soft);
}

void validate_members(const Where& where, NormCost& norm, Index rows) {
  require_vectors(where / "offset", norm.offset, rows);
  require_prices(where / "weight", norm.weight, 1);
}

template <typename Rows>
void validate_rows(const Where& where, Rows& entry, Index nx, Index nu, Index horizon) {
  if (entry.C.empty() && entry.D.empty()) where.fail("expected C, D or both");
  const Index rows = row_count(entry);
  require_between(where, rows, 1, limits::kStageDimension);
  require_matrices(where / "C", entry.C, rows, nx);
  require_matrices(where / "D", entry.D, rows, nu);
  validate_members(where, entry, rows);
  validate_timing(where, entry.stages, entry.steps, !entry.D.empty(), horizon);
}

void validate_obstacle(const Where& where, Obstacle& obstacle, Index nx) {
  const std::vector<Index>& states = obstacle.states;
  if (states.empty()) (where / "states").fail("expected at least one state, found none");
  for (Index k = 0; k < std::ssize(states); ++k) {
    require_between((where / "states")[k], states[k], 0, nx - 1);
    if (std::count(states.begin(), states.end(), states[k]) > 1) {
      (where / "states").fail("state " + std::to_string(states[k]) + " is repeated");
    }
  }
  if (obstacle.center_by_stage.empty()) {
    require_vector(where / "center", obstacle.center, std::ssize(states));
  } else if (obstacle.center.size() > 0) {
    (where / "center").fail("expected one centre or one for each stage, found both");
  }
  require_vectors(where / "center", obstacle.center_by_stage, std::ssize(states));
  require_positive(where / "radius", obstacle.radius);
}

void validate_stage_set(const Where& where, const Set& constant, Staged<Set>& by_stage, Index dim) {
  if (!constant.empty() && !by_stage.empty())
    where.fail("expected one set or one for each stage, found both");
  validate(where, constant, dim);
  require_sets(where, by_stage, dim);
}

void validate_constraints(MpcConstraints& constraints, Index nx, Index nu) {
  validate_stage_set("constraints.state_set", constraints.state_set, constraints.state_set_by_stage,
                     nx);
  validate_stage_set("constraints.input_set", constraints.input_set, constraints.input_set_by_stage,
                     nu);
  validate("constraints.terminal_set", constraints.terminal_set, nx);
  const Where rate("constraints.input_rate");
  require_nonnegative_vectors(rate, constraints.input_rate, nu);
  if (!constraints.input_rate_lower.empty() || !constraints.input_rate_upper.empty()) {
    if (!constraints.input_rate.empty()) rate.fail("expected a size or bounds, found both");
    require_staged_bounds(rate, constraints.input_rate_lower, constraints.input_rate_upper, nu);
  }
  for (Index k = 0; k < std::ssize(constraints.obstacles); ++k) {
    validate_obstacle(Where("constraints.obstacles")[k], constraints.obstacles[k], nx);
  }
}

void validate_blocks(const MpcProblem& problem) {
  const Where where("control_horizon");
  if (problem.control_horizon) {
    require_between(where, *problem.control_horizon, 1, problem.horizon);
    if (!problem.input_blocks.empty()) where.fail("expected a number or blocks, found both");
  }
  for (Index k = 0, start = 0; const Index length : problem.input_blocks) {
    require_between(where[k], length, 1, limits::kHorizon);
    if (start >= problem.horizon) {
      where[k].fail("this block would start at stage " + std::to_string(start) +
                    ", but the last input is at stage " + std::to_string(problem.horizon - 1));
    }
    start += length;
    ++k;
  }
}

void validate_equations(MpcProblem& problem) {
  const Dynamics& given = problem.dynamics;
  const Where where(given.updates.empty() ? "dynamics.equations" : "dynamics.updates");
  if (!given.A.empty() || !given.B.empty() || !given.h.empty() || !given.E.empty() ||
      (!given.equations.empty() && !given.updates.empty()))
    Where("dynamics").fail("expected one of matrices, equations and updates, found more");
  require_between(where, count_states(problem), 1, limits::kStageDimension);
  if (problem.states.empty())
    Where("states").fail("expected names, which the dynamics' expressions use");
  const Index texts = std::max(std::ssize(given.equations), std::ssize(given.updates));
  const bool is_by_vector = texts == std::ssize(group_names(problem.states));
  require_names("states", problem.states, is_by_vector ? count_states(problem) : texts);
  require_between("inputs", count_inputs(problem), 0, limits::kStageDimension);
  if (!problem.d.empty() && problem.disturbances.empty())
    Where("d").fail("expected `disturbances` too, which names them for the expressions");
  require_vectors("d", problem.d, count_disturbances(problem));
}

void validate_duration(const MpcProblem& problem) {
  const Where where("duration");
  const auto& [lower, upper, guess] = *problem.duration;
  require_finite(where / "lower", lower);
  require_nonnegative(where / "lower", lower);
  require_bounds(where, lower, upper);
  if (upper == 0) require_positive(where / "upper", upper);
  if (guess) require_positive(where / "guess", *guess);
  if (guess && (*guess < lower || *guess > upper))
    (where / "guess").fail("expected a time between lower and upper, found " + to_text(*guess));
  if (!is_in_continuous_time(problem.dynamics))
    where.fail("a free duration needs dynamics in continuous time");
  if (problem.shrinking_horizon || problem.estimator) where.fail(kNoLoopWithFreeDuration);
}

void validate_phases(MpcProblem& problem) {
  for (Index k = 0; Phase & phase : problem.phases) {
    const std::string key = Where("phases")[k].path();
    MpcProblem& own = phase.problem;
    const MpcProblem& first = problem.phases[0].problem;
    if (!own.phases.empty()) Where(key.c_str()).fail("a phase cannot have phases");
    own.x0 = problem.x0;
    own.free_x0 = problem.free_x0;
    own.unknowns = problem.unknowns;
    try {
      validate(own);
      require_size("inputs", count_inputs(own), count_inputs(problem));
      if (own.hold != first.hold) Where("hold").fail("expected the same in all phases");
      if (is_in_continuous_time(own.dynamics) != is_in_continuous_time(first.dynamics) ||
          has_transfer(own))
        Where("dynamics").fail("expected all phases in continuous time, or all in discrete time");
      if (k == 0 && !phase.jump.empty())
        Where("jump").fail("the first phase starts at x0, and has no jump");
      if (k++ > 0 && own.u_previous.size() > 0)
        Where("u_previous").fail("only the first phase has one");
    } catch (const InvalidInput& error) {
      throw InvalidInput(key + '.' + error.path(), error.reason());
    }
  }
}

}  // namespace

// Lists that repeat differently may bring any two of their entries together.
void require_staged_bounds(const Where& where, Staged<Vector>& lower, Staged<Vector>& upper,
                           Index size) {
  if (lower.empty()) lower = Vector::Constant(size, -kInfinity);
  if (upper.empty()) upper = Vector::Constant(size, kInfinity);
  for (Staged<Vector>* side : {&lower, &upper})
    each_stage(where, *side, [](const Where&, Vector&) {});
  Index count = std::max(lower.size(), upper.size());
  if (lower.repeat || upper.repeat) {
    count +=
        std::min(limits::kHorizon, std::lcm(lower.repeat ? lower.size() - lower.repeat_from : 1,
                                            upper.repeat ? upper.size() - upper.repeat_from : 1));
  }
  for (Index k = 0; k < count; ++k) require_bounds(where, lower.at(k), upper.at(k), size);
}

void validate_timing(const Where& where, const std::optional<StageRange>& stages,
                     const std::optional<StageRange>& steps, bool has_inputs, Index horizon) {
  if (stages && steps) (where / "steps").fail("expected stages or steps, found both");
  if (!stages && !steps) return;
  const auto [first, last] = stages ? *stages : *steps;
  const Index most = steps ? kMostSamplesOfLoop : has_inputs ? horizon - 1 : horizon;
  if (first >= 0 && first <= last && last <= most && (has_inputs || last > 0)) return;
  (where / (stages ? "stages" : "steps"))
      .fail("expected [first, last] within " + std::string(has_inputs ? "0.." : "1..") +
            std::to_string(most) + (has_inputs && stages ? " (the stages with an input)" : "") +
            ", found [" + std::to_string(first) + ", " + std::to_string(last) + "]");
}

void validate_prices(const Where& where, SoftDistance& soft) {
  require_prices(where / "soft.linear", soft.linear, 0);
  require_prices(where / "soft.quadratic", soft.quadratic, 0);
}

void validate(Dynamics& dynamics) {
  const Where where(dynamics.continuous ? "dynamics.continuous" : "dynamics.discrete");
  if (dynamics.A.empty() || dynamics.B.empty()) where.fail("expected both A and B");
  const Index nx = dynamics.A.at(0).rows();
  const Index nu = dynamics.B.at(0).cols();
  require_between(where / "A", nx, 1, limits::kStageDimension);
  require_between(where / "B", nu, 1, limits::kStageDimension);
  require_matrices(where / "A", dynamics.A, nx, nx);
  require_matrices(where / "B", dynamics.B, nx, nu);
  require_vectors(where / "h", dynamics.h, nx);
  if (dynamics.E.empty()) return;
  require_between(where / "E", dynamics.E.at(0).cols(), 1, limits::kStageDimension);
  require_matrices(where / "E", dynamics.E, nx, dynamics.E.at(0).cols());
}

void validate_plant(MpcProblem& problem) {
  require_positive("dt", problem.dt);
  if (has_transfer(problem)) return realize_transfer(problem);
  if (has_expressions(problem.dynamics)) return validate_equations(problem);
  if (!problem.dynamics.algebraic.empty())
    Where("dynamics.algebraic").fail("expected dynamics.equations or dynamics.updates beside it");
  validate(problem.dynamics);
  const Staged<Matrix>& e = problem.dynamics.E;
  if (e.empty() && (!problem.d.empty() || !problem.disturbances.empty())) {
    Where(problem.d.empty() ? "disturbances" : "d")
        .fail("expected E in the dynamics too, which says how the disturbances act");
  }
  if (e.empty()) return;
  require_vectors("d", problem.d, e.at(0).cols());
  require_names("disturbances", problem.disturbances, e.at(0).cols());
}

void require_size_within_limit(const MpcProblem& problem, Index linear_rows) {
  const Index stage_size = problem.x0.size() + 2 * count_inputs(problem) +
                           std::ssize(problem.constraints.obstacles) + 2 * linear_rows;
  require_between("horizon", problem.horizon, 1, limits::kDimension / stage_size);
}

void validate(MpcProblem& problem) {
  require_between("horizon", problem.horizon, 1, limits::kHorizon);
  validate_plant(problem);
  if (has_transfer(problem)) pose_on_outputs(problem);
  const Index nx = count_states(problem);
  const Index nu = count_inputs(problem);
  require_vector("x0", problem.x0, nx);
  if (problem.u_previous.size() > 0) require_vector("u_previous", problem.u_previous, nu);
  validate_blocks(problem);
  require_names("states", problem.states, nx);
  require_names("inputs", problem.inputs, nu);
  validate_cost(problem.cost, nx, nu);
  if (!problem.outputs.empty() && problem.cost.C.size() == 0)
    Where("outputs").fail("expected cost.C too, whose rows these name");
  require_names("outputs", problem.outputs, problem.cost.C.rows());
  validate_constraints(problem.constraints, nx, nu);
  for_each_row_key(problem, [&](auto& entry, Index k) {
    validate_rows(Where(list_key(entry))[k], entry, nx, nu, problem.horizon);
  });
  if (problem.estimator) validate_estimator(problem);
  if (problem.duration) validate_duration(problem);
  require_vectors("guess.x", problem.guess.x, nx);
  require_vectors("guess.u", problem.guess.u, nu);
  validate_trajectory_keys(problem);
  validate_phases(problem);
  require_size_within_limit(
      problem, std::ssize(problem.constraints.path) + std::ssize(problem.constraints.final));
}

}  // namespace pipg
