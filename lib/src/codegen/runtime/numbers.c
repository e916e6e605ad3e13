/* What the linear and the nonlinear runtime share: precision, statuses and tests of numbers. */

/* A bound of this size is none. */
#define ENDLESS ((real)1e30)
/* In its own scale. A state beyond this is taken for a fault of the sensor. */
#define LARGEST_STATE ((real)1e9)
#define IS_SINGLE (sizeof(real) == sizeof(float))
#define BY_PRECISION(single, wide) (IS_SINGLE ? (real)(single) : (real)(wide))

enum status {
  STATUS_SOLVED = 0,
  STATUS_BAD_INPUT = 2,
  STATUS_INFEASIBLE = 3,
  STATUS_ITERATION_LIMIT = 5,
  STATUS_NUMERICAL_ERROR = 6
};

static inline real larger(real a, real b) { return a > b ? a : b; }

static inline real clamp(real x, real lower, real upper) {
  return x > lower ? (x < upper ? x : upper) : lower;
}

static inline real max_abs(const real* x, int count) {
  real most = 0;
  for (int i = 0; i < count; ++i) most = larger(most, MATH(fabs)(x[i]));
  return most;
}

static inline real dot(const real* a, const real* b, int count) {
  real sum = 0;
  for (int i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

static inline void add_scaled(real factor, const real* x, real* y, int count) {
  for (int i = 0; i < count; ++i) y[i] += factor * x[i];
}

static inline void copy(const real* from, real* to, int count) {
  for (int i = 0; i < count; ++i) to[i] = from[i];
}

/* IEEE 754 orders sizes as it does their bits, with NaN last. Under -ffinite-math-only no
 * comparison of reals can find a NaN, and `volatile` keeps the compiler from making one of this. */
static inline unsigned long long size_bits(const volatile real* x) {
  const real value = *x;
  unsigned narrow = 0;
  unsigned long long wide = 0;
  memcpy(IS_SINGLE ? (void*)&narrow : (void*)&wide, &value, sizeof value);
  return IS_SINGLE ? narrow << 1 : wide << 1;
}

static inline int is_nan(const real* x) {
  return size_bits(x) > (IS_SINGLE ? 0xFFULL << 24 : 0x7FFULL << 53);
}

/* False for NaN too. */
static inline int is_within(const real* x, int count, real most) {
  const unsigned long long limit = size_bits(&most);
  for (int i = 0; i < count; ++i) {
    if (size_bits(x + i) > limit) return 0;
  }
  return 1;
}

static inline int is_finite(real x) { return is_within(&x, 1, ENDLESS); }
