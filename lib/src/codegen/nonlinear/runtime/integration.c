/* One interval of the plant, by the fourth-order Runge-Kutta rule or by its own update. A change
 * has an entry for each of the plant's states, and then the integral cost. */

enum { CHANGES = PLANT + 1 };

/* With `slopes`, it also finds those of the rates at the rule's four points. */
static void take_runge_kutta_step(struct node* at, const real* z, real length, real* change,
                                  real (*slopes)[RATE_SLOPES]) {
  static const real ahead[4] = {0, (real)0.5, (real)0.5, 1};
  static const real shares[4] = {(real)(1.0 / 6), (real)(1.0 / 3), (real)(1.0 / 3),
                                 (real)(1.0 / 6)};
  const real start = at->position;
  real probe[WIDTH];
  real rates[CHANGES] = {0};
  real sum[CHANGES] = {0};
  copy(z, probe, WIDTH);
  for (int n = 0; n < (IS_CONTINUOUS ? 4 : 1); ++n) {
    for (int i = 0; i < PLANT; ++i) probe[i] = z[i] + (change[i] + ahead[n] * length * rates[i]);
    at->position = start + ahead[n] * length;
    if (slopes != NULL) {
      find_rate_slopes(at, probe, rates, slopes[n]);
    } else {
      find_rates(at, probe, rates);
    }
    add_scaled(IS_CONTINUOUS ? shares[n] * length : 1, rates, sum, CHANGES);
  }
  add_scaled(1, sum, change, CHANGES);
}

/* The exact derivative of that step by one variable. */
static void advance_sensitivity(real (*slopes)[RATE_SLOPES], real length, int variable,
                                real* sensitivity) {
  real probe[WIDTH] = {0};
  real rates[4][CHANGES];
  probe[variable] = 1;
  multiply_rate_slopes(slopes[0], sensitivity, 0, sensitivity, probe, rates[0]);
  if (!IS_CONTINUOUS) {
    add_scaled(1, rates[0], sensitivity, CHANGES);
    return;
  }
  for (int n = 1; n < 4; ++n) {
    multiply_rate_slopes(slopes[n], sensitivity, n < 3 ? length / 2 : length, rates[n - 1], probe,
                         rates[n]);
  }
  for (int i = 0; i < CHANGES; ++i)
    sensitivity[i] += length / 6 * (rates[0][i] + rates[3][i] + 2 * (rates[1][i] + rates[2][i]));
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
    for (int j = 0; differentiates && j < WIDTH; ++j)
      advance_sensitivity(s->rate_slopes, length, j, s->sensitivities[j]);
  }
}

/* The variable of the node before that a state carries: an input, or the duration. */
static int carried_variable(int state) {
  return state - PLANT < CARRIED ? NX + state - PLANT : state;
}
