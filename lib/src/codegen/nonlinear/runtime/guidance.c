/* With a free duration: sequential convex programming to convergence. The line search is the funnel
 * of Kiessling, Leyffer and Vanaret, "A Unified Funnel Restoration SQP Algorithm", and Levenberg
 * and Marquardt's damping follows the share of the step that it accepts. */

#define OPTIMALITY_TOLERANCE BY_PRECISION(1e-3, 1e-4)
#define FIRST_DAMPING ((real)0.1)
#define LEAST_DAMPING BY_PRECISION(1e-4, 1e-6)
#define SHORT_STEP ((real)1e-2)
#define MOST_DAMPING ((real)1e8)
enum { MOST_HALVINGS = 9, MOST_INTEGRATION_STEPS = 256 };

/* By step doubling. The intervals' errors add up, and may contradict an end that repeats what the
 * plant conserves. */
static int is_integration_accurate(solver* s) {
  real sums[PLANT] = {0};
  for (int k = 0; IS_CONTINUOUS && k < NODES - 1; ++k) {
    struct node at;
    real coarse[CHANGES];
    real fine[CHANGES];
    load_node(s, k, &at);
    integrate(s, &at, s->stages[k].point, s->steps, 0, coarse);
    integrate(s, &at, s->stages[k].point, 2 * s->steps, 0, fine);
    for (int i = 0; i < PLANT; ++i) sums[i] += MATH(fabs)(fine[i] - coarse[i]) * inverse_units[i];
  }
  return is_within(sums, PLANT, FEASIBILITY_TOLERANCE);
}

/* The KKT test at a new linearisation, with the multipliers of the last subproblem. The projected
 * gradient of the Lagrangian must vanish, and a row's multiplier must be its own proximal step. */
static int is_optimal(const solver* s, const struct merit* merit) {
  if (merit->worst > FEASIBILITY_TOLERANCE) return 0;
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    real residual[WIDTH];
    copy(own->gradient, residual, WIDTH);
    add_constraint_gradients(s, k, residual);
    for (int j = 0; j < WIDTH; ++j) residual[j] /= -s->gradient_size;
    project_step(s, k, residual);
    if (!is_within(residual, WIDTH, OPTIMALITY_TOLERANCE)) return 0;
    for (int i = WIDTH; i < SCALARS; ++i) {
      const real w = own->multiplier[i] / s->gradient_size;
      const real next = step_multiplier(s, own, i - WIDTH, w, s->gradient_size);
      if (MATH(fabs)(next / s->gradient_size - w) > OPTIMALITY_TOLERANCE) return 0;
    }
  }
  return 1;
}

static real predicted_decrease(const solver* s) {
  real decrease = 0;
  for (int k = 0; k < NODES; ++k) {
    const stage* own = &s->stages[k];
    decrease -= dot(own->gradient, own->step, WIDTH);
    for (int i = 0; i < ROWS; ++i) {
      const real lower = own->lower[WIDTH + i];
      const real upper = own->upper[WIDTH + i];
      const real value = dot(own->jacobian + i * WIDTH, own->step, WIDTH);
      const real before = MATH(fabs)(clamp(0, lower, upper));
      const real after = MATH(fabs)(value - clamp(value, lower, upper));
      decrease += (before - after) * (own->prices[i][0] + own->prices[i][1] * (before + after) / 2);
    }
  }
  return decrease;
}

/* Returns the share of the step to take, or 0. A step that promises a lower cost must keep that
 * promise, inside the funnel. Any other must lower the violation, and narrows the funnel. */
static real search_line(solver* s, const struct merit* from, real* funnel) {
  const real decrease = predicted_decrease(s);
  const real noise = 10 * EPSILON * (MATH(fabs)(from->cost) + NODES);
  /* The subproblem's own error would decide the search for a step as short as this. */
  const int is_short = length_of_step(s) <= SHORT_STEP;
  real share = 1;
  for (int n = 0; n <= MOST_HALVINGS; ++n, share /= 2) {
    struct merit trial;
    if (!measure_trial(s, share, &trial)) continue;
    if (is_short) return share;
    if (share * decrease > from->violation * from->violation) {
      if (trial.violation <= *funnel && from->cost - trial.cost + noise >= share * decrease / 10000)
        return share;
    } else if (trial.violation <= (1 - share / 100) * larger(*funnel, from->violation)) {
      *funnel = (larger(*funnel, from->violation) + trial.violation) / 2;
      return share;
    }
  }
  return 0;
}

static void adapt_damping(solver* s, real share) {
  s->damping = share == 1  ? larger(s->damping / 4, LEAST_DAMPING)
               : share > 0 ? larger(s->damping, FIRST_DAMPING / 100) / share
                           : larger(100 * s->damping, FIRST_DAMPING);
}

struct search {
  real funnel; /* 0 until it is set. */
  real last_length;
  int was_feasible; /* The last subproblem. */
};

enum { GOES_ON = -1 };

/* From a new linearisation. Returns a status, or GOES_ON. */
static int take_round(solver* s, const struct merit* merit, struct search* search) {
  const int left = s->most_iterations - s->iterations;
  if (left <= 0) return STATUS_ITERATION_LIMIT;
  if (search->funnel == 0) search->funnel = larger(1, 2 * merit->violation);
  const int status = solve_subproblem(s, smaller(search->last_length, 1) / 1000,
                                      left < ITERATIONS_OF_ROUND ? left : ITERATIONS_OF_ROUND);
  if (status == STATUS_NUMERICAL_ERROR) return status;
  search->was_feasible = status != STATUS_INFEASIBLE;
  search->last_length = length_of_step(s);
  const real share = search_line(s, merit, &search->funnel);
  accept_trial(s, share);
  adapt_damping(s, share);
  /* The multipliers of an elastic step are its price, and no estimate of the true ones. */
  if (!search->was_feasible) clear_multipliers(s);
  if (s->damping <= MOST_DAMPING) return GOES_ON;
  return search->was_feasible ? STATUS_NUMERICAL_ERROR : STATUS_INFEASIBLE;
}

/* The status stands only if the integration is accurate. Else the search goes on with a finer one.
 */
static int conclude(solver* s, int status, struct search* search) {
  if (is_integration_accurate(s)) return status;
  if (2 * s->steps > MOST_INTEGRATION_STEPS) return STATUS_NUMERICAL_ERROR;
  s->steps *= 2;
  search->funnel = 0;
  search->was_feasible = 1;
  return GOES_ON;
}

/* The plan starts at the state. */
static int improve_plan(solver* s) {
  struct search search = {0, 1, 1};
  s->damping = FIRST_DAMPING;
  for (int n = 0; n < MOST_ROUNDS; ++n) {
    struct merit merit;
    if (!linearize(s, &merit)) return STATUS_NUMERICAL_ERROR;
    const int is_stuck = !search.was_feasible && search.last_length <= OPTIMALITY_TOLERANCE;
    const int status = is_stuck                ? conclude(s, STATUS_INFEASIBLE, &search)
                       : is_optimal(s, &merit) ? conclude(s, STATUS_SOLVED, &search)
                                               : take_round(s, &merit, &search);
    if (status != GOES_ON) return status;
  }
  if (!search.was_feasible) return STATUS_INFEASIBLE;
  return MUST_CONVERGE ? STATUS_ITERATION_LIMIT : STATUS_SOLVED;
}
