// Uses every public name of version 0.1.0, on problems whose answers are known.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <pipg/base.hpp>
#include <pipg/conic.hpp>
#include <pipg/matrix.hpp>
#include <pipg/mpc.hpp>
#include <pipg/result.hpp>
#include <pipg/sets.hpp>
#include <pipg/settings.hpp>
#include <pipg/solver.hpp>

#define EXPECT(condition) expect((condition), #condition, __LINE__)

namespace {

using namespace pipg;

void expect(bool holds, const char* condition, int line) {
  if (holds) return;
  std::fprintf(stderr, "interface.cpp:%d: expected %s\n", line, condition);
  std::exit(1);
}

bool near(double a, double b) { return std::abs(a - b) < 1e-4; }
Vector one(double value) { return Vector::Constant(1, value); }
Matrix times(double value) { return Matrix::Constant(1, 1, value); }

SparseMatrix unit() {
  SparseMatrix matrix(1, 1);
  matrix.insert(0, 0) = 1;
  return matrix;
}

void use_names() {
  EXPECT(*version() != 0 && *instruction_set() != 0);
  std::string names;
  for (const Method method : {Method::kAuto, Method::kPipg, Method::kPipgConstant,
                              Method::kPipgVarying, Method::kPipgRestart, Method::kPipgEq,
                              Method::kPdhgConstant, Method::kPdhgVarying, Method::kAdmm})
    names.append(to_string(method)).append(" ");
  EXPECT(
      names ==
      "auto pipg pipg-constant pipg-varying pipg-restart pipgeq pdhg-constant pdhg-varying admm ");
  names.clear();
  for (const Status status :
       {Status::kSolved, Status::kPrimalInfeasible, Status::kDualInfeasible,
        Status::kIterationLimit, Status::kTimeLimit, Status::kNumericalError, Status::kInterrupted})
    names.append(to_string(status)).append(" ");
  EXPECT(names ==
         "solved primal_infeasible dual_infeasible iteration_limit time_limit numerical_error "
         "interrupted ");
}

void use_sets() {
  const Free all{1};
  const Box box{one(-1), one(2)};
  const Point point{one(3)};
  const Ball ball{one(4), 5};
  const L1Ball diamond{1, 6};
  const Simplex simplex{1, 7};
  const Halfspace half{one(1), -8, 9};
  const ConeBall cut{Vector::Ones(2), 30, 10};
  const Cone power{Cone::Kind::kPower, 1, 0.25};
  EXPECT(all.dim == 1 && box.lower[0] == -1 && box.upper[0] == 2 && point.value[0] == 3);
  EXPECT(ball.center[0] == 4 && ball.radius == 5 && diamond.dim == 1 && diamond.radius == 6);
  EXPECT(simplex.dim == 1 && simplex.sum == 7);
  EXPECT(half.normal[0] == 1 && half.lower == -8 && half.upper == 9);
  EXPECT(cut.axis.size() == 2 && cut.half_angle_deg == 30 && cut.radius == 10);
  EXPECT(power.kind == Cone::Kind::kPower && power.size == 1 && power.exponent == 0.25);
  const Set set{all,
                box,
                point,
                ball,
                diamond,
                simplex,
                half,
                cut,
                power,
                Cone{Cone::Kind::kZero, 1},
                Cone{Cone::Kind::kNonnegative, 1},
                Cone{Cone::Kind::kSoc, 2},
                Cone{Cone::Kind::kRotatedSoc, 3},
                Cone{Cone::Kind::kPsd, 2},
                Cone{Cone::Kind::kExp, 1}};
  Index entries = 0;
  for (const SetBlock& block : set) entries += dimension(block);
  EXPECT(entries == 25);
}

// (z - 2)^2 / 2 for z >= 3.
ConicProblem parabola() {
  ConicProblem problem;
  problem.maximize = false;
  problem.P = unit();
  problem.p = one(-2);
  problem.constant = 2;
  problem.H = unit();
  problem.g = one(3);
  problem.K = {{Cone::Kind::kNonnegative, 1}};
  problem.D = {Free{1}};
  problem.variables = {"z"};
  return problem;
}

void use_conic_solver() {
  ConicSolver first(parabola());
  ConicSolver solver(std::move(first));
  const Result result = solver.solve();
  const Quality& quality = result;
  EXPECT(result.status == Status::kSolved && near(result.z[0], 3) && near(result.w[0], -1));
  EXPECT(near(quality.objective, 0.5) && result.certificate.size() == 0);
  EXPECT(quality.primal_residual <= 1e-6 && quality.dual_residual <= 1e-6 && quality.gap <= 1e-6);
  EXPECT(result.iterations >= 0 && result.factorizations >= 0);
  EXPECT(result.setup_seconds > 0 && result.solve_seconds > 0);
  solver.set_g(one(0));
  solver.set_p(one(-5));
  solver.warm_start(result.z, result.w);
  EXPECT(near(solver.solve().z[0], 5));
  solver.set_bounds(one(-kInfinity), one(4));
  EXPECT(near(solver.solve().z[0], 4));
  std::string path;
  try {
    solver.set_p(Vector::Zero(2));
  } catch (const InvalidInput& error) {
    path = error.path();
    EXPECT(error.what() == InvalidInput(path, error.reason()).what() + std::string());
  }
  EXPECT(path == "f.p");
}

void use_smooth_objectives() {
  ConicProblem problem = parabola();
  for (const auto kind : {Term::Kind::kLeastSquares, Term::Kind::kHuber, Term::Kind::kLogistic}) {
    const Term term{kind, unit(), one(3), 2, 1};
    EXPECT(term.kind == kind && term.A.rows() == term.b.size() && term.weight == 2 * term.delta);
    problem.terms.push_back(term);
  }
  SmoothFunction& function = problem.function;
  function.evaluate = [](const VectorView& z, Eigen::Ref<Vector> gradient) {
    gradient[0] = z[0];
    return z[0] * z[0] / 2;
  };
  function.lambda = function.mu = 1;
  EXPECT(near(ConicSolver(problem).solve().objective, 5 + 2 * std::log(2.0)));
}

void use_settings() {
  std::atomic<bool> stop{false};
  Progress last;
  Settings settings;
  settings.method = Method::kPipgConstant;
  settings.tol = 0;
  settings.max_iterations = 7;
  settings.time_limit = 100;
  settings.threads = 1;
  PublishedSettings& paper = settings.published;
  paper.mu = paper.lambda = paper.sigma = paper.beta = 1;
  paper.restart_every = 10;
  paper.average = true;
  settings.report_every_iteration = true;
  settings.interrupt = &stop;
  settings.callback = [&](const Progress& progress) {
    last = progress;
    return true;
  };
  ConicSolver solver(parabola());
  solver = ConicSolver(parabola(), settings);
  EXPECT(solver.solve().status == Status::kIterationLimit);
  EXPECT(last.iteration == 7 && last.factorizations == 0 && *last.step != 0);
}

// With one stage the best input is (reference - x) / 2.
MpcProblem integrator() {
  MpcProblem problem;
  problem.horizon = 1;
  problem.dt = 1;
  problem.x0 = one(8);
  problem.u_previous = one(0);
  problem.control_horizon = 1;
  problem.states = {"x"};
  problem.inputs = {"u"};
  Dynamics& dynamics = problem.dynamics;
  dynamics.continuous = true;
  dynamics.A = times(0);
  dynamics.B = std::vector<Matrix>{times(1)};
  dynamics.h = one(0);
  MpcCost& cost = problem.cost;
  cost.Q = cost.R = times(1);
  cost.lqr_terminal = false;
  cost.x_ref = cost.u_ref = one(0);
  cost.input_rate = times(0);
  MpcConstraints& constraints = problem.constraints;
  constraints.state_set = constraints.input_set = {Box{one(-50), one(50)}};
  constraints.terminal_set = constraints.state_set;
  constraints.input_rate = one(50);
  LinearConstraint& row = constraints.linear.emplace_back();
  row.name = "sum";
  row.C = times(0);
  row.D = times(1);
  row.lower = one(-50);
  row.upper = one(50);
  row.stages = StageRange{0, 0};
  return problem;
}

double input_of(MpcSolver& solver) {
  EXPECT(solver.solve().status == Status::kSolved);
  return solver.input()[0];
}

void use_mpc_solver() {
  MpcSolver first(integrator(), Settings{});
  MpcSolver solver(std::move(first));
  const Result result = solver.step(one(6));
  EXPECT(near(result.z[0], 3) && near(solver.input()[0], -3));
  solver.set_state(one(8));
  solver.warm_start(result.z, Vector());
  solver.set_state_reference(MatrixView(times(2)));
  solver.set_input_reference(times(-4));
  EXPECT(near(input_of(solver), -5));
  solver.set_input_bounds(one(-4), one(50));
  EXPECT(near(input_of(solver), -4));
  solver.set_linear_bounds(0, one(-3), one(50));
  EXPECT(near(input_of(solver), -3));
  solver.set_previous_input(one(0));
  solver.set_rate_limit(one(2));
  EXPECT(near(input_of(solver), -2));
  solver.set_state_bounds(one(-60), one(60));
  solver.set_terminal_bounds(one(-1), one(1));
  EXPECT(solver.solve().status == Status::kPrimalInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  EXPECT(!conflicts.empty() && !conflicts[0].constraint.empty() && !conflicts[0].stages.empty());
}

void use_outputs_and_obstacles() {
  MpcProblem problem = integrator();
  const Staged<Matrix>& b = problem.dynamics.B;
  EXPECT(!b.empty() && b.size() == 1 && &b.at(5) == b.entries.data());
  problem.cost.C = problem.cost.terminal = times(1);
  problem.cost.y_ref = one(0);
  Obstacle& obstacle = problem.constraints.obstacles.emplace_back();
  obstacle.states = {0};
  obstacle.center = one(20);
  obstacle.radius = 1;
  LinearConstraint& row = problem.constraints.linear[0];
  SoftCost& soft = row.soft.emplace();
  soft.linear = soft.quadratic = one(1);
  row.stages->first = row.stages->last = 0;
  EXPECT(near(ConicSolver(transcribe(problem)).solve().objective, 16));
  MpcSolver solver(integrator());
  solver = MpcSolver(problem);
  solver.set_output_reference(times(4));
  EXPECT(near(input_of(solver), -2));
}

}  // namespace

int main() {
  use_names();
  use_sets();
  use_conic_solver();
  use_smooth_objectives();
  use_settings();
  use_mpc_solver();
  use_outputs_and_obstacles();
  return 0;
}
