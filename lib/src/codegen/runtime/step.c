/* One sample of the closed loop. */

/* Scales outputs of a stage, from `first` on. */
static void convert(const solver* s, const real* given, int first, int count, real* to) {
  const real* origin = NUMBER(MODEL.conversion) + first;
  (void)s;
  for (int i = 0; i < count; ++i) to[i] = (given[i] - origin[i]) * origin[MODEL.stride + i];
}

/* Returns whether they are usable as a state or an input. */
static int convert_checked(const solver* s, const real* given, int first, int count, real* to) {
  if (!is_within(given, count, ENDLESS)) return 0;
  convert(s, given, first, count, to);
  return is_within(to, count, LARGEST_STATE);
}

static void start_loop(solver* s) {
  s->integers[INT_PLAN_AGE] = -1;
  s->integers[INT_MOST_ITERATIONS] = MODEL.most_iterations;
  s->integers[INT_HAS_PREVIOUS] = MODEL.previous >= 0;
  if (MODEL.previous >= 0) copy(NUMBER(MODEL.previous), STAGE(values, -1) + MODEL.nx, MODEL.nu);
  if (MODEL.measurements > 0) restart_filter(s, NUMBER(MODEL.first_estimate));
  /* The first step is cold, and often the longest, so it is spared this. */
  load_bounds(s);
  load_linear_costs(s);
  if (may_use_responses(s)) find_constant_response(s);
}

static void project_input(const solver* s, real* input) {
  project(s, &GROUPS[GROUP_INPUTS], 0, 1 - BY_PRECISION(1e-6, 2e-15), input);
}

/* A plan that obeys the dynamics, and stays near the state. */
static void start_at_rest(solver* s) {
  real* rest = STAGE(work, -1);
  /* The table's gains may not keep a live plant stable. */
  s->integers[INT_HAS_OWN_GAINS] = MODEL.live != 0;
  for (int t = HORIZON - 1; MODEL.live && t >= 0; --t) {
    begin_stage(s, t, MODEL.is_proximal ? FIRST_PROXIMAL_WEIGHT : 0);
    finish_stage(s, t, MEMORY(own_gains) + t * MODEL.nu * WIDTH);
  }
  copy(STAGE(values, -1), rest, MODEL.nx);
  find_resting_input(s, rest + MODEL.nx);
  project_input(s, rest + MODEL.nx);
  if (!s->integers[INT_HAS_PREVIOUS]) copy(rest + MODEL.nx, STAGE(values, -1) + MODEL.nx, MODEL.nu);
  for (int t = 0; t < HORIZON; ++t) copy(rest, STAGE(values, t), MODEL.nx + MODEL.nu);
  roll_out(s, rest);
}

static void clear_multipliers(solver* s) {
  s->integers[INT_ACTIVE] = 0;
  clear(MEMORY(multipliers), PLACES);
}

static void start_cold(solver* s) {
  start_at_rest(s);
  clear_multipliers(s);
  if (MODEL.uses_pipg) copy(STAGE(values, 0), MEMORY(multipliers), PLACES);
}

static inline void shift_stages(real* stages, int size, int count) {
  memmove(stages, stages + size, (size_t)(count * size) * sizeof(real));
}

static void start_warm(solver* s) {
  const int kept = MODEL.shrinks ? HORIZON : HORIZON - 1;
  real* expected = STAGE(work, -1);
  copy(STAGE(values, 0), expected, MODEL.carried);
  shift_stages(STAGE(values, 0), MODEL.stride, kept);
  shift_stages(MEMORY(multipliers), MODEL.stride, kept);
  if (!MODEL.uses_pipg && s->integers[INT_HAS_OWN_GAINS])
    shift_stages(MEMORY(own_gains), MODEL.nu * WIDTH, kept);
  if (MODEL.uses_pipg) copy(STAGE(values, 0), STAGE(work, 0), PLACES);
  roll_out(s, expected);
  /* A place without a multiplier must get none from the state's jump, which its step magnifies. */
  for (int p = 0; MODEL.uses_pipg && p < PLACES; ++p) {
    const real old = STAGE(work, 0)[p];
    if (SIZE_OF(MEMORY(multipliers)[p] - old) <= VIOLATION_TOL * (1 + SIZE_OF(old)))
      MEMORY(multipliers)[p] = STAGE(values, 0)[p];
  }
}

static inline void start(solver* s, int is_warm) {
  if (is_warm) {
    start_warm(s);
  } else {
    start_cold(s);
  }
}

static int checked(const solver* s, int status) {
  real size = 0;
  for (int t = 0; t < HORIZON; ++t) size += dot(STAGE(values, t), STAGE(values, t), MODEL.stride);
  return is_finite(size) ? status : STATUS_NUMERICAL_ERROR;
}

/* The table comes first. Where its rounding is too much, the sweeps refine its working set. */
static int solve_by_active_set(solver* s, int is_warm) {
  s->integers[INT_HANDOVER] = s->integers[INT_ITERATIONS] + MODEL.active_set_iterations;
  s->integers[INT_HAS_OWN_GAINS] = 0;
  if (RESPONSES == 0) {
    start(s, is_warm);
  } else if (is_warm) {
    shift_stages(MEMORY(multipliers), MODEL.stride, HORIZON - 1);
  } else {
    clear_multipliers(s);
  }
  s->integers[INT_USES_RESPONSES] = may_use_responses(s);
  adopt_multipliers(s);
  if (uses_responses(s)) {
    const int status = solve_by_responses(s);
    s->integers[INT_USES_RESPONSES] = 0;
    if (status != STATUS_NUMERICAL_ERROR) return status;
    /* A dependent row may be left in the factor. */
    if (s->integers[INT_ACTIVE] == MODEL.capacity) clear_multipliers(s);
  }
  if (RESPONSES > 0) start_at_rest(s);
  return checked(s, solve_by_sweeps(s));
}

/* The active set's factor squares the condition of its rows. Where that is too much, Newton steps
 * start again. */
static int solve(solver* s, int is_warm) {
  if (MODEL.active_set_iterations == 0) {
    start(s, is_warm);
    return checked(s, MODEL.uses_pipg ? solve_by_pipg(s) : solve_by_newton(s));
  }
  const int status = solve_by_active_set(s, is_warm);
  if (status == STATUS_SOLVED || status == STATUS_INFEASIBLE) return status;
  if (s->integers[INT_ITERATIONS] >= s->integers[INT_MOST_ITERATIONS])
    return STATUS_ITERATION_LIMIT;
  start_cold(s);
  return checked(s, solve_by_newton(s));
}

/* Multipliers may run out along a ray without end. Far above the slopes of the cost and of the soft
 * limits, a higher price would only drown those in its rounding. */
static real find_overwhelming_price(const solver* s) {
  real slope = 1 + max_abs(STAGE(values, -1), MODEL.nx);
  for (int g = GROUP_ROWS; g < MODEL.group_count; ++g) {
    const struct table* prices = &GROUPS[g].prices;
    slope = larger(slope, max_abs(NUMBER(prices->start), prices->count * prices->size));
  }
  return BY_PRECISION(1e3, 1e7) * slope;
}

/* The multipliers that showed the limits out of reach had already overcome the cost. At a price
 * well above them, the cost only breaks ties. */
static void soften(solver* s, int status) {
  real price = MODEL.uses_pipg ? 10 : BY_PRECISION(1e3, 1e6);
  for (int p = 0; status == STATUS_INFEASIBLE && p < PLACES; ++p) {
    const real own = MEMORY(multipliers)[p];
    const real multiplier =
        MODEL.uses_pipg ? NUMBER(MODEL.steps)[p % MODEL.stride] * (own - MEMORY(factor)[p]) : own;
    price = larger(price, (MODEL.uses_pipg ? 5 : 10) * SIZE_OF(multiplier));
  }
  if (!MODEL.uses_pipg) price = clamp(price, 0, find_overwhelming_price(s));
  *MEMORY(soft_price) = price;
  s->integers[INT_IS_SOFTENING] = 1;
  const int softened =
      MODEL.uses_pipg && status == STATUS_INFEASIBLE ? solve_by_pipg(s) : solve(s, 0);
  s->integers[INT_IS_SOFTENING] = 0;
  if (softened == STATUS_SOLVED) {
    keep_plan(s);
  } else {
    keep_plan_if_better(s);
  }
}

/* PIPG and Newton steps go on from where their iterations ran out. But after a jump of half the
 * state's size, the multipliers that they have built up would take as long to undo. */
static int may_start_warm(const solver* s) {
  const real* forecast = STAGE(values, 0);
  real jump = 0;
  if (s->integers[INT_START] != START_UNFINISHED) return s->integers[INT_START] == START_SOLVED;
  for (int i = 0; i < MODEL.nx; ++i) {
    const real miss = STAGE(values, -1)[i] - forecast[i];
    jump += miss * miss;
  }
  return 4 * jump < 1 + dot(forecast, forecast, MODEL.nx);
}

static int plan_sample(solver* s) {
  const int status = solve(s, may_start_warm(s));
  const int has_active_set = MODEL.active_set_iterations > 0;
  s->integers[INT_START] = has_active_set && s->integers[INT_HAS_OWN_GAINS]      ? START_COLD
                           : status == STATUS_SOLVED                             ? START_SOLVED
                           : status == STATUS_ITERATION_LIMIT && !has_active_set ? START_UNFINISHED
                                                                                 : START_COLD;
  if (status == STATUS_SOLVED) {
    keep_plan(s);
  } else if (status != STATUS_INFEASIBLE) {
    keep_plan_if_better(s);
  }
  if (MODEL.policy == POLICY_SOFTEN &&
      (status == STATUS_INFEASIBLE || status == STATUS_NUMERICAL_ERROR))
    soften(s, status);
  return status;
}

static void move_on(solver* s) {
  if (MODEL.measurements > 0) predict(s);
  if (++s->integers[INT_SAMPLE] == MODEL.sample_limit)
    s->integers[INT_SAMPLE] -= MODEL.sample_period;
  if (s->integers[INT_PLAN_AGE] >= 0 &&
      (MODEL.shrinks ? HORIZON > 1 : s->integers[INT_PLAN_AGE] + 1 < HORIZON))
    ++s->integers[INT_PLAN_AGE];
  if (MODEL.shrinks && HORIZON > 1) ++s->integers[INT_ELAPSED];
  if (MODEL.shrinks) s->integers[INT_IS_STALE] = 1;
  for (int which = 0; which < SERIES_COUNT; ++which) {
    if (s->integers[INT_SERIES_LEFT + which] <= 1) continue;
    --s->integers[INT_SERIES_LEFT + which];
    s->series[which] += MODEL.series[which].given.size;
    s->integers[INT_IS_STALE] = 1;
  }
  if (!s->integers[INT_HAS_PREVIOUS] && MODEL.carried > MODEL.nx) s->integers[INT_IS_STALE] = 1;
  s->integers[INT_HAS_PREVIOUS] = s->integers[INT_KNOWS_INPUT] = s->integers[INT_KNOWS_STATE] = 1;
}

static int run_sample(solver* s, const real* seen, real* input) {
  real* state = STAGE(values, -1);
  const int has_ended = MODEL.shrinks && s->integers[INT_SAMPLE] >= MODEL.horizon;
  const int is_usable = (MODEL.measurements > 0 ? correct(s, seen, state)
                                                : convert_checked(s, seen, 0, MODEL.nx, state)) &&
                        !has_ended;
  const int is_stale = s->integers[INT_IS_STALE];
  if (is_stale || bounds_vary(s)) load_bounds(s);
  if (is_stale || MODEL.data_vary || MODEL.estimated != ESTIMATED_NONE) load_linear_costs(s);
  s->integers[INT_IS_STALE] = s->integers[INT_ITERATIONS] = 0;
  const int status = is_usable ? plan_sample(s) : STATUS_BAD_INPUT;
  if (!is_usable) s->integers[INT_START] = START_COLD;

  real* applied = state + MODEL.nx;
  find_held_input(s, 0, applied);
  if (s->integers[INT_IS_STALE]) load_bounds(s);
  project_input(s, applied);
  for (int i = 0; i < MODEL.nu; ++i)
    input[i] = applied[i] / NUMBER(MODEL.conversion)[MODEL.stride + MODEL.nx + i];
  move_on(s);
  return status;
}
