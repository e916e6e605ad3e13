/* PIPG, whose step rule alpha (P + H' beta H) <= 1 is met with matrices: beta is a step for each
 * output, and the gains apply the inverse of the sum. */

#define RELAXATION ((real)1.7)

/* Moves v towards the group's set, as far as its price is worth. */
static void approach_set(solver* s, const struct group* group, int t, real* v) {
  const real* steps = NUMBER(MODEL.steps) + group->first;
  real* way = MEMORY(scratch);
  real length = 0;
  copy(v, way, group->size);
  project(s, group, t, 1, v);
  if (group->role == ROLE_BINDING ||
      (group->role == ROLE_PASSABLE && !s->integers[INT_IS_SOFTENING]))
    return;
  add_scaled(-1, v, way, group->size);
  const int is_whole = group->role == ROLE_SOFT_DISTANCE || group->shapes.count > 0;
  for (int i = 0; is_whole && i < group->size; ++i) length += steps[0] * steps[i] * way[i] * way[i];
  length = ROOT_OF(length);
  for (int i = 0; i < group->size; ++i) {
    const struct price price = price_of(s, group, t, is_whole ? 0 : i);
    const real force = is_whole ? length : steps[i] * SIZE_OF(way[i]);
    if (force > price.linear)
      v[i] += way[i] * (1 - price.linear / force) * steps[i] / (steps[i] + price.quadratic);
  }
}

/* Leaves in `nearest` the points that the multipliers pull to. */
static void find_nearest(solver* s, real* nearest) {
  copy(MEMORY(multipliers), nearest, PLACES);
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    for (int t = 0; group->size > 0 && t < MODEL.horizon; ++t) {
      if (holds_at(s, group, t))
        approach_set(s, group, t, nearest + t * MODEL.stride + group->first);
    }
  }
}

/* Returns the largest gap to the sets, or weighted move. A long step makes the moves short, however
 * far the optimum is, and the weights undo that. */
static real iterate(solver* s, real* nearest) {
  const real* steps = NUMBER(MODEL.steps);
  real* values = STAGE(values, 0);
  real* work = STAGE(work, 0);
  real* shifted = MEMORY(multipliers);
  real error = 0;
  find_nearest(s, nearest);
  clear_work(s, -1);
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int j = 0, p = first; j < MODEL.stride; ++j, ++p)
      work[p] = steps[j] * (values[p] - nearest[p] + (shifted[p] - nearest[p]));
  }
  add_cost_slopes(s);
  sweep_back(s, MODEL.horizon - 1);
  sweep_forward(s, MODEL.horizon - 1, MODEL.horizon - 1);
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int j = 0, p = first; j < MODEL.stride; ++j, ++p) {
      const real gap = values[p] - work[p] - nearest[p];
      values[p] -= (MODEL.rows_vary ? RELAXATION : 1) * work[p];
      shifted[p] += RELAXATION * gap;
      if (steps[j] == 0) continue;
      /* A large multiplier cannot take up a gap below its own rounding. */
      const real grain = clamp(BY_PRECISION(0.02, 0) * SIZE_OF(shifted[p]), 1, 10);
      const real size = larger(SIZE_OF(gap) / grain, steps[MODEL.stride + j] * SIZE_OF(work[p]));
      error = larger(error, size / (1 + SIZE_OF(values[p])));
    }
  }
  return error;
}

/* Only a gap that points out of the set is evidence against the problem. */
static int presses_on_set(const solver* s, const real* nearest, int p) {
  const real lower = MEMORY(lower)[p];
  const real upper = MEMORY(upper)[p];
  const real value = STAGE(values, 0)[p];
  if (nearest[p] == lower || nearest[p] == upper) return value < lower || value > upper;
  return MEMORY(multipliers)[p] != nearest[p];
}

/* The multipliers of an infeasible problem grow along the gaps, which no push can shorten. */
static int is_out_of_reach(solver* s, real* nearest) {
  const real* values = STAGE(values, 0);
  real margin = 0;
  real growth = 0;
  find_nearest(s, nearest);
  clear_work(s, MODEL.horizon - 1);
  for (int p = 0; p < PLACES; ++p) {
    if (!presses_on_set(s, nearest, p)) continue;
    const real force = STAGE(work, 0)[p] =
        NUMBER(MODEL.steps)[p % MODEL.stride] * (values[p] - nearest[p]);
    margin += force * (values[p] - nearest[p]);
    growth += force * (MEMORY(multipliers)[p] - nearest[p]);
  }
  sweep_back(s, MODEL.horizon - 1);
  const real slope = ROOT_OF(dot(MEMORY(pushes), MEMORY(pushes), MODEL.horizon * MODEL.nu));
  return growth > 10 * margin && margin > slope * NUMBER(MODEL.reach)[0];
}

static int solve_by_pipg(solver* s) {
  enum { CHECK_EVERY = 25, PATIENCE = 200 };
  real least = ENDLESS;
  int best = 0;
  real* nearest = MEMORY(factor);
  for (int done = 1; s->integers[INT_ITERATIONS] < s->integers[INT_MOST_ITERATIONS]; ++done) {
    const real error = iterate(s, nearest);
    ++s->integers[INT_ITERATIONS];
    if (!is_finite(STAGE(values, 0)[MODEL.nx])) return STATUS_NUMERICAL_ERROR;
    if (error <= BY_PRECISION(3e-6, 1e-9)) return STATUS_SOLVED;
    if (error < least) {
      least = error;
      best = done;
    }
    /* Rounding may keep it from going lower. */
    if (done > best + PATIENCE && error <= BY_PRECISION(1e-5, 1e-8)) return STATUS_SOLVED;
    if (done % CHECK_EVERY != 0) continue;
    const int has_hard_limits = !s->integers[INT_IS_SOFTENING];
    if (has_hard_limits && error > LENIENCE && is_out_of_reach(s, nearest))
      return STATUS_INFEASIBLE;
    roll_out(s, STAGE(values, -1));
  }
  return STATUS_ITERATION_LIMIT;
}
