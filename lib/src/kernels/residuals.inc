// The termination test's passes over interval constraints. Each error is charged the least
// rounding of its terms, so that a huge point cannot pass by luck. Max drops NaN, so each pass also
// returns a sum that involves everything it read.

Residuals check_rows(const ScaledIntervals& c) {
  Vec worst = zero();
  Vec gap = zero();
  Vec checksum = zero();
  for (Index i = 0; i < c.count; i += kVectorWidth) {
    const Vec value = load(c.value + i);
    const Vec lower = load(c.lower + i);
    const Vec upper = load(c.upper + i);
    const Vec w = load(c.dual + i);
    const Vec terms = load(c.terms + i);
    const Vec violation = hn::MulAdd(splat(kEpsilon), terms, hn::Max(lower - value, value - upper));
    worst = hn::Max(worst, violation / load(c.scale + i));
    const Vec slack = hn::IfThenElse(w > zero(), upper, lower) - value;
    const Vec counted = hn::IfThenElseZero(hn::Abs(slack) < splat(kInfinity), slack);
    gap = hn::MulAdd(w, counted, gap);
    checksum = hn::MulAdd(terms, hn::Abs(w), checksum);
  }
  return {max_of(worst), sum_of(gap), 0, sum_of(checksum)};
}

// A gradient that pushes a variable towards a bound is charged to the gap as that bound's
// multiplier, so that a tiny slope over a long way counts. One that has cancelled to within the
// tolerance of its own terms is a residual instead: a far-off bound must not magnify it.
Residuals check_variables(const ScaledVariables& c) {
  Vec worst = zero();
  Vec gap = zero();
  Vec drift = zero();
  Vec checksum = zero();
  for (Index i = 0; i < c.count; i += kVectorWidth) {
    const Vec z = load(c.value + i);
    const Vec move = z - load(c.origin + i);
    const Vec terms = load(c.terms + i);
    const Vec scale = load(c.scale + i);
    const Vec gradient = load(c.dual + i);
    const Vec room = z - hn::IfThenElse(gradient > zero(), load(c.lower + i), load(c.upper + i));
    const Vec residual = hn::MulAdd(splat(kEpsilon), terms, hn::Abs(gradient)) / scale;
    worst = hn::Max(worst, hn::Min(residual, hn::Abs(room) / load(c.distance_scale + i)));

    const Vec own_scale = hn::Min(scale, hn::MulAdd(splat(c.least_share), scale, terms));
    const auto cancelled = hn::Abs(gradient) <= splat(c.tol) * own_scale;
    const auto charged = hn::Abs(room) <= hn::IfThenElse(cancelled, hn::Abs(move), splat(1e300));
    gap = hn::MulAdd(gradient, hn::IfThenElseZero(charged, room), gap);
    drift = hn::MulAdd(gradient, hn::IfThenZeroElse(charged, move), drift);
    checksum = hn::MulAdd(terms + hn::Abs(gradient), hn::Abs(move), checksum);
  }
  return {max_of(worst), sum_of(gap), sum_of(drift), sum_of(checksum)};
}

// The same errors, with each divisor taken from the entry's own terms. Only a variable that is on
// its bound may have a gradient. A multiplier of the wrong sign makes the gap infinite.
ExactResiduals check_exact_point(const ExactPoint& shared) {
  const ExactPoint c = shared;
  const auto relative = [&](Vec error, Vec terms) PIPG_INLINE_LAMBDA {
    const Vec scale = hn::Min(hn::MulAdd(splat(c.share_of_terms), terms, splat(kTinyScale)),
                              hn::MulAdd(splat(c.rounding_share), terms, splat(1)));
    return hn::MulAdd(splat(kEpsilon), terms, error) / hn::Min(scale, splat(c.largest_scale));
  };
  Vec primal = zero();
  Vec gap = zero();
  for (Index i = c.n; i < c.n + c.m; i += kVectorWidth) {
    const Vec w = load(c.point + i);
    const Vec below = load(c.lower + i) - load(c.products + i);
    const Vec above = load(c.products + i) - load(c.upper + i);
    primal = hn::Max(primal, relative(hn::Max(below, above), load(c.terms + i)));
    const Vec slack = hn::IfThenElse(w > zero(), above, hn::IfThenElseZero(w < zero(), below));
    gap = hn::MulAdd(hn::Abs(w), slack, gap);
  }
  Vec dual = zero();
  Vec drift = zero();
  Vec objective = zero();
  Vec work = zero();
  const auto add_variables = [&](auto has_off_diagonal) PIPG_INLINE_LAMBDA {
    for (Index j = 0; j < c.n; j += kVectorWidth) {
      const Vec z = load(c.point + j);
      const Vec linear = load(c.linear + j);
      Vec curved = load(c.diagonal + j) * z;
      Vec terms = load(c.terms + j) + hn::Abs(curved) + hn::Abs(linear);
      if (has_off_diagonal) {
        curved = curved + load(c.off_diagonal + j);
        terms = terms + load(c.off_diagonal_terms + j);
      }
      const Vec gradient = load(c.products + j) + (curved + linear);
      const Vec move = z - load(c.origin + j);
      const auto is_borne =
          z == hn::IfThenElse(gradient > zero(), load(c.lower + j), load(c.upper + j));
      dual = hn::Max(dual, hn::IfThenZeroElse(is_borne, relative(hn::Abs(gradient), terms)));
      drift = hn::MulAdd(hn::IfThenZeroElse(is_borne, gradient), move, drift);
      objective = hn::MulAdd(hn::MulAdd(splat(0.5), curved, linear), z, objective);
      work = hn::MulAdd(terms, hn::Abs(move), work);
    }
  };
  if (c.off_diagonal != nullptr) {
    add_variables(std::true_type());
  } else {
    add_variables(std::false_type());
  }
  return {max_of(primal), max_of(dual), std::abs(sum_of(gap)) + std::abs(sum_of(drift)),
          sum_of(objective), sum_of(work)};
}
