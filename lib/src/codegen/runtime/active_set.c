/* The dual active-set method of Goldfarb and Idnani. Outside the working set, a multiplier rests at
 * 0 or at its price. */

/* What it aims at, as a share of a limit's range and value: a few times the rounding of a sweep. */
#define FEASIBILITY BY_PRECISION(2e-6, 1e-10)

/* Sets constraint k's entries for the piece of the penalty that the place's multiplier is in, or
 * enters by moving in this direction. Returns whether there is one. */
static int choose_piece(solver* s, int k, int place, real direction) {
  const real multiplier = MEMORY(multipliers)[place];
  const real side = (multiplier != 0 ? multiplier : direction) > 0 ? 1 : -1;
  const real bound = (side > 0 ? MEMORY(upper) : MEMORY(lower))[place];
  const struct price price = price_at(s, place);
  const real size = side * multiplier;
  const int is_quadratic = size > price.linear || (size == price.linear && side * direction > 0);
  if (side * bound >= ENDLESS || (is_quadratic && price.quadratic == 0)) return 0;
  const real inner = is_quadratic                                   ? price.linear
                     : MEMORY(lower)[place] == MEMORY(upper)[place] ? -price.linear
                                                                    : 0;
  const real outer = is_quadratic ? ENDLESS : price.linear;
  WORKING(LEAST)[k] = side > 0 ? inner : -outer;
  WORKING(MOST)[k] = side > 0 ? outer : -inner;
  WORKING(INVERSE_PENALTY)[k] = is_quadratic ? 1 / price.quadratic : 0;
  WORKING(LEVEL)[k] = is_quadratic ? bound - side * price.linear / price.quadratic : bound;
  return 1;
}

static inline real error_of(const solver* s, int k) {
  const real error = STAGE(values, 0)[ACTIVE[k]] - WORKING(LEVEL)[k];
  if (!MODEL.has_soft_groups) return error;
  return error - WORKING(INVERSE_PENALTY)[k] * MEMORY(multipliers)[ACTIVE[k]];
}

static int is_active(const solver* s, int place) {
  for (int k = 0; k < s->integers[INT_ACTIVE]; ++k) {
    if (ACTIVE[k] == place) return 1;
  }
  return 0;
}

/* Constraints that keep their multipliers keep their part of the factor. */
static void adopt_multipliers(solver* s) {
  real* multipliers = MEMORY(multipliers);
  if (s->integers[INT_ACTIVE] == 0 && !MODEL.has_soft_groups) {
    s->integers[INT_FACTORED_PHASE] = phase_of(s);
    return;
  }
  if (MODEL.rows_vary || s->integers[INT_FACTORED_PHASE] != phase_of(s))
    s->integers[INT_ACTIVE] = 0;
  s->integers[INT_FACTORED_PHASE] = phase_of(s);
  for (int k = s->integers[INT_ACTIVE] - 1; k >= 0; --k) {
    const real inverse_penalty = WORKING(INVERSE_PENALTY)[k];
    if (multipliers[ACTIVE[k]] == 0 || !choose_piece(s, k, ACTIVE[k], 0) ||
        WORKING(INVERSE_PENALTY)[k] != inverse_penalty)
      drop_constraint(s, k);
  }
  for (int place = 0; place < PLACES; ++place) {
    const int k = s->integers[INT_ACTIVE];
    if (multipliers[place] == 0 || is_active(s, place)) continue;
    if (!choose_piece(s, k, place, 0)) {
      multipliers[place] = 0;
    } else if (SIZE_OF(multipliers[place]) != price_at(s, place).linear &&
               add_constraint(s, place)) {
      drop_constraint(s, k);
      multipliers[place] = 0;
    }
  }
}

/* Pricing: returns the place whose multiplier gains most by moving, or -1. `excess` gets the
 * direction. With `may_rest`, a multiplier outside the working set may be at its price. */
static inline int find_violation(solver* s, int may_rest, real tolerance, real* excess) {
  const real* weights = ROW_WEIGHTS;
  real best = 0;
  int found = -1;
  for (const int *own = BOUNDED, *end = own + s->integers[INT_BOUNDED]; own < end; ++own) {
    const int place = *own;
    const real* at = s->reals + place;
    const real value = at[MODEL.at.values + MODEL.stride];
    const real multiplier = may_rest ? at[MODEL.at.multipliers] : 0;
    real bound = at[MODEL.at.upper];
    if (multiplier < 0 || (multiplier == 0 && value <= bound)) {
      bound = at[MODEL.at.lower];
      if (multiplier == 0 && value >= bound) continue;
    }
    const real size = SIZE_OF(value - bound);
    const real gain = size * weights[place];
    if (gain <= best || size <= tolerance * (1 + SIZE_OF(bound))) continue;
    if (multiplier * (value - bound) > 0 && price_at(s, place).quadratic == 0) continue;
    if ((!may_rest && at[MODEL.at.multipliers] != 0) || is_active(s, place)) continue;
    best = gain;
    found = place;
    *excess = value - bound;
  }
  return found;
}

/* After a dependent constraint met no end, its move is a ray of the dual problem. */
static int test_ray(solver* s) {
  const int count = s->integers[INT_ACTIVE];
  const real* move = WORKING(MOVE);
  real largest = 0;
  for (int k = 0; k < count; ++k) largest = larger(largest, SIZE_OF(move[k]));
  clear_work(s, HORIZON - 1);
  for (int k = 0; k < count; ++k) STAGE(work, 0)[ACTIVE[k]] = move[k] / largest;
  return is_farkas_certificate(s) ? STATUS_INFEASIBLE : STATUS_NUMERICAL_ERROR;
}

/* Where rounding hides a dependence, the multipliers run far out along that ray. */
static int are_multipliers_a_certificate(solver* s) {
  copy(MEMORY(multipliers), STAGE(work, 0), PLACES);
  return is_farkas_certificate(s);
}

/* The ratio test: lowers the share of the move to where a multiplier reaches an end, and returns
 * that constraint or -1. */
static inline int find_blocking(const solver* s, int count, int has_dependent, real* share) {
  const real* move = WORKING(MOVE);
  int blocking = -1;
  for (int k = 0; k < count; ++k) {
    const real multiplier = MEMORY(multipliers)[ACTIVE[k]];
    const real moved = multiplier + *share * move[k];
    if (moved >= WORKING(LEAST)[k] && moved <= WORKING(MOST)[k]) continue;
    /* A dependent row may rest on another only by rounding, which would stop it very far out. */
    if (has_dependent &&
        SIZE_OF(move[k]) * ROW_WEIGHTS[ACTIVE[count - 1]] <
            BY_PRECISION(1e-4, 1e-9) * SIZE_OF(move[count - 1]) * ROW_WEIGHTS[ACTIVE[k]])
      continue;
    const real room = (move[k] > 0 ? WORKING(MOST) : WORKING(LEAST))[k] - multiplier;
    if (!(SIZE_OF(room) < *share * SIZE_OF(move[k]))) continue;
    *share = SIZE_OF(room / move[k]);
    blocking = k;
  }
  return blocking;
}

/* Moves the multipliers to where the active errors vanish, and drops each constraint that blocks.
 * The errors before `first` count as 0. For the sweeps it leaves the multipliers' change in the
 * work. Returns 0 if a dependent constraint is left. */
static int move_multipliers(solver* s, int first, int has_dependent) {
  const int is_swept = !uses_responses(s);
  real* move = WORKING(MOVE);
  for (int count = s->integers[INT_ACTIVE]; count > first; --count) {
    real share = 1;
    for (int k = 0; k < count; ++k) move[k] = k < first ? 0 : WORKING(ERROR)[k];
    solve_lower(s, move, first, count);
    for (int k = first; k < count; ++k) move[k] /= factor_row(s, k)[k];
    solve_upper(s, move, count);
    const int blocking = find_blocking(s, count, has_dependent, &share);
    if (has_dependent && blocking < 0) return 0;
    for (int k = 0; k < count; ++k) {
      real* multiplier = MEMORY(multipliers) + ACTIVE[k];
      real change = share * move[k];
      real next = *multiplier + change;
      if (blocking >= 0) next = clamp(next, WORKING(LEAST)[k], WORKING(MOST)[k]);
      if (k == blocking) {
        next = (move[k] > 0 ? WORKING(MOST) : WORKING(LEAST))[k];
        change = next - *multiplier;
      }
      if (is_swept) STAGE(work, 0)[ACTIVE[k]] += change;
      *multiplier = next;
    }
    if (blocking < 0) break;
    for (int k = first; k < count; ++k) WORKING(ERROR)[k] *= 1 - share;
    drop_constraint(s, blocking);
    first -= blocking < first;
    has_dependent = 0;
  }
  return 1;
}

/* Follows the gradient in v downhill. Returns whether that move is finite. */
static int descend(solver* s, int last) {
  sweep_forward(s, last, HORIZON - 1);
  for (int t = 0; t < HORIZON; ++t) add_scaled(-1, STAGE(work, t), STAGE(values, t), MODEL.stride);
  return is_finite(dot(MEMORY(reduced), MEMORY(reduced), (last + 1) * MODEL.nu));
}

/* Counts an iteration, and clears the work up to the last active stage, which it returns. */
static inline int start_move(solver* s) {
  ++s->integers[INT_ITERATIONS];
  if (uses_responses(s)) return -1;
  const int last = last_active_stage(s, s->integers[INT_ACTIVE]);
  clear_work(s, last);
  return last;
}

/* Moves the values with the multipliers, whose change is in the work up to stage `last`. */
static inline int follow_multipliers(solver* s, int last) {
  if (uses_responses(s)) {
    respond_to_multipliers(s);
    return 1;
  }
  sweep_back(s, last);
  return descend(s, last);
}

/* Returns the largest, over its tolerance. */
static real measure_errors(solver* s) {
  real worst = 0;
  for (int k = 0; k < s->integers[INT_ACTIVE]; ++k) {
    const real error = WORKING(ERROR)[k] = error_of(s, k);
    real size = SIZE_OF(error);
    if (MODEL.has_soft_groups)
      size -= ROUNDING / 2 * WORKING(INVERSE_PENALTY)[k] * SIZE_OF(MEMORY(multipliers)[ACTIVE[k]]);
    if (size > worst) worst = larger(worst, size / (1 + SIZE_OF(STAGE(values, 0)[ACTIVE[k]])));
  }
  return worst / FEASIBILITY;
}

/* The squared length of the move that ends the active errors. Nearly dependent rows make it far
 * longer than any one error shows. */
static real measure_correction(solver* s) {
  const int count = s->integers[INT_ACTIVE];
  real* errors = WORKING(MOVE);
  real length = 0;
  for (int k = 0; k < count; ++k) errors[k] = error_of(s, k);
  solve_lower(s, errors, 0, count);
  for (int k = 0; k < count; ++k) length += errors[k] * errors[k] / factor_row(s, k)[k];
  return length;
}

/* The inputs cannot remove its excess. Returns whether it is so small that its bound is relaxed. */
static int relax_last_constraint(solver* s, real excess) {
  const int k = s->integers[INT_ACTIVE] - 1;
  if (SIZE_OF(excess) > VIOLATION_TOL * (1 + SIZE_OF(WORKING(LEVEL)[k]))) return 0;
  (excess > 0 ? MEMORY(upper) : MEMORY(lower))[ACTIVE[k]] += 2 * excess;
  drop_constraint(s, k);
  s->integers[INT_IS_STALE] = 1;
  return 1;
}

static inline int has_iterations_left(const solver* s) {
  const int done = s->integers[INT_ITERATIONS];
  return done < s->integers[INT_MOST_ITERATIONS] && done < s->integers[INT_HANDOVER];
}

/* The table gives the values with fresh rounding each time, so there refinement gains little. */
static inline int is_refined(const solver* s, int refinements, int is_feasible) {
  enum { MOST_REFINEMENTS = 8 };
  if (!uses_responses(s)) return refinements == MOST_REFINEMENTS;
  return refinements > 1 || (is_feasible && refinements > 0);
}

static inline int find_any_violation(solver* s, real tolerance, real* excess) {
  if (MODEL.has_soft_groups || s->integers[INT_IS_SOFTENING])
    return find_violation(s, 1, tolerance, excess);
  return find_violation(s, 0, tolerance, excess);
}

/* From values that are optimal for the multipliers. */
static int reach_optimum(solver* s) {
  enum { MOST_TINY_SWAPS = 30 };
  real tolerance = FEASIBILITY;
  int tiny_swaps = 0;
  for (int refinements = 0, is_settled = 0; has_iterations_left(s); is_settled = 1) {
    const int k = s->integers[INT_ACTIVE];
    const real error = measure_errors(s);
    real excess = 0;
    int has_dependent = 0;
    int first = 0;
    /* A new constraint needs the others settled, so that it is sure to stay. */
    const int may_add = error <= (is_settled ? VIOLATION_TOL / FEASIBILITY : 1);
    const int place = may_add ? find_any_violation(s, tolerance, &excess) : -1;
    if (place >= 0) {
      choose_piece(s, k, place, excess);
      has_dependent = add_constraint(s, place);
      if (has_dependent || error <= 1) first = k;
      /* At a degenerate corner, rounding can swap the same constraints for ever. */
      if (has_dependent && SIZE_OF(excess) <= VIOLATION_TOL && ++tiny_swaps > MOST_TINY_SWAPS)
        tolerance = clamp(2 * tolerance, 0, VIOLATION_TOL);
      WORKING(ERROR)[k] = excess;
      refinements = uses_responses(s); /* That step has refined the others too. */
    } else if (error <= 1 || is_refined(s, refinements++, may_add)) {
      return may_add ? STATUS_SOLVED : STATUS_NUMERICAL_ERROR;
    }
    const int last = start_move(s);
    if (move_multipliers(s, first, has_dependent)) {
      if (!follow_multipliers(s, last)) return STATUS_NUMERICAL_ERROR;
    } else if (!relax_last_constraint(s, excess)) {
      return test_ray(s);
    }
  }
  return STATUS_ITERATION_LIMIT;
}

/* The table's values are stationary by their making, but for the rounding of their terms. Returns
 * the squared length in v of that rounding, and of the move that would end its share of the active
 * errors. */
static real measure_response_rounding(solver* s) {
  const int count = s->integers[INT_ACTIVE];
  real length = *CONSTANT_TERMS;
  real sum = 0;
  for (int k = 0; k < count; ++k)
    length += SIZE_OF(MEMORY(multipliers)[ACTIVE[k]]) / ROW_WEIGHTS[ACTIVE[k]];
  for (int k = -MODEL.nu; k < count; ++k) {
    const int place = k < 0 ? MODEL.nx + MODEL.nu + k : ACTIVE[k];
    const int row = ROW_OF_PLACE[place];
    const real* of_state = NUMBER(MODEL.response_columns + RESPONSES * RESPONSES + row);
    const real weight = ROW_WEIGHTS[place];
    real terms = SIZE_OF(CONSTANT_RESPONSE[row]) + length / weight;
    for (int j = 0; j < MODEL.carried; ++j)
      terms += SIZE_OF(of_state[j * RESPONSES] * STAGE(values, -1)[j]);
    sum += terms * terms * (k < 0 ? weight * weight : 1 / factor_row(s, k)[k]);
  }
  return ROUNDING * ROUNDING * sum;
}

/* With no sweep. Returns a numerical error where the table's rounding is too much for the test. */
static int solve_by_responses(solver* s) {
  if (!s->integers[INT_HAS_RESPONSE]) find_constant_response(s);
  find_free_response(s);
  respond_to_multipliers(s);
  const int status = reach_optimum(s);
  if (status != STATUS_SOLVED) return status;
  return is_within_accuracy(s, measure_response_rounding(s) + measure_correction(s)) &&
                 is_complementary(s)
             ? STATUS_SOLVED
             : STATUS_NUMERICAL_ERROR;
}

/* Iterative refinement: each pass starts from the true residuals. So it removes the rounding of a
 * long way before it, and the error of the gains' proximal term. */
static int solve_by_sweeps(solver* s) {
  enum { MOST_PROXIMAL_PASSES = 100, MOST_EXACT_PASSES = 6 };
  const int most_passes = MODEL.is_proximal ? MOST_PROXIMAL_PASSES : MOST_EXACT_PASSES;
  const int inputs = HORIZON * MODEL.nu;
  real* before = MEMORY(reduced) + inputs;
  for (int pass = 0; pass < most_passes; ++pass) {
    copy(MEMORY(multipliers), STAGE(work, 0), PLACES);
    find_dual_residual(s);
    if (pass > 0 && is_stationary(s, measure_correction(s)) && is_complementary(s))
      return STATUS_SOLVED;
    s->integers[INT_ITERATIONS] += pass > 0;
    if (pass > 0 && !has_iterations_left(s)) return STATUS_ITERATION_LIMIT;
    if (pass > 0) read_inputs(s, before);
    const int status = descend(s, HORIZON - 1) ? reach_optimum(s) : STATUS_NUMERICAL_ERROR;
    if (status == STATUS_NUMERICAL_ERROR && are_multipliers_a_certificate(s))
      return STATUS_INFEASIBLE;
    if (status != STATUS_SOLVED) return status;
    if (pass > 0 && is_newton_step_short(s, before) && is_complementary(s)) return STATUS_SOLVED;
    roll_out(s, STAGE(values, -1));
  }
  return MODEL.is_proximal ? STATUS_ITERATION_LIMIT : STATUS_NUMERICAL_ERROR;
}
