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

/* Those at the end of the direction. One Gauss-Newton round has no use for them. */
static void write_costates(solver* s) {
  for (int k = 1; (!IS_LEAST_SQUARES || MOST_ROUNDS > 1) && k < NODES; ++k) {
    stage* own = &s->stages[k];
    copy(own->reduced, own[-1].costate, NX);
    add_cost_to_go(own, own->direction, own[-1].costate);
  }
}
