#include "methods/interior/barriers/barrier.hpp"

#include "support/short_vectors.hpp"

namespace pipg {

Barrier::Barrier(Index slack_size, Arena& arena) : size(slack_size) {
  const std::array vectors{&s, &a, &ds, &da, &residual_, &dual_offset_, &work_, &moved_};
  const Index count = std::ssize(vectors);
  const Grid memory = arena.uninitialized_grid(count, size);
  for (Index k = 0; k < count; ++k) *vectors[k] = memory.row(k);
}

void Barrier::map(ConstSpan v, bool /*affine*/, Span out) const { short_copy(v, out); }

void Barrier::subtract_transposed(ConstSpan x, Span out) const { short_add_scaled(-1, x, out); }

double Barrier::start(ConstSpan v, double margin, double product) {
  map(v, true, s);
  move_inside(margin);
  center(product);
  return degree();
}

bool Barrier::predict(ConstSpan v, BlockWeight& weight, Span force, double& gap) {
  if (!scale(weight)) return false;
  gap += short_dot(s, a);
  map(v, true, residual_);
  short_add_scaled(-1, s, residual_);
  apply_scaling(residual_, work_);
  short_loop(size, [&](Index i) {
    work_[i] = -work_[i];
    dual_offset_[i] = work_[i] - a[i];
  });
  subtract_transposed(work_, force);
  return true;
}

void Barrier::correct(double target, double second_order, Span force) {
  const auto add_work = [&](double factor) {
    pipg::scale(factor, work_);
    short_add_scaled(1, work_, dual_offset_);
    subtract_transposed(work_, force);
  };
  if (second_order != 0) {
    find_second_order(work_);
    add_work(-second_order);
  }
  invert_slack(work_, true);
  add_work(target);
}

void Barrier::follow(ConstSpan dv, bool is_more) {
  map(dv, false, moved_);
  apply_scaling(moved_, work_);
  short_loop(size, [&](Index i) {
    ds[i] = (is_more ? ds[i] : residual_[i]) + moved_[i];
    da[i] = (is_more ? da[i] : dual_offset_[i]) - work_[i];
  });
}

void Barrier::add_multiplier(Span y, bool after_step) const {
  subtract_transposed(a, y);
  if (after_step) subtract_transposed(da, y);
}

double Barrier::residual() const {
  double sum = 0;
  for (const double entry : residual_) sum += std::abs(entry);
  return sum;
}

double Barrier::value_after(double step) {
  short_copy(s, moved_);
  if (step > 0) {
    short_add_scaled(step, ds, moved_);
    moved_[0] += lift_after(step);
  }
  return value(moved_);
}

double Barrier::straight_share_of_slack(double boundary) {
  // A point close to a curved boundary can only creep along it, so a blocked step keeps this share.
  constexpr double kKept = 0.2;
  const double shrink = shrink_of_slack(0);
  const double kept = shrink * (1 - kKept) > 1 ? std::max(boundary, kKept) : boundary;
  return 1 / std::max(shrink / (1 - kept), 1.0);
}

void Barrier::limit_step(double boundary, double& primal, double& dual) {
  primal = std::min(primal, straight_share_of_slack(boundary));
  dual = std::min(dual, 1 / std::max(shrink_of_dual(0) / (1 - boundary), 1.0));
}

// A multiplier that points elsewhere gives a curved set the wrong shape, and the next step no room.
void Barrier::take_step(double primal, double dual, double product) {
  move(primal, dual);
  if (primal < 0.5) center(product);
}

double Barrier::slope() {
  invert_slack(work_, true);
  return -short_dot(work_, ds);
}

void Barrier::measure(BarrierStep& step) {
  step.primal_shrink = std::max(step.primal_shrink, shrink_of_slack(step.primal_shrink));
  step.dual_shrink = std::max(step.dual_shrink, shrink_of_dual(step.dual_shrink));
  step.gap_by_primal += short_dot(ds, a);
  step.gap_by_dual += short_dot(s, da);
  step.gap_by_both += short_dot(ds, da);
}

void Barrier::center(double product) {
  invert_slack(a, false);
  pipg::scale(product, a);
}

void Barrier::move(double primal, double dual) {
  short_add_scaled(primal, ds, s);
  short_add_scaled(dual, da, a);
}

}  // namespace pipg
