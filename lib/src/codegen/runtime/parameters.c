/* Parameters that change on the board. The numbers are then in RAM, and `write_live_numbers` writes
 * those that follow them. */

static inline int is_semidefinite(solver* s, const real* weight, int size, int is_diagonal) {
  real* rest = MEMORY(squares);
  if (!is_diagonal) copy(weight, rest, size * size);
  for (int k = 0; k < size; ++k) {
    if (weight[is_diagonal ? k : k * (size + 1)] < 0) return 0;
    if (is_diagonal) continue;
    /* The shift lets a singular weight pass, whichever way it is rounded. */
    const real pivot = rest[k * (size + 1)] + CANCELLATION * weight[k * (size + 1)] + LEAST_PIVOT;
    if (pivot <= 0) return 0;
    for (int i = k + 1; i < size; ++i)
      add_scaled(-rest[i * size + k] / pivot, rest + k * size, rest + i * size, size);
  }
  return 1;
}

static inline int are_semidefinite(solver* s, const struct table* table, int size,
                                   int is_diagonal) {
  for (int k = 0; k < table->count; ++k) {
    if (!is_semidefinite(s, nth(s, table, k), size, is_diagonal)) return 0;
  }
  return 1;
}

static inline int are_weights_valid(solver* s) {
  const int is_diagonal = MODEL.weights_are_diagonal;
  return are_semidefinite(s, &MODEL.state_weight, MODEL.nx, is_diagonal) &&
         are_semidefinite(s, &MODEL.input_weight, MODEL.nu, is_diagonal) &&
         are_semidefinite(s, &MODEL.rate_weight, MODEL.nu, is_diagonal) &&
         (MODEL.live & LIVE_RICCATI || are_semidefinite(s, &MODEL.phases, MODEL.nx, 0));
}

static inline int are_limits_valid(solver* s, const struct group* group) {
  for (int k = 0; k < group->bounds.count; ++k) {
    const real* bounds = nth(s, &group->bounds, k);
    for (int i = 0; i < group->size; ++i) {
      if (bounds[i] > bounds[group->size + i]) return 0;
    }
  }
  for (int k = 0; k < group->prices.count * group->prices.size; ++k) {
    if (*NUMBER(group->prices.start + k) < 0) return 0;
  }
  for (int k = 0; k < group->shapes.count; ++k) {
    const real* shape = nth(s, &group->shapes, k);
    for (; shape && shape[SHAPE_SIZE] > 0; shape = next_shape(shape)) {
      if (shape[SHAPE_RADIUS] < 0) return 0;
    }
  }
  return 1;
}

static inline int is_table_finite(solver* s, const struct table* table) {
  (void)s;
  return is_within(NUMBER(table->start), table->count * table->size, ENDLESS);
}

/* Returns whether the problem is valid with them. */
static int follow_parameters(solver* s, const real* values) {
  if (!write_live_numbers(s, values)) return 0;
  if (MODEL.live & LIVE_WEIGHTS && !are_weights_valid(s)) return 0;
  for (int g = 0; MODEL.live & LIVE_LIMITS && g < MODEL.group_count; ++g) {
    if (!are_limits_valid(s, &GROUPS[g])) return 0;
  }
  if (MODEL.live & LIVE_CONTINUOUS) {
    if (*NUMBER(MODEL.sample_time) <= 0) return 0;
    discretize(s);
    if (!is_table_finite(s, &MODEL.plant) || !is_table_finite(s, &MODEL.drift)) return 0;
  }
  for (int phase = 0; MODEL.live & LIVE_RICCATI && phase < MODEL.phases.count; ++phase) {
    const int last = (phase > 0 ? phase - 1 : 0) + MODEL.horizon - 1;
    if (!solve_riccati_equation(s, last, nth(s, &MODEL.phases, phase))) return 0;
  }
  return 1;
}

static int replace_parameters(solver* s, const real* values) {
  real* kept = nth(s, &MODEL.parameters, 0);
  if (!is_within(values, MODEL.parameters.size, ENDLESS)) return STATUS_BAD_INPUT;
  if (!follow_parameters(s, values)) {
    follow_parameters(s, kept);
    return STATUS_BAD_INPUT;
  }
  copy(values, kept, MODEL.parameters.size);
  /* The start follows them too, until the loop or a setter has replaced it. */
  if (MODEL.previous >= 0 && !s->integers[INT_KNOWS_INPUT])
    copy(NUMBER(MODEL.previous), STAGE(values, -1) + MODEL.nx, MODEL.nu);
  if (MODEL.measurements > 0 && !s->integers[INT_KNOWS_STATE])
    restart_filter(s, NUMBER(MODEL.first_estimate));
  s->integers[INT_IS_STALE] = 1;
  return 0;
}
