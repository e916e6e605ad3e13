#include "nonlinear/methods/filter.hpp"

#include <cmath>

namespace pipg {
namespace {

// The paper's values.
constexpr double kMargin = 1e-5;         // gamma
constexpr double kArmijo = 1e-4;         // eta
constexpr double kViolationPower = 1.1;  // s_theta
constexpr double kSlopePower = 2.3;      // s_phi
constexpr double kShortestShare = 0.05;  // gamma_alpha
constexpr double kViolationRange = 1e4;  // theta_max, and one over theta_min

constexpr double kWorthOfViolation = 0.1;  // In the objective, both being scaled.

// Only entries that no other dominates are kept, which are seldom more than a dozen.
constexpr Index kMostEntries = 128;

}  // namespace

Filter::Filter(Arena& arena) : entries_(arena.array<Point>(kMostEntries)) {}

void Filter::start(double violation) {
  count_ = 0;
  small_violation_ = std::max(1.0, violation) / kViolationRange;
  largest_violation_ = std::max(1.0, violation) * kViolationRange;
}

void Filter::limit_violation(double most) {
  largest_violation_ = std::max(most, 1 / kViolationRange);
}

void Filter::begin_search(Point from, double slope, double noise) {
  from_ = from;
  slope_ = slope;
  noise_ = noise;
}

double Filter::shortest_step() const {
  double step = kMargin;
  if (slope_ < 0) {
    step = std::min(step, kMargin * from_.violation / -slope_);
    if (from_.violation <= small_violation_)
      step = std::min(step,
                      std::pow(from_.violation, kViolationPower) / std::pow(-slope_, kSlopePower));
  }
  return std::max(kShortestShare * step, 1e-14);
}

void Filter::augment() {
  const Point corner{(1 - kMargin) * from_.violation, from_.objective - kMargin * from_.violation};
  const auto is_dominated = [&](const Point& entry) {
    return entry.violation >= corner.violation && entry.objective >= corner.objective;
  };
  count_ =
      std::remove_if(entries_.begin(), entries_.begin() + count_, is_dominated) - entries_.begin();
  if (count_ == entries_.size()) --count_;
  entries_[count_++] = corner;
}

bool Filter::overshoots(double step, Point trial) const {
  const double foreseen = std::max(2 * slope_, 0.0) + kWorthOfViolation * from_.violation;
  return trial.objective > from_.objective + step * foreseen + noise_;
}

bool Filter::accepts(double step, Point trial) {
  const double objective = trial.objective - noise_;
  if (!(trial.violation <= std::max(largest_violation_, from_.violation) && objective < kInfinity))
    return false;
  for (const Point& entry : entries_.first(count_)) {
    if (trial.violation > entry.violation && objective > entry.objective) return false;
  }
  const bool switches = slope_ < 0 && step * std::pow(-slope_, kSlopePower) >
                                          std::pow(from_.violation, kViolationPower);
  const bool descends = objective <= from_.objective + kArmijo * step * slope_;
  if (switches && from_.violation <= small_violation_) return descends;
  if (trial.violation > (1 - kMargin) * from_.violation &&
      objective > from_.objective - kMargin * from_.violation)
    return false;
  if (!(switches && descends)) augment();
  return true;
}

}  // namespace pipg
