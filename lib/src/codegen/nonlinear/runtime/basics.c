/* Numbers, small vectors, and the types of the generated tables. */

/* A bound of this size that the user gives is none. */
#define NO_BOUND ((real)1e20)
#define EPSILON BY_PRECISION(1.2e-7, 2.2e-16)
/* Entry (i, j) of a lower triangle that is stored by rows. */
#define LOWER(i, j) ((i) * ((i) + 1) / 2 + (j))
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

static inline real smaller(real a, real b) { return a < b ? a : b; }

static inline void clear(real* x, int count) {
  for (int i = 0; i < count; ++i) x[i] = 0;
}
