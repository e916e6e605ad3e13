/* Multiple shooting. The plan is in the user's units, and the subproblem for its step in those of
 * `units`, with a cost of about 1 for each stage. */

/* What the node's functions write, with an entry for each row in all but the first. */
enum {
  VALUE_COST,
  VALUE_ROWS,
  VALUE_LOWER = VALUE_ROWS + ROWS,
  VALUE_UPPER = VALUE_LOWER + ROWS,
  VALUE_LINEAR_PRICE = VALUE_UPPER + ROWS,
  VALUE_QUADRATIC_PRICE = VALUE_LINEAR_PRICE + ROWS,
  VALUE_COUNT = VALUE_QUADRATIC_PRICE + ROWS
};

struct merit {
  real cost;
  real violation; /* Summed over the dynamics and the hard rows. */
  real worst;
};

static void add_violation(real amount, struct merit* merit) {
  merit->violation += amount;
  merit->worst = larger(merit->worst, amount);
}

static real bound_of_step(real bound, real value, real inverse_unit) {
  if (MATH(fabs)(bound) >= NO_BOUND) return bound > 0 ? ENDLESS : -ENDLESS;
  return (bound - value) * inverse_unit;
}

/* Adds the node's cost and violation. With `own`, it also writes the rows' bounds and prices. */
static void measure_node(const solver* s, int k, const struct node* at, const real* z,
                         struct merit* merit, stage* own) {
  real values[VALUE_COUNT + 1];
  (k < NODES - 1 ? find_node_values : find_last_values)(at, z, values);
  merit->cost += values[VALUE_COST] * INVERSE_COST_UNIT;
  for (int i = 0; i < ROWS; ++i) {
    const struct row* row = &rows[i];
    const real value = values[VALUE_ROWS + i];
    const real price = INVERSE_COST_UNIT / row->inverse_unit;
    const real linear = values[VALUE_LINEAR_PRICE + i] * price;
    const real quadratic = values[VALUE_QUADRATIC_PRICE + i] * price / row->inverse_unit;
    const int holds = row_holds(s, row, k);
    real lower = -ENDLESS;
    real upper = ENDLESS;
    if (holds) {
      lower = bound_of_step(values[VALUE_LOWER + i], value, row->inverse_unit);
      upper = bound_of_step(values[VALUE_UPPER + i], value, row->inverse_unit);
      if (!is_finite(value)) merit->cost += value;
    }
    const real excess = MATH(fabs)(clamp(0, lower, upper));
    if (row->is_soft) merit->cost += (linear + quadratic * excess / 2) * excess;
    if (!row->is_soft) add_violation(excess, merit);
    if (own == NULL) continue;
    own->lower[WIDTH + i] = lower;
    own->upper[WIDTH + i] = upper;
    own->prices[i][0] = linear;
    own->prices[i][1] = quadratic;
    if (lower == -ENDLESS && upper == ENDLESS) own->multiplier[WIDTH + i] = 0;
  }
}

static void measure_interval(const real* z, const real* change, const real* next,
                             struct merit* merit, real* defect) {
  merit->cost += change[PLANT] * INVERSE_COST_UNIT;
  for (int i = 0; i < NX; ++i) {
    const real gap = i < PLANT ? z[i] - next[i] + change[i] : z[carried_variable(i)] - next[i];
    defect[i] = gap * inverse_units[i];
    add_violation(MATH(fabs)(defect[i]), merit);
  }
}

static void find_trial_point(const solver* s, int k, real share, real* z) {
  const stage* own = &s->stages[k];
  for (int i = 0; i < WIDTH; ++i) z[i] = own->point[i] + share * units[i] * own->step[i];
  if (k == 0) copy(s->state, z, GIVEN);
  project_point(s, k, z);
}

/* At this share of the step. Returns whether all is finite there. */
static int measure_trial(solver* s, real share, struct merit* merit) {
  real z[WIDTH];
  real next[WIDTH];
  real change[CHANGES];
  real defect[NX];
  memset(merit, 0, sizeof *merit);
  find_trial_point(s, 0, share, z);
  for (int k = 0; k < NODES; ++k) {
    struct node at;
    load_node(s, k, &at);
    measure_node(s, k, &at, z, merit, NULL);
    if (k == NODES - 1) break;
    find_trial_point(s, k + 1, share, next);
    integrate(s, &at, z, s->steps, 0, change);
    measure_interval(z, change, next, merit, defect);
    copy(next, z, WIDTH);
  }
  return is_finite(merit->cost) && is_finite(merit->violation);
}

static void accept_trial(solver* s, real share) {
  for (int k = 0; k < NODES; ++k) {
    find_trial_point(s, k, share, s->stages[k].point);
    clear(s->stages[k].step, WIDTH);
  }
}

static void write_bounds(const solver* s, int k, stage* own) {
  for (int i = 0; i < WIDTH; ++i) {
    const real* bounds = i < NX ? state_bounds(s, k) + i : s->data + AT_INPUT_BOUNDS + (i - NX);
    const int holds = i < NX ? k > 0 : k < NODES - 1;
    own->lower[i] = holds ? bound_of_step(bounds[0], own->point[i], inverse_units[i]) : -ENDLESS;
    own->upper[i] =
        holds ? bound_of_step(bounds[i < NX ? NX : NU], own->point[i], inverse_units[i]) : ENDLESS;
    if (own->lower[i] == -ENDLESS && own->upper[i] == ENDLESS) own->multiplier[i] = 0;
  }
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    for (int i = 0; i < set->size; ++i) {
      const int j = set->variable + i;
      own->offset[set->offset + i] = (own->point[j] - centre_of(s, set, i)) * inverse_units[j];
    }
  }
}

/* Returns the sum of the slopes, which is finite if they are. */
static real write_plant(const solver* s, stage* own) {
  real sum = 0;
  for (int j = 0; j < WIDTH; ++j) {
    const real* sensitivity = s->sensitivities[j];
    const real unit = units[j];
    for (int i = 0; i < PLANT; ++i)
      sum += own->plant[i * WIDTH + j] = sensitivity[i] * unit * inverse_units[i];
    own->gradient[j] += sensitivity[PLANT] * unit * INVERSE_COST_UNIT;
  }
  for (int i = PLANT; i < NX; ++i) own->plant[i * WIDTH + carried_variable(i)] = 1;
  return sum;
}

/* Such steps need only enough to be unique. It follows a stage's weights, since a terminal weight
 * may have set the cost's unit well above them. */
static real gauss_newton_damping(const solver* s) {
  const real share = (real)1e-12;
  const real weight = max_abs(s->stages[NODES - 2].hessian, HESSIAN_ENTRIES);
  return weight > 0 ? share * clamp(weight, share, 1) : share;
}

static int linearize_at_plan(solver* s, struct merit* merit) {
  real sum = 0;
  real change[CHANGES];
  memset(merit, 0, sizeof *merit);
  copy(s->stages[NODES - 2].point + NX, s->stages[NODES - 1].point + NX, NU);
  s->gradient_size = 1;
  s->lacks_derivative = 0;
  s->stale_node = NODES - 1;
  for (int k = 0; k < NODES; ++k) {
    stage* own = &s->stages[k];
    struct node at;
    load_node(s, k, &at);
    write_bounds(s, k, own);
    measure_node(s, k, &at, own->point, merit, own);
    (k < NODES - 1 ? find_node_slopes : find_last_slopes)(
        &at, own->point, own->multiplier + WIDTH, own->gradient, own->jacobian, own->hessian);
    if (k < NODES - 1) {
      integrate(s, &at, own->point, s->steps, 1, change);
      measure_interval(own->point, change, own[1].point, merit, own->defect);
      sum += write_plant(s, own);
    }
#if !IS_LEAST_SQUARES
    finish_hessian(s, k, &at, change);
#endif
    clear(own->step, WIDTH);
    s->gradient_size = larger(s->gradient_size, max_abs(own->gradient, WIDTH));
    sum += dot(own->gradient, own->gradient, WIDTH) +
           dot(own->jacobian, own->jacobian, ROWS * WIDTH) +
           dot(own->hessian, own->hessian, HESSIAN_ENTRIES);
  }
  if (IS_LEAST_SQUARES) s->damping = gauss_newton_damping(s);
  return is_finite(sum) && is_finite(merit->cost) && is_finite(merit->violation);
}

/* Writes the subproblem about the plan. Returns whether all of it is finite. Where a derivative
 * does not exist, as a root's at 0, the plan first moves aside, by too little to pass a limit and
 * by another amount in each variable. */
static int linearize(solver* s, struct merit* merit) {
  const int is_defined = linearize_at_plan(s, merit);
  if (!USES_OR_ZERO || !is_defined || !s->lacks_derivative) return is_defined;
  for (int k = 0; k < NODES; ++k) {
    real* z = s->stages[k].point;
    for (int i = k == 0 ? NX : 0; i < WIDTH; ++i)
      z[i] += BY_PRECISION(1e-5, 1e-8) * units[i] * (real)(WIDTH + i) / (2 * WIDTH);
    project_point(s, k, z);
  }
  return linearize_at_plan(s, merit);
}
