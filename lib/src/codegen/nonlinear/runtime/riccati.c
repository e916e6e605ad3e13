/* The Newton step of the subproblem, by Riccati's recursion. A node's `factor` is the lower
 * triangle of its Hessian with the cost to go, from which the inputs are eliminated, last first.
 * That leaves a row of the square root for each input, and the cost to go in the states' block.
 *
 * The elimination subtracts squares, which is fast, but loses a light weight in the rounding of a
 * heavy one. A direction from such factors may be short while the solution is distant. So where a
 * pivot is lost the solver `has_roots`: the states' block holds a square root too, which rotations
 * find with half the loss of digits. */

/* The variables that the node chooses are those from here on. */
static int first_free(int k) { return k == 0 && HAS_FREE_DURATION ? NX - 1 : NX; }

/* An input is held by a weight of so many times its pivot, which no scaling can make too weak. */
#define PINNING BY_PRECISION(1e4, 1e8)
/* Of the terms that it is left of. Such a pivot has two digits. */
#define LEAST_PIVOT (100 * EPSILON)

/* Of the cost, and of all limits but the rows. */
static void add_own_curvature(const solver* s, stage* own, int pins_inputs) {
  real* factor = own->factor;
  add_hessian(own->hessian, factor);
  for (int i = 0; i < WIDTH; ++i) factor[LOWER(i, i)] += s->damping;
  for (int i = FIRST_BOUNDED; i < (pins_inputs ? NX : WIDTH); ++i)
    factor[LOWER(i, i)] += own->weight[i];
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    for (int i = 0; i < set->size; ++i) {
      add_scaled(1, own->weight + set->weight + i * set->size,
                 factor + LOWER(set->variable + i, set->variable), i + 1);
    }
  }
}

static void add_row_curvature(stage* own) {
  for (int n = 0; n < ROWS; ++n) {
    const real* slopes = own->jacobian + n * WIDTH;
    for (int i = 0; own->weight[WIDTH + n] != 0 && i < WIDTH; ++i) {
      if (slopes[i] != 0)
        add_scaled(own->weight[WIDTH + n] * slopes[i], slopes, own->factor + LOWER(i, 0), i + 1);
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

/* Takes the later rows of the square root out of row j, and returns what is left of its pivot. */
static real reduce_row(real* factor, int j) {
  real* row = factor + LOWER(j, 0);
  for (int m = WIDTH - 1; m > j; --m)
    add_scaled(-factor[LOWER(m, j)], factor + LOWER(m, 0), row, j + 1);
  return row[j];
}

/* The diagonal gets the inverse of each pivot's root. Returns 0 if a pivot is lost. The cost to go
 * keeps the rounding of the heaviest weight that a later node had. */
static int eliminate(const solver* s, stage* own, int first, int pins_inputs) {
  for (int j = WIDTH - 1; j >= first; --j) {
    real* row = own->factor + LOWER(j, 0);
    real reach = 0;
    for (int i = 0; i < NX; ++i) reach += own->plant[i * WIDTH + j] * own->plant[i * WIDTH + j];
    const real terms = MATH(fabs)(row[j]) + s->heaviest * reach;
    real pivot = reduce_row(own->factor, j);
    if (pivot <= LEAST_PIVOT * terms) return 0;
    if (pins_inputs && j >= NX && own->regime[j] != 0) pivot += own->weight[j] = PINNING * pivot;
    const real inverse = 1 / MATH(sqrt)(pivot);
    for (int i = 0; i < j; ++i) row[i] *= inverse;
    row[j] = inverse;
  }
  return 1;
}

static int factor_by_squares(solver* s, int k, int pins_inputs) {
  stage* own = &s->stages[k];
  if (k < NODES - 1) {
    pull_back_cost_to_go(s, own);
  } else {
    clear(own->factor, LOWER(WIDTH, 0));
    s->heaviest = 0;
  }
  add_own_curvature(s, own, pins_inputs);
  add_row_curvature(own);
  if (k < NODES - 1 && !eliminate(s, own, first_free(k), pins_inputs)) return 0;
  for (int i = 0; i < NX; ++i) s->heaviest = larger(s->heaviest, own->factor[LOWER(i, i)]);
  if (k > 0 && k < NODES - 1) subtract_input_squares(own->factor);
  return 1;
}

/* In place. A pivot within rounding of 0 is one of a singular weight. */
static void take_root(real* factor) {
  for (int j = WIDTH - 1; j >= 0; --j) {
    real* row = factor + LOWER(j, 0);
    const real rounding = 4 * EPSILON * MATH(fabs)(row[j]);
    const real inverse = reduce_row(factor, j) > rounding ? 1 / MATH(sqrt)(row[j]) : 0;
    for (int i = 0; i <= j; ++i) row[i] *= inverse;
  }
}

/* Adds the square of `extra` to that of the root, by Givens's rotations. */
static void rotate_into(real* root, real* extra) {
  for (int j = WIDTH - 1; j >= 0; --j) {
    if (extra[j] * extra[j] == 0) continue;
    real* row = root + LOWER(j, 0);
    const real length = MATH(sqrt)(row[j] * row[j] + extra[j] * extra[j]);
    const real cosine = row[j] / length;
    const real sine = extra[j] / length;
    for (int i = 0; i < j; ++i) {
      const real own = row[i];
      row[i] = cosine * own + sine * extra[i];
      extra[i] = cosine * extra[i] - sine * own;
    }
    row[j] = length;
  }
}

static void factor_by_roots(solver* s, int k, int pins_inputs) {
  stage* own = &s->stages[k];
  real extra[WIDTH];
  clear(own->factor, LOWER(WIDTH, 0));
  add_own_curvature(s, own, pins_inputs);
  take_root(own->factor);
  for (int n = 0; n < ROWS; ++n) {
    const real root = MATH(sqrt)(larger(own->weight[WIDTH + n], 0));
    for (int i = 0; i < WIDTH; ++i) extra[i] = root * own->jacobian[n * WIDTH + i];
    rotate_into(own->factor, extra);
  }
  if (k == NODES - 1) return;
  for (int i = 0; i < NX; ++i) {
    real row[NX] = {0};
    copy(own[1].factor + LOWER(i, 0), row, i + 1);
    multiply_transposed_plant(own->plant, row, WIDTH - 1, 1, extra);
    rotate_into(own->factor, extra);
  }
  for (int j = WIDTH - 1; j >= first_free(k); --j) {
    real* root = own->factor + LOWER(j, j);
    *root = larger(*root, MATH(sqrt)(s->damping));
    if (pins_inputs && j >= NX && own->regime[j] != 0) {
      own->weight[j] = PINNING * *root * *root;
      clear(extra, WIDTH);
      extra[j] = MATH(sqrt)(own->weight[j]);
      rotate_into(own->factor, extra);
    }
    *root = 1 / *root;
  }
}

/* Only from the last node whose weights have changed. */
static void factor_stages(solver* s, int pins_inputs) {
  for (int k = s->stale_node; k >= 0 && !s->has_roots; --k) {
    s->has_roots = !factor_by_squares(s, k, pins_inputs);
    if (s->has_roots) s->stale_node = NODES - 1;
  }
  for (int k = s->stale_node; k >= 0 && s->has_roots; --k) factor_by_roots(s, k, pins_inputs);
  s->stale_node = -1;
}

static void add_cost_to_go(const solver* s, const stage* own, const real* x, real* y) {
  for (int i = 0; i < NX; ++i) {
    const real* row = own->factor + LOWER(i, 0);
    const real product = dot(row, x, i + 1);
    y[i] += s->has_roots ? product * row[i] : product;
    add_scaled(s->has_roots ? product : x[i], row, y, i);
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
    if (has_defects) add_cost_to_go(s, own + 1, own[1].direction, ahead);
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
