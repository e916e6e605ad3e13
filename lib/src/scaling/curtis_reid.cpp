#include "scaling/curtis_reid.hpp"

#include "support/numeric.hpp"
#include "support/pages.hpp"

namespace pipg {
namespace {

enum Row { kLogs, kResidual, kDirection, kProduct, kInverseDiagonal, kRows };

// Iteratively reweighted least squares: each round weighs an equation less the larger its misfit.
constexpr int kRobustRounds = 5;
constexpr double kUsualMisfit = 2;  // In natural logarithms.
// A chain of equations takes as many steps as it is long, so small problems get more.
constexpr double kWorkOfARound = 1e7;
constexpr double kFewestFitSteps = 20;
constexpr double kMostFitSteps = 500;

}  // namespace

CurtisReidScaling::CurtisReidScaling(Index count, Index most_equations, Arena& arena)
    : count_(static_cast<int>(count)),
      equations_(arena.array<Equation>(most_equations)),
      vectors_(arena.uninitialized_grid(kRows, count + 3)) {}

void CurtisReidScaling::add_equation(Index a, Index b, double size, double weight) {
  if (!(size > 0 && size < kInfinity)) return;
  const auto prior_weight = static_cast<float>(weight);
  equations_[equation_count_++] = {static_cast<int>(a), static_cast<int>(b),
                                   static_cast<float>(std::log(size)), prior_weight, prior_weight};
}

void CurtisReidScaling::expand(Span free) const {
  for (const GeometricMeanRule& rule : rules_) {
    free[rule.entry] = rule.share * free[rule.first] + (1 - rule.share) * free[rule.second];
  }
  free[root_of_cost()] = free[cost()] / 2;
}

// The transpose of expand.
void CurtisReidScaling::contract(Span all) const {
  all[cost()] += std::exchange(all[root_of_cost()], 0) / 2;
  for (Index k = rules_.size() - 1; k >= 0; --k) {
    const GeometricMeanRule& rule = rules_[k];
    const double value = std::exchange(all[rule.entry], 0);
    all[rule.first] += rule.share * value;
    all[rule.second] += (1 - rule.share) * value;
  }
  all[one()] = 0;
}

// Conjugate gradients on the normal equations, preconditioned by their diagonal.
void CurtisReidScaling::conjugate_gradients(int steps, double tolerance) {
  const View<const Equation> equations = equations_.first(equation_count_);
  const Span logs = vectors_.row(kLogs);
  const Span residual = vectors_.row(kResidual);
  const Span direction = vectors_.row(kDirection);
  const Span product = vectors_.row(kProduct);
  const Span inverse = vectors_.row(kInverseDiagonal);
  const auto spread = [&](Span out, const auto& value_of) {
    fill(out, 0);
    // Equations come in runs with the same first unknown, whose sum then waits for no store.
    for (Index k = 0; k < equations.size();) {
      const int first = equations[k].a;
      double sum = 0;
      for (; k < equations.size() && equations[k].a == first; ++k) {
        const double value = equations[k].weight * value_of(equations[k]);
        sum += value;
        out[equations[k].b] += value;
      }
      out[first] += sum;
    }
    contract(out);
  };
  spread(inverse, [](const Equation& /*equation*/) { return 1.0; });
  for (double& entry : inverse) entry = entry > 0 ? 1 / entry : 0;
  spread(residual, [&](const Equation& equation) {
    return -(equation.log_size + logs[equation.a] + logs[equation.b]);
  });
  fill(direction, 0);
  double last_size = 1;
  for (int step = 0; step < steps; ++step) {
    for (Index k = 0; k < logs.size(); ++k) product[k] = inverse[k] * residual[k];
    if (max_abs(product) < tolerance) return;
    const double size = dot(product, residual);
    scale(size / std::exchange(last_size, size), direction);
    add_scaled(1, product, direction);
    expand(direction);
    spread(product,
           [&](const Equation& equation) { return direction[equation.a] + direction[equation.b]; });
    const double curvature = dot(direction, product);
    if (!(curvature > 0)) return;
    add_scaled(size / curvature, direction, logs);
    add_scaled(-size / curvature, product, residual);
  }
}

ConstSpan CurtisReidScaling::solve(View<const GeometricMeanRule> rules, double tolerance) {
  rules_ = rules;
  const Span logs = vectors_.row(kLogs);
  fill(logs, 0);
  const auto steps = static_cast<int>(std::clamp(
      kWorkOfARound / static_cast<double>(equation_count_ + 1), kFewestFitSteps, kMostFitSteps));
  conjugate_gradients(steps, tolerance);
  for (int round = 0; round < kRobustRounds; ++round) {
    for (Equation& equation : equations_.first(equation_count_)) {
      const double misfit = equation.log_size + logs[equation.a] + logs[equation.b];
      const double loss_factor = 1 + square(misfit / kUsualMisfit);
      // A small entry of a matrix may be mere noise, but a large one always counts.
      equation.weight = static_cast<float>(
          equation.prior_weight /
          (misfit < 0 && equation.prior_weight >= 1 ? loss_factor : std::sqrt(loss_factor)));
    }
    conjugate_gradients(steps / 2, tolerance);
  }
  release_pages(equations_);
  clear();
  return logs;
}

}  // namespace pipg
