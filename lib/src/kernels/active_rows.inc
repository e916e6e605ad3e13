// Pricing, and products with the active rows. Rows go in fours.

Index list_violations(const Pricing& shared, int* places) {
  const Pricing p = shared;
  Index count = 0;
  for (Index at = 0; at < p.count; at += kVectorWidth) {
    const Vec value = load(p.values + at);
    const auto is_outside = hn::Or(value > load(p.upper + at), value < load(p.lower + at));
    std::uint8_t lanes[8];
    hn::StoreMaskBits(Tag(), is_outside, lanes);
    for (unsigned left = lanes[0]; left != 0; left &= left - 1)
      places[count++] = static_cast<int>(at) + std::countr_zero(left);
  }
  return count;
}

// out[r] is the sum of the lanes of sums[r].
HWY_INLINE void store_sums(const Vec (&sums)[kPad], double* out) {
#if HWY_TARGET == HWY_AVX2
  const auto pair = [&](int r) PIPG_INLINE_LAMBDA {
    return hn::InterleaveLower(Tag(), sums[r], sums[r + 1]) +
           hn::InterleaveUpper(Tag(), sums[r], sums[r + 1]);
  };
  const Vec low = pair(0);
  const Vec high = pair(2);
  store(hn::ConcatUpperLower(Tag(), high, low) + hn::ConcatLowerUpper(Tag(), high, low), out);
#else
  for (Index r = 0; r < kPad; ++r) out[r] = sum_of(sums[r]);
#endif
}

HWY_INLINE void dot_four(const double* const (&rows)[kPad], const double* x, Index length,
                         double* out) {
  Vec sums[kPad];
  for (Vec& sum : sums) sum = zero();
  for (Index j = 0; j < length; j += kVectorWidth) {
    const Vec entry = load(x + j);
    for (Index r = 0; r < kPad; ++r) sums[r] = hn::MulAdd(entry, load(rows[r] + j), sums[r]);
  }
  store_sums(sums, out);
}

// Past the list's end its last row stands again. Returns the longest length.
HWY_INLINE Index take_four(const RowList& list, Index first, const double* (&rows)[kPad]) {
  Index length = 0;
  for (Index r = 0; r < kPad; ++r) {
    const Index k = std::min(first + r, list.count - 1);
    rows[r] = list.rows[k];
    length = std::max(length, list.lengths[k]);
  }
  return length;
}

HWY_INLINE void dot_listed_rows(const RowList list, const double* x, Index length, double* out) {
  for (Index i = 0; i < list.count; i += kPad) {
    const double* rows[kPad];
    const Index longest = take_four(list, i, rows);
    dot_four(rows, x, std::min(length, longest), out + i);
  }
}

void dot_rows(const RowList& list, const double* x, Index length, double* out) {
  dot_listed_rows(list, x, length, out);
}

void subtract_rows(const RowList& shared, const double* factors, double* out) {
  const RowList list = shared;
  Index i = 0;
  for (; i + kPad <= list.count; i += kPad) {
    const double* rows[kPad];
    Vec factor[kPad];
    for (Index r = 0; r < kPad; ++r) factor[r] = splat(factors[i + r]);
    for (Index j = 0, length = take_four(list, i, rows); j < length; j += kVectorWidth) {
      Vec sum = load(out + j);
      for (Index r = 0; r < kPad; ++r) sum = hn::NegMulAdd(factor[r], load(rows[r] + j), sum);
      store(sum, out + j);
    }
  }
  for (; i < list.count; ++i) {
    const double* row = list.rows[i];
    const Vec factor = splat(factors[i]);
    for (Index j = 0, length = list.lengths[i]; j < length; j += kVectorWidth)
      store(hn::NegMulAdd(factor, load(row + j), load(out + j)), out + j);
  }
}
