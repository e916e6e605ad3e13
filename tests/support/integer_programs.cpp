#include "support/integer_programs.hpp"

namespace pipg::test {
namespace {

Matrix integers(Index rows, Index cols, Index low, Index high, Random& random) {
  Matrix result(rows, cols);
  for (double& entry : result.reshaped()) entry = static_cast<double>(random.integer(low, high));
  return result;
}

// Rows with H'y = 0 for y >= 0. With a ray d, also Hd >= 0.
struct DependentRows {
  explicit DependentRows(bool has_ray, Random& random) {
    const Index n = random.integer(2, 8);
    const Index m = random.integer(2, 9);
    h = integers(m, n, -5, 5, random);
    y = integers(m, 1, 0, 2, random);
    y[random.integer(0, m - 2)] = static_cast<double>(random.integer(1, 3));
    y[m - 1] = 1;
    equalities = random.chance(0.25) ? random.integer(1, m / 2) : 0;
    ray = integers(n, 1, -2, 2, random);
    ray[0] = 1;
    for (Index i = 0; has_ray && i + 1 < m; ++i) {
      const double along = h.row(i).dot(ray);
      if (y[i] > 0 || i < equalities || along < 0) h(i, 0) -= along;
    }
    h.row(m - 1) = -y.head(m - 1).transpose() * h.topRows(m - 1);
  }

  ConicProblem with(const Vector& g, const Vector& p) const {
    ConicProblem problem;
    problem.H = h.sparseView();
    problem.g = g;
    problem.p = p;
    problem.P.resize(p.size(), p.size());
    problem.K = {{Cone::Kind::kZero, equalities},
                 {Cone::Kind::kNonnegative, h.rows() - equalities}};
    problem.D = {Free{p.size()}};
    return problem;
  }

  Vector descending_cost(Random& random) const {
    Vector p = integers(h.cols(), 1, -5, 5, random);
    p[0] -= p.dot(ray) + static_cast<double>(random.integer(1, 5));
    return p;
  }

  Matrix h;
  Vector y;
  Vector ray;
  Index equalities;
};

}  // namespace

Planted contradictory_program(Random& random) {
  enum Cost { kNone, kLinear, kRay, kBarelyCurved };
  const Index cost = random.integer(kNone, kBarelyCurved);
  const DependentRows rows(cost == kRay, random);
  const Index n = rows.h.cols();
  Vector g = integers(rows.h.rows(), 1, -9, 9, random);
  g[g.size() - 1] += static_cast<double>(random.integer(1, 5)) - rows.y.dot(g);
  ConicProblem problem = rows.with(g, cost == kNone  ? Vector::Zero(n)
                                      : cost == kRay ? rows.descending_cost(random)
                                                     : Vector(integers(n, 1, -5, 5, random)));
  const Vector wide =
      Vector::Constant(n, std::pow(10, random.integer(3, cost == kBarelyCurved ? 10 : 15)));
  if (cost == kBarelyCurved)
    problem.P = wide.cwiseInverse().asDiagonal().toDenseMatrix().sparseView(0, 0);
  if (random.chance(0.15)) {
    problem.D = {Cone{Cone::Kind::kNonnegative, n}};
  } else if (random.chance(0.2)) {
    problem.D = {Box{-wide, wide}};
  }
  return {problem, Status::kPrimalInfeasible};
}

Planted feasible_twin(Random& random) {
  const bool is_unbounded = random.chance(0.4);
  const DependentRows rows(is_unbounded, random);
  const Index m = rows.h.rows();
  const Vector z = integers(rows.h.cols(), 1, -9, 9, random);
  const bool has_interior = random.chance(0.5);
  Vector slack = Vector::Zero(m);
  Vector w = Vector::Zero(m);
  for (Index i = 0; i < m; ++i) {
    const bool is_active =
        i < rows.equalities || (rows.y[i] > 0 && !has_interior) || random.chance(0.5);
    (is_active ? w : slack)[i] = static_cast<double>(random.integer(0, 4));
  }
  const Vector g = rows.h * z - slack;
  if (is_unbounded) return {rows.with(g, rows.descending_cost(random)), Status::kDualInfeasible};
  const Vector p = rows.h.transpose() * w;
  return {rows.with(g, p), Status::kSolved, p.dot(z)};
}

Planted far_program(Random& random) {
  const Index doublings = random.integer(10, 30);
  const double far = std::ldexp(1, static_cast<int>(doublings));
  const auto step = static_cast<double>(random.integer(1, 9));
  const bool is_chain = random.chance(0.3);
  const Index n = is_chain ? doublings + 1 : 2;
  Matrix h = Matrix::Identity(n, n);
  Vector g = step * Vector::Unit(n, 0);
  if (is_chain) {
    h.diagonal(-1).setConstant(-2);
  } else {  // c a >= b + step, and c a <= (1 + 1 / far) b.
    const auto c = static_cast<double>(random.integer(1, 5));
    h << c, -1, -c, 1 + 1 / far;
    h.row(1) *= static_cast<double>(random.integer(1, 4));
  }
  const bool has_cost = random.chance(0.7);
  ConicProblem problem;
  problem.H = h.sparseView();
  problem.g = g;
  problem.p = (has_cost ? 1 : 0) * Vector::Unit(n, n - 1);
  problem.P.resize(n, n);
  problem.K = {{Cone::Kind::kNonnegative, n}};
  problem.D = {random.chance(0.5) ? SetBlock(Free{n}) : Cone{Cone::Kind::kNonnegative, n}};
  return {problem, Status::kSolved, has_cost ? step * far : 0};
}

}  // namespace pipg::test
