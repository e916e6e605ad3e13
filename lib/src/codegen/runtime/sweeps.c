/* The plant under its optimal feedback, which is stable even if the plant is not. */

/* Of a row of [K M]. */
#define WIDTH (MODEL.carried + MODEL.nu)

static inline const real* gain_at(const solver* s, int phase, int t) {
  const int size = MODEL.nu * WIDTH;
  if (!MODEL.uses_pipg && s->integers[INT_HAS_OWN_GAINS]) return MEMORY(own_gains) + t * size;
  return NUMBER(MODEL.gains + INDICES[phase * MODEL.horizon + ELAPSED + t] * size);
}

static inline real* lost_of(solver* s) { return MEMORY(scratch) + 2 * MODEL.carried; }

/* y += [A B] (x, u), or the same with A - I. */
static inline void add_plant_times(const real* RESTRICT row, const real* RESTRICT x,
                                   const real* RESTRICT u, real* RESTRICT y, int nx, int nu,
                                   int is_added) {
  for (int i = 0; i < nx; ++i, row += nx + nu) {
    real sum = is_added ? y[i] : 0;
    for (int j = 0; j < nu; ++j) sum += row[nx + j] * u[j];
    for (int j = 0; j < nx; ++j) sum += row[j] * x[j];
    y[i] = sum;
  }
}

/* Finds a stage's rates and rows from its state, its input and the stage before. */
static inline void follow_state(solver* s, int t, real* now) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  const real* before = now - MODEL.stride;
  for (int i = 0; i < GROUPS[GROUP_RATES].size; ++i)
    now[nx + nu + i] = now[nx + i] - before[nx + i];
  for (int g = GROUP_ROWS; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    /* PIPG's gains count on every row at every stage. */
    if (!MODEL.uses_pipg && !holds_at(s, group, t)) {
      for (int i = 0; i < group->size; ++i) now[group->first + i] = 0;
      continue;
    }
    const real* row = group_entry(s, group, &group->matrix, t);
    for (int i = 0; i < group->size; ++i, row += group->on_inputs ? nx + nu : nx) {
      now[group->first + i] =
          group->on_inputs ? dot(row, before, nx) + dot(row + nx, now + nx, nu) : dot(row, now, nx);
    }
  }
}

/* Finds a stage's other outputs from its input and the stage before. The state's change is summed
 * first, and what the state's rounding loses of it goes to the next stage. */
static void follow_input(solver* s, int t, real* now) {
  const real* before = now - MODEL.stride;
  real* change = lost_of(s);
  add_scaled(1, MEMORY(drifts) + t * MODEL.nx, change, MODEL.nx);
  add_plant_times(entry(s, &MODEL.increment, t), before, now + MODEL.nx, change, MODEL.nx, MODEL.nu,
                  1);
  for (int i = 0; i < MODEL.nx; ++i) {
    const real old = before[i];
    const real next = old + change[i];
    change[i] -= next - old;
    now[i] = next;
  }
  follow_state(s, t, now);
}

/* Writes to the work what v, up to stage `last_reduced`, changes up to stage `last`. */
static void sweep_forward(solver* s, int last_reduced, int last) {
  const int phase = phase_of(s);
  clear(STAGE(work, -1), MODEL.carried);
  for (int t = 0; t <= last; ++t) {
    const real* gain = gain_at(s, phase, t);
    real* now = STAGE(work, t);
    real* input = now + MODEL.nx;
    clear_few(input, MODEL.nu);
    add_rows_times(gain, WIDTH, now - MODEL.stride, input, MODEL.nu, MODEL.carried);
    if (t <= last_reduced)
      add_rows_times(gain + MODEL.carried, WIDTH, MEMORY(reduced) + t * MODEL.nu, input, MODEL.nu,
                     MODEL.nu);
    add_plant_times(entry(s, &MODEL.plant, t), now - MODEL.stride, input, now, MODEL.nx, MODEL.nu,
                    0);
    follow_state(s, t, now);
  }
}

/* Moves a stage's gradients in rates and rows to the states and inputs that those are made of. */
static inline void fold_rows(const solver* s, int t, real* now) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  real* before = now - MODEL.stride;
  for (int i = 0; i < GROUPS[GROUP_RATES].size; ++i) {
    now[nx + i] += now[nx + nu + i];
    before[nx + i] -= now[nx + nu + i];
  }
  for (int g = GROUP_ROWS; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    if (!MODEL.uses_pipg && !holds_at(s, group, t)) continue;
    for (int i = 0; i < group->size; ++i) {
      const real slope = now[group->first + i];
      if (slope == 0) continue;
      const real* row =
          group_entry(s, group, &group->matrix, t) + i * (group->on_inputs ? nx + nu : nx);
      add_scaled(slope, row, group->on_inputs ? before : now, nx);
      if (group->on_inputs) add_scaled(slope, row + nx, now + nx, nu);
    }
  }
}

static inline real dot_column(const real* column, int stride, const real* x, int count) {
  real sum = 0;
  for (int i = 0; i < count; ++i) sum += column[i * stride] * x[i];
  return sum;
}

/* The adjoint sweep: from gradients in the outputs up to stage `last`, in the work, to the gradient
 * in v. Spoils the work. */
static void sweep_back(solver* s, int last) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  const int phase = phase_of(s);
  for (int t = last; t >= 0; --t) {
    const real* gain = gain_at(s, phase, t);
    const real* plant = entry(s, &MODEL.plant, t);
    real* now = STAGE(work, t);
    real* before = now - MODEL.stride;
    fold_rows(s, t, now);
    add_columns_times(plant + nx, nx + nu, now, now + nx, nx, nu);
    clear_few(MEMORY(reduced) + t * nu, nu);
    add_columns_times(gain + MODEL.carried, WIDTH, now + nx, MEMORY(reduced) + t * nu, nu, nu);
    if (t == 0) break;
    add_columns_times(plant, nx + nu, now, before, nx, nx);
    add_columns_times(gain, WIDTH, now + nx, before, nu, MODEL.carried);
  }
}

static void read_inputs(const solver* s, real* inputs) {
  for (int t = 0; t < HORIZON; ++t)
    copy(STAGE(values, t) + MODEL.nx, inputs + t * MODEL.nu, MODEL.nu);
}

static inline void clear_work(solver* s, int last) {
  clear(STAGE(work, -1), (last + 2) * MODEL.stride);
}

/* Makes the values obey the dynamics. The feedback acts only on how far they did not. `expected` is
 * what the first stage's input was meant for. */
static void roll_out(solver* s, const real* expected) {
  const int phase = phase_of(s);
  real* error = MEMORY(scratch);
  clear(lost_of(s), MODEL.nx);
  for (int j = 0; j < MODEL.carried; ++j) error[j] = STAGE(values, -1)[j] - expected[j];
  for (int t = 0; t < HORIZON; ++t) {
    const real* gain = gain_at(s, phase, t);
    real* now = STAGE(values, t);
    real* old = error + MODEL.carried;
    copy(now, old, MODEL.carried);
    add_rows_times(gain, WIDTH, error, now + MODEL.nx, MODEL.nu, MODEL.carried);
    follow_input(s, t, now);
    for (int j = 0; j < MODEL.carried; ++j) error[j] = now[j] - old[j];
  }
}
