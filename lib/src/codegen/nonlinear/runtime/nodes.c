/* What holds at each node of the horizon. Node k has x_k and u_k, and the last one only a state. */

static int index_in(const solver* s, int which, int ahead) {
  const int count = s->series_count[which];
  const int period = s->series_period[which];
  const int index = s->series_cursor[which] + ahead;
  if (index < count) return index > 0 ? index : 0;
  return count - period + (index - count) % period;
}

static void load_node(solver* s, int k, struct node* at) {
  at->position = (real)s->sample + (real)k;
  at->is_later = k > 0 ? 1 : 0;
  at->has_previous = k > 0 || s->has_previous ? 1 : 0;
  at->lacks_derivative = &s->lacks_derivative;
  at->data = s->data;
  for (int i = 0; i < SERIES_COUNT; ++i) {
    const real* values = s->series[i] != NULL ? s->series[i] : s->data + all_series[i].copy;
    at->series[i] = values + index_in(s, i, k) * all_series[i].size;
  }
}

static void advance_sample(solver* s) {
  if (s->sample < 2000000000) ++s->sample;
  for (int i = 0; i < SERIES_COUNT; ++i)
    s->series_cursor[i] = s->series_cursor[i] < 0 ? s->series_cursor[i] + 1 : index_in(s, i, 1);
}

static int row_holds(const solver* s, const struct row* row, int k) {
  const int place = row->counts_samples ? s->sample + k : k;
  return place >= row->first && place <= row->last && (row->needs_input ? k < NODES - 1 : k > 0);
}

static int site_holds(int site, int k) {
  if (site == SITE_INPUT) return k < NODES - 1;
  return site == SITE_TERMINAL ? k == NODES - 1 : k > 0 && k < NODES - 1;
}

/* The lower bounds, and then the upper ones. */
static const real* state_bounds(const solver* s, int k) {
  static const int places[] = {AT_STATE_BOUNDS, AT_TERMINAL_BOUNDS};
  return s->data + places[k == NODES - 1];
}

/* For the variables from `first` on. */
static int is_plausible(const real* values, int first, int count) {
  for (int i = 0; i < count; ++i) {
    const real move = (values[i] - guessed_points[first + i]) * inverse_units[first + i];
    if (!is_within(values + i, 1, ENDLESS) || !is_within(&move, 1, LARGEST_STATE)) return 0;
  }
  return 1;
}
