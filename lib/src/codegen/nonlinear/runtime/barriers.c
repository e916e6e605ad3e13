/* A barrier keeps one side of a scalar limit, or a round set: its value, which is affine in the
 * step, lies in a cone once an excess is added to its first entry. That excess has a price, so
 * there is always an interior. */

#define SIDES (2 * (SCALARS - FIRST_BOUNDED))
#define BARRIERS (SIDES + SET_COUNT)
/* The inverse of the heaviest weight on a state. The two sides of an equality have no bound else.
 */
#define GIVE BY_PRECISION(1e-8, 1e-12)

/* A barrier's memory: these numbers, and then four vectors. */
enum { EXCESS, EXCESS_DUAL, EXCESS_RESIDUAL, EXCESS_CORRECTION, IS_IDLE, BARRIER_NUMBERS };

struct barrier {
  stage* own;
  const struct round_set* set; /* Null for a side. */
  const real* data;
  int limit;
  int size;
  real side;
  real linear_price;
  real quadratic_price;
  real give; /* The dual regularisation: the slack moves by this times the dual's move too. */
  real* numbers;
  real* slack;
  real* dual;
  real* residual; /* The value with the excess, less the slack. */
  real* correction;
};

struct barrier_move {
  real slack[LARGEST_CONE];
  real dual[LARGEST_CONE];
  real excess;
  real excess_dual;
};

/* Returns whether node k has this barrier. */
static int find_barrier(solver* s, int k, int n, struct barrier* b) {
  stage* own = b->own = &s->stages[k];
  b->linear_price = s->price;
  b->quadratic_price = 0;
  if (n < SIDES) {
    const int i = b->limit = FIRST_BOUNDED + n / 2;
    if (n % 2 == 0 ? own->lower[i] == -ENDLESS : own->upper[i] == ENDLESS) return 0;
    b->set = NULL;
    b->data = NULL;
    b->size = 1;
    b->side = n % 2 == 0 ? -1 : 1;
    b->numbers = own->barriers + n * (BARRIER_NUMBERS + 4);
    if (is_soft_limit(i)) {
      b->linear_price = prices_of(own, i)[0];
      b->quadratic_price = prices_of(own, i)[1];
    }
  } else {
    b->set = &round_sets[n - SIDES];
    if (SET_COUNT == 0 || !site_holds(b->set->site, k)) return 0;
    b->data = s->data + b->set->data;
    b->limit = b->set->variable;
    b->size = b->set->size + 1;
    b->side = 0;
    b->numbers = own->barriers + b->set->barrier;
  }
  /* The inputs' own set must outbid every other limit. */
  if (b->limit >= NX && b->limit < WIDTH) b->linear_price *= (real)1e6;
  /* A weight on a single input cancels nothing. */
  b->give = b->set == NULL && b->limit >= NX && b->limit < WIDTH ? 0 : GIVE;
  b->slack = b->numbers + BARRIER_NUMBERS;
  b->dual = b->slack + b->size;
  b->residual = b->dual + b->size;
  b->correction = b->residual + b->size;
  return b->linear_price + b->quadratic_price > 0;
}

/* Finds the next one at or after *place, which counts through the nodes. */
static int next_barrier(solver* s, int* place, struct barrier* b) {
  for (; *place < NODES * BARRIERS; ++*place) {
    if (find_barrier(s, *place / BARRIERS, *place % BARRIERS, b)) return 1;
  }
  return 0;
}

/* A ball's value is (radius, w), and a cone's (sine * height, cosine * the rest of w). */
static void map_set_entries(const struct barrier* b, const real* w, real* value) {
  const int size = b->set->size;
  const real height = b->set->is_cone ? dot(b->data, w, size) : 0;
  value[0] = b->set->is_cone ? b->data[size + 1] * height : 0;
  for (int i = 0; i < size; ++i)
    value[1 + i] = b->set->is_cone ? b->data[size] * (w[i] - height * b->data[i]) : w[i];
}

static void add_transposed_map(const struct barrier* b, real factor, const real* dual, real* w) {
  const int size = b->set->size;
  add_scaled(b->set->is_cone ? factor * b->data[size] : factor, dual + 1, w, size);
  if (!b->set->is_cone) return;
  const real along = b->data[size + 1] * dual[0] - b->data[size] * dot(b->data, dual + 1, size);
  add_scaled(factor * along, b->data, w, size);
}

static int is_round(const struct barrier* b) { return SET_COUNT > 0 && b->set != NULL; }

static void find_value_move(const struct barrier* b, const real* direction, real* move) {
  if (is_round(b)) {
    map_set_entries(b, direction + b->limit, move);
  } else {
    move[0] = -b->side * value_of_limit(b->own, b->limit, direction);
  }
}

static void find_value_at_plan(const struct barrier* b, real* value) {
  if (is_round(b)) {
    map_set_entries(b, b->own->offset + b->set->offset, value);
    if (!b->set->is_cone) value[0] = b->data[b->set->size] * inverse_units[b->set->variable];
  } else {
    value[0] = b->side > 0 ? b->own->upper[b->limit] : -b->own->lower[b->limit];
  }
}

/* The nearest to a kept residual that agrees with one found afresh from terms of this size. */
static real reconcile(real kept, real found, real terms) {
  return clamp(kept, found - 4 * EPSILON * terms, found + 4 * EPSILON * terms);
}

/* The residuals are kept from step to step, as they get too small to find. But a cheap limit starts
 * with a huge slack and excess, and a dear one with a huge dual. Their rounding would stay behind
 * as a shift of the bound or of the price, and the path would lead to another problem's solution.
 */
static void reconcile_residuals(const struct barrier* b) {
  real* numbers = b->numbers;
  real value[LARGEST_CONE] = {0};
  real move[LARGEST_CONE] = {0};
  find_value_at_plan(b, value);
  find_value_move(b, b->own->step, move);
  const real terms =
      max_abs(value, b->size) + max_abs(b->own->step, WIDTH) + numbers[EXCESS] + b->slack[0];
  value[0] += numbers[EXCESS];
  for (int i = 0; i < b->size; ++i)
    b->residual[i] = reconcile(b->residual[i], value[i] + move[i] - b->slack[i], terms);
  const real price = b->linear_price + b->quadratic_price * numbers[EXCESS];
  numbers[EXCESS_RESIDUAL] =
      reconcile(numbers[EXCESS_RESIDUAL], price - b->dual[0] - numbers[EXCESS_DUAL], price);
}

/* Solves the barrier's own Newton equations. `pull` is the dual's move if the slack stays, and
 * `excess_pull` the same for the excess; move->slack holds the value's move at first. */
static void solve_barrier(const struct barrier* b, const struct scaling* scaling, const real* pull,
                          real excess_pull, struct barrier_move* move) {
  const real stiffness = b->numbers[EXCESS_DUAL] / b->numbers[EXCESS] + b->quadratic_price;
  const real first[LARGEST_CONE] = {1};
  real column[LARGEST_CONE] = {0};
  clear(move->dual, LARGEST_CONE);
  add_cone_weight(scaling, b->give, 1, 1, first, column);
  add_cone_weight(scaling, b->give, 0, 1, pull, move->dual);
  add_cone_weight(scaling, b->give, 1, -1, move->slack, move->dual);
  const real head = move->dual[0];
  move->excess = (excess_pull + head) / (stiffness + column[0]);
  add_scaled(-move->excess, column, move->dual, b->size);
  /* Where the price is paid, the plain forms of these moves cancel. */
  move->dual[0] = stiffness / (stiffness + column[0]) * head -
                  column[0] / (stiffness + column[0]) * excess_pull;
  move->slack[0] += move->excess;
  add_scaled(b->give, move->dual, move->slack, b->size);
  if (IS_HALF_LINE(b->size) && b->dual[0] > b->slack[0])
    move->slack[0] = (pull[0] - move->dual[0]) / scaling->ratio;
}

/* A smaller one would leave a round set's points within rounding of the boundary. */
static real least_product(const struct barrier* b) {
  return is_round(b) ? 64 * EPSILON * b->slack[0] * b->dual[0] : 0;
}

/* Towards products of `target`, with this share of Mehrotra's correction. */
struct centring {
  real target;
  real correction;
};

/* For the node's direction, or else for none. */
static void find_barrier_move(const struct barrier* b, const struct scaling* scaling,
                              struct centring aim, int has_direction, struct barrier_move* move) {
  const real* numbers = b->numbers;
  const real norm = cone_norm(b->slack, b->size);
  const real target = larger(aim.target, least_product(b));
  real pull[LARGEST_CONE] = {0};
  clear(move->slack, LARGEST_CONE);
  if (has_direction) find_value_move(b, b->own->direction, move->slack);
  for (int i = 0; i < b->size; ++i) {
    move->slack[i] += b->residual[i];
    pull[i] = (i == 0 ? target : -target) / norm * (b->slack[i] / norm) - b->dual[i] -
              aim.correction * b->correction[i];
  }
  const real dual_pull =
      (aim.target - aim.correction * numbers[EXCESS_CORRECTION]) / numbers[EXCESS] -
      numbers[EXCESS_DUAL];
  solve_barrier(b, scaling, pull, dual_pull - numbers[EXCESS_RESIDUAL], move);
  move->excess_dual = dual_pull - numbers[EXCESS_DUAL] / numbers[EXCESS] * move->excess;
}

static void add_barrier_weight(const struct barrier* b, const struct scaling* scaling, real share) {
  const real none[LARGEST_CONE] = {0};
  for (int j = 0; j < (is_round(b) ? b->set->size : 1); ++j) {
    struct barrier_move move = {{1}, {0}, 0, 0};
    real unit[LARGEST_SET] = {0};
    unit[j] = 1;
    if (is_round(b)) map_set_entries(b, unit, move.slack);
    solve_barrier(b, scaling, none, 0, &move);
    if (is_round(b)) {
      add_transposed_map(b, -share, move.dual, b->own->weight + b->set->weight + j * b->set->size);
    } else {
      b->own->weight[b->limit] -= share * move.dual[0];
    }
  }
}

static void add_barrier_gradient(const struct barrier* b, const real* dual) {
  if (is_round(b)) {
    add_transposed_map(b, -1, dual, b->own->reduced + b->limit);
  } else {
    add_limit_gradient(b->own, b->limit, b->side * dual[0]);
  }
}
