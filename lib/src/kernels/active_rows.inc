// The active rows, and the Cholesky factor of their Gram matrix. Rows go in fours or eights.

Index find_violations(const Pricing& p, double* worst, double* stage) {
  Vec count = zero();
  for (Index j = 0; j < p.stride; j += kVectorWidth) {
    Vec most = zero();
    Vec where = zero();
    Vec now = zero();
    for (Index at = j, end = p.stages * p.stride; at < end; at += p.stride) {
      const Vec value = load(p.values + at);
      const Vec excess = hn::Max(value - load(p.upper + at), load(p.lower + at) - value);
      where = hn::IfThenElse(excess > most, now, where);
      most = hn::Max(excess, most);
      count = count + hn::IfThenElseZero(excess > zero(), splat(1));
      now = now + splat(1);
    }
    store(most, worst + j);
    store(where, stage + j);
  }
  return static_cast<Index>(sum_of(count));
}

template <int kRows>
HWY_INLINE Index longest_of(const RowList& list, Index first) {
  Index length = 0;
  for (int r = 0; r < kRows; ++r) length = std::max(length, list.lengths[first + r]);
  return length;
}

template <int kRows>
HWY_INLINE void dot_some(const RowList& list, Index first, const double* x, Index length,
                         double* out) {
  length = std::min(length, longest_of<kRows>(list, first));
  Vec sum[kRows];
  for (Vec& own : sum) own = zero();
  for (Index j = 0; j < length; j += kVectorWidth) {
    const Vec entry = load(x + j);
    for (int r = 0; r < kRows; ++r)
      sum[r] = hn::MulAdd(entry, load(list.rows[first + r] + j), sum[r]);
  }
  for (int r = 0; r < kRows; ++r) out[first + r] = sum_of(sum[r]);
}

void dot_rows(const RowList& shared, const double* x, Index length, double* out) {
  const RowList list = shared;
  Index i = 0;
  for (; i + 8 <= list.count; i += 8) dot_some<8>(list, i, x, length, out);
  for (; i + 4 <= list.count; i += 4) dot_some<4>(list, i, x, length, out);
  for (; i < list.count; ++i) dot_some<1>(list, i, x, length, out);
}

template <int kRows>
HWY_INLINE void subtract_some(const RowList& list, Index first, const double* factors,
                              double* out) {
  const double* rows[kRows];
  Vec factor[kRows];
  for (int r = 0; r < kRows; ++r) {
    rows[r] = list.rows[first + r];
    factor[r] = splat(factors[first + r]);
  }
  for (Index j = 0, length = longest_of<kRows>(list, first); j < length; j += kVectorWidth) {
    Vec sum = load(out + j);
    for (int r = 0; r < kRows; ++r) sum = hn::NegMulAdd(factor[r], load(rows[r] + j), sum);
    store(sum, out + j);
  }
}

void subtract_rows(const RowList& shared, const double* factors, double* out) {
  const RowList list = shared;
  Index i = 0;
  for (; i + 4 <= list.count; i += 4) subtract_some<4>(list, i, factors, out);
  for (; i < list.count; ++i) subtract_some<1>(list, i, factors, out);
}

void solve_transposed(const Triangle& shared, double* x) {
  const Triangle r = shared;
  for (Index i = 0; i < r.size; i += kPad) {
    const double* rows = r.rows + i * r.stride;
    double own[kPad];
    for (Index a = 0; a < kPad; ++a) {
      double sum = x[i + a];
      for (Index b = 0; b < a; ++b) sum -= rows[b * r.stride + i + a] * own[b];
      own[a] = sum * r.inverse_diagonal[i + a];
    }
    for (Index a = 0; a < kPad; ++a) x[i + a] = own[a];
    for (Index j = i + kPad; j < r.size; j += kVectorWidth) {
      Vec sum = load(x + j);
      for (Index a = 0; a < kPad; ++a)
        sum = hn::NegMulAdd(splat(own[a]), load(rows + a * r.stride + j), sum);
      store(sum, x + j);
    }
  }
}

void solve_triangle(const Triangle& shared, double* x) {
  const Triangle r = shared;
  for (Index i = padded(r.size) - kPad; i >= 0; i -= kPad) {
    const double* rows = r.rows + i * r.stride;
    Vec known[kPad];
    for (Vec& sum : known) sum = zero();
    // The entries just found come last, so that the others need not wait for them.
    for (Index j = padded(r.size) - kVectorWidth; j >= i + kPad; j -= kVectorWidth) {
      for (Index a = 0; a < kPad; ++a)
        known[a] = hn::MulAdd(load(x + j), load(rows + a * r.stride + j), known[a]);
    }
    double own[kPad];
    for (Index a = kPad - 1; a >= 0; --a) {
      double sum = x[i + a] - sum_of(known[a]);
      for (Index b = kPad - 1; b > a; --b) sum -= rows[a * r.stride + i + b] * own[b];
      own[a] = sum * r.inverse_diagonal[i + a];
    }
    for (Index a = 0; a < kPad; ++a) x[i + a] = own[a];
  }
}

// The removed column's row is carried down, and each later row takes its leading entry away.
void remove_column(const Triangle& shared, Index column, double* x, double* carried) {
  const Triangle r = shared;
  const Index last = r.size - 1;
  for (Index i = 0; i < column; ++i) {
    double* row = r.rows + i * r.stride;
    std::copy(row + column + 1, row + r.size, row + column);
    row[last] = 0;
  }
  for (Index j = column / kPad * kPad; j < padded(last); j += kVectorWidth)
    store(load(r.rows + column * r.stride + j + 1), carried + j);
  double carried_x = x[column];
  for (Index i = column; i < last; ++i) {
    double* row = r.rows + i * r.stride;
    const double* below = row + r.stride + 1;
    const double inverse = 1 / std::sqrt(square(carried[i]) + square(below[i]));
    const double of_carried = carried[i] * inverse;
    const double of_below = below[i] * inverse;
    for (Index j = i / kVectorWidth * kVectorWidth; j < padded(last); j += kVectorWidth) {
      const Vec a = load(carried + j);
      const Vec b = load(below + j);
      store(hn::MulSub(splat(of_below), a, splat(of_carried) * b), carried + j);
      store(hn::MulAdd(splat(of_carried), a, splat(of_below) * b), row + j);
    }
    row[last] = 0;
    r.inverse_diagonal[i] = inverse;
    x[i] = of_carried * carried_x + of_below * x[i + 1];
    carried_x = of_below * carried_x - of_carried * x[i + 1];
  }
  r.inverse_diagonal[last] = x[last] = 0;
}
