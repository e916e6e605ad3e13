// Sweeps through the closed loop of the LQR problem. kWidth is as in the recursion.

// The sum of `count` rows, each times its factor.
struct Combination {
  Index count;
  const double* factors;
  const double* rows;
};

// Up to kMost rows are unrolled, or with 0 any number is looped over. Unrolled ones go to two sums
// in turn, so that each waits for half as many.
template <Index kMost, int kVectors>
HWY_INLINE void accumulate(const Combination& c, Index stride, Index col, Vec (&sums)[kVectors]) {
  const auto add = [&](Index k, Vec(&to)[kVectors]) PIPG_INLINE_LAMBDA {
    const Vec factor = splat(c.factors[k]);
    for (int v = 0; v < kVectors; ++v)
      to[v] = hn::MulAdd(factor, load(c.rows + k * stride + col + v * kVectorWidth), to[v]);
  };
  if constexpr (kMost == 0) {
    for (Index k = 0; k < c.count; ++k) add(k, sums);
  } else {
    Vec others[kVectors];
    for (Vec& sum : others) sum = zero();
#pragma GCC unroll 16
    for (Index k = 0; k < kMost; ++k) {
      if (k >= c.count) break;
      add(k, kMost > kPad && k % 2 == 1 ? others : sums);
    }
    for (int v = 0; kMost > kPad && v < kVectors; ++v) sums[v] = sums[v] + others[v];
  }
}

// Calls finish(col, start(col) + early + late) for each vector of a row. A stage must wait for the
// one before only in `late`, which has at most kWidth rows.
template <Index kWidth, typename Start, typename Finish>
HWY_INLINE void combine(Index width, Index stride, const Start& start, const Combination& early,
                        const Combination& late, const Finish& finish) {
  const auto strip = [&](Index col, auto vectors) PIPG_INLINE_LAMBDA {
    Vec sums[vectors];
    for (int v = 0; v < vectors; ++v) sums[v] = start(col + v * kVectorWidth);
    // Mostly it has a row or two, which need no loop.
    accumulate<2>(early, stride, col, sums);
    if (early.count > 2)
      accumulate<0>({early.count - 2, early.factors + 2, early.rows + 2 * stride}, stride, col,
                    sums);
    accumulate<kWidth>(late, stride, col, sums);
    for (int v = 0; v < vectors; ++v) finish(col + v * kVectorWidth, sums[v]);
  };
  if constexpr (kWidth > 0) {
    strip(0, std::integral_constant<int, kWidth / kVectorWidth>());
  } else {
    Index col = 0;
    for (; width - col >= 6 * kVectorWidth; col += 6 * kVectorWidth)
      strip(col, std::integral_constant<int, 6>());
    for_each_strip(width - col, [&](Index rest, auto vectors)
                                    PIPG_INLINE_LAMBDA { strip(col + rest, vectors); });
  }
}

struct FromZero {
  HWY_INLINE Vec operator()(Index /*col*/) const { return zero(); }
};
struct From {
  const double* row;
  HWY_INLINE Vec operator()(Index col) const { return load(row + col); }
};
struct To {
  double* row;
  HWY_INLINE void operator()(Index col, Vec value) const { store(value, row + col); }
};

template <Index kWidth>
struct SweepForward {
  static void run(const LqrStages& loop, Index begin, Index end, const double* v,
                  const double* offsets, double* values) {
    const Index nc = loop.shape.carried;
    const Index nu = loop.shape.inputs;
    const Index o = kWidth > 0 ? kWidth : loop.shape.stride();
    const Index map_size = loop.shape.map_size();
    Index carried = begin > 0 ? nc : 0;
    v += begin * nu;
    offsets += begin * o;
    values += begin * o;
    for (const double* stage : View<const double* const>(loop.stages + begin, end - begin)) {
      const double* columns = stage + map_size;
      combine<kWidth>(o, o, From{offsets}, {nu, v, columns + nc * o},
                      {carried, values - o, columns}, To{values});
      carried = nc;
      v += nu;
      offsets += o;
      values += o;
    }
  }
};

// A loop that the compiler would turn into a call costs more than these few entries.
HWY_INLINE void copy_inputs(double sign, const double* from, Index count, double* to) {
  to[0] = sign * from[0];
  if (count == 1) return;
  to[1] = sign * from[1];
  if (count == 2) return;
  to[2] = sign * from[2];
  if (count == 3) return;
  for (Index k = 0; k < count - kVectorWidth; k += kVectorWidth)
    store(splat(sign) * load(from + k), to + k);
  store(splat(sign) * load(from + count - kVectorWidth), to + count - kVectorWidth);
}

template <Index kWidth>
struct JacobianRow {
  static void run(const LqrStages& loop, Index stage, Index output, double* row) {
    const Index nc = loop.shape.carried;
    const Index nu = loop.shape.inputs;
    const Index w = kWidth > 0 ? kWidth : loop.shape.width();
    const double* const* stages = loop.stages;
    const double* gradient = stages[stage] + output * w;
    double* next = loop.scratch;
    double* spare = kWidth > 0 ? next : next + w;
    for (row += stage * nu;; row -= nu) {
      copy_inputs(1, gradient + nc, nu, row);
      if (--stage < 0) return;
      combine<kWidth>(w, w, FromZero(), {}, {nc, gradient, stages[stage]}, To{next});
      gradient = next;
      std::swap(next, spare);
    }
  }
};

template <Index kWidth>
struct SweepBack {
  static void run(const LqrStages& loop, Index last, Index outputs, double* gradients, double* v) {
    const Index nc = loop.shape.carried;
    const Index nu = loop.shape.inputs;
    const Index o = loop.shape.stride();
    const Index w = kWidth > 0 ? kWidth : loop.shape.width();
    const double* const* stages = loop.stages;
    double* const gradient = loop.scratch;
    const Vec carried = splat(static_cast<double>(nc));
    const auto step_back = [&](Index t, const auto& finish) PIPG_INLINE_LAMBDA {
      const double* own = gradients + t * o;
      const double* map = stages[t];
      combine<kWidth>(w, w, FromZero(), {outputs - nc, own + nc, map + nc * w}, {nc, own, map},
                      finish);
    };
    for (Index t = last; t > 0; --t) {
      double* earlier = gradients + (t - 1) * o;
      step_back(t, [&](Index col, Vec sum) PIPG_INLINE_LAMBDA {
        store(sum, gradient + col);
        if (col > 0 && col >= nc) return;
        const auto is_carried = hn::Iota(Tag(), static_cast<double>(col)) < carried;
        store(load(earlier + col) + hn::IfThenElseZero(is_carried, sum), earlier + col);
      });
      if (v != nullptr) copy_inputs(-1, gradient + nc, nu, v + t * nu);
    }
    if (v == nullptr) return;
    step_back(0, To{gradient});
    copy_inputs(-1, gradient + nc, nu, v);
  }
};

template <Index kWidth>
struct AddCostGradients {
  static void run(const LqrStages& loop, const CostGradients& shared) {
    const CostGradients c = shared;
    const LqrShape shape = loop.shape;
    const double* const* stages = loop.stages;
    for (Index t = c.begin, at = t * shape.stride(); t < c.end; ++t, at += shape.stride()) {
      combine<kWidth>(padded(shape.carried), shape.width(), FromZero(), {},
                      {shape.carried, c.carried + at, stages[t] + shape.cost_start()},
                      [&](Index col, Vec sum) PIPG_INLINE_LAMBDA {
                        sum = hn::MulAdd(splat(c.sign), sum, load(c.start + at + col));
                        if (t < c.end_of_kept) sum = sum + load(c.sums + at + col);
                        store(sum, c.sums + at + col);
                      });
    }
  }
};

void sweep_forward(const LqrStages& loop, Index begin, Index end, const double* v,
                   const double* offsets, double* values) {
  run_at_width<SweepForward>(loop.shape.stride(), loop, begin, end, v, offsets, values);
}

void write_jacobian_row(const LqrStages& loop, Index stage, Index output, double* row) {
  run_at_width<JacobianRow>(loop.shape.width(), loop, stage, output, row);
}

void sweep_back(const LqrStages& loop, Index last, Index outputs, double* gradients, double* v) {
  run_at_width<SweepBack>(loop.shape.width(), loop, last, outputs, gradients, v);
}

void add_cost_gradients(const LqrStages& loop, const CostGradients& stages) {
  run_at_width<AddCostGradients>(padded(loop.shape.carried), loop, stages);
}
