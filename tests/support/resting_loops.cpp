#include "support/resting_loops.hpp"

namespace pipg::test {

MpcProblem resting_loop(double unit, Random& random) {
  const Index nx = random.integer(1, 4);
  const Index nu = random.integer(1, 3);
  const auto identity = [](Index size) { return Matrix(Matrix::Identity(size, size)); };
  MpcProblem problem;
  problem.horizon = random.integer(3, 15);
  problem.x0 = 3 * unit * random.vector(nx);
  const Matrix a = random.matrix(nx, nx);
  problem.dynamics = {
      false, Matrix(a * random.uniform(0.05, 0.3) / a.norm()), random.matrix(nx, nu), {}};
  const bool has_norm = random.chance(0.6);
  const double curvature = has_norm && random.chance(0.3) ? 0 : 1 / (unit * unit);
  problem.cost.Q = Matrix(curvature * identity(nx));
  problem.cost.R = Matrix(0.1 * curvature * identity(nu));
  if (has_norm) {
    const auto kind = static_cast<NormCost::Norm>(random.integer(0, 2));
    problem.cost.norms.push_back({.C = identity(nx), .norm = kind, .weight = 1 / unit});
    if (curvature == 0 || random.chance(0.3))
      problem.cost.norms.push_back({.D = identity(nu), .norm = kind, .weight = 0.1 / unit});
  }
  MpcConstraints& limits = problem.constraints;
  const Vector reach = Vector::Constant(nu, unit * random.uniform(0.2, 2));
  const std::vector<Set> sets{{},
                              {Box{-reach, reach}},
                              {Box{0 * reach, reach}},
                              {Box{0 * reach, kInfinity * reach}},
                              {Ball{0 * reach, reach[0]}},
                              {L1Ball{nu, reach[0]}}};
  limits.input_set = sets[random.integer(0, std::ssize(sets) - 1)];
  if (random.chance(0.3)) {
    limits.input_rate = Vector(reach / 2);
    problem.u_previous = 0 * reach;
  }
  if (random.chance(0.3)) {
    limits.linear.push_back({.C = random.matrix(1, nx),
                             .upper = Vector::Constant(1, random.chance(0.5) ? unit : 0),
                             .soft = SoftCost{Vector::Constant(1, 100 / unit), {}}});
  }
  return problem;
}

}  // namespace pipg::test
