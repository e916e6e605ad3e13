/* What all methods share of the convex subproblem. A node's scalar limits are its variables, and
 * then its rows. */

/* Of a limit, in its unit. */
#define FEASIBILITY_TOLERANCE BY_PRECISION(1e-4, 1e-6)
/* The worst error of a solved first input, in its unit: mostly half its range. */
#define INPUT_RESOLUTION ((real)1e-2)

/* The hard limits that the inputs' own set does not cover are elastic, at this price. So there is
 * always a step, and one that pays the price shows that the linearisation has no solution. */
static real elastic_price(const solver* s) { return BY_PRECISION(1e5, 1e7) * s->gradient_size; }

/* The gradient of the subproblem's cost, at this step. */
static void find_model_gradient(const solver* s, const stage* own, const real* step,
                                real* gradient) {
  multiply_hessian(own->hessian, step, gradient);
  for (int i = 0; i < WIDTH; ++i) gradient[i] += own->gradient[i] + s->damping * step[i];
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

/* Of a planned state, in its unit. */
static real rounding_of_state(const stage* own, int i) {
  return EPSILON / 2 * MATH(fabs)(own->point[i] * inverse_units[i] + own->step[i]);
}

static real length_of_step(const solver* s) {
  real length = 0;
  for (int k = 0; k < NODES; ++k) length = larger(length, max_abs(s->stages[k].step, WIDTH));
  return length;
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
