#include "solver/judge.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// What rounding leaves of a sum, as a share of its terms.
constexpr double kRoundingOfSums = 64 * kEpsilon;
// An entry whose own terms vanish is measured against this share of the typical entry's.
constexpr double kFloorShare = 0.3;
// The objective's terms can cancel to far less than their size, and it must still have digits.
constexpr double kGapFloorShare = 1e-5;
// Nearly parallel rows have huge multipliers, whose terms count this little towards the
// objective's.
constexpr double kLeastVariation = 1e-4;
// A variable that has not moved still counts as this share of the typical move.
constexpr double kLeastMove = 1e-3;
// An expanded objective this much smaller than its terms has lost too many digits.
constexpr double kCancelled = 1e-5;

// So large that every floor is at its cap.
constexpr double kScaleOfPlainFloor = 1e150;

// A limit this many times farther off than the origin says nothing of the size around a point.
constexpr double kIdleLimit = 4;
// Rounding leaves no room to look closer than this share of the point's size.
constexpr double kShortestShare = 1e-6;

}  // namespace

Judge::Judge(const Form& original, const Frame& frame)
    : form_(original),
      frame_(frame),
      move_(original.arena().guarded(original.n)),
      sizes_(original.arena().guarded(original.n)),
      slope_(original.arena().guarded(original.n)),
      values_(original.arena().guarded(original.size()), original.n),
      terms_(original.arena().guarded(original.size()), original.n),
      scratch_(original.arena().guarded(original.n)),
      block_(original.arena().uninitialized(3 * original.largest_block), 3,
             original.largest_block) {}

void Judge::prepare(double tol) {
  tol_ = tol;
  rounding_share_ = tol > kRoundingOfSums ? kRoundingOfSums / tol : 1;
  double size = std::max(max_abs(form_.linear), max_abs(form_.diagonal));
  if (form_.smooth != nullptr) size = std::max(size, max_abs(form_.smooth->bound_diagonal()));
  has_objective_ = size > 0;
  dual_floor_.most = has_objective_ ? std::min(size, 1.0) : 1;
  primal_floor_.most = 1;
}

void Judge::measure_move(ConstSpan z, Floors floors) {
  const ConstSpan origin = frame_.origin();
  const ConstSpan inverse = frame_.inverse_units().variables();
  const double sum = form_.kernels().measure_move(
      {z.data(), origin.data(), inverse.data(), rounding_share_, move_.data(), sizes_.data()},
      z.size());
  length_ = std::max(std::sqrt(sum / static_cast<double>(z.size())), frame_.least_length());
  primal_floor_.scale = floors == Floors::kPlain ? kScaleOfPlainFloor : kFloorShare * length_;
}

// Fills the variables' part of values_ and terms_, and returns the objective.
double Judge::evaluate_gradient(ConstStacked point) {
  const ConstSpan z = point.variables();
  const Span gradient = values_.variables();
  const Span terms = terms_.variables();
  const ConstSpan linear = form_.linear;
  const ConstSpan diagonal = form_.diagonal;
  form_.multiply(Product::kTransposed, point.rows(), gradient);
  form_.multiply_magnitudes(Product::kTransposed, point.rows(), terms);
  form_.multiply_hessian(z, slope_);
  if (form_.has_off_diagonal) {
    form_.multiply_magnitudes(Product::kOffDiagonal, sizes_, scratch_);
    add_scaled(1, scratch_, terms);
  }
  double objective = form_.constant;
  double cancelled = std::abs(form_.constant);
#pragma omp simd reduction(+ : objective, cancelled)
  for (Index j = 0; j < z.size(); ++j) {
    objective += (slope_[j] / 2 + linear[j]) * z[j];
    cancelled += std::abs(linear[j] * z[j]);
    slope_[j] += linear[j];
    terms[j] += diagonal[j] * sizes_[j] + std::min(std::abs(linear[j]), std::abs(slope_[j]));
  }
  if (std::abs(objective) < kCancelled * cancelled) {
    objective = form_.operators().exact_value(form_, z).value_or(objective);
  }
  if (form_.smooth != nullptr) {
    objective += form_.smooth->add_gradient(z, slope_, terms);
    for (Index j = 0; j < z.size(); ++j) scratch_[j] = rounding_share_ * std::abs(z[j]);
    form_.smooth->add_bound_product(scratch_, terms, true);
  }
  add_scaled(1, slope_, gradient);
  return objective;
}

// Each gradient counts by how far its variable has moved, so that a large penalty on a slack that
// stays at 0 loosens nothing. A fixed variable's is arbitrary, and counts only if there is no
// other.
Judge::Work Judge::measure_multipliers(Floors floors) {
  const ConstSpan units = frame_.units().variables();
  const ConstSpan inverse = frame_.inverse_units().variables();
  const ConstSpan curvature = diagonal_curvature();
  const double least = std::max(frame_.least_length(), kLeastMove * length_);
  const ConstSpan lower = form_.lower;
  const ConstSpan upper = form_.upper;
  double work = 0;
  double distance = 0;
  double variation = 0;
  for (const double share_of_fixed : {0, 1}) {
#pragma omp simd reduction(+ : work, distance, variation)
    for (Index j = 0; j < units.size(); ++j) {
      const double moved =
          (std::abs(move_[j]) + least * units[j]) * (lower[j] < upper[j] ? 1 : share_of_fixed);
      work += (terms_[j] + curvature[j] * least * units[j]) * moved;
      distance += moved * inverse[j];
      variation += (std::abs(slope_[j]) + curvature[j] * moved) * moved;
    }
    if (distance > 0 || work > 0) break;
  }
  dual_size_ = distance > 0 ? work / distance : 0;
  dual_floor_.scale = floors == Floors::kPlain ? kScaleOfPlainFloor : kFloorShare * dual_size_;
  return {work, std::min(work, variation + kLeastVariation * work)};
}

// Follows the kernel for boxes, and leaves a zero gradient for it to find inside the blocks.
void Judge::check_variable_blocks(ConstSpan z, Residuals& residuals) {
  for (const Block& block : form_.variable_blocks()) {
    const Index dim = block.dim();
    const Span moved = block_.row(0).first(dim);
    const Span descent = block_.row(1).first(dim);
    const double floor = dual_floor_.at(frame_.inverse_units()[block.start]);
    const double pull = floor + max_abs(block.gather(terms_, moved));
    const double reach =
        max_abs(block.gather(sizes_, moved)) + length_ * frame_.units()[block.start];
    const double step = trial_step(reach / pull);
    const Span escape = block.gather(values_, block_.row(2));
    double slope = 0;
    double drift = 0;
    bool cancelled = true;
    for (Index k = 0; k < dim; ++k) {
      const Index j = block.at(k);
      descent[k] = escape[k] = -values_[j];
      moved[k] = z[j] - step * values_[j];
      slope += values_[j] * z[j];
      drift += values_[j] * move_[j];
      cancelled = cancelled && std::abs(values_[j]) <= tol_ * (terms_[j] + 1e-6 * floor);
    }
    residuals.checksum += std::abs(drift);
    block.set->project(moved);
    block.set->project_recession(escape);
    for (Index k = 0; k < dim; ++k) {
      const Index j = block.at(k);
      // A huge z can round the gradient out of `moved`, but not out of `escape`.
      const double gone = std::abs(moved[k] - z[j]) - kRoundingOfSums * std::abs(z[j]);
      residuals.worst = std::max(
          {residuals.worst, gone / (step * (floor + terms_[j])), std::abs(escape[k]) / pull});
      descent[k] -= escape[k];
      slope += escape[k] * (z[j] - move_[j]);
      values_[j] = 0;
    }
    residuals.complementarity += cancelled ? drift : slope + block.set->support(descent);
  }
}

void Judge::check_row_blocks(ConstStacked point, Residuals& residuals) {
  for (const Block& block : form_.row_blocks()) {
    const Index dim = block.dim();
    const ConstSpan g = form_.offset.part(block.start, dim);
    const Span slack = block_.row(0).first(dim);
    const Span nearest = block_.row(1).first(dim);
    double size = 0;
    for (Index k = 0; k < dim; ++k) {
      slack[k] = nearest[k] = values_[block.start + k] - g[k];
      size = std::max(size, std::min(std::abs(g[k]), std::abs(slack[k])) + terms_[block.start + k]);
    }
    residuals.complementarity -= dot(point.part(block.start, dim), slack);
    block.set->project(nearest);
    add_scaled(-1, nearest, slack);
    const double violation = norm(slack);
    residuals.checksum += 0 * violation;
    residuals.worst = std::max(residuals.worst,
                               violation / (primal_floor_.at(frame_.units()[block.start]) + size));
  }
}

// A point that the origin has moved to has come no way, so its slopes count over the frame's
// length.
double Judge::gain_nearby(ConstSpan z) const {
  double gain = 0;
  for (Index j = 0; frame_.is_recentered() && j < z.size(); ++j) {
    const double room = std::abs(z[j] - (values_[j] > 0 ? form_.lower[j] : form_.upper[j]));
    gain += std::abs(values_[j]) * std::min(room, frame_.least_length() * frame_.units()[j]);
  }
  return gain;
}

Quality Judge::measure(Stacked point, Floors floors) {
  const Span z = point.variables();
  form_.project_variables(z);
  if (!has_objective_) scale(0, point.rows());  // Any feasible point is then optimal with these.
  form_.project_multipliers(point);
  measure_move(z, floors);

  form_.multiply(Product::kRows, z, values_.rows());
  form_.multiply_magnitudes(Product::kRows, sizes_, terms_.rows());
  Residuals rows = form_.kernels().check_rows(
      {values_.rows().data(), form_.lower.rows().data(), form_.upper.rows().data(),
       point.rows().data(), terms_.rows().data(), form_.m},
      frame_.units().rows().data(), primal_floor_);
  check_row_blocks(point, rows);

  const double objective = evaluate_gradient(point);
  dual_floor_.scale = dual_size_ = 0;
  Work work = frame_.has_units() ? measure_multipliers(floors) : Work{};
  Residuals blocks;
  check_variable_blocks(z, blocks);
  const Residuals boxes = form_.kernels().check_variables(
      {z.data(), form_.lower.data(), form_.upper.data(), values_.data(), terms_.data(), form_.n},
      {move_.data(), frame_.units().data(), frame_.inverse_units().data(), length_, dual_floor_,
       tol_});
  if (!frame_.has_units()) work = {boxes.checksum, boxes.checksum};

  // Adding the parts' sizes keeps one error from hiding another, and the last term keeps a point
  // so large that the sums are only rounding from passing by luck.
  const double gap = std::abs(rows.complementarity) + std::abs(blocks.complementarity) +
                     std::abs(boxes.complementarity) + std::abs(boxes.drift) +
                     1e-3 * kEpsilon * (rows.checksum + blocks.checksum + boxes.checksum);
  if (!std::isfinite(objective + gap)) return {};
  // No point can undo the rounding of a far origin.
  const double excess =
      std::max(std::max(gap, gain_nearby(z)) - 4 * kEpsilon * boxes.at_origin, 0.0);
  const double scale = std::min(1.0, kGapFloorShare * work.of_all_terms) +
                       std::min(std::abs(objective), work.of_objective);
  return {form_.sense * objective + 0.0, rows.worst, std::max(boxes.worst, blocks.worst),
          excess > 0 ? excess / scale : 0};
}

double Judge::size_of(ConstStacked point) const {
  double size = 0;
  for (Index j = 0; j < form_.n; ++j)
    size = std::max(size, std::abs(point[j]) * frame_.inverse_units()[j]);
  return size;
}

std::optional<double> Judge::find_shorter_length(ConstStacked point, double ratio) const {
  const ConstStacked inverse = frame_.inverse_units();
  const ConstSpan curvature = diagonal_curvature();
  double farthest = frame_.is_recentered() ? frame_.least_length() : 0;
  for (Index j = 0; j < form_.n; ++j) {
    farthest = std::max(farthest, std::abs(move_[j]) * inverse[j]);
  }
  double longest = kShortestShare * size_of(point);
  const auto note = [&](double distance, Index i) {
    const double length = std::abs(distance) * inverse[i];
    if (length <= kIdleLimit * farthest) longest = std::max(longest, length);
  };
  for (Index i = 0; i < form_.size() && ratio * longest < farthest; ++i) {
    const double value = i < form_.n ? point[i] : values_[i];
    note(value - form_.lower[i], i);
    note(value - form_.upper[i], i);
    if (i < form_.n) note(slope_[i] / curvature[i], i);
  }
  for (const Block& block : form_.blocks) {
    if (ratio * longest >= farthest) break;
    const Span own =
        block.gather(block.start < form_.n ? point : ConstStacked(values_), block_.row(0));
    if (block.start >= form_.n) add_scaled(-1, form_.offset.part(block.start, own.size()), own);
    note(block.set->length_near(own), block.start);
  }
  return longest > 0 && ratio * longest < farthest ? std::optional(longest) : std::nullopt;
}

}  // namespace pipg
