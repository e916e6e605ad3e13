#include "scaling/curtis_reid.hpp"

#include "support/numeric.hpp"
#include "support/pages.hpp"

namespace pipg {
namespace {

enum Row { kLogs, kResidual, kDirection, kProduct, kInverseDiagonal, kRows };

// After plain least squares, each round trusts a wish less the farther it is missed.
constexpr int kRobustRounds = 5;
constexpr double kUsualMiss = 2;  // In natural logarithms.
// A chain of wishes takes as many steps as it is long, so small problems get more.
constexpr double kWorkOfARound = 1e7;
constexpr double kFewestFitSteps = 20;
constexpr double kMostFitSteps = 500;
constexpr double kSettled = 1e-3;

}  // namespace

CurtisReidScaling::CurtisReidScaling(Index count, Index most_wishes, Arena& arena)
    : count_(static_cast<int>(count)),
      wishes_(arena.array<Wish>(most_wishes)),
      vectors_(arena.uninitialized(kRows * (count + 3)), kRows, count + 3) {}

void CurtisReidScaling::wish(Index a, Index b, double size, double weight) {
  if (!(size > 0 && size < kInfinity)) return;
  const auto trust = static_cast<float>(weight);
  wishes_[wish_count_++] = {static_cast<int>(a), static_cast<int>(b),
                            static_cast<float>(std::log(size)), trust, trust};
}

void CurtisReidScaling::expand(Span free) const {
  for (const MeanUnit& rule : rules_) {
    free[rule.entry] = rule.share * free[rule.first] + (1 - rule.share) * free[rule.second];
  }
  free[root_of_cost()] = free[cost()] / 2;
}

// The transpose of expand.
void CurtisReidScaling::contract(Span all) const {
  all[cost()] += std::exchange(all[root_of_cost()], 0) / 2;
  for (Index k = rules_.size() - 1; k >= 0; --k) {
    const MeanUnit& rule = rules_[k];
    const double value = std::exchange(all[rule.entry], 0);
    all[rule.first] += rule.share * value;
    all[rule.second] += (1 - rule.share) * value;
  }
  all[one()] = 0;
}

// Conjugate gradients on the normal equations, preconditioned by their diagonal.
void CurtisReidScaling::descend(int steps) {
  const View<const Wish> wishes = wishes_.first(wish_count_);
  const Span logs = vectors_.row(kLogs);
  const Span residual = vectors_.row(kResidual);
  const Span direction = vectors_.row(kDirection);
  const Span product = vectors_.row(kProduct);
  const Span inverse = vectors_.row(kInverseDiagonal);
  const auto spread = [&](Span out, const auto& value_of) {
    fill(out, 0);
    for (const Wish& wish : wishes) {
      const double value = wish.weight * value_of(wish);
      out[wish.a] += value;
      out[wish.b] += value;
    }
    contract(out);
  };
  spread(inverse, [](const Wish& /*wish*/) { return 1.0; });
  for (double& entry : inverse) entry = entry > 0 ? 1 / entry : 0;
  spread(residual,
         [&](const Wish& wish) { return -(wish.log_size + logs[wish.a] + logs[wish.b]); });
  fill(direction, 0);
  double last_size = 1;
  for (int step = 0; step < steps; ++step) {
    for (Index k = 0; k < logs.size(); ++k) product[k] = inverse[k] * residual[k];
    if (max_abs(product) < kSettled) return;
    const double size = dot(product, residual);
    scale(size / std::exchange(last_size, size), direction);
    add_scaled(1, product, direction);
    expand(direction);
    spread(product, [&](const Wish& wish) { return direction[wish.a] + direction[wish.b]; });
    const double curvature = dot(direction, product);
    if (!(curvature > 0)) return;
    add_scaled(size / curvature, direction, logs);
    add_scaled(-size / curvature, product, residual);
  }
}

ConstSpan CurtisReidScaling::solve(View<const MeanUnit> rules) {
  rules_ = rules;
  const Span logs = vectors_.row(kLogs);
  fill(logs, 0);
  const auto steps = static_cast<int>(std::clamp(
      kWorkOfARound / static_cast<double>(wish_count_ + 1), kFewestFitSteps, kMostFitSteps));
  descend(steps);
  for (int round = 0; round < kRobustRounds; ++round) {
    for (Wish& wish : wishes_.first(wish_count_)) {
      const double miss = wish.log_size + logs[wish.a] + logs[wish.b];
      const double doubt = 1 + square(miss / kUsualMiss);
      // A small entry of a matrix may be mere noise, but a large one always counts.
      wish.weight =
          static_cast<float>(wish.trust / (miss < 0 && wish.trust >= 1 ? doubt : std::sqrt(doubt)));
    }
    descend(steps / 2);
  }
  release_pages(wishes_);
  clear();
  return logs;
}

}  // namespace pipg
