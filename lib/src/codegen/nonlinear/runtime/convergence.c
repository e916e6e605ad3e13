/* Whether the plan solves the nonlinear problem. */

#define OPTIMALITY_TOLERANCE BY_PRECISION(1e-3, 1e-4)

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
