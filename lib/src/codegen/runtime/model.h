/* What is known beforehand of a controller. All its numbers lie in one constant array, and all that
 * changes in one other, so a model holds only sizes and offsets.
 *
 * States, inputs and rows are scaled to a range of about 1. Stage t has `stride` outputs: x_{t+1},
 * u_t, then u_t - u_{t-1} if that is limited, then the rows. A place is one output of one stage. */
#ifndef PIPG_EMBEDDED_MODEL_H
#define PIPG_EMBEDDED_MODEL_H

/* Entries by sample. Past the last, the last `period` of them repeat. */
struct table {
  int start;
  int size;
  int count; /* 0 if there are none. */
  int period;
};

enum role {
  ROLE_BINDING, /* An input limit, which softening leaves as it is. */
  ROLE_PASSABLE,
  ROLE_SOFT_ROWS,
  ROLE_SOFT_DISTANCE,
  ROLE_SOFT_LARGEST /* Only the row that is furthest out has a price. */
};

/* A ball about a centre, cut by a circular cone from there. In `numbers` it has these entries, then
 * the centre, and then the axis. A size of 0 ends a list of them. */
enum shape {
  SHAPE_SIZE,
  SHAPE_FIRST,
  SHAPE_RADIUS,
  SHAPE_IS_CONE,
  SHAPE_COSINE,
  SHAPE_SINE,
  SHAPE_CENTER
};

/* Outputs that one key of the problem limits. */
struct group {
  int first;
  int size;
  int role;
  int on_inputs; /* Its rows have x_t and u_t, and otherwise x_{t+1}. */
  int begin;
  int end;
  int counts_samples; /* These two count from the start of the loop. */
  int is_limited;     /* By the file, on any of its outputs. */
  struct table matrix;
  struct table bounds; /* The lower ones, and then the upper ones. */
  struct table prices; /* The linear ones, and then the quadratic ones. */
  struct table shapes;
};

enum { GROUP_STATES, GROUP_TERMINAL, GROUP_INPUTS, GROUP_RATES, GROUP_ROWS };

/* Vectors by sample in the user's units, which setters may replace. */
enum {
  SERIES_X_REF,
  SERIES_U_REF,
  SERIES_Y_REF,
  SERIES_D,
  SERIES_X_PRICE,
  SERIES_U_PRICE,
  SERIES_COUNT
};

struct series {
  struct table given;
  int conversion; /* What to subtract, and then what to multiply by. */
  int copy;       /* Where a setter's vector is kept. */
  int converted;
};

/* Offsets into the reals that change. Those by stage have a stage -1 too. */
struct memory {
  int values;
  int work;
  int lower;
  int upper;
  int multipliers; /* For PIPG: the values plus the multipliers over their steps. */
  int reduced;
  int minus_linear;
  int drifts;
  int plan;
  int own_bounds;
  int estimate;
  int target;
  int soft_price;
  int scratch;
  int factor;
  int working_set;
  int responses;
  /* For live parameters. */
  int numbers;
  int squares;
  /* For Newton steps. These take the factor's room. */
  int penalties;
  int estimates;
  int gaps;
  int remainders; /* What rounding has taken from the values. */
  int own_gains;
  int riccati;
};

/* What is kept of each constraint of the working set. Its multiplier stays between two ends, where
 * its value is level + inverse_penalty * multiplier. */
enum {
  WORKING_LEAST,
  WORKING_MOST,
  WORKING_LEVEL,
  WORKING_INVERSE_PENALTY,
  WORKING_ERROR,
  WORKING_MOVE,
  WORKING_SPARE,
  WORKING_COUNT
};

/* The integers that change. After these come a flag for each group, the active places, and the
 * places that have a bound. */
enum {
  INT_SAMPLE,
  INT_HAS_PREVIOUS,
  INT_START,
  INT_IS_STALE,
  INT_IS_SOFTENING,
  INT_AWAITS_INPUT,
  INT_PLAN_AGE, /* -1 if there is no plan. */
  INT_ITERATIONS,
  INT_MOST_ITERATIONS,
  INT_HANDOVER, /* The iteration at which the active set gives up. */
  INT_ACTIVE,
  INT_BOUNDED,
  INT_FACTORED_PHASE,
  INT_HAS_OWN_GAINS, /* The sweeps use those of the last Newton step. */
  INT_ELAPSED,
  INT_KNOWS_INPUT, /* These two are no longer the file's. */
  INT_KNOWS_STATE,
  INT_USES_RESPONSES,
  INT_HAS_RESPONSE, /* The constant one is up to date. */
  INT_LACKS_ROW,
  INT_SERIES_LEFT, /* For each series, how many of a setter's vectors are left; 0 for the model's.
                    */
  INT_GROUPS = INT_SERIES_LEFT + (int)SERIES_COUNT
};

/* What the last sample left to start from. */
enum start { START_COLD, START_SOLVED, START_UNFINISHED };
enum policy { POLICY_HOLD, POLICY_SOFTEN, POLICY_STOP };
enum estimated { ESTIMATED_NONE, ESTIMATED_INPUT, ESTIMATED_OUTPUT };
/* What live parameters reach. */
enum live {
  LIVE_NUMBERS = 1,
  LIVE_WEIGHTS = 2,
  LIVE_LIMITS = 4,
  LIVE_CONTINUOUS = 8,
  LIVE_RICCATI = 16 /* The terminal weight is the Riccati equation's solution. */
};

struct model {
  int nx;
  int nu;
  int ny;
  int nd;
  int horizon;
  int carried; /* The leading outputs that the next stage reads. */
  int stride;
  int group_count;
  int shrinks;
  int uses_pipg;
  /* After so many, Newton steps take over from the active set. With 0 they do all the work. */
  int active_set_iterations;
  int most_iterations;
  int policy;
  int sample_limit; /* From here on the samples repeat, with this period. */
  int sample_period;
  int data_vary; /* Whether bounds, drifts and linear costs change from sample to sample by
                    themselves. */
  int rows_vary;
  int has_soft_groups;
  int is_proximal; /* The gains are for a cost with more curvature than the true one. */
  int capacity;    /* Of the active set. */

  int conversion;     /* As for a series, of one stage's outputs. */
  int previous;       /* u_previous, or -1. */
  struct table plant; /* [A B]. */
  /* [A - I, B]. At fast sampling A is near I, and the rounding of its diagonal would add up. */
  struct table increment;
  struct table drift;
  struct table disturbance;
  struct table state_weight;
  struct table output_weight;
  struct table input_weight;
  struct table rate_weight;
  int weights_are_diagonal;
  int terminal_price; /* -1 if there is none. */
  int terminal_weighs_outputs;
  int terminal_rests; /* It is a weight of its own on the states, which may aim at a target. */
  /* [K M], with u = K (carried) + M v. In the reduced variables v, the cost's Hessian is the
   * identity. */
  int gains;
  /* Entry 0 is for a sample with no previous input. Each has the terminal weight on the states and
   * on the outputs, and in `indices` the gain of each stage. */
  struct table phases;
  int holds;       /* In `indices`, whether each stage's input is held; or -1. */
  int row_weights; /* For each place, one over the length of its row in v. */
  int steps;       /* PIPG's dual step for each output, then how far its move shifts an input. */

  int responses; /* The rows of that table, or 0. */
  int response_columns;
  int response_places; /* In `indices`: the place of each row, and then the row of each place. */

  /* From the drift, x_ref, u_ref, y_ref and 1 to the state and the input that rest there; or -1. */
  int target_map;
  int nullity;
  int null_space;

  int measurements; /* 0 without an estimator. */
  int estimated;
  int estimated_count;
  int measured; /* Each row, and then what to subtract from its measurement. */
  int filter_gain;
  int state_offset;
  int first_estimate;

  int live;
  struct table parameters;
  /* The rates of a continuous plant that is live. */
  int sample_time;
  struct table continuous_plant;
  struct table continuous_drift;
  struct table continuous_disturbance;

  struct series series[SERIES_COUNT];
  struct memory at;
};

#endif
