/* The real-time iteration of Diehl, Bock and Schloeder: a fixed number of full steps. */

/* Without a line search, a clipped Hessian may have too little curvature to bound a step. */
#define FIRST_DAMPING ((real)0.1)
#define LEAST_DAMPING ((real)1e-3)
/* Of a step that ends the rounds early, in the variables' units. A small gradient would not do, as
 * a light weight leaves one long before the solution. */
#define CONVERGED_STEP (10 * FEASIBILITY_TOLERANCE)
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
  for (int n = 0;; ++n) {
    struct merit merit;
    if ((n > 0 || !s->is_prepared) && !linearize(s, &merit)) return STATUS_NUMERICAL_ERROR;
    const int status = solve_subproblem(s, 0, s->most_iterations - s->iterations);
    const int is_last = n == MOST_ROUNDS - 1 || length_of_step(s) <= CONVERGED_STEP;
    if (status == STATUS_NUMERICAL_ERROR || !take_defined_share(s)) return STATUS_NUMERICAL_ERROR;
    /* The multipliers of an elastic step are its price, and no estimate of the true ones. */
    if (status == STATUS_INFEASIBLE) clear_multipliers(s);
    if (status != STATUS_SOLVED || is_last) return status;
  }
}
