/* The Riccati recursion in square-root form. A Hessian is kept as U'DU and only ever gains weighted
 * rows, so it stays positive, and a small weight survives beside one that is 1e12 times as large.
 */

/* U is a unit upper triangle, with D on its diagonal. This one is for u_t and the carried outputs
 * before it, and the next for the carried outputs after it. */
#define STAGE_HESSIAN MEMORY(riccati)
#define COST_TO_GO (STAGE_HESSIAN + WIDTH * WIDTH)
#define NEW_ROW (COST_TO_GO + MODEL.carried * MODEL.carried)
/* Room for the weight of any one group. */
#define DENSE_WEIGHT (NEW_ROW + WIDTH)
#define LEAST_PIVOT BY_PRECISION(1e-24, 1e-60)

/* By Gentleman's Givens rotations without square roots (1973). Spoils the row. */
static inline void add_row(real* hessian, int size, real weight, real* row) {
  for (int i = 0; i < size; ++i, hessian += size) {
    const real lead = row[i];
    if (lead == 0) continue;
    const real pivot = hessian[i] + weight * lead * lead;
    if (!(pivot > LEAST_PIVOT)) continue;
    const real kept = hessian[i] / pivot;
    const real gain = weight * lead / pivot;
    hessian[i] = pivot;
    for (int j = i + 1; j < size; ++j) {
      const real own = row[j];
      row[j] = own - lead * hessian[j];
      hessian[j] = kept * hessian[j] + gain * own;
    }
    weight *= kept;
    if (weight == 0) return;
  }
}

/* Weighs the square of a sum of `count` outputs of group g, from its output `first` on. */
static void add_square(solver* s, int g, int t, real weight, const real* mix, int first,
                       int count) {
  const struct group* group = &GROUPS[g];
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  real* row = NEW_ROW;
  clear_few(row, WIDTH);
  for (int i = 0; i < count; ++i) {
    if (g < GROUP_ROWS) {
      row[first + i] = mix[i];
      if (g == GROUP_RATES) row[nu + nx + first + i] = -mix[i];
      continue;
    }
    const real* own =
        group_entry(s, group, &group->matrix, t) + (first + i) * (group->on_inputs ? nx + nu : nx);
    add_scaled(mix[i], own, group->on_inputs ? row + nu : row, nx);
    if (group->on_inputs) add_scaled(mix[i], own + nx, row, nu);
  }
  if (group->on_inputs) {
    add_row(STAGE_HESSIAN, WIDTH, weight, row);
  } else {
    add_row(COST_TO_GO, MODEL.carried, weight, row);
  }
}

static inline void add_one_square(solver* s, int g, int t, real weight, int output) {
  const real one = 1;
  if (weight > 0) add_square(s, g, t, weight, &one, output, 1);
}

/* Adds the semidefinite DENSE_WEIGHT as the rows of its L D L', largest pivot first. What is left
 * of a diagonal entry once its own rounding is taken off counts as its pivot. */
static void add_dense_weight(solver* s, int g, int t, int size) {
  real* weight = DENSE_WEIGHT;
  real* mix = weight + size * size;
  real* rounding = mix + size;
  for (int i = 0; i < size; ++i) rounding[i] = ROUNDING / 2 * weight[i * size + i];
  for (int done = 0; done < size; ++done) {
    real pivot = 0;
    int k = 0;
    for (int i = 0; i < size; ++i) {
      if (!(weight[i * size + i] > larger(pivot, rounding[i]))) continue;
      pivot = weight[i * size + i];
      k = i;
    }
    if (pivot == 0) return;
    for (int j = 0; j < size; ++j) mix[j] = weight[k * size + j] / pivot;
    for (int i = 0; i < size; ++i) add_scaled(-pivot * mix[i], mix, weight + i * size, size);
    for (int j = 0; j < size; ++j) weight[k * size + j] = weight[j * size + k] = 0;
    add_square(s, g, t, pivot, mix, 0, size);
  }
}

static inline void add_weight(solver* s, int g, int t, const real* weight, int size,
                              int is_diagonal) {
  if (is_diagonal) {
    for (int i = 0; i < size; ++i) add_one_square(s, g, t, weight[i], i);
    return;
  }
  copy(weight, DENSE_WEIGHT, size * size);
  add_dense_weight(s, g, t, size);
}

/* Starts a stage's Hessian with the cost. `damping` is a further weight on each input. */
static void begin_stage(solver* s, int t, real damping) {
  const int is_diagonal = MODEL.weights_are_diagonal;
  const real* of_inputs = entry(s, &MODEL.input_weight, t);
  clear(STAGE_HESSIAN, WIDTH * WIDTH);
  for (int i = 0; i < MODEL.nu; ++i)
    STAGE_HESSIAN[i * WIDTH + i] = damping + (is_diagonal ? of_inputs[i] : 0);
  if (!is_diagonal) add_weight(s, GROUP_INPUTS, t, of_inputs, MODEL.nu, 0);
  if (t + 1 < HORIZON) {
    add_weight(s, GROUP_STATES, t, entry(s, &MODEL.state_weight, t), MODEL.nx, is_diagonal);
  } else {
    clear(COST_TO_GO, MODEL.carried * MODEL.carried);
    add_weight(s, GROUP_STATES, t, terminal_weights(s), MODEL.nx, 0);
  }
  if (MODEL.rate_weight.count > 0 && (t > 0 || s->integers[INT_HAS_PREVIOUS]))
    add_weight(s, GROUP_RATES, t, entry(s, &MODEL.rate_weight, t), MODEL.nu, is_diagonal);
}

/* Takes the cost to go back through the plant, and eliminates the input. Writes [K M]. */
static void finish_stage(solver* s, int t, real* gains) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  const int carried = MODEL.carried;
  const real* plant = entry(s, &MODEL.plant, t);
  real* row = NEW_ROW;
  for (int i = 0; i < carried; ++i) {
    const real* own = COST_TO_GO + i * carried;
    if (own[i] == 0) continue;
    clear_few(row, WIDTH);
    for (int k = i; k < carried; ++k) {
      const real share = k == i ? 1 : own[k];
      if (k >= nx) {
        row[k - nx] += share;
        continue;
      }
      add_scaled(share, plant + k * (nx + nu), row + nu, nx);
      add_scaled(share, plant + k * (nx + nu) + nx, row, nu);
    }
    add_row(STAGE_HESSIAN, WIDTH, own[i], row);
  }
  for (int i = nu - 1; i >= 0; --i) {
    const real* own = STAGE_HESSIAN + i * WIDTH;
    real* gain = gains + i * WIDTH;
    for (int j = 0; j < carried; ++j) gain[j] = -own[nu + j];
    for (int j = 0; j < nu; ++j) gain[carried + j] = 0;
    gain[carried + i] = 1 / ROOT_OF(larger(own[i], LEAST_PIVOT));
    for (int k = i + 1; k < nu; ++k) add_scaled(-own[k], gains + k * WIDTH, gain, WIDTH);
  }
  for (int i = 0; i < carried; ++i)
    copy(STAGE_HESSIAN + (nu + i) * (WIDTH + 1), COST_TO_GO + i * (carried + 1), carried - i);
}
