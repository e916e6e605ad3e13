#include <doctest/doctest.h>

#include <numbers>
#include <random>

#include "expressions/lowering.hpp"
#include "expressions/tape/tape.hpp"
#include "pipg/expression.hpp"
#include "support/files.hpp"

namespace pipg::test {
namespace {

std::string fault_in(const std::string& text) {
  try {
    evaluate(text, {{"mass", 2}, {"Length", 3}});
  } catch (const InvalidInput& error) {
    return error.reason();
  }
  return "";
}

// Smooth everywhere, so that finite differences hold at any point.
std::string random_expression(std::mt19937& random, int depth) {
  static const std::vector<std::string> leaves{"a", "b", "c", "0.7", "2"};
  static const std::vector<std::string> shapes{
      "(@ + @)",
      "(@ - @)",
      "(@*@)",
      "(@/(2 + sin(@)))",
      "(-@)",
      "cos(@)",
      "tan(sin(@))",
      "atan(@)",
      "asin(sin(@)/2)",
      "acos(cos(@)/3)",
      "tanh(@)",
      "sinh(cos(@))",
      "cosh(sin(@))",
      "exp(sin(@))",
      "log(1 + @^2)",
      "sin(@)^3",
      "sqrt(1 + @**2)",
      "(2 + cos(@))^-2",
      "(2 + sin(@))^1.7",
      "(2 + sin(@))^cos(@)",
      "atan2(@, 2 + cos(@))",
      "asinh(@)",
      "acosh(2 + @^2)",
      "atanh(sin(@)/2)",
      "erf(@)",
      "cbrt(cos(@) - 2)",
      "log10(2 + sin(@))",
      "log2(1 + @^2)",
      "log1p(sin(@)/2)",
      "expm1(cos(@))",
      "hypot(@, 2 + sin(@))",
      "abs(sin(@) - 2)",
      "min(cos(@), 2 + sin(@))",
      "max(cos(@), 2 + sin(@))",
      "(sign(cos(@) - 2)*@)",
      "(floor(sin(@)/3 + 1.5)*@)",
      "mod(sin(@)/2 - 3, 2 + cos(@)/9)",
      "if(sin(@) < 2, @, sqrt(cos(@) - 2))",
      "sqrt(max(sin(@) - 2, 0))",
      "norm([@, 1, @])",
      "solve([[sin(@)/3, 2], [3, cos(@)]], [@, 1])[0]",
      "sum(quat_rotate([1, sin(@), 0.3, b], [a, cos(@), 1]))"};
  if (depth == 0) return leaves[random() % leaves.size()];
  std::string text;
  for (const char c : shapes[random() % shapes.size()])
    text += c == '@' ? random_expression(random, depth - 1) : std::string(1, c);
  return text;
}

TEST_CASE("expressions follow the rules of arithmetic") {
  CHECK(evaluate("1 + 2*3 - 4/8") == 6.5);
  CHECK(evaluate("-2^2") == -4);
  CHECK(evaluate("2^3^2") == 512);
  CHECK(evaluate("2**-1") == 0.5);
  CHECK(evaluate("8/4/2 - 3 - 2") == -4);
  CHECK(evaluate("4*atan2(1, 1)") == std::numbers::pi);
  CHECK(evaluate("k/m + K", {{"k", 3}, {"m", 2}, {"K", 10}}) == 11.5);
  CHECK(evaluate("-1/0") == -kInfinity);
}

TEST_CASE("a fault in an expression has its place and its cause") {
  CHECK_CONTAINS(fault_in("2*mas + 1"), "'mas' at character 3");
  CHECK_CONTAINS(fault_in("2*mas + 1"), "did you mean 'mass'?");
  CHECK_CONTAINS(fault_in("length"), "did you mean 'Length'?");
  CHECK_CONTAINS(fault_in("log3(2)"), "the functions are sin");
  CHECK(fault_in("log3(2)").find("did you mean") == std::string::npos);
  CHECK_CONTAINS(fault_in("ln(2)"), "write log(x)");
  CHECK_CONTAINS(fault_in("mass.*2"), "leave out the dot");
  CHECK_CONTAINS(fault_in("mass.^2"), "leave out the dot");
  CHECK_CONTAINS(fault_in("mass(1)"), "written mass[0]");
  CHECK_CONTAINS(fault_in("if(1 == 2, 3, 4)"), "expected <, <=, > or >= at character 6");
  CHECK_CONTAINS(fault_in("max(1, 2, 3)"), "max takes 2 arguments, found 3");
  CHECK_CONTAINS(fault_in("2 mass"), "a product needs its *");
  CHECK_CONTAINS(fault_in("(1 + 2"), "expected ')' at the end");
  CHECK_CONTAINS(fault_in("atan2(1"), "YAML splits at a comma");
  CHECK_CONTAINS(fault_in("1e999"), "a double can hold");
  CHECK_CONTAINS(fault_in("sqrt(-1)"), "NaN");
  CHECK_CONTAINS(fault_in(std::string(5000, '(')), "nested over 100");
  CHECK_CONTAINS(fault_in(std::string(200'000, '1')), "100000 characters");
}

TEST_CASE("the vector functions agree with the C library's") {
  std::mt19937 random(1);
  for (const Operation operation :
       {Operation::kSin, Operation::kCos, Operation::kExp, Operation::kAtan, Operation::kTanh}) {
    Graph graph;
    const Symbol x = graph.variable();
    const Symbol y = graph.apply(operation, x);
    const Tape tape(graph, {&y, 1});
    Registers registers(graph);
    double worst = 0;
    for (int round = 0; round < 3000; ++round) {
      const double range = std::pow(10, round % (operation == Operation::kExp ? 5 : 10) - 2) * 7;
      for (Index k = 0; k < Pack::kStages; ++k)
        registers[x].set(k, std::uniform_real_distribution(-range, range)(random));
      tape.run(registers);
      for (Index k = 0; k < Pack::kStages; ++k)
        worst = std::max(worst,
                         std::abs(registers[y][k] / calculate(operation, registers[x][k], 0) - 1));
    }
    CHECK(worst < 1e-15);
  }
}

TEST_CASE("the vector angle agrees with the C library's, on the axes and at the origin too") {
  Graph graph;
  const Symbol y = graph.variable();
  const Symbol x = graph.variable();
  const Symbol angle = graph.apply(Operation::kAtan2, y, x);
  const Tape tape(graph, {&angle, 1});
  Registers registers(graph);
  const std::array values{0.0, -0.0, 1.0, -1.0, 0.41, -0.42, 2.4, -7.0, 1e-9, -1e30, 1e-200, 1e200};
  for (const double rise : values) {
    for (const double run : values) {
      registers[y] = Pack::of(1) * rise;
      registers[x] = Pack::of(1) * run;
      tape.run(registers);
      const double expected = std::atan2(rise, run);
      INFO(rise, " ", run);
      CHECK(std::abs(registers[angle][5] - expected) <= 1e-15 * std::abs(expected));
    }
  }
}

TEST_CASE("derivatives of random expressions match finite differences") {
  constexpr double kStep = 1e-3;
  std::mt19937 random(2);
  for (int round = 0; round < 600; ++round) {
    const std::string text = random_expression(random, 1 + round % 4);
    INFO(text);
    Graph graph;
    const std::vector<Symbol> variables{graph.variable(), graph.variable(), graph.variable()};
    const Scope scope{{{"a", variables[0]}, {"b", variables[1]}, {"c", variables[2]}}};
    const TapedFunction function(graph, lower_expression("test", text, scope, graph).entries,
                                 variables);
    Registers registers(graph);
    Eigen::Vector3d point;
    for (Index i = 0; i < 3; ++i)
      registers[variables[i]] =
          Pack::of(point[i] = std::uniform_real_distribution(-1.0, 1.0)(random));
    registers[function.weights[0]] = Pack::of(1);
    function.find_jacobian.run(registers);
    function.find_hessian.run(registers);
    Eigen::Vector3d slope = Eigen::Vector3d::Zero();
    Eigen::Matrix3d curvature = Eigen::Matrix3d::Zero();
    for (const Partial& entry : function.jacobian) slope[entry.col] = registers[entry.term][0];
    for (const Partial& entry : function.hessian)
      curvature(entry.row, entry.col) = curvature(entry.col, entry.row) = registers[entry.term][0];

    const Eigen::Vector3d way(0.6, round % 2 == 0 ? -0.5 : 0.3, 0.8);
    const auto at = [&](double steps) {
      const Eigen::Vector3d p = point + steps * kStep * way;
      return evaluate(text, {{"a", p[0]}, {"b", p[1]}, {"c", p[2]}});
    };
    CHECK(registers[function.outputs[0]][7] == doctest::Approx(at(0)).epsilon(1e-12));
    const double first = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * kStep);
    const double second =
        (16 * (at(1) + at(-1)) - (at(2) + at(-2)) - 30 * at(0)) / (12 * kStep * kStep);
    CHECK(slope.dot(way) == doctest::Approx(first).epsilon(1e-7));
    CHECK(way.dot(curvature * way) == doctest::Approx(second).epsilon(1e-6));
  }
}

TEST_CASE("any number of a file may be an expression in its parameters") {
  const std::string text =
      "{kind: mpc, parameters: {m: 2, k: 3*m, n: 2}, horizon: n + 1, x0: [pi, 0], dt: 1/10, "
      "dynamics: {continuous: {A: [[0, 1], [-k/m, 0]], B: [[0], [1/m]]}}, cost: {Q: k, R: 1}}";
  const MpcProblem problem = parse(text, {"parameters.m=4"}).mpc();
  CHECK(problem.horizon == 3);
  CHECK(problem.x0[0] == std::numbers::pi);
  CHECK(problem.dynamics.A.at(0)(1, 0) == -3);
  CHECK(problem.dynamics.B.at(0)(1, 0) == 0.25);
  CHECK(problem.cost.Q.at(0)(1, 1) == 12);
  CHECK(conic_from("{kind: conic, parameters: {c: 3}, f: {p: [c^2]}}").p[0] == 9);
  CHECK_CONTAINS(error_of("kind: conic\nparameters: {cost: 3}\nf: {p: [2*cots]}"),
                 ":3: f.p[0]: unknown name 'cots'");
  CHECK_CONTAINS(error_of("{kind: conic, f: {p: [atan2(1, 2)]}}"), "put it in quotes");
}

}  // namespace
}  // namespace pipg::test
