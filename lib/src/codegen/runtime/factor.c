/* The active places, and L D L' of their rows' Gram matrix. Row i of the factor has i entries of L,
 * and then D. The rows themselves are never stored: sweeps stand in for them. */

#define WORKING(name) (MEMORY(working_set) + WORKING_##name * MODEL.capacity)

static inline real* factor_row(solver* s, int i) { return MEMORY(factor) + i * (i + 1) / 2; }

static void solve_lower(solver* s, real* x, int count) {
  for (int i = 1; i < count; ++i) x[i] -= dot(factor_row(s, i), x, i);
}

static void solve_upper(solver* s, real* x, int count) {
  for (int i = count - 1; i > 0; --i) add_scaled(-x[i], factor_row(s, i), x, i);
}

static int last_active_stage(const solver* s) {
  int last = 0;
  for (int i = 0; i < s->integers[INT_ACTIVE]; ++i) last = ACTIVE[i] > last ? ACTIVE[i] : last;
  return last / MODEL.stride;
}

/* The squared distance of a place's row from the active ones, without the factor's cancellation. */
static real measure_pivot(solver* s, int count, int last) {
  real* mix = WORKING(MOVE);
  real pivot = WORKING(INVERSE_PENALTY)[count];
  copy(factor_row(s, count), mix, count);
  solve_upper(s, mix, count);
  clear_work(s, last);
  STAGE(work, 0)[ACTIVE[count]] = 1;
  for (int i = 0; i < count; ++i) {
    STAGE(work, 0)[ACTIVE[i]] = -mix[i];
    pivot += WORKING(INVERSE_PENALTY)[i] * mix[i] * mix[i];
  }
  sweep_back(s, last);
  return pivot + dot(MEMORY(reduced), MEMORY(reduced), (last + 1) * MODEL.nu);
}

/* Its entries in the working set must be set. Returns whether its row depends on the others. */
static int add_constraint(solver* s, int place) {
  const int count = s->integers[INT_ACTIVE]++;
  const int stage = place / MODEL.stride;
  real* row = factor_row(s, count);
  ACTIVE[count] = place;
  const int last = last_active_stage(s);
  clear_work(s, stage);
  STAGE(work, 0)[place] = 1;
  sweep_back(s, stage);
  const real whole = dot(MEMORY(reduced), MEMORY(reduced), (stage + 1) * MODEL.nu) +
                     WORKING(INVERSE_PENALTY)[count];
  real pivot = whole;
  if (count > 0) sweep_forward(s, stage, last);
  for (int i = 0; i < count; ++i) row[i] = STAGE(work, 0)[ACTIVE[i]];
  solve_lower(s, row, count);
  for (int i = 0; i < count; ++i) {
    const real scaled = row[i] / factor_row(s, i)[i];
    pivot -= scaled * row[i];
    row[i] = scaled;
  }
  if (pivot < BY_PRECISION(1e-3, 1e-9) * whole) pivot = measure_pivot(s, count, last);
  const real least = BY_PRECISION(1e-9, 1e-20) * whole + BY_PRECISION(1e-16, 1e-32);
  row[count] = larger(pivot, least);
  return !(pivot > least) || count + 1 == MODEL.capacity;
}

/* The later rows take up its column as an update of rank 1. */
static void drop_constraint(solver* s, int k) {
  const int count = s->integers[INT_ACTIVE]--;
  real* column = WORKING(MOVE);
  real* gain = WORKING(SPARE);
  real weight = factor_row(s, k)[k];
  for (int i = k + 1; i < count; ++i) {
    const real* from = factor_row(s, i);
    real* to = factor_row(s, i - 1);
    real rest = from[k];
    copy(from, to, k);
    for (int j = k + 1; j < i; ++j) {
      rest -= column[j] * from[j];
      to[j - 1] = from[j] + gain[j] * rest;
    }
    const real pivot = from[i] + weight * rest * rest;
    column[i] = rest;
    gain[i] = rest * weight / pivot;
    weight *= from[i] / pivot;
    to[i - 1] = pivot;
    ACTIVE[i - 1] = ACTIVE[i];
    for (int m = WORKING_LEAST; m <= WORKING_ERROR; ++m)
      MEMORY(working_set)[m * MODEL.capacity + i - 1] = MEMORY(working_set)[m * MODEL.capacity + i];
  }
}
