/* What the references and the drift ask of each stage. */

/* One step of Hildreth's method on a limit of the target, along the freedoms. Returns whether it
 * moved. */
static int keep_target_inside(solver* s, const real* row, int first, int size, int place,
                              real* multiplier) {
  const int width = MODEL.nx + MODEL.nu;
  real* target = MEMORY(target);
  real compliance = 0;
  for (int k = 0; k < MODEL.freedom_count; ++k) {
    const real slope = dot(row, NUMBER(MODEL.freedoms) + k * width + first, size);
    compliance += slope * slope;
  }
  if (!(compliance > BY_PRECISION(1e-10, 1e-20))) return 0;
  const real value = dot(row, target + first, size) + compliance * *multiplier;
  const real change =
      (value - clamp(value, MEMORY(lower)[place], MEMORY(upper)[place])) / compliance - *multiplier;
  *multiplier += change;
  for (int k = 0; k < MODEL.freedom_count; ++k) {
    const real* freedom = NUMBER(MODEL.freedoms) + k * width;
    add_scaled(-change * dot(row, freedom + first, size), freedom, target, width);
  }
  return SIZE_OF(change) > BY_PRECISION(1e-5, 1e-10) * SIZE_OF(*multiplier);
}

/* Where several inputs give the reference, takes the nearest that the limits allow. */
static void keep_target_inside_limits(solver* s, int t) {
  enum { MOST_SWEEPS = 100 };
  const int width = MODEL.nx + MODEL.nu;
  const real one = 1;
  real* multipliers = MEMORY(scratch);
  if (t > MODEL.horizon - 2) t = MODEL.horizon - 2;
  if (t < 1) t = MODEL.horizon > 1;
  clear(multipliers, MODEL.stride);
  for (int sweep = 0, has_moved = 1; has_moved && sweep < MOST_SWEEPS; ++sweep) {
    has_moved = 0;
    for (int g = GROUP_ROWS; g < MODEL.group_count; ++g) {
      const struct group* group = &GROUPS[g];
      const int size = group->on_inputs ? width : MODEL.nx;
      for (int i = 0, j = group->first; i < group->size; ++i, ++j) {
        const real* row = group_entry(s, group, &group->matrix, t) + i * size;
        has_moved |= keep_target_inside(s, row, 0, size, t * MODEL.stride + j, multipliers + j);
      }
    }
    for (int j = 0; j < width; ++j)
      has_moved |= keep_target_inside(s, &one, j, 1, t * MODEL.stride + j, multipliers + j);
  }
}

/* The state and the input that rest at stage t's references. */
static void find_target(solver* s, int t) {
  const int width = 2 * MODEL.nx + MODEL.nu + MODEL.ny + 1;
  const int nx = MODEL.nx;
  real* given = MEMORY(scratch);
  copy(MEMORY(drifts) + t * nx, given, nx);
  copy(series_at(s, SERIES_X_REF, t), given + nx, nx);
  copy(series_at(s, SERIES_U_REF, t), given + 2 * nx, MODEL.nu);
  if (is_given(s, SERIES_Y_REF)) {
    copy(series_at(s, SERIES_Y_REF, t), given + 2 * nx + MODEL.nu, MODEL.ny);
  } else {
    clear(given + 2 * nx + MODEL.nu, MODEL.ny);
  }
  given[width - 1] = 1;
  clear(MEMORY(target), nx + MODEL.nu);
  /* There is one map for when y_ref is given, and one for when it is not. */
  add_product(1,
              NUMBER(MODEL.target_map) + (is_given(s, SERIES_Y_REF) ? 0 : (nx + MODEL.nu) * width),
              given, MEMORY(target), nx + MODEL.nu, width);
  if (MODEL.freedom_count > 0) keep_target_inside_limits(s, t);
}

static void add_bias(solver* s, int t, real* drift) {
  const int nx = MODEL.nx;
  const real* plant = entry(s, &MODEL.plant, t);
  const real* bias = MEMORY(estimate) + nx;
  real* offset = MEMORY(scratch);
  clear(offset, nx);
  if (MODEL.bias == BIAS_OUTPUT)
    add_product(1, NUMBER(MODEL.state_bias), bias, offset, nx, MODEL.biases);
  for (int i = 0; i < nx; ++i, plant += nx + MODEL.nu)
    drift[i] += MODEL.bias == BIAS_INPUT ? dot(plant + nx, bias, MODEL.nu)
                                         : offset[i] - dot(plant, offset, nx);
}

static void pull_state(solver* s, int t, real* pull) {
  const int nx = MODEL.nx;
  const int is_last = t + 1 == MODEL.horizon;
  const int on_outputs = MODEL.ny > 0 && (!is_last || MODEL.terminal_weighs_outputs);
  if (on_outputs && is_given(s, SERIES_Y_REF)) {
    const real* weight =
        is_last ? terminal_weights(s) + nx * nx : entry(s, &MODEL.output_weight, t);
    add_product(1, weight, series_at(s, SERIES_Y_REF, t), pull, nx, MODEL.ny);
  } else if (is_last) {
    const int rests =
        MODEL.target_map >= 0 && MODEL.terminal_rests &&
        (MODEL.bias != BIAS_NONE || (is_given(s, SERIES_Y_REF) && !is_given(s, SERIES_X_REF)));
    if (rests && MODEL.bias == BIAS_NONE) find_target(s, t);
    add_product(1, terminal_weights(s), rests ? MEMORY(target) : series_at(s, SERIES_X_REF, t),
                pull, nx, nx);
  } else {
    weigh(s, 1, entry(s, &MODEL.state_weight, t), series_at(s, SERIES_X_REF, t), pull, nx);
  }
  if (is_last && MODEL.terminal_price >= 0) {
    add_scaled(-1, NUMBER(MODEL.terminal_price), pull, nx);
  } else if (is_given(s, SERIES_X_PRICE)) {
    add_scaled(-1, series_at(s, SERIES_X_PRICE, t), pull, nx);
  }
}

/* Whether stage t has the drift and the pulls of the one before. */
static int repeats_stage(const solver* s, int t) {
  int repeats = t > 0 && t + 1 < MODEL.horizon && !MODEL.data_vary;
  for (int which = 0; repeats && which < SERIES_COUNT; ++which)
    repeats = t >= s->integers[INT_SERIES_LEFT + which];
  return repeats;
}

/* Writes each stage's drift, and minus its cost's gradient at 0. */
static void load_pulls(solver* s) {
  const int nx = MODEL.nx;
  const int width = nx + MODEL.nu;
  for (int t = 0; t < MODEL.horizon; ++t) {
    real* drift = MEMORY(drifts) + t * nx;
    real* pull = MEMORY(pulls) + t * width;
    if (repeats_stage(s, t)) {
      copy(drift - nx, drift, nx);
      copy(pull - width, pull, width);
      continue;
    }
    find_drift(s, t, drift);
    if (MODEL.bias != BIAS_NONE) {
      add_bias(s, t, drift);
      find_target(s, t);
    }
    clear(pull, width);
    pull_state(s, t, pull);
    weigh(s, 1, entry(s, &MODEL.input_weight, t),
          MODEL.bias != BIAS_NONE ? MEMORY(target) + nx : series_at(s, SERIES_U_REF, t), pull + nx,
          MODEL.nu);
    if (is_given(s, SERIES_U_PRICE))
      add_scaled(-1, series_at(s, SERIES_U_PRICE, t), pull + nx, MODEL.nu);
  }
}
