/* Numbers, small vectors, and the types of the generated tables. */

/* A bound of this size is none. */
#define ENDLESS ((real)1e30)
#define NO_BOUND ((real)1e20)
#define IS_SINGLE (sizeof(real) == sizeof(float))
#define BY_PRECISION(single, wide) (IS_SINGLE ? (real)(single) : (real)(wide))
#define EPSILON BY_PRECISION(1.2e-7, 2.2e-16)
/* Entry (i, j) of a lower triangle that is stored by rows. */
#define LOWER(i, j) ((i) * ((i) + 1) / 2 + (j))

enum status {
  STATUS_SOLVED = 0,
  STATUS_BAD_INPUT = 2,
  STATUS_INFEASIBLE = 3,
  STATUS_ITERATION_LIMIT = 5,
  STATUS_NUMERICAL_ERROR = 6
};
enum site { SITE_STATE, SITE_TERMINAL, SITE_INPUT };
enum guess { GUESS_GIVEN, GUESS_STRAIGHT, GUESS_SIMULATED };

typedef real square_row[WIDTH];

/* What the expressions see at a node, beside its variables. */
struct node {
  real position;         /* The time, in samples. */
  real is_later;         /* 1 after the first node, and else 0. */
  real has_previous;     /* 1 if the input before this node's is known, and else 0. */
  int* lacks_derivative; /* Set where one does not exist. */
  const real* data;      /* The numbers that setters may change. */
  const real* series[SERIES_COUNT + 1];
};

/* A vector for each sample. */
struct series {
  int size;
  int count;
  int period; /* Of the entries at the end that repeat. */
  int lead;   /* The node of the first entry. */
  int table;
  int copy; /* Its place in the data, if a setter or a parameter may change it. */
  int past; /* And its place in the filter's copy of the last sample. */
};

/* A limit on an expression, which holds from its first node to its last. */
struct row {
  int first;
  int last;
  int needs_input;    /* Only such a row can hold at the first node. */
  int counts_samples; /* The window moves past those nodes. */
  int is_soft;
  real inverse_unit;
};

/* The data of a ball are its centre and its radius. Those of a cone are its axis, and the cosine
 * and the sine of its half angle. */
struct round_set {
  int is_cone;
  int site;
  int variable;
  int size;
  int data;
  int offset; /* Its places in those arrays of a stage. */
  int weight;
  int barrier;
};

/* Where the data hold some bounds that a setter may replace. */
struct bounds {
  int site; /* -1 for those of rows. */
  int count;
  int lower;
  int upper;
};

static inline real larger(real a, real b) { return a > b ? a : b; }

static inline real smaller(real a, real b) { return a < b ? a : b; }

static inline real clamp(real x, real lower, real upper) {
  return smaller(larger(x, lower), upper);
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

static inline void clear(real* x, int count) {
  for (int i = 0; i < count; ++i) x[i] = 0;
}

static inline real max_abs(const real* x, int count) {
  real most = 0;
  for (int i = 0; i < count; ++i) most = larger(most, MATH(fabs)(x[i]));
  return most;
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
