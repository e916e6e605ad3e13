// The Riccati recursion of the unconstrained LQR problem in square-root form, and sweeps through
// its closed loop. A template's kWidth is that of the rows that it combines, or 0 if that is not
// known when compiling.

// A smaller share of its diagonal entry is no pivot, but the rounding of a cancellation.
constexpr double kLeastPivotShare = 1e-12;

template <Index kWidth>
HWY_INLINE void combine(const RowSum& sum, Index width, const double* start, double* out) {
  if constexpr (kWidth == 0) {
    add_rows(sum, width, start, out);
  } else {
    add_rows_at<kWidth / kVectorWidth>(sum, 0, start, out);
  }
}

HWY_INLINE void scale_row(double factor, const double* from, Index begin, Index end, double* to) {
  for (Index j = begin; j < end; j += kVectorWidth) store(splat(factor) * load(from + j), to + j);
}

HWY_INLINE void clear_row(double* row, Index end) {
  for (Index j = 0; j < end; j += kVectorWidth) store(zero(), row + j);
}

// The rows of a symmetric matrix for its last `count` variables, which start at column `first`.
struct Panel {
  Index first;
  Index count;
  Index width;
  double* rows;     // Become rows of the Cholesky factor.
  double* negated;  // Of those, with one over the pivot's root on the diagonal.

  // Without earlier variables all is triangular.
  HWY_INLINE Index begin(Index i) const { return first == 0 ? i / kPad * kPad : 0; }
  HWY_INLINE double& inverse_root(Index i) const { return negated[i * width + first + i]; }
};

HWY_INLINE bool factor_panel(const Panel& p) {
  for (Index i = 0; i < p.count; ++i) {
    double* row = p.rows + i * p.width;
    const Index begin = p.begin(i);
    const double least = kLeastPivotShare * row[p.first + i];
    if (i > 0) {
      add_rows({i, p.negated + p.first + i, p.width, p.rows + begin, p.width}, p.width - begin,
               row + begin, row + begin);
    }
    if (!(row[p.first + i] > least && least > 0)) return false;
    const double inverse = 1 / std::sqrt(row[p.first + i]);
    scale_row(-inverse, row, begin, p.width, p.negated + i * p.width);
    scale_row(inverse, row, begin, p.width, row);
    p.inverse_root(i) = inverse;
  }
  return true;
}

// Writes the last variables as functions of the earlier ones and of v.
HWY_INLINE void solve_panel(const Panel& p, double* gain) {
  for (Index i = p.count - 1; i >= 0; --i) {
    const double* negated = p.negated + i * p.width;
    double* row = gain + i * p.width;
    const Index begin = p.begin(i);
    for (Index j = 0; j < p.width; j += kVectorWidth) {
      const Vec column = hn::Iota(Tag(), static_cast<double>(j - p.first));
      const Vec own = hn::IfThenElseZero(column == splat(static_cast<double>(i)), splat(1));
      store(hn::IfThenElse(column < zero(), load(negated + j), own), row + j);
    }
    if (i + 1 < p.count) {
      add_rows({p.count - i - 1, negated + p.first + i + 1, 1, row + p.width + begin, p.width},
               p.width - begin, row + begin, row + begin);
    }
    scale_row(p.inverse_root(i), row, begin, p.width, row);
  }
}

// NOLINTNEXTLINE(readability-non-const-parameter): the panel writes through them.
bool invert_cholesky(Index size, double* square, double* root, double* scratch) {
  const Panel panel{0, size, padded(size), square, scratch};
  if (!factor_panel(panel)) return false;
  if (root != nullptr) solve_panel(panel, root);
  return true;
}

template <Index kWidth>
struct RiccatiStep {
  static bool run(const LqrStages& loop, const OpenStage& open, double* closed,
                  double* cost_before) {
    const LqrShape shape = loop.shape;
    const Index nc = shape.carried;
    const Index nu = shape.inputs;
    const Index w = kWidth > 0 ? kWidth : shape.width();
    const Index wc = kWidth == kPad ? kPad : padded(nc);
    const Index o = shape.stride();
    double* half = loop.scratch;
    double* g = half + w * w;
    const Panel panel{nc, nu, w, g + w * w, g + w * (w + nu)};
    double* gain = panel.negated + nu * w;

    product<false, false>({wc, w, nc, closed + shape.cost_start(), w, open.map, w, half, w});
    scale_row(1, open.weight, 0, w * w, g);
    product<true, true>({w, w, nc, open.map, w, half, w, g, w});
    for (Index i = 0; i < nu; ++i) {
      scale_row(1, g + (nc + i) * w, 0, w, panel.rows + i * w);
      for (Index j = i + 1; j < nu; ++j) panel.rows[i * w + nc + j] = g[(nc + j) * w + nc + i];
    }
    if (!factor_panel(panel)) return false;
    solve_panel(panel, gain);

    // Mirroring matters: an unstable plant amplifies any asymmetry from stage to stage.
    product<true, true>({wc, wc, nu, panel.negated, w, panel.rows, w, g, w});
    for (Index j = 0; j < w; j += kVectorWidth) {
      const auto is_carried = hn::Iota(Tag(), static_cast<double>(j - nc)) < zero();
      for (Index i = 0; i < nc; ++i)
        store(hn::IfThenElseZero(is_carried, load(g + i * w + j)), cost_before + i * w + j);
      for (Index i = 0; i < o; ++i)
        store(hn::IfThenElseZero(is_carried, load(open.map + i * w + j)), closed + i * w + j);
    }
    clear_row(cost_before + nc * w, (wc - nc) * w);
    mirror_lower_by_tiles(cost_before, wc, w);

    product<true, false>({o, w, nu, open.of_inputs, o, gain, w, closed, w});
    transpose(closed, o, w, w, closed + shape.map_size(), o);
    return true;
  }
};

template <Index kWidth>
struct SweepForward {
  static void run(const LqrStages& loop, const double* v, const double* offsets, double* values) {
    const Index nc = loop.shape.carried;
    const Index nu = loop.shape.inputs;
    const Index o = kWidth > 0 ? kWidth : loop.shape.stride();
    const Index map_size = loop.shape.map_size();
    for (Index t = 0, horizon = loop.horizon; t < horizon; ++t) {
      const double* columns = loop.stages[t] + map_size;
      double* out = values + t * o;
      combine<kWidth>({nu, v + t * nu, 1, columns + nc * o, o}, o, offsets + t * o, out);
      if (t > 0) combine<kWidth>({nc, out - o, 1, columns, o}, o, out, out);
    }
  }
};

// A loop that the compiler would turn into a call costs more than these few entries.
HWY_INLINE void copy_inputs(double sign, const double* from, Index count, double* to) {
  Index k = 0;
  for (; k + kVectorWidth <= count; k += kVectorWidth) store(splat(sign) * load(from + k), to + k);
  for (Index left = 1; left < kVectorWidth; ++left, ++k) {
    if (k < count) to[k] = sign * from[k];
  }
}

template <Index kWidth>
struct JacobianRow {
  static void run(const LqrStages& loop, Index stage, Index output, double* row) {
    const Index nc = loop.shape.carried;
    const Index nu = loop.shape.inputs;
    const Index w = kWidth > 0 ? kWidth : loop.shape.width();
    const double* row_gradient = loop.stages[stage] + output * w;
    for (Index t = stage;; --t) {
      copy_inputs(1, row_gradient + nc, nu, row + t * nu);
      if (t == 0) return;
      double* next = loop.scratch + (t & 1) * w;
      combine<kWidth>({nc, row_gradient, 1, loop.stages[t - 1], w}, w, nullptr, next);
      row_gradient = next;
    }
  }
};

template <Index kWidth>
struct SweepBack {
  static void run(const LqrStages& loop, Index last, double* gradients, double* v) {
    const LqrShape shape = loop.shape;
    const Index w = kWidth > 0 ? kWidth : shape.width();
    double* gradient = loop.scratch;
    for (Index t = last; t >= 0; --t) {
      double* own = gradients + t * shape.stride();
      const double* map = loop.stages[t];
      // What is not carried need not wait for the later stage.
      combine<kWidth>(
          {shape.outputs - shape.carried, own + shape.carried, 1, map + shape.carried * w, w}, w,
          nullptr, gradient + w);
      for (Index j = 0; t < last && j < shape.carried; j += kVectorWidth) {
        const auto is_carried = hn::Iota(Tag(), static_cast<double>(j - shape.carried)) < zero();
        store(load(own + j) + hn::IfThenElseZero(is_carried, load(gradient + j)), own + j);
      }
      combine<kWidth>({shape.carried, own, 1, map, w}, w, gradient + w, gradient);
      copy_inputs(-1, gradient + shape.carried, shape.inputs, v + t * shape.inputs);
    }
  }
};

template <Index kWidth>
struct AddCostGradients {
  static void run(const LqrStages& loop, Index count, const double* carried, double* gradients) {
    const LqrShape shape = loop.shape;
    for (Index t = 0; t < count; ++t) {
      const Index at = t * shape.stride();
      combine<kWidth>(
          {shape.carried, carried + at, 1, loop.stages[t] + shape.cost_start(), shape.width()},
          padded(shape.carried), gradients + at, gradients + at);
    }
  }
};

// For a small plant, loops would be most of the cost.
template <template <Index> class Kernel, Index kMost = 4 * kPad, typename... Arguments>
HWY_INLINE auto run_at_width(Index width, const Arguments&... arguments) {
  if constexpr (kMost == 0 || !kUnrollsSmallPlants) {
    return Kernel<0>::run(arguments...);
  } else {
    if (width == kMost) return Kernel<kMost>::run(arguments...);
    return run_at_width<Kernel, kMost - kPad>(width, arguments...);
  }
}

bool riccati_step(const LqrStages& loop, const OpenStage& open, double* closed,
                  double* cost_before) {
  return run_at_width<RiccatiStep, 2 * kPad>(loop.shape.width(), loop, open, closed, cost_before);
}

void sweep_forward(const LqrStages& loop, const double* v, const double* offsets, double* values) {
  run_at_width<SweepForward>(loop.shape.stride(), loop, v, offsets, values);
}

void write_jacobian_row(const LqrStages& loop, Index stage, Index output, double* row) {
  run_at_width<JacobianRow>(loop.shape.width(), loop, stage, output, row);
}

void sweep_back(const LqrStages& loop, Index last, double* gradients, double* v) {
  run_at_width<SweepBack>(loop.shape.width(), loop, last, gradients, v);
}

void add_cost_gradients(const LqrStages& loop, Index count, const double* carried,
                        double* gradients) {
  run_at_width<AddCostGradients>(padded(loop.shape.carried), loop, count, carried, gradients);
}
