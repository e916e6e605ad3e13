/* The subproblem by Mehrotra's predictor and corrector, with a Riccati recursion as in Rao, Wright
 * and Rawlings, "Application of Interior-Point Methods to Model Predictive Control". It follows
 * where the active set has failed, and its work hardly depends on the data. */

#define TO_BOUNDARY ((real)0.99)
#define PRICE_OVER_PRODUCT BY_PRECISION(1e4, 1e6)
#define PRICE_GROWTH ((real)1e3)
enum { MOST_INTERIOR_STEPS = 60, MOST_PRICES = 3 };

/* A dual that starts much below its final size grows only in short steps, and a soft limit's may
 * have to reach its price. */
static real find_first_product(solver* s) {
  struct barrier b;
  real product = s->price / PRICE_OVER_PRODUCT;
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    real value[LARGEST_CONE] = {0};
    if (!is_soft_limit(b.limit)) continue;
    find_value_at_plan(&b, value);
    const real excess = larger(-value[0], 1);
    product = larger(product, (b.linear_price + b.quadratic_price * excess) * excess);
  }
  return product;
}

/* For a step of 0. Each barrier starts at least a unit inside its cone, with the same product. */
static void centre_barriers(solver* s, real product) {
  struct barrier b;
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    real value[LARGEST_CONE] = {0};
    find_value_at_plan(&b, value);
    const real tail = length_of_tail(value, b.size);
    const real room = larger(value[0] - tail, 1);
    const real price = b.linear_price + MATH(sqrt)(b.quadratic_price * product);
    clear(b.numbers, BARRIER_NUMBERS + 4 * b.size);
    copy(value, b.slack, b.size);
    /* A cheap limit must start with an excess that lets its dual stay below the price. */
    b.numbers[EXCESS] = 2 * product / price;
    b.slack[0] = tail + room + b.numbers[EXCESS];
    b.dual[0] = product / b.slack[0];
    b.residual[0] = value[0] - tail - room;
    const real rest = b.linear_price + b.quadratic_price * b.numbers[EXCESS] - b.dual[0];
    b.numbers[EXCESS_DUAL] = larger(rest, price / 2);
    b.numbers[EXCESS_RESIDUAL] = rest - b.numbers[EXCESS_DUAL];
  }
}

/* A probe is a predictor that all but ignores the limits that the last one has found idle. */
enum direction { PREDICTOR, CORRECTOR, PROBE };

/* Of an idle limit's weight. Between two close bounds that is heavy all along the path, so what is
 * left must also be light beside a stage's own weights, which the damping follows. */
static real probed_share(const solver* s, const struct scaling* scaling) {
  const real light = IS_LEAST_SQUARES ? (real)1e6 * s->damping : s->damping;
  return smaller((real)1e-4, light / scaling->ratio);
}

/* Returns whether it is finite. A corrector keeps the factors. */
static int find_interior_direction(solver* s, enum direction kind, struct centring aim) {
  struct barrier b;
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    find_model_gradient(s, own, own->step, own->reduced);
    if (kind != CORRECTOR) clear(own->weight, WEIGHTS);
  }
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    const int is_ignored = kind == PROBE && b.numbers[IS_IDLE] > 0;
    struct scaling scaling;
    struct barrier_move move;
    find_scaling(b.slack, b.dual, b.size, &scaling);
    if (kind != CORRECTOR)
      add_barrier_weight(&b, &scaling, is_ignored ? probed_share(s, &scaling) : 1);
    if (is_ignored) continue;
    find_barrier_move(&b, &scaling, aim, 0, &move);
    add_scaled(1, b.dual, move.dual, b.size);
    add_barrier_gradient(&b, move.dual);
  }
  if (kind != CORRECTOR) factor_stages(s, 0);
  s->stale_node = NODES - 1;
  return find_direction(s, 1);
}

/* The share of the direction, up to 2, at which the first barrier reaches its boundary. A predictor
 * also leaves the corrections, and the multipliers of the limits that it takes as active. */
static real find_reach(solver* s, struct centring aim, int is_predictor) {
  struct barrier b;
  real most = (real)0.5;
  s->given_way = 0;
  for (int k = 0; is_predictor && k < NODES; ++k) clear(s->stages[k].multiplier, SCALARS);
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    struct scaling scaling;
    struct barrier_move move;
    find_scaling(b.slack, b.dual, b.size, &scaling);
    find_barrier_move(&b, &scaling, aim, 1, &move);
    const real of_slack = inverse_reach(b.slack, move.slack, b.size);
    const real of_dual = inverse_reach(b.dual, move.dual, b.size);
    most = larger(
        larger(most, larger(of_slack, of_dual)),
        larger(-move.excess / b.numbers[EXCESS], -move.excess_dual / b.numbers[EXCESS_DUAL]));
    if (!is_predictor) continue;
    s->given_way = larger(s->given_way, b.give * max_abs(move.dual, b.size));
    /* Tapia's indicator: an active limit's slack vanishes sooner than its dual. */
    const int is_idle = of_dual > (real)0.5 && of_slack < of_dual / 2;
    b.numbers[IS_IDLE] = is_idle ? 1 : 0;
    if (!is_round(&b) && !is_idle)
      b.own->multiplier[b.limit] += b.side * (b.dual[0] + move.dual[0]);
    b.numbers[EXCESS_CORRECTION] = move.excess * move.excess_dual;
    find_cone_correction(&scaling, b.dual, move.slack, move.dual, b.correction);
  }
  return 1 / most;
}

/* Of the elastic subproblem. */
struct progress {
  real product; /* The mean. */
  real gap;
  real paid; /* For the excess over hard limits. */
};

static struct progress move_barriers(solver* s, struct centring aim, real share) {
  struct barrier b;
  struct progress progress = {0, 0, 0};
  real count = 0;
  move_along_direction(s, share);
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    struct scaling scaling;
    struct barrier_move move;
    find_scaling(b.slack, b.dual, b.size, &scaling);
    find_barrier_move(&b, &scaling, aim, 1, &move);
    add_scaled(share, move.slack, b.slack, b.size);
    add_scaled(share, move.dual, b.dual, b.size);
    b.numbers[EXCESS] += share * move.excess;
    b.numbers[EXCESS_DUAL] += share * move.excess_dual;
    b.numbers[EXCESS_RESIDUAL] *= 1 - share;
    for (int i = 0; i < b.size; ++i)
      b.residual[i] -= share * (b.residual[i] + b.give * move.dual[i]);
    reconcile_residuals(&b);
    if (!is_soft_limit(b.limit)) progress.paid += b.linear_price * b.numbers[EXCESS];
    progress.gap += larger(dot(b.slack, b.dual, b.size) - least_product(&b), 0) +
                    b.numbers[EXCESS] * b.numbers[EXCESS_DUAL];
    count += 2;
  }
  progress.product = progress.gap / larger(count, 1);
  return progress;
}

/* Farkas's lemma: the hard limits' values, weighed by their duals, cannot add up to 0 or more for
 * any inputs within their bounds. One without a bound may go a hundred times its unit or its step.
 */
static int proves_infeasibility(solver* s) {
  struct barrier b;
  real most = 0;
  real rounding = 0;
  for (int k = 0; k < NODES; ++k) clear(s->stages[k].reduced, WIDTH);
  for (int place = 0; next_barrier(s, &place, &b); ++place) {
    real value[LARGEST_CONE] = {0};
    if (is_soft_limit(b.limit) || (!is_round(&b) && b.limit >= NX && b.limit < WIDTH)) continue;
    find_value_at_plan(&b, value);
    most += dot(value, b.dual, b.size);
    rounding += b.dual[0] * larger(1, max_abs(value, b.size));
    add_barrier_gradient(&b, b.dual);
  }
  for (int k = NODES - 2; k >= 0; --k) {
    stage* own = &s->stages[k];
    real product[WIDTH];
    multiply_transposed_plant(own->plant, own[1].reduced, WIDTH - 1, 1, product);
    add_scaled(1, product, own->reduced, WIDTH);
    for (int j = 0; j < WIDTH; ++j) {
      const real reach = 100 * larger(1, MATH(fabs)(own->step[j]));
      const real best = own->reduced[j] > 0 ? own->lower[j] : own->upper[j];
      const real free_step = MATH(fabs)(best) < ENDLESS ? best : clamp(best, -reach, reach);
      const real step = j >= first_free(k) ? free_step : k == 0 ? initial_step(s, j) : 0;
      const real by_defect = j < NX ? own[1].reduced[j] * own->defect[j] : 0;
      most -= own->reduced[j] * step + by_defect;
      rounding += MATH(fabs)(product[j] * step) + MATH(fabs)(by_defect);
    }
  }
  return most < -32 * EPSILON * rounding;
}

/* The predictor aims at the solution, so it must be short and mostly possible. But the weights of
 * idle limits may shorten it, where the cost is flat, and a probe shows that. The direction is then
 * the probe's, or else the predictor's again. A search to convergence has a test of its own. */
static int has_arrived(solver* s, real reach) {
  const struct centring aim = {0, 0};
  if (reach <= (real)0.5 || s->given_way > FEASIBILITY_TOLERANCE / 2 || !is_direction_short(s))
    return 0;
  if (HAS_FREE_DURATION) return 1;
  if (find_interior_direction(s, PROBE, aim) && is_direction_short(s)) return 1;
  find_interior_direction(s, PREDICTOR, aim);
  return 0;
}

/* With a proof that no step meets the limits, it goes on only until the step passes them about
 * least. */
static int follow_central_path(solver* s, int most_iterations) {
  const struct centring predictor = {0, 0};
  struct progress progress = {find_first_product(s), 0, 0};
  int is_infeasible = 0;
  for (int k = 0; k < NODES; ++k) clear(s->stages[k].step, WIDTH);
  s->has_roots = 0;
  centre_barriers(s, progress.product);
  s->stale_node = NODES - 1;
  for (int n = 0; n < MOST_INTERIOR_STEPS && n < most_iterations; ++n) {
    ++s->iterations;
    if (!find_interior_direction(s, PREDICTOR, predictor)) break;
    const real reach = smaller(find_reach(s, predictor, 1), 1);
    if (has_arrived(s, reach)) {
      move_along_direction(s, 1);
      write_costates(s);
      return is_infeasible ? STATUS_INFEASIBLE : STATUS_SOLVED;
    }
    const real rest = 1 - reach;
    const struct centring corrector = {rest * rest * rest * progress.product, reach};
    if (!find_interior_direction(s, CORRECTOR, corrector)) break;
    progress = move_barriers(s, corrector, smaller(TO_BOUNDARY * find_reach(s, corrector, 0), 1));
    is_infeasible = is_infeasible || proves_infeasibility(s);
    if (is_infeasible && progress.gap < progress.paid / 1000) break;
  }
  /* The step is the last sound one, also where rounding has ended the path. */
  clear_multipliers(s);
  return is_infeasible ? STATUS_INFEASIBLE : STATUS_ITERATION_LIMIT;
}

/* A step that passes a limit, with no proof that it must, has had too low a price. */
static int find_step(solver* s, int most_iterations) {
  const int cap = s->iterations + most_iterations;
  if (try_active_set(s, most_iterations)) return STATUS_SOLVED;
  s->price = elastic_price(s);
  for (int n = 0; n < MOST_PRICES && s->iterations < cap; ++n) {
    const int status = follow_central_path(s, cap - s->iterations);
    if (status != STATUS_SOLVED || meets_linearization(s, FEASIBILITY_TOLERANCE)) return status;
    s->price *= PRICE_GROWTH;
  }
  return STATUS_ITERATION_LIMIT;
}

/* From the step and the multipliers that the stages hold. It is always as exact as it can be. */
static int solve_subproblem(solver* s, real accuracy, int most_iterations) {
  const int status = find_step(s, most_iterations);
  (void)accuracy;
  if (status != STATUS_SOLVED || HAS_FREE_DURATION) return status;
  return is_input_resolved(s) ? STATUS_SOLVED : STATUS_ITERATION_LIMIT;
}
