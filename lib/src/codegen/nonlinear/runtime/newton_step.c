/* What the active set and the interior point share. Both give each limit a multiplier that is
 * affine in the direction: its slope is the limit's weight, and its value at 0 joins the gradient.
 */

/* Of the last direction, in the variables' units. */
#define STEP_TOLERANCE BY_PRECISION(1e-3, HAS_FREE_DURATION ? 1e-5 : 1e-6)

static real value_of_limit(const stage* own, int i, const real* step) {
  return ROWS == 0 || i < WIDTH ? step[i] : dot(own->jacobian + (i - WIDTH) * WIDTH, step, WIDTH);
}

static void add_limit_gradient(stage* own, int i, real multiplier) {
  if (ROWS == 0 || i < WIDTH) {
    own->reduced[i] += multiplier;
  } else {
    add_scaled(multiplier, own->jacobian + (i - WIDTH) * WIDTH, own->reduced, WIDTH);
  }
}

static int is_soft_limit(int i) { return ROWS > 0 && i >= WIDTH && rows[i - WIDTH].is_soft; }

/* Of a soft limit: the linear one, and the quadratic one. */
static const real* prices_of(const stage* own, int i) {
  return own->prices[ROWS > 0 && i > WIDTH ? i - WIDTH : 0];
}

/* For the factors, and the gradients in `reduced`. Returns whether it is finite. */
static int find_direction(solver* s, int mends_dynamics) {
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    clear(own->direction, WIDTH);
    if (!mends_dynamics) continue;
    for (int i = 0; k == 0 && i < GIVEN; ++i) own->direction[i] = initial_step(s, i) - own->step[i];
    if (k == 0) continue;
    multiply_plant(own[-1].plant, own[-1].step, own->direction);
    for (int i = 0; i < NX; ++i) own->direction[i] += own[-1].defect[i] - own->step[i];
  }
  sweep_backward(s, mends_dynamics);
  sweep_forward(s);
  return is_within(s->stages[NODES - 2].direction, WIDTH, ENDLESS);
}

/* Each variable is judged by its own unit, or by its own longest step if that is more. */
static int is_direction_short(const solver* s) {
  for (int i = 0; i < WIDTH; ++i) {
    real length = 0;
    real size = 1;
    for (int k = 0; k < NODES; ++k) {
      length = larger(length, MATH(fabs)(s->stages[k].direction[i]));
      size = larger(size, MATH(fabs)(s->stages[k].step[i]));
    }
    if (length > STEP_TOLERANCE * size) return 0;
  }
  return 1;
}

static void move_along_direction(solver* s, real share) {
  for (int k = 0; k < NODES; ++k)
    add_scaled(share, s->stages[k].direction, s->stages[k].step, WIDTH);
}

/* Those at the end of the direction. Gauss-Newton steps have no use for them. */
static void write_costates(solver* s) {
  for (int k = 1; !IS_LEAST_SQUARES && k < NODES; ++k) {
    stage* own = &s->stages[k];
    copy(own->reduced, own[-1].costate, NX);
    add_cost_to_go(s, own, own->direction, own[-1].costate);
  }
}

/* By how much the rounding of the planned states can move variable j of the first node. Its slopes
 * by the defects are the costates of a unit gradient on it. This spoils the direction. */
static real find_rounding_effect(solver* s, int j) {
  real effect = 0;
  for (int k = 0; k < NODES; ++k) clear(s->stages[k].reduced, WIDTH);
  s->stages[0].reduced[j] = 1;
  if (!find_direction(s, 0)) return ENDLESS;
  for (int k = 1; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    real slopes[NX] = {0};
    add_cost_to_go(s, own, own->direction, slopes);
    for (int i = 0; i < NX; ++i) effect += MATH(fabs)(slopes[i]) * rounding_of_state(own, i);
  }
  return effect;
}

/* Whether the precision settles the first input. Far from the origin and under a high gain it does
 * not, however short the direction is. Mostly the first node's gains show room for all nodes'. */
static int is_input_resolved(solver* s) {
  const stage* first = &s->stages[0];
  real effects[WIDTH];
  for (int i = 0; i < NX; ++i) effects[i] = rounding_of_state(first, i);
  for (int j = NX; j < WIDTH; ++j) {
    const real* row = first->factor + LOWER(j, 0);
    const real away = (first->point[j] - guessed_points[j]) * inverse_units[j] + first->step[j];
    const real allowed = INPUT_RESOLUTION * larger(1, MATH(fabs)(away));
    effects[j] = 0;
    for (int i = 0; i < j; ++i) effects[j] += row[j] * MATH(fabs)(row[i]) * effects[i];
    if (10 * NODES * effects[j] > allowed && find_rounding_effect(s, j) > allowed) return 0;
  }
  return 1;
}
