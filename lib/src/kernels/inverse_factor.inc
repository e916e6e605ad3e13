// The working set's inverse factor, and the steps of its multipliers. With the inverse, a solve is
// a product, and no entry waits for another as it would in a triangle.

HWY_INLINE void multiply_by_transpose(const InverseFactor& t, const double* x, double* out) {
  const Index size = padded(t.size);
  for (Index c = 0; c < size; c += kPad) {
    const double* first = t.columns + c * t.stride;
    dot_four({first, first + t.stride, first + 2 * t.stride, first + 3 * t.stride}, x,
             c + kPad <= t.triangular ? c + kPad : size, out + c);
  }
}

// out = scale * T x, for an x that is zero before `first`.
HWY_INLINE void multiply_by_factor(const InverseFactor& t, const double* x, Index first,
                                   double scale, double* out) {
  const Index size = padded(t.size);
  for_each_strip(size, [&](Index row, auto vectors) PIPG_INLINE_LAMBDA {
    Vec sums[2][vectors];
    for (int v = 0; v < vectors; ++v) sums[0][v] = sums[1][v] = zero();
    for (Index c = std::max(first, std::min(row, t.triangular)) & -kPad; c < size; c += kPad) {
      for (Index k = 0; k < kPad; ++k) {
        const double* column = t.columns + (c + k) * t.stride + row;
        for (int v = 0; v < vectors; ++v) {
          sums[k % 2][v] =
              hn::MulAdd(splat(x[c + k]), load(column + v * kVectorWidth), sums[k % 2][v]);
        }
      }
    }
    for (int v = 0; v < vectors; ++v)
      store(splat(scale) * (sums[0][v] + sums[1][v]), out + row + v * kVectorWidth);
  });
}

void multiply_factor(const InverseFactor& shared, const double* x, double scale, double* out) {
  const InverseFactor t = shared;
  multiply_by_factor(t, x, 0, scale, out);
}

void multiply_factor_transposed(const InverseFactor& shared, const double* x, double* out) {
  const InverseFactor t = shared;
  multiply_by_transpose(t, x, out);
}

RowProjection project_row(const InverseFactor& shared, const RowList& list, double* projection) {
  const InverseFactor t = shared;
  dot_listed_rows(list, list.rows[t.size], list.lengths[t.size], t.scratch);
  multiply_by_transpose(t, t.scratch, projection);
  Vec squared = zero();
  Vec residual = zero();
  for (Index c = 0; c < t.size; c += kVectorWidth) {
    const Vec own = load(projection + c);
    squared = hn::MulAdd(own, own, squared);
    residual = hn::MulAdd(own, load(t.reduced + c), residual);
  }
  return {t.scratch[t.size], sum_of(squared), sum_of(residual)};
}

HWY_INLINE void clear_tile(double* entries) {
  for (Index j = 0; j < kPad; j += kVectorWidth) store(zero(), entries + j);
}

void append_column(const InverseFactor& shared, const double* projection, double inverse_root) {
  const InverseFactor t = shared;
  const Index k = t.size;
  if (k % kPad == 0) {
    for (Index c = 0; c < k + kPad; ++c) clear_tile(t.columns + c * t.stride + k);
    for (Index c = k + 1; c < k + kPad; ++c) {
      for (Index i = 0; i < k; i += kPad) clear_tile(t.columns + c * t.stride + i);
    }
    clear_tile(t.reduced + k);
  }
  double* column = t.columns + k * t.stride;
  multiply_by_factor(t, projection, 0, -inverse_root, column);
  column[k] = inverse_root;
}

// A Householder reflection leaves the row nothing but its last entry, and that column goes too.
void remove_factor_row(const InverseFactor& shared, Index row, double* product) {
  const InverseFactor t = shared;
  const Index last = t.size - 1;
  const Index size = padded(t.size);
  const Index first = std::min(row, t.triangular);
  double* const normal = t.scratch;
  double squared = 0;
  double reduced = 0;
  for (Index c = first & -kPad; c < size; ++c) {
    const double entry = normal[c] = t.columns[c * t.stride + row];
    squared += entry * entry;
    reduced += entry * t.reduced[c];
  }
  if (first < last) {
    const double length = std::copysign(std::sqrt(squared), normal[last]);
    normal[last] += length;
    const double weight = 1 / (length * normal[last]);
    reduced = weight * (reduced + length * t.reduced[last]);
    multiply_by_factor(t, normal, first, weight, product);
    // The last row takes the removed one's place.
    product[row] = product[last];
    product[last] = 0;
    for (Index c = first; c < last; ++c) {
      double* column = t.columns + c * t.stride;
      column[row] = column[last];
      column[last] = 0;
    }
    for (Index c = first; c < last; ++c) {
      double* column = t.columns + c * t.stride;
      const Vec share = splat(normal[c]);
      for (Index i = 0; i < size; i += kPad) {
        for (Index j = i; j < i + kPad; j += kVectorWidth)
          store(hn::NegMulAdd(share, load(product + j), load(column + j)), column + j);
      }
      t.reduced[c] -= reduced * normal[c];
    }
  }
  for (Index i = 0; i < size; i += kPad) clear_tile(t.columns + last * t.stride + i);
  t.reduced[last] = 0;
}

// Of constraints that block at a zero step, the one with the largest pivot leaves first.
HWY_INLINE Blocking find_blocking(const Multipliers& m, Index count, double longest) {
  Vec least = splat(longest);
  Vec where = splat(-1);
  Vec index = hn::Iota(Tag(), 0);
  for (Index k = 0; k < count; k += kVectorWidth, index = index + splat(kVectorWidth)) {
    const Vec direction = load(m.direction + k);
    const Vec rate = hn::Abs(direction);
    const Vec now = load(m.value + k);
    const Vec room =
        hn::IfThenElse(direction > zero(), load(m.most + k) - now, now - load(m.least + k));
    const Vec rank = hn::IfThenElse(room > zero(), room / rate, hn::Neg(rate * load(m.length + k)));
    const auto is_first = hn::And(rate > zero(), rank < least);
    least = hn::IfThenElse(is_first, rank, least);
    where = hn::IfThenElse(is_first, index, where);
  }
  const Vec first = hn::MinOfLanes(Tag(), least);
  return {static_cast<Index>(max_of(hn::IfThenElse(least == first, where, splat(-1)))),
          std::max(hn::GetLane(first), 0.0)};
}

Blocking ratio_test(const Multipliers& m, Index count) {
  return find_blocking(m, count, kInfinity);
}

Blocking step_to_minimizer(const InverseFactor& shared, const Multipliers& given) {
  const InverseFactor t = shared;
  const Multipliers m = given;
  multiply_by_factor(t, t.reduced, 0, 1, m.direction);
  const Blocking blocking = find_blocking(m, t.size, 1);
  const Vec step = splat(blocking.step);
  const Vec left = splat(1 - blocking.step);
  for (Index k = 0; k < t.size; k += kVectorWidth) {
    const Vec change = step * load(m.direction + k);
    store(load(m.value + k) + change, m.value + k);
    store(load(m.pending + k) + change, m.pending + k);
    store(left * load(m.residual + k), m.residual + k);
    store(left * load(t.reduced + k), t.reduced + k);
  }
  return blocking;
}
