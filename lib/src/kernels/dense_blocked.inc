// Dense products for matrices that outgrow the first cache. Walking down a column of such a matrix
// meets few cache sets, so the right factor is copied out one strip at a time, and the left one is
// read along its rows.

// c = a * strip, where `rows` is padded and the strip's `depth` rows have no gaps.
struct StripProduct {
  Index rows;
  Index depth;
  const double* a;
  Index a_stride;
  const double* strip;
  double* c;
  Index c_stride;
};

template <int kVectors>
HWY_INLINE void copy_strip(const double* from, Index stride, Index depth, double* strip) {
  for (Index k = 0; k < depth; ++k) {
    for (int v = 0; v < kVectors; ++v)
      store(load(from + k * stride + v * kVectorWidth), strip + (k * kVectors + v) * kVectorWidth);
  }
}

template <bool kAccumulate, int kVectors>
HWY_NOINLINE void strip_product(const StripProduct& s) {
  constexpr Index kWidth = kVectors * kVectorWidth;
  const DenseProduct p{s.rows, kWidth, s.depth, s.a, 1, s.strip, kWidth, s.c, s.c_stride};
  for (Index row = 0, a_step = s.a_stride; row < p.m; row += kPad)
    product_tile<kAccumulate, kVectors>(p, a_step, row, 0);
}

// Of kPad rows and columns.
HWY_INLINE void transpose_tile(const double* from, Index from_stride, double* to, Index to_stride) {
#if HWY_TARGET == HWY_AVX2
  const Vec rows[] = {load(from), load(from + from_stride), load(from + 2 * from_stride),
                      load(from + 3 * from_stride)};
  const Vec top[] = {hn::InterleaveLower(Tag(), rows[0], rows[1]),
                     hn::InterleaveUpper(Tag(), rows[0], rows[1])};
  const Vec bottom[] = {hn::InterleaveLower(Tag(), rows[2], rows[3]),
                        hn::InterleaveUpper(Tag(), rows[2], rows[3])};
  for (Index j = 0; j < 2; ++j) {
    store(hn::ConcatLowerLower(Tag(), bottom[j], top[j]), to + j * to_stride);
    store(hn::ConcatUpperUpper(Tag(), bottom[j], top[j]), to + (j + 2) * to_stride);
  }
#else
  for (Index j = 0; j < kPad; ++j) {
    for (Index i = 0; i < kPad; ++i) to[j * to_stride + i] = from[i * from_stride + j];
  }
#endif
}

HWY_INLINE void transpose(const double* from, Index rows, Index cols, Index from_stride, double* to,
                          Index to_stride) {
  const Index whole_rows = rows / kPad * kPad;
  const Index whole_cols = cols / kPad * kPad;
  for (Index j = 0; j < whole_cols; j += kPad) {
    for (Index i = 0; i < whole_rows; i += kPad)
      transpose_tile(from + i * from_stride + j, from_stride, to + j * to_stride + i, to_stride);
  }
  for (Index j = 0; j < cols; ++j) {
    for (Index i = j < whole_cols ? whole_rows : 0; i < rows; ++i)
      to[j * to_stride + i] = from[i * from_stride + j];
  }
}

// `size` is padded.
HWY_INLINE void mirror_lower_by_tiles(double* square, Index size, Index stride) {
  for (Index i = 0; i < size; i += kPad) {
    mirror_lower(square + i * stride + i, kPad, stride);
    for (Index j = i + kPad; j < size; j += kPad)
      transpose_tile(square + j * stride + i, stride, square + i * stride + j, stride);
  }
}
