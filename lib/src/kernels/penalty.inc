// The augmented Lagrangian of interval constraints, for Newton steps and their line search.

HWY_INLINE Vec multiplier_of(Vec below, Vec above, Vec penalty) {
  return hn::Neg(penalty) * clamp(zero(), below, above);
}

HWY_INLINE Vec weight_of(Vec below, Vec above, Vec penalty) {
  return hn::IfThenZeroElse(hn::And(below<zero(), above> zero()), penalty);
}

void center_penalties(const PenaltyVectors& vectors, const Intervals& intervals, bool pin) {
  const PenaltyVectors v = vectors;
  const Intervals c = intervals;
  for (Index i = 0; i < c.count; i += kVectorWidth) {
    const Vec y = load(c.multiplier + i);
    const Vec shift = y / load(v.penalty + i);
    const Vec below = (load(c.lower + i) - load(c.value + i)) - shift;
    const Vec above = (load(c.upper + i) - load(c.value + i)) - shift;
    const Vec pinned = pin ? y : zero();
    store(hn::IfThenElse(hn::And(pinned > zero(), above < splat(kInfinity)), above, below),
          v.below + i);
    store(hn::IfThenElse(hn::And(pinned<zero(), below> splat(-kInfinity)), below, above),
          v.above + i);
  }
}

void unpin_penalties(const PenaltyVectors& vectors, const Intervals& intervals) {
  const PenaltyVectors v = vectors;
  const Intervals c = intervals;
  for (Index i = 0; i < c.count; i += kVectorWidth) {
    const Vec y = load(c.multiplier + i);
    const Vec below = load(v.below + i);
    const Vec above = load(v.above + i);
    const Vec width = hn::IfThenElseZero(below == above, load(c.upper + i) - load(c.lower + i));
    store(below - hn::IfThenElseZero(y > zero(), width), v.below + i);
    store(above + hn::IfThenElseZero(y < zero(), width), v.above + i);
  }
}

bool move_penalties(const PenaltyVectors& vectors, double t, Index count) {
  const PenaltyVectors v = vectors;
  auto changed = hn::FirstN(Tag(), 0);
  for (Index i = 0; i < count; i += kVectorWidth) {
    const Vec direction = load(v.direction + i);
    const Vec old_below = load(v.below + i);
    const Vec below = hn::NegMulAdd(splat(t), direction, old_below);
    const Vec above = hn::NegMulAdd(splat(t), direction, load(v.above + i));
    const Vec penalty = load(v.penalty + i);
    const Vec weight = weight_of(below, above, penalty);
    const auto crossed = hn::And(below != above, hn::Xor(below < zero(), old_below < zero()));
    changed = hn::Or(changed, hn::Or(crossed, weight != load(v.weight + i)));
    store(below, v.below + i);
    store(above, v.above + i);
    store(multiplier_of(below, above, penalty), v.multiplier + i);
    store(weight, v.weight + i);
  }
  return !hn::AllFalse(Tag(), changed);
}

Slope penalty_slope(const PenaltyVectors& v, double t, Index count) {
  Vec slope = zero();
  Vec curvature = zero();
  for (Index i = 0; i < count; i += kVectorWidth) {
    const Vec direction = load(v.direction + i);
    const Vec old_below = load(v.below + i);
    const Vec old_above = load(v.above + i);
    const Vec below = hn::NegMulAdd(splat(t), direction, old_below);
    const Vec above = hn::NegMulAdd(splat(t), direction, old_above);
    const Vec scaled_direction = load(v.penalty + i) * direction;
    slope = hn::MulAdd(scaled_direction,
                       clamp(zero(), old_below, old_above) - clamp(zero(), below, above), slope);
    curvature = hn::MulAdd(weight_of(below, above, scaled_direction), direction, curvature);
  }
  return {sum_of(slope), sum_of(curvature)};
}
