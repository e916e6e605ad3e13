/* The algebra of the second-order cone {x: x_0 >= |x_1|}, after Domahidi, Chu and Boyd, "ECOS".
 * With one entry it is a half-line. */

#define LARGEST_CONE (LARGEST_SET + 1)
#define IS_HALF_LINE(size) (SET_COUNT == 0 || (size) == 1)

static real length_of_tail(const real* x, int size) {
  return IS_HALF_LINE(size) ? 0 : MATH(sqrt)(dot(x + 1, x + 1, size - 1));
}

/* The root of the determinant. Rounding must not put an interior point on the boundary. */
static real cone_norm(const real* x, int size) {
  if (IS_HALF_LINE(size)) return x[0];
  const real tail = length_of_tail(x, size);
  return MATH(sqrt)(larger(x[0] - tail, EPSILON * x[0])) * MATH(sqrt)(x[0] + tail);
}

/* The inverse of the share of the move at which x leaves the cone; 0 or less if it never does. */
static real inverse_reach(const real* x, const real* move, int size) {
  if (IS_HALF_LINE(size)) return -move[0] / x[0];
  const real norm = cone_norm(x, size);
  const real head = (x[0] * move[0] - dot(x + 1, move + 1, size - 1)) / norm;
  real turned[LARGEST_CONE] = {0};
  for (int i = 1; i < size; ++i) turned[i] = move[i] - (head + move[0]) / (x[0] + norm) * x[i];
  return (length_of_tail(turned, size) - head) / norm;
}

/* Nesterov and Todd's W, for which W dual = W^-1 slack. */
struct scaling {
  int size;
  real ratio; /* Of the dual's norm to the slack's. */
  real point[LARGEST_CONE];
};

static void find_scaling(const real* slack, const real* dual, int size, struct scaling* scaling) {
  const real slack_norm = cone_norm(slack, size);
  const real dual_norm = cone_norm(dual, size);
  scaling->size = size;
  scaling->ratio = dual_norm / slack_norm;
  scaling->point[0] = 1;
  if (IS_HALF_LINE(size)) return;
  const real twice = MATH(sqrt)(2 + 2 * larger(dot(slack, dual, size) / slack_norm / dual_norm, 1));
  for (int i = 1; i < size; ++i)
    scaling->point[i] = (slack[i] / slack_norm - dual[i] / dual_norm) / twice;
  scaling->point[0] = MATH(sqrt)(1 + dot(scaling->point + 1, scaling->point + 1, size - 1));
}

/* Multiplies by W if the power is 1, and by its inverse if that is -1. */
static void apply_scaling(const struct scaling* scaling, real power, real* x) {
  const real* w = scaling->point;
  const real root = MATH(sqrt)(power > 0 ? 1 / scaling->ratio : scaling->ratio);
  const real along = dot(w + 1, x + 1, scaling->size - 1);
  for (int i = 1; i < scaling->size; ++i)
    x[i] = root * (x[i] + (power * x[0] + along / (1 + w[0])) * w[i]);
  x[0] = root * (w[0] * x[0] + power * along);
}

/* The largest eigenvalue of W^-2. */
static real largest_weight(const struct scaling* scaling) {
  const real stretch = scaling->point[0] + length_of_tail(scaling->point, scaling->size);
  return scaling->ratio * stretch * stretch;
}

/* Adds (I + give W^-2)^-1 x to the sum, times W^-2 if `weighs`. It goes by the eigenvalues, since
 * the least one would cancel in the matrix. */
static void add_cone_weight(const struct scaling* scaling, real give, int weighs, real factor,
                            const real* x, real* sum) {
  const int size = scaling->size;
  const real* w = scaling->point;
  const real most = largest_weight(scaling);
  real values[3] = {scaling->ratio, most, scaling->ratio / most * scaling->ratio};
  const real tail = length_of_tail(w, size);
  for (int n = 0; n < (tail > 0 ? 3 : 1); ++n)
    values[n] = factor * (weighs ? values[n] : 1) / (1 + give * values[n]);
  if (!(tail > 0)) {
    add_scaled(values[0], x, sum, size);
    return;
  }
  const real along = dot(w + 1, x + 1, size - 1) / tail;
  const real stiff = values[1] * (x[0] - along) / 2;
  const real soft = values[2] * (x[0] + along) / 2;
  sum[0] += stiff + soft;
  for (int i = 1; i < size && i < LARGEST_CONE; ++i)
    sum[i] += values[0] * (x[i] - along * w[i] / tail) + (soft - stiff) * w[i] / tail;
}

/* Mehrotra's second-order term, as a change of the dual. It spoils both moves. */
static void find_cone_correction(const struct scaling* scaling, const real* dual, real* slack_move,
                                 real* dual_move, real* correction) {
  const int size = scaling->size;
  real scaled[LARGEST_CONE] = {0};
  if (IS_HALF_LINE(size)) {
    correction[0] = slack_move[0] * scaling->ratio * (dual_move[0] / dual[0]);
    return;
  }
  copy(dual, scaled, size);
  apply_scaling(scaling, 1, scaled);
  apply_scaling(scaling, -1, slack_move);
  apply_scaling(scaling, 1, dual_move);
  correction[0] = dot(slack_move, dual_move, size);
  for (int i = 1; i < size; ++i)
    correction[i] = slack_move[0] * dual_move[i] + dual_move[0] * slack_move[i];
  const real norm = cone_norm(scaled, size);
  correction[0] =
      (scaled[0] * correction[0] - dot(scaled + 1, correction + 1, size - 1)) / norm / norm;
  for (int i = 1; i < size; ++i)
    correction[i] = (correction[i] - correction[0] * scaled[i]) / scaled[0];
  apply_scaling(scaling, -1, correction);
}
