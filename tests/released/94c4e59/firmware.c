/* A firmware for the header that version 0.1.0 generates from firmware.yaml, by either method and
 * in either precision. Never adapt it: if it fails, the generator broke its users. */
#include <math.h>
#include <stdio.h>

#include "controller.h"

typedef controller_real real;

static controller_solver solver;
static int failures;

#define ONE(value) ((const real[]){(real)(value)})
#define HOLDS(claim) (failures += (claim) ? 0 : printf("line %d: %s\n", __LINE__, #claim))

static int is_near(real found, double expected) { return fabs((double)found - expected) < 2e-3; }

/* The filter is put at the state, so that the measurement agrees with it. */
static int gives(double state, int status, double expected) {
  real input[CONTROLLER_INPUTS];
  const real measurements[CONTROLLER_MEASUREMENTS] = {(real)state};
  return controller_set_state(&solver, measurements) == 0 &&
         controller_step(&solver, measurements, input) == status &&
         is_near(input[CONTROLLER_INPUT_FLOW], expected);
}

static int solves(double state, double expected) {
  return gives(state, CONTROLLER_SOLVED, expected);
}

static void check_constants(void) {
  HOLDS(CONTROLLER_STATES == 1 && CONTROLLER_INPUTS == 1 && CONTROLLER_MEASUREMENTS == 1);
  HOLDS(CONTROLLER_OUTPUTS == 1 && CONTROLLER_DISTURBANCES == 1 && CONTROLLER_HORIZON == 2);
  HOLDS(CONTROLLER_STATE_LEVEL == 0 && CONTROLLER_INPUT_FLOW == 0);
  HOLDS(CONTROLLER_SOLVED == 0 && CONTROLLER_BAD_INPUT == 2 && CONTROLLER_PRIMAL_INFEASIBLE == 3);
  HOLDS(CONTROLLER_ITERATION_LIMIT == 5 && CONTROLLER_NUMERICAL_ERROR == 6);
}

/* Without limits the first input is linear in the state and in each stage's value. Stationarity in
 * both inputs gives -3/5 for the state, and these factors for the stages. */
static void check_series(int (*set)(controller_solver*, const real*),
                         int (*set_by_stage)(controller_solver*, const real*, int), double first,
                         double second) {
  static const real values[] = {1, 3};
  controller_init(&solver);
  HOLDS(set(&solver, ONE(2)) == 0);
  HOLDS(set(&solver, ONE(NAN)) == CONTROLLER_BAD_INPUT);
  HOLDS(solves(1, -0.6 + 2 * (first + second)));
  HOLDS(set_by_stage(&solver, values, 2) == 0);
  HOLDS(set_by_stage(&solver, values, 0) == CONTROLLER_BAD_INPUT);
  HOLDS(solves(1, -0.6 + first + 3 * second));
  HOLDS(solves(1, -0.6 + 3 * (first + second)));
}

#define CHECK_SERIES(what, first, second) \
  check_series(controller_set_##what, controller_set_##what##_by_stage, first, second)

/* From the state 5 the free input is -3. */
static void check_bounds(int (*set)(controller_solver*, const real*, const real*), double lower,
                         double expected) {
  controller_init(&solver);
  HOLDS(set(&solver, ONE(lower), ONE(1e20)) == 0);
  HOLDS(set(&solver, ONE(1), ONE(0)) == CONTROLLER_BAD_INPUT);
  HOLDS(solves(5, expected));
}

static void check_limits(void) {
  check_bounds(controller_set_input_bounds, -2.5, -2.5);
  check_bounds(controller_set_state_bounds, 4, -1);
  /* With u_0 + u_1 = -1, the cost is least where (5 + u_0) + u_0 + (1 + u_0) = 0. */
  check_bounds(controller_set_terminal_bounds, 4, -2);
  check_bounds(controller_set_rate_bounds, -0.5, -0.5);

  controller_init(&solver);
  HOLDS(controller_set_rate_limit(&solver, ONE(0.5)) == 0);
  HOLDS(controller_set_previous_input(&solver, ONE(2)) == 0);
  HOLDS(controller_set_previous_input(&solver, ONE(INFINITY)) == CONTROLLER_BAD_INPUT);
  HOLDS(solves(5, 1.5));

  controller_init(&solver);
  HOLDS(controller_set_linear_bounds(&solver, 0, ONE(3), ONE(3)) == 0);
  HOLDS(controller_set_linear_bounds(&solver, 1, ONE(0), ONE(0)) == CONTROLLER_BAD_INPUT);
  HOLDS(solves(5, -1));
}

/* A sample that fails follows the last plan, which from the state 5 is -3 and then -1. */
static void check_failures(void) {
  real input[CONTROLLER_INPUTS];
  controller_init(&solver);
  HOLDS(solves(5, -3));
  HOLDS(gives(70, CONTROLLER_PRIMAL_INFEASIBLE, -1));
  HOLDS(controller_step(&solver, ONE(NAN), input) == CONTROLLER_BAD_INPUT && is_near(input[0], -1));
  HOLDS(controller_set_max_iterations(&solver, 0) == CONTROLLER_BAD_INPUT);
  HOLDS(controller_set_max_iterations(&solver, 1) == 0);
  HOLDS(controller_set_state(&solver, ONE(45)) == 0);
  HOLDS(controller_step(&solver, ONE(45), input) == CONTROLLER_ITERATION_LIMIT);
  HOLDS(controller_iterations(&solver) == 1 && input[0] >= -10 && input[0] <= 10);
  HOLDS(controller_set_max_iterations(&solver, 10000) == 0);
  HOLDS(solves(45, -10));
}

/* The steady variance of the prediction is 2, so the filter's gain is 1/2. */
static void check_estimator(void) {
  real input[CONTROLLER_INPUTS];
  real state[CONTROLLER_STATES];
  controller_init(&solver);
  HOLDS(controller_set_state(&solver, ONE(NAN)) == CONTROLLER_BAD_INPUT);
  HOLDS(controller_step(&solver, ONE(3), input) == CONTROLLER_SOLVED && is_near(input[0], -1.2));
  HOLDS(controller_estimate(&solver, state) == 0 && is_near(state[CONTROLLER_STATE_LEVEL], 2));
  HOLDS(controller_step(&solver, ONE(0), input) == CONTROLLER_SOLVED);
  HOLDS(controller_estimate(&solver, state) == 0 && is_near(state[CONTROLLER_STATE_LEVEL], 0.4));
}

int main(void) {
  check_constants();
  CHECK_SERIES(state_reference, 0.4, 0.2);
  CHECK_SERIES(output_reference, 0.4, 0.2);
  CHECK_SERIES(input_reference, 0.4, -0.2);
  CHECK_SERIES(disturbance, -0.6, -0.2);
  CHECK_SERIES(linear_state_cost, -0.4, -0.2);
  CHECK_SERIES(linear_input_cost, -0.4, 0.2);
  check_limits();
  check_failures();
  check_estimator();
  return failures > 0;
}
