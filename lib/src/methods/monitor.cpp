#include "methods/monitor.hpp"

#include <utility>

#include "termination/local_length.hpp"

namespace pipg {
namespace {

// With residuals this small, a point shows how large the problem is around it.
constexpr double kSettledResidual = 1e-5;
// An error this far inside the tolerance would pass about any origin that rounding allows.
constexpr double kNegligibleError = 1e-6;
// A point is far if it is so many times farther from the origin than from any limit around it.
constexpr double kFar = 30;
constexpr double kPlainlyFar = 3000;
constexpr int kMostRecenterings = 8;
constexpr int kMostEarlyRecenterings = 2;
// Enough for a run of interior steps and its search for a certificate.
constexpr std::int64_t kFarkasSearchSteps = 60;
// A violation that falls to this share was the method's error, and not the problem's.
constexpr double kRefutedShare = 1e-3;

}  // namespace

Monitor::Monitor(const StandardForm& original, const ScaledProblem& scaled, StepCounter& counter)
    : form_(original),
      scaled_(scaled),
      room_(original),
      certificates_(original, scaled.scale()),
      counter_(counter),
      candidate_(original.arena().guarded(original.size()), original.n),
      best_(original.make_stacked()),
      working_best_(original.arena().guarded(original.size()), original.n),
      ray_(original.arena().uninitialized(original.n)) {}

void Monitor::begin() {
  best_quality_ = last_quality_ = {};
  end_ = std::nullopt;
  local_length_ = std::nullopt;
  recenterings_left_ = kMostRecenterings;
  visible_violation_ = 0;
  has_best_ = keeps_latest_ = has_yielded_ = ray_is_unconfirmed_ = seeks_feasible_point_ = false;
}

void Monitor::seek_feasible_point() {
  ray_is_unconfirmed_ = false;
  seeks_feasible_point_ = true;
  recenterings_left_ = kMostRecenterings;
  has_best_ = false;
  best_quality_ = {};
}

void Monitor::begin_farkas_search() {
  provisional_end_ = std::exchange(end_, std::nullopt);
  counter_.allow_only(kFarkasSearchSteps);
  seeks_feasible_point_ = true;
  enforce_limit();
}

void Monitor::end_farkas_search() {
  if (status() != Status::kPrimalInfeasible) end_ = provisional_end_;
  provisional_end_.reset();
}

bool Monitor::factor(KktSystem& system, const KktWeights& weights) {
  const bool is_sound = system.factor(weights);
  counter_.count_factorizations(std::exchange(system.factorizations, 0));
  return is_sound;
}

void Monitor::yield_to_better_form() {
  if (should_stop() || !has_best_ || !has_better_form || !has_better_form(best_)) return;
  has_yielded_ = true;
  give_up("interior steps stalled on this form of the problem");
}

void Monitor::enforce_limit() {
  if (!end_) end_ = counter_.limit();
}

void Monitor::log_point(ConstStacked point, const char* step) {
  scaled_.to_original(point, candidate_);
  counter_.report(measure_candidate(), step);
  if (!counter_.limit()) return;
  check_point(point);
  enforce_limit();
}

double Monitor::check_termination(ConstStacked point, const char* step) {
  const double error = check_point(point);
  counter_.report(last_quality_, step);
  enforce_limit();
  return error;
}

double Monitor::error_of(const Quality& quality) const {
  return seeks_feasible_point_ ? quality.primal_residual : termination::worst_error(quality);
}

Quality Monitor::measure_candidate() {
  termination::project_point(form_, candidate_);
  return termination::measure_residuals(form_, scaled_.scale(), candidate_, tol(), room_);
}

double Monitor::check_point(ConstStacked point) {
  scaled_.to_original(point, candidate_);
  return test_candidate();
}

void Monitor::check_original_point(ConstStacked point) {
  copy(point, candidate_);
  test_candidate();
}

std::optional<double> Monitor::length_if_far(const Quality& quality) const {
  const double error = error_of(quality);
  const double residual =
      seeks_feasible_point_ ? error : std::max(quality.primal_residual, quality.dual_residual);
  const bool is_settled = residual <= std::max(tol(), kSettledResidual);
  const bool may_move =
      recenterings_left_ > (is_settled ? 0 : kMostRecenterings - kMostEarlyRecenterings);
  if (!may_move || !(error > kNegligibleError * tol() && error < kInfinity)) return std::nullopt;
  // Nothing but this residual stands behind the feasible point that goes with a ray.
  if (seeks_feasible_point_ && error <= tol()) {
    const double finest = termination::finest_length(scaled_.scale(), candidate_.variables());
    if (kFar * finest < scaled_.scale().length) return finest;
  }
  return termination::find_local_length(form_, scaled_.scale(), candidate_, room_,
                                        is_settled ? kFar : kPlainlyFar);
}

double Monitor::measure_visible_violation() const {
  return termination::largest_visible_violation(form_, tol(), room_, scaled_.scale().inverse_units);
}

double Monitor::test_candidate() {
  Quality& quality = last_quality_ = measure_candidate();
  last_ = candidate_;
  if (provisional_end_) {
    if (measure_visible_violation() <= kRefutedShare * scaled_.scale().length &&
        std::isfinite(quality.objective))
      end_ = provisional_end_;
    return quality.primal_residual;
  }
  if (tol() > 0) local_length_ = length_if_far(quality);
  if (measure_on_original && error_of(quality) <= tol()) {
    const Quality other = measure_on_original(candidate_, tol());
    quality.primal_residual = std::max(quality.primal_residual, other.primal_residual);
    quality.dual_residual = std::max(quality.dual_residual, other.dual_residual);
    quality.gap = std::max(quality.gap, other.gap);
  }
  const double error = error_of(quality);
  if (!has_best_ || local_length_ || error < (keeps_latest_ ? kInfinity : best_error())) {
    std::swap(best_, candidate_);
    best_quality_ = quality;
    has_best_ = true;
  }
  if (local_length_ || tol() == 0 || !(error <= tol())) return error;
  end_ = seeks_feasible_point_ ? unbounded_ : termination::solved();
  if (form_.blocks.empty()) visible_violation_ = measure_visible_violation();
  return error;
}

void Monitor::resume() {
  recenterings_left_ -= static_cast<int>(local_length_.has_value());
  local_length_ = std::nullopt;
  end_ = std::nullopt;
  visible_violation_ = 0;
  if (std::exchange(has_best_, false)) {
    copy(best_, candidate_);
    test_candidate();
  }
  enforce_limit();
}

ConstStacked Monitor::best() {
  scaled_.to_working(best_, working_best_);
  return working_best_;
}

void Monitor::check_certificates(ConstStacked direction) {
  if (should_stop() || tol() == 0) return;
  if (certificates_.finds_farkas(direction)) {
    end_ = termination::proved_infeasible(certificates_.cancellation());
  } else if (!seeks_feasible_point_ && certificates_.finds_ray(direction, last_)) {
    copy(certificates_.certificate().variables(), ray_);
    unbounded_ = termination::proved_unbounded(certificates_.cancellation());
    ray_is_unconfirmed_ = true;
  }
}

ConstSpan Monitor::certificate() const {
  if (status() == Status::kDualInfeasible) return ray_;
  return certificates_.certificate();
}

}  // namespace pipg
