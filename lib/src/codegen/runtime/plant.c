/* What follows from a plant that has changed: its discrete form, and its infinite-horizon cost. */

#define SQUARE(k) (MEMORY(squares) + (k)*MODEL.nx * MODEL.nx)

/* c = a b, with b's rows and c's `cols` long, and a's rows `stride` apart. */
static inline void multiply(const real* RESTRICT a, int stride, const real* RESTRICT b,
                            real* RESTRICT c, int n, int cols) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < cols; ++j) c[i * cols + j] = dot_column(b + j, cols, a + i * stride, n);
  }
}

/* Writes to SQUARE(0) the integral of exp(A t) over a sample, by Taylor's series on a short part of
 * it, and then by doubling. */
static void integrate_exponential(solver* s, const real* a, int stride) {
  enum { MOST_DOUBLINGS = 60 };
  const int nx = MODEL.nx;
  real* integral = SQUARE(0);
  real* product = SQUARE(1);
  real* gained = SQUARE(2);
  real part = *NUMBER(MODEL.sample_time);
  real norm = 0;
  int doublings = 0;
  for (int i = 0; i < nx; ++i) {
    real sum = 0;
    for (int j = 0; j < nx; ++j) sum += SIZE_OF(a[i * stride + j]);
    norm = larger(norm, sum);
  }
  for (; 2 * norm * part > 1 && doublings < MOST_DOUBLINGS; ++doublings) part /= 2;
  clear_few(product, nx * nx);
  /* What is left out is below the rounding. */
  for (int order = IS_SINGLE ? 8 : 14; order > 0; --order) {
    for (int k = 0; k < nx * nx; ++k)
      integral[k] = part / (real)order * (product[k] + (k % (nx + 1) == 0 ? (real)1 : 0));
    if (order > 1) multiply(a, stride, integral, product, nx, nx);
  }
  for (; doublings > 0; --doublings) {
    multiply(a, stride, integral, product, nx, nx);
    multiply(product, nx, integral, gained, nx, nx);
    for (int k = 0; k < nx * nx; ++k) integral[k] = 2 * integral[k] + gained[k];
  }
}

static inline real* nth(solver* s, const struct table* table, int k) {
  (void)s;
  return (real*)NUMBER(table->start + index_in(table, k) * table->size);
}

/* Under a zero-order hold. */
static void discretize(solver* s) {
  const int nx = MODEL.nx;
  const int width = nx + MODEL.nu;
  for (int k = 0; k < MODEL.plant.count || k < MODEL.drift.count || k < MODEL.disturbance.count;
       ++k) {
    const real* rates = nth(s, &MODEL.continuous_plant, k);
    integrate_exponential(s, rates, width);
    if (k < MODEL.drift.count)
      multiply(SQUARE(0), nx, nth(s, &MODEL.continuous_drift, k), nth(s, &MODEL.drift, k), nx, 1);
    if (k < MODEL.disturbance.count)
      multiply(SQUARE(0), nx, nth(s, &MODEL.continuous_disturbance, k),
               nth(s, &MODEL.disturbance, k), nx, MODEL.nd);
    if (k >= MODEL.plant.count) continue;
    real* plant = nth(s, &MODEL.plant, k);
    multiply(SQUARE(0), nx, rates, nth(s, &MODEL.increment, k), nx, width);
    copy(nth(s, &MODEL.increment, k), plant, nx * width);
    for (int i = 0; i < nx; ++i) plant[i * (width + 1)] += 1;
  }
}

static inline void swap_rows(real* matrix, int cols, int one, int other) {
  for (int j = 0; j < cols; ++j) {
    const real kept = matrix[one * cols + j];
    matrix[one * cols + j] = matrix[other * cols + j];
    matrix[other * cols + j] = kept;
  }
}

/* Gauss-Jordan elimination with row pivots, on [a b] with n rows. Leaves a's inverse times b. */
static void eliminate(real* both, int n, int cols) {
  for (int k = 0; k < n; ++k) {
    real* row = both + k * cols;
    int best = k;
    for (int i = k + 1; i < n; ++i)
      best = SIZE_OF(both[i * cols + k]) > SIZE_OF(both[best * cols + k]) ? i : best;
    swap_rows(both, cols, k, best);
    const real inverse = 1 / row[k];
    for (int j = k; j < cols; ++j) row[j] *= inverse;
    for (int i = 0; i < n; ++i) {
      if (i != k) add_scaled(-both[i * cols + k], row + k, both + i * cols + k, cols - k);
    }
  }
}

static inline real weight_entry(const solver* s, const real* weight, int size, int i, int j) {
  (void)s;
  if (!MODEL.weights_are_diagonal) return weight[i * size + j];
  return i == j ? weight[i] : 0;
}

/* Writes B R^-1 B' of entry k. */
static void find_input_reach(solver* s, int k, real* reach) {
  const int nx = MODEL.nx;
  const int nu = MODEL.nu;
  const int width = nx + nu;
  const real* b = nth(s, &MODEL.plant, k) + nx;
  real* both = SQUARE(3);
  for (int i = 0; i < nu; ++i) {
    for (int j = 0; j < nu; ++j)
      both[i * width + j] = weight_entry(s, nth(s, &MODEL.input_weight, k), nu, i, j);
    for (int j = 0; j < nx; ++j) both[i * width + nu + j] = b[j * width + i];
  }
  eliminate(both, nu, width);
  for (int i = 0; i < nx * nx; ++i)
    reach[i] = dot_column(both + nu + i % nx, width, b + i / nx * width, nu);
}

/* Solves the algebraic Riccati equation of entry k by the structured doubling algorithm (Chu, Fan,
 * Lin and Wang, 2004). Returns whether the cost has settled. */
static int solve_riccati_equation(solver* s, int k, real* cost) {
  enum { MOST_DOUBLINGS = 40 };
  const int nx = MODEL.nx;
  const int cols = 3 * nx;
  real* a = SQUARE(0);
  real* reach = SQUARE(1);
  real* half = SQUARE(2);
  real* solved = SQUARE(3); /* [I + reach cost, a, reach] */
  find_input_reach(s, k, reach);
  for (int i = 0; i < nx * nx; ++i) {
    a[i] = nth(s, &MODEL.plant, k)[i / nx * (nx + MODEL.nu) + i % nx];
    cost[i] = weight_entry(s, nth(s, &MODEL.state_weight, k), nx, i / nx, i % nx);
  }
  for (int done = 0; done < MOST_DOUBLINGS; ++done) {
    int has_settled = 1;
    multiply(reach, nx, cost, half, nx, nx);
    for (int i = 0; i < nx; ++i) {
      copy(half + i * nx, solved + i * cols, nx);
      copy(a + i * nx, solved + i * cols + nx, nx);
      copy(reach + i * nx, solved + i * cols + 2 * nx, nx);
      solved[i * cols + i] += 1;
    }
    eliminate(solved, nx, cols);
    for (int i = 0; i < nx * nx; ++i)
      half[i] = dot_column(solved + nx + i % nx, cols, cost + i / nx * nx, nx);
    for (int i = 0; i < nx; ++i) {
      for (int j = i; j < nx; ++j) {
        real gain = 0;
        for (int l = 0; l < nx; ++l) gain += a[l * nx + i] * half[l * nx + j];
        cost[j * nx + i] = cost[i * nx + j] += gain;
        if (i == j && SIZE_OF(gain) > ROUNDING * cost[i * nx + i]) has_settled = 0;
      }
    }
    if (!is_within(cost, nx * nx, ENDLESS)) return 0;
    if (has_settled) return 1;
    for (int i = 0; i < nx * nx; ++i)
      half[i] = dot_column(solved + 2 * nx + i % nx, cols, a + i / nx * nx, nx);
    for (int i = 0; i < nx * nx; ++i) reach[i] += dot(half + i / nx * nx, a + i % nx * nx, nx);
    for (int i = 0; i < nx * nx; ++i)
      half[i] = dot_column(solved + nx + i % nx, cols, a + i / nx * nx, nx);
    copy(half, a, nx * nx);
  }
  return 0;
}
