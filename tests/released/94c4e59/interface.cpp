// Uses the public C++ of commit 94c4e59, beyond what ../e9cc904 does, on problems whose answers are
// known. Run it in its folder.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <pipg/check.hpp>
#include <pipg/closed_loop.hpp>
#include <pipg/expression.hpp>
#include <pipg/file.hpp>
#include <pipg/file_error.hpp>
#include <pipg/generate.hpp>
#include <pipg/limits.hpp>
#include <pipg/plot.hpp>
#include <pipg/published.hpp>
#include <pipg/traces.hpp>
#include <pipg/tree.hpp>
#include <sstream>

#define HOLDS(...) holds((__VA_ARGS__), __LINE__)

namespace {

using namespace pipg;

int failures = 0;

void holds(bool is_true, int line) {
  if (!is_true) failures += std::fprintf(stderr, "interface.cpp:%d does not hold\n", line);
}

bool is(double found, double expected) { return std::abs(found - expected) < 1e-4; }
bool has(const std::string& text, const char* piece) { return text.find(piece) != text.npos; }
Vector v(double entry) { return Vector::Constant(1, entry); }
Matrix m(double entry) { return Matrix::Constant(1, 1, entry); }
SparseMatrix sparse(double entry) { return m(entry).sparseView(); }

// x+ = x + u for one stage, at a cost of (x+^2 + u^2) / 2. The best input is -x/2.
MpcProblem halving() {
  MpcProblem problem;
  problem.horizon = 1;
  problem.x0 = v(8);
  problem.states = {"x"};
  problem.inputs = {"u"};
  problem.dynamics.A = problem.dynamics.B = problem.cost.Q = problem.cost.R = m(1);
  return problem;
}

// z^2 / 2 for z >= 3.
ConicProblem bounded_square() {
  return {false,     sparse(1), v(0), 0, {}, {}, sparse(1), v(3), {{Cone::Kind::kNonnegative, 1}},
          {Free{1}}, {"z"}};
}

double best_input(MpcSolver& solver) {
  return solver.solve().status == Status::kSolved ? solver.input()[0] : kInfinity;
}

void use_words_and_limits() {
  HOLDS(*version() != 0 && *instruction_set() != 0);
  HOLDS(has(to_string(Status::kLocallyInfeasible), "locally_infeasible"));
  HOLDS(is_infeasible(Status::kLocallyInfeasible) && !is_infeasible(Status::kDualInfeasible));
  HOLDS(has(to_string(Term::Kind::kHuber), "huber") && has(to_string(SetBlock(Ball{})), "ball"));
  HOLDS(has(to_string(Conflict::Side::kLower), "lower") &&
        has(to_string(Conflict::Side::kSet), "set"));
  HOLDS(limits::kDimension >= 20'000'000 && limits::kHorizon >= 1'000'000);
  HOLDS(limits::kStageDimension >= 2'000 && limits::kBound == 1e20);
  HOLDS(is(evaluate("2*k + cos(0)", {Parameter{"k", 3}}), 7));
  const Box around = bounding_box({Ball{v(4), 1}}, 1);
  HOLDS(is(around.lower[0], 3) && is(around.upper[0], 5) && dimension(Simplex{3, 1}) == 3);
  Staged<double> cycle(std::vector<double>{1, 2, 3});
  cycle.repeat = true;
  cycle.repeat_from = 1;
  HOLDS(cycle.at(3) == 2 && cycle.size() == 3 && Staged<double>(4.0).at(9) == 4);
}

void use_conic_solver() {
  ConicProblem problem = bounded_square();
  check(problem);
  HOLDS(advise_on_problem(problem).empty());
  ConicSolver solver(problem);
  solver.set_P(sparse(2));
  solver.set_H(sparse(3));
  const Result first = solver.solve();
  const StepCounts& steps = first.steps;
  HOLDS(is(first.z[0], 1) && is(first.w[0], -2.0 / 3) && is(first.objective, 1));
  HOLDS(steps.active_set + steps.newton + steps.interior + steps.pipg == first.iterations);
  solver.set_p(v(-8));
  solver.set_g(v(0));
  solver.set_bounds(v(0), v(3));
  solver.warm_start(first.z, first.w);
  solver.set_settings({Method::kPipg, 1e-8});
  HOLDS(is(solver.solve().z[0], 3));
  try {
    check(Settings{Method::kAuto, -1});
    HOLDS(false);
  } catch (const InvalidInput& error) {
    HOLDS(error.path() == "settings.tol" && !error.reason().empty());
  }
}

void use_experiment() {
  published::Experiment wanted{{Method::kPipgConstant}, PublishedSettings{}, 2, 200, 7, 1, {}};
  Index trials = 0;
  wanted.progress = [&](Index done, Index total) { return (trials = done) <= total; };
  const published::Experiment planned = published::plan_experiment(bounded_square(), wanted);
  HOLDS(planned.settings.mu > 0 && published::is_published(planned.methods.at(0)));
  HOLDS(planned.trials == 2 && planned.iterations == 200 && planned.seed == 7 &&
        planned.threads == 1);
  const published::MethodErrors errors = run_experiment(bounded_square(), v(3), planned).at(0);
  const published::IterationErrors& last = errors.by_iteration.at(200);
  const published::Spread& spread = last.optimality;
  HOLDS(trials == 2 && errors.method == Method::kPipgConstant && last.projections >= 200);
  HOLDS(spread.least <= spread.median && is(spread.greatest, 0) && is(last.feasibility.median, 0));
}

void use_cost_setters() {
  MpcProblem problem = halving();
  problem.dynamics.E = m(1);
  problem.disturbances = {"wind"};
  problem.d = problem.u_previous = v(0);
  problem.cost.input_rate = m(0);
  problem.cost.linear = LinearCost{v(0), v(0), Vector()};
  problem.input_blocks = {1};
  check(problem);
  HOLDS(count_states(problem) == 1 && count_inputs(problem) == 1 &&
        count_disturbances(problem) == 1);
  MpcSolver solver(problem);
  solver.set_disturbance(m(2));
  HOLDS(is(best_input(solver), -5));
  solver.set_state_reference(m(1));
  solver.set_input_reference(m(1));
  solver.set_linear_state_cost(m(1));
  solver.set_linear_input_cost(m(3));
  HOLDS(is(best_input(solver), -6));
  solver.set_linear_terminal_cost(v(5));
  HOLDS(is(best_input(solver), -8));
  solver.set_problem(problem);
  solver.set_state_weight(m(3));
  HOLDS(is(best_input(solver), -6));
  solver.set_input_weight(m(2));
  solver.set_terminal_weight(m(1));
  solver.set_rate_weight(m(5));
  HOLDS(is(best_input(solver), -1));
  solver.set_dynamics(m(2), m(1), m(8));
  solver.set_settings({});
  HOLDS(is(best_input(solver), -3));
}

void use_constraint_setters() {
  MpcProblem problem = halving();
  const Set wide{Box{v(-50), v(50)}};
  MpcConstraints& limits = problem.constraints;
  problem.u_previous = v(0);
  limits.state_set_by_stage = limits.input_set_by_stage = std::vector<Set>{wide};
  limits.input_rate_lower = v(-50);
  limits.input_rate_upper = v(50);
  limits.linear = {{"row", m(0), m(1), v(-3), v(50), {}, {}, StageRange{0, 5}}};
  limits.sets = {SetConstraint{
      "set", {}, m(1), v(0), std::vector<Set>{wide}, {}, {}, SoftDistance{100.0, 1.0}}};
  HOLDS(stages_of(limits.linear[0], 1).last == 5);
  MpcSolver solver(problem);
  solver.set_linear_matrices(0, m(0), m(2));
  HOLDS(is(best_input(solver), -1.5));
  solver.set_constraint_offset(0, m(-49));
  HOLDS(is(best_input(solver), -1));
  solver.set_rate_bounds(v(-0.5), v(1));
  HOLDS(is(best_input(solver), -0.5));
  for (const auto norm : {NormCost::Norm::kOne, NormCost::Norm::kTwo, NormCost::Norm::kInf}) {
    problem = halving();
    problem.cost.norms = {NormCost{"fuel", {}, m(1), v(0), norm, 2.0, StageRange{0, 0}, {}}};
    MpcSolver thrifty(problem);
    HOLDS(is(best_input(thrifty), -3));
    thrifty.set_norm_offset(0, m(20));
    HOLDS(is(best_input(thrifty), -5));
  }
}

void use_explanations() {
  MpcProblem problem = halving();
  problem.constraints.state_set = {Box{v(-kInfinity), v(5)}};
  problem.constraints.input_set = {Box{v(-1), v(1)}};
  HOLDS(!advise_on_problem(problem).empty() && advise_on_loop(problem).empty());
  for (const auto policy : {OnInfeasible::kHold, OnInfeasible::kSoften, OnInfeasible::kStop}) {
    problem.on_infeasible = policy;
    MpcSolver solver(problem);
    HOLDS(solver.step(v(8)).status == Status::kPrimalInfeasible);
    HOLDS(solver.has_ended() == (policy == OnInfeasible::kStop));
    HOLDS(is(solver.input()[0], policy == OnInfeasible::kSoften ? -1 : 0));
    const Plan plan = solver.least_violating_plan();
    const Conflict found = solver.conflicts().at(0);
    HOLDS(is(plan.states(0, 1), 7) && is(plan.inputs(0, 0), -1) && is(found.amount, 2));
    HOLDS(found.constraint == "constraints.state_set" && found.name == "x" && !found.row);
    HOLDS(found.side == Conflict::Side::kUpper && found.stages.at(0) == 1 && found.x0_is_outside);
    HOLDS(is(found.excess.at(0), 2) && has(to_string(found), "state_set") &&
          !explain(found).empty());
    HOLDS(has(formats::plot_plan("plan", problem, plan, {found}), "</svg>"));
  }
  problem = halving();
  problem.constraints.linear = {{"twice", m(2), {}, v(-1), v(9), {}, {}}};
  const Trace trace = trace_limits(problem, Plan{Matrix{{8, 4}}, m(-4), 0}, false).at(0);
  HOLDS(trace.name == "twice" && trace.quantity.empty() &&
        trace.constraint == "constraints.linear[0]");
  HOLDS(!trace.is_held && trace.row == 0 && trace.value[1] == 8 && trace.lower[1] == -1 &&
        trace.upper[1] == 9);
  HOLDS(advise_on_path(problem, Vector{{4, -4}}).empty());
}

void use_closed_loops() {
  const MpcProblem problem = halving();
  HOLDS(is(plant_of(problem)(0, v(1), v(2))[0], 3));
  LoopOptions options{Settings{}, linear_plant(problem.dynamics, 1), v(6), {0}, {}};
  options.sensor = [](Index /*step*/, Vector& seen) { seen[0] += 2; };
  ClosedLoop loop(problem, options);
  const Sample sample = loop.step();
  const Scorecard& score = loop.scorecard();
  HOLDS(sample.step == 0 && sample.state[0] == 6 && is(sample.input[0], -4) && sample.is_applied);
  HOLDS(sample.status == Status::kSolved && sample.iterations >= 0 && sample.seconds >= 0);
  HOLDS(sample.estimate.size() == 0 && is(loop.state()[0], 2) && loop.conflicts().empty());
  HOLDS(is(score.cost, 10) && score.worst_violation == 0 && score.worst_constraint.empty());
  HOLDS(score.worst_step == 0 && !loop.has_ended());
  HOLDS(has(formats::plot_loop("loop", problem, {sample}, loop.state()), "</svg>"));

  MpcProblem observed = problem;
  observed.shrinking_horizon = true;
  observed.estimator = Estimator{m(1), m(1), m(1), Estimator::Disturbance::kNone, {}};
  MpcSolver solver(observed);
  solver.step(v(9));
  HOLDS(is(solver.estimate()[0], 8 + (std::sqrt(5) - 1) / 2) && solver.has_ended());
  observed.dynamics.A = m(0.5);
  for (const auto kind : {Estimator::Disturbance::kInput, Estimator::Disturbance::kOutput}) {
    observed.estimator->disturbance = kind;
    observed.estimator->disturbance_noise = m(1);
    HOLDS(MpcSolver(observed).estimate().size() == 2);
  }
}

// The problem of nonlinear.yaml, and then halving() in expressions.
void use_expressions() {
  MpcProblem problem = halving();
  problem.x0 = v(0);
  problem.dynamics = {};
  problem.cost = {};
  problem.dynamics.equations = {"u"};
  problem.parameters = {{"goal", 2}};
  problem.define = {Definition{"effort", "u^2"}};
  problem.cost.integral = "effort";
  problem.cost.final = "t";
  problem.constraints.path = {Relation{"effort <= 25", "gentle", {}, {}, {}}};
  problem.constraints.final = {{"x == goal"}};
  problem.duration = FreeDuration{0.5, 8, 3};
  problem.guess = Guess{v(2), v(0.5)};
  const Result result = MpcSolver(problem).solve();
  HOLDS(is_nonlinear(problem) && is(result.objective, 4) && is(result.duration, 2) &&
        result.rounds > 0);
  problem = halving();
  problem.dynamics = {};
  problem.dynamics.updates = {"x + u"};
  Settings settings;
  settings.rounds = 20;
  MpcSolver solver(problem, settings);
  solver.step(v(6));
  HOLDS(is(solver.input()[0], -3));
}

void use_generator() {
  const GeneratedCode code =
      generate_code(halving(), CodeOptions{"tank", false, Method::kAuto, 30});
  std::string names;
  for (const SourceFile& file : code.files) {
    names += file.name + ' ';
    HOLDS(has(file.text, kGeneratedMark));
  }
  HOLDS(has(names, "tank.h") && has(names, "tank.c") && has(names, "main.c") && !code.uses_pipg);
  HOLDS(code.data_bytes > 0 && code.code_bytes > 0 && code.ram_bytes > 0);
  HOLDS(code.max_iterations == 30 && code.warnings.empty());
}

void use_files() {
  const formats::ProblemFile file = formats::load_problem("linear.yaml", {"settings.tol=1e-8"});
  HOLDS(file.file_name == "linear.yaml" && file.name == "tank" && file.settings.tol == 1e-8);
  HOLDS(file.warnings.empty() && file.document && std::holds_alternative<MpcProblem>(file.problem));
  HOLDS(has(file.locate(InvalidInput("horizon", "odd")).what(), "linear.yaml:8: horizon: odd"));
  HOLDS(file.mpc().outputs.at(0) == "gauge" && file.mpc().d.at(1)[0] == -1.5);
  const Result stored = formats::load_result("result.json");
  HOLDS(stored.status == Status::kSolved && is(stored.objective, 7.5));
  std::vector<Progress> history;
  Settings settings = file.settings;
  settings.callback = [&](const Progress& progress) {
    history.push_back(progress);
    return true;
  };
  ConicSolver solver(file.conic(), settings);
  solver.warm_start(stored.z, stored.w);
  const Result result = solver.solve();
  HOLDS(result.status == Status::kSolved && is(result.z[2], -3) && is(result.z[3], -1));
  std::ostringstream json;
  formats::write_result(json, result, Method::kAuto, {});
  HOLDS(has(json.str(), "\"status\": \"solved\""));
  HOLDS(is(ConicSolver(formats::load_problem("conic.yaml").conic(), settings).solve().objective,
           -19));
  HOLDS(has(formats::plot_residuals("residuals", history, 1e-8), "</svg>"));
  try {
    formats::load_problem("missing.yaml");
    HOLDS(false);
  } catch (const formats::FileError& error) {
    HOLDS(has(error.what(), "missing.yaml") &&
          has(formats::FileError("a", 2, "b").what(), "a:2: b"));
  }
}

void use_trees() {
  using formats::Tree;
  const Tree minus_two{Tree::List{Tree{Tree::Array{{}, {-2}}}}};
  const Tree problem{
      Tree::Map{Tree::Member{"kind", {"conic"}}, {"f", {Tree::Map{{"p", minus_two}}}}}};
  const ConicProblem read =
      formats::load_tree(problem, {{"f.P", {Tree::Array{{1, 1}, {4}}}}}).conic();
  HOLDS(is(ConicSolver(read).solve().z[0], 0.5));
}

}  // namespace

int main() try {
  for (const auto use : {use_words_and_limits, use_conic_solver, use_experiment, use_cost_setters,
                         use_constraint_setters, use_explanations, use_closed_loops,
                         use_expressions, use_generator, use_files, use_trees})
    use();
  return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return EXIT_FAILURE;
}
