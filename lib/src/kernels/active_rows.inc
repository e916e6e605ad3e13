// Pricing, and products with the active rows. Rows go in fours.

Index list_violations(const Pricing& shared, int* places) {
  const Pricing p = shared;
  Index count = 0;
  const auto lanes_outside = [&](Index at) PIPG_INLINE_LAMBDA {
    const Vec value = load(p.values + at);
    std::uint8_t lanes[8];
    hn::StoreMaskBits(Tag(), hn::Or(value > load(p.upper + at), value < load(p.lower + at)), lanes);
    return unsigned{lanes[0]};
  };
  const auto list = [&](Index at, auto vectors) PIPG_INLINE_LAMBDA {
    unsigned left = 0;
    for (int v = 0; v < vectors; ++v)
      left |= lanes_outside(at + v * kVectorWidth) << v * kVectorWidth;
    for (; left != 0; left &= left - 1)
      places[count++] = static_cast<int>(at) + std::countr_zero(left);
  };
  Index at = 0;
  for (; at + 4 * kVectorWidth <= p.count; at += 4 * kVectorWidth)
    list(at, std::integral_constant<int, 4>());
  for (; at < p.count; at += kVectorWidth) list(at, std::integral_constant<int, 1>());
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

template <int kVectors>
HWY_INLINE void combine_columns_at(const ColumnSum& sum, Index at, const double* start,
                                   double* out) {
  Vec sums[kVectors];
  for (int v = 0; v < kVectors; ++v) sums[v] = load(start + at + v * kVectorWidth);
  for (Index k = 0; k < sum.count; ++k) {
    const Vec factor = splat(sum.sign * sum.factors[k]);
    const double* column = sum.columns[k] + at;
    for (int v = 0; v < kVectors; ++v)
      sums[v] = hn::MulAdd(factor, load(column + v * kVectorWidth), sums[v]);
  }
  for (int v = 0; v < kVectors; ++v) store(sums[v], out + at + v * kVectorWidth);
}

// `start` is not `out`, so the last strip may overlap the one before it.
void combine_columns(const ColumnSum& shared, const double* start, Span out) {
  const ColumnSum sum = shared;
  const auto by_strips = [&](auto vectors) PIPG_INLINE_LAMBDA {
    const Index last = out.size() - vectors * kVectorWidth;
    for (Index at = 0; at < last; at += vectors * kVectorWidth)
      combine_columns_at<vectors>(sum, at, start, out.data());
    combine_columns_at<vectors>(sum, last, start, out.data());
  };
  if (out.size() >= 10 * kVectorWidth) return by_strips(std::integral_constant<int, 10>());
  if (out.size() >= 4 * kVectorWidth) return by_strips(std::integral_constant<int, 4>());
  if (!out.empty()) by_strips(std::integral_constant<int, 1>());
}
