/* The subproblem by extrapolated PIPG (Yu, Elango, Topcu and Acikmese), which needs only products
 * and projections. The variables' sets are projected onto, and the dynamics and the rows have
 * multipliers. The steps are Pock and Chambolle's diagonal ones, and their balance follows how much
 * the step and the multipliers move, as in PDLP. */

#define EXTRAPOLATION ((real)1.7)
enum { ITERATIONS_OF_TEST = 20, ITERATIONS_OF_BALANCE = 200 };

static void add_magnitudes(const real* row, real* columns, real balance, real own_part,
                           real* dual_step) {
  real sum = own_part;
  for (int j = 0; j < WIDTH; ++j) {
    sum += MATH(fabs)(row[j]);
    columns[j] += balance * MATH(fabs)(row[j]);
  }
  *dual_step = balance / larger(sum, (real)1e-3);
}

static void find_step_sizes(solver* s, int k) {
  stage* own = &s->stages[k];
  real sums[WIDTH];
  real ones[WIDTH];
  real magnitudes[HESSIAN_ENTRIES + 1];
  for (int i = 0; i < HESSIAN_ENTRIES; ++i) magnitudes[i] = MATH(fabs)(own->hessian[i]);
  for (int j = 0; j < WIDTH; ++j) ones[j] = 1;
  multiply_hessian(magnitudes, ones, sums);
  for (int j = 0; j < WIDTH; ++j) sums[j] += s->damping + (j < NX && k > 0 ? s->balance : 0);
  for (int i = 0; k < NODES - 1 && i < NX; ++i)
    add_magnitudes(own->plant + i * WIDTH, sums, s->balance, 1, &own->dual_step[i]);
  for (int i = 0; i < ROWS; ++i)
    add_magnitudes(own->jacobian + i * WIDTH, sums, s->balance, 0, &own->dual_step[NX + i]);
  /* A projection onto a round set needs one step for all its entries. */
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    const real most = max_abs(sums + set->variable, set->size);
    for (int i = 0; site_holds(set->site, k) && i < set->size; ++i) sums[set->variable + i] = most;
  }
  for (int j = 0; j < WIDTH; ++j) own->primal_step[j] = 1 / larger(sums[j], s->balance / 1000);
}

static void find_lagrangian_gradient(const solver* s, int k, real* gradient) {
  find_model_gradient(s, &s->stages[k], s->stages[k].step, gradient);
  add_constraint_gradients(s, k, gradient);
}

static void find_projected_step(const solver* s, int k, real* next) {
  const stage* own = &s->stages[k];
  find_lagrangian_gradient(s, k, next);
  for (int j = 0; j < WIDTH; ++j) next[j] = own->step[j] - own->primal_step[j] * next[j];
  project_step(s, k, next);
}

static void step_costates(const solver* s, stage* own, const real* reflected, const real* next,
                          real extrapolation) {
  const real price = elastic_price(s);
  real gaps[NX];
  multiply_plant(own->plant, reflected, gaps);
  for (int i = 0; i < NX; ++i) {
    const real costate = own->costate[i] + own->dual_step[i] * (gaps[i] + own->defect[i] - next[i]);
    own->costate[i] += extrapolation * (clamp(costate, -price, price) - own->costate[i]);
  }
}

/* The proximal step of a row's multiplier, for the row's value at this step. */
static real next_row_multiplier(const solver* s, const stage* own, int i, const real* step) {
  const real size = own->dual_step[NX + i];
  const real w = dot(own->jacobian + i * WIDTH, step, WIDTH) + own->multiplier[WIDTH + i] / size;
  return step_multiplier(s, own, i, w, size);
}

/* An interval's multipliers move once both of its nodes have used the old ones. */
static void iterate_pipg(solver* s, real extrapolation) {
  real reflections[2][WIDTH];
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    real* reflected = reflections[k % 2];
    find_projected_step(s, k, reflected);
    for (int j = 0; j < WIDTH; ++j) {
      const real move = reflected[j] - own->step[j];
      reflected[j] += move;
      own->step[j] += extrapolation * move;
    }
    for (int i = 0; i < ROWS; ++i) {
      real* multiplier = &own->multiplier[WIDTH + i];
      *multiplier += extrapolation * (next_row_multiplier(s, own, i, reflected) - *multiplier);
    }
    if (k > 0) step_costates(s, own - 1, reflections[(k - 1) % 2], reflected, extrapolation);
  }
}

/* The residuals of the KKT conditions, with the elastic limits at their price. */
static int passes_kkt_test(const solver* s, real primal_tolerance, real dual_tolerance) {
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    real next[WIDTH];
    find_projected_step(s, k, next);
    for (int j = 0; j < WIDTH; ++j) {
      if (MATH(fabs)(next[j] - own->step[j]) > dual_tolerance * own->primal_step[j]) return 0;
    }
    for (int i = 0; i < ROWS; ++i) {
      const real move = next_row_multiplier(s, own, i, own->step) - own->multiplier[WIDTH + i];
      if (MATH(fabs)(move) > primal_tolerance * own->dual_step[NX + i]) return 0;
    }
    if (k == NODES - 1) break;
    multiply_plant(own->plant, own->step, next);
    for (int i = 0; i < NX; ++i) {
      const real gap = next[i] + own->defect[i] - own[1].step[i];
      const int pays =
          gap * own->costate[i] > 0 && MATH(fabs)(own->costate[i]) >= (real)0.99 * elastic_price(s);
      if (MATH(fabs)(gap) > primal_tolerance && !pays) return 0;
    }
  }
  return 1;
}

/* The least pivot of the first inputs' weights, with those of the states that they move in one
 * interval. It is 0 if some move of the inputs costs nothing that soon. */
static real find_least_curvature(const solver* s) {
  const stage* first = &s->stages[0];
  real weights[NU][NU];
  real least = ENDLESS;
  for (int j = 0; j < NU; ++j) {
    real move[WIDTH] = {0};
    real next[WIDTH] = {0};
    real pull[WIDTH];
    move[NX + j] = 1;
    multiply_plant(first->plant, move, next);
    multiply_hessian(first[1].hessian, next, pull);
    multiply_transposed_plant(first->plant, pull, WIDTH - 1, 1, next);
    multiply_hessian(first->hessian, move, pull);
    for (int i = 0; i < NU; ++i) weights[j][i] = pull[NX + i] + next[NX + i];
    if (!IS_LEAST_SQUARES) weights[j][j] += s->damping;
    const real rounding = 4 * EPSILON * weights[j][j];
    for (int m = 0; m < j; ++m)
      add_scaled(-weights[j][m] / weights[m][m], weights[m], weights[j], NU);
    if (weights[j][j] <= rounding) return 0;
    least = smaller(least, weights[j][j]);
  }
  return least;
}

/* Turns a gradient into node k's projected move down it, at this curvature. */
static void find_projected_move(const solver* s, int k, real curvature, real* move) {
  const real* step = s->stages[k].step;
  /* The projection of a longer move onto a round set would be lost in its rounding. */
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    const real excess = max_abs(move + set->variable, set->size) / (10 * curvature);
    for (int i = 0; site_holds(set->site, k) && i < set->size; ++i)
      move[set->variable + i] /= larger(excess, 1);
  }
  for (int j = 0; j < WIDTH; ++j) move[j] = step[j] - move[j] / curvature;
  project_step(s, k, move);
  add_scaled(-1, step, move, WIDTH);
}

/* What the dual residuals may add up to in the first input's gradient. Each counts by the root of
 * its share in the duality gap, so a heavy weight takes up its own. The states' rounding counts
 * likewise, by what it costs. */
static real sum_residuals(const solver* s, real curvature, real dual_tolerance) {
  const real stiffness = larger(curvature, dual_tolerance);
  real sum = 0;
  real rounding_cost = 0;
  for (int k = 0; k < NODES; ++k) {
    real move[WIDTH];
    find_lagrangian_gradient(s, k, move);
    find_projected_move(s, k, stiffness, move);
    for (int j = 0; j < WIDTH; ++j) {
      real axis[WIDTH] = {0};
      real weights[WIDTH];
      axis[j] = 1;
      multiply_hessian(s->stages[k].hessian, axis, weights);
      sum += MATH(fabs)(move[j]) * MATH(sqrt)(curvature / larger(weights[j], curvature));
      const real rounding = j < NX ? rounding_of_state(&s->stages[k], j) : 0;
      rounding_cost += larger(weights[j], 0) * rounding * rounding;
    }
  }
  return stiffness * sum + MATH(sqrt)(curvature * rounding_cost);
}

/* Whether a hard row on no other input, such as a rate limit, would hold variable j of the first
 * node against this push. */
static int is_held_by_row(const stage* first, int j, real push) {
  for (int i = 0; i < ROWS; ++i) {
    const real* slopes = first->jacobian + i * WIDTH;
    const int is_alone = max_abs(slopes + NX, j - NX) + max_abs(slopes + j + 1, WIDTH - j - 1) == 0;
    if (is_alone && !rows[i].is_soft && MATH(fabs)(first->multiplier[WIDTH + i] * slopes[j]) > push)
      return 1;
  }
  return 0;
}

/* A residual that is small beside the cost's slopes may leave a light input a long way to go. So
 * the first input must stay in place when all residuals push it either way, by its weight or by its
 * limits.
 */
static int is_input_settled(const solver* s, real dual_tolerance) {
  const real curvature = find_least_curvature(s);
  if (curvature == 0) return 1;
  const real push = sum_residuals(s, curvature, dual_tolerance);
  for (int j = NX; j < WIDTH; ++j) {
    for (int side = -1; side <= 1 && !is_held_by_row(s->stages, j, push); side += 2) {
      real move[WIDTH];
      find_lagrangian_gradient(s, 0, move);
      move[j] += (real)side * push;
      find_projected_move(s, 0, curvature, move);
      if (!is_within(move + j, 1, INPUT_RESOLUTION)) return 0;
    }
  }
  return 1;
}

static real move_anchor(const real* values, real* anchor, int count) {
  add_scaled(-1, values, anchor, count);
  const real squares = dot(anchor, anchor, count);
  copy(values, anchor, count);
  return squares;
}

/* A high balance lets multipliers that depend on each other drift, which would raise it without
 * end. So it stays about the ratio of the multipliers to a step of one unit. */
static void restart_pipg(solver* s, int balances) {
  real primal = 0;
  real dual = 0;
  real largest = 30 * s->gradient_size;
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    primal += move_anchor(own->step, own->anchor, WIDTH);
    dual += move_anchor(own->costate, own->anchor + WIDTH, NX) +
            move_anchor(own->multiplier + WIDTH, own->anchor + WIDTH + NX, ROWS);
    largest = larger(largest, max_abs(own->anchor + WIDTH, NX + ROWS));
  }
  if (balances && primal > 0 && dual > 0 && is_finite(primal + dual)) {
    const real wanted = clamp(MATH(sqrt)(dual / primal), s->balance / 4, 4 * s->balance);
    s->balance = clamp(MATH(sqrt)(s->balance * wanted), (real)1e-3, 3 * largest);
  }
  for (int k = 0; k < NODES; ++k) find_step_sizes(s, k);
}

/* From the step and the multipliers that the stages hold. An accuracy of 0 asks for all there is.
 */
static int solve_subproblem(solver* s, real accuracy, int most_iterations) {
  const real tolerance = larger(accuracy, FEASIBILITY_TOLERANCE / 10);
  const real dual_tolerance = tolerance * s->gradient_size;
  int balance_at = ITERATIONS_OF_BALANCE;
  restart_pipg(s, 0);
  for (int n = 1; n <= most_iterations; ++n) {
    /* Without extrapolation the step lies in its sets. */
    const int tests = n % ITERATIONS_OF_TEST == 0 || n == most_iterations;
    ++s->iterations;
    iterate_pipg(s, tests ? 1 : EXTRAPOLATION);
    if (!tests) continue;
    if (!is_finite(dot(s->stages[0].costate, s->stages[0].costate, NX)))
      return STATUS_NUMERICAL_ERROR;
    if (passes_kkt_test(s, tolerance, dual_tolerance)) {
      if (!meets_linearization(s, 10 * tolerance)) return STATUS_INFEASIBLE;
      if (HAS_FREE_DURATION || is_input_settled(s, dual_tolerance)) return STATUS_SOLVED;
    }
    if (n < balance_at) continue;
    restart_pipg(s, 1);
    balance_at = n + ITERATIONS_OF_BALANCE + n / 4;
  }
  return STATUS_ITERATION_LIMIT;
}
