#include <doctest/doctest.h>

#include <Eigen/Geometry>

#include "expressions/lowering.hpp"
#include "expressions/tape/tape.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

const std::vector<ArrayParameter> kNamedArrays{{"v", Eigen::Vector4d(1, 2, 3, 4)},
                                               {"w", Eigen::Vector3d(5, 6, 7)},
                                               {"M", Matrix{{1, 2, 3}, {4, 5, 6}}}};

Matrix array_of(const std::string& text) { return evaluate_array(text, {{"n", 2}}, kNamedArrays); }

bool comes_to(const std::string& text, std::initializer_list<double> entries) {
  const Matrix found = array_of(text);
  return found.cols() == 1 &&
         std::equal(entries.begin(), entries.end(), found.data(), found.data() + found.size());
}

std::string shape_fault_in(const std::string& text) {
  try {
    array_of(text);
  } catch (const InvalidInput& error) {
    return error.reason();
  }
  return "";
}

TEST_CASE("indices and slices are NumPy's") {
  CHECK(comes_to("v[-1]", {4}));
  CHECK(comes_to("v[1:3]", {2, 3}));
  CHECK(comes_to("v[n:]", {3, 4}));
  CHECK(comes_to("v[:-1] - v[1:]", {-1, -1, -1}));
  CHECK(comes_to("v[::-1]", {4, 3, 2, 1}));
  CHECK(comes_to("v[1::2]", {2, 4}));
  CHECK(comes_to("concat(v[9:], v[-9:1], 8)", {1, 8}));
  CHECK(comes_to("M[1]", {4, 5, 6}));
  CHECK(comes_to("M[:, -1]", {3, 6}));
  CHECK(comes_to("M[0, 1] + M[1][2]", {8}));
  CHECK(comes_to("-v[0]^2", {-1}));
}

TEST_CASE("operators act entry by entry, and @ binds like *") {
  CHECK(comes_to("2*w^2 - w", {45, 66, 91}));
  CHECK(comes_to("M @ w", {38, 92}));
  CHECK(comes_to("v[:2] @ M", {9, 12, 15}));
  CHECK(comes_to("w @ w + transpose(w) @ w", {220}));
  CHECK(comes_to("1 + 2*M @ w/2", {39, 93}));
  CHECK(comes_to("(M @ transpose(M))[1]", {32, 77}));
  CHECK(comes_to("if(v > 2, v, -1)", {-1, -1, 3, 4}));
  CHECK(comes_to("if(v >= 2, 1, 0) + if(v < 2, 10, 0) + if(v <= 2, 100, 0)", {110, 101, 1, 1}));
  CHECK(comes_to("max(v, 2.5) + min(v, 0) + abs(-v) + sign(v - 2)", {2.5, 4.5, 7, 9}));
  CHECK(comes_to("mod([-1, 49, 7.5], [3, 49, -2])", {2, 0, -0.5}));
  CHECK(comes_to("[sum(M), norm(v[2:]), dot(w, w), floor(log10(1000))]", {21, 5, 110, 3}));
}

TEST_CASE("products, rotations and solutions agree with Eigen's") {
  Random random(1);
  for (int round = 0; round < 50; ++round) {
    const Index n = 1 + round % 6;
    const Vector p = random.vector(4);
    const Vector q = random.vector(4).normalized();
    const Eigen::Vector3d a = random.vector(3);
    const Eigen::Vector3d b = random.vector(3);
    Matrix square = random.matrix(n, n);
    if (round % 3 == 0) square = square * square.transpose();
    if (round % 3 == 1 && n > 1) square.diagonal().setZero();
    const Matrix sides = random.matrix(n, 2);
    const auto value = [&](const char* text) {
      return evaluate_array(text, {},
                            {{"p", p}, {"q", q}, {"a", a}, {"b", b}, {"M", square}, {"B", sides}});
    };
    const Eigen::Quaterniond turn(q[0], q[1], q[2], q[3]);
    const Eigen::Quaterniond both = Eigen::Quaterniond(p[0], p[1], p[2], p[3]) * turn;
    CHECK(value("quat_multiply(p, q)")
              .isApprox(Eigen::Vector4d(both.w(), both.x(), both.y(), both.z())));
    CHECK(value("quat_rotate(q, a)").isApprox(turn * a));
    CHECK(value("quat_rotate(2*q, a)").isApprox(4 * (turn * a)));
    CHECK(value("cross(a, b)").isApprox(a.cross(b)));
    if (n > 1) CHECK((square * value("solve(M, B)")).isApprox(sides, 1e-8));
  }
}

TEST_CASE("solve pivots by the values of each evaluation") {
  Graph graph;
  const Symbol angle = graph.variable();
  const Terms x = lower_expression("test", "solve([[cos(a), -sin(a)], [sin(a), cos(a)]], [1, 2])",
                                   {{{"a", angle}}}, graph);
  const Tape tape(graph, x.entries);
  Registers registers(graph);
  for (Index k = 0; k < Pack::kStages; ++k)
    registers[angle].set(k, std::atan(1.0) * static_cast<double>(k));
  tape.run(registers);
  for (Index k = 0; k < Pack::kStages; ++k) {
    const double a = registers[angle][k];
    CHECK(registers[x[0]][k] == doctest::Approx(std::cos(a) + 2 * std::sin(a)).epsilon(1e-14));
  }
}

TEST_CASE("a fault of shape has its place and both shapes") {
  CHECK_CONTAINS(shape_fault_in("v + w"), "a vector of 4 and a vector of 3 at character 3");
  CHECK_CONTAINS(shape_fault_in("M @ v"), "a 2 x 3 matrix and a vector of 4 at character 3");
  CHECK_CONTAINS(shape_fault_in("M * w"), "the matrix product is @");
  CHECK_CONTAINS(shape_fault_in("2*cross(v, w)"), "a vector of 4 and a vector of 3 at character 3");
  CHECK_CONTAINS(shape_fault_in("solve(M, w)"), "a square matrix");
  CHECK_CONTAINS(shape_fault_in("solve([[1, 2], [2, 4]], [1, 1])"), "singular");
  CHECK_CONTAINS(shape_fault_in("w[3]"), "the index 3 lies outside 3 entries");
  CHECK_CONTAINS(shape_fault_in("w[0.5]"), "a whole number");
  CHECK_CONTAINS(shape_fault_in("[v, w]"), "concat");
  const std::vector<ArrayParameter> long_one{{"a", Vector::Ones(2000)}};
  CHECK_THROWS_WITH(evaluate_array("a @ transpose(a)", {}, long_one),
                    doctest::Contains("1000000 entries"));
}

// A table of one or two variables, with its exact derivatives.
class TableProbe {
 public:
  explicit TableProbe(const LookupTable& table) : variables_{graph_.variable(), graph_.variable()} {
    const Spline spline("table", table, graph_);
    function_ =
        TapedFunction(graph_, {spline.at(graph_, variables_[0], variables_[1])}, variables_);
    registers_ = Registers(graph_);
    registers_[function_.weights[0]] = Pack::of(1);
  }

  double at(double x, double y = 0) {
    registers_[variables_[0]] = Pack::of(x);
    registers_[variables_[1]] = Pack::of(y);
    function_.find_jacobian.run(registers_);
    function_.find_hessian.run(registers_);
    return registers_[function_.outputs[0]][0];
  }
  /// After that: along the diagonal.
  double derivative(bool is_second) const {
    double sum = 0;
    for (const Partial& entry : is_second ? function_.hessian : function_.jacobian)
      sum += registers_[entry.term][0] * (is_second && entry.row != entry.col ? 2 : 1);
    return sum;
  }

 private:
  Graph graph_;
  std::vector<Symbol> variables_;
  TapedFunction function_;
  Registers registers_;
};

Vector uneven_grid(Index size, Random& random) {
  Vector grid = random.vector(size).cwiseAbs().array() + 0.3;
  std::partial_sum(grid.begin(), grid.end(), grid.begin());
  return grid;
}

TEST_CASE("a not-a-knot spline is exact for a cubic in each variable, also outside its grid") {
  Random random(2);
  for (int round = 0; round < 30; ++round) {
    const Vector x = uneven_grid(2 + round % 6, random);
    const Vector y = uneven_grid(4 + round % 3, random);
    const Matrix c = random.matrix(std::min<Index>(x.size(), 4), 4);
    const auto cubic = [&](double a, double b) {
      double sum = 0;
      for (Index k = 0; k < c.size(); ++k)
        sum += c(k) * std::pow(a, k % c.rows()) * std::pow(b, k / c.rows());
      return sum;
    };
    Matrix values(x.size(), y.size());
    for (Index k = 0; k < values.size(); ++k) values(k) = cubic(x[k % x.size()], y[k / x.size()]);
    TableProbe probe({"T", {x, y}, values});
    for (const double place : {-1.0, 0.9, 2.2, 11.0})
      CHECK(probe.at(place, 3 - place / 2) ==
            doctest::Approx(cubic(place, 3 - place / 2)).epsilon(1e-8));
  }
}

TEST_CASE(
    "tables of every kind pass through their values, and their derivatives match differences") {
  using enum LookupTable::Outside;
  constexpr double kStep = 1e-4;
  Random random(3);
  for (int round = 0; round < 48; ++round) {
    INFO(round);
    LookupTable table{"T", {uneven_grid(3 + round % 5, random)}, {}};
    if (round % 2 == 1) table.grid.push_back(uneven_grid(5, random));
    table.method = round / 2 % 2 == 0 ? LookupTable::Method::kCubic : LookupTable::Method::kLinear;
    table.outside = std::array{kExtend, kHold, kRepeat}[round / 4 % 3];
    table.values = random.matrix(table.grid[0].size(), round % 2 == 1 ? 5 : 1);
    table.values.bottomRows(1) = table.values.topRows(1);
    table.values.rightCols(1) = table.values.leftCols(1);
    TableProbe probe(table);
    const Vector& x = table.grid[0];
    const double y = table.grid.back()[0];
    const double span = x[x.size() - 1] - x[0];
    CHECK(probe.at(x[1], y) == doctest::Approx(table.values(1, 0)));
    if (table.outside == kHold) CHECK(probe.at(x[0] - 5, y) == doctest::Approx(table.values(0, 0)));
    if (table.outside == kRepeat)
      CHECK(probe.at(x[1] - 3 * span, y) == doctest::Approx(table.values(1, 0)));
    // A periodic spline is smooth at its ends too.
    const bool is_periodic = table.outside == kRepeat && round / 2 % 2 == 0;
    for (const double place : {-0.37, 1.234, 2.05, 9.1, is_periodic ? x[0] : 0.11}) {
      const double before = probe.at(place - kStep, 1.7 - kStep);
      const double after = probe.at(place + kStep, 1.7 + kStep);
      const double middle = probe.at(place, 1.7);
      CHECK(probe.derivative(false) ==
            doctest::Approx((after - before) / (2 * kStep)).epsilon(1e-5));
      CHECK(probe.derivative(true) ==
            doctest::Approx((after + before - 2 * middle) / (kStep * kStep)).epsilon(5e-3));
    }
  }
}

TEST_CASE("a faulty table is refused by its key") {
  const auto fault = [](const std::string& table) {
    return error_of(
        "{kind: mpc, horizon: 2, dt: 1, x0: [0], inputs: [u], dynamics: {equations: {x: T(u)}}, "
        "cost: {R: 1}, tables: {T: " +
        table + "}}");
  };
  CHECK_CONTAINS(fault("{grid: [0, 2, 1], values: [1, 2, 3]}"),
                 "tables.T.grid[2]: expected rising");
  CHECK_CONTAINS(fault("{grid: [0, 1], values: [1, 2], outside: repeat}"), "must be equal");
  CHECK_CONTAINS(fault("{grid: [[0, 1], [0, 1]], values: [[1, 2], [3, 4]]}"),
                 "T takes 2 arguments");
}

}  // namespace
}  // namespace pipg::test
