#include "scaling/ruiz_equilibration.hpp"

#include "support/numeric.hpp"
#include "support/pages.hpp"

namespace pipg {
namespace {

constexpr int kRuizPasses = 4;
// Below this a sum of squares counts as 0, since a metric made from it would underflow in use.
constexpr double kLeastSquare = 1e-200;
// An equilibrium is not unique, and keeps some of the units that it starts from. With factors this
// close together, that does no harm.
constexpr double kWellScaledSpread = 1e3;
constexpr double kNegligibleEntry = 1e-4;
// In natural logarithms. The fit departs from a large model's own units by about 3, and there those
// are the better guide, but for outliers.
constexpr double kNaturalDeviation = 4;
constexpr double kOutlier = 11;
constexpr double kSmallSize = 500;
// A bound this much farther off than anything that drives the solution stands for none.
constexpr double kIdleBound = 1e7;

// Matrices tell more of the units than vectors do, which move with the origin; and an idle bound
// may be anywhere.
constexpr double kWeightOfVectors = 0.2;
constexpr double kWeightOfBounds = 0.03;

}  // namespace

RuizEquilibration::RuizEquilibration(Index variables, Index rows, Index most_entries, Arena& arena)
    : linear_cost(arena.uninitialized(variables)),
      first_penalty(variables),
      variables_(variables),
      entries_(arena.array<SizedEntry>(most_entries)),
      bounds_(arena.uninitialized(variables + rows)),
      violations_(arena.uninitialized(variables + rows)),
      sizes_(arena.uninitialized(variables + rows)),
      tie_rules_(arena.array<GeometricMeanRule>(variables + rows)),
      fit_(variables + rows, most_entries + 2 * variables + rows, arena) {}

void RuizEquilibration::clear() {
  entry_count_ = 0;
  fill(bounds_, 0);
  fill(violations_, 0);
}

void RuizEquilibration::add_interval(Index i, double lower, double upper) {
  const auto finite_size = [](double end) { return std::isinf(end) ? 0 : std::abs(end); };
  bounds_[i] = std::max({bounds_[i], finite_size(lower), finite_size(upper)});
  violations_[i] = std::max({violations_[i], lower, -upper});
}

ConstSpan RuizEquilibration::fit(View<const GeometricMeanRule> rules, double tolerance) {
  fit_.clear();
  for (const SizedEntry& entry : entries()) {
    if (entry.row >= variables_) fit_.add_equation(entry.row, entry.col, entry.size, 1);
    if (entry.row == entry.col)
      fit_.add_equation(entry.row, fit_.root_of_cost(), std::sqrt(entry.size), 2);
  }
  for (Index i = 0; i < bounds_.size(); ++i) {
    const double distance = violations_[i] > 0 ? violations_[i] : bounds_[i];
    fit_.add_equation(i, fit_.one(), i < variables_ ? 1 / distance : distance,
                      violations_[i] > 0 ? kWeightOfVectors : kWeightOfBounds);
    if (i < variables_)
      fit_.add_equation(i, fit_.cost(), linear_cost[i],
                        i < first_penalty ? kWeightOfVectors : kWeightOfBounds);
  }
  return fit_.solve(rules, tolerance);
}

ScalingEffort RuizEquilibration::start_from_fit(ScalingEffort effort) {
  Index count = 0;
  TiedRange joined{0, 0};  // Ranges come in order, and those that overlap are one.
  for (const TiedRange& tie : ties_) {
    if (tie.start >= joined.start + joined.count) joined = {tie.start, 1};
    for (; joined.start + joined.count < tie.start + tie.count; ++joined.count) {
      const auto first = static_cast<int>(joined.start);
      tie_rules_[count++] = {static_cast<int>(joined.start + joined.count), first, first, 1};
    }
  }
  const ConstSpan logs = fit(tie_rules_.first(count), kFitTolerance);
  // As the logarithm of a unit, which a row's factor divides by.
  const auto log_unit = [&](Index i) { return i < variables_ ? logs[i] : -logs[i]; };
  const auto size = static_cast<double>(factors_.size());
  double mean = 0;
  double variance = 0;
  for (Index i = 0; i < factors_.size(); ++i) mean += log_unit(i) / size;
  for (Index i = 0; i < factors_.size(); ++i) variance += square(log_unit(i) - mean) / size;
  const bool keeps_most =
      effort == ScalingEffort::kQuick && size > kSmallSize && variance < square(kNaturalDeviation);
  const auto factor_of = [](double log) { return std::exp(std::clamp(log, -100.0, 100.0)); };
  for (Index i = 0; i < factors_.size(); ++i) {
    const bool is_kept = keeps_most && std::abs(log_unit(i) - mean) < kOutlier;
    factors_[i] = factor_of(!is_kept ? logs[i] : i < variables_ ? mean : -mean);
  }
  cost_ = factor_of(logs[fit_.cost()]);
  return keeps_most ? ScalingEffort::kQuick : ScalingEffort::kThorough;
}

double RuizEquilibration::scaled(const SizedEntry& entry) const {
  const double size = entry.size * factors_[entry.row] * factors_[entry.col];
  return entry.row < variables_ ? size * cost_ : size;
}

double RuizEquilibration::typical_curvature() const {
  double sum = 0;
  double count = 0;
  for (const SizedEntry& entry : entries()) {
    if (entry.row != entry.col) continue;
    sum += scaled(entry);
    ++count;
  }
  return count > 0 ? sum / count : 1;
}

void RuizEquilibration::divide_by_root_of_sizes(Index begin) {
  for (const TiedRange& tie : ties_) {
    const Span tied = sizes_.part(tie.start, tie.count);
    fill(tied, max_abs(tied));
  }
  for (Index i = begin; i < sizes_.size(); ++i) {
    if (sizes_[i] > kLeastSquare) factors_[i] /= std::sqrt(sizes_[i]);
  }
  // Overlapping ties can leave a range uneven.
  for (const TiedRange& tie : ties_) fill(factors_.part(tie.start, tie.count), factors_[tie.start]);
}

void RuizEquilibration::balance_matrix() {
  cost_ /= typical_curvature();
  for (int pass = 0; pass < kRuizPasses; ++pass) {
    fill(sizes_, 0);
    // A row's entries mostly follow each other, and would each wait for the last one's store.
    const View<const SizedEntry> all = entries();
    for (Index k = 0; k < all.size();) {
      const Index row = all[k].row;
      const double of_row = factors_[row] * (row < variables_ ? cost_ : 1);
      double largest = 0;
      for (; k < all.size() && all[k].row == row; ++k) {
        const double size = all[k].size * of_row * factors_[all[k].col];
        largest = std::max(largest, size);
        sizes_[all[k].col] = std::max(sizes_[all[k].col], size);
      }
      sizes_[row] = std::max(sizes_[row], largest);
    }
    divide_by_root_of_sizes(0);
  }
  fill(sizes_, 0);
  for (const SizedEntry& entry : entries()) sizes_[entry.row] += square(scaled(entry));
  divide_by_root_of_sizes(variables_);
}

// A variable in no matrix has only its cost and its bounds to tell its unit, and one that hardly
// shows in its rows is balanced by its curvature alone.
bool RuizEquilibration::is_well_scaled() const {
  const auto [least, most] = std::minmax_element(factors_.begin(), factors_.end());
  if (*most > kWellScaledSpread * *least) return false;
  double least_curvature = kInfinity;
  double most_curvature = 0;
  fill(sizes_, 0);
  for (const SizedEntry& entry : entries()) {
    if (entry.row >= variables_) sizes_[entry.col] = std::max(sizes_[entry.col], scaled(entry));
    if (entry.row != entry.col) continue;
    least_curvature = std::min(least_curvature, scaled(entry));
    most_curvature = std::max(most_curvature, scaled(entry));
  }
  for (Index j = 0; j < variables_; ++j) {
    if (sizes_[j] > 0 && sizes_[j] < kNegligibleEntry) return false;
  }
  for (const SizedEntry& entry : entries()) sizes_[entry.col] = 1;
  for (Index j = 0; j < variables_; ++j) {
    if (sizes_[j] == 0 && linear_cost[j] != 0) return false;
  }
  return !(most_curvature > square(kWellScaledSpread) * least_curvature);
}

double RuizEquilibration::farthest_real_bound() const {
  double drive = 0;
  double nearest = kInfinity;
  for (Index i = 0; i < bounds_.size(); ++i) {
    drive = std::max(drive, length(violations_, i));
    if (bounds_[i] > 0) nearest = std::min(nearest, length(bounds_, i));
  }
  return kIdleBound * std::max(drive, nearest);
}

// Multipliers are about as large as the gradient, and variables as the bounds.
void RuizEquilibration::balance_objective() {
  double curvature = 0;
  for (const SizedEntry& entry : entries()) {
    if (entry.row == entry.col) curvature += scaled(entry);
  }
  curvature /= static_cast<double>(std::max<Index>(variables_, 1));
  double slope = 0;
  for (Index j = 0; j < first_penalty; ++j) slope += square(cost_ * linear_cost[j] * factors_[j]);
  const double farthest = farthest_real_bound();
  const auto sum_of_squares = [&](Index begin, Index end) {
    double sum = 0;
    for (Index i = begin; i < end; ++i)
      sum += square(length(length(bounds_, i) <= farthest ? bounds_ : violations_, i));
    return sum;
  };
  double reach = sum_of_squares(variables_, bounds_.size());
  if (reach < kLeastSquare || trusts_variable_bounds) reach += sum_of_squares(0, variables_);
  if (reach < kLeastSquare) {  // The typical slope over the curvature is then the only length.
    reach = curvature > 0 && slope > 0 ? slope / static_cast<double>(variables_) / square(curvature)
                                       : 1;
  }
  const double ratio = std::sqrt(slope / reach);
  const double typical = curvature > 0 ? std::clamp(ratio, curvature, 1e3 * curvature) : ratio;
  if (typical > 0 && std::isfinite(typical)) cost_ /= typical;
}

ScalingEffort RuizEquilibration::run(ScalingEffort effort, View<const TiedRange> ties,
                                     Span metric) {
  ties_ = ties;
  factors_ = metric;
  if (effort == ScalingEffort::kQuick) {
    fill(factors_, 1);
    cost_ = 1;
    balance_matrix();
  }
  if (effort == ScalingEffort::kThorough || !is_well_scaled()) {
    effort = start_from_fit(effort);
    balance_matrix();
  }
  balance_objective();
  release_pages(entries_);
  entry_count_ = 0;
  for (Index i = 0; i < metric.size(); ++i) {
    metric[i] = square(metric[i]) * (i < variables_ ? cost_ : 1 / cost_);
  }
  return effort;
}

}  // namespace pipg
