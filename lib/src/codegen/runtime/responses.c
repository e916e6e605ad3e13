/* Where the rows and the gains never change, a controller is one parametric problem. The limited
 * outputs are then c + F x - G y, for the carried outputs x and the multipliers y. The columns of G
 * and F are a table, which stands in for the sweeps. */

/* The table's rows come in blocks of this many, whose sums stay in registers. */
enum { RESPONSE_BLOCK = 8 };

#define RESPONSES MODEL.responses
#define PLACE_OF_ROW (INDICES + MODEL.response_places)
/* `RESPONSES` for a place that has none. */
#define ROW_OF_PLACE (PLACE_OF_ROW + RESPONSES)
#define CONSTANT_RESPONSE MEMORY(responses)
#define FREE_RESPONSE (CONSTANT_RESPONSE + RESPONSES)
/* The lengths in v of the terms that the constant response was summed from. */
#define CONSTANT_TERMS (FREE_RESPONSE + RESPONSES)
/* The columns of one sum, and their factors. */
#define SUMMED (BOUNDED + MODEL.horizon * MODEL.stride)
#define FACTORS (CONSTANT_TERMS + 1)

static inline int uses_responses(const solver* s) {
  return RESPONSES > 0 && s->integers[INT_USES_RESPONSES];
}

static inline const real* response_to(const solver* s, int place) {
  (void)s;
  return NUMBER(MODEL.response_columns + ROW_OF_PLACE[place] * RESPONSES);
}

/* Writes `start` less the first `count` summed columns, by row or by place. */
static inline void subtract_columns(const solver* s, const real* start, int count, real* to,
                                    int is_by_place) {
  for (int first = 0; first < RESPONSES; first += RESPONSE_BLOCK) {
    const real* table = NUMBER(MODEL.response_columns + first);
    const real* own = start + first;
    /* Written out, since at -O2 a loop would keep them in memory. */
    real a = own[0], b = own[1], c = own[2], d = own[3]; /* NOLINT */
    real e = own[4], f = own[5], g = own[6], h = own[7]; /* NOLINT */
    for (int k = 0; k < count; ++k) {
      const real* column = table + SUMMED[k];
      const real factor = FACTORS[k];
      a -= factor * column[0];
      b -= factor * column[1];
      c -= factor * column[2];
      d -= factor * column[3];
      e -= factor * column[4];
      f -= factor * column[5];
      g -= factor * column[6];
      h -= factor * column[7];
    }
    const real sums[RESPONSE_BLOCK] = {a, b, c, d, e, f, g, h};
    for (int i = 0; i < RESPONSE_BLOCK; ++i)
      to[is_by_place ? PLACE_OF_ROW[first + i] : first + i] = sums[i];
  }
}

static void find_free_response(solver* s) {
  for (int j = 0; j < MODEL.carried; ++j) {
    SUMMED[j] = (RESPONSES + j) * RESPONSES;
    FACTORS[j] = -STAGE(values, -1)[j];
  }
  subtract_columns(s, CONSTANT_RESPONSE, MODEL.carried, FREE_RESPONSE, 0);
}

/* Writes the limited values that the active multipliers imply. No rounding is carried over. */
static void respond_to_multipliers(solver* s) {
  const int count = s->integers[INT_ACTIVE];
  for (int k = 0; k < count; ++k) {
    SUMMED[k] = ROW_OF_PLACE[ACTIVE[k]] * RESPONSES;
    FACTORS[k] = MEMORY(multipliers)[ACTIVE[k]];
  }
  subtract_columns(s, FREE_RESPONSE, count, STAGE(values, 0), 1);
}

/* The unconstrained plan from the state 0, by the sweeps. Spoils the values from stage 0 on. */
static void find_constant_response(solver* s) {
  real* carried = FACTORS;
  copy(STAGE(values, -1), carried, MODEL.carried);
  clear(STAGE(values, -1), MODEL.stride + PLACES);
  s->integers[INT_HAS_OWN_GAINS] = 0;
  roll_out(s, STAGE(values, -1));
  clear_work(s, HORIZON - 1);
  add_cost_gradient(s);
  real terms = 0;
  for (int first = 0; first < PLACES; first += MODEL.stride) {
    for (int p = first; p < first + MODEL.nx + MODEL.nu; ++p)
      terms += SIZE_OF(STAGE(work, 0)[p]) / ROW_WEIGHTS[p];
  }
  *CONSTANT_TERMS = terms;
  sweep_back(s, HORIZON - 1);
  sweep_forward(s, HORIZON - 1, HORIZON - 1);
  for (int i = 0; i < RESPONSES; ++i)
    CONSTANT_RESPONSE[i] = STAGE(values, 0)[PLACE_OF_ROW[i]] - STAGE(work, 0)[PLACE_OF_ROW[i]];
  copy(carried, STAGE(values, -1), MODEL.carried);
  s->integers[INT_HAS_RESPONSE] = 1;
}

/* A setter may have bounded an output that the table lacks. */
static inline int may_use_responses(const solver* s) {
  return RESPONSES > 0 && !s->integers[INT_LACKS_ROW] && !s->integers[INT_IS_SOFTENING] &&
         phase_of(s) == MODEL.phases.count - 1;
}
