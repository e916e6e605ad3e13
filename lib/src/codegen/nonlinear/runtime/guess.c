/* Where the search starts: from the guess, or from the last plan. */

/* A state that the file does not guess goes straight to the nearest point of the terminal set, or
 * follows the inputs. */
static void write_guess(solver* s) {
  real end[WIDTH] = {0};
  copy(s->state, end, PLANT);
  project_point(s, NODES - 1, end);
  for (int k = 0; k < NODES; ++k) {
    real* z = s->stages[k].point;
    copy(guessed_points + k * WIDTH, z, WIDTH);
    if (k == 0) {
      copy(s->state, z, GIVEN);
    } else {
      const real* before = s->stages[k - 1].point;
      real change[CHANGES] = {0};
      struct node at;
      load_node(s, k - 1, &at);
      if (GUESS_SIMULATES) integrate(s, &at, before, s->steps, 0, change);
      for (int i = 0; i < PLANT; ++i) {
        if (guess_kinds[i] == GUESS_STRAIGHT)
          z[i] = s->state[i] + (real)k / (NODES - 1) * (end[i] - s->state[i]);
        if (guess_kinds[i] == GUESS_SIMULATED)
          z[i] = before[i] + (is_finite(change[i]) ? change[i] : 0);
      }
      for (int i = PLANT; i < NX; ++i) z[i] = before[carried_variable(i)];
    }
    project_point(s, k, z);
  }
  clear_multipliers(s);
  s->steps = INTEGRATION_STEPS;
  s->damping = FIRST_DAMPING;
  s->balance = 1;
  s->has_plan = 1;
}

/* By one sample. The last input and the last state are repeated. */
static void shift_stages(solver* s) {
  for (int k = 0; k < NODES - 1; ++k) {
    stage* own = &s->stages[k];
    const int is_last = k == NODES - 2;
    copy(own[1].point, own->point, is_last ? NX : WIDTH);
    if (is_last) break;
    copy(own[1].multiplier, own->multiplier, SCALARS);
    copy(own[1].costate, own->costate, NX);
  }
}
