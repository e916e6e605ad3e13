/* Each returns 0, or 2 for values that it cannot use, and then changes nothing. */

static int note_change(solver* s) {
  s->is_prepared = 0;
  return 0;
}

static int replace_previous_input(solver* s, const real* input) {
  if (!is_plausible(input, NX, NU)) return STATUS_BAD_INPUT;
  copy(input, s->previous_input, NU);
  s->has_previous = 1;
#if SENSORS > 0
  s->has_prediction = 0;
#endif
  /* The subproblem follows its first state, so a preparation holds. */
  return 0;
}

static int are_bounds_sound(real sign, const real* lower, const real* upper, int count) {
  for (int i = 0; i < count; ++i) {
    if (is_nan(lower + i) || is_nan(upper + i)) return 0;
    if (sign * lower[i] > upper[i] || sign * lower[i] >= NO_BOUND || upper[i] <= -NO_BOUND)
      return 0;
  }
  return 1;
}

/* One vector is copied. More stay where they are. */
static int replace_series(solver* s, int which, const real* values, int count) {
  const struct series* own = &all_series[which];
  if (count < 1 || !is_within(values, count * own->size, ENDLESS)) return STATUS_BAD_INPUT;
  if (count == 1) copy(values, s->data + own->copy, own->size);
  s->series[which] = count == 1 ? NULL : values;
  s->series_count[which] = count;
  s->series_period[which] = 1;
  s->series_cursor[which] = -own->lead;
  return note_change(s);
}

/* A variable of a round set can have no bounds. */
static int spares_round_sets(int site, const real* lower, const real* upper) {
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    const int first = set->variable - (site == SITE_INPUT ? NX : 0);
    for (int i = first; set->site == site && i < first + set->size; ++i) {
      if (lower[i] > -NO_BOUND || upper[i] < NO_BOUND) return 0;
    }
  }
  return 1;
}

/* With `sign` -1, the lower bounds are minus the given ones. */
static int replace_bounds(solver* s, struct bounds place, real sign, const real* lower,
                          const real* upper) {
  if (!are_bounds_sound(sign, lower, upper, place.count) ||
      !spares_round_sets(place.site, lower, upper))
    return STATUS_BAD_INPUT;
  for (int i = 0; i < place.count; ++i) {
    s->data[place.lower + i] = sign * lower[i] > -NO_BOUND ? sign * lower[i] : -ENDLESS;
    s->data[place.upper + i] = upper[i] < NO_BOUND ? upper[i] : ENDLESS;
  }
  return note_change(s);
}

#if LIVE_COUNT > 0
static int replace_parameters(solver* s, const real* values) {
  if (!is_within(values, LIVE_COUNT, ENDLESS)) return STATUS_BAD_INPUT;
  real* data = s->new_data;
  copy(s->data, data, DATA_SIZE);
  if (!follow_parameters(values, data)) return STATUS_BAD_INPUT;
  for (int i = 0; i < DATA_SIZE; ++i) {
    if (is_nan(data + i)) return STATUS_BAD_INPUT;
  }
  for (int n = 0; n < BOUNDS_COUNT; ++n) {
    const struct bounds* place = &all_bounds[n];
    if (!are_bounds_sound(1, data + place->lower, data + place->upper, place->count))
      return STATUS_BAD_INPUT;
  }
  copy(data, s->data, DATA_SIZE);
  return note_change(s);
}
#endif
