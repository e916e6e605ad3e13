/* The plant under its optimal feedback, which is stable even if the plant is not. */

static inline const real* gain_at(const solver* s, int phase, int t) {
  const int size = MODEL.nu * (MODEL.carried + MODEL.nu);
  if (!MODEL.uses_pipg && s->integers[INT_HAS_OWN_GAINS]) return MEMORY(own_gains) + t * size;
  return NUMBER(MODEL.gains + INDICES[phase * MODEL.horizon + ELAPSED + t] * size);
}

static inline real* lost_of(solver* s) { return MEMORY(scratch) + 2 * MODEL.carried; }

/* Finds a stage's other outputs from its input and the stage before. */
static inline void follow_input(solver* s, int t, const real* drift, real* now) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  const real* before = now - MODEL.stride;
  const real* row = entry(s, &MODEL.plant, t);
  for (int i = 0; i < nx; ++i, row += nx + nu) {
    real change = dot(row + nx, now + nx, nu);
    if (!drift) {
      now[i] = change + dot(row, before, nx);
      continue;
    }
    /* The change is summed first, and what the state's rounding loses goes to the next stage. */
    real* lost = lost_of(s) + i;
    change += *lost + drift[i] + ((row[i] - 1) + entry(s, &MODEL.plant_rest, t)[i]) * before[i];
    for (int j = 0; j < nx; ++j) change += j == i ? 0 : row[j] * before[j];
    now[i] = before[i] + change;
    *lost = change - (now[i] - before[i]);
  }
  for (int i = 0; i < GROUPS[GROUP_RATES].size; ++i)
    now[nx + nu + i] = now[nx + i] - before[nx + i];
  for (int g = GROUP_ROWS; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    /* PIPG's gains count on every row at every stage. */
    if (!MODEL.uses_pipg && !holds_at(s, group, t)) {
      for (int i = 0; i < group->size; ++i) now[group->first + i] = 0;
      continue;
    }
    row = group_entry(s, group, &group->matrix, t);
    for (int i = 0; i < group->size; ++i, row += group->on_inputs ? nx + nu : nx) {
      now[group->first + i] =
          group->on_inputs ? dot(row, before, nx) + dot(row + nx, now + nx, nu) : dot(row, now, nx);
    }
  }
}

/* Writes to the work what v, up to stage `last_reduced`, changes up to stage `last`. */
static void sweep_forward(solver* s, int last_reduced, int last) {
  const int phase = phase_of(s);
  clear(STAGE(work, -1), MODEL.carried);
  for (int t = 0; t <= last; ++t) {
    const real* gain = gain_at(s, phase, t);
    real* now = STAGE(work, t);
    for (int i = 0; i < MODEL.nu; ++i, gain += MODEL.carried + MODEL.nu) {
      real input = dot(gain, now - MODEL.stride, MODEL.carried);
      if (t <= last_reduced)
        input += dot(gain + MODEL.carried, MEMORY(reduced) + t * MODEL.nu, MODEL.nu);
      now[MODEL.nx + i] = input;
    }
    follow_input(s, t, NULL, now);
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
  const int width = MODEL.carried + nu;
  const int phase = phase_of(s);
  for (int t = last; t >= 0; --t) {
    const real* gain = gain_at(s, phase, t);
    const real* plant = entry(s, &MODEL.plant, t);
    real* now = STAGE(work, t);
    real* before = now - MODEL.stride;
    fold_rows(s, t, now);
    for (int j = 0; j < nu; ++j) now[nx + j] += dot_column(plant + nx + j, nx + nu, now, nx);
    for (int j = 0; j < nu; ++j)
      MEMORY(reduced)[t * nu + j] = dot_column(gain + MODEL.carried + j, width, now + nx, nu);
    if (t == 0) break;
    for (int j = 0; j < nx; ++j)
      before[j] +=
          dot_column(plant + j, nx + nu, now, nx) + dot_column(gain + j, width, now + nx, nu);
    for (int j = nx; j < MODEL.carried; ++j) before[j] += dot_column(gain + j, width, now + nx, nu);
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
    for (int i = 0; i < MODEL.nu; ++i)
      now[MODEL.nx + i] += dot(gain + i * (MODEL.carried + MODEL.nu), error, MODEL.carried);
    follow_input(s, t, MEMORY(drifts) + t * MODEL.nx, now);
    for (int j = 0; j < MODEL.carried; ++j) error[j] = now[j] - old[j];
  }
}
