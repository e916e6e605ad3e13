/* The active places, and L D L' of their rows' Gram matrix. Row i of the factor has i entries of L,
 * and then D. The rows themselves are never stored: sweeps stand in for them. */

#define WORKING(name) (MEMORY(working_set) + WORKING_##name * MODEL.capacity)

static inline real* factor_row(solver* s, int i) { return MEMORY(factor) + i * (i + 1) / 2; }

/* The entries before `first` must be 0. Two rows at a time share their loads of x. */
static void solve_lower(solver* s, real* x, int first, int count) {
  int i = first + 1;
  for (; i + 1 < count; i += 2) {
    const real* row = factor_row(s, i);
    const real* next = row + i + 1;
    real one = x[i];
    real other = x[i + 1];
    for (int j = first; j < i; ++j) {
      one -= row[j] * x[j];
      other -= next[j] * x[j];
    }
    x[i] = one;
    x[i + 1] = other - next[i] * one;
  }
  if (i < count) x[i] -= dot(factor_row(s, i) + first, x + first, i - first);
}

static void solve_upper(solver* s, real* x, int count) {
  int i = count - 1;
  for (; i > 1; i -= 2) {
    const real* row = factor_row(s, i);
    const real* above = row - i;
    const real one = x[i];
    const real other = x[i - 1] - row[i - 1] * one;
    x[i - 1] = other;
    for (int j = 0; j < i - 1; ++j) x[j] = x[j] - row[j] * one - above[j] * other;
  }
  if (i == 1) x[0] -= factor_row(s, 1)[0] * x[1];
}

static int last_active_stage(const solver* s, int count) {
  int last = 0;
  for (int i = 0; i < count; ++i) last = ACTIVE[i] > last ? ACTIVE[i] : last;
  return last / MODEL.stride;
}

/* The squared distance of a place's row from the active ones, without the factor's cancellation. */
static real measure_pivot(solver* s, int count) {
  const int last = last_active_stage(s, count + 1);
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

/* Writes the products of the last active row with the others, and returns that with itself. */
static real find_gram_row(solver* s, int count, real* row) {
  const int place = ACTIVE[count];
  const int stage = place / MODEL.stride;
  if (uses_responses(s)) {
    const real* column = response_to(s, place);
    for (int i = 0; i < count; ++i) row[i] = column[ROW_OF_PLACE[ACTIVE[i]]];
    return column[ROW_OF_PLACE[place]];
  }
  clear_work(s, stage);
  STAGE(work, 0)[place] = 1;
  sweep_back(s, stage);
  if (count > 0) sweep_forward(s, stage, last_active_stage(s, count));
  for (int i = 0; i < count; ++i) row[i] = STAGE(work, 0)[ACTIVE[i]];
  return dot(MEMORY(reduced), MEMORY(reduced), (stage + 1) * MODEL.nu);
}

/* Its entries in the working set must be set. Returns whether its row depends on the others. */
static int add_constraint(solver* s, int place) {
  const int count = s->integers[INT_ACTIVE]++;
  real* row = factor_row(s, count);
  ACTIVE[count] = place;
  const real whole = find_gram_row(s, count, row) + WORKING(INVERSE_PENALTY)[count];
  real pivot = whole;
  solve_lower(s, row, 0, count);
  for (int i = 0; i < count; ++i) {
    const real scaled = row[i] / factor_row(s, i)[i];
    pivot -= scaled * row[i];
    row[i] = scaled;
  }
  if (pivot < BY_PRECISION(1e-3, 1e-9) * whole) pivot = measure_pivot(s, count);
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
