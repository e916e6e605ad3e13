/* What the references and the drift ask of each stage. */

/* One step of Hildreth's method on a limit of the target, in the null space. Returns whether it
 * moved. */
static int keep_target_inside(solver* s, const real* row, int first, int size, int place,
                              real* multiplier) {
  const int width = MODEL.nx + MODEL.nu;
  real* target = MEMORY(target);
  real squared_norm = 0;
  for (int k = 0; k < MODEL.nullity; ++k) {
    const real slope = dot(row, NUMBER(MODEL.null_space) + k * width + first, size);
    squared_norm += slope * slope;
  }
  if (!(squared_norm > BY_PRECISION(1e-10, 1e-20))) return 0;
  const real value = dot(row, target + first, size) + squared_norm * *multiplier;
  const real change =
      (value - clamp(value, MEMORY(lower)[place], MEMORY(upper)[place])) / squared_norm -
      *multiplier;
  *multiplier += change;
  for (int k = 0; k < MODEL.nullity; ++k) {
    const real* direction = NUMBER(MODEL.null_space) + k * width;
    add_scaled(-change * dot(row, direction + first, size), direction, target, width);
  }
  return SIZE_OF(change) > BY_PRECISION(1e-5, 1e-10) * SIZE_OF(*multiplier);
}

/* Where several inputs give the reference, takes the nearest that the limits allow. */
static void keep_target_inside_limits(solver* s, int t) {
  enum { MOST_SWEEPS = 100 };
  const int width = MODEL.nx + MODEL.nu;
  const real one = 1;
  real* multipliers = MEMORY(scratch);
  if (t > HORIZON - 2) t = HORIZON - 2;
  if (t < 1) t = HORIZON > 1;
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
  if (MODEL.nullity > 0) keep_target_inside_limits(s, t);
}

static void add_estimated_drift(solver* s, int t, real* drift) {
  const int nx = MODEL.nx;
  const real* plant = entry(s, &MODEL.plant, t);
  const real* estimated = MEMORY(estimate) + nx;
  real* offset = MEMORY(scratch);
  clear(offset, nx);
  if (MODEL.estimated == ESTIMATED_OUTPUT)
    add_product(1, NUMBER(MODEL.state_offset), estimated, offset, nx, MODEL.estimated_count);
  for (int i = 0; i < nx; ++i, plant += nx + MODEL.nu)
    drift[i] += MODEL.estimated == ESTIMATED_INPUT ? dot(plant + nx, estimated, MODEL.nu)
                                                   : offset[i] - dot(plant, offset, nx);
}

static void add_state_linear_cost(solver* s, int t, real* minus_linear) {
  const int nx = MODEL.nx;
  const int is_last = t + 1 == HORIZON;
  const int on_outputs = MODEL.ny > 0 && (!is_last || MODEL.terminal_weighs_outputs);
  if (on_outputs && is_given(s, SERIES_Y_REF)) {
    const real* weight =
        is_last ? terminal_weights(s) + nx * nx : entry(s, &MODEL.output_weight, t);
    add_product(1, weight, series_at(s, SERIES_Y_REF, t), minus_linear, nx, MODEL.ny);
  } else if (is_last) {
    const int rests = MODEL.target_map >= 0 && MODEL.terminal_rests &&
                      (MODEL.estimated != ESTIMATED_NONE ||
                       (is_given(s, SERIES_Y_REF) && !is_given(s, SERIES_X_REF)));
    if (rests && MODEL.estimated == ESTIMATED_NONE) find_target(s, t);
    add_product(1, terminal_weights(s), rests ? MEMORY(target) : series_at(s, SERIES_X_REF, t),
                minus_linear, nx, nx);
  } else {
    weigh(s, 1, entry(s, &MODEL.state_weight, t), series_at(s, SERIES_X_REF, t), minus_linear, nx);
  }
  if (is_last && MODEL.terminal_price >= 0) {
    add_scaled(-1, NUMBER(MODEL.terminal_price), minus_linear, nx);
  } else if (is_given(s, SERIES_X_PRICE)) {
    add_scaled(-1, series_at(s, SERIES_X_PRICE, t), minus_linear, nx);
  }
}

/* Whether stage t has the drift and the linear cost of the one before. */
static int repeats_stage(const solver* s, int t) {
  int repeats = t > 0 && t + 1 < HORIZON && !MODEL.data_vary;
  for (int which = 0; repeats && which < SERIES_COUNT; ++which)
    repeats = t >= s->integers[INT_SERIES_LEFT + which];
  return repeats;
}

/* Writes each stage's drift, and minus its cost's gradient at 0. */
static void load_linear_costs(solver* s) {
  const int nx = MODEL.nx;
  const int width = nx + MODEL.nu;
  s->integers[INT_HAS_RESPONSE] = 0;
  for (int t = 0; t < HORIZON; ++t) {
    real* drift = MEMORY(drifts) + t * nx;
    real* minus_linear = MEMORY(minus_linear) + t * width;
    if (repeats_stage(s, t)) {
      copy(drift - nx, drift, nx);
      copy(minus_linear - width, minus_linear, width);
      continue;
    }
    find_drift(s, t, drift);
    if (MODEL.estimated != ESTIMATED_NONE) {
      add_estimated_drift(s, t, drift);
      find_target(s, t);
    }
    clear(minus_linear, width);
    add_state_linear_cost(s, t, minus_linear);
    weigh(s, 1, entry(s, &MODEL.input_weight, t),
          MODEL.estimated != ESTIMATED_NONE ? MEMORY(target) + nx : series_at(s, SERIES_U_REF, t),
          minus_linear + nx, MODEL.nu);
    if (is_given(s, SERIES_U_PRICE))
      add_scaled(-1, series_at(s, SERIES_U_PRICE, t), minus_linear + nx, MODEL.nu);
  }
}
