/* The proximal method of multipliers, with semismooth Newton steps, a line search and a penalty for
 * each limit, as in QPALM (Hermans, Themelis and Patrinos, 2022). Each step factors its own
 * Hessian, so its accuracy does not depend on how far the optimum is from the unconstrained one. */

/* The gap that it aims at, as a share of a limit's range and value: a few times its rounding. */
#define GAP_TOL BY_PRECISION(4e-6, 1e-10)
/* Only a cost with directions of no curvature has a proximal weight on its inputs. At the least, a
 * slope of the cost's own rounding moves an input by as much as termination allows. */
#define FIRST_PROXIMAL_WEIGHT ((real)1e-2)
#define LEAST_PROXIMAL_WEIGHT BY_PRECISION(1e-3, 1e-4)
/* A long way leaves its rounding in the dynamics. This is how much may stay, in tolerances. */
#define MOST_DRIFT ((real)0.01)
#define LARGEST_PENALTY BY_PRECISION(1e18, 1e30)

/* These are empirical: they change the number of steps, and not the test. */
enum {
  FIRST_PENALTY = 10, /* Over the cost's curvature along the row. */
  FIRST_PROXIMAL_PENALTY = 1000,
  LEAST_PENALTY = 3, /* These two are over the multiplier. */
  MOST_CURVED_PENALTY = 100,
  PENALTY_GROWTH = 10,
  GOOD_PROGRESS = 4, /* A gap that shrinks by this factor keeps its penalty. */
  EASY_STEPS = 3     /* After more than these for one update, the penalties grow more slowly. */
};

/* The next multipliers, at the values and after a step. */
#define ESTIMATES MEMORY(estimates)
#define NEXT (ESTIMATES + PLACES)
/* The inputs that the proximal term draws to. */
#define CENTER (MEMORY(reduced) + HORIZON * MODEL.nu)

static inline int is_limiting(const solver* s, const struct group* group, int t) {
  return group->size > 0 && group->is_limited + s->integers[INT_GROUPS + (group - GROUPS)] > 0 &&
         holds_at(s, group, t);
}

/* How many of a group's places share a penalty. */
static inline int count_tied(const struct group* group) {
  return is_priced_whole(group) ? group->size : 1;
}

/* The size of these multipliers, over that of the values from place p on. */
static inline real relative_force(const solver* s, const real* multipliers, int p, int count) {
  return max_abs(multipliers + p, count) / (1 + max_abs(STAGE(values, 0) + p, count));
}

static void start_penalties(solver* s) {
  const real first_penalty = MODEL.is_proximal ? (real)FIRST_PROXIMAL_PENALTY : (real)FIRST_PENALTY;
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    const int tied = count_tied(group);
    for (int t = 0; t < HORIZON; ++t) {
      const int first = t * MODEL.stride + group->first;
      if (!is_limiting(s, group, t)) {
        if (g >= GROUP_INPUTS || holds_at(s, group, t))
          clear(MEMORY(multipliers) + first, group->size);
        continue;
      }
      for (int p = first; p < first + group->size; p += tied) {
        real weight = ENDLESS;
        for (int i = 0; i < tied; ++i) weight = clamp(ROW_WEIGHTS[p + i], 0, weight);
        const real penalty = larger(first_penalty * weight * weight,
                                    relative_force(s, MEMORY(multipliers), p, tied));
        for (int i = 0; i < tied; ++i) MEMORY(penalties)[p + i] = penalty;
        MEMORY(gaps)[p] = ENDLESS;
      }
    }
  }
}

/* Leaves minus the step in the work, and returns its squared length in the Hessian's norm. */
static real find_newton_step(solver* s, real damping) {
  clear(ESTIMATES, PLACES);
  clear_work(s, HORIZON - 1);
  s->integers[INT_HAS_OWN_GAINS] = 1;
  for (int t = HORIZON - 1; t >= 0; --t) {
    begin_stage(s, t, damping);
    for (int g = 0; g < MODEL.group_count; ++g) {
      if (is_limiting(s, &GROUPS[g], t))
        add_penalty(s, g, t, ESTIMATES + t * MODEL.stride + GROUPS[g].first);
    }
    finish_stage(s, t, MEMORY(own_gains) + t * MODEL.nu * WIDTH);
  }
  copy(ESTIMATES, STAGE(work, 0), PLACES);
  for (int t = 0; MODEL.is_proximal && t < HORIZON; ++t) {
    for (int i = 0; i < MODEL.nu; ++i) STAGE(work, t)
    [MODEL.nx + i] += damping * (STAGE(values, t)[MODEL.nx + i] - CENTER[t * MODEL.nu + i]);
  }
  find_dual_residual(s);
  sweep_forward(s, HORIZON - 1, HORIZON - 1);
  return dot(MEMORY(reduced), MEMORY(reduced), HORIZON * MODEL.nu);
}

/* The cost's second derivative along the step. */
static real measure_curvature(solver* s, real damping) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  real* slope = MEMORY(scratch);
  real* change = slope + nx + nu;
  real sum = 0;
  for (int t = 0; t < HORIZON; ++t) {
    const real* step = STAGE(work, t);
    for (int i = 0; i < nx + nu; ++i) slope[i] = 0;
    weigh_stage(s, t, step, slope);
    sum += dot(slope, step, nx + nu);
    if (MODEL.is_proximal) sum += damping * dot(step + nx, step + nx, nu);
    if (MODEL.rate_weight.count == 0 || (t == 0 && !s->integers[INT_HAS_PREVIOUS])) continue;
    for (int i = 0; i < nu; ++i) {
      change[i] = step[nx + i] - step[nx + i - MODEL.stride];
      slope[i] = 0;
    }
    weigh(s, 1, entry(s, &MODEL.rate_weight, t), change, slope, nu);
    sum += dot(slope, change, nu);
  }
  return sum;
}

/* How much the penalties' slope along the step has risen at this share of it. Leaves the estimates
 * there in NEXT. */
static real measure_rise(solver* s, real share) {
  real rise = 0;
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    for (int t = 0; t < HORIZON; ++t) {
      const int first = t * MODEL.stride + group->first;
      if (!is_limiting(s, group, t)) continue;
      estimate_multipliers(s, group, t, share, NEXT + first);
      for (int p = first; p < first + group->size; ++p)
        rise += (ESTIMATES[p] - NEXT[p]) * STAGE(work, 0)[p];
    }
  }
  return rise;
}

/* The slope rises from minus the decrement. Returns the share of the step, up to 1, at which it is
 * about 0, and writes what is left of it there. A secant falls short of a kink and bisection is
 * slow without one, so they take turns. */
static real search_line(solver* s, real decrement, real curvature, real* slope) {
  enum { MOST_TRIALS = 60 };
  real low = 0;
  real high = 1;
  real at_low = -decrement;
  real at_high = 0;
  real share = 1;
  for (int trial = 0;; ++trial) {
    *slope = share * curvature + measure_rise(s, share) - decrement;
    if (SIZE_OF(*slope) <= decrement / 10 || (trial == 0 && *slope < 0) || trial == MOST_TRIALS ||
        high - low <= ROUNDING * high)
      return share;
    if (*slope < 0) {
      low = share;
      at_low = *slope;
    } else {
      high = share;
      at_high = *slope;
    }
    share = low + (high - low) * at_low / (at_low - at_high);
    if (trial % 2 == 1) share = ROOT_OF(share * high);
  }
}

static void move_values(solver* s, real share) {
  for (int p = 0; p < PLACES; ++p) {
    const real before = STAGE(values, 0)[p];
    const real move = MEMORY(remainders)[p] - share * STAGE(work, 0)[p];
    STAGE(values, 0)[p] = before + move;
    MEMORY(remainders)[p] = move - (STAGE(values, 0)[p] - before);
  }
}

/* Of the multipliers' update to NEXT. */
struct update {
  real length; /* Squared, in the norm of the inverse penalties. */
  real gap;    /* The largest distance to a limit that it answers, as a share of range and value. */
};

static inline real gap_at(const solver* s, int p) {
  const real change = SIZE_OF(NEXT[p] - MEMORY(multipliers)[p]);
  return change / (MEMORY(penalties)[p] * (1 + SIZE_OF(STAGE(values, 0)[p])));
}

static struct update measure_update(const solver* s) {
  struct update update = {0, 0};
  for (int p = 0; p < PLACES; ++p) {
    const real change = NEXT[p] - MEMORY(multipliers)[p];
    if (change == 0) continue;
    update.length += change / MEMORY(penalties)[p] * change;
    update.gap = larger(update.gap, gap_at(s, p));
  }
  return update;
}

/* For the `count` places from p on, which share a penalty. A ball or a cone curves away from a
 * step, so a penalty far above its multiplier allows only short ones. */
static void adapt_penalty(solver* s, int p, int count, int is_curved, real growth) {
  const real force = relative_force(s, NEXT, p, count);
  const real most = is_curved ? (real)MOST_CURVED_PENALTY * force : LARGEST_PENALTY;
  real penalty = MEMORY(penalties)[p];
  real gap = 0;
  for (int i = 0; i < count; ++i) gap = larger(gap, gap_at(s, p + i));
  if (gap > larger(GAP_TOL, MEMORY(gaps)[p] / (real)GOOD_PROGRESS) && penalty < most)
    penalty = clamp(growth * penalty, 0, most);
  if (gap <= VIOLATION_TOL && penalty > (real)PENALTY_GROWTH * most)
    penalty /= (real)PENALTY_GROWTH;
  MEMORY(gaps)[p] = gap > 0 ? gap : ENDLESS;
  for (int i = 0; i < count; ++i)
    MEMORY(penalties)[p + i] = larger(penalty, (real)LEAST_PENALTY * force);
}

/* Leaves their change in the work. `is_easy` says that one exact step has found them. */
static void update_multipliers(solver* s, real growth, int is_easy) {
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    const int tied = count_tied(group);
    for (int t = 0; t < HORIZON; ++t) {
      const int first = t * MODEL.stride + group->first;
      if (!is_limiting(s, group, t)) continue;
      for (int p = first; p < first + group->size; p += tied) {
        if (max_abs(NEXT + p, tied) > 0)
          adapt_penalty(s, p, tied, group->shapes.count > 0 && !is_easy, growth);
      }
    }
  }
  for (int p = 0; p < PLACES; ++p) {
    STAGE(work, 0)[p] = NEXT[p] - MEMORY(multipliers)[p];
    MEMORY(multipliers)[p] = NEXT[p];
  }
}

/* A step shows how far the optimum is only if its Hessian holds there too: it has entered or left
 * no limit, and the multipliers that give a ball or a cone its curvature have settled. */
static int has_hessian_held(const solver* s) {
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    const int tied = count_tied(group);
    for (int t = 0; t < HORIZON; ++t) {
      const int first = t * MODEL.stride + group->first;
      if (!is_limiting(s, group, t)) continue;
      for (int p = first; p < first + group->size; p += tied) {
        const real used = max_abs(ESTIMATES + p, tied);
        const real next = max_abs(NEXT + p, tied);
        if ((used == 0) != (next == 0)) return 0;
        if (tied == 1) continue;
        const real least = clamp(next, 0, max_abs(MEMORY(multipliers) + p, tied));
        if (used - 2 * least > ROW_WEIGHTS[p] * ROW_WEIGHTS[p]) return 0;
      }
    }
  }
  return 1;
}

/* The largest move of an input, as a share of what termination allows. */
static real measure_step(const solver* s) {
  real worst = 0;
  for (int i = 0; i < MODEL.nu; ++i) {
    const real tolerance = input_tolerance(s, i);
    for (int t = 0; t < HORIZON; ++t)
      worst =
          larger(worst, SIZE_OF(STAGE(work, t)[MODEL.nx + i]) / (step_leeway(s, t) * tolerance));
  }
  return worst;
}

struct newton_step {
  real length; /* As measure_step gives it. */
  real taken;  /* The same, of the part that the line search took. */
  real gap;
  int is_free;    /* No limit had a multiplier before it, or has one after it. */
  int has_held;   /* It was taken whole, and its Hessian holds at its end. */
  int is_exact;   /* It has ended at the augmented Lagrangian's minimum. */
  int is_minimum; /* Or near enough beside the multipliers' change, by Rockafellar's criterion. */
};

/* Returns 0 if the step is not finite. */
static int take_newton_step(solver* s, real damping, struct newton_step* step) {
  const real decrement = find_newton_step(s, damping);
  real slope = 0;
  if (!is_within(&decrement, 1, LARGEST_REAL)) return 0;
  const real share = search_line(s, decrement, measure_curvature(s, damping), &slope);
  step->length = measure_step(s);
  step->taken = share * step->length;
  move_values(s, share);
  const struct update update = measure_update(s);
  step->gap = update.gap;
  step->is_free = update.length == 0 && max_abs(ESTIMATES, 2 * PLACES) == 0;
  step->has_held = share == 1 && (step->is_free || has_hessian_held(s));
  step->is_exact = step->has_held && SIZE_OF(slope) <= decrement / 100;
  step->is_minimum = step->is_exact || decrement <= update.length / 10;
  return 1;
}

/* What the method of multipliers carries from one step to the next. */
struct progress {
  real damping; /* The proximal weight. */
  real travel;  /* The length of all steps since the last roll-out. */
  int steps;    /* Since the last update. */
  int short_steps;
};

/* Updates the multipliers, the penalties and the proximal term. */
static void finish_subproblem(solver* s, const struct newton_step* step,
                              struct progress* progress) {
  const real by_effort = (real)(PENALTY_GROWTH * EASY_STEPS) / (real)progress->steps;
  const real growth = step->is_minimum ? clamp(by_effort, (real)1.5, PENALTY_GROWTH) : 1;
  update_multipliers(s, growth, step->is_exact && progress->steps == 1);
  progress->steps = 0;
  if (MODEL.is_proximal) {
    if (progress->damping > LEAST_PROXIMAL_WEIGHT || !is_newton_step_short(s, CENTER))
      progress->short_steps = 0;
    progress->damping = larger(progress->damping / growth, LEAST_PROXIMAL_WEIGHT);
    read_inputs(s, CENTER);
  }
  if (ROUNDING * progress->travel <= MOST_DRIFT) return;
  roll_out(s, STAGE(values, -1));
  clear(MEMORY(remainders), PLACES);
  progress->travel = 0;
  progress->short_steps = 0;
}

/* With no limit in the way the Hessian stays, so the dual residual shows the next step's length. */
static int is_free_optimum(solver* s, const struct newton_step* step, real travel) {
  if (MODEL.is_proximal || !step->is_free || !step->is_exact || ROUNDING * travel > MOST_DRIFT)
    return 0;
  clear_work(s, HORIZON - 1);
  find_dual_residual(s);
  return is_stationary(s, 0);
}

/* It is solved once the limits are met, and Newton's step on the KKT conditions is short. At a
 * degenerate corner rounding enters and leaves limits for ever, and a run of short steps counts. */
static int solve_by_newton(solver* s) {
  enum { RUN_OF_SHORT_STEPS = 8 };
  struct progress progress = {MODEL.is_proximal ? FIRST_PROXIMAL_WEIGHT : 0, 0, 0, 0};
  real last_gap = ENDLESS;
  start_penalties(s);
  clear(NEXT, PLACES);
  clear(MEMORY(remainders), PLACES);
  if (MODEL.is_proximal) read_inputs(s, CENTER);
  while (s->integers[INT_ITERATIONS] < s->integers[INT_MOST_ITERATIONS]) {
    struct newton_step step;
    ++s->integers[INT_ITERATIONS];
    ++progress.steps;
    if (!take_newton_step(s, progress.damping, &step)) return STATUS_NUMERICAL_ERROR;
    progress.travel += step.taken;
    progress.short_steps =
        step.length <= 1 && step.gap <= VIOLATION_TOL ? progress.short_steps + 1 : 0;
    if (is_free_optimum(s, &step, progress.travel)) return STATUS_SOLVED;
    if (step.length > 1 && !step.is_minimum) continue;
    finish_subproblem(s, &step, &progress);
    if (progress.short_steps >= (step.has_held && step.gap <= GAP_TOL ? 1 : RUN_OF_SHORT_STEPS))
      return STATUS_SOLVED;
    /* The multipliers of an infeasible problem grow along a ray, and its gaps stay. */
    if (step.gap > larger(VIOLATION_TOL, last_gap / 2) && is_farkas_certificate(s))
      return STATUS_INFEASIBLE;
    last_gap = step.gap;
  }
  return STATUS_ITERATION_LIMIT;
}
