/* What the generated functions need beside math.h. */

#if USES_OR_ZERO
/* A derivative that does not exist, as a root's at 0, counts as 0. */
static real or_zero(const struct node* at, real x) {
  if (is_finite(x)) return x;
  *at->lacks_derivative = 1;
  return 0;
}
#endif

#if TABLE_SIZE > 0
/* An index that is NaN stays NaN. */
static real look_up(real index) {
  return is_within(&index, 1, TABLE_SIZE - 1) && index >= 0 ? table_data[(int)index] : index;
}

/* The interval that holds x, or else the nearest. A grid is its size and then its points. */
static real find_piece(real x, real start) {
  const real* grid = table_data + (int)start;
  int below = 0;
  int above = (int)grid[0] - 1;
  if (is_nan(&x)) return x;
  while (above - below > 1) {
    const int middle = (below + above) / 2;
    *(grid[1 + middle] <= x ? &below : &above) = middle;
  }
  return (real)below;
}
#endif

/* The classical Runge-Kutta rule, or Euler's for a plant that is discrete. Each point is reached
 * along the rates at the one before. The last time is only read. */
#define RULE_POINTS (IS_CONTINUOUS ? 4 : 1)
static const real rule_times[] = {0, (real)0.5, (real)0.5, 1, 0};
static const real rule_weights[] = {IS_CONTINUOUS ? (real)(1.0 / 6) : 1, (real)(1.0 / 3),
                                    (real)(1.0 / 3), (real)(1.0 / 6)};
