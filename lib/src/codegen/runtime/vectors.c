/* Small vectors and matrices. A matrix is stored by rows. */

#define ROOT_OF MATH(sqrt)
#define SIZE_OF MATH(fabs)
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
