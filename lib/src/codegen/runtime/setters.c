/* Each returns 0, or 2 for values that it cannot use, and then changes nothing. */

/* One vector is copied. More stay where they are. */
static inline int replace_series(solver* s, int which, const real* values, int count) {
  const int size = MODEL.series[which].given.size;
  if (count < 1 || !is_within(values, count * size, ENDLESS)) return STATUS_BAD_INPUT;
  if (count == 1) copy(values, s->reals + MODEL.series[which].copy, size);
  s->series[which] = count == 1 ? NULL : values;
  s->integers[INT_SERIES_LEFT + which] = count;
  s->integers[INT_IS_STALE] = 1;
  return 0;
}

/* With `sign` -1, the lower bounds are minus the given ones. */
static inline int replace_bounds(solver* s, int g, real sign, const real* lower,
                                 const real* upper) {
  const struct group* group = &GROUPS[g];
  const real none = (real)1e20;
  for (int i = 0; i < group->size; ++i) {
    if (is_nan(lower + i) || is_nan(upper + i)) return STATUS_BAD_INPUT;
    if (!(sign * lower[i] <= upper[i] && sign * lower[i] < none && upper[i] > -none))
      return STATUS_BAD_INPUT;
    const int has_step = !MODEL.uses_pipg || NUMBER(MODEL.steps)[group->first + i] > 0;
    if (!has_step && (sign * lower[i] > -none || upper[i] < none)) return STATUS_BAD_INPUT;
  }
  real* own = own_bounds(s, g);
  for (int i = 0; i < group->size; ++i) {
    own[i] = -ENDLESS;
    own[group->size + i] = ENDLESS;
    const real least = sign * lower[i];
    if (least > -none) convert(s, &least, group->first + i, 1, own + i);
    if (upper[i] < none) convert(s, upper + i, group->first + i, 1, own + group->size + i);
  }
  s->integers[INT_GROUPS + g] = s->integers[INT_IS_STALE] = 1;
  return 0;
}

static inline int replace_previous_input(solver* s, const real* input) {
  real* scaled = MEMORY(scratch);
  if (!convert_checked(s, input, MODEL.nx, MODEL.nu, scaled)) return STATUS_BAD_INPUT;
  copy(scaled, STAGE(values, -1) + MODEL.nx, MODEL.nu);
  s->integers[INT_IS_STALE] |= !s->integers[INT_HAS_PREVIOUS];
  s->integers[INT_HAS_PREVIOUS] = s->integers[INT_KNOWS_INPUT] = 1;
  return 0;
}

static inline int replace_state(solver* s, const real* state) {
  real* scaled = MEMORY(scratch);
  if (!convert_checked(s, state, 0, MODEL.nx, scaled)) return STATUS_BAD_INPUT;
  restart_filter(s, scaled);
  s->integers[INT_KNOWS_STATE] = 1;
  return 0;
}

static inline void read_state(const solver* s, real* state) {
  const real* origin = NUMBER(MODEL.conversion);
  for (int i = 0; i < MODEL.nx; ++i)
    state[i] = MEMORY(estimate)[i] / origin[MODEL.stride + i] + origin[i];
}
