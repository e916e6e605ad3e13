/* What all methods share of the convex subproblem. A node's scalar limits are its variables, and
 * then its rows. */

/* Of a limit, in its unit. */
#define FEASIBILITY_TOLERANCE BY_PRECISION(1e-4, 1e-6)

/* The hard limits that the inputs' own set does not cover are elastic, at this price. So there is
 * always a step, and one that pays the price shows that the linearisation has no solution. */
static real elastic_price(const solver* s) { return BY_PRECISION(1e5, 1e7) * s->gradient_size; }

/* The proximal step on the multiplier of a row, whose value and old multiplier over the step's size
 * add up to w. */
static real step_multiplier(const solver* s, const stage* own, int i, real w, real size) {
  const real excess = w - clamp(w, own->lower[WIDTH + i], own->upper[WIDTH + i]);
  const real linear = rows[i].is_soft ? own->prices[i][0] : elastic_price(s);
  const real quadratic = own->prices[i][1];
  if (size * MATH(fabs)(excess) <= linear) return size * excess;
  return size / (size + quadratic) * ((excess > 0 ? linear : -linear) + quadratic * excess);
}

/* The gradient of the subproblem's cost, at this step. */
static void find_model_gradient(const solver* s, const stage* own, const real* step,
                                real* gradient) {
  multiply_hessian(own->hessian, step, gradient);
  for (int i = 0; i < WIDTH; ++i) gradient[i] += own->gradient[i] + s->damping * step[i];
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
  for (int i = 0; i < ROWS; ++i) {
    const real multiplier = own->multiplier[WIDTH + i];
    if (multiplier != 0) add_scaled(multiplier, own->jacobian + i * WIDTH, gradient, WIDTH);
  }
}

/* The step of the first state, which may have been linearised at a prediction. */
static real initial_step(const solver* s, int i) {
  return (s->state[i] - s->stages[0].point[i]) * inverse_units[i];
}

static void project_step_onto_sets(const solver* s, int k, real* step) {
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    const real* origin = s->stages[k].offset + set->offset;
    if (site_holds(set->site, k))
      project_onto_set(s, set, origin, inverse_units[set->variable], step);
  }
}

/* Onto the steps that keep node k's variables in their sets. */
static void project_step(const solver* s, int k, real* step) {
  const stage* own = &s->stages[k];
  for (int i = FIRST_BOUNDED; i < WIDTH; ++i)
    step[i] = clamp(step[i], own->lower[i], own->upper[i]);
  for (int i = 0; k == 0 && i < GIVEN; ++i) step[i] = initial_step(s, i);
  if (k == NODES - 1) clear(step + NX, NU);
  project_step_onto_sets(s, k, step);
}

/* What is left of a violation beside the rounding of a step this long. */
static real beyond_rounding(real violation, real length) {
  return MATH(fabs)(violation) - 16 * EPSILON * length;
}

/* By how much the step passes the linearised dynamics, the sets and the hard rows, at the worst. */
static real measure_linear_violation(const solver* s) {
  real worst = 0;
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    const real length = max_abs(own->step, WIDTH);
    real other[WIDTH];
    copy(own->step, other, WIDTH);
    project_step(s, k, other);
    for (int i = 0; i < WIDTH; ++i)
      worst = larger(worst, MATH(fabs)(other[i] - own->step[i]) / larger(1, MATH(fabs)(other[i])));
    for (int i = 0; i < ROWS; ++i) {
      const real value = dot(own->jacobian + i * WIDTH, own->step, WIDTH);
      const real excess = value - clamp(value, own->lower[WIDTH + i], own->upper[WIDTH + i]);
      if (!rows[i].is_soft)
        worst = larger(worst, beyond_rounding(excess, length) / larger(1, MATH(fabs)(value)));
    }
    if (k == NODES - 1) break;
    multiply_plant(own->plant, own->step, other);
    for (int i = 0; i < NX; ++i) {
      const real gap = other[i] + own->defect[i] - own[1].step[i];
      worst = larger(worst, beyond_rounding(gap, length) / larger(1, MATH(fabs)(other[i])));
    }
  }
  return worst;
}

static int meets_linearization(const solver* s, real tolerance) {
  return measure_linear_violation(s) <= tolerance;
}

static void clear_multipliers(solver* s) {
  for (int k = 0; k < NODES; ++k) {
    clear(s->stages[k].multiplier, SCALARS);
    clear(s->stages[k].costate, NX);
  }
}
