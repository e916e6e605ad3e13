/* The primal-dual active-set strategy of Hintermueller, Ito and Kunisch. It changes many limits at
 * once, and from the last sample's it mostly needs one factorisation. But it may cycle, and knows
 * no round sets, so it only gets a few tries. A limit is held by the method of multipliers. */

#define FIRST_PENALTY BY_PRECISION(1e4, 1e7)
#define MOST_PENALTY BY_PRECISION(1e6, 1e11)
enum { ACTIVE_SET_TRIES = 10 };

/* A limit's regime is one of these, times -1 at its lower bound. */
enum { REGIME_FREE, REGIME_HELD, REGIME_PAYING };

static real bound_in_regime(const stage* own, int i) {
  return own->regime[i] > 0 ? own->upper[i] : own->lower[i];
}

static real linear_price(const stage* own, int i) {
  return is_soft_limit(i) ? prices_of(own, i)[0] : ENDLESS;
}

static void set_regime(solver* s, int k, int i, int regime) {
  stage* own = &s->stages[k];
  const int is_held = regime == REGIME_HELD || regime == -REGIME_HELD;
  if (is_held && linear_price(own, i) == 0) regime *= REGIME_PAYING;
  own->regime[i] = (short)regime;
  if (regime == REGIME_FREE) {
    own->multiplier[i] = own->weight[i] = 0;
  } else if (is_held && linear_price(own, i) > 0) {
    own->weight[i] = s->penalty;
  } else {
    own->weight[i] = prices_of(own, i)[1];
  }
  if (k > s->stale_node) s->stale_node = k;
}

/* From the multipliers' signs. */
static void guess_regimes(solver* s) {
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    if (s->stale_node == NODES - 1) clear(own->weight, WEIGHTS);
    for (int i = FIRST_BOUNDED; i < SCALARS; ++i) {
      const real multiplier = own->multiplier[i];
      const int side = multiplier > 0 || own->lower[i] == own->upper[i] ? 1 : -1;
      const int is_held = (multiplier != 0 || own->lower[i] == own->upper[i]) &&
                          MATH(fabs)(side > 0 ? own->upper[i] : own->lower[i]) < ENDLESS;
      const int pays = is_held && MATH(fabs)(multiplier) > linear_price(own, i) * (real)0.999;
      const int regime = pays      ? (multiplier > 0 ? REGIME_PAYING : -REGIME_PAYING)
                         : is_held ? side
                                   : REGIME_FREE;
      if (s->stale_node == NODES - 1 || regime != own->regime[i]) set_regime(s, k, i, regime);
    }
  }
}

/* Sets each multiplier to its value at a direction of 0. */
static void write_active_gradients(solver* s) {
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    find_model_gradient(s, own, own->step, own->reduced);
    for (int i = FIRST_BOUNDED; i < SCALARS; ++i) {
      if (own->regime[i] == REGIME_FREE) continue;
      if (own->regime[i] % REGIME_PAYING == 0)
        own->multiplier[i] = own->regime[i] > 0 ? linear_price(own, i) : -linear_price(own, i);
      own->multiplier[i] +=
          own->weight[i] * (value_of_limit(own, i, own->step) - bound_in_regime(own, i));
      add_limit_gradient(own, i, own->multiplier[i]);
    }
  }
}

/* After a full step. A held limit that is still off its bound raises `gap`, in tolerances. */
static int next_regime(const stage* own, int i, real* gap) {
  const int regime = own->regime[i];
  const int side = regime > 0 ? 1 : -1;
  const real value = value_of_limit(own, i, own->step);
  const real tolerance = FEASIBILITY_TOLERANCE / 4 * larger(1, MATH(fabs)(value));
  if (regime == REGIME_FREE) {
    if (value > own->upper[i] + tolerance) return REGIME_HELD;
    return value < own->lower[i] - tolerance ? -REGIME_HELD : REGIME_FREE;
  }
  const real excess = (real)side * (value - bound_in_regime(own, i));
  if (regime != side) {
    if (excess >= -tolerance) return regime;
    return linear_price(own, i) > 0 ? side : REGIME_FREE;
  }
  const real multiplier = own->multiplier[i];
  if ((real)side * multiplier < 0 && own->lower[i] < own->upper[i]) return REGIME_FREE;
  if (MATH(fabs)(multiplier) > linear_price(own, i) && is_soft_limit(i))
    return multiplier > 0 ? REGIME_PAYING : -REGIME_PAYING;
  *gap = larger(*gap, MATH(fabs)(excess) / tolerance);
  return regime;
}

/* Returns whether any has changed. */
static int update_regimes(solver* s, real* gap) {
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    for (int i = FIRST_BOUNDED; i < SCALARS; ++i) {
      if (own->regime[i] != REGIME_FREE)
        own->multiplier[i] += own->weight[i] * value_of_limit(own, i, own->direction);
      const int regime = next_regime(own, i, gap);
      if (regime != own->regime[i]) set_regime(s, k, i, regime);
    }
  }
  return s->stale_node >= 0;
}

static int leaves_round_sets(const solver* s) {
  for (int k = 0; SET_COUNT > 0 && k < NODES; ++k) {
    real step[WIDTH];
    copy(s->stages[k].step, step, WIDTH);
    project_step_onto_sets(s, k, step);
    add_scaled(-1, s->stages[k].step, step, WIDTH);
    if (max_abs(step, WIDTH) > FEASIBILITY_TOLERANCE / 4) return 1;
  }
  return 0;
}

/* Returns whether it has solved the subproblem: no regime changes, and the next direction is short.
 */
static int try_active_set(solver* s, int most_iterations) {
  real last_gap = ENDLESS;
  s->penalty = FIRST_PENALTY;
  if (s->stale_node == NODES - 1) s->has_roots = 0;
  guess_regimes(s);
  for (int n = 0; n < ACTIVE_SET_TRIES && n < most_iterations; ++n) {
    real gap = 0;
    ++s->iterations;
    factor_stages(s, 1);
    write_active_gradients(s);
    if (!find_direction(s, n == 0)) return 0;
    move_along_direction(s, 1);
    const int has_changed = update_regimes(s, &gap);
    if (leaves_round_sets(s)) return 0;
    if (!has_changed && gap <= 1 && is_direction_short(s)) {
      write_costates(s);
      return meets_linearization(s, FEASIBILITY_TOLERANCE);
    }
    if (!has_changed && gap > larger(1, last_gap / 30) && s->penalty < MOST_PENALTY) {
      s->penalty *= 100;
      s->stale_node = NODES - 1;
      guess_regimes(s);
    }
    last_gap = has_changed ? ENDLESS : gap;
  }
  return 0;
}
