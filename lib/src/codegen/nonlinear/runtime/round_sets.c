/* Balls and second-order cones. */

/* These take a vector from the centre or the apex, and leave what lies beyond the set. */
static void leave_ball(int size, real radius, real* w) {
  const real length = MATH(sqrt)(dot(w, w, size));
  for (int i = 0; i < size; ++i) w[i] = length > radius ? w[i] - radius * (w[i] / length) : 0;
}

static void leave_cone(int size, const real* axis, real* w) {
  const real cosine = axis[size];
  const real sine = axis[size + 1];
  const real height = dot(axis, w, size);
  real outwards[LARGEST_SET] = {0};
  for (int i = 0; i < size; ++i) outwards[i] = w[i] - height * axis[i];
  const real width = MATH(sqrt)(dot(outwards, outwards, size));
  /* In the polar cone the apex is nearest. */
  if (width * sine + height * cosine < 0) return;
  const real distance = width * cosine - height * sine;
  for (int i = 0; i < size; ++i)
    w[i] = distance > 0 ? distance * (cosine * outwards[i] / width - sine * axis[i]) : 0;
}

/* Projects a node's vector, whose entries in the set count from `origin` and are the user's times
 * `scale`. */
static void project_onto_set(const solver* s, const struct round_set* set, const real* origin,
                             real scale, real* z) {
  const real* data = s->data + set->data;
  real w[LARGEST_SET] = {0};
  for (int i = 0; i < set->size; ++i) w[i] = origin[i] + z[set->variable + i];
  if (set->is_cone) {
    leave_cone(set->size, data, w);
  } else {
    leave_ball(set->size, scale * data[set->size], w);
  }
  add_scaled(-1, w, z + set->variable, set->size);
}

static real centre_of(const solver* s, const struct round_set* set, int i) {
  return set->is_cone ? 0 : s->data[set->data + i];
}

/* Moves node k's variables into their sets. A cone comes before the ball that cuts it, which makes
 * the two projections that onto their intersection. */
static void project_point(const solver* s, int k, real* z) {
  const real* states = state_bounds(s, k);
  const real* inputs = s->data + AT_INPUT_BOUNDS;
  for (int i = FIRST_BOUNDED; k > 0 && i < NX; ++i) z[i] = clamp(z[i], states[i], states[NX + i]);
  for (int i = 0; k < NODES - 1 && i < NU; ++i)
    z[NX + i] = clamp(z[NX + i], inputs[i], inputs[NU + i]);
  for (int n = 0; n < SET_COUNT; ++n) {
    const struct round_set* set = &round_sets[n];
    real origin[LARGEST_SET] = {0};
    for (int i = 0; i < set->size; ++i) origin[i] = -centre_of(s, set, i);
    if (site_holds(set->site, k)) project_onto_set(s, set, origin, 1, z);
  }
}
