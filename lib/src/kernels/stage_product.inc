// The product of a stage matrix, strip by strip.

template <bool kMagnitude>
void stage_product(const StageProduct& shared, const double* in, double* out) {
  const StageProduct matrix = shared;  // A copy cannot alias `out`, so it stays in registers.
  for_each_strip(matrix.stage_stride, [&](Index t, auto vectors) PIPG_INLINE_LAMBDA {
    StageStrip<kMagnitude, vectors>::run(matrix, t, in + t, out + t);
  });
}
