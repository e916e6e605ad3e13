#include "solver/frame.hpp"

#include "support/numeric.hpp"

namespace pipg {

Frame::Frame(const Form& original)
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
      offset_(original.most_blocks == 0 ? Stacked() : memory_.stacked()) {}

void Frame::sketch(bool keeps_units) {
  is_sketch_ = true;
  is_recentered_ = false;
  least_length_ = 0;
  original_.operators().suggest_origin(original_, origin_.variables());
  if (keeps_units || !std::exchange(has_units_, false)) return;
  fill(units_, 0);
  fill(inverse_units_, 0);
}

void Frame::place_origin() {
  is_sketch_ = is_recentered_ = false;
  original_.operators().suggest_origin(original_, origin_.variables());
  move_working_form();
}

void Frame::move_working_form() {
  working_ = original_;
  is_moved_ = original_.smooth == nullptr && max_abs(origin()) > 0;
  if (!is_moved_) return;
  memory_.clear_once();
  original_.complete_rows(origin_);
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

void Frame::shift(double sign, ConstStacked point, Stacked out) const {
  if (point.data() != out.data()) copy(point, out);
  if (is_moved_) add_scaled(sign, origin(), out.variables());
}

Effort Frame::find_units(Effort effort) {
  effort = working_.operators().equilibrate(working_, effort, metric_);
  derive_units();
  return effort;
}

void Frame::take_plain_units() {
  fill(metric_, 1);
  derive_units();
  least_length_ = 1;
}

void Frame::derive_units() {
  has_units_ = true;
  for (Index i = 0; i < metric_.size(); ++i) {
    const double root = std::sqrt(metric_[i]);
    const double inverse = root > 0 ? 1 / root : 0;
    units_[i] = i < original_.n ? root : inverse;
    inverse_units_[i] = i < original_.n ? inverse : root;
  }
}

// The shortest length in the data errs on the strict side. A problem that has none is a cone, in
// which any length will do.
void Frame::measure_data() {
  double least = kInfinity;
  const auto shorter = [](double known, double length) {
    return length > 0 && length < known ? length : known;
  };
  for (const ConstStacked ends : {working_.lower, working_.upper, working_.offset}) {
    for (Index i = 0; i < ends.size(); ++i)
      least = shorter(least, std::abs(ends[i]) * inverse_units_[i]);
  }
  for (Index j = 0; j < working_.n; ++j) {
    least = shorter(least, std::abs(working_.linear[j]) * inverse_units_[j] / working_.diagonal[j]);
  }
  least_length_ = least < kInfinity ? least : 1;
}

// Without curvature, only the lengths seen from the old origin balanced variables and multipliers.
bool Frame::recenter(ConstSpan z, double length, double dual_size) {
  copy(z, origin_.variables());
  move_working_form();
  least_length_ = length;
  is_recentered_ = true;
  const bool is_linear = original_.smooth == nullptr && max_abs(original_.diagonal) == 0;
  if (!is_linear || !(dual_size > length)) return false;
  scale(length / dual_size, metric_.variables());
  scale(dual_size / length, metric_.rows());
  derive_units();
  least_length_ = std::sqrt(length * dual_size);
  return true;
}

void Frame::seek_feasible_point() {
  memory_.clear_once();
  fill(linear_, 0);
  for (Index j = 0; j < original_.n; ++j) {
    diagonal_[j] = original_.diagonal[j] + square(inverse_units_[j]);
  }
  working_.linear = linear_;
  working_.diagonal = diagonal_;
}

}  // namespace pipg
