#include "methods/interior/interior_point.hpp"

#include <utility>

namespace pipg {
namespace {

// Weights and sizes are those of the equilibrated problem.
constexpr double kStartWeight = 0.1;
constexpr double kStartEqualityWeight = 1e4;
constexpr double kStartProximal = 1e-4;
constexpr double kStartDualPerSlack = 4;

// The geometric mean of the primal and the dual regularisation. It falls when the residuals lag
// behind the gap.
constexpr double kFirstRegularization = 1e-8;
constexpr double kLeastRegularization = 1e-10;

constexpr double kBalanceSmoothing = 0.5;
constexpr double kMostBalance = 1e7;

constexpr double kRestartMuGrowth = 1000;

// In the search for a certificate the multipliers start so large that the objective is noise.
constexpr double kElasticGrowth = 1e14;
// A multiplier of that size relaxes its constraint by this share of the first slacks.
constexpr double kElasticShare = 1e-3;
// Without an objective, only the proximal weight keeps the barrier from driving z far out.
constexpr double kElasticRegularization = 1e-5;

// The fraction to the boundary with curved sets: after a poor predictor, and after a good one.
constexpr double kLeastCurvedFraction = 0.9;
constexpr double kMostCurvedFraction = 0.99;

}  // namespace

InteriorPoint::InteriorPoint(const StandardForm& form, ConstStacked metric, KktSystem& system)
    : form_(form),
      metric_(metric),
      system_(system),
      memory_(form),
      v_{memory_.stacked(), memory_.stacked(), memory_.stacked(), memory_.stacked(),
         memory_.stacked()},
      equality_multipliers_(memory_.stacked()),
      point_(memory_.stacked()),
      previous_(memory_.stacked()),
      change_(memory_.stacked()),
      gradient_(memory_.for_variables()),
      proximal_(memory_.for_variables()),
      intervals_(form, v_),
      blocks_(form, v_),
      equations_(form, metric, system, {v_, gradient_, proximal_, point_}, blocks_),
      equalities_(&form.arena()) {
  equalities_.reserve(form.size());
}

bool InteriorPoint::factor(Monitor& monitor) {
  return monitor.factor(system_, equations_.weights());
}

void InteriorPoint::evaluate() {
  const ConstSpan z = v_.value.variables();
  form_.complete_rows(v_.value);
  form_.multiply_hessian(z, gradient_);
  objective_ = form_.constant + dot(gradient_, z) / 2 + dot(form_.linear, z);
  add_scaled(1, form_.linear, gradient_);
}

// The start minimises f plus a mild quadratic penalty on each inequality's distance from its value
// nearest to 0.
bool InteriorPoint::start(Monitor& monitor) {
  const Index n = form_.n;
  const Index size = form_.size();
  memory_.clear_once();
  for (const Stacked vector : {v_.value, v_.direction, v_.weight, v_.force, equality_multipliers_,
                               previous_, change_, point_})
    fill(vector, 0);
  equalities_.clear();
  for (Index i = 0; i < size; ++i) {
    const bool is_padding = metric_[i] == 0;
    v_.unit[i] = is_padding ? 1 : (i < n ? metric_[i] : 1 / metric_[i]);
    if (i < n) proximal_[i] = kStartProximal / v_.unit[i];
    const bool is_free = form_.lower[i] == -kInfinity && form_.upper[i] == kInfinity;
    if (is_padding || is_free || (i >= n && i < form_.first_penalized_row())) continue;
    if (is_equality(i)) equalities_.push_back(static_cast<int>(i));
    v_.weight[i] = (is_equality(i) ? kStartEqualityWeight : kStartWeight) / v_.unit[i];
    v_.force[i] = -v_.weight[i] * std::clamp(0.0, form_.lower[i], form_.upper[i]);
  }
  blocks_.follow_blocks();
  blocks_.pull_towards_sets(kStartWeight);
  evaluate();
  if (!factor(monitor)) return false;
  equations_.reset();
  equations_.linearize(point_, {});
  equations_.solve();
  copy(v_.direction, v_.value);
  copy(equations_.equality_dual_step(), form_.equality_part(equality_multipliers_));
  start_inside(monitor.least_length());
  evaluate();
  return true;
}

void InteriorPoint::start_inside(double least_length) {
  double violation = square(blocks_.violation());
  double values = 0;
  double dual_size = 0;
  double members = 1e-9;
  for (Index i = 0; i < form_.size(); ++i) {
    if (v_.weight[i] == 0) continue;
    const double multiplier = v_.force[i] + v_.weight[i] * v_.value[i];
    if (is_equality(i)) {
      equality_multipliers_[i] = multiplier;
      continue;
    }
    const double outside = v_.value[i] - std::clamp(v_.value[i], form_.lower[i], form_.upper[i]);
    violation = std::max(violation, square(outside) / v_.unit[i]);
    values += square(v_.value[i]) / v_.unit[i];
    dual_size += square(multiplier) * v_.unit[i];
    ++members;
  }
  for (const Block& block : form_.blocks) {
    for (Index k = 0; k < block.dim(); ++k) {
      const Index i = block.at(k);
      values += square(v_.value[i]) / v_.unit[i];
      dual_size += square(v_.force[i] + kStartWeight * v_.value[i] / v_.unit[i]) * v_.unit[i];
    }
    members += static_cast<double>(std::max<Index>(block.set->order(), 1));
  }
  least_slack_ =
      std::max({std::sqrt(violation), std::sqrt(values / members) / 2, 1e-3 * least_length});
  initial_mu_ =
      least_slack_ * std::max(std::sqrt(dual_size / members), kStartDualPerSlack * least_slack_);
  parameters_ = {.first_mu = initial_mu_, .regularization = kFirstRegularization};
  center();
}

void InteriorPoint::center() {
  degree_ = std::max(intervals_.start(least_slack_, parameters_.first_mu) +
                         blocks_.start(least_slack_, parameters_.first_mu),
                     1.0);
}

double InteriorPoint::predict() {
  fill(v_.weight, 0);
  copy(equality_multipliers_, v_.force);
  for (const int i : equalities_) {
    v_.weight[i] = 1 / (dual_regularization() * v_.unit[i]);
    v_.force[i] += v_.weight[i] * (v_.value[i] - form_.lower[i]);
  }
  for (Index j = 0; j < form_.n; ++j)
    proximal_[j] = parameters_.regularization * parameters_.balance / v_.unit[j];
  return intervals_.predict(dual_regularization()) + blocks_.predict();
}

void InteriorPoint::move(double primal, double dual) {
  for (const int i : equalities_) {
    equality_multipliers_[i] +=
        dual * v_.weight[i] * (v_.value[i] - form_.lower[i] + v_.direction[i]);
  }
  add_scaled(dual, equations_.equality_dual_step(), form_.equality_part(equality_multipliers_));
  add_scaled(primal, v_.direction.variables(), v_.value.variables());
  intervals_.move(primal, dual);
  blocks_.move(primal, dual);
  evaluate();
}

void InteriorPoint::write_multipliers(Stacked multipliers) {
  copy(equality_multipliers_, multipliers);
  intervals_.add_multipliers(multipliers);
  blocks_.write_multipliers(multipliers, false);
}

void InteriorPoint::linearize() {
  double residual = 0;
  if (equations_.is_augmented()) {
    write_multipliers(point_);
    for (const int i : equalities_) residual += square(v_.value[i] - form_.lower[i]) / v_.unit[i];
  }
  equations_.linearize(point_, {relative_gap(), least_slack_, std::sqrt(residual)});
}

BarrierStep InteriorPoint::find_direction(bool refines) {
  equations_.solve();
  blocks_.follow(v_.direction, false);
  equations_.refine(refines);
  BarrierStep step;
  intervals_.follow_direction(dual_regularization(), step);
  blocks_.measure(step);
  return step;
}

BarrierStep InteriorPoint::correct(double target, double second_order, bool refines) {
  intervals_.correct(target, second_order);
  blocks_.correct(target, second_order);
  return find_direction(refines);
}

std::optional<double> InteriorPoint::step(Monitor& monitor, StepOptions options) {
  const double gap = predict();
  if (std::isnan(gap) || !factor(monitor)) return std::nullopt;
  gap_ = gap;
  linearize();
  const BarrierStep affine = find_direction(false);
  double primal = 1 / std::max(affine.primal_shrink, 1.0);
  double dual = 1 / std::max(affine.dual_shrink, 1.0);
  // Mehrotra's centring parameter is the cube of this.
  const double gap_ratio =
      gap > 0 ? std::clamp(affine.gap_after(gap, primal, dual) / gap, 0.0, 1.0) : 0;

  // The second-order term is that of a full step, and misleads after a very short one.
  const double reach = std::min(primal, dual);
  const bool centers = options.only_centers;
  const double second_order = centers ? 0 : reach < kShortStep ? reach : 1;
  const double target =
      (centers ? 1 : std::max(gap_ratio * gap_ratio * gap_ratio, 1e-6)) * gap / degree_;
  const double fraction_to_boundary =
      form_.blocks.empty() ? std::clamp(1 - gap_ratio, 0.99, 0.999)
                           : std::clamp(1 - gap_ratio, kLeastCurvedFraction, kMostCurvedFraction);
  BarrierStep full = correct(target, second_order, options.refines);
  // That term may also block a step that the predictor found open.
  if (equations_.is_augmented() &&
      std::max(full.primal_shrink, full.dual_shrink) * std::min(kShortStep, reach / 2) >
          fraction_to_boundary) {
    predict();
    full = correct(target, 0, options.refines);
  }
  primal = 1 / std::max(full.primal_shrink / fraction_to_boundary, 1.0);
  dual = 1 / std::max(full.dual_shrink / fraction_to_boundary, 1.0);
  // With two step lengths, one side runs ahead and jams against a curved boundary. After a restart
  // the multipliers may, since they have to grow into a certificate if there is no solution.
  if (equations_.is_augmented() && !form_.blocks.empty()) {
    primal = std::min(primal, dual);
    if (parameters_.first_mu == initial_mu_) dual = primal;
  }
  move(primal, dual);
  gap_ = full.gap_after(gap, primal, dual);
  if (!std::isfinite(gap_ + objective_)) return std::nullopt;
  return std::min(primal, dual);
}

// Rounding bounds the product of the two regularisations. The side that has far to go gets the
// lighter one.
void InteriorPoint::track_change() {
  point();
  double primal = 0;
  double dual = 0;
  for (Index i = 0; i < form_.size(); ++i) {
    change_[i] = point_[i] - std::exchange(previous_[i], point_[i]);
    if (i < form_.n) {
      primal += square(change_[i]) / v_.unit[i];
    } else {
      dual += square(change_[i]) * v_.unit[i];
    }
  }
  if (!(primal > 0 && dual > 0) || is_elastic()) return;
  const double factor = std::pow(std::sqrt(dual / primal) / parameters_.balance, kBalanceSmoothing);
  parameters_.balance = std::clamp(parameters_.balance * std::clamp(factor, 0.1, 10.0),
                                   1 / kMostBalance, kMostBalance);
}

void InteriorPoint::lighten_regularization() {
  parameters_.regularization = std::max(parameters_.regularization / 10, kLeastRegularization);
}

void InteriorPoint::restart_farther_inside() {
  parameters_.first_mu = kRestartMuGrowth * std::max(parameters_.first_mu, gap_ / degree_);
  center();
}

void InteriorPoint::begin_elastic() {
  parameters_before_elastic_ = parameters_;
  gap_before_elastic_ = gap_;
  const double weight = kElasticGrowth * initial_mu_ / square(least_slack_);
  parameters_ = {.first_mu = kElasticGrowth * initial_mu_,
                 .regularization = kElasticRegularization,
                 .balance = weight,
                 .elastic_regularization = kElasticShare / weight};
  fill(equality_multipliers_, 0);
  center();
}

void InteriorPoint::end_elastic() {
  parameters_ = parameters_before_elastic_;
  gap_ = gap_before_elastic_;
  fill(equality_multipliers_, 0);
}

double InteriorPoint::relative_gap() const {
  return gap_ / (std::min(1.0, initial_mu_) +
                 std::min(std::abs(objective_), std::abs(objective_decrease())));
}

ConstStacked InteriorPoint::point() {
  write_multipliers(point_);
  copy(v_.value.variables(), point_.variables());
  return point_;
}

}  // namespace pipg
