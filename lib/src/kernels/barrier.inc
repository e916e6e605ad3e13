// One side of the interval constraints under a logarithmic barrier. With the primal residual
// r = sign (value - bound) - slack, a step solves
//   r + sign d_value - d_slack + regularization d_dual = 0,
//   dual d_slack + slack d_dual = target - slack dual - (the predictor's d_slack d_dual).

HWY_INLINE auto has_bound(Vec bound) { return hn::Abs(bound) < splat(kInfinity); }

HWY_INLINE Vec side_residual(const BarrierSide& s, Index i) {
  const Vec bound = load(s.bound + i);
  return hn::IfThenElseZero(has_bound(bound),
                            splat(s.sign) * (load(s.value + i) - bound) - load(s.slack + i));
}

double barrier_predict(const BarrierSide& side, double regularization, Index begin, Index end) {
  const BarrierSide s = side;
  Vec gap = zero();
  for (Index i = begin; i < end; i += kVectorWidth) {
    const Vec slack = load(s.slack + i);
    const Vec dual = load(s.dual + i);
    const Vec inverse =
        splat(1) / hn::MulAdd(splat(regularization) * load(s.unit + i), dual, slack);
    const Vec dual_offset = hn::Neg(dual) * (slack + side_residual(s, i)) * inverse;
    gap = hn::MulAdd(slack, dual, gap);
    store(inverse, s.inverse + i);
    store(dual_offset, s.dual_offset + i);
    store(hn::MulAdd(dual, inverse, load(s.weight + i)), s.weight + i);
    store(hn::NegMulAdd(splat(s.sign), dual + dual_offset, load(s.force + i)), s.force + i);
  }
  return sum_of(gap);
}

void barrier_correct(const BarrierSide& side, double target, double second_order, Index begin,
                     Index end) {
  const BarrierSide s = side;
  for (Index i = begin; i < end; i += kVectorWidth) {
    const Vec product = splat(second_order) * load(s.slack_step + i) * load(s.dual_step + i);
    const Vec more = hn::IfThenElseZero(has_bound(load(s.bound + i)),
                                        (splat(target) - product) * load(s.inverse + i));
    store(load(s.dual_offset + i) + more, s.dual_offset + i);
    store(hn::NegMulAdd(splat(s.sign), more, load(s.force + i)), s.force + i);
  }
}

void barrier_direction(const BarrierSide& side, double regularization, Index begin, Index end,
                       BarrierStep& step) {
  const BarrierSide s = side;
  Vec primal = splat(step.primal_shrink);
  Vec dual_shrink = splat(step.dual_shrink);
  Vec by_primal = zero();
  Vec by_dual = zero();
  Vec by_both = zero();
  for (Index i = begin; i < end; i += kVectorWidth) {
    const auto present = has_bound(load(s.bound + i));
    const Vec slack = load(s.slack + i);
    const Vec dual = load(s.dual + i);
    const Vec moved = hn::IfThenElseZero(present, splat(s.sign) * load(s.direction + i));
    const Vec dual_step = hn::NegMulAdd(dual * load(s.inverse + i), moved, load(s.dual_offset + i));
    const Vec slack_step = hn::MulAdd(splat(regularization) * load(s.unit + i), dual_step,
                                      moved + side_residual(s, i));
    store(dual_step, s.dual_step + i);
    store(slack_step, s.slack_step + i);
    const Vec scale = hn::IfThenElseZero(present, splat(-1) / (slack * dual));
    primal = hn::Max(primal, slack_step * dual * scale);
    dual_shrink = hn::Max(dual_shrink, dual_step * slack * scale);
    by_primal = hn::MulAdd(slack_step, dual, by_primal);
    by_dual = hn::MulAdd(slack, dual_step, by_dual);
    by_both = hn::MulAdd(slack_step, dual_step, by_both);
  }
  step.primal_shrink = max_of(primal);
  step.dual_shrink = max_of(dual_shrink);
  step.gap_by_primal += sum_of(by_primal);
  step.gap_by_dual += sum_of(by_dual);
  step.gap_by_both += sum_of(by_both);
}

void barrier_move(const BarrierSide& side, double primal, double dual, Index begin, Index end) {
  const BarrierSide s = side;
  for (Index i = begin; i < end; i += kVectorWidth) {
    store(hn::MulAdd(splat(primal), load(s.slack_step + i), load(s.slack + i)), s.slack + i);
    store(hn::MulAdd(splat(dual), load(s.dual_step + i), load(s.dual + i)), s.dual + i);
  }
}
