/* For a cost that is no sum of squares: the Hessian of the Lagrangian, made convex at each node. */

/* For symmetric matrices that commute. */
static void multiply_symmetric(real (*a)[WIDTH], real (*b)[WIDTH], real (*product)[WIDTH]) {
  for (int i = 0; i < WIDTH; ++i) {
    for (int j = 0; j <= i; ++j) product[i][j] = product[j][i] = dot(a[i], b[j], WIDTH);
  }
}

/* Sets the negative eigenvalues to 0, as (H + H sign(H)) / 2 does. Newton and Schulz's iteration
 * finds the sign by products alone. Each pass lifts a small eigenvalue by 3/2, so those that remain
 * negative are smaller than the last term, which is added. */
static void clip_eigenvalues(solver* s, real* hessian) {
  enum { PASSES = 18 };
  real(*sign)[WIDTH] = s->squares[0];
  real(*square)[WIDTH] = s->squares[1];
  real(*next)[WIDTH] = s->squares[2];
  real norm = 0;
  int is_dominant = 1;
  for (int i = 0; i < WIDTH; ++i) {
    real sum = 0;
    for (int j = 0; j < WIDTH; ++j) {
      sign[i][j] = hessian[j <= i ? LOWER(i, j) : LOWER(j, i)];
      sum += MATH(fabs)(sign[i][j]);
    }
    norm = larger(norm, sum);
    is_dominant = is_dominant && sum <= 2 * sign[i][i];
  }
  if (is_dominant) return;
  for (int i = 0; i < WIDTH; ++i) {
    for (int j = 0; j < WIDTH; ++j) sign[i][j] /= norm;
  }
  real remainder = norm / 6;
  for (int pass = 0; pass < PASSES; ++pass) {
    multiply_symmetric(sign, sign, square);
    multiply_symmetric(sign, square, next);
    for (int i = 0; i < WIDTH; ++i) {
      for (int j = 0; j < WIDTH; ++j) sign[i][j] = (3 * sign[i][j] - next[i][j]) / 2;
    }
    remainder /= (real)1.5;
  }
  for (int i = 0; i < WIDTH; ++i) {
    for (int j = 0; j <= i; ++j) square[i][j] = square[j][i] = hessian[LOWER(i, j)];
  }
  multiply_symmetric(sign, square, next);
  for (int i = 0; i < WIDTH; ++i) {
    for (int j = 0; j <= i; ++j) hessian[LOWER(i, j)] = (square[i][j] + next[i][j]) / 2;
    hessian[LOWER(i, i)] += remainder;
  }
}

/* Of the costate times the rates, and of the integral cost, by the midpoint rule. */
static void add_plant_curvature(solver* s, struct node at, stage* own, const real* change) {
  real(*middle)[WIDTH] = s->squares[0];
  real(*moves)[WIDTH] = s->squares[1];
  real(*product)[WIDTH] = s->squares[2];
  const real half = IS_CONTINUOUS ? (real)0.5 : 0;
  real z[WIDTH];
  copy(own->point, z, WIDTH);
  add_scaled(half, change, z, PLANT);
  at.position += half;
  memset(s->squares, 0, sizeof s->squares);
  find_rate_curvature(&at, z, own->costate, middle);
  for (int j = 0; j < WIDTH; ++j) {
    for (int i = 0; i < PLANT; ++i) moves[j][i] = half * own->plant[i * WIDTH + j];
    moves[j][j] += j < PLANT ? 1 - half : 1;
    for (int i = 0; i < WIDTH; ++i) product[j][i] = dot(middle[i], moves[j], WIDTH);
    for (int i = 0; i <= j; ++i) own->hessian[LOWER(j, i)] += dot(moves[i], product[j], WIDTH);
  }
}

static void finish_hessian(solver* s, int k, const struct node* at, const real* change) {
  if (k < NODES - 1) add_plant_curvature(s, *at, &s->stages[k], change);
  clip_eigenvalues(s, s->stages[k].hessian);
}
