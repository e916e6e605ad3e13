// The termination test's passes over interval constraints. Each error is charged the least
// rounding of its terms, so that a huge point cannot pass by luck. Max drops NaN, so each pass also
// returns a sum that involves everything it read.

// As in ScaledIntervals.
struct IntervalLanes {
  Vec value;
  Vec lower;
  Vec upper;
  Vec dual;
  Vec terms;
  Vec scale;
};

HWY_INLINE IntervalLanes load_intervals(const ScaledIntervals& c, Index i) {
  return {load(c.value + i), load(c.lower + i), load(c.upper + i),
          load(c.dual + i),  load(c.terms + i), load(c.scale + i)};
}

struct ResidualSums {
  HWY_INLINE ResidualSums() : worst(zero()), gap(zero()), drift(zero()), checksum(zero()) {}

  HWY_INLINE void add_rows(const IntervalLanes& c) {
    const Vec violation =
        hn::MulAdd(splat(kEpsilon), c.terms, hn::Max(c.lower - c.value, c.value - c.upper));
    worst = hn::Max(worst, violation / c.scale);
    const Vec slack = hn::IfThenElse(c.dual > zero(), c.upper, c.lower) - c.value;
    gap = hn::MulAdd(c.dual, hn::IfThenElseZero(hn::Abs(slack) < splat(kInfinity), slack), gap);
    checksum = hn::MulAdd(c.terms, hn::Abs(c.dual), checksum);
  }

  // A gradient that pushes a variable towards a bound is charged to the gap as that bound's
  // multiplier, so that a tiny slope over a long way counts. One that has cancelled to within the
  // tolerance of its own terms is a residual instead: a far-off bound must not magnify it.
  HWY_INLINE void add_variables(const IntervalLanes& c, Vec move, Vec inverse_distance, double tol,
                                double least_share) {
    const Vec size = hn::Abs(c.dual);
    const Vec room = c.value - hn::IfThenElse(c.dual > zero(), c.lower, c.upper);
    const Vec residual = hn::MulAdd(splat(kEpsilon), c.terms, size) / c.scale;
    worst = hn::Max(worst, hn::Min(residual, hn::Abs(room) * inverse_distance));

    const Vec own_scale = hn::Min(c.scale, hn::MulAdd(splat(least_share), c.scale, c.terms));
    const auto cancelled = size <= splat(tol) * own_scale;
    const auto charged = hn::Abs(room) <= hn::IfThenElse(cancelled, hn::Abs(move), splat(1e300));
    gap = hn::MulAdd(c.dual, hn::IfThenElseZero(charged, room), gap);
    drift = hn::MulAdd(c.dual, hn::IfThenZeroElse(charged, move), drift);
    checksum = hn::MulAdd(c.terms + size, hn::Abs(move), checksum);
  }

  HWY_INLINE Residuals total() const {
    return {max_of(worst), sum_of(gap), sum_of(drift), sum_of(checksum)};
  }

  Vec worst;
  Vec gap;
  Vec drift;
  Vec checksum;
};

Residuals check_rows(const ScaledIntervals& c) {
  ResidualSums sums;
  for (Index i = 0; i < c.count; i += kVectorWidth) sums.add_rows(load_intervals(c, i));
  return sums.total();
}

Residuals check_variables(const ScaledVariables& c) {
  ResidualSums sums;
  for (Index i = 0; i < c.count; i += kVectorWidth) {
    sums.add_variables(load_intervals(c, i), load(c.value + i) - load(c.origin + i),
                       splat(1) / load(c.distance_scale + i), c.tol, c.least_share);
  }
  return sums.total();
}

// The same sums, with each divisor taken from the entry's own terms.
ExactResiduals check_exact_point(const ExactPoint& shared) {
  const ExactPoint c = shared;
  const auto scale_of = [&](Vec terms) PIPG_INLINE_LAMBDA {
    const Vec scale = hn::Min(splat(1), hn::MulAdd(splat(c.resolution), terms, splat(kTinyScale)));
    return scale + hn::Min(splat(c.rounding_share) * terms, splat(c.most_excused) * scale);
  };
  ResidualSums rows;
  for (Index i = c.n; i < c.n + c.m; i += kVectorWidth) {
    const Vec terms = load(c.terms + i);
    rows.add_rows({load(c.products + i), load(c.lower + i), load(c.upper + i), load(c.point + i),
                   terms, scale_of(terms)});
  }
  ResidualSums variables;
  Vec objective = zero();
  Vec linear_terms = zero();
  Vec work = zero();
  for (Index j = 0; j < c.n; j += kVectorWidth) {
    const Vec z = load(c.point + j);
    const Vec linear = load(c.linear + j);
    Vec curved = load(c.diagonal + j) * z;
    Vec terms = load(c.terms + j) + hn::Abs(curved) + hn::Abs(linear);
    if (c.off_diagonal != nullptr) {
      curved = curved + load(c.off_diagonal + j);
      terms = terms + load(c.off_diagonal_terms + j);
    }
    const Vec move = z - load(c.origin + j);
    variables.add_variables({z, load(c.lower + j), load(c.upper + j),
                             load(c.products + j) + (curved + linear), terms, scale_of(terms)},
                            move, splat(1 / kTinyScale), c.tol, c.resolution);
    objective = hn::MulAdd(hn::MulAdd(splat(0.5), curved, linear), z, objective);
    linear_terms = hn::MulAdd(hn::Abs(linear), hn::Abs(z), linear_terms);
    work = hn::MulAdd(terms, hn::Abs(move), work);
  }
  return {rows.total(), variables.total(), sum_of(objective), sum_of(linear_terms), sum_of(work)};
}
