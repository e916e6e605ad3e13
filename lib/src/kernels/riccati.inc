// The Riccati recursion that solves an MPC problem's KKT system, with the dynamics as equalities.
//
// The cost-to-go after stage t is c'Sc/2 - s'c in the carried state c. Substituting the dynamics
// gives a quadratic G in (x_t, u_t), whose input rows are then eliminated one by one. Shape is
// RiccatiShape, or a type that converts to a constant one.

// From these widths on, strips were measured to pay. With coupled inputs they also save arithmetic.
constexpr Index kLeastBlockedWidth = 160;
constexpr Index kLeastBlockedCoupledWidth = 72;

template <typename Shape>
class RiccatiSweep {
 public:
  HWY_INLINE RiccatiSweep(const RiccatiData& data, Shape shape) : data_(data), shape_(shape) {}

  template <bool kBlocked>
  HWY_INLINE bool factor(Index last) const {
    const Index final_stage = data_.horizon - 1;
    if (last == final_stage) {
      start_cost_to_go<false>(last, data_.terminal_weight);
      finish_cost_to_go(last);
    }
    for (Index t = std::min(last + 1, final_stage); t >= 0; --t) {
      substitute_dynamics<kBlocked>(t);
      fill_panel(t);
      if (t > 0) start_cost_to_go<true>(t - 1, data_.state_weight.at(t - 1));
      if (nr() > 0) couple_inputs(t);
      if (data_.regularization != 1) regularize_diagonal(t);
      if (!eliminate_inputs(t)) return false;
      if (t == 0) break;
      subtract_eliminated<kBlocked>(t);
      finish_cost_to_go(t - 1);
    }
    return true;
  }

  HWY_INLINE void solve(const double* rhs, double* solution) const {
    gather(rhs);
    for (Index t = data_.horizon - 1; t >= 0; --t) sweep_back(t);
    for (Index i = 0; i < 2 * w(); i += kVectorWidth) store(zero(), vector(0) + i);
    for (Index t = 0; t < data_.horizon; ++t) sweep_forward(t, solution);
  }

 private:
  HWY_INLINE RiccatiShape shape() const { return shape_; }
  HWY_INLINE Index nx() const { return shape().nx; }
  HWY_INLINE Index nu() const { return shape().nu; }
  HWY_INLINE Index nr() const { return shape().carried() - nx(); }
  HWY_INLINE Index w() const { return shape().width(); }
  HWY_INLINE Index ws() const { return shape().carried_width(); }
  HWY_INLINE Index wp() const { return shape().panel_width(); }
  HWY_INLINE Index wx() const { return padded(nx()); }
  HWY_INLINE Index wu() const { return padded(nu()); }

  HWY_INLINE static Grid square_at(double* first, Index size, Index stride) {
    return {{first, size * stride}, size, size, stride};
  }

  HWY_INLINE double* cost(Index t) const { return data_.factors + t * shape().factor_size(); }
  // Each row is divided by minus its pivot.
  HWY_INLINE double* eliminated(Index t) const { return cost(t) + ws() * ws(); }
  HWY_INLINE double* inverse_pivots(Index t) const { return eliminated(t) + nu() * wp(); }

  HWY_INLINE double* cost_times_plant() const { return data_.scratch; }
  HWY_INLINE double* quadratic() const { return data_.scratch + w() * w(); }
  // The input rows of G: first the columns of the carried state, then the inputs'.
  HWY_INLINE double* panel() const { return data_.scratch + 2 * w() * w(); }
  HWY_INLINE double* vector(Index k) const { return panel() + nu() * wp() + k * w(); }

  HWY_INLINE double* linear(Index t) const { return data_.sweep + t * shape().sweep_size(); }
  HWY_INLINE double* input_part(Index t) const { return linear(t) + ws(); }
  HWY_INLINE double* negated_residual(Index t) const { return input_part(t) + wu(); }

  template <bool kAddQuadratic>
  HWY_INLINE void start_cost_to_go(Index t, const double* weight) const {
    double* s = cost(t);
    const double* g = quadratic();
    for (Index i = 0; i < ws(); ++i) {
      const Index filled = i < nx() ? padded(i + 1) : 0;
      for (Index j = 0; j < filled; j += kVectorWidth) {
        const Vec own = load(weight + i * wx() + j);
        store(kAddQuadratic ? own + load(g + i * w() + j) : own, s + i * ws() + j);
      }
      for (Index j = filled; j < ws(); j += kVectorWidth) store(zero(), s + i * ws() + j);
    }
  }

  // Mirroring matters: an unstable plant amplifies any asymmetry from stage to stage.
  HWY_INLINE void finish_cost_to_go(Index t) const {
    double* s = cost(t);
    for (Index i = 0; i < nx(); ++i) s[i * ws() + i] += data_.diagonal[i * data_.stage_stride + t];
    if (data_.terms != nullptr) data_.terms->add_state_terms(t, square_at(s, nx(), ws()));
    for (Index i = (nx() + nr()) * ws(); i < ws() * ws(); i += kVectorWidth) store(zero(), s + i);
    mirror_lower_by_tiles(s, ws(), ws());
  }

  HWY_INLINE void substitute_whole(Index t) const {
    const double* plant = data_.plant.at(t);
    const double* s = cost(t);
    double* half = cost_times_plant();
    double* g = quadratic();
    const DenseProduct first{ws(), w(), nx(), s, ws(), plant, w(), half, w()};
    if (nr() > 0) {
      for (Index j = 0; j < w(); j += kVectorWidth) {
        const Vec of_inputs = splat(1) - load(data_.state_mask + j);
        for (Index i = 0; i < w(); ++i)
          store(of_inputs * load(s + i * w() + j), half + i * w() + j);
      }
      product<true, false>(first);
    } else {
      product<false, false>(first);
    }
    product<false, true>({w(), w(), nx(), plant, w(), half, w(), g, w()});
    for (Index i = nx(); i < nx() + nr(); ++i) {
      for (Index j = 0; j < padded(i + 1); j += kVectorWidth) {
        store(load(g + i * w() + j) + load(half + i * w() + j), g + i * w() + j);
      }
    }
  }

  // A strip of S [A B] is used up while it is still in the cache. It yields G's columns down to the
  // diagonal, which need few of the carried inputs' rows, and these are stored as G's rows.
  template <int kVectors>
  HWY_INLINE void substitute_strip(Index t, Index col) const {
    constexpr Index kWidth = kVectors * kVectorWidth;
    const Index height = padded(col + kWidth);
    const double* s = cost(t);
    double* strip = cost_times_plant();
    double* half = strip + w() * kWidth;
    copy_strip<kVectors>(data_.plant.at(t) + col, w(), nx(), strip);
    if (nr() > 0 && col + kWidth > nx()) {
      for (Index j = 0; j < kWidth; j += kVectorWidth) {
        const Vec of_inputs = splat(1) - load(data_.state_mask + col + j);
        for (Index i = 0; i < height; ++i)
          store(of_inputs * load(s + i * w() + col + j), half + i * kWidth + j);
      }
      strip_product<true, kVectors>({height, nx(), s, ws(), strip, half, kWidth});
    } else {
      strip_product<false, kVectors>({wx(), nx(), s, ws(), strip, half, kWidth});
    }
    const double* plant = data_.plant_transposed.at(t);
    strip_product<false, kVectors>({height, nx(), plant, wx(), half, strip, kWidth});
    const Index end = std::min(col + kWidth, nx() + nr());
    for (Index k = nx() * kWidth; k < end * kWidth; k += kVectorWidth)
      store(load(strip + k) + load(half + k), strip + k);
    transpose(strip, height, kWidth, kWidth, quadratic() + col * w(), w());
  }

  template <bool kBlocked>
  HWY_INLINE void substitute_dynamics(Index t) const {
    if (!kBlocked) {
      substitute_whole(t);
    } else {
      for_each_strip(w(),
                     [&](Index col, auto vectors) HWY_ATTR { substitute_strip<vectors>(t, col); });
    }
    double* g = quadratic();
    if (data_.terms != nullptr) data_.terms->add_input_terms(t, square_at(g, nx() + nu(), w()));
    if (data_.cross_weight.count == 0) return;
    const double* cross = data_.cross_weight.at(t);
    for (Index i = 0; i < nu(); ++i) {
      for (Index j = 0; j < nx(); ++j) g[(nx() + i) * w() + j] += cross[i * wx() + j];
    }
  }

  HWY_INLINE void fill_panel(Index t) const {
    const double* g = quadratic() + nx() * w();
    const double* weight = data_.input_weight.at(t);
    for (Index i = 0; i < nu(); ++i) {
      double* row = panel() + i * wp();
      for (Index j = 0; j < wx(); j += kVectorWidth) {
        store(load(g + i * w() + j) * load(data_.state_mask + j), row + j);
      }
      for (Index j = wx(); j < wp(); j += kVectorWidth) store(zero(), row + j);
      for (Index j = i; j < nu(); ++j) row[ws() + j] = g[j * w() + nx() + i] + weight[i * wu() + j];
      row[ws() + i] += data_.diagonal[(nx() + i) * data_.stage_stride + t];
    }
  }

  // Adds the rate rows' quadratic in u_t - u_{t-1}, and the weight between the two.
  HWY_INLINE void couple_inputs(Index t) const {
    for (Index i = 0; data_.rate_diagonal != nullptr && i < nu(); ++i) {
      const double value = data_.rate_diagonal[i * data_.stage_stride + t];
      if (value == 0) continue;
      panel()[i * wp() + nx() + i] -= value;
      panel()[i * wp() + ws() + i] += value;
      if (t > 0) cost(t - 1)[(nx() + i) * ws() + nx() + i] += value;
    }
    if (data_.coupling.count == 0) return;
    const double* weight = data_.coupling.at(t);
    for (Index i = 0; i < nu(); ++i) {
      for (Index j = 0; j < nu(); ++j) panel()[i * wp() + nx() + j] += weight[i * wu() + j];
    }
  }

  HWY_INLINE void regularize_diagonal(Index t) const {
    const auto raise = [&](double& entry) {
      entry += (data_.regularization - 1) * std::abs(entry);
    };
    for (Index i = 0; i < nu(); ++i) raise(panel()[i * wp() + ws() + i]);
    for (Index i = 0; t > 0 && i < nx() + nr(); ++i) raise(cost(t - 1)[i * ws() + i]);
  }

  // Rows take the updates of earlier tiles kPad at a time, and then those of their own tile.
  HWY_INLINE void update_input_row(const double* done, Index i) const {
    double* row = panel() + i * wp();
    const Index top = i / kPad * kPad;
    const Index first = top + kPad <= nu() ? top : 0;
    if (i > first) {
      add_rows({i - first, done + first * wp() + ws() + i, wp(), panel() + first * wp(), wp()},
               wp(), row, row);
    } else if (i > 0) {
      product<true, false>({kPad, wp(), i, done + ws() + i, wp(), panel(), wp(), row, wp()});
    }
  }

  HWY_INLINE bool eliminate_inputs(Index t) const {
    double* done = eliminated(t);
    double* least = vector(0);
    // A smaller pivot is only what rounding has left of a cancellation.
    for (Index i = 0; i < nu(); ++i) {
      least[i] = std::max(data_.least_pivot[i * data_.stage_stride + t],
                          4 * kEpsilon * std::abs(panel()[i * wp() + ws() + i]));
    }
    for (Index i = 0; i < nu(); ++i) {
      const double* row = panel() + i * wp();
      update_input_row(done, i);
      if (!(row[ws() + i] > 0)) return false;
      const double inverse = 1 / std::max(row[ws() + i], least[i]);
      inverse_pivots(t)[i] = inverse;
      for (Index j = 0; j < wp(); j += kVectorWidth) {
        store(load(row + j) * splat(-inverse), done + i * wp() + j);
      }
    }
    return true;
  }

  // The Schur complement's part of the cost-to-go before stage t.
  template <bool kBlocked>
  HWY_INLINE void subtract_eliminated(Index t) const {
    double* s = cost(t - 1);
    if (!kBlocked)
      return product<true, true>({ws(), ws(), nu(), panel(), wp(), eliminated(t), wp(), s, ws()});
    double* columns = quadratic();
    double* strip = cost_times_plant();
    transpose(panel(), nu(), ws(), wp(), columns, wu());
    for_each_strip(ws(), [&](Index col, auto vectors) HWY_ATTR {
      copy_strip<vectors>(eliminated(t) + col, wp(), nu(), strip);
      const Index top = col / kPad * kPad;
      strip_product<true, vectors>(
          {ws() - top, nu(), columns + top * wu(), wu(), strip, s + top * ws() + col, ws()});
    });
  }

  HWY_INLINE void gather(const double* rhs) const {
    const Index stage_stride = data_.stage_stride;
    for (Index t = 0; t < data_.horizon; ++t) {
      for (Index i = 0; i < ws(); ++i) linear(t)[i] = i < nx() ? rhs[i * stage_stride + t] : 0;
      for (Index i = 0; i < nu(); ++i) input_part(t)[i] = rhs[(nx() + i) * stage_stride + t];
      for (Index i = 0; i < wx(); ++i) {
        negated_residual(t)[i] = i < nx() ? -rhs[data_.dynamics_start + i * stage_stride + t] : 0;
      }
    }
  }

  HWY_INLINE void sweep_back(Index t) const {
    double* shifted = vector(0);
    double* propagated = vector(1);
    add_rows({nx(), negated_residual(t), 1, cost(t), ws()}, ws(), linear(t), shifted);
    add_rows({nx(), shifted, 1, data_.plant.at(t), w()}, w(), nullptr, propagated);
    const double* done = eliminated(t);
    double* part = input_part(t);
    for (Index i = 0; i < nu(); ++i) {
      double sum = part[i] + propagated[nx() + i] + (nr() > 0 ? shifted[nx() + i] : 0);
      for (Index k = 0; k < i; ++k) sum += done[k * wp() + ws() + i] * part[k];
      part[i] = sum;
    }
    if (t == 0) return;
    double* earlier = linear(t - 1);
    for (Index j = 0; j < wx(); j += kVectorWidth) {
      store(hn::MulAdd(load(propagated + j), load(data_.state_mask + j), load(earlier + j)),
            earlier + j);
    }
    add_rows({nu(), part, 1, done, wp()}, ws(), earlier, earlier);
  }

  HWY_INLINE void sweep_forward(Index t, double* solution) const {
    const Index stage_stride = data_.stage_stride;
    const double* carried_in = vector(t % 2);
    double* next = vector(1 - t % 2);
    double* input = vector(2);
    double* gradient = vector(3);
    for (Index i = nu() - 1; i >= 0; --i) {
      const double* row = eliminated(t) + i * wp();
      Vec feedback = zero();
      for (Index j = 0; j < ws(); j += kVectorWidth) {
        feedback = hn::MulAdd(load(row + j), load(carried_in + j), feedback);
      }
      double sum = input_part(t)[i] * inverse_pivots(t)[i];
      for (Index k = i + 1; k < nu(); ++k) sum += row[ws() + k] * input[k];
      input[i] = sum + sum_of(feedback);
      solution[(nx() + i) * stage_stride + t] = input[i];
    }
    const double* plant = data_.plant_transposed.at(t);
    for (Index j = 0; j < wx(); j += kVectorWidth)
      store(hn::Neg(load(negated_residual(t) + j)), next + j);
    add_rows({nx(), carried_in, 1, plant, wx()}, wx(), next, next);
    add_rows({nu(), input, 1, plant + nx() * wx(), wx()}, wx(), next, next);
    for (Index i = 0; i < nr(); ++i) next[nx() + i] = input[i];
    add_rows({nx() + nr(), next, 1, cost(t), ws()}, wx(), nullptr, gradient);
    for (Index i = 0; i < nx(); ++i) {
      solution[i * stage_stride + t] = next[i];
      solution[data_.dynamics_start + i * stage_stride + t] = linear(t)[i] - gradient[i];
    }
  }

  const RiccatiData data_;
  const Shape shape_;
};

// Apart, so that the blocked form's calls do not push a small plant's sizes out of the registers.
template <bool kBlocked>
HWY_NOINLINE bool factor_stages(const RiccatiData& data, Index last) {
  return RiccatiSweep(data, data.shape).template factor<kBlocked>(last);
}

bool riccati_factor(const RiccatiData& data, Index last) {
  const Index least = data.shape.coupled ? kLeastBlockedCoupledWidth : kLeastBlockedWidth;
  return (data.shape.width() >= least ? factor_stages<true> : factor_stages<false>)(data, last);
}

// A solve is a chain of tiny products, so for small plants its loops are most of its cost.
template <Index kStates, Index kInputs, bool kCoupled>
struct FixedShape {
  constexpr operator RiccatiShape() const { return {kStates, kInputs, kCoupled}; }
};

template <typename Shape>
HWY_NOINLINE void solve_shape(const RiccatiData& data, const double* rhs, double* solution) {
  RiccatiSweep(data, Shape()).solve(rhs, solution);
}

// Covers 2 to 8 states, with up to half as many inputs.
template <Index kStates, Index kInputs>
bool solve_if_small(const RiccatiData& data, const double* rhs, double* solution) {
  if constexpr (kStates > 8 || !kUnrollsSmallPlants) {
    return false;
  } else if constexpr (2 * kInputs > kStates) {
    return solve_if_small<kStates + 1, 1>(data, rhs, solution);
  } else {
    if (data.shape.nx != kStates || data.shape.nu != kInputs)
      return solve_if_small<kStates, kInputs + 1>(data, rhs, solution);
    (data.shape.coupled ? solve_shape<FixedShape<kStates, kInputs, true>>
                        : solve_shape<FixedShape<kStates, kInputs, false>>)(data, rhs, solution);
    return true;
  }
}

void riccati_solve(const RiccatiData& data, const double* rhs, double* solution) {
  if (solve_if_small<2, 1>(data, rhs, solution)) return;
  RiccatiSweep(data, data.shape).solve(rhs, solution);
}
