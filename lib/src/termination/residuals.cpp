#include "termination/residuals.hpp"

#include "kernels/residual_kernels.hpp"
#include "support/vectorized.hpp"

namespace pipg::termination {
namespace {

class KktTest {
 public:
  KktTest(const StandardForm& form, const DataScale& scale, ConstStacked point, double tol,
          const KktVectors& room)
      : form_(form),
        scale_(scale),
        point_(point),
        z_(point.variables()),
        v_(room),
        tol_(std::max(tol, kRounding)),
        rounding_share_(kRounding / tol_),
        most_excused_(kMostExcused / tol_),
        origin_rounding_(rounding_share_ * scale.origin_size) {}

  Quality measure() const {
    const Residuals rows = measure_rows();
    const double objective = evaluate_gradient();
    const GapScale gap_scale = scale_variables();
    const Residuals blocks = measure_variable_blocks();
    const Residuals boxes =
        form_.kernels().check_variables({intervals_from(0, form_.n), scale_.origin.data(),
                                         v_.variable_scales.data(), tol_, kResolution});
    // The parts' sizes are added, so that no error can hide another.
    const double gap = std::abs(rows.complementarity) + std::abs(blocks.complementarity) +
                       std::abs(boxes.complementarity) + std::abs(boxes.drift) + blocks.drift +
                       hidden_drift_in_boxes();
    if (!std::isfinite(objective + gap + rows.checksum + blocks.checksum + boxes.checksum))
      return {};
    const double divisor = std::min(std::abs(objective), gap_scale.variation) +
                           std::min(1.0, gap_scale.floor) + gap_scale.rounding + kTinyScale;
    return {form_.sense * objective + 0.0, rows.worst, std::max(boxes.worst, blocks.worst),
            gap / divisor};
  }

 private:
  struct GapScale {
    double variation;  ///< Of the objective, on the way from the origin. A constant adds none.
    double floor;      ///< For an objective whose terms cancel.
    double rounding;   ///< Of a far origin, which no point can undo.
  };

  ScaledIntervals intervals_from(Index first, Index count) const {
    const bool is_row = first >= form_.n;
    const ConstStacked values = v_.values;
    return {(is_row ? values : point_).from(first).data(),
            form_.lower.from(first).data(),
            form_.upper.from(first).data(),
            (is_row ? point_ : values).from(first).data(),
            v_.terms.from(first).data(),
            v_.scales.from(first).data(),
            count};
  }

  /// A scale, with the rounding of a sum of these terms.
  double with_rounding(double scale, double terms) const {
    return scale + lesser(rounding_share_ * terms, most_excused_ * scale) + kTinyScale;
  }

  /// The size of the limit nearest to a value: from 0 or from the origin, whichever is less.
  double size_of_limit(Index i, double value) const {
    const double limit =
        value - form_.lower[i] < form_.upper[i] - value ? form_.lower[i] : form_.upper[i];
    const double size = lesser(std::abs(limit), std::abs(limit - scale_.origin[i]));
    return size < kInfinity ? size : 0;
  }

  double row_scale(Index i, double limit, double terms) const {
    return with_rounding(limit + lesser(scale_.floor_of(i), 1 + terms), terms) +
           origin_rounding_ * scale_.units[i];
  }

  Residuals measure_rows() const {
    form_.multiply_with_terms(Product::kRows, z_, v_.values.rows(), v_.terms.rows());
#pragma omp simd
    for (Index i = form_.n; i < form_.size(); ++i)
      v_.scales[i] = row_scale(i, size_of_limit(i, v_.values[i]), v_.terms[i]);
    Residuals found = form_.kernels().check_rows(intervals_from(form_.n, form_.m));
    for (const Block& block : form_.row_blocks()) measure_row_block(block, found);
    return found;
  }

  void measure_row_block(const Block& block, Residuals& found) const {
    const Span slack = form_.gather_less_offset(block, v_.values, v_.block.row(0));
    const Span nearest = form_.gather_less_offset(block, v_.values, v_.block.row(1));
    double limit = 0;
    for (Index i = block.start; i < block.start + block.dim(); ++i) {
      limit = std::max(
          limit, std::min(std::abs(form_.offset[i]), std::abs(form_.offset[i] - scale_.origin[i])));
    }
    // From an origin that has moved onto a cone, the apex may be far off, and is no scale.
    if (scale_.is_recentered) limit = std::min(limit, scale_.floor_of(block.start));
    const double terms = max_abs(v_.terms.part(block.start, block.dim()));
    found.complementarity -= dot(point_.part(block.start, block.dim()), slack);
    block.set->project(nearest);
    add_scaled(-1, nearest, slack);
    const double violation = norm(slack) + kEpsilon * terms;
    found.checksum += violation;
    found.worst = std::max(found.worst, violation / row_scale(block.start, limit, terms));
  }

  // Leaves the Lagrangian's gradient in `values`, the sizes of all its terms in `terms`, and of
  // those that do not depend on the origin in `scales`. Returns the objective.
  double evaluate_gradient() const {
    const Span gradient = v_.values.variables();
    const Span terms = v_.terms.variables();
    const Span sizes = v_.scales.variables();
    const Span slope = v_.objective_gradient;
    const ConstSpan z = z_;
    const ConstSpan linear = form_.linear;
    const ConstSpan diagonal = form_.diagonal;
    form_.multiply_with_terms(Product::kTransposed, point_.rows(), gradient, sizes);
    if (form_.has_off_diagonal) {
      form_.multiply_with_terms(Product::kOffDiagonal, z, slope, terms);
    } else {
      fill(slope, 0);
      fill(terms, 0);
    }
    double objective = form_.constant;
    double expanded = std::abs(form_.constant);
#pragma omp simd reduction(+ : objective, expanded)
    for (Index j = 0; j < z.size(); ++j) {
      slope[j] += diagonal[j] * z[j];
      objective += (slope[j] / 2 + linear[j]) * z[j];
      expanded += std::abs(linear[j] * z[j]);
      slope[j] += linear[j];
      gradient[j] += slope[j];
      terms[j] += sizes[j] + diagonal[j] * std::abs(z[j]) + std::abs(linear[j]);
    }
    if (std::abs(objective) < kResolution * expanded)
      objective = form_.operators().exact_value(form_, z).value_or(objective);
    if (form_.smooth == nullptr) return objective;
    fill(v_.scratch, 0);
    objective += form_.smooth->add_gradient(z, v_.scratch, terms);
    add_scaled(1, v_.scratch, slope);
    add_scaled(1, v_.scratch, gradient);
    form_.smooth->add_bound_product(z, terms, true);
    return objective;
  }

  // Multipliers count by their terms, up to the 1-norm of the objective's gradient. Beyond that
  // they only cancel each other.
  GapScale scale_variables() const {
    const DataScale& scale = scale_;
    const ConstSpan curvature = diagonal_curvature(form_);
    const ConstSpan slope = v_.objective_gradient;
    const Index n = form_.n;
    double most = scale.gradient;
#pragma omp simd reduction(+ : most)
    for (Index j = 0; j < n; ++j)
      most += (std::abs(slope[j]) + curvature[j] * scale.drive * scale.units[j]) * scale.units[j];

    double variation = 0;
    double floor = 0;
    double at_origin = 0;
#pragma omp simd reduction(+ : variation, floor, at_origin)
    for (Index j = 0; j < n; ++j) {
      const double unit = scale.units[j];
      const double inverse = scale.inverse_units[j];
      const double noise = origin_rounding_ * unit;
      const double move = std::abs(z_[j] - scale.origin[j]);
      at_origin +=
          (std::abs(slope[j]) + v_.scales[j]) * rounding_share_ * std::abs(scale.origin[j]);
      const double size = std::abs(slope[j]) + curvature[j] * lesser(move, scale.drive * unit) +
                          lesser(v_.scales[j], most * inverse) +
                          lesser(1.0, scale.gradient * inverse);
      v_.scales[j] = with_rounding(size, v_.terms[j]) +
                     rounding_share_ * std::abs(form_.linear[j]) + curvature[j] * noise;
      const double reach = scale.floor_of(j) + noise;
      v_.variable_scales[j] = scale.bound_reach * reach + size_of_limit(j, z_[j]) + kTinyScale;
      const bool is_free = form_.lower[j] < form_.upper[j];
      const double way = is_free ? move + reach : 0;
      variation += (std::abs(slope[j]) + curvature[j] * way) * way;
      floor += size * (is_free ? way + lesser(1.0, unit * scale.extent) : reach);
    }
    return {variation, kResolution * floor, at_origin};
  }

  // The gap weighs the dual residual by the way from the origin, and so shows a slope that is too
  // slight for the residual's own scale. That sum can vanish while the slope remains: its terms may
  // cancel, or the origin may have moved to the point. This is an entry's share that cannot.
  double hidden_drift(Index j, double residual, double room) const {
    const double ahead = scale_.is_recentered ? scale_.floor_of(j) : 0;
    const double way = std::abs(z_[j] - scale_.origin[j]) / kSafety + ahead;
    return greater(0, std::abs(residual) - kRounding * v_.terms[j]) * lesser(room, way);
  }

  double hidden_drift_in_boxes() const {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index j = 0; j < form_.n; ++j) {
      const double gradient = v_.values[j];
      const double below = z_[j] - form_.lower[j];
      const double above = form_.upper[j] - z_[j];
      sum += hidden_drift(j, gradient, gradient > 0 ? below : above);
    }
    return sum;
  }

  // Follows the kernel for boxes, and leaves it a zero gradient inside the blocks.
  Residuals measure_variable_blocks() const {
    Residuals found;
    for (const Block& block : form_.variable_blocks()) {
      const Span moved = v_.block.row(0).first(block.dim());
      const Span descent = v_.block.row(1).first(block.dim());
      const double size = max_abs(block.gather(v_.scales, moved));
      const double reach = v_.variable_scales[block.start];
      const Span escape = block.gather(v_.values, v_.block.row(2));
      double slope = 0;
      double drift = 0;
      bool has_cancelled = true;
      for (Index k = 0; k < block.dim(); ++k) {
        const Index j = block.at(k);
        const double gradient = v_.values[j];
        descent[k] = escape[k] = -gradient;
        moved[k] = z_[j] - reach / size * gradient;
        slope += gradient * z_[j];
        drift += gradient * (z_[j] - scale_.origin[j]);
        has_cancelled =
            has_cancelled &&
            std::abs(gradient) <= tol_ * std::min(v_.scales[j], v_.terms[j] + kResolution * size);
      }
      found.checksum += std::abs(drift);
      block.set->project(moved);
      block.set->project_recession(escape);
      for (Index k = 0; k < block.dim(); ++k) {
        const Index j = block.at(k);
        // A huge z can round the gradient out of `moved`, but not out of `escape`.
        const double gone = std::abs(moved[k] - z_[j]) - kRounding * std::abs(z_[j]);
        found.worst = std::max({found.worst, gone / reach * size / v_.scales[j],
                                (std::abs(escape[k]) + kEpsilon * v_.terms[j]) / size});
        found.drift += hidden_drift(j, has_cancelled ? descent[k] : escape[k], kInfinity);
        descent[k] -= escape[k];
        slope += escape[k] * scale_.origin[j];
        v_.values[j] = 0;
      }
      found.complementarity += has_cancelled ? drift : slope + block.set->support(descent);
    }
    return found;
  }

  // Copies, and not references, so that the compiler can keep their pointers in registers.
  const StandardForm form_;
  const DataScale scale_;
  ConstStacked point_;
  ConstSpan z_;
  const KktVectors v_;
  double tol_;
  double rounding_share_;   ///< Of a sum's terms: the scale at which its rounding is just `tol`.
  double most_excused_;     ///< The same for kMostExcused of a scale.
  double origin_rounding_;  ///< The same for the origin, as a length. Every entry feels it.
};

}  // namespace

KktVectors::KktVectors(const StandardForm& form)
    : values(form.arena().guarded(form.size()), form.n),
      terms(form.arena().guarded(form.size()), form.n),
      scales(form.arena().guarded(form.size()), form.n),
      objective_gradient(form.arena().guarded(form.n)),
      variable_scales(form.arena().guarded(form.n)),
      scratch(form.arena().guarded(form.n)),
      block(form.arena().uninitialized(3 * form.largest_block), 3, form.largest_block) {}

void project_point(const StandardForm& form, Stacked point) {
  form.project_variables(point.variables());
  const auto is_zero = [](ConstSpan vector) {
    return std::all_of(vector.begin(), vector.end(), [](double entry) { return entry == 0; });
  };
  // With no objective, any feasible point is optimal with zero multipliers.
  if (is_zero(diagonal_curvature(form)) && is_zero(form.linear)) scale(0, point.rows());
  form.project_multipliers(point);
}

PIPG_VECTORIZED Quality measure_residuals(const StandardForm& form, const DataScale& scale,
                                          ConstStacked point, double tol, const KktVectors& room) {
  Quality quality = KktTest(form, scale, point, tol, room).measure();
  // A comparison would pass over a residual that is not a number.
  for (double* residual : {&quality.primal_residual, &quality.dual_residual, &quality.gap})
    *residual = std::isnan(*residual) ? kInfinity : *residual;
  return quality;
}

double largest_visible_violation(const StandardForm& form, double tol, const KktVectors& room,
                                 ConstStacked inverse_units) {
  double largest = 0;
  for (Index i = form.first_penalized_row(); i < form.size(); ++i) {
    const double violation =
        std::max(form.lower[i] - room.values[i], room.values[i] - form.upper[i]);
    if (violation > tol + kRounding * room.terms[i])
      largest = std::max(largest, violation * inverse_units[i]);
  }
  return largest;
}

}  // namespace pipg::termination
