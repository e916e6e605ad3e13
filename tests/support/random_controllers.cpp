#include "support/random_controllers.hpp"

#include <optional>
#include <sstream>

#include "support/random.hpp"

namespace pipg::test {
namespace {

std::string written(const Matrix& matrix, const char* open, const char* close) {
  std::ostringstream text;
  text << matrix.format(Eigen::IOFormat(17, Eigen::DontAlignCols, ",", ",", "[", "]", open, close));
  return text.str();
}
std::string rows(const Matrix& matrix) { return written(matrix, "[", "]"); }
std::string list(const Vector& vector) { return written(vector.transpose(), "", ""); }

Matrix scaled(const Vector& left, const Matrix& matrix, const Vector& right) {
  return left.asDiagonal() * matrix * right.asDiagonal();
}

// It is drawn in units where all is near 1, and written in others.
class RandomController {
 public:
  RandomController(unsigned seed, bool limits_states, std::optional<bool> has_ball = {})
      : random_(seed),
        limits_states_(limits_states),
        nu_(random_.integer(has_ball.value_or(false) ? 2 : 1, 3)),
        has_ball_(has_ball ? *has_ball : nu_ > 1 && random_.chance(0.4)) {
    const double spread = random_.chance(0.5) ? 3 : 0;
    for (double& unit : x_unit_) unit = random_.decades(-spread, spread);
    for (double& unit : u_unit_) unit = random_.decades(-spread, spread);
    if (has_ball_) u_unit_.setConstant(u_unit_[0]);
    text_ << "kind: mpc\nhorizon: " << horizon_ << "\nu_previous: 0\n";
    if (random_.chance(0.3)) text_ << "on_infeasible: soften\n";
    add_plant();
    add_cost();
    add_input_limits();
    if (limits_states) {
      text_ << "  state_set: [{box: {lower: " << list(-30 * x_unit_)
            << ", upper: " << list(10 * x_unit_) << "}}]\n";
    }
    add_soft_limits();
  }

  // A jump, and then a few samples that follow the plant, so that warm starts are met too.
  // With a `reach`, each sample is a jump to that many times the length of x0.
  ControllerCase with_samples(int count, double reach = 0) {
    std::string samples;
    Vector x;
    for (int k = 0; k < count; ++k) {
      Vector u(nu_);
      for (Index i = 0; i < nu_; ++i) u[i] = 0.55 * random_.uniform(lower_[i], upper_[i]);
      x = reach > 0    ? Vector(reach * x0_length_ * random_.vector(nx_).normalized())
          : k % 4 == 0 ? Vector(sized(random_.vector(nx_), -1, 2))
                       : Vector(a_.lazyProduct(x) + b_.lazyProduct(u));
      const std::string state = list(x.cwiseProduct(x_unit_));
      samples.append(state, 1, state.size() - 2).append(" u_previous=");
      samples.append(list(u.cwiseProduct(u_unit_))).append("\n");
    }
    const Vector ranges = (upper_ - lower_).cwiseProduct(u_unit_);
    return {text_.str(), samples, {ranges.begin(), ranges.end()}, limits_states_};
  }

 private:
  // Two draws in one expression would come in an order that depends on the compiler.
  Matrix sized(const Matrix& drawn, double low, double high) {
    return random_.decades(low, high) * drawn;
  }

  void add_plant() {
    const double dt = random_.decades(-1.5, -0.3);
    const Matrix mixing = random_.matrix(nx_, nx_);
    a_ = Matrix::Identity(nx_, nx_);
    b_ = sized(random_.matrix(nx_, nu_), -2, 0);
    if (const Index kind = random_.integer(0, 2); kind == 0) {
      a_.diagonal(1).setConstant(dt);
    } else if (kind == 1) {
      a_ = (1 - dt / 4) * a_ + dt / 4 * (mixing - mixing.transpose());
    } else {
      a_ += dt / 2 * mixing;
    }
    const Vector x0 = sized(random_.vector(nx_), -1, 0.5);
    x0_length_ = x0.norm();
    text_ << "x0: " << list(x0.cwiseProduct(x_unit_))
          << "\ndynamics: {discrete: {A: " << rows(scaled(x_unit_, a_, x_unit_.cwiseInverse()))
          << ", B: " << rows(scaled(x_unit_, b_, u_unit_.cwiseInverse())) << "}}\n";
  }

  std::string weight(double size, const Vector& unit, bool is_definite = true) {
    const Index n = unit.size();
    const Matrix drawn = is_definite ? random_.definite(n) : random_.semidefinite(n, n / 2);
    const Matrix shape = random_.chance(0.5) ? drawn : Matrix(drawn.diagonal().asDiagonal());
    return rows(size * scaled(unit.cwiseInverse(), shape, unit.cwiseInverse()));
  }

  void add_cost() {
    text_ << "cost:\n  Q: " << weight(1, x_unit_, random_.chance(0.6));
    text_ << "\n  R: " << weight(random_.decades(-4, 1), u_unit_) << '\n';
    if (random_.chance(0.3))
      text_ << "  terminal: " << weight(random_.decades(1, 8), x_unit_) << '\n';
    if (random_.chance(0.3))
      text_ << "  input_rate: " << weight(random_.decades(-2, 1), u_unit_) << '\n';
    if (random_.chance(0.3))
      text_ << "  x_ref: " << list(random_.vector(nx_).cwiseProduct(x_unit_)) << '\n';
  }

  void add_input_limits() {
    if (random_.chance(0.15)) {
      text_ << "control_horizon: " << random_.integer(1, 4) << '\n';
    } else if (random_.chance(0.15)) {
      text_ << "control_horizon: [1, 1, 2]\n";
    }
    text_ << "constraints:\n  input_set: ";
    if (has_ball_) {
      text_ << "[{ball: {radius: " << u_unit_[0] << "}}]\n";
    } else {
      for (double& bound : lower_) bound *= random_.uniform(0.2, 2);
      Vector upper = u_unit_;
      if (random_.chance(0.2)) upper[0] = 1e30;
      text_ << "[{box: {lower: " << list(lower_.cwiseProduct(u_unit_)) << ", upper: " << list(upper)
            << "}}]\n";
    }
    if (random_.chance(0.3))
      text_ << "  input_rate: " << list(random_.decades(-1.3, 0) * u_unit_) << '\n';
  }

  std::string prices() {
    std::ostringstream text;
    text << "soft: {linear: " << random_.decades(-2, 5);
    if (random_.chance(0.5)) text << ", quadratic: " << random_.decades(-2, 4);
    return text.str() + "}}\n";
  }

  std::string random_rows(Index count, const Vector& unit) {
    return rows(
        scaled(Vector::Ones(count), random_.matrix(count, unit.size()), unit.cwiseInverse()));
  }

  void add_soft_limits() {
    const Index count = random_.integer(0, 2);
    if (count > 0) text_ << "  linear:\n";
    for (Index k = 0; k < count; ++k) {
      const Index kind = random_.integer(0, 3);
      text_ << "  - {";
      if (kind > 0) text_ << "C: " << random_rows(1, x_unit_) << ", ";
      if (kind < 2) text_ << "D: " << random_rows(1, u_unit_) << ", ";
      if (random_.chance(0.6)) text_ << "lower: " << -random_.decades(-1, 0.5) << ", ";
      text_ << "upper: " << random_.decades(-1, 0.5) << ", ";
      text_ << prices();
    }
    if (!random_.chance(0.1)) return;
    text_ << "  sets:\n  - {C: " << random_rows(2, x_unit_) << ", set: [{ball: {radius: 2}}], ";
    text_ << prices();
  }

  Random random_;
  bool limits_states_;
  Index nx_ = random_.integer(2, 5);
  Index nu_;
  Index horizon_ = random_.integer(5, 25);
  bool has_ball_;
  Vector x_unit_{nx_};
  Vector u_unit_{nu_};
  Vector lower_ = -Vector::Ones(nu_);
  Vector upper_ = Vector::Ones(nu_);
  double x0_length_ = 0;
  Matrix a_;
  Matrix b_;
  std::ostringstream text_;
};

}  // namespace

ControllerCase always_feasible_controller(unsigned seed, int samples) {
  return RandomController(seed, false).with_samples(samples);
}

ControllerCase far_controller(unsigned seed, int samples) {
  return RandomController(seed, false, seed % 3 == 0).with_samples(samples, 30);
}

ControllerCase state_limited_controller(unsigned seed, int samples) {
  return RandomController(seed, true).with_samples(samples);
}

}  // namespace pipg::test
