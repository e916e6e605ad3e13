// The product of a stage matrix, strip by strip.

template <bool kMagnitude>
void stage_product(const StageProduct& shared, const double* in, double* out) {
  const StageProduct matrix = shared;  // A copy cannot alias `out`, so it stays in registers.
  for_each_strip(matrix.stage_stride, [&](Index t, auto vectors) PIPG_INLINE_LAMBDA {
    StageStrip<kMagnitude, vectors>::run(matrix, t, in + t, out + t);
  });
}

// kVectors vectors of stages of every row, from `stage` on.
template <int kVectors>
HWY_INLINE void sum_rows_with_terms(const StageRows& matrix, Index stage, const double* in,
                                    double* out, double* terms) {
  const double* mask = matrix.mask + stage;
  Index at = stage;
  for (const StageRows::Row& row : matrix.rows) {
    Vec sums[kVectors];
    Vec sizes[kVectors];
    for (int v = 0; v < kVectors; ++v) sums[v] = sizes[v] = zero();
    for (const StageProduct::Single* s = row.begin; s != row.end; ++s) {
      const double* column = in + stage + s->offset;
      const auto add = [&](int v, Vec coefficient) PIPG_INLINE_LAMBDA {
        const Vec term = coefficient * load(column + v * kVectorWidth);
        sums[v] = sums[v] + term;
        sizes[v] = sizes[v] + hn::Abs(term);
      };
      if (s->by_stage == nullptr) {
        for (int v = 0; v < kVectors; ++v) add(v, splat(s->value));
      } else {
        for (int v = 0; v < kVectors; ++v) add(v, load(s->by_stage + stage + v * kVectorWidth));
      }
    }
    for (int v = 0; v < kVectors; ++v) {
      const auto is_real = load(mask + v * kVectorWidth) > zero();
      store(hn::IfThenElseZero(is_real, sums[v]), out + at + v * kVectorWidth);
      store(hn::IfThenElseZero(is_real, sizes[v]), terms + at + v * kVectorWidth);
    }
    at += matrix.stage_stride;
  }
}

void stage_product_with_terms(const StageRows& shared, const double* in, double* out,
                              double* terms) {
  const StageRows matrix = shared;
  const Index end = padded(matrix.horizon);
  Index t = 0;
  for (; end - t > 5 * kVectorWidth; t += 4 * kVectorWidth)
    sum_rows_with_terms<4>(matrix, t, in, out, terms);
  const Index left = (end - t) / kVectorWidth;
  if (left == 1) sum_rows_with_terms<1>(matrix, t, in, out, terms);
  if (left == 2) sum_rows_with_terms<2>(matrix, t, in, out, terms);
  if (left == 3) sum_rows_with_terms<3>(matrix, t, in, out, terms);
  if (left == 4) sum_rows_with_terms<4>(matrix, t, in, out, terms);
  if (left == 5) sum_rows_with_terms<5>(matrix, t, in, out, terms);
  for (t = end; t < matrix.stage_stride; t += kVectorWidth) {
    for (Index i = 0; i < matrix.rows.size(); ++i) {
      store(zero(), out + i * matrix.stage_stride + t);
      store(zero(), terms + i * matrix.stage_stride + t);
    }
  }
}
