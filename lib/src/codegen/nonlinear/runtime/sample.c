/* One sample of the loop. */

static void start_loop(solver* s) {
  memset(s, 0, sizeof *s);
  copy(first_data, s->data, DATA_SIZE);
  for (int i = 0; i < SERIES_COUNT; ++i) {
    const struct series* own = &all_series[i];
    s->series[i] = own->table >= 0 ? series_tables + own->table : NULL;
    s->series_count[i] = own->count;
    s->series_period[i] = own->period;
    s->series_cursor[i] = -own->lead;
  }
  for (int k = 0; k < NODES; ++k) copy(guessed_points + k * WIDTH, s->stages[k].point, WIDTH);
  for (int k = 0; k < NODES - 1; ++k) copy(first_input, s->good_inputs[k], NU);
  copy(first_input, s->previous_input, NU);
  s->has_previous = HAS_FIRST_INPUT;
  s->most_iterations = ITERATION_CAP;
#if SENSORS > 0
  restart_filter(s, first_state);
#endif
}

/* The plan stays where it is until it is needed, so that it can be read after a step. */
static void catch_up(solver* s) {
  if (s->awaits_shift && s->has_plan) shift_stages(s);
  s->awaits_shift = 0;
}

static void set_start(solver* s, const real* state) {
  copy(state, s->state, PLANT);
  copy(s->previous_input, s->state + PLANT, CARRIED);
}

/* Linearises at the predicted state, and solves that subproblem, so that the step has only to
 * follow the measured one. A free duration leaves no prediction. */
static void prepare_sample(solver* s) {
  struct merit merit;
  if (HAS_FREE_DURATION || !s->has_plan || s->is_prepared) return;
  catch_up(s);
#if SENSORS > 0
  if (s->awaits_prediction && !s->has_prediction) predict(s);
#endif
  set_start(s, s->stages[0].point);
  copy(s->state, s->stages[0].point, GIVEN);
  if (!linearize(s, &merit)) return;
  const int iterations = s->iterations;
  s->iterations = 0;
  const int status = solve_subproblem(s, 0, s->most_iterations);
  s->iterations = iterations;
  s->is_prepared = status != STATUS_NUMERICAL_ERROR;
  if (status == STATUS_INFEASIBLE || status == STATUS_NUMERICAL_ERROR) clear_multipliers(s);
}

static int plan_from(solver* s, const real* state) {
  set_start(s, state);
  if (!s->has_plan) write_guess(s);
  if (!s->is_prepared) copy(s->state, s->stages[0].point, GIVEN);
  const int status = improve_plan(s);
  /* A search that has failed leaves no start that is better than the guess. */
  if (status == STATUS_NUMERICAL_ERROR || (MUST_CONVERGE && status != STATUS_SOLVED))
    s->has_plan = 0;
  return status;
}

/* The last good plan's input for this sample. */
static void choose_input(solver* s, int status, real* input) {
  const int is_good = status == STATUS_SOLVED ||
                      (status == STATUS_ITERATION_LIMIT && !MUST_CONVERGE) ||
                      (status == STATUS_INFEASIBLE && SOFTENS);
  real z[WIDTH] = {0};
  for (int k = 0; k < NODES - 1; ++k) {
    const int later = k < NODES - 2 && !HAS_FREE_DURATION ? k + 1 : k;
    copy(is_good ? s->stages[k].point + NX : s->good_inputs[later], s->good_inputs[k], NU);
  }
  s->has_good_inputs |= is_good;
  copy(s->has_good_inputs ? s->good_inputs[0] : s->previous_input, z + NX, NU);
  project_point(s, 0, z);
  copy(z + NX, input, NU);
  copy(input, s->previous_input, NU);
  s->has_previous = 1;
}

static int run_sample(solver* s, const real* seen, real* input) {
  catch_up(s);
  s->iterations = 0;
#if SENSORS > 0
  const int status = estimate_state(s, seen) ? plan_from(s, s->mean) : STATUS_BAD_INPUT;
#else
  const int status = is_plausible(seen, 0, PLANT) ? plan_from(s, seen) : STATUS_BAD_INPUT;
#endif
  choose_input(s, status, input);
  s->is_prepared = 0;
  s->awaits_shift = !HAS_FREE_DURATION;
  if (!HAS_FREE_DURATION) advance_sample(s);
  return status;
}

static real read_stages(const solver* s, real* states, real* inputs) {
  for (int k = 0; k < NODES; ++k) {
    if (states != NULL) copy(s->stages[k].point, states + k * PLANT, PLANT);
    if (inputs != NULL && k < NODES - 1) copy(s->stages[k].point + NX, inputs + k * NU, NU);
  }
  return HAS_FREE_DURATION ? s->stages[0].point[NX - 1] : FIXED_DURATION;
}
