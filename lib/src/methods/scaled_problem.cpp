#include "methods/scaled_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {

ScaledProblem::ScaledProblem(const StandardForm& original)
    : original_(original),
      working_(original),
      origin_(original.make_stacked()),
      metric_(original.make_stacked()),
      units_(original.arena().uninitialized(original.size()), original.n),
      inverse_units_(original.arena().uninitialized(original.size()), original.n),
      memory_(original),
      linear_(memory_.for_variables()),
      diagonal_(memory_.for_variables()),
      lower_(memory_.stacked()),
      upper_(memory_.stacked()),
      offset_(original.most_blocks == 0 ? Stacked() : memory_.stacked()),
      gradient_(original.arena().uninitialized(original.n)),
      lengths_(original.arena().uninitialized(original.size()), original.n),
      scale_{origin_} {}

void ScaledProblem::place_origin() {
  scale_ = {origin_};
  original_.operators().suggest_origin(original_, origin_.variables());
  move_working_form();
}

void ScaledProblem::move_working_form() {
  working_ = original_;
  const bool is_zero = max_abs(origin()) == 0;
  if (is_zero) {
    fill(origin_.rows(), 0);
  } else {
    original_.complete_rows(origin_);
  }
  is_moved_ = original_.smooth == nullptr && !is_zero;
  if (!is_moved_) return;
  memory_.clear_once();
  for (Index i = 0; i < origin_.size(); ++i) {
    lower_[i] = original_.lower[i] - origin_[i];
    upper_[i] = original_.upper[i] - origin_[i];
  }
  if (!original_.possible_sets.empty()) fill(offset_, 0);
  for (const Block& block : original_.blocks) {
    for (Index k = 0; k < block.dim(); ++k) {
      const Index i = block.at(k);
      offset_[i] = original_.offset_at(i) - origin_[i];
    }
  }
  original_.multiply_hessian(origin(), linear_);
  working_.constant += dot(linear_, origin()) / 2 + dot(original_.linear, origin());
  add_scaled(1, original_.linear, linear_);
  working_.linear = linear_;
  working_.lower = lower_;
  working_.upper = upper_;
  working_.offset = offset_;
}

void ScaledProblem::shift(double sign, ConstStacked point, Stacked out) const {
  if (point.data() != out.data()) copy(point, out);
  if (is_moved_) add_scaled(sign, origin(), out.variables());
}

ScalingEffort ScaledProblem::equilibrate(ScalingEffort effort) {
  effort = working_.operators().equilibrate(working_, effort, metric_);
  derive_units();
  return effort;
}

void ScaledProblem::derive_units() {
  for (Index i = 0; i < metric_.size(); ++i) {
    const double root = std::sqrt(metric_[i]);
    const double inverse = root > 0 ? 1 / root : 0;
    units_[i] = i < original_.n ? root : inverse;
    inverse_units_[i] = i < original_.n ? inverse : root;
  }
}

void ScaledProblem::measure_data() {
  scale_ = {origin_, units_, inverse_units_};
  termination::measure_data(original_, scale_, gradient_, lengths_);
}

double ScaledProblem::least_length() const {
  return std::max(scale_.length, termination::kResolution * std::min(1.0, scale_.extent));
}

// Without curvature, only the lengths seen from the old origin balanced variables and multipliers.
bool ScaledProblem::recenter(ConstSpan z, double length) {
  copy(z, origin_.variables());
  move_working_form();
  termination::shorten(original_, length, scale_, gradient_);
  const bool is_linear = original_.smooth == nullptr && max_abs(original_.diagonal) == 0;
  const double factor = length / scale_.gradient;
  if (!is_linear || !(factor < 1)) return false;
  pipg::scale(factor, metric_.variables());
  pipg::scale(1 / factor, metric_.rows());
  derive_units();
  termination::change_units(std::sqrt(factor), scale_);
  return true;
}

void ScaledProblem::seek_feasible_point() {
  memory_.clear_once();
  fill(linear_, 0);
  for (Index j = 0; j < original_.n; ++j) {
    diagonal_[j] = original_.diagonal[j] + square(inverse_units_[j]);
  }
  working_.linear = linear_;
  working_.diagonal = diagonal_;
}

}  // namespace pipg
