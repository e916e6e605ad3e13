#include "mpc/linear_systems/steady_target.hpp"

#include "linear_algebra/cholesky.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// A pivot, or a sum, below this share of its terms is what rounding has left of 0.
constexpr double kTargetRounding = 1e-10;
// Hildreth's method needs one sweep for one limit, and a few dozen for a sharp corner.
constexpr int kMostTargetSweeps = 100;

}  // namespace

SteadyTarget::SteadyTarget(const Matrix& outputs, const Schedule& schedule,
                           const StageProblem& stages, Arena& arena)
    : outputs_(outputs),
      stages_(stages),
      nx_(schedule.nx),
      nu_(schedule.nu),
      steady_state_(nx_, nu_, schedule.q.rows(), arena),
      root_(arena.zero_grid(schedule.q.rows(), schedule.q.rows())),
      r_(arena.zero_grid(nu_, nu_)),
      weighted_outputs_(arena.zeros(root_.rows() * nx_)),
      null_space_(arena.zero_grid(nx_ + nu_, nx_ + nu_)),
      point_(arena.zeros(nx_ + nu_)),
      drift_(arena.zeros(nx_)),
      errors_(arena.zero_grid(2, root_.rows())),
      normal_(arena.zeros(nx_ + nu_)),
      slopes_(arena.zeros(nx_ + nu_)),
      multipliers_(arena.zeros(nx_ + nu_ + stages.rows())) {}

double SteadyTarget::weigh_inputs(ConstSpan a, ConstSpan b) const {
  double sum = 0;
  for (Index i = 0; i < nu_; ++i) sum += a[nx_ + i] * dot(r_.row(i), b.from(nx_));
  return sum;
}

void SteadyTarget::orthonormalize_null_space() {
  const ConstGrid given = steady_state_.null_space();
  priced_ = free_ = 0;
  for (Index k = 0; k < given.rows(); ++k) {
    copy(given.row(k), normal_);
    const double before = weigh_inputs(normal_, normal_);
    for (Index j = 0; j < priced_; ++j)
      add_scaled(-weigh_inputs(null_space_.row(j), normal_), null_space_.row(j), normal_);
    const double price = weigh_inputs(normal_, normal_);
    const bool is_priced = price > kTargetRounding * before;
    if (is_priced) scale(1 / std::sqrt(price), normal_);
    copy(normal_, null_space_.row(is_priced ? priced_++ : null_space_.rows() - ++free_));
  }
}

// Outputs times the root of Q are those whose nearest rest is the cheapest one.
void SteadyTarget::prepare(const Schedule& now, const MatrixView& a, const MatrixView& b) {
  const Index last = now.live() - 1;
  const Index ny = root_.rows();
  copy(now.q.at(last), {root_.data(), ny * ny});
  copy(now.r.at(last), {r_.data(), nu_ * nu_});
  factor_cholesky(root_, kTargetRounding);
  Eigen::Map<Matrix> weighted(weighted_outputs_.data(), ny, nx_);
  weighted.setZero();
  for (Index k = 0; k < ny; ++k) {
    for (Index i = k; i < ny; ++i) {
      if (outputs_.size() == 0) weighted(k, i) = root_(i, k);
      for (Index j = 0; j < outputs_.cols(); ++j) weighted(k, j) += root_(i, k) * outputs_(i, j);
    }
  }
  steady_state_.prepare(a, b, weighted);
  orthonormalize_null_space();
}

void SteadyTarget::measure_drift(const Schedule& now, Index t) {
  const ConstSpan x = now.x_ref.at(t);
  const ConstSpan u = now.u_ref.at(t);
  copy(now.drift().at(t), drift_);
  add_scaled(-1, x, drift_);
  add_product(1, now.a.at(t), x, drift_);
  add_product(1, now.b.at(t), u, drift_);
}

ConstSpan SteadyTarget::find(const Schedule& now, Index t, ConstSpan drift) {
  const Index last = now.live() - 1;
  const ConstSpan x = now.x_ref.at(t);
  const ConstSpan u = now.u_ref.at(t);
  const Span error = errors_.row(0);
  const Span weighted = errors_.row(1);
  fill(weighted, 0);
  for (Index i = 0; now.y_ref.is_given() && i < error.size(); ++i) {
    error[i] = now.y_ref.at(t)[i];
    for (Index j = 0; j < nx_; ++j) error[i] -= outputs_(i, j) * x[j];
    add_scaled(error[i], root_.row(i).first(i + 1), weighted.first(i + 1));
  }
  steady_state_.find(drift, weighted, point_);
  for (Index k = 0; k < priced_; ++k)
    add_scaled(-weigh_inputs(null_space_.row(k), point_), null_space_.row(k), point_);
  add_scaled(1, x, point_.first(nx_));
  add_scaled(1, u, point_.from(nx_));
  // The first stage's rows have x0 moved into their bounds.
  if (priced_ > 0)
    keep_inside_limits(std::clamp<Index>(t, std::min<Index>(last, 1),
                                         std::max<Index>(last - 1, std::min<Index>(last, 1))));
  return point_;
}

// One step of Hildreth's method. Returns whether it moved the point.
bool SteadyTarget::hildreth_step(Index limit, ConstSpan normal, double lower, double upper) {
  if (std::isinf(lower) && std::isinf(upper)) return false;
  const auto slope_along = [&](Index k) {
    const ConstSpan direction = null_space_.row(k).first(normal.size());
    double terms = 0;
    for (Index j = 0; j < normal.size(); ++j) terms += std::abs(normal[j] * direction[j]);
    const double slope = dot(normal, direction);
    return std::abs(slope) > kTargetRounding * terms ? slope : 0;
  };
  for (Index k = null_space_.rows() - free_; k < null_space_.rows(); ++k) {
    if (slope_along(k) != 0) return false;
  }
  const Span slopes = slopes_.first(priced_);
  for (Index k = 0; k < priced_; ++k) slopes[k] = slope_along(k);
  const double squared_norm = dot(slopes, slopes);
  if (squared_norm == 0) return false;
  const double value =
      dot(normal, point_.first(normal.size())) + squared_norm * multipliers_[limit];
  const double multiplier = (value - std::clamp(value, lower, upper)) / squared_norm;
  const double change = multiplier - std::exchange(multipliers_[limit], multiplier);
  for (Index k = 0; k < priced_; ++k) add_scaled(-change * slopes[k], null_space_.row(k), point_);
  return std::abs(change) > kTargetRounding * std::abs(multiplier);
}

void SteadyTarget::keep_inside_limits(Index t) {
  const ProblemData& data = stages_.data();
  const StageLayout& layout = stages_.layout;
  fill(multipliers_, 0);
  fill(normal_, 0);
  for (int sweep = 0, has_moved = 1; has_moved != 0 && sweep < kMostTargetSweeps; ++sweep) {
    has_moved = 0;
    const auto keep = [&](Index limit, ConstSpan normal, double lower, double upper) {
      has_moved |= static_cast<int>(hildreth_step(limit, normal, lower, upper));
    };
    for (const RowGroup& group : stages_.groups()) {
      if (group.is_cost || group.is_lifted() || (t == 0 && group.on_inputs)) continue;
      for (Index i = 0; i < group.rows; ++i) {
        keep(nx_ + nu_ + group.first_row + i, group.matrices.at(t).row(i),
             data.lower.rows()[layout.place(group.first_row + i, t)],
             data.upper.rows()[layout.place(group.first_upper_row() + i, t)]);
      }
    }
    for (Index i = 0; i < nx_ + nu_; ++i) {
      normal_[i] = 1;
      keep(i, normal_, data.lower[layout.place(i, t)], data.upper[layout.place(i, t)]);
      normal_[i] = 0;
    }
  }
}

void SteadyTarget::write_targets(Schedule& schedule, TargetRefiner* refiner) {
  const Index last = schedule.live() - 1;
  const Index plants = std::max(schedule.a.remaining(), schedule.b.remaining());
  bool is_stale = !std::exchange(is_prepared_, true) || schedule.a.has_changed() ||
                  schedule.b.has_changed() || schedule.q.has_changed(last) ||
                  schedule.r.has_changed(last);
  const Index count =
      std::min(last + 1, std::max({plants, schedule.drift().remaining(), schedule.x_ref.remaining(),
                                   schedule.u_ref.remaining(), schedule.y_ref.remaining(),
                                   refiner != nullptr ? refiner->distinct_stages() : 1}));
  const Grid inputs(schedule.input_target.replace(count), count, nu_);
  for (Index t = 0; t < count; ++t) {
    if (std::exchange(is_stale, false) || (plants > 1 && t < plants))
      prepare(schedule, schedule.a.matrix(t), schedule.b.matrix(t));
    measure_drift(schedule, t);
    find(schedule, t, drift_);
    if (refiner != nullptr) refiner->refine(t, point_);
    copy(point_.from(nx_), inputs.row(t));
  }
  copy(point_.first(nx_), schedule.state_target);
}

}  // namespace pipg
