/* A Kalman filter with a constant gain. The estimate has the states, then the disturbances, and
 * then the next states but for what the input adds. */

static inline real* prediction_of(solver* s) {
  return MEMORY(estimate) + MODEL.nx + MODEL.estimated_count;
}

/* Before the sample moves on. */
static void predict(solver* s) {
  const int nx = MODEL.nx;
  const real* plant = entry(s, &MODEL.plant, 0);
  real* next = prediction_of(s);
  find_drift(s, 0, next);
  for (int i = 0; i < nx; ++i, plant += nx + MODEL.nu) {
    next[i] += dot(plant, MEMORY(estimate), nx);
    if (MODEL.estimated == ESTIMATED_INPUT)
      next[i] += dot(plant + nx, MEMORY(estimate) + nx, MODEL.nu);
  }
  s->integers[INT_AWAITS_INPUT] = 1;
}

/* With no disturbance. */
static void restart_filter(solver* s, const real* state) {
  copy(state, MEMORY(estimate), MODEL.nx);
  clear(MEMORY(estimate) + MODEL.nx, MODEL.estimated_count);
  s->integers[INT_AWAITS_INPUT] = 0;
}

/* The gain times the innovation, for an estimate of which only `known` entries are not 0. */
static const real* find_correction(solver* s, const real* measurements, int known) {
  const int size = MODEL.nx + MODEL.estimated_count;
  real* innovation = MEMORY(scratch);
  real* correction = innovation + MODEL.measurements;
  for (int i = 0; i < MODEL.measurements; ++i) {
    const real* row = NUMBER(MODEL.measured) + i * (size + 1);
    innovation[i] = (measurements[i] - row[size]) - dot(row, MEMORY(estimate), known);
  }
  clear(correction, size);
  add_product(1, NUMBER(MODEL.filter_gain), innovation, correction, size, MODEL.measurements);
  return correction;
}

/* Writes the controller's state, and returns whether it is usable. Absurd measurements are left
 * out, and an absurd prediction restarts the filter. Each is tested by itself, or a bad estimate
 * would turn away every good measurement. */
static int correct(solver* s, const real* measurements, real* state) {
  const int nx = MODEL.nx;
  const int size = nx + MODEL.estimated_count;
  real* estimate = MEMORY(estimate);
  for (int i = 0; s->integers[INT_AWAITS_INPUT] && i < nx; ++i)
    estimate[i] = prediction_of(s)[i] + dot(entry(s, &MODEL.plant, 0) + i * (nx + MODEL.nu) + nx,
                                            STAGE(values, -1) + nx, MODEL.nu);
  s->integers[INT_AWAITS_INPUT] = 0;
  if (!is_within(estimate, size, LARGEST_STATE)) restart_filter(s, NUMBER(MODEL.first_estimate));
  const int is_usable = is_within(measurements, MODEL.measurements, ENDLESS) &&
                        is_within(find_correction(s, measurements, 0), size, LARGEST_STATE);
  if (is_usable) add_scaled(1, find_correction(s, measurements, size), estimate, size);
  copy(estimate, state, nx);
  if (MODEL.estimated == ESTIMATED_OUTPUT)
    add_product(1, NUMBER(MODEL.state_offset), estimate + nx, state, nx, MODEL.estimated_count);
  return is_usable && is_within(state, nx, LARGEST_STATE);
}
