// The vector passes of a PIPG iteration, fused with the projections onto intervals. Arguments
// are copied first, so that the compiler need not reload them after each store.

struct HalpernVectors {
  Vec of_next;
  Vec of_iterate;
  Vec of_anchor;
};

HWY_INLINE HalpernVectors splat(const HalpernWeights& blend) {
  return {splat(blend.of_next), splat(blend.of_iterate), splat(blend.of_anchor)};
}

HWY_INLINE void blend_at(const PipgVectors& v, const HalpernVectors& b, Index i, Vec next,
                         Vec old) {
  store(
      hn::MulAdd(b.of_next, next, hn::MulAdd(b.of_iterate, old, b.of_anchor * load(v.anchor + i))),
      v.iterate + i);
}

void primal_step(const PipgVectors& vectors, const HalpernWeights* blend, Index begin, Index end) {
  const PipgVectors v = vectors;
  const HalpernVectors b = splat(blend != nullptr ? *blend : HalpernWeights{});
  for (Index i = begin; i < end; i += kVectorWidth) {
    const Vec z = load(v.iterate + i);
    const Vec gradient =
        hn::MulAdd(load(v.diagonal + i), z, load(v.linear + i) + load(v.product + i));
    const Vec next =
        clamp(hn::NegMulAdd(load(v.step + i), gradient, z), load(v.lower + i), load(v.upper + i));
    store(next, v.next + i);
    if (blend == nullptr) continue;
    store(next + next - z, v.product + i);
    blend_at(v, b, i, next, z);
  }
}

void dual_step(const PipgVectors& vectors, const HalpernWeights* blend, Index begin, Index end) {
  const PipgVectors v = vectors;
  const HalpernVectors b = splat(blend != nullptr ? *blend : HalpernWeights{});
  for (Index i = begin; i < end; i += kVectorWidth) {
    const Vec w = load(v.iterate + i);
    const Vec step = load(v.step + i);
    const Vec row = load(v.product + i);
    const Vec next = clamp(zero(), hn::MulAdd(step, row - load(v.upper + i), w),
                           hn::MulAdd(step, row - load(v.lower + i), w));
    store(next, v.next + i);
    if (blend != nullptr) blend_at(v, b, i, next, w);
  }
}

// With kReflect it also writes 2z+ - z.
template <bool kReflect>
void halpern_step(const PipgVectors& vectors, const HalpernWeights& blend, Index begin, Index end) {
  const PipgVectors v = vectors;
  const HalpernVectors b = splat(blend);
  for (Index i = begin; i < end; i += kVectorWidth) {
    const Vec z = load(v.iterate + i);
    const Vec next = load(v.next + i);
    if (kReflect) store(next + next - z, v.product + i);
    blend_at(v, b, i, next, z);
  }
}
