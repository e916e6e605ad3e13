#include "methods/published/methods.hpp"

namespace pipg::published {
namespace {

// Algorithm 5.
class Pipg : public Algorithm {
 public:
  using Algorithm::Algorithm;

 protected:
  void iterate_with(double alpha, double beta) {
    w = problem.project_polar(v + beta * (problem.H * z - problem.g));
    const Vector next = problem.project_d(z - alpha * (problem.gradient(z) + problem.Ht * w));
    v = w + beta * (problem.H * (next - z));
    z = next;
  }
};

// Theorem 1.
class PipgConstant final : public Pipg {
  using Pipg::Pipg;

  Weights iterate() override {
    iterate_with(1 / (c.beta * c.sigma + c.lambda), c.beta);
    return {};
  }
};

// Theorem 2.
class PipgVarying : public Pipg {
 public:
  using Pipg::Pipg;

 protected:
  Weights iterate() override {
    const auto k = static_cast<double>(j);
    iterate_with(2 / ((k + 1) * c.mu + 2 * c.lambda), (k + 1) * c.mu / (2 * c.sigma));
    return {k + 2, (k + 1) * (k + 2)};
  }
};

class PipgRestart final : public PipgVarying {
  using PipgVarying::PipgVarying;

  Weights iterate() override {
    if (j > c.restart_every) restart();
    return PipgVarying::iterate();
  }
};

// Algorithm 2. Its matrix is [H, -I], whose squared norm is at most sigma + 1.
class PipgEq final : public Algorithm {
 public:
  PipgEq(SaddleProblem& saddle, const Constants& constants, const StartingPoint& start)
      : Algorithm(saddle, constants, start), y_(saddle.project_k(start.y)) {
    w = start.w;
  }

 private:
  Weights iterate() override {
    const double alpha = 1 / (c.lambda + c.beta * (c.sigma + 1));
    v = w + c.beta * (problem.H * z - y_ - problem.g);
    z = problem.project_d(z - alpha * (problem.gradient(z) + problem.Ht * v));
    y_ = problem.project_k(y_ + alpha * v);
    w += c.beta * (problem.H * z - y_ - problem.g);
    return {};
  }

  Vector y_;
};

// Algorithm 3.
class PdhgConstant final : public Algorithm {
  using Algorithm::Algorithm;

  Weights iterate() override {
    const double alpha = 1 / (c.beta * c.sigma + c.lambda);
    const Vector next = problem.project_d(z - alpha * (problem.gradient(z) + problem.Ht * w));
    w = problem.project_polar(w + c.beta * (problem.H * (2 * next - z) - problem.g));
    z = next;
    return {};
  }
};

// Algorithm 4, with the recursion for its steps that the paper cites from Chambolle and Pock.
class PdhgVarying final : public Algorithm {
  using Algorithm::Algorithm;

  Weights iterate() override {
    w = problem.project_polar(w + beta_ * (problem.H * (z + gamma_ * (z - previous_)) - problem.g));
    previous_ = z;
    z = problem.project_d(z -
                          alpha_ / (c.mu * alpha_ + 1) * (problem.gradient(z) + problem.Ht * w));
    const Weights weights{beta_, beta_};
    gamma_ = 1 / std::sqrt(1 + c.mu * alpha_);
    alpha_ *= gamma_;
    beta_ /= gamma_;
    return weights;
  }

  Vector previous_ = z;
  double alpha_ = 1 / (c.lambda - c.mu + c.beta * c.sigma);
  double beta_ = c.beta;
  double gamma_ = 0;
};

// Algorithm 1, with beta as its penalty. The paper's w is scaled_, the multipliers over that.
class Admm final : public Algorithm {
 public:
  Admm(SaddleProblem& saddle, const Constants& constants, const StartingPoint& start)
      : Algorithm(saddle, constants, start),
        y_(saddle.project_k(start.y)),
        scaled_(start.w / constants.beta) {}

 private:
  static constexpr double kInnerAccuracy = 1e-2;
  static constexpr int kMostInnerSteps = 1000;

  Weights iterate() override {
    minimize(y_ + problem.g - scaled_);
    const Vector rows = problem.H * z - problem.g;
    y_ = problem.project_k(rows + scaled_);
    scaled_ += rows - y_;
    w = c.beta * scaled_;
    return {};
  }

  // Accelerated projected gradient on f + beta/2 |Hz - target|^2, from the last z, until its step
  // has shrunk to a share of the first.
  void minimize(const Vector& target) {
    const double smoothness = c.lambda + c.beta * c.sigma;
    const double root = std::sqrt(c.mu / smoothness);
    Vector ahead = z;
    double first_step = 0;
    for (int k = 1; k <= kMostInnerSteps; ++k) {
      const Vector gradient =
          problem.gradient(ahead) + problem.Ht * (c.beta * (problem.H * ahead - target));
      const Vector next = problem.project_d(ahead - gradient / smoothness);
      const double step = (next - ahead).norm();
      if (k == 1) first_step = step;
      ahead = next + (c.mu > 0 ? (1 - root) / (1 + root) : (k - 1.0) / (k + 2)) * (next - z);
      z = next;
      if (!(step > kInnerAccuracy * first_step + 1e-15 * z.norm())) return;
    }
  }

  Vector y_;
  Vector scaled_;
};

}  // namespace

Algorithm::Algorithm(SaddleProblem& saddle, const Constants& constants, const StartingPoint& start)
    : z(saddle.project_d(start.z)),
      w(saddle.project_polar(start.w)),
      v(w),
      z_bar(z),
      w_bar(w),
      z_tilde(z),
      problem(saddle),
      c(constants) {}

void Algorithm::restart() {
  j = 1;
  totals_ = {0, 0};
}

void Algorithm::step() {
  const Vector before = z;
  const Weights weights = iterate();
  totals_.bar += weights.bar;
  totals_.tilde += weights.tilde;
  z_bar += weights.bar / totals_.bar * (z - z_bar);
  w_bar += weights.bar / totals_.bar * (w - w_bar);
  z_tilde += weights.tilde / totals_.tilde * (before - z_tilde);
  ++j;
}

std::unique_ptr<Algorithm> make_algorithm(Method method, SaddleProblem& problem,
                                          Constants constants, const StartingPoint& start) {
  if (constants.beta == 0) constants.beta = default_beta(method, constants);
  switch (method) {
    case Method::kPipgVarying:
      return std::make_unique<PipgVarying>(problem, constants, start);
    case Method::kPipgRestart:
      return std::make_unique<PipgRestart>(problem, constants, start);
    case Method::kPipgEq:
      return std::make_unique<PipgEq>(problem, constants, start);
    case Method::kPdhgConstant:
      return std::make_unique<PdhgConstant>(problem, constants, start);
    case Method::kPdhgVarying:
      return std::make_unique<PdhgVarying>(problem, constants, start);
    case Method::kAdmm:
      return std::make_unique<Admm>(problem, constants, start);
    default:
      return std::make_unique<PipgConstant>(problem, constants, start);
  }
}

}  // namespace pipg::published
