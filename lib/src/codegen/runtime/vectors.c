/* Small vectors and matrices. A matrix is stored by rows. */

/* A bound of this size is none. */
#define ENDLESS ((real)1e30)
/* In ranges. A state beyond it is taken for a fault of the sensor. */
#define LARGEST_STATE ((real)1e9)
#define IS_SINGLE (sizeof(real) == sizeof(float))
#define BY_PRECISION(single, wide) (IS_SINGLE ? (real)(single) : (real)(wide))

#define LARGEST_REAL ((real)3e38)

#define NUMBER(offset) (NUMBERS + (offset))
#define MEMORY(name) (s->reals + MODEL.at.name)
/* Stage t of an array that has one for each stage, from -1 on. */
#define STAGE(name, t) (MEMORY(name) + ((t) + 1) * MODEL.stride)
/* The stages that a shrinking horizon has lost, and those that are left. */
#define ELAPSED (MODEL.shrinks ? s->integers[INT_ELAPSED] : 0)
#define HORIZON (MODEL.horizon - ELAPSED)
#define ROW_WEIGHTS (NUMBER(MODEL.row_weights) + ELAPSED * MODEL.stride)
#define PLACES (HORIZON * MODEL.stride)
#define ACTIVE (s->integers + INT_GROUPS + MODEL.group_count)
#define BOUNDED (ACTIVE + MODEL.capacity)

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

static inline real dot(const real* a, const real* b, int count) {
  real sum = 0;
  for (int i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

static inline real largest_size(const real* x, int count) {
  real largest = 0;
  for (int i = 0; i < count; ++i) largest = larger(largest, SIZE_OF(x[i]));
  return largest;
}

static inline void add_scaled(real factor, const real* x, real* y, int count) {
  for (int i = 0; i < count; ++i) y[i] += factor * x[i];
}

static inline void copy(const real* from, real* to, int count) {
  for (int i = 0; i < count; ++i) to[i] = from[i];
}

/* For a few entries, which a call would take longer for. */
static inline void clear_few(real* x, int count) {
  for (int i = 0; i < count; ++i) x[i] = 0;
}

static inline void clear(real* x, int count) { memset(x, 0, (size_t)count * sizeof(real)); }

/* y += factor * matrix * x. */
static inline void add_product(real factor, const real* matrix, const real* x, real* y, int rows,
                               int cols) {
  for (int i = 0; i < rows; ++i) y[i] += factor * dot(matrix + i * cols, x, cols);
}

/* y += matrix * x, for rows that lie `stride` apart. As y overlaps nothing, x can stay in
 * registers. */
static inline void add_rows_times(const real* RESTRICT matrix, int stride, const real* RESTRICT x,
                                  real* RESTRICT y, int rows, int cols) {
  for (int i = 0; i < rows; ++i, matrix += stride) {
    real sum = y[i];
    for (int j = 0; j < cols; ++j) sum += matrix[j] * x[j];
    y[i] = sum;
  }
}

/* The same with the transpose. */
static inline void add_columns_times(const real* RESTRICT matrix, int stride,
                                     const real* RESTRICT x, real* RESTRICT y, int rows, int cols) {
  for (int j = 0; j < cols; ++j) {
    real sum = y[j];
    for (int i = 0; i < rows; ++i) sum += matrix[i * stride + j] * x[i];
    y[j] = sum;
  }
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

static inline int index_in(const struct table* table, int k) {
  if (k < table->count) return table->count > 1 ? k : 0;
  return table->count - table->period +
         (table->period > 1 ? (k - table->count) % table->period : 0);
}

/* For stage t of the current sample. */
static inline const real* entry(const solver* s, const struct table* table, int t) {
  return NUMBER(table->start + index_in(table, s->integers[INT_SAMPLE] + t) * table->size);
}

static inline int phase_of(const solver* s) {
  return s->integers[INT_HAS_PREVIOUS] ? index_in(&MODEL.phases, s->integers[INT_SAMPLE] + 1) : 0;
}
