// The library example of version 0.1.0.
#include <cstdio>
#include <pipg/solver.hpp>

namespace {

constexpr double kDt = 0.25;
constexpr double kMass = 0.35;

pipg::MpcProblem quadrotor() {
  const Eigen::Matrix3d identity = Eigen::Matrix3d::Identity();
  Eigen::MatrixXd a = Eigen::MatrixXd::Identity(6, 6);
  a.topRightCorner(3, 3) = kDt * identity;
  Eigen::MatrixXd b(6, 3);
  b << kDt * kDt / (2 * kMass) * identity, kDt / kMass * identity;

  pipg::MpcProblem problem;
  problem.horizon = 30;
  problem.x0 = Eigen::VectorXd{{-1.5, -2.5, 0, 0, 0, 0}};
  problem.dynamics.A = a;
  problem.dynamics.B = b;
  problem.dynamics.h = -9.8 * kMass * b.col(2);
  problem.cost.Q = Eigen::VectorXd{{1, 1, 1, 2.5, 2.5, 2.5}}.asDiagonal();
  problem.cost.R = 0.5 * identity;
  for (int stage = 1; stage <= 30; ++stage) {
    problem.cost.x_ref.entries.emplace_back(problem.x0 +
                                            Eigen::VectorXd{{4, 4, 0, 0, 0, 0}} * stage / 30);
  }

  pipg::MpcConstraints& limits = problem.constraints;
  limits.input_rate = Eigen::Vector3d::Constant(3);
  limits.state_set = {pipg::Box{Eigen::Vector3d::Constant(-3), Eigen::Vector3d::Constant(3)},
                      pipg::Ball{Eigen::Vector3d::Zero(), 5}};
  limits.input_set = {pipg::ConeBall{Eigen::Vector3d::UnitZ(), 45, 5}};
  pipg::LinearConstraint& least_thrust = limits.linear.emplace_back();
  least_thrust.D = Eigen::RowVector3d::UnitZ();
  least_thrust.lower = Eigen::VectorXd::Constant(1, 2);
  limits.obstacles = {{{0, 1}, Eigen::Vector2d(-1.5, -1.5), 0.8},
                      {{0, 1}, Eigen::Vector2d(1.2, -1.2), 1.2},
                      {{0, 1}, Eigen::Vector2d(1.5, 1.5), 0.8}};
  return problem;
}

}  // namespace

int main() {
  const pipg::MpcProblem problem = quadrotor();
  const pipg::Dynamics& plant = problem.dynamics;
  pipg::MpcSolver controller(problem);
  Eigen::VectorXd state = problem.x0;
  for (int sample = 0; sample < 60; ++sample) {
    const pipg::Result& result = controller.step(state);
    if (result.status != pipg::Status::kSolved) return 1;
    if (sample == 0) std::printf("first plan: objective %.3f\n", result.objective);
    state = plant.A.at(0) * state + plant.B.at(0) * controller.input() + plant.h.at(0);
  }
  std::printf("arrived at %.1f, %.1f\n", state[0], state[1]);
  return 0;
}
