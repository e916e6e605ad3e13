#include "methods/newton/augmented_lagrangian.hpp"

#include <utility>

#include "support/numeric.hpp"

namespace pipg {

AugmentedLagrangian::AugmentedLagrangian(const StandardForm& form, ConstStacked metric)
    : form_(form),
      metric_(metric),
      memory_(form),
      block_memory_(form, [](const ConvexSet& set, Arena& arena) { set.make_weight(arena); }),
      block_weights_(&form.arena()) {
  for (Stacked* vector : {&values_, &multipliers_, &next_multipliers_, &penalty_, &weight_, &below_,
                          &above_, &direction_, &rhs_, &output_}) {
    *vector = memory_.stacked();
  }
  for (Span* vector : {&inverse_metric_, &center_, &proximal_, &gradient_, &hessian_direction_}) {
    *vector = memory_.for_variables();
  }
  equality_dual_step_ = memory_.take(form.exact_equalities);
  block_ = memory_.take(2 * form.largest_block);
  block_weights_.reserve(form.most_blocks);
  follow_blocks();
}

void AugmentedLagrangian::follow_blocks() {
  if (!block_memory_.is_stale()) return;
  block_weights_.clear();
  Arena& arena = block_memory_.renew();
  for (const Block& block : form_.blocks) block_weights_.push_back(block.set->make_weight(arena));
}

void AugmentedLagrangian::start(ConstStacked point, bool is_warm) {
  const Index n = form_.n;
  memory_.clear_once();
  follow_blocks();
  if (!std::exchange(has_inverse_metric_, true)) {
    for (Index j = 0; j < n; ++j) inverse_metric_[j] = metric_[j] > 0 ? 1 / metric_[j] : 1;
  }
  copy(point.variables(), values_.variables());
  fill(direction_, 0);
  fill(next_multipliers_, 0);
  products_are_fresh_ = is_warm;
  if (!is_warm) return;

  copy(point.rows(), next_multipliers_.rows());
  form_.complete_rows(values_);
  for (Index i = form_.first_penalized_row(); i < form_.size(); ++i) {
    const double w = next_multipliers_[i];
    const double room = w > 0 ? form_.upper[i] - values_[i] : values_[i] - form_.lower[i];
    if (room < kInfinity && room * metric_[i] > std::abs(w) && form_.lower[i] < form_.upper[i])
      next_multipliers_[i] = 0;
  }
  form_.multiply_hessian(values_.variables(), gradient_);
  form_.multiply(Product::kTransposed, point.rows(), rhs_.variables());
  if (form_.smooth != nullptr)
    form_.smooth->add_gradient(values_.variables(), rhs_.variables(), {});
#pragma omp simd
  for (Index j = 0; j < n; ++j) {
    rhs_[j] = output_[j] = values_[j] - metric_[j] * (gradient_[j] + form_.linear[j] + rhs_[j]);
  }
  form_.project_variables(output_.variables());
  for (Index j = 0; j < n; ++j) next_multipliers_[j] = inverse_metric_[j] * (rhs_[j] - output_[j]);
}

// Calls visit(penalties, intervals) for the variables, and for the rows under a penalty.
template <typename Visit>
void AugmentedLagrangian::for_each_range(const Visit& visit) const {
  for (const auto& [begin, end] :
       {std::pair(Index{0}, form_.n), std::pair(form_.first_penalized_row(), form_.size())}) {
    const auto at = [first = begin](auto vector) { return vector.from(first).data(); };
    visit(PenaltyVectors{at(below_), at(above_), at(penalty_), at(next_multipliers_), at(weight_),
                         at(direction_)},
          Intervals{at(values_), at(form_.lower), at(form_.upper), at(multipliers_), end - begin});
  }
}

void AugmentedLagrangian::recenter(double penalty, double proximal, bool pin) {
  const Index n = form_.n;
  copy(next_multipliers_, multipliers_);
  copy(values_.variables(), center_);
  if (!std::exchange(products_are_fresh_, false)) {
    form_.complete_rows(values_);
    form_.multiply_hessian(values_.variables(), gradient_);
  }
#pragma omp simd
  for (Index j = 0; j < n; ++j) {
    gradient_[j] += form_.linear[j];
    proximal_[j] = proximal * inverse_metric_[j];
    penalty_[j] = penalty * inverse_metric_[j];
  }
  const Index first_row = form_.first_penalized_row();
  for (Index i = first_row; i < form_.size(); ++i) penalty_[i] = penalty * metric_[i];
  // The distances are then moved and not recomputed, which keeps the penalty from magnifying the
  // rounding of Hz.
  for_each_range([&](const PenaltyVectors& v, const Intervals& c) {
    form_.kernels().center_penalties(v, c, pin);
  });
  is_pinned_ = pin;
  penalty_scale_ = penalty;
#pragma omp simd
  for (Index i = n; i < first_row; ++i)
    rhs_[i] = form_.lower[i] == form_.upper[i] ? form_.lower[i] - values_[i] : 0;
  refresh(0);
}

Span AugmentedLagrangian::block_multiplier(const Block& block, double t,
                                           BlockWeight* weight) const {
  const Index dim = block.dim();
  const double penalty = penalty_[block.start];
  const double inverse = 1 / penalty;
  const Span out = block_.first(dim);
  const Span nearest = block_.part(dim, dim);
  for (Index k = 0; k < dim; ++k) {
    const Index i = block.at(k);
    const double value = values_[i] - form_.offset_at(i);
    out[k] = nearest[k] = value + (t * direction_[i] + inverse * multipliers_[i]);
  }
  block.set->linearize(nearest, weight);
  for (Index k = 0; k < dim; ++k) nearest[k] = penalty * (out[k] - nearest[k]);
  // I - J keeps what a projection removes. It clears the subtraction's rounding along the
  // boundary, where only the proximal weight would resist it.
  weight->apply(nearest, out);
  return out;
}

// Moves the interval constraints by t, and recomputes all that depends on the point.
bool AugmentedLagrangian::refresh(double t) {
  bool changed = false;
  for_each_range([&](const PenaltyVectors& v, const Intervals& c) {
    changed = form_.kernels().move_penalties(v, t, c.count) || changed;
  });
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    BlockWeight& weight = block_weights_[b];
    changed = changed || !weight.is_zero;
    block.scatter(block_multiplier(block, 0, &weight), next_multipliers_);
    weight.scale_by(penalty_[block.start]);
    changed = changed || !weight.is_zero;
  }
  rhs_is_stale_ = true;
  return changed || form_.smooth != nullptr;
}

void AugmentedLagrangian::refresh_rhs() {
  if (!std::exchange(rhs_is_stale_, false)) return;
  form_.multiply(Product::kTransposed, next_multipliers_.rows(), rhs_.variables());
  if (form_.smooth != nullptr)
    form_.smooth->add_gradient(values_.variables(), rhs_.variables(), {});
#pragma omp simd
  for (Index j = 0; j < form_.n; ++j) rhs_[j] = -(rhs_[j] + gradient_[j] + next_multipliers_[j]);
}

double AugmentedLagrangian::gradient_norm() {
  refresh_rhs();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index j = 0; j < form_.n; ++j) sum += square(rhs_[j]) * metric_[j];
  return std::sqrt(sum);
}

AugmentedLagrangian::Update AugmentedLagrangian::update() const {
  double dual = 0;
  double primal = 0;
#pragma omp simd reduction(+ : dual, primal)
  for (Index j = 0; j < form_.n; ++j) {
    dual += square(next_multipliers_[j] - multipliers_[j]) * metric_[j];
    primal += proximal_[j] * square(values_[j] - center_[j]);
  }
  dual /= penalty_scale_;
#pragma omp simd reduction(+ : dual)
  for (Index i = form_.first_penalized_row(); i < form_.size(); ++i) {
    dual += square(next_multipliers_[i] - multipliers_[i]) / penalty_[i];
  }
  return {dual, primal};
}

void AugmentedLagrangian::compute_direction(KktSystem& system) {
  const Index n = form_.n;
  refresh_rhs();
  system.solve(rhs_, direction_);
  copy(form_.equality_part(direction_), equality_dual_step_);
  form_.complete_rows(direction_);
  form_.multiply_hessian(direction_.variables(), hessian_direction_);
  double slope = dot(equality_dual_step_, form_.equality_part(direction_));
  double curvature = 0;
#pragma omp simd reduction(+ : slope, curvature)
  for (Index j = 0; j < n; ++j) {
    hessian_direction_[j] += proximal_[j] * direction_[j];
    slope -= rhs_[j] * direction_[j];
    curvature += hessian_direction_[j] * direction_[j];
  }
  if (form_.smooth != nullptr) form_.smooth->set_line(values_.variables(), direction_.variables());
  first_slope_ = slope;
  curvature_ = curvature;
}

Slope AugmentedLagrangian::slope(double t) {
  Slope sum{first_slope_ + t * curvature_, curvature_};
  if (t == 0) return sum;
  const auto add = [&](const Slope& part) {
    sum = {sum.value + part.value, sum.curvature + part.curvature};
  };
  if (form_.smooth != nullptr) add(form_.smooth->slope_change(t));
  for_each_range([&](const PenaltyVectors& v, const Intervals& c) {
    add(form_.kernels().penalty_slope(v, t, c.count));
  });
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    BlockWeight& weight = block_weights_[b];
    const Span own = block_multiplier(block, t, &weight);
    const Span along = block.gather(direction_, block_.from(own.size()));
    for (Index k = 0; k < block.dim(); ++k)
      sum.value += along[k] * (own[k] - next_multipliers_[block.at(k)]);
    if (weight.is_zero) continue;
    weight.apply(along, own);
    sum.curvature += penalty_[block.start] * dot(along, own);
  }
  return sum;
}

bool AugmentedLagrangian::move(double t) {
  const Index n = form_.n;
  const Index moved = form_.blocks.empty() ? n : form_.size();  // Only blocks read Hz.
  add_scaled(t, direction_.first(moved), values_.first(moved));
  add_scaled(t, hessian_direction_, gradient_);
  add_scaled(-t, form_.equality_part(direction_), form_.equality_part(rhs_));
  add_scaled(t, equality_dual_step_, form_.equality_part(next_multipliers_));
  if (std::exchange(is_pinned_, false)) for_each_range(form_.kernels().unpin_penalties);
  return refresh(t);
}

ConstStacked AugmentedLagrangian::candidate() {
  copy(values_.variables(), output_.variables());
  copy(next_multipliers_.rows(), output_.rows());
  return output_;
}

ConstStacked AugmentedLagrangian::change() {
  for (Index j = 0; j < form_.n; ++j) output_[j] = values_[j] - center_[j];
  for (Index i = form_.n; i < form_.size(); ++i)
    output_[i] = next_multipliers_[i] - multipliers_[i];
  return output_;
}

}  // namespace pipg
