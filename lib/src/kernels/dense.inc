// Small dense products on row-major matrices whose widths are padded.

// Three vectors for each of kPad rows fill the registers.
constexpr int kStripVectors = 3;

// Calls visit(col, vectors) on strips that cover `width`, where `vectors` is a constant. Two strips
// of two are faster than three and then one.
template <typename Visit>
HWY_INLINE void for_each_strip(Index width, const Visit& visit) {
  constexpr Index kWidth = kStripVectors * kVectorWidth;
  Index col = 0;
  for (; width - col >= kWidth && width - col != 4 * kVectorWidth; col += kWidth)
    visit(col, std::integral_constant<int, kStripVectors>());
  for (; width - col >= 2 * kVectorWidth; col += 2 * kVectorWidth)
    visit(col, std::integral_constant<int, 2>());
  if (col < width) visit(col, std::integral_constant<int, 1>());
}

// kPad rows and kVectors vectors of c, from `row` and `col` on. The left factor's rows lie `a_step`
// apart, and its columns p.a_stride.
template <bool kAccumulate, int kVectors>
HWY_INLINE void product_tile(const DenseProduct& p, Index a_step, Index row, Index col) {
  double* c = p.c + row * p.c_stride + col;
  Vec sum[kPad][kVectors];
  for (Index r = 0; r < kPad; ++r) {
    for (int v = 0; v < kVectors; ++v) {
      sum[r][v] = kAccumulate ? load(c + r * p.c_stride + v * kVectorWidth) : zero();
    }
  }
  const double* a = p.a + row * a_step;
  const double* b = p.b + col;
  for (Index k = 0; k < p.k; ++k, a += p.a_stride, b += p.b_stride) {
    Vec x[kVectors];
    for (int v = 0; v < kVectors; ++v) x[v] = load(b + v * kVectorWidth);
    for (Index r = 0; r < kPad; ++r) {
      const Vec factor = splat(a[r * a_step]);
      for (int v = 0; v < kVectors; ++v) sum[r][v] = hn::MulAdd(factor, x[v], sum[r][v]);
    }
  }
  for (Index r = 0; r < kPad; ++r) {
    for (int v = 0; v < kVectors; ++v) store(sum[r][v], c + r * p.c_stride + v * kVectorWidth);
  }
}

// With kLower, only the tiles that touch the lower triangle are computed.
template <bool kAccumulate, bool kLower>
HWY_INLINE void product(const DenseProduct& p) {
  for (Index row = 0; row < p.m; row += kPad) {
    for_each_strip(kLower ? row + kPad : p.n, [&](Index col, auto vectors) PIPG_INLINE_LAMBDA {
      product_tile<kAccumulate, vectors>(p, 1, row, col);
    });
  }
}

[[maybe_unused]] void dense_product(const DenseProduct& shared) {
  const DenseProduct p = shared;
  product<false, false>(p);
}

// The sum over k < count of factors[k * factor_stride] times row k.
struct RowSum {
  Index count;
  const double* factors;
  Index factor_stride;
  const double* rows;
  Index row_stride;
};

template <int kVectors>
HWY_INLINE void add_rows_at(const RowSum& s, Index col, const double* start, double* out) {
  Vec sum[kVectors];
  for (int v = 0; v < kVectors; ++v) {
    sum[v] = start != nullptr ? load(start + col + v * kVectorWidth) : zero();
  }
  for (Index k = 0; k < s.count; ++k) {
    const Vec factor = splat(s.factors[k * s.factor_stride]);
    const double* row = s.rows + k * s.row_stride + col;
    for (int v = 0; v < kVectors; ++v)
      sum[v] = hn::MulAdd(factor, load(row + v * kVectorWidth), sum[v]);
  }
  for (int v = 0; v < kVectors; ++v) store(sum[v], out + col + v * kVectorWidth);
}

// out = start + the sum, over `width` entries. `start` may be null, or `out` itself.
HWY_INLINE void add_rows(const RowSum& sum, Index width, const double* start, double* out) {
  Index col = 0;
  for (; width - col >= 6 * kVectorWidth; col += 6 * kVectorWidth)
    add_rows_at<6>(sum, col, start, out);
  // One pass for the rest, since each sum waits on its last addition however few there are.
  const Index left = (width - col) / kVectorWidth;
  if (left == 1) return add_rows_at<1>(sum, col, start, out);
  if (left == 2) return add_rows_at<2>(sum, col, start, out);
  if (left == 3) return add_rows_at<3>(sum, col, start, out);
  if (left == 4) return add_rows_at<4>(sum, col, start, out);
  if (left == 5) add_rows_at<5>(sum, col, start, out);
}

HWY_INLINE void mirror_lower(double* square, Index size, Index stride) {
  for (Index i = 1; i < size; ++i) {
    for (Index j = 0; j < i; ++j) square[j * stride + i] = square[i * stride + j];
  }
}
