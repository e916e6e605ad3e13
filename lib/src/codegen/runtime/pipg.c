/* PIPG, whose step rule alpha (P + H' beta H) <= 1 is met with matrices: beta is a step for each
 * output, and the gains apply the inverse of the sum. */

#define RELAXATION ((real)1.7)
/* A shift of the inputs counts as this share of a gap. */
#define SHIFT_WEIGHT ((real)0.02)

/* Moves v towards the group's set, as far as its price is worth. */
static void approach_set(solver* s, const struct group* group, int t, real* v) {
  const real* steps = NUMBER(MODEL.steps) + group->first;
  real* way = MEMORY(scratch);
  real length = 0;
  copy(v, way, group->size);
  project(s, group, t, 1, v);
  if (is_hard(s, group)) return;
  add_scaled(-1, v, way, group->size);
  if (group->role == ROLE_SOFT_LARGEST) {
    const real cut = find_cut(way, group->size, price_of(s, group, t, 0).linear / steps[0]);
    for (int i = 0; i < group->size; ++i) v[i] += clamp(way[i], -cut, cut);
    return;
  }
  const int is_whole = is_priced_whole(group);
  for (int i = 0; is_whole && i < group->size; ++i) length += steps[0] * steps[i] * way[i] * way[i];
  length = ROOT_OF(length);
  for (int i = 0; i < group->size; ++i) {
    const struct price price = price_of(s, group, t, is_whole ? 0 : i);
    const real force = is_whole ? length : steps[i] * SIZE_OF(way[i]);
    if (force > price.linear)
      v[i] += way[i] * (1 - price.linear / force) * steps[i] / (steps[i] + price.quadratic);
  }
}

/* Leaves in `nearest` the points that the multipliers project to. */
static void find_nearest(solver* s, real* nearest) {
  copy(MEMORY(multipliers), nearest, PLACES);
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    for (int t = 0; group->size > 0 && t < HORIZON; ++t) {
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
  add_cost_gradient(s);
  sweep_back(s, HORIZON - 1);
  sweep_forward(s, HORIZON - 1, HORIZON - 1);
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int j = 0, p = first; j < MODEL.stride; ++j, ++p) {
      const real gap = values[p] - work[p] - nearest[p];
      values[p] -= (MODEL.rows_vary ? RELAXATION : 1) * work[p];
      shifted[p] += RELAXATION * gap;
      if (steps[j] == 0) continue;
      /* A large multiplier cannot take up a gap below its own rounding. */
      const real grain = clamp(BY_PRECISION(0.02, 0) * SIZE_OF(shifted[p]), 1, 10);
      const real shift = steps[MODEL.stride + j] * SIZE_OF(work[p]);
      const real size = larger(SIZE_OF(gap) / grain, SHIFT_WEIGHT * shift);
      error = larger(error, size / (1 + SIZE_OF(values[p])));
    }
  }
  return error;
}

/* The multipliers of an infeasible problem grow along the gaps to the hard limits. */
static int are_gaps_a_certificate(solver* s) {
  real* gaps = STAGE(work, 0);
  copy(STAGE(values, 0), gaps, PLACES);
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    for (int t = 0; group->size > 0 && t < HORIZON; ++t) {
      if (holds_at(s, group, t)) project(s, group, t, 1, STAGE(work, t) + group->first);
    }
  }
  for (int p = 0; p < PLACES; ++p)
    gaps[p] = NUMBER(MODEL.steps)[p % MODEL.stride] * (STAGE(values, 0)[p] - gaps[p]);
  return is_farkas_certificate(s);
}

static int solve_by_pipg(solver* s) {
  enum { CHECK_EVERY = 25, PATIENCE = 200 };
  real least = ENDLESS;
  int best = 0;
  int next_test = 0;
  real* nearest = MEMORY(factor);
  for (int done = 1; s->integers[INT_ITERATIONS] < s->integers[INT_MOST_ITERATIONS]; ++done) {
    const real error = iterate(s, nearest);
    ++s->integers[INT_ITERATIONS];
    if (!is_finite(STAGE(values, 0)[MODEL.nx])) return STATUS_NUMERICAL_ERROR;
    if (error < least) {
      least = error;
      best = done;
    }
    /* Rounding may keep it from going lower. */
    const real enough =
        done > best + PATIENCE ? BY_PRECISION(1e-5, 1e-8) : BY_PRECISION(3e-6, 1e-9);
    if (error <= enough && done >= next_test) {
      roll_out(s, STAGE(values, -1));
      find_nearest(s, nearest);
      if (meets_kkt_at(s, nearest)) return STATUS_SOLVED;
      next_test = done + CHECK_EVERY;
    }
    if (done % CHECK_EVERY != 0) continue;
    if (error > VIOLATION_TOL && are_gaps_a_certificate(s)) return STATUS_INFEASIBLE;
    roll_out(s, STAGE(values, -1));
  }
  return STATUS_ITERATION_LIMIT;
}
