/* The real-time iteration of Diehl, Bock and Schloeder: a fixed number of full steps. */

/* Gauss-Newton steps need only enough damping to be unique. Without a line search, a clipped
 * Hessian may have too little curvature to bound a step. */
#define FIRST_DAMPING (IS_LEAST_SQUARES ? LEAST_DAMPING : (real)0.1)
#define LEAST_DAMPING (IS_LEAST_SQUARES ? (real)1e-12 : (real)1e-3)
enum { MOST_HALVINGS = 9 };

/* A step is shortened only to where the expressions are defined. */
static int take_defined_share(solver* s) {
  real share = 1;
  struct merit merit;
  for (int n = 0; !measure_trial(s, share, &merit); ++n, share /= 2) {
    if (n == MOST_HALVINGS) return 0;
  }
  accept_trial(s, share);
  s->damping = larger(s->damping / 4, LEAST_DAMPING);
  return 1;
}

/* The plan starts at the state, unless its subproblem is prepared. */
static int improve_plan(solver* s) {
  for (int n = 0; n < MOST_ROUNDS; ++n) {
    struct merit merit;
    if (n > 0 || !s->is_prepared) {
      if (!linearize(s, &merit)) return STATUS_NUMERICAL_ERROR;
      if (n > 0 && is_optimal(s, &merit)) break;
    }
    const int status = solve_subproblem(s, 0, s->most_iterations - s->iterations);
    if (status == STATUS_NUMERICAL_ERROR || !take_defined_share(s)) return STATUS_NUMERICAL_ERROR;
    /* The multipliers of an elastic step are its price, and no estimate of the true ones. */
    if (status == STATUS_INFEASIBLE) clear_multipliers(s);
    if (status != STATUS_SOLVED) return status;
  }
  return STATUS_SOLVED;
}
