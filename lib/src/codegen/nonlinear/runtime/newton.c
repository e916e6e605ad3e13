/* The subproblem by the method of multipliers, with semismooth Newton steps on the augmented
 * Lagrangian (Hermans, Themelis and Patrinos, "QPALM"). Under a stiff penalty, full steps are those
 * of the primal-dual active-set strategy of Hintermueller, Ito and Kunisch, which changes many
 * limits at once. That may cycle, so a soft penalty and an exact line search follow it. */

#define STIFF_PENALTY BY_PRECISION(1e4, 1e6)
#define SOFT_PENALTY ((real)1e2)
#define MOST_PENALTY BY_PRECISION(1e6, 1e10)
/* Of the last Newton step, in the variables' units. */
#define STEP_TOLERANCE BY_PRECISION(1e-3, 1e-6)
enum { FULL_STEPS = 8, MOST_BISECTIONS = 30 };

static real value_of_limit(const stage* own, int i, const real* step) {
  return i < WIDTH ? step[i] : dot(own->jacobian + (i - WIDTH) * WIDTH, step, WIDTH);
}

static int is_bounded(const stage* own, int i) {
  return own->lower[i] > -ENDLESS || own->upper[i] < ENDLESS;
}

/* Writes the set's multipliers at this share of the direction, and their Jacobian. */
static void estimate_set(const solver* s, const stage* own, const struct round_set* set, real share,
                         real* estimate, real* weight) {
  const real price = set->site == SITE_INPUT ? ENDLESS : elastic_price(s);
  real w[LARGEST_SET] = {0};
  struct excess_slopes slopes;
  for (int i = 0; i < set->size; ++i) {
    const int j = set->variable + i;
    w[i] = own->offset[set->limit - SCALARS + i] + own->step[j] + share * own->direction[j] +
           own->multiplier[set->limit + i] / s->penalty;
  }
  const real distance = leave_set(s, set, inverse_units[set->variable], w, &slopes);
  const int pays = s->penalty * distance > price;
  const real factor = pays ? price / distance : s->penalty;
  for (int i = 0; i < set->size; ++i) {
    estimate[i] = factor * distance * slopes.normal[i];
    for (int j = 0; j < set->size; ++j) {
      const real across = (i == j ? (real)1 : 0) - slopes.flat[0][i] * slopes.flat[0][j] -
                          slopes.flat[1][i] * slopes.flat[1][j];
      const real along = pays ? 0 : slopes.along_normal * slopes.normal[i] * slopes.normal[j];
      weight[i * set->size + j] = factor * (along + slopes.across * across);
    }
  }
}

/* How the multipliers along the direction differ from those that the Newton step has assumed. */
struct surprise {
  real slope; /* What that adds to the derivative along the direction. */
  real most;  /* The largest difference, beyond rounding. */
};

static void add_surprise(const solver* s, real difference, real move, real size,
                         struct surprise* surprise) {
  surprise->slope += difference * move;
  surprise->most = larger(surprise->most, MATH(fabs)(difference) - 8 * EPSILON * s->penalty * size);
}

static void find_set_surprise(const solver* s, const stage* own, const struct round_set* set,
                              real share, struct surprise* surprise) {
  const real* move = own->direction + set->variable;
  const real size = max_abs(own->offset + (set->limit - SCALARS), set->size) +
                    max_abs(own->step + set->variable, set->size);
  real estimate[LARGEST_SET];
  real weight[LARGEST_SET * LARGEST_SET];
  estimate_set(s, own, set, share, estimate, weight);
  for (int i = 0; i < set->size; ++i) {
    const real assumed = own->estimate[set->limit + i] +
                         share * dot(own->weight + set->weight + i * set->size, move, set->size);
    add_surprise(s, estimate[i] - assumed, move[i], size, surprise);
  }
}

static struct surprise find_surprise(const solver* s, real share) {
  struct surprise surprise = {0, 0};
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    for (int i = 0; i < SCALARS; ++i) {
      if (!is_bounded(own, i)) continue;
      const real value = value_of_limit(own, i, own->step);
      const real move = value_of_limit(own, i, own->direction);
      const real shift = own->multiplier[i] / s->penalty;
      real weight;
      const real estimate =
          step_multiplier(s, own, i, value + share * move + shift, s->penalty, &weight);
      add_surprise(s, estimate - own->estimate[i] - share * own->weight[i] * move, move,
                   MATH(fabs)(value) + MATH(fabs)(move) + MATH(fabs)(shift), &surprise);
    }
    for (int n = 0; n < SET_COUNT; ++n) {
      if (site_holds(round_sets[n].site, k))
        find_set_surprise(s, own, &round_sets[n], share, &surprise);
    }
  }
  return surprise;
}

/* The derivative along the direction rises from minus the decrement, so bisection finds its root.
 */
static real search_direction(const solver* s, real decrement) {
  real below = 0;
  real above = 1;
  for (int n = 0; n < MOST_BISECTIONS && above - below > above / 100; ++n) {
    const real share = (below + above) / 2;
    *((share - 1) * decrement + find_surprise(s, share).slope < 0 ? &below : &above) = share;
  }
  return above;
}

static void set_weight(solver* s, int k, int i, real weight) {
  if (s->stages[k].weight[i] != weight && k > s->stale_node) s->stale_node = k;
  s->stages[k].weight[i] = weight;
}

/* Writes a node's multipliers, weights and gradient at the step. New multipliers tell better than the
 * step does which hard limits are active. */
static void estimate_node(solver* s, int k, int has_new_multipliers) {
  stage* own = &s->stages[k];
  find_model_gradient(s, own, own->step, own->reduced);
  for (int i = 0; i < SCALARS; ++i) {
    const real multiplier = own->multiplier[i];
    real weight = 0;
    own->estimate[i] = 0;
    if (is_bounded(own, i)) {
      const real value = value_of_limit(own, i, own->step);
      const real bound = multiplier > 0 ? own->upper[i] : own->lower[i];
      own->estimate[i] =
          step_multiplier(s, own, i, value + multiplier / s->penalty, s->penalty, &weight);
      if (has_new_multipliers && multiplier != 0 && own->estimate[i] == 0 && is_finite(2 * bound) &&
          (i < WIDTH || !rows[i - WIDTH].is_soft)) {
        own->estimate[i] = multiplier + s->penalty * (value - bound);
        weight = s->penalty;
      }
      if (i < WIDTH) own->reduced[i] += own->estimate[i];
    }
    set_weight(s, k, i, weight);
  }
  add_row_gradients(own, own->estimate + WIDTH, own->reduced);
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    real weight[LARGEST_SET * LARGEST_SET] = {0};
    clear(own->estimate + set->limit, set->size);
    if (site_holds(set->site, k)) estimate_set(s, own, set, 0, own->estimate + set->limit, weight);
    for (int i = 0; i < set->size * set->size; ++i) set_weight(s, k, set->weight + i, weight[i]);
    add_scaled(1, own->estimate + set->limit, own->reduced + set->variable, set->size);
  }
}

/* Only the first direction has to mend the dynamics. Returns the square of Newton's decrement. */
static real find_direction(solver* s, int is_first, int has_new_multipliers) {
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    clear(own->direction, WIDTH);
    estimate_node(s, k, has_new_multipliers);
    if (!is_first) continue;
    for (int i = 0; k == 0 && i < GIVEN; ++i) own->direction[i] = initial_step(s, i) - own->step[i];
    if (k == 0) continue;
    multiply_plant(own[-1].plant, own[-1].step, own->direction);
    for (int i = 0; i < NX; ++i) own->direction[i] += own[-1].defect[i] - own->step[i];
  }
  factor_stages(s);
  const real decrement = sweep_backward(s, is_first);
  sweep_forward(s);
  return decrement;
}

/* After a full step: takes the multipliers that it has led to. Returns the largest change. */
static real update_multipliers(solver* s) {
  real most = 0;
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    real next[LIMITS];
    real weight[LARGEST_SET * LARGEST_SET];
    copy(own->multiplier, next, LIMITS);
    for (int i = 0; i < SCALARS; ++i) {
      if (!is_bounded(own, i)) continue;
      const real w = value_of_limit(own, i, own->step) + own->multiplier[i] / s->penalty;
      next[i] = step_multiplier(s, own, i, w, s->penalty, weight);
      most = larger(most, MATH(fabs)(next[i] - own->multiplier[i]));
    }
    for (int n = 0; n < SET_COUNT; ++n) {
      const struct round_set* set = &round_sets[n];
      if (site_holds(set->site, k)) estimate_set(s, own, set, 0, next + set->limit, weight);
    }
    for (int i = SCALARS; i < LIMITS; ++i)
      most = larger(most, MATH(fabs)(next[i] - own->multiplier[i]));
    copy(next, own->multiplier, LIMITS);
  }
  return most;
}

static void write_costates(solver* s) {
  for (int k = 1; k < NODES; ++k) {
    stage* own = &s->stages[k];
    copy(own->reduced, own[-1].costate, NX);
    add_cost_to_go(own, own->direction, own[-1].costate);
  }
}

/* Returns the length of the whole direction. */
static real move_along_direction(solver* s, real share) {
  real length = 0;
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    add_scaled(share, own->direction, own->step, WIDTH);
    length = larger(length, max_abs(own->direction, WIDTH));
  }
  return length;
}

/* From the step and the multipliers that the stages hold. It is always as exact as it can be. */
static int solve_subproblem(solver* s, real accuracy, int most_iterations) {
  real last_residual = ENDLESS;
  int has_new_multipliers = 1;
  (void)accuracy;
  s->penalty = STIFF_PENALTY;
  for (int n = 0; n < most_iterations; ++n) {
    ++s->iterations;
    if (n == FULL_STEPS && last_residual == ENDLESS) s->penalty = SOFT_PENALTY;
    const real decrement = find_direction(s, n == 0, has_new_multipliers);
    if (!is_finite(decrement)) return STATUS_NUMERICAL_ERROR;
    const struct surprise surprise = find_surprise(s, 1);
    const int is_minimum = surprise.most <= STEP_TOLERANCE * s->gradient_size / 10;
    const int overshoots = n >= FULL_STEPS && !has_new_multipliers && !is_minimum && surprise.slope > decrement / 100;
    const real length = move_along_direction(s, overshoots ? search_direction(s, decrement) : 1);
    has_new_multipliers = is_minimum;
    if (!is_minimum) continue;
    const real scale = larger(1, length_of_step(s));
    const real residual = update_multipliers(s) / (s->penalty * scale);
    if (residual <= FEASIBILITY_TOLERANCE / 2 && length <= STEP_TOLERANCE * scale) {
      if (!IS_LEAST_SQUARES || MOST_ROUNDS > 1) write_costates(s);
      return measure_linear_violation(s) <= FEASIBILITY_TOLERANCE * scale ? STATUS_SOLVED
                                                                          : STATUS_INFEASIBLE;
    }
    if (residual > larger(last_residual / 10, FEASIBILITY_TOLERANCE / 2))
      s->penalty = smaller(10 * s->penalty, MOST_PENALTY);
    last_residual = residual;
  }
  return STATUS_ITERATION_LIMIT;
}
