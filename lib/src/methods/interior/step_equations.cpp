#include "methods/interior/step_equations.hpp"

#include <utility>

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr int kMostCorrections = 3;
constexpr double kRefinementGain = 2;
// Of the problem's length.
constexpr double kSmallResidual = 1e-12;
// A semidefinite step's error in the gradient need only stay this far below the relative gap.
constexpr double kSemidefiniteResidualPerGap = 1e-6;
// An inexact Newton step may leave this share of the residual that it is to remove, or of the gap.
constexpr double kResidualShare = 1e-3;
constexpr double kResidualPerGap = 1e-4;

}  // namespace

StepEquations::StepEquations(const StandardForm& form, ConstStacked metric, KktSystem& system,
                             const Iterate& iterate, BlockBarriers& blocks)
    : form_(form),
      metric_(metric),
      system_(system),
      v_(iterate.v),
      gradient_(iterate.gradient),
      proximal_(iterate.proximal),
      scratch_(iterate.scratch),
      blocks_(blocks),
      memory_(form),
      rhs_(memory_.stacked()),
      correction_(memory_.stacked()),
      equality_dual_step_(memory_.take(form.exact_equalities)) {
  const auto is_semidefinite = [](const Block& block) { return block.set->order() > 0; };
  if (form.exact_equalities == 0 &&
      std::any_of(form.blocks.begin(), form.blocks.end(), is_semidefinite)) {
    conjugate_gradients_.emplace(form, metric, system);
  } else if (system.is_augmented()) {
    minimal_residual_.emplace(form, metric, system);
    rhs_without_forces_ = memory_.stacked();
  }
}

void StepEquations::reset() {
  memory_.clear_once();
  fill(correction_, 0);
  factor_is_poor_ = false;
}

double StepEquations::gradient_length() const {
  double sum = 0;
  for (Index j = 0; j < form_.n; ++j) sum += square(gradient_[j]) * metric_[j];
  return std::sqrt(sum);
}

void StepEquations::linearize(ConstStacked multipliers, const Sizes& sizes) {
  sizes_ = sizes;
  sizes_.relative_gap = std::min(sizes.relative_gap, 1.0);
  if (!is_augmented()) return;
  const Stacked rhs = rhs_without_forces_;
  copy(multipliers.rows(), rhs.rows());
  form_.multiply(Product::kTransposed, multipliers.rows(), rhs.variables());
  double residual = 0;
  for (Index j = 0; j < form_.n; ++j) {
    rhs[j] = -(rhs[j] + gradient_[j]);
    residual += square(rhs[j] - multipliers[j]) * metric_[j];
  }
  const auto allowed_error = [&](double present, double size) {
    return std::max({kResidualShare * present, kResidualPerGap * sizes_.relative_gap * size,
                     kSmallResidual * sizes.length});
  };
  goal_ = {.dual = allowed_error(std::sqrt(residual), gradient_length()),
           .primal = allowed_error(sizes.primal_residual, sizes.length)};
}

void StepEquations::solve() {
  if (is_augmented()) {
    for (Index i = 0; i < form_.size(); ++i) rhs_[i] = rhs_without_forces_[i] - v_.force[i];
    return system_.solve_augmented(rhs_, v_.direction);
  }
  const Index n = form_.n;
  form_.multiply(Product::kTransposed, v_.force.rows(), rhs_.variables());
  for (Index j = 0; j < n; ++j) rhs_[j] = -(rhs_[j] + gradient_[j] + v_.force[j]);
  for (Index i = n; i < form_.first_penalized_row(); ++i)
    rhs_[i] = form_.lower[i] == form_.upper[i] ? form_.lower[i] - v_.value[i] : 0;
  system_.solve(rhs_, v_.direction);
  copy(form_.equality_part(v_.direction), equality_dual_step_);
  form_.complete_rows(v_.direction);
}

// The dual residual after a full step. Leaves its negation in rhs_, and returns its equilibrated
// length.
double StepEquations::find_dual_residual() {
  const Stacked multipliers = scratch_;
  for (Index i = 0; i < form_.size(); ++i)
    multipliers[i] = v_.force[i] + v_.weight[i] * v_.direction[i];
  add_scaled(1, equality_dual_step_, form_.equality_part(multipliers));
  blocks_.write_multipliers(multipliers, true);
  form_.multiply(Product::kTransposed, multipliers.rows(), rhs_.variables());
  form_.multiply_hessian(v_.direction.variables(), correction_.variables());
  double sum = 0;
  for (Index j = 0; j < form_.n; ++j) {
    rhs_[j] = -(rhs_[j] + multipliers[j] + gradient_[j] + correction_[j] +
                proximal_[j] * v_.direction[j]);
    sum += square(rhs_[j]) * metric_[j];
  }
  return std::sqrt(sum);
}

void StepEquations::add_correction(ConstStacked correction) {
  add_scaled(1, correction, v_.direction);
  blocks_.follow(correction, true);
}

// Large weights turn the rounding of a step into errors in the multipliers. A correction is small,
// and so is its rounding.
void StepEquations::refine_iteratively() {
  double error = find_dual_residual();
  for (int pass = 0; pass < kMostCorrections && error > kSmallResidual * sizes_.length; ++pass) {
    fill(form_.equality_part(rhs_), 0);
    system_.solve(rhs_, correction_);
    add_scaled(1, form_.equality_part(correction_), equality_dual_step_);
    form_.complete_rows(correction_);
    add_correction(correction_);
    const double refined = find_dual_residual();
    if (!(refined < std::exchange(error, refined) / kRefinementGain)) return;
  }
}

void StepEquations::refine_by_conjugate_gradients() {
  const double goal =
      std::max(kSmallResidual * sizes_.length,
               kSemidefiniteResidualPerGap * sizes_.relative_gap * gradient_length());
  if (!(find_dual_residual() > goal)) return;
  conjugate_gradients_->solve(weights(), rhs_.variables(), goal, correction_);
  add_correction(correction_);
  refine_iteratively();  // Following a long correction rounds anew.
}

void StepEquations::refine_by_minimal_residual() {
  find_dual_residual();
  form_.multiply(Product::kRows, v_.direction.variables(), rhs_.rows());
  for (Index i = form_.n; i < form_.size(); ++i)
    rhs_[i] = v_.weight[i] > 0 ? v_.direction[i] - rhs_[i] : 0;
  factor_is_poor_ = minimal_residual_->solve(weights(), goal_, rhs_, correction_);
  if (factor_is_poor_) add_correction(correction_);
}

void StepEquations::refine(bool is_required) {
  if (conjugate_gradients_) return refine_by_conjugate_gradients();
  if (is_augmented() && (is_required || factor_is_poor_)) return refine_by_minimal_residual();
  if (is_required) refine_iteratively();
}

}  // namespace pipg
