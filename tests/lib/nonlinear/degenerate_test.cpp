// Problems written the natural way, whose guess is singular or whose equalities repeat each other.
#include <doctest/doctest.h>

#include "support/equations.hpp"
#include "support/random.hpp"
#include "text/number.hpp"

namespace pipg::test {
namespace {

std::string assignment(const std::string& name, double value) {
  std::ostringstream text;
  text << "parameters." << name << '=' << formats::Exact{value};
  return text.str();
}

void check_optimum(const Result& result, double objective, double tolerance = 1e-5) {
  INFO(result.reason);
  CHECK(result.status == Status::kSolved);
  CHECK(std::abs(result.objective - objective) <= tolerance * std::abs(objective));
}

const std::string kRotor = R"({kind: mpc, horizon: 24, duration: 3, inputs: [torque],
    x0: [1, 0, 0], parameters: {angle: 1}, cost: {R: 1},
    dynamics: {equations: {c: -s*spin, s: c*spin, spin: torque}},
    constraints: {terminal_set: [{point: [cos(angle), sin(angle), 0]}]}})";

TEST_CASE("a goal that repeats what the dynamics conserve has the optimum of the angle alone") {
  Random random(1);
  for (int k = 0; k < 8; ++k) {
    const double angle = random.uniform(-2.5, 2.5);
    INFO(angle);
    // A double integrator under N held inputs over a time T: 6 h^2 N^3 / (T^4 (N^2 - 1)).
    check_optimum(solve_with(kRotor, {assignment("angle", angle)}),
                  6 * angle * angle * 24 * 24 * 24 / (81 * (24 * 24 - 1)), 1e-4);
    check_optimum(solve_with(kRotor, {assignment("angle", angle), "cost={final: t}",
                                      "duration={lower: 0.1, upper: 10, guess: 3}",
                                      "constraints.input_set=[{box: {lower: -1, upper: 1}}]"}),
                  2 * std::sqrt(std::abs(angle)), 1e-4);
  }
}

TEST_CASE("a path equality that the dynamics keep anyway changes nothing") {
  const std::string heading = R"({kind: mpc, horizon: 15, duration: 3, inputs: [w], x0: [1, 0],
      dynamics: {equations: {c: -s*w, s: c*w}}, cost: {Q: 4, R: 1, x_ref: [-0.6, 0.8]}})";
  check_optimum(solve_with(heading, {"constraints.path=[c^2 + s^2 == 1]"}),
                solve_with(heading, {}).objective, 1e-4);
}

TEST_CASE("a slew to a whole quaternion costs what it does with three components fixed") {
  const std::string slew = R"({kind: mpc, horizon: 20, duration: 10, inputs: [a, b, c],
      x0: [1, 0, 0, 0, 0, 0, 0], parameters: {q0: 1, q1: 0, q2: 0, q3: 0}, cost: {R: 1},
      dynamics: {equations: {s: -(x*p + y*q + z*r)/2, x: (s*p + y*r - z*q)/2,
                             y: (s*q + z*p - x*r)/2, z: (s*r + x*q - y*p)/2,
                             p: (a - q*r)/2, q: (b + 2*p*r)/3, r: (c - p*q)/4}},
      constraints: {input_set: [{box: {lower: -1, upper: 1}}],
                    terminal_set: [{point: [q0, q1, q2, q3, 0, 0, 0]}]}})";
  Random random(2);
  for (int k = 0; k < 40; ++k) {
    const double half_angle = random.uniform(0.1, 1.3);
    const Vector part = std::sin(half_angle) * random.vector(3).normalized();
    std::vector goal{assignment("q0", std::cos(half_angle)), assignment("q1", part[0]),
                     assignment("q2", part[1]), assignment("q3", part[2])};
    INFO(k);
    const Result whole = solve_with(slew, goal);
    goal.emplace_back("constraints.terminal_set=[{free: 1}, {point: [q1, q2, q3, 0, 0, 0]}]");
    const Result three = solve_with(slew, goal);
    REQUIRE(three.status == Status::kSolved);
    check_optimum(whole, three.objective, 1e-4);
  }
}

TEST_CASE("a saddle is left along its negative curvature") {
  // With y = u v the cost of a stage is (u^2 + v^2)/2 + w (y - 1)^2, and u = v at its least.
  const std::string product = R"({kind: mpc, horizon: 6, dt: 1, inputs: [u, v], x0: 0,
      parameters: {w: 1}, dynamics: {equations: {x: u}}, cost: {R: 1, integral: w*(u*v - 1)^2}})";
  for (const double w : {0.6, 2.0, 1e3}) {
    for (const char* limits : {"constraints={}", "constraints.input_set=[{ball: {radius: 9}}]",
                               "constraints.input_set=[{box: {lower: -3, upper: 3}}]"}) {
      INFO(w, " ", std::string(limits));
      check_optimum(solve_with(product, {assignment("w", w), limits}), 6 * (1 - 1 / (4 * w)));
    }
  }
}

TEST_CASE("a wheeled robot reaches a goal that is straight beside it") {
  const Result result = solve_text(R"({kind: mpc, horizon: 30, duration: 12, inputs: [v, w],
      x0: [0, 0, 0], dynamics: {equations: {x: v*cos(a), y: v*sin(a), a: w}},
      cost: {Q: {diag: [1, 1, 0]}, R: 0.1, x_ref: [0, -2, 0]}})");
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.z[3 * 29 + 1] == doctest::Approx(-2).epsilon(0.02));
}

TEST_CASE("a saddle of the violation is not called infeasible") {
  const std::string ahead = R"({kind: mpc, horizon: 12, duration: 5, inputs: [v, w], x0: [0, 0],
      dynamics: {equations: {x: v, y: w}}, cost: {integral: v^2 + w^2},
      constraints: {input_set: [{box: {lower: -1.2, upper: 1.2}}], final: [x == 4, y == 0],
                    path: [(x - 2)^2 + y^2 >= 0.5]}})";
  // Two tangents and an arc, whose corners the samples may cut.
  const double way = 2 * std::sqrt(3.5) + std::sqrt(2.0) * std::asin(std::sqrt(0.125));
  for (const char* horizon : {"horizon=12", "horizon=20", "horizon=31"})
    check_optimum(solve_with(ahead, {horizon}), way * way / 5, 0.02);
  const std::string rod = R"({kind: mpc, horizon: 20, duration: 1, inputs: [u], x0: [0, 0, 0],
      dynamics: {equations: {x: cos(h), y: sin(h), h: u}}, cost: {integral: u^2},
      constraints: {final: [x == 0.7, y == 0, h == 0]}})";
  check_optimum(solve_text(rod), solve_with(rod, {"guess.u=0.1"}).objective);
}

TEST_CASE("an unbounded heading may have any unit and any origin") {
  const std::string boat = R"({kind: mpc, horizon: 25, duration: {lower: 0.5, upper: 30},
      inputs: [u], x0: [-3, -4], parameters: {unit: 1, origin: 0}, cost: {final: t},
      dynamics: {equations: {x: cos((u - origin)/unit), y: sin((u - origin)/unit)}},
      constraints: {final: [x == 0, y == 0]}})";
  for (const char* change :
       {"parameters.unit=1e-5", "parameters.unit=1e5", "parameters.origin=1e4"})
    check_optimum(solve_with(boat, {change}), 5);
}

TEST_CASE("a reactor turns all its feed into cells, though its rate has a pole just below 0") {
  // Half of all the substrate, and the cells at the start.
  check_optimum(solve_text(R"({kind: mpc, horizon: 25, duration: 40, inputs: [u], x0: [1, 1, 2],
      define: {growth: 0.2*s/(0.5 + s + s^2/20)*x}, cost: {final: -x*w},
      dynamics: {equations: {x: growth - u*x/w, s: u*(100 - s)/w - 2*growth, w: u}},
      constraints: {input_set: [{box: {lower: 0, upper: 0.5}}], final: [w <= 6]}})"),
                -203, 1e-4);
}

TEST_CASE("the default guess lies inside a one-sided bound") {
  // By concavity the rate is constant.
  for (const double stock : {0.2, 30.0, 1e4}) {
    check_optimum(solve_with(R"({kind: mpc, horizon: 10, duration: 5, inputs: [rate], x0: [s],
        parameters: {s: 1}, dynamics: {equations: {stock: -rate}}, cost: {integral: -log(rate)},
        constraints: {input_set: [{box: {lower: 0}}], final: [stock >= 0]}})",
                             {assignment("s", stock)}),
                  -5 * std::log(stock / 5));
  }
}

TEST_CASE("a state that nothing depends on changes no optimum") {
  const std::string drive = R"({kind: mpc, horizon: 25, duration: 10, inputs: [power], x0: [2],
      dynamics: {equations: {speed: power/speed - speed^2/50}}, cost: {Q: 1, R: 0.002, x_ref: 12},
      constraints: {input_set: [{box: {lower: -50, upper: 50}}]}})";
  check_optimum(solve_with(drive, {"x0=[2, 0]", "dynamics.equations.distance=speed",
                                   "cost.Q={diag: [1, 0]}"}),
                solve_with(drive, {}).objective, 1e-4);
}

TEST_CASE("a distance that starts at zero opens") {
  // A gap g costs 3 (g - 2)^2 + g^2, which is least at 3/2.
  check_optimum(solve_text(R"({kind: mpc, horizon: 16, duration: 2, inputs: [a, b], x0: [0, 0],
      dynamics: {equations: {x: a, y: b}}, cost: {R: 1, final: 3*(sqrt((x - y)^2) - 2)^2}})"),
                3);
}

}  // namespace
}  // namespace pipg::test
