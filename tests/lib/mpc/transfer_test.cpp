#include <doctest/doctest.h>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// A transfer function, with its step response from the end of its delay on.
struct KnownEntry {
  TransferFunction function;
  std::function<double(double)> response = [](double /*t*/) { return 0.0; };

  double at(double t, double dt) const {
    return t > function.delay - 1e-10 * dt ? response(std::max(t - function.delay, 0.0)) : 0;
  }
};

KnownEntry known_entry(Random& random, double dt, double unit) {
  const double k = unit * random.normal();
  const double lag = dt * random.decades(-0.5, 1.5);
  const double lead = lag * random.normal();
  const double fast = lag * 1e-8;
  const double w = 1 / lag;
  const double delay = dt * (random.chance(0.4) ? static_cast<double>(random.integer(0, 4))
                                                : random.uniform(0, random.chance(0.1) ? 40 : 4));
  const auto fade = [=](double t) { return std::exp(-t / lag); };
  const std::vector<KnownEntry> kinds{
      {},
      {{vec({k}), vec({lag, 1}), delay}, [=](double t) { return k * (1 - fade(t)); }},
      {{vec({k}), vec({0, 1}), delay + dt}, [=](double /*t*/) { return k; }},
      {{vec({k * lead, k}), vec({lag, 1}), delay + dt},
       [=](double t) { return k * (1 + (lead / lag - 1) * fade(t)); }},
      {{vec({k * w}), vec({lag, 1, 0}), delay},
       [=](double t) { return k * w * (t - lag * (1 - fade(t))); }},
      {{vec({k * w, k * w * w}), vec({1, 0, 0}), delay},
       [=](double t) { return k * w * t * (1 + w * t / 2); }},
      {{vec({k, 0}), vec({lag, 1, 0}), delay}, [=](double t) { return k * (1 - fade(t)); }},
      {{vec({k}), vec({lag * lag * lag, 3 * lag * lag, 3 * lag, 1}), delay},
       [=](double t) { return k * (1 - fade(t) * (1 + w * t + w * t * w * t / 2)); }},
      {{vec({k}), vec({lag * lag, 1.2 * lag, 1}), delay},
       [=](double t) {
         return k * (1 - fade(0.6 * t) * (std::cos(0.8 * w * t) + 0.75 * std::sin(0.8 * w * t)));
       }},
      {{vec({k}), vec({dt * dt, 0, 1}), delay},
       [=](double t) { return k * (1 - std::cos(t / dt)); }},
      {{vec({k}), vec({20 * dt, -1}), delay},
       [=](double t) { return k * std::expm1(t / dt / 20); }},
      {{vec({k}), vec({lag * fast, lag + fast, 1}), delay}, [=](double t) {
         return k * (1 - (lag * fade(t) - fast * std::exp(-t / fast)) / (lag - fast));
       }}};
  return kinds[random.integer(0, std::ssize(kinds) - 1)];
}

TEST_CASE("transfer functions answer as their step responses say, in any units") {
  for (unsigned seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    MpcProblem problem;
    problem.dt = random.decades(-6, 6);
    const Index ny = random.integer(1, 3);
    const Index nu = random.integer(1, 3);
    std::vector<KnownEntry> entries;
    Vector units(ny);
    for (double& unit : units) {
      unit = random.decades(-8, 8);
      auto& row = problem.dynamics.transfer.emplace_back();
      for (Index j = 0; j < nu; ++j)
        row.push_back(entries.emplace_back(known_entry(random, problem.dt, unit)).function);
    }
    const Plant plant = plant_of(problem);
    const Matrix moves = random.matrix(nu, 50);
    Vector x = Vector::Zero(count_states(problem));
    Vector input = Vector::Zero(nu);
    double worst = 0;
    for (Index k = 0; k < moves.cols(); ++k) {
      x = plant(k, x, input += moves.col(k));
      for (Index i = 0; i < ny; ++i) {
        double expected = 0;
        double size = units[i];
        for (Index n = 0; n < (k + 1) * nu; ++n) {
          const Index age = k + 1 - n / nu;
          const double t = static_cast<double>(age) * problem.dt;
          const double term = moves.reshaped()[n] * entries[i * nu + n % nu].at(t, problem.dt);
          expected += term;
          size += std::abs(term);
        }
        worst = std::max(worst, std::abs(x[i] - expected) / size);
      }
    }
    CHECK(worst < 1e-10);
  }
}

// R. K. Wood and M. W. Berry's column, with one delay that is no multiple of dt.
const std::string kColumn = R"(
kind: mpc
horizon: 60
control_horizon: 15
dt: 1
inputs: [reflux, steam]
outputs: [top, bottom]
u_previous: 0
dynamics:
  transfer:
    - [{gain: 12.8, lag: 16.7, delay: 1}, {gain: -18.9, lag: 21, delay: 3}]
    - [{gain: 6.6, lag: 10.9, delay: 7.4}, {gain: -19.4, lag: 14.4, delay: 3}]
cost: {Q: 1, y_ref: [1, 0], input_rate: 10}
constraints:
  input_set: [{box: {lower: -0.5, upper: 0.5}}]
  input_rate: 0.08
  linear: [{name: purity, lower: [-1, -0.05], upper: [1.02, 0.05]}]
)";

TEST_CASE("a column with dead time has its known optimum, on few states") {
  const MpcProblem problem = mpc_from(kColumn);
  CHECK(count_states(problem) == 4 + 8 + 3);
  CHECK(MpcSolver(problem).solve().objective == doctest::Approx(1.78136378).epsilon(1e-5));
  const MpcProblem named = parse(kColumn, {"constraints.linear=[]",
                                           "constraints.path=['top <= 1.02', 'bottom <= 0.05', "
                                           "'bottom >= -0.05']"})
                               .mpc();
  CHECK(MpcSolver(named).solve().objective == doctest::Approx(1.78136378).epsilon(1e-5));
  const Result idle = MpcSolver(parse(kColumn, {"constraints.path=[top^2 <= 4]"}).mpc()).solve();
  CHECK(idle.objective == doctest::Approx(1.78136378).epsilon(1e-5));
  CHECK(idle.rounds < 40);
}

MpcProblem unlimited_problem(std::vector<std::vector<TransferFunction>> transfer, double unit = 1) {
  MpcProblem problem;
  problem.horizon = 30;
  problem.dynamics.transfer = std::move(transfer);
  for (auto& row : problem.dynamics.transfer) {
    for (TransferFunction& entry : row) entry.numerator *= unit;
  }
  const Index ny = std::ssize(problem.dynamics.transfer);
  const Index nu = count_inputs(problem);
  problem.u_previous = Vector::Zero(nu);
  problem.cost.Q = Matrix::Identity(ny, ny) / (unit * unit);
  problem.cost.y_ref = Vector::Constant(ny, unit);
  problem.cost.input_rate = 5 * Matrix::Identity(nu, nu);
  return problem;
}

std::vector<std::vector<std::vector<TransferFunction>>> loop_plants(double more) {
  const TransferFunction lag{vec({2 * more}), vec({5 * more, 1}), 2.5 * more};
  const TransferFunction level{vec({0.1 * more}), vec({1, 0}), 2 * more};
  const TransferFunction drain{vec({-0.2}), vec({3 * more, 1, 0}), 0.5};
  const TransferFunction growing{vec({more}), vec({20, -1}), 1.5 * more};
  const TransferFunction gain{vec({more}), vec({1}), 1.2};
  return {
      {{lag}}, {{gain}}, {{level, drain}}, {{lag, {}}, {level, drain}}, {{growing, growing, lag}}};
}

TEST_CASE("with an exact model, a loop that sees the outputs is state feedback") {
  for (const auto& transfer : loop_plants(1)) {
    MpcProblem problem = unlimited_problem(transfer);
    problem.cost.R = Matrix::Identity(count_inputs(problem), count_inputs(problem));
    ClosedLoop of_outputs(problem);
    check(problem);
    problem.dynamics.transfer.clear();
    ClosedLoop of_states(problem);
    for (int k = 0; k < 15; ++k)
      CHECK(distance(of_outputs.step().input, of_states.step().input) < 1e-7);
  }
}

TEST_CASE("other gains, lags and delays and a load leave no offset, in any units") {
  for (std::size_t k = 0; k < loop_plants(1).size(); ++k) {
    for (const double unit : {1e-6, 1.0, 1e6}) {
      CAPTURE(k);
      CAPTURE(unit);
      const MpcProblem truth = unlimited_problem(loop_plants(1.2)[k], unit);
      const auto loaded = [plant = plant_of(truth)](Index step, const Vector& x, const Vector& u) {
        return plant(step, x, u.array() + 0.1);
      };
      ClosedLoop loop(unlimited_problem(loop_plants(1)[k], unit),
                      {.plant = loaded, .plant_state = Vector::Zero(count_states(truth))});
      for (int step = 0; step < 300; ++step) REQUIRE(loop.step().status == Status::kSolved);
      const Vector& wanted = truth.cost.y_ref.at(0);
      CHECK(distance(loop.state().head(wanted.size()), wanted) < 1e-5 * unit);
    }
  }
}

TEST_CASE("a running loop takes shorter and longer delays") {
  const auto delayed = [](double delay) {
    return unlimited_problem({{{vec({2}), vec({5, 1}), delay}}});
  };
  const Plant plant = plant_of(delayed(4.5));
  Vector x = Vector::Zero(count_states(delayed(4.5)));
  MpcSolver steady(delayed(4.5));
  MpcSolver changed(delayed(1));
  for (Index k = 0; k < 12; ++k) {
    // Both models rest at the first sample, and the longer one forgets nothing.
    if (k == 0 || k == 8) changed.set_problem(delayed(k == 0 ? 4.5 : 9));
    if (k == 8) changed.set_problem(delayed(4.5));
    steady.step(x.head(1));
    changed.step(x.head(1));
    CHECK(distance(changed.input(), steady.input()) < 1e-7);
    x = plant(k, x, steady.input());
  }
  CHECK_THROWS_WITH(changed.set_problem(unlimited_problem({{{vec({2}), vec({1, 5, 1}), 3.5}}})),
                    doctest::Contains("orders"));
}

TEST_CASE("a step on transfer functions allocates nothing") {
  MpcSolver solver(unlimited_problem(loop_plants(1)[3]));
  const Vector seen = vec({0.1, 0.2});
  const std::int64_t before = allocation_count();
  for (int k = 0; k < 3; ++k) solver.step(seen);
  CHECK(allocation_count() == before);
}

TEST_CASE("the program shows outputs, and runs estimators against other plants") {
  const Folder folder;
  folder.write("column.yaml", kColumn);
  folder.write("plant.yaml", R"(dynamics: {transfer: [
    [{gain: 14, lag: 20, delay: 2.5}, {numerator: -18, denominator: [20, 21, 1], delay: 3}],
    [{gain: 6, lag: 12, delay: 9}, {gain: -20, lag: 15, delay: 4}]]})");
  CHECK(folder.run("pipg solve column.yaml")
            .out.starts_with("step,time,top,bottom,reflux,steam\n0,0,0,0,0.0"));
  for (const std::string kind : {"input", "output"}) {
    const std::string keys =
        " column.yaml --set 'constraints.linear=[]' --set cost.R=1 --set "
        "'estimator={disturbance: " +
        kind + ", process_noise: 1e-4, measurement_noise: 1e-2}'";
    const Outcome loop =
        folder.run("pipg simulate" + keys + " --plant plant.yaml --steps 400 --plot p.svg");
    INFO(loop.err);
    REQUIRE(loop.code == 0);
    const auto rows = csv_rows(loop.out);
    CHECK(rows[0].size() == 6 + 3 + 2 + 2);
    CHECK(std::stod(rows.back()[2]) == doctest::Approx(1).epsilon(1e-3));
    CHECK(std::abs(std::stod(rows.back()[3])) < 1e-3);
    CHECK(!contains(loop.out + folder.read("p.svg"), "internal"));
  }
  CHECK(csv_rows(folder.run("echo 0 0 | pipg stream column.yaml").out).at(0).at(2) == "solved");
}

TEST_CASE("generated code corrects the outputs as stream does") {
  const Folder folder;
  folder.write("column.yaml", kColumn);
  const std::string keys =
      " column.yaml --set horizon=20 --set 'constraints.linear=[]' --set "
      "'dynamics.transfer[1][1]={numerator: -0.5, denominator: [1, 0], delay: 1.5}'";
  const std::string lines = "for k in $(seq 12); do echo 0.$k -0.0$k; done | ";
  const Outcome made = folder.run("pipg generate" + keys + " --output c && cc -o loop c/*.c -lm");
  REQUIRE_MESSAGE(made.code == 0, made.err);
  const auto generated = csv_rows(folder.run(lines + "./loop").out);
  const auto streamed = csv_rows(folder.run(lines + "pipg stream" + keys).out);
  for (std::size_t k = 0; k < 12; ++k)
    CHECK(std::abs(std::stod(generated.at(k)[0]) - std::stod(streamed.at(k)[0])) < 1e-3);
}

TEST_CASE("what transfer functions cannot take is refused by its key") {
  const std::string entry = "dynamics.transfer[0][1]";
  for (const auto& [assignment, words] : std::vector<std::pair<std::string, std::string>>{
           {"x0=0", "start at rest"},
           {"cost.x_ref=[1, 2, 3]", "use cost.y_ref"},
           {"constraints.state_set={box: {upper: 1}}", "constraints.linear"},
           {"cost.C=[[1, 0, 0]]", "cost.C"},
           {"dynamics.transfer[1]=[0]", "each of the 2 inputs"},
           {entry + "=2", "{gain, lag, delay}"},
           {entry + "={gain: 2}", "give it a delay or a lag"},
           {entry + "={numerator: [1, 0], denominator: 1, delay: 1}", "degree"},
           {entry + "={numerator: 1, denominator: [0, 0]}", entry + ".denominator"},
           {entry + ".delay=-1", entry + ".delay"},
           {entry + ".delay=1e300", "take a longer dt"},
           {entry + ".delay=1999", "2000 states"},
           {entry + ".lag=-1e-6", "overflows"}}) {
    CHECK_THROWS_WITH(parse(kColumn, {assignment}), doctest::Contains(words.c_str()));
  }
}

}  // namespace
}  // namespace pipg::test
