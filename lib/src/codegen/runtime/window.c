/* The bounds and the cost of the current sample. */

static inline int holds_at(const solver* s, const struct group* group, int t) {
  const int when = group->counts_samples ? s->integers[INT_SAMPLE] + t : t;
  return when >= group->begin && when < group->end;
}

/* A group's lists start at its first stage. */
static inline const real* group_entry(const solver* s, const struct group* group,
                                      const struct table* table, int t) {
  const int k = s->integers[INT_SAMPLE] + t - group->begin;
  return NUMBER(table->start + index_in(table, k > 0 ? k : 0) * table->size);
}

/* Where a setter's bounds are kept. */
static inline real* own_bounds(solver* s, int g) {
  return MEMORY(own_bounds) + 2 * (g == GROUP_TERMINAL ? MODEL.stride : GROUPS[g].first);
}

static inline int bounds_vary(const solver* s) {
  (void)s;
  for (int g = 0; g < MODEL.group_count; ++g) {
    if (GROUPS[g].bounds.count > 1 || GROUPS[g].counts_samples) return 1;
  }
  return 0;
}

/* The active set looks for violations only there. */
static void list_bounded_places(solver* s) {
  int count = 0;
  for (int p = 0; p < PLACES; ++p) {
    if (MEMORY(lower)[p] > -ENDLESS || MEMORY(upper)[p] < ENDLESS) BOUNDED[count++] = p;
  }
  s->integers[INT_BOUNDED] = count;
  s->integers[INT_LACKS_ROW] = 0;
  for (int k = 0; MODEL.responses > 0 && k < count; ++k)
    s->integers[INT_LACKS_ROW] |=
        INDICES[MODEL.response_places + MODEL.responses + BOUNDED[k]] == MODEL.responses;
}

static void load_bounds(solver* s) {
  for (int p = 0; p < PLACES; ++p) {
    MEMORY(lower)[p] = -ENDLESS;
    MEMORY(upper)[p] = ENDLESS;
  }
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    const int skips_first = g == GROUP_RATES && !s->integers[INT_HAS_PREVIOUS];
    for (int t = skips_first; group->size > 0 && t < HORIZON; ++t) {
      real* lower = MEMORY(lower) + t * MODEL.stride + group->first;
      real* upper = MEMORY(upper) + t * MODEL.stride + group->first;
      if (g == GROUP_RATES && MODEL.holds >= 0 && INDICES[MODEL.holds + t]) {
        for (int i = 0; i < group->size; ++i) lower[i] = upper[i] = 0;
      } else if (holds_at(s, group, t)) {
        const real* bounds = s->integers[INT_GROUPS + g] ? own_bounds(s, g)
                                                         : group_entry(s, group, &group->bounds, t);
        copy(bounds, lower, group->size);
        copy(bounds + group->size, upper, group->size);
      }
    }
  }
  if (MODEL.active_set_iterations > 0) list_bounded_places(s);
}

/* Scaled. It lasts until the next call for that series. */
static const real* series_at(solver* s, int which, int t) {
  const struct series* series = &MODEL.series[which];
  const int size = series->given.size;
  const int left = s->integers[INT_SERIES_LEFT + which];
  const real* given = entry(s, &series->given, t);
  real* converted = s->reals + series->converted;
  if (left > 0)
    given = s->series[which] ? s->series[which] + (t < left ? t : left - 1) * size
                             : s->reals + series->copy;
  for (int i = 0; i < size; ++i) {
    const real value = left > 0 || series->given.count > 0 ? given[i] : 0;
    converted[i] = (value - NUMBER(series->conversion)[i]) * NUMBER(series->conversion)[size + i];
  }
  return converted;
}

static inline int is_given(const solver* s, int which) {
  return MODEL.series[which].given.count > 0 || s->integers[INT_SERIES_LEFT + which] > 0;
}

/* Without the estimated disturbances. */
static void find_drift(solver* s, int t, real* drift) {
  copy(entry(s, &MODEL.drift, t), drift, MODEL.nx);
  if (MODEL.nd > 0)
    add_product(1, entry(s, &MODEL.disturbance, t), series_at(s, SERIES_D, t), drift, MODEL.nx,
                MODEL.nd);
}

/* y += factor * weight * x. */
static inline void weigh(const solver* s, real factor, const real* weight, const real* x, real* y,
                         int size) {
  (void)s;
  if (!MODEL.weights_are_diagonal) {
    add_product(factor, weight, x, y, size, size);
    return;
  }
  for (int i = 0; i < size; ++i) y[i] += factor * weight[i] * x[i];
}

static inline const real* terminal_weights(const solver* s) {
  return NUMBER(MODEL.phases.start + phase_of(s) * MODEL.phases.size);
}

/* Adds the weights of stage t's state and input, times these, to the slope. */
static inline void weigh_stage(const solver* s, int t, const real* value, real* slope) {
  const int nx = MODEL.nx;
  if (t + 1 < HORIZON) {
    weigh(s, 1, entry(s, &MODEL.state_weight, t), value, slope, nx);
  } else {
    add_product(1, terminal_weights(s), value, slope, nx, nx);
  }
  weigh(s, 1, entry(s, &MODEL.input_weight, t), value + nx, slope + nx, MODEL.nu);
}

/* Adds the cost's gradient at the values to the work. */
static void add_cost_gradient(solver* s) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  for (int t = 0; t < HORIZON; ++t) {
    const real* value = STAGE(values, t);
    real* slope = STAGE(work, t);
    add_scaled(-1, MEMORY(minus_linear) + t * (nx + nu), slope, nx + nu);
    weigh_stage(s, t, value, slope);
    if (MODEL.rate_weight.count == 0 || (t == 0 && !s->integers[INT_HAS_PREVIOUS])) continue;
    real* change = MEMORY(scratch);
    for (int i = 0; i < nu; ++i) change[i] = value[nx + i] - value[nx + i - MODEL.stride];
    weigh(s, 1, entry(s, &MODEL.rate_weight, t), change, slope + nx, nu);
    weigh(s, -1, entry(s, &MODEL.rate_weight, t), change, slope + nx - MODEL.stride, nu);
  }
}
