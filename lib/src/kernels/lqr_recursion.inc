// The Riccati recursion of the unconstrained LQR problem in square-root form. A template's kWidth
// is that of the rows that it combines, or 0 if that is not known when compiling.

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

// A smaller share of its diagonal entry is no pivot, but the rounding of a cancellation.
constexpr double kLeastPivotShare = 1e-12;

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

bool riccati_step(const LqrStages& loop, const OpenStage& open, double* closed,
                  double* cost_before) {
  return run_at_width<RiccatiStep>(loop.shape.width(), loop, open, closed, cost_before);
}
