#include "solver/certifier.hpp"

#include <array>

#include "sets/balance.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// A certificate must be exact for data that differ from the user's by this share of each entry.
constexpr double kCancellation = 1e-8;
// What is inexact must stay harmless for points this many times farther out than the iterate.
constexpr double kSafety = 100;
// The same for a ray and the multipliers. Along a curved boundary these grow with the iterate, and
// always explain some of the gain; in a bounded problem they come to explain all of it.
constexpr double kRaySafety = 10;
// The margin must stand this far above its terms as seen from the origin, and above their rounding.
constexpr double kMargin = 1e-11;
constexpr double kRounding = 16 * kEpsilon;
// A projection that leaves less than this of a direction may have left only its own rounding.
constexpr double kLeastSurviving = 1e-4;
// A projection is exact only beside its largest entry, so a small corner gets this much room.
constexpr double kCornerTolerance = 1e-6;
// Entries below each of these shares of the largest are dropped in turn.
constexpr std::array kNoiseLevels{1e-14, 1e-10, 1e-7, 1e-4, 1e-2, 0.3};
constexpr double kLargestDropped = 1e-4;
// Dropping noise leaves other noise uncancelled, which is then dropped too, so many times over.
constexpr int kMostDrops = 12;

}  // namespace

Certifier::Certifier(const Form& original, const Frame& frame)
    : form_(original),
      frame_(frame),
      memory_(original),
      certificate_(memory_.stacked()),
      sums_(memory_.stacked()),
      terms_(memory_.stacked()),
      spare_(memory_.for_variables()),
      block_(memory_.take(2 * original.largest_block), 2, original.largest_block) {}

// Copies the range with its largest equilibrated entry scaled to 1. False if nothing is left.
bool Certifier::load(ConstStacked direction, Range range, double noise) {
  double largest = 0;
  for (Index i = range.begin; i < range.end; ++i)
    largest = std::max(largest, size_of(i, direction[i]));
  if (!(largest > 1e-300 && largest < kInfinity)) return false;
  fill(certificate_, 0);
  for (Index i = range.begin; i < range.end; ++i) {
    if (size_of(i, direction[i]) > noise * largest) certificate_[i] = direction[i] / largest;
  }
  return true;
}

// Also clears the rounding that a projection leaves in entries that were 0.
bool Certifier::survives_projection(Range range) {
  double largest = 0;
  for (Index i = range.begin; i < range.end; ++i) {
    const double size = size_of(i, certificate_[i]);
    if (size < 4 * kEpsilon) certificate_[i] = 0;
    largest = std::max(largest, size);
  }
  return largest >= kLeastSurviving;
}

// Leaves 1 in each of the range's sums that has not cancelled, else 0. Returns whether any is 1.
bool Certifier::mark_leftovers(Range range) {
  for (const Block& block : form_.blocks) {
    if (block.start < range.begin || block.start >= range.end) continue;
    block.fill(max_abs(block.gather(terms_, block_.row(0))), terms_);
  }
  for (Index i = range.begin; i < range.end; ++i) {
    sums_[i] = std::abs(sums_[i]) <= kCancellation * terms_[i] ? 0 : 1;
  }
  return max_abs(sums_.part(range.begin, range.end - range.begin)) > 0;
}

// Drops the range's small entries that feed a marked sum. Returns whether there were any.
bool Certifier::drop_cause_of_leftovers(Range range) {
  if (range.begin == 0) {
    form_.multiply_magnitudes(Product::kTransposed, sums_.rows(), terms_.variables());
    add_scaled(1, sums_.variables(), terms_.variables());
  } else {
    form_.multiply_magnitudes(Product::kRows, sums_.variables(), terms_.rows());
  }
  bool has_dropped = false;
  for (Index i = range.begin; i < range.end; ++i) {
    if (terms_[i] == 0 || certificate_[i] == 0) continue;
    if (size_of(i, certificate_[i]) > kLargestDropped) continue;
    certificate_[i] = 0;
    has_dropped = true;
  }
  return has_dropped;
}

bool Certifier::cones_hold(View<const Block> blocks, bool polar, ConstSpan values, ConstSpan sizes,
                           double tolerance) const {
  for (const Block& block : blocks) {
    if (!has_several_units(*block.set)) continue;
    const Span own_sizes = block.gather(sizes, block_.row(1));
    for (double& size : own_sizes) size = std::abs(size);
    if (!holds_entry_by_entry(*block.set, polar, block.gather(values, block_.row(0)), own_sizes,
                              tolerance))
      return false;
  }
  return true;
}

// These two leave in y its part along which D is unbounded, and return D's support of the rest.
double Certifier::split_blocks(Span y, double& size) const {
  double support = 0;
  for (const Block& block : form_.variable_blocks()) {
    const Span receding = block.gather(y, block_.row(0));
    const Span rest = block.gather(y, block_.row(1));
    block.set->project_recession(receding);
    block.scatter(receding, y);
    add_scaled(-1, receding, rest);
    const double term = block.set->support(rest);
    support += term;
    size += std::abs(term);
  }
  return support;
}

// A far bound must not magnify a sum that has cancelled, and then counts as none.
double Certifier::split_intervals(Span y, ConstSpan z, double& size) const {
  double support = 0;
  for (Index j = 0; j < form_.n; ++j) {
    const double side = form_.bound_towards(j, y[j]);
    if (std::isinf(side) || (std::abs(y[j]) <= kCancellation * terms_[j] &&
                             std::abs(side - frame_.origin()[j]) > kSafety * reach(z, j)))
      continue;
    support += y[j] * side;
    size += std::abs(std::exchange(y[j], 0) * side);
  }
  return support;
}

Certifier::Finding Certifier::test_multipliers(ConstStacked point) {
  const ConstStacked y = certificate_;
  form_.project_multipliers(certificate_);
  if (!survives_projection({form_.n, form_.size()})) return Finding::kNothing;
  double margin = 0;
  double size = 0;
  for (Index i = form_.n; i < form_.size(); ++i) {
    const double side = form_.bound_towards(i, y[i]);
    const double term = y[i] * (std::isinf(side) ? form_.offset_at(i) : side);
    margin -= term;
    size += std::abs(term);
  }
  const Span escape = sums_.variables();
  form_.multiply(Product::kTransposed, y.rows(), escape);
  form_.multiply_magnitudes(Product::kTransposed, y.rows(), terms_.variables());
  scale(-1, escape);
  copy(escape, spare_);
  margin -= split_blocks(escape, size) + split_intervals(escape, point, size);
  margin -= dot(escape, frame_.origin());
  if (!(margin > 0 && margin < kInfinity)) return Finding::kNothing;

  double risk = 0;
  double local_size = 0;
  double at_origin = 0;
  for (Index j = 0; j < form_.n; ++j) {
    risk += std::abs(escape[j]) * reach(point, j);
    local_size += terms_[j] * reach(point, j);
    at_origin += terms_[j] * std::abs(frame_.origin()[j]);
  }
  if (!(risk < margin && margin > kMargin * local_size + kRounding * (size + at_origin)))
    return Finding::kNothing;
  // The iterate may still be small, but the margin's own terms tell how large a solution would be.
  risk *= local_size > 0 ? std::max(1.0, (size - 2 * at_origin) / local_size) : 1;
  if (!(kSafety * risk < margin) || !cones_hold(form_.row_blocks(), true, y, y, kCornerTolerance) ||
      !cones_hold(form_.variable_blocks(), true, spare_, terms_, kCancellation))
    return Finding::kInexact;
  return mark_leftovers({0, form_.n}) ? Finding::kUncancelled : Finding::kProof;
}

// Leaves in the rows how far each lies outside the recession cone of its set.
void Certifier::remove_receding_part(Stacked values) const {
  Index done = form_.n;
  const auto clean_intervals = [&](Index until) {
    for (; done < until; ++done) {
      if (std::isinf(form_.bound_towards(done, values[done]))) values[done] = 0;
    }
  };
  for (const Block& block : form_.row_blocks()) {
    clean_intervals(block.start);
    done += block.dim();
  }
  clean_intervals(form_.size());
  form_.project_multiplier_blocks(values);
}

Certifier::Finding Certifier::test_ray(ConstStacked point) {
  const Index n = form_.n;
  const Span ray = certificate_.variables();
  double size = 0;
  split_blocks(ray, size);
  for (Index j = 0; j < n; ++j) {
    if (!std::isinf(form_.bound_towards(j, ray[j]))) ray[j] = 0;
  }
  if (!survives_projection({0, n})) return Finding::kNothing;
  // The slope at the iterate, since far from 0 p holds a large multiple of P's columns.
  form_.multiply_hessian(point.variables(), spare_);
  double gain = size = 0;
  double gain_at_zero = 0;
  for (Index j = 0; j < n; ++j) {
    gain -= (spare_[j] + form_.linear[j]) * ray[j];
    gain_at_zero -= form_.linear[j] * ray[j];
    size += std::abs(ray[j]) *
            (std::min(std::abs(spare_[j] + form_.linear[j]), std::abs(form_.linear[j])) +
             kRounding / kCancellation * std::abs(form_.linear[j]));
  }
  gain = std::min(gain, gain_at_zero);
  if (!(gain > kSafety * kCancellation * size)) return Finding::kNothing;
  if (form_.smooth != nullptr) {
    gain -= form_.smooth->recession_slope(ray);
    if (!(gain > kSafety * kCancellation * size)) return Finding::kInexact;
  }

  form_.multiply_hessian(ray, sums_.variables());
  form_.multiply(Product::kRows, ray, sums_.rows());
  form_.multiply_magnitudes(Product::kRows, ray, terms_.rows());
  const bool cones_are_kept =
      cones_hold(form_.row_blocks(), false, sums_, terms_, kCancellation) &&
      cones_hold(form_.variable_blocks(), false, ray, ray, kCornerTolerance);
  remove_receding_part(sums_);
  double risk = 0;
  for (Index i = n; i < form_.size(); ++i) risk += std::abs(sums_[i] * point[i]);
  if (!(risk < gain)) return Finding::kNothing;
  if (!(kRaySafety * risk < gain && cones_are_kept)) return Finding::kInexact;

  fill(terms_.variables(), 0);
  if (form_.has_off_diagonal)
    form_.multiply_magnitudes(Product::kOffDiagonal, ray, terms_.variables());
  for (Index j = 0; j < n; ++j) terms_[j] += form_.diagonal[j] * std::abs(ray[j]);
  return mark_leftovers({0, form_.size()}) ? Finding::kUncancelled : Finding::kProof;
}

bool Certifier::try_cleanings(ConstStacked direction, Range range, Test test, ConstStacked point) {
  memory_.clear_once();
  for (const double noise : kNoiseLevels) {
    if (!load(direction, range, noise)) return false;
    Finding finding = (this->*test)(point);
    if (finding == Finding::kNothing) return false;
    for (int drops = 0; finding == Finding::kUncancelled && drops < kMostDrops; ++drops) {
      if (!drop_cause_of_leftovers(range)) break;
      finding = (this->*test)(point);
    }
    if (finding != Finding::kProof) continue;
    scale(1 / max_abs(certificate_), certificate_);
    return true;
  }
  return false;
}

bool Certifier::proves_infeasible(ConstStacked direction, ConstStacked point) {
  return try_cleanings(direction, {form_.n, form_.size()}, &Certifier::test_multipliers, point);
}

bool Certifier::is_improving_ray(ConstStacked direction, ConstStacked point) {
  return try_cleanings(direction, {0, form_.n}, &Certifier::test_ray, point);
}

}  // namespace pipg
