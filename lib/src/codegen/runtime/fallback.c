/* Which plan to follow when a solve has not finished. */

/* In the order in which they count. The next sample plans again, so a violation matters less the
 * later it comes. */
struct merit {
  int safe_stages; /* Before the first that passes a hard limit. */
  real violation;  /* Of the hard limits, in all. */
  real cost;
};

static void add_penalties(solver* s, const struct group* group, int t, struct merit* merit) {
  const real* value = STAGE(values, t) + group->first;
  real* excess = MEMORY(scratch);
  copy(value, excess, group->size);
  project(s, group, t, 1, excess);
  add_scaled(-1, value, excess, group->size);
  if (is_hard(s, group)) {
    for (int i = 0; i < group->size; ++i)
      merit->violation += larger(SIZE_OF(excess[i]) - VIOLATION_TOL * (1 + SIZE_OF(value[i])), 0);
    return;
  }
  for (int i = 0; i < (is_priced_whole(group) ? 1 : group->size); ++i) {
    const struct price price = price_of(s, group, t, i);
    const real size = group->role == ROLE_SOFT_LARGEST ? max_abs(excess, group->size)
                      : is_priced_whole(group)         ? ROOT_OF(dot(excess, excess, group->size))
                                                       : SIZE_OF(excess[i]);
    merit->cost += size * (price.linear + price.quadratic * size / 2);
  }
}

/* Moves the inputs of the values into their limits, and simulates them from the current state. */
static struct merit simulate(solver* s) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  struct merit merit = {0, 0, 0};
  clear(lost_of(s), nx);
  for (int t = 0; t < HORIZON; ++t) {
    real* now = STAGE(values, t);
    for (int i = 0, p = t * MODEL.stride + nx + nu; i < GROUPS[GROUP_RATES].size; ++i, ++p) {
      const real before = now[nx + i - MODEL.stride];
      now[nx + i] = clamp(now[nx + i], before + MEMORY(lower)[p], before + MEMORY(upper)[p]);
    }
    project(s, &GROUPS[GROUP_INPUTS], t, 1, now + nx);
    follow_input(s, t, now);
  }
  clear_work(s, HORIZON - 1);
  add_cost_gradient(s);
  merit.cost = dot(STAGE(work, -1), STAGE(values, -1), MODEL.carried) / 2;
  for (int t = 0; t < HORIZON; ++t) {
    /* The gradient is H z + p, and the cost z'H z / 2 + p'z. */
    add_scaled(-1, MEMORY(minus_linear) + t * (nx + nu), STAGE(work, t), nx + nu);
    merit.cost += dot(STAGE(work, t), STAGE(values, t), nx + nu) / 2;
    for (int g = 0; g < MODEL.group_count; ++g) {
      if (holds_at(s, &GROUPS[g], t)) add_penalties(s, &GROUPS[g], t, &merit);
    }
    merit.safe_stages += merit.violation == 0;
  }
  return merit;
}

static void find_resting_input(solver* s, real* input) {
  copy(s->integers[INT_HAS_PREVIOUS] ? STAGE(values, -1) + MODEL.nx : series_at(s, SERIES_U_REF, 0),
       input, MODEL.nu);
  if (!is_within(input, MODEL.nu, ENDLESS)) clear(input, MODEL.nu);
}

/* For stage t: from the last plan that was kept, or else the one that rests. */
static void find_held_input(solver* s, int t, real* input) {
  const int stage = s->integers[INT_PLAN_AGE] + t;
  const int last = HORIZON - 1 + (MODEL.shrinks ? s->integers[INT_PLAN_AGE] : 0);
  if (s->integers[INT_PLAN_AGE] < 0) {
    find_resting_input(s, input);
  } else {
    copy(MEMORY(plan) + (stage < last ? stage : last) * MODEL.nu, input, MODEL.nu);
  }
}

static void keep_plan(solver* s) {
  read_inputs(s, MEMORY(plan));
  s->integers[INT_PLAN_AGE] = 0;
}

/* Of the plan that goes this share of the way from the held inputs to the found ones. */
static struct merit try_share(solver* s, const real* found, real share) {
  for (int t = 0; t < HORIZON; ++t) {
    real* input = STAGE(values, t) + MODEL.nx;
    find_held_input(s, t, input);
    for (int i = 0; i < MODEL.nu; ++i) input[i] += share * (found[t * MODEL.nu + i] - input[i]);
  }
  return simulate(s);
}

static int is_better(struct merit one, struct merit other) {
  if (!is_finite(one.violation) || !is_finite(one.cost)) return 0;
  if (!is_finite(other.violation) || !is_finite(other.cost)) return 1;
  if (one.safe_stages != other.safe_stages) return one.safe_stages > other.safe_stages;
  return one.violation == other.violation ? one.cost < other.cost : one.violation < other.violation;
}

/* The values' plan replaces the old one if it has more merit. A plan that is nearly right may pass
 * a limit slightly, so it backtracks towards the old one. Only PIPG gets its values back. */
static void keep_plan_if_better(solver* s) {
  static const real shares[] = {1, (real)0.99, (real)0.9, (real)0.5};
  real* found = MEMORY(reduced);
  if (!is_within(STAGE(values, 0), PLACES, ENDLESS)) return;
  if (MODEL.uses_pipg) copy(STAGE(values, 0), MEMORY(factor), PLACES);
  simulate(s);
  read_inputs(s, found);
  const struct merit held = try_share(s, found, 0);
  for (size_t k = 0; k < sizeof shares / sizeof *shares; ++k) {
    if (!is_better(try_share(s, found, shares[k]), held)) continue;
    keep_plan(s);
    break;
  }
  if (MODEL.uses_pipg) copy(MEMORY(factor), STAGE(values, 0), PLACES);
}
