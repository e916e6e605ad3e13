#include "methods/pipg/pipg_method.hpp"

#include "methods/pipg/adaptive_metric.hpp"
#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace pipg {
namespace {

constexpr std::int64_t kMeasureEvery = 16;
constexpr int kLanczosSteps = 12;
// Lanczos' estimate is from below. A restart raises it again if the iteration expands.
constexpr double kNormMargin = 1.03;

// The restart rule of PDLP's successors.
constexpr double kSufficientDecay = 0.2;
constexpr double kNecessaryDecay = 0.8;
// Theirs is 0.36. Each restart here also improves the metric, so more of them pay.
constexpr double kLongestEpoch = 0.2;

// A shorter epoch says too little about the metric.
constexpr std::int64_t kLeastEpochToAdapt = 32;
// Estimating a norm costs 12 iterations, so short epochs make do with a bound that was this tight.
constexpr std::int64_t kLongEpoch = 256;
constexpr double kTightBound = 0.85;
// Distances this far out of balance are those of a run that diverges. It yields a certificate only
// if the metric stands still; 8 to 30 do alike.
constexpr double kDivergence = 15;

// The drop tolerance stays this far below the step, as a share of the point.
constexpr double kDropBelowStep = 1e-3;
constexpr std::int64_t kLongRun = 5000;
constexpr double kLargestDropTolerance = 1e-8;
// Each change packs the products anew, so it goes this much farther than it must.
constexpr double kDropToleranceStride = 100;

}  // namespace

PipgMethod::PipgMethod(const StandardForm& form, ConstStacked metric)
    : form_(form),
      given_metric_(metric),
      memory_(form),
      metric_(memory_.stacked()),
      iterate_(memory_.stacked()),
      next_(memory_.stacked()),
      product_(memory_.stacked()),
      anchor_(memory_.stacked()),
      step_(memory_.stacked()),
      change_(memory_.stacked()),
      curvature_(memory_.for_variables()),
      scratch_(memory_.for_variables()),
      guesses_(memory_.take(std::max(form.most_blocks, form.blocks.size()))) {}

// The estimates borrow the vectors that a start or a restart is about to fill.
LanczosWorkspace PipgMethod::lanczos_workspace() const {
  return {anchor_.variables(), change_.variables(), iterate_.variables()};
}

double PipgMethod::estimate_norm() {
  for (Index j = 0; j < form_.n; ++j) step_[j] = std::sqrt(metric_[j]);
  const auto normal_matrix = [this](ConstSpan in, Span out) {
    const Span rows = product_.rows();
    for (Index j = 0; j < in.size(); ++j) scratch_[j] = step_[j] * in[j];
    form_.multiply(Product::kRows, scratch_, rows);
    for (Index i = 0; i < rows.size(); ++i) rows[i] *= metric_.rows()[i];
    form_.multiply(Product::kTransposed, rows, out);
    for (Index j = 0; j < in.size(); ++j) out[j] *= step_[j];
  };
  const double largest =
      estimate_eigenvalues(normal_matrix, kLanczosSteps, lanczos_workspace()).largest;
  return largest > 1e-100 ? kNormMargin * std::sqrt(largest) : 1;
}

// Gershgorin's bound once the Hessian has a unit diagonal, shrunk by what Lanczos' method finds
// it to waste. It is exact for a diagonal P.
void PipgMethod::bound_curvature() {
  const Index n = form_.n;
  SmoothPart* smooth = form_.smooth;
  copy(form_.diagonal, curvature_);
  if (form_.has_off_diagonal || smooth != nullptr) {
    for (Index j = 0; j < n; ++j) {
      const double diagonal = curvature_[j] + (smooth != nullptr ? smooth->bound_diagonal()[j] : 0);
      step_[j] = diagonal > 0 ? 1 / std::sqrt(diagonal) : 0;
      scratch_[j] = 0;
    }
    if (form_.has_off_diagonal)
      form_.multiply_magnitudes(Product::kOffDiagonal, step_.variables(), scratch_);
    if (smooth != nullptr) smooth->add_bound_product(step_.variables(), scratch_, true);
    for (Index j = 0; j < n; ++j) {
      if (step_[j] == 0) continue;
      curvature_[j] += scratch_[j] / step_[j];
      step_[j] = 1 / std::sqrt(curvature_[j]);
    }
    const auto relative = [this](ConstSpan in, Span out) {
      for (Index j = 0; j < form_.n; ++j) scratch_[j] = step_[j] * in[j];
      form_.multiply_hessian(scratch_, out);
      if (form_.smooth != nullptr) form_.smooth->add_bound_product(scratch_, out, false);
      for (Index j = 0; j < form_.n; ++j) out[j] *= step_[j];
    };
    const double used =
        estimate_eigenvalues(relative, 2 * kLanczosSteps, lanczos_workspace()).largest;
    scale(std::min(1.1 * used, 1.0), curvature_);
  }
  for (const Block& block : form_.variable_blocks()) {
    block.fill(max_abs(block.gather(curvature_, scratch_)), curvature_);
  }
}

// This is alpha (lambda + beta sigma) = 1, entry by entry in the equilibrated problem.
void PipgMethod::set_steps() {
  for (Index j = 0; j < form_.n; ++j) {
    step_[j] = metric_[j] / (curvature_[j] * metric_[j] + primal_weight_ * norm_);
  }
  for (Index i = form_.n; i < form_.size(); ++i) step_[i] = metric_[i] * (primal_weight_ / norm_);
}

void PipgMethod::start(ConstStacked point) {
  memory_.clear_once();
  vectors_ = {iterate_.data(), next_.data(),        anchor_.data(),
              step_.data(),    form_.lower.data(),  form_.upper.data(),
              product_.data(), form_.linear.data(), form_.diagonal.data()};
  copy(given_metric_, metric_);
  fill(guesses_, kNaN);
  if (!std::exchange(has_norms_, true)) {
    given_norm_ = estimate_norm();
    bound_curvature();
    drop_tolerance_ = form_.operators().set_drop_tolerance(kLargestDropTolerance, given_metric_)
                          ? kLargestDropTolerance
                          : 0;
  }
  norm_ = given_norm_;
  bound_is_tight_ = false;
  for (const Stacked vector : {anchor_, iterate_, next_}) copy(point, vector);
  primal_weight_ = 1;
  total_ = epoch_ = 0;
  error_per_residual_ = 0;
  checked_ = recent_ = older_ = {};
  set_steps();
}

void PipgMethod::primal_half(const HalpernWeights& blend) {
  const Kernels& kernels = form_.kernels();
  const Index n = form_.n;
  form_.operators().multiply_sparsified(Product::kTransposed, iterate_.rows(),
                                        product_.variables());
  if (form_.has_off_diagonal) form_.multiply(Product::kOffDiagonal, iterate_.variables(), scratch_);
  if (form_.smooth != nullptr)
    form_.smooth->add_gradient(iterate_.variables(), product_.variables(), {});
  const bool fused = form_.variable_blocks().empty();
  parallel_for(form_.workspace().threads, n, [&](Index begin, Index end) {
    if (form_.has_off_diagonal)
      add_scaled(1, scratch_.part(begin, end - begin), product_.part(begin, end - begin));
    kernels.primal_step(vectors_, fused ? &blend : nullptr, begin, end);
  });
  if (fused) return;
  form_.project_variable_blocks(next_.variables(), guesses_);
  kernels.reflect(vectors_, blend, 0, n);
}

void PipgMethod::dual_half(const HalpernWeights& blend) {
  const Kernels& kernels = form_.kernels();
  const Index n = form_.n;
  form_.operators().multiply_sparsified(Product::kRows, product_.variables(), product_.rows());
  const View<const Block> blocks = form_.row_blocks();
  const bool fused = blocks.empty();
  const int threads = form_.workspace().threads;
  parallel_for(threads, form_.m, [&](Index begin, Index end) {
    kernels.dual_step(vectors_, fused ? &blend : nullptr, n + begin, n + end);
  });
  if (fused) return;
  parallel_for(threads, blocks.size(), [&](Index begin, Index end) {
    for (const Block& block : blocks.part(begin, end - begin)) {
      for (Index i = block.start; i < block.start + block.dim(); ++i)
        next_[i] = iterate_[i] + step_[i] * (product_[i] - form_.offset[i]);
    }
  });
  form_.project_multiplier_blocks(next_, guesses_);
  parallel_for(threads, form_.m,
               [&](Index begin, Index end) { kernels.blend(vectors_, blend, n + begin, n + end); });
}

void PipgMethod::iterate() {
  const double of_anchor = 1 / static_cast<double>(epoch_ + 2);
  // A full reflection does not expand only if f is quadratic.
  const double stretch = form_.smooth != nullptr ? 1.5 : 2;
  const HalpernWeights blend{stretch * (1 - of_anchor), (1 - stretch) * (1 - of_anchor), of_anchor};
  primal_half(blend);
  dual_half(blend);
  ++epoch_;
  ++total_;
}

// Returns the fixed-point residual, in the norm in which the iteration does not expand.
double PipgMethod::iterate_and_measure() {
  copy(iterate_, change_);
  iterate();
  double length = 0;
#pragma omp simd reduction(+ : length)
  for (Index i = 0; i < form_.size(); ++i) {
    change_[i] = next_[i] - change_[i];
    length += square(change_[i]) / (step_[i] + 1e-300);
  }
  form_.multiply_hessian(change_.variables(), scratch_);
  double coupling = dot(change_.variables(), scratch_);
  form_.operators().multiply_sparsified(Product::kTransposed, change_.rows(), scratch_);
  coupling += 2 * dot(change_.variables(), scratch_);
  if (coupling > (1 + 1e-6) * length) {  // The steps are too long for this to be a norm.
    norm_ *= 1.1;
    scale(1.1, curvature_);
    set_steps();
  }
  return std::sqrt(std::abs(length - coupling));
}

bool PipgMethod::should_restart(double residual) const {
  return residual <= kSufficientDecay * first_residual_ ||
         (residual <= kNecessaryDecay * first_residual_ && residual > last_residual_) ||
         static_cast<double>(epoch_) >= kLongestEpoch * static_cast<double>(total_);
}

// The dual distance since the last restart over the primal one, or NaN. Leaves the displacement in
// change_.
double PipgMethod::displacement_ratio() {
  for (Index i = 0; i < form_.size(); ++i) change_[i] = next_[i] - anchor_[i];
  const double primal = length_in_metric(change_.variables(), metric_.variables());
  const double dual = length_in_metric(change_.rows(), metric_.rows());
  return primal + dual < kInfinity ? dual / primal : kNaN;
}

// The primal weight keeps its proportion to the displacement ratio, which the new metric measures
// anew.
void PipgMethod::adapt_metric(double ratio) {
  fit_metric_to_displacement(form_, given_metric_, change_, product_);
  for (Index i = 0; i < form_.size(); ++i) metric_[i] = std::sqrt(metric_[i] * product_[i]);
  if (const double anew = displacement_ratio(); anew > 0) primal_weight_ *= anew / ratio;
  // The fitted metric has a norm of 1 at most, and the norm's logarithm is convex.
  const double bound = std::sqrt(norm_);
  norm_ = bound;
  if (bound_is_tight_ && epoch_ < kLongEpoch) return;
  norm_ = estimate_norm();
  bound_is_tight_ = norm_ > kTightBound * bound;
}

// The last step is in change_. A long run may be after a certificate, which needs every entry that
// rounding does not hide.
void PipgMethod::adapt_drop_tolerance() {
  const double step =
      length_in_metric(change_, given_metric_) / length_in_metric(next_, given_metric_);
  const double allowed = step > 0 && total_ < kLongRun ? kDropBelowStep * step : 0;
  const double share = std::clamp(allowed / kDropToleranceStride, kEpsilon, kLargestDropTolerance);
  const bool is_too_coarse = drop_tolerance_ > std::max(allowed, kEpsilon);
  const bool is_too_fine = total_ == epoch_ && share > kDropToleranceStride * drop_tolerance_;
  if (!is_too_coarse && !is_too_fine) return;
  drop_tolerance_ = share;
  form_.operators().set_drop_tolerance(share, given_metric_);
}

// Also moves the primal weight and the metric halfway, in logarithm, to what suits the epoch's
// displacement.
void PipgMethod::restart() {
  if (drop_tolerance_ > 0) adapt_drop_tolerance();
  if (const double ratio = displacement_ratio(); ratio >= 0) {
    const bool diverges =
        ratio > kDivergence * primal_weight_ || kDivergence * ratio < primal_weight_;
    primal_weight_ =
        std::sqrt(primal_weight_ * std::clamp(ratio, primal_weight_ / 100, primal_weight_ * 100));
    if (epoch_ >= kLeastEpochToAdapt && !diverges) adapt_metric(ratio);
    primal_weight_ = std::clamp(primal_weight_, 1e-12, 1e12);
    set_steps();
  }
  copy(next_, anchor_);
  copy(next_, iterate_);
  epoch_ = 0;
}

void PipgMethod::record_check(Monitor& monitor, double error, double residual) {
  if (error == kInfinity) return monitor.give_up("the PIPG iterate is no longer finite");
  if (error > checked_.error / 4) {
    monitor.check_certificates(change_);
    // The displacement since the last restart averages out what swings from one step to the next.
    for (Index i = 0; i < form_.size(); ++i) change_[i] = next_[i] - anchor_[i];
    monitor.check_certificates(change_);
  }
  error_per_residual_ = residual > 0 ? error / residual : 0;
  checked_ = {static_cast<double>(total_), error};
  if (checked_.iteration >= 1.5 * recent_.iteration) older_ = std::exchange(recent_, checked_);
}

void PipgMethod::run(Monitor& monitor, std::int64_t iterations) {
  const double work = form_.iteration_work();
  for (std::int64_t done = 1; !monitor.should_stop(); ++done) {
    const bool is_first = epoch_ == 0;
    const bool is_measured = (epoch_ + 1) % kMeasureEvery == 0;
    double residual = 0;
    if (is_first || is_measured) {
      residual = iterate_and_measure();
    } else {
      iterate();
    }
    if (is_first) first_residual_ = last_residual_ = residual;

    // A termination check costs several iterations, so it waits until the residual promises
    // success.
    const bool is_promising = residual * error_per_residual_ <= 3 * monitor.tol();
    const bool is_due = static_cast<double>(total_) >= 1.25 * checked_.iteration + 48 ||
                        static_cast<double>(total_) >= checked_.iteration + 400;
    const bool pauses = is_measured && done >= iterations;
    const bool wants_check = pauses || (is_measured && (is_promising || is_due));
    if (const auto error =
            monitor.end_step(kPipgStep, work, wants_check, [&] { return point(); })) {
      record_check(monitor, *error, residual);
    }
    if (!is_measured) continue;
    if (should_restart(residual)) restart();
    last_residual_ = residual;
    if (pauses) return;
  }
}

double PipgMethod::iterations_to_reach(double tol) const {
  const double gained = std::log(older_.error / checked_.error);
  if (!(gained > 0 && gained < kInfinity)) return kInfinity;
  return (checked_.iteration - older_.iteration) * std::log(checked_.error / tol) / gained;
}

}  // namespace pipg
