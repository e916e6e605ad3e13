/* The Newton step of the subproblem, by Riccati's recursion. A node's `factor` is the lower
 * triangle of its Hessian with the cost to go, from which the inputs are eliminated, last first.
 * That leaves the cost to go in the states' block, and a row of the square root for each input. */

/* The variables that the node chooses are those from here on. */
static int first_free(int k) { return k == 0 && HAS_FREE_DURATION ? NX - 1 : NX; }

/* An input is held by a weight of so many times its pivot, which no scaling can make too weak. */
#define PINNING BY_PRECISION(1e4, 1e8)

static void add_limit_curvature(const stage* own, int pins_inputs, real* factor) {
  for (int i = FIRST_BOUNDED; i < (pins_inputs ? NX : WIDTH); ++i)
    factor[LOWER(i, i)] += own->weight[i];
  for (int n = 0; n < ROWS; ++n) {
    const real* slopes = own->jacobian + n * WIDTH;
    for (int i = 0; own->weight[WIDTH + n] != 0 && i < WIDTH; ++i) {
      if (slopes[i] != 0)
        add_scaled(own->weight[WIDTH + n] * slopes[i], slopes, factor + LOWER(i, 0), i + 1);
    }
  }
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    for (int i = 0; i < set->size; ++i) {
      add_scaled(1, own->weight + set->weight + i * set->size,
                 factor + LOWER(set->variable + i, set->variable), i + 1);
    }
  }
}

/* Writes M' P M, for the plant's slopes M and the next node's cost to go P. */
static void pull_back_cost_to_go(solver* s, stage* own) {
  real(*product)[WIDTH] = s->squares[0];
  for (int i = 0; i < NX; ++i) {
    real row[NX];
    copy(own[1].factor + LOWER(i, 0), row, i + 1);
    for (int j = i + 1, place = LOWER(j, i); j < NX; place += ++j) row[j] = own[1].factor[place];
    multiply_transposed_plant(own->plant, row, WIDTH - 1, WIDTH, &product[0][i]);
  }
  for (int j = 0; j < WIDTH; ++j)
    multiply_transposed_plant(own->plant, product[j], j, 1, own->factor + LOWER(j, 0));
}

/* Keeps the least share of a diagonal entry that an elimination has left. */
static void note_survival(solver* s, real before, real after) {
  if (!is_finite(after) || before < 0) s->survival = 0;
  if (after < s->survival * before) s->survival = larger(after / before, 0);
}

/* The diagonal gets the inverse of each pivot's root. A pivot that rounding has eaten is replaced
 * by the size of that rounding, which only shortens the step. */
static void eliminate(solver* s, stage* own, int first, int pins_inputs) {
  real* factor = own->factor;
  for (int j = WIDTH - 1; j >= first; --j) {
    real* row = factor + LOWER(j, 0);
    const real before = row[j];
    for (int m = WIDTH - 1; m > j; --m)
      add_scaled(-factor[LOWER(m, j)], factor + LOWER(m, 0), row, j + 1);
    note_survival(s, before, row[j]);
    real pivot = larger(row[j], 4 * EPSILON * MATH(fabs)(before) + EPSILON * EPSILON);
    if (pins_inputs && j >= NX && own->regime[j] != 0) pivot += own->weight[j] = PINNING * pivot;
    const real inverse = 1 / MATH(sqrt)(pivot);
    for (int i = 0; i < j; ++i) row[i] *= inverse;
    row[j] = inverse;
  }
}

/* Only from the last node whose weights have changed. */
static void factor_stages(solver* s, int pins_inputs) {
  s->survival = 1;
  for (int k = s->stale_node; k >= 0; --k) {
    stage* own = &s->stages[k];
    if (k < NODES - 1) {
      pull_back_cost_to_go(s, own);
    } else {
      clear(own->factor, LOWER(WIDTH, 0));
    }
    add_hessian(own->hessian, own->factor);
    for (int i = 0; i < WIDTH; ++i) own->factor[LOWER(i, i)] += s->damping;
    add_limit_curvature(own, pins_inputs, own->factor);
    if (k == NODES - 1) continue;
    real before[NX];
    for (int i = 0; i < NX; ++i) before[i] = own->factor[LOWER(i, i)];
    eliminate(s, own, first_free(k), pins_inputs);
    if (k == 0) break;
    subtract_input_squares(own->factor);
    for (int i = 0; !pins_inputs && i < NX; ++i)
      note_survival(s, before[i], own->factor[LOWER(i, i)]);
  }
  s->stale_node = -1;
}

static void add_cost_to_go(const stage* own, const real* x, real* y) {
  for (int i = 0; i < NX; ++i) {
    const real* row = own->factor + LOWER(i, 0);
    y[i] += dot(row, x, i + 1);
    add_scaled(x[i], row, y, i);
  }
}

/* Turns the gradient in `reduced` into that of the cost to go, and the free variables' part into
 * their step in the square root's metric. */
static void sweep_backward(solver* s, int has_defects) {
  for (int k = NODES - 2; k >= 0; --k) {
    stage* own = &s->stages[k];
    real ahead[NX];
    real product[WIDTH];
    copy(own[1].reduced, ahead, NX);
    if (has_defects) add_cost_to_go(own + 1, own[1].direction, ahead);
    multiply_transposed_plant(own->plant, ahead, WIDTH - 1, 1, product);
    add_scaled(1, product, own->reduced, WIDTH);
    for (int j = WIDTH - 1; j >= first_free(k); --j) {
      const real* row = own->factor + LOWER(j, 0);
      const real part = own->reduced[j] *= row[j];
      add_scaled(-part, row, own->reduced, j);
    }
  }
}

/* The states' directions hold their defects at first. */
static void sweep_forward(solver* s) {
  for (int k = 0; k < NODES - 1; ++k) {
    stage* own = &s->stages[k];
    real next[NX];
    for (int j = first_free(k); j < WIDTH; ++j) {
      const real* row = own->factor + LOWER(j, 0);
      own->direction[j] = -row[j] * (own->reduced[j] + dot(row, own->direction, j));
    }
    multiply_plant(own->plant, own->direction, next);
    add_scaled(1, next, own[1].direction, NX);
  }
}
