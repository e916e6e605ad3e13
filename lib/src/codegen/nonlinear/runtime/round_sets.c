/* Balls and second-order cones. Their vectors count from the centre or the apex. */

/* Of the excess, as a function of the vector: a n n' + b (I - c c' - e e'). */
struct excess_slopes {
  real along_normal;
  real across;
  real normal[LARGEST_SET];
  real flat[2][LARGEST_SET];
};

static real leave_ball(int size, real radius, const real* w, struct excess_slopes* slopes) {
  const real length = MATH(sqrt)(dot(w, w, size));
  if (length <= radius) return 0;
  for (int i = 0; i < size; ++i) slopes->normal[i] = slopes->flat[0][i] = w[i] / length;
  slopes->along_normal = 1;
  slopes->across = 1 - radius / length;
  return length - radius;
}

static real leave_cone(int size, const real* axis, const real* w, struct excess_slopes* slopes) {
  const real cosine = axis[size];
  const real sine = axis[size + 1];
  const real height = dot(axis, w, size);
  real* outwards = slopes->flat[0];
  for (int i = 0; i < size; ++i) outwards[i] = w[i] - height * axis[i];
  const real width = MATH(sqrt)(dot(outwards, outwards, size));
  /* In the polar cone the apex is nearest. */
  if (width * sine + height * cosine < 0) {
    return leave_ball(size, 0, w, slopes);
  }
  const real distance = width * cosine - height * sine;
  if (distance <= 0) return 0;
  for (int i = 0; i < size; ++i) {
    outwards[i] = width > 0 ? outwards[i] / width : 0;
    slopes->normal[i] = cosine * outwards[i] - sine * axis[i];
    slopes->flat[1][i] = axis[i];
  }
  slopes->along_normal = 1;
  slopes->across = width > 0 ? distance * cosine / width : 0;
  return distance;
}

/* The distance from the set, which is shrunk by `scale`. The excess is that times the normal. */
static real leave_set(const solver* s, const struct round_set* set, real scale, const real* w,
                      struct excess_slopes* slopes) {
  const real* data = s->data + set->data;
  memset(slopes, 0, sizeof *slopes);
  if (set->is_cone) return leave_cone(set->size, data, w, slopes);
  return leave_ball(set->size, scale * data[set->size], w, slopes);
}

static real centre_of(const solver* s, const struct round_set* set, int i) {
  return set->is_cone ? 0 : s->data[set->data + i];
}

/* Moves node k's variables into their sets. A cone comes before the ball that cuts it, which makes
 * the two projections that onto their intersection. */
static void project_point(const solver* s, int k, real* z) {
  const real* states = state_bounds(s, k);
  const real* inputs = s->data + AT_INPUT_BOUNDS;
  for (int i = 0; k > 0 && i < NX; ++i) z[i] = clamp(z[i], states[i], states[NX + i]);
  for (int i = 0; k < NODES - 1 && i < NU; ++i)
    z[NX + i] = clamp(z[NX + i], inputs[i], inputs[NU + i]);
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    if (!site_holds(set->site, k)) continue;
    real w[LARGEST_SET] = {0};
    struct excess_slopes slopes;
    for (int i = 0; i < set->size; ++i) w[i] = z[set->variable + i] - centre_of(s, set, i);
    add_scaled(-leave_set(s, set, 1, w, &slopes), slopes.normal, z + set->variable, set->size);
  }
}
