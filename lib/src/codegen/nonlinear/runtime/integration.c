/* One interval of the plant, by the fourth-order Runge-Kutta rule or by its own update. A change
 * has an entry for each of the plant's states, and then the integral cost. */

enum { CHANGES = PLANT + 1 };

/* With `slopes`, it also finds those of the rates at the rule's four points. */
static void take_runge_kutta_step(struct node* at, const real* z, real length, real* change,
                                  real* slopes) {
  const real start = at->position;
  real probe[WIDTH];
  real rates[CHANGES] = {0};
  real sum[CHANGES] = {0};
  copy(z, probe, WIDTH);
  for (int n = 0; n < RULE_POINTS; ++n) {
    for (int i = 0; i < PLANT; ++i)
      probe[i] = z[i] + (change[i] + rule_times[n] * length * rates[i]);
    at->position = start + rule_times[n] * length;
    if (slopes != NULL) {
      find_rate_slopes(at, probe, rates, slopes + n * RATE_SLOPES);
    } else {
      find_rates(at, probe, rates);
    }
    add_scaled(rule_weights[n] * length, rates, sum, CHANGES);
  }
  add_scaled(1, sum, change, CHANGES);
}

/* If it differentiates, sensitivities[j] is the derivative of the end by variable j. */
static void integrate(solver* s, const struct node* from, const real* z, int steps,
                      int differentiates, real* change) {
  const real length = 1 / (real)steps;
  struct node at = *from;
  clear(change, CHANGES);
  if (differentiates) memset(s->sensitivities, 0, sizeof s->sensitivities);
  for (int j = 0; differentiates && j < PLANT; ++j) s->sensitivities[j][j] = 1;
  for (int n = 0; n < steps; ++n) {
    at.position = from->position + (real)n * length;
    take_runge_kutta_step(&at, z, length, change, differentiates ? s->rate_slopes : NULL);
    if (differentiates) advance_sensitivities(s, length);
  }
}

/* The variable of the node before that a state carries: an input, or the duration. */
static int carried_variable(int state) {
  return state - PLANT < CARRIED ? NX + state - PLANT : state;
}
