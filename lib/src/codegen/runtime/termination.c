/* Termination. The methods propose, and only these tests give SOLVED or INFEASIBLE. The tolerances
 * are for single and for double precision. */

/* Four times the machine epsilon: what a sum of a few products loses, as a share of its terms. */
#define ROUNDING BY_PRECISION(4.8e-7, 8.9e-16)
/* Of the first input, as a share of its range: half of what the manual promises. */
#define ACCURACY BY_PRECISION(1e-3, 5e-6)
/* How far a limit may be passed, as a share of its range and its value: a tenth of the accuracy or
 * less. The last sample may leave that much, where the inputs cannot mend it. */
#define VIOLATION_TOL BY_PRECISION(1e-4, 1e-7)
/* A coefficient below this share of its terms counts as 0. It is a little under the root of the
 * machine epsilon, which is all that a factor of a Gram matrix resolves. */
#define CANCELLATION BY_PRECISION(1e-4, 1e-8)

/* An input beyond its range in the nominal loop has a wider tolerance, up to that of its bounds. */
static inline real input_tolerance(const solver* s, int i) {
  const int place = MODEL.nx + i;
  const real width = MEMORY(upper)[place] - MEMORY(lower)[place];
  return ACCURACY * clamp(width, 1, 1 + SIZE_OF(STAGE(values, 0)[place]));
}

/* From multipliers in the work to the Lagrangian's gradient in v. */
static void find_dual_residual(solver* s) {
  clear_work(s, -1);
  add_cost_gradient(s);
  sweep_back(s, HORIZON - 1);
}

/* The squared length of a move in v that keeps the first input within its tolerance. */
static real find_kkt_radius(const solver* s) {
  const real* row = gain_at(s, phase_of(s), 0) + MODEL.carried;
  real inverse = 0;
  for (int i = 0; i < MODEL.nu; ++i, row += MODEL.carried + MODEL.nu) {
    const real tolerance = input_tolerance(s, i);
    inverse = larger(inverse, dot(row, row, MODEL.nu) / (tolerance * tolerance));
  }
  return 1 / inverse;
}

static inline int is_within_accuracy(const solver* s, real squared_distance) {
  return !MODEL.is_proximal && is_finite(squared_distance) &&
         squared_distance <= find_kkt_radius(s);
}

/* How far a place's value is from those that its multiplier allows: between the bounds for none, at
 * a bound below the price, and beyond it at the price. */
static inline real complementarity_error(const solver* s, int place) {
  const real value = STAGE(values, 0)[place];
  const real multiplier = MEMORY(multipliers)[place];
  const real above = value - MEMORY(upper)[place];
  const real below = MEMORY(lower)[place] - value;
  if (multiplier == 0) return larger(above, below);
  const struct price price = price_at(s, place);
  const real excess = multiplier > 0 ? above : below;
  const real surplus = SIZE_OF(multiplier) - price.linear;
  const real grain = ROUNDING * SIZE_OF(multiplier);
  if (surplus < -grain) return SIZE_OF(excess);
  if (price.quadratic == 0) return -excess;
  return larger(-excess, SIZE_OF(excess - surplus / price.quadratic) - grain / price.quadratic);
}

/* KKT conditions of the active set: primal feasibility and complementarity. An error must also be
 * short in v, since a range may be far larger than the values at hand. */
static int is_complementary(const solver* s) {
  const real radius = ROOT_OF(find_kkt_radius(s));
  for (int k = 0; k < s->integers[INT_BOUNDED]; ++k) {
    const int place = BOUNDED[k];
    const real value = STAGE(values, 0)[place];
    if (MEMORY(multipliers)[place] == 0 && value <= MEMORY(upper)[place] &&
        value >= MEMORY(lower)[place])
      continue;
    const real error = complementarity_error(s, place);
    if (error <= 0) continue;
    const real size = SIZE_OF(value);
    if (error > VIOLATION_TOL * (1 + size) ||
        (error - ROUNDING * size) * ROW_WEIGHTS[place] > radius)
      return 0;
  }
  return 1;
}

/* KKT conditions of the active set: stationarity, from the dual residual in v. The Hessian
 * there is the identity, so the optimum is no further than that residual and the `correction`, the
 * squared length of the move that would bring the active rows to their bounds. */
static int is_stationary(const solver* s, real correction) {
  return is_within_accuracy(s,
                            dot(MEMORY(reduced), MEMORY(reduced), HORIZON * MODEL.nu) + correction);
}

/* In tolerances, how far a last Newton step may move an input of stage t. A proximal step is too
 * short, and so gets less. */
static inline real step_leeway(const solver* s, int t) {
  (void)s;
  return MODEL.is_proximal ? BY_PRECISION(0.1, 2e-3) : t == 0 ? 1 : 10;
}

/* Large multipliers leave a residual by their rounding alone, which moves no input. Stationarity
 * then shows in Newton's step on the KKT conditions, from the inputs `before`. */
static int is_newton_step_short(const solver* s, const real* before) {
  for (int t = 0; t < HORIZON; ++t) {
    for (int i = 0; i < MODEL.nu; ++i) {
      const real step = STAGE(values, t)[MODEL.nx + i] - before[t * MODEL.nu + i];
      if (SIZE_OF(step) > step_leeway(s, t) * input_tolerance(s, i)) return 0;
    }
  }
  return 1;
}

/* KKT conditions of PIPG, whose multipliers are complementary to the nearest points by their
 * making. Left are the gaps to those, and how far the dual residual shifts the first input. A
 * multiplier takes up the share of its own place's residual that is small beside it. */
static int meets_kkt_at(solver* s, const real* nearest) {
  const real* steps = NUMBER(MODEL.steps);
  const real* shifted = MEMORY(multipliers);
  real* work = STAGE(work, 0);
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int j = 0, p = first; j < MODEL.stride; ++j, ++p) {
      const real value = STAGE(values, 0)[p];
      if (steps[j] > 0 && SIZE_OF(value - nearest[p]) > VIOLATION_TOL * (1 + SIZE_OF(value)))
        return 0;
      work[p] = steps[j] * (shifted[p] - nearest[p]);
    }
  }
  find_dual_residual(s);
  sweep_forward(s, HORIZON - 1, HORIZON - 1);
  real sum = dot(work + MODEL.nx, work + MODEL.nx, MODEL.nu);
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int j = 0, p = first; j < MODEL.stride; ++j, ++p) {
      const real move =
          larger(SIZE_OF(work[p]) - VIOLATION_TOL * SIZE_OF(shifted[p] - nearest[p]), 0);
      const real shift = steps[MODEL.stride + j] * move;
      sum += shift * shift;
    }
  }
  for (int i = 0; i < MODEL.nu; ++i) {
    if (ROOT_OF(sum) > input_tolerance(s, i)) return 0;
  }
  return is_finite(sum);
}

/* The sum of |y| times the size of the value that it belongs to. */
static inline real weighted_size(const real* y, const real* values, int count) {
  real sum = 0;
  for (int i = 0; i < count; ++i) sum += SIZE_OF(y[i]) * (1 + SIZE_OF(values[i]));
  return sum;
}

/* Keeps of the multipliers in the work only those on hard limits other than the input set, and
 * returns those limits' support function at them. */
static real support_of_hard_limits(solver* s, int t) {
  real sum = 0;
  for (int g = 0; g < MODEL.group_count; ++g) {
    const struct group* group = &GROUPS[g];
    real* y = STAGE(work, t) + group->first;
    if (g != GROUP_INPUTS && holds_at(s, group, t) && is_hard(s, group)) {
      sum += support(s, group, t, y);
    } else if (g >= GROUP_INPUTS || holds_at(s, group, t)) {
      clear(y, group->size);
    }
  }
  return sum;
}

/* Bounds the entries in input j's column of the dynamics, the rates and the rows, which are scaled.
 */
static real column_size(const solver* s, int t, int j) {
  const real* column = entry(s, &MODEL.plant, t) + MODEL.nx + j;
  real size = 0;
  for (int i = 0; i < MODEL.nx; ++i) size += SIZE_OF(column[i * (MODEL.nx + MODEL.nu)]);
  for (int g = GROUP_RATES; g < MODEL.group_count; ++g) {
    if (GROUPS[g].size > 0 && GROUPS[g].on_inputs && is_hard(s, &GROUPS[g])) return size + 1;
  }
  return size;
}

/* The most of y u for input j at stage t, on a side where the input set has no end. Rate limits may
 * give it one. Otherwise y must count as 0 beside its terms, and beside the margin too. */
static real support_of_unbounded(const solver* s, int t, int j, real y, real largest_multiplier) {
  if (y == 0) return 0;
  const real* rates = (y > 0 ? MEMORY(upper) : MEMORY(lower)) + MODEL.nx + MODEL.nu + j;
  real end = GROUPS[GROUP_RATES].size > 0 ? STAGE(values, -1)[MODEL.nx + j] : ENDLESS;
  for (int k = 0; k <= t && SIZE_OF(end) < ENDLESS; ++k) end += rates[k * MODEL.stride];
  if (SIZE_OF(end) < ENDLESS) return y * end + ROUNDING * SIZE_OF(y * end);
  if (SIZE_OF(y) > CANCELLATION * largest_multiplier * column_size(s, t, j)) return ENDLESS;
  return SIZE_OF(y) / CANCELLATION * (1 + SIZE_OF(STAGE(values, t)[MODEL.nx + j]));
}

/* Whether the multipliers y in the work are a Farkas certificate. By the dynamics, y'z is c + g'u
 * for every plan z. None exists if the least of that over the input set is above the support
 * function of the other hard limits at y. With no such limit, y and the margin are 0. */
static int is_farkas_certificate(solver* s) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  real* minus_g = MEMORY(reduced);
  real margin = 0;
  real terms = 0;
  real largest = 0;
  clear_work(s, -1);
  for (int t = 0; t < HORIZON; ++t) {
    margin -= support_of_hard_limits(s, t);
    terms += weighted_size(STAGE(work, t), STAGE(values, t), MODEL.stride);
  }
  for (int p = 0; p < PLACES; ++p) largest = larger(largest, SIZE_OF(STAGE(work, 0)[p]));
  for (int t = HORIZON - 1; t >= 0 && largest > 0; --t) {
    const real* plant = entry(s, &MODEL.plant, t);
    real* now = STAGE(work, t);
    fold_rows(s, t, now);
    margin += dot(now, MEMORY(drifts) + t * nx, nx);
    terms += weighted_size(now, STAGE(values, t), nx);
    for (int j = 0; j < nx; ++j) now[j - MODEL.stride] += dot_column(plant + j, nx + nu, now, nx);
    for (int j = 0; j < nu; ++j)
      minus_g[j] = now[nx + j] = -now[nx + j] - dot_column(plant + nx + j, nx + nu, now, nx);
    margin -= support(s, &GROUPS[GROUP_INPUTS], t, now + nx);
    for (int j = 0; j < nu; ++j)
      margin -= support_of_unbounded(s, t, j, minus_g[j] - now[nx + j], largest);
  }
  margin += dot(STAGE(work, -1), STAGE(values, -1), MODEL.carried);
  return is_finite(margin) && is_finite(terms) && margin > ROUNDING * terms;
}
