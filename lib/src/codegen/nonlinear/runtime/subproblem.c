/* What both methods share of the convex subproblem. A node's limits are its variables, its rows,
 * and then the entries of its round sets. */

/* Of a limit, in its unit. */
#define FEASIBILITY_TOLERANCE BY_PRECISION(1e-4, 1e-6)

/* The hard limits that the inputs' own set does not cover are elastic, at this price. So there is
 * always a step, and one that pays the price shows that the linearisation has no solution. */
static real elastic_price(const solver* s) { return BY_PRECISION(1e5, 1e7) * s->gradient_size; }

/* The proximal step on the multiplier of a scalar limit, whose value and old multiplier over the
 * penalty add up to w. `weight` becomes its derivative by w. */
static real step_multiplier(const solver* s, const stage* own, int i, real w, real penalty,
                            real* weight) {
  const real excess = w - clamp(w, own->lower[i], own->upper[i]);
  const int is_soft = i >= WIDTH && rows[i - WIDTH].is_soft;
  const real linear = is_soft                ? own->prices[i - WIDTH][0]
                      : i >= NX && i < WIDTH ? ENDLESS
                                             : elastic_price(s);
  *weight = excess != 0 || own->lower[i] == own->upper[i] ? penalty : 0;
  if (penalty * MATH(fabs)(excess) <= linear) return penalty * excess;
  const real quadratic = is_soft ? own->prices[i - WIDTH][1] : 0;
  const real share = penalty / (penalty + quadratic);
  *weight = share * quadratic;
  return share * ((excess > 0 ? linear : -linear) + quadratic * excess);
}

/* The gradient of the subproblem's cost, at this step. */
static void find_model_gradient(const solver* s, const stage* own, const real* step,
                                real* gradient) {
  multiply_hessian(own->hessian, step, gradient);
  for (int i = 0; i < WIDTH; ++i) gradient[i] += own->gradient[i] + s->damping * step[i];
}

static void add_row_gradients(const stage* own, const real* multipliers, real* gradient) {
  for (int i = 0; i < ROWS; ++i) {
    if (multipliers[i] != 0) add_scaled(multipliers[i], own->jacobian + i * WIDTH, gradient, WIDTH);
  }
}

/* Adds the terms of the dynamics and the rows to a gradient of the cost. */
static void add_constraint_gradients(const solver* s, int k, real* gradient) {
  const stage* own = &s->stages[k];
  real product[WIDTH];
  if (k < NODES - 1) {
    multiply_transposed_plant(own->plant, own->costate, WIDTH - 1, 1, product);
    add_scaled(1, product, gradient, WIDTH);
  }
  if (k > 0) add_scaled(-1, own[-1].costate, gradient, NX);
  add_row_gradients(own, own->multiplier + WIDTH, gradient);
}

/* The step of the first state, which may have been linearised at a prediction. */
static real initial_step(const solver* s, int i) {
  return (s->state[i] - s->stages[0].point[i]) * inverse_units[i];
}

/* Onto the steps that keep node k's variables in their sets. */
static void project_step(const solver* s, int k, real* step) {
  const stage* own = &s->stages[k];
  for (int i = 0; i < WIDTH; ++i) step[i] = clamp(step[i], own->lower[i], own->upper[i]);
  for (int i = 0; k == 0 && i < GIVEN; ++i) step[i] = initial_step(s, i);
  if (k == NODES - 1) clear(step + NX, NU);
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    if (!site_holds(set->site, k)) continue;
    real w[LARGEST_SET] = {0};
    struct excess_slopes slopes;
    for (int i = 0; i < set->size; ++i)
      w[i] = own->offset[set->limit - SCALARS + i] + step[set->variable + i];
    const real distance = leave_set(s, set, inverse_units[set->variable], w, &slopes);
    add_scaled(-distance, slopes.normal, step + set->variable, set->size);
  }
}

static real length_of_step(const solver* s) {
  real length = 0;
  for (int k = 0; k < NODES; ++k) length = larger(length, max_abs(s->stages[k].step, WIDTH));
  return length;
}

/* How far the step passes the linearised dynamics, the sets and the hard rows, at the worst. */
static real measure_linear_violation(const solver* s) {
  real worst = 0;
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    real other[WIDTH];
    copy(own->step, other, WIDTH);
    project_step(s, k, other);
    add_scaled(-1, own->step, other, WIDTH);
    worst = larger(worst, max_abs(other, WIDTH));
    for (int i = 0; i < ROWS; ++i) {
      const real value = dot(own->jacobian + i * WIDTH, own->step, WIDTH);
      const real excess = value - clamp(value, own->lower[WIDTH + i], own->upper[WIDTH + i]);
      if (!rows[i].is_soft) worst = larger(worst, MATH(fabs)(excess));
    }
    if (k == NODES - 1) break;
    multiply_plant(own->plant, own->step, other);
    for (int i = 0; i < NX; ++i) other[i] += own->defect[i] - own[1].step[i];
    worst = larger(worst, max_abs(other, NX));
  }
  return worst;
}

static void clear_multipliers(solver* s) {
  for (int k = 0; k < NODES; ++k) {
    clear(s->stages[k].multiplier, LIMITS);
    clear(s->stages[k].costate, NX);
  }
}
