/* The nearest point of a group's set, and what it costs to stay away from it. */

/* From the centre. With `shrink` below 1, the point ends that much inside. */
static void project_on_cone(const real* shape, real shrink, real* v) {
  const int size = (int)shape[SHAPE_SIZE];
  const real* axis = shape + SHAPE_CENTER + size;
  const real height = dot(v, axis, size);
  add_scaled(-height, axis, v, size);
  const real width = ROOT_OF(dot(v, v, size));
  real new_height = height;
  real share = 1;
  if (!(height >= 0 && width * shape[SHAPE_COSINE] <= shrink * height * shape[SHAPE_SINE])) {
    const real along = larger(height * shape[SHAPE_COSINE] + width * shape[SHAPE_SINE], 0);
    new_height = along * shape[SHAPE_COSINE];
    share = width > 0 ? shrink * along * shape[SHAPE_SINE] / width : 0;
  }
  for (int i = 0; i < size; ++i) v[i] = share * v[i] + new_height * axis[i];
}

static void project_on_shape(const real* shape, real shrink, real* v) {
  const int size = (int)shape[SHAPE_SIZE];
  const real* center = shape + SHAPE_CENTER;
  add_scaled(-1, center, v, size);
  if (shape[SHAPE_IS_CONE] > 0) project_on_cone(shape, shrink, v);
  const real length = ROOT_OF(dot(v, v, size));
  const real radius = shrink * shape[SHAPE_RADIUS];
  const real share = length > radius ? radius / length : 1;
  for (int i = 0; i < size; ++i) v[i] = share * v[i] + center[i];
}

/* These two return null at the end of the list. */
static inline const real* first_shape(const solver* s, const struct group* group, int t) {
  if (MODEL.active_set_iterations > 0 || group->shapes.count == 0) return NULL;
  const real* first = group_entry(s, group, &group->shapes, t);
  return first[SHAPE_SIZE] > 0 ? first : NULL;
}

static inline const real* next_shape(const real* shape) {
  const real* next = shape + SHAPE_CENTER + 2 * (int)shape[SHAPE_SIZE];
  return next[SHAPE_SIZE] > 0 ? next : NULL;
}

static void project(const solver* s, const struct group* group, int t, real shrink, real* v) {
  const int place = t * MODEL.stride + group->first;
  for (int i = 0; i < group->size; ++i)
    v[i] = clamp(v[i], MEMORY(lower)[place + i], MEMORY(upper)[place + i]);
  for (const real* shape = first_shape(s, group, t); shape; shape = next_shape(shape))
    project_on_shape(shape, shrink, v + (int)shape[SHAPE_FIRST]);
}

/* The support function: the most of y'z over the set. First y loses its part along which the set
 * has no end. */
static real support(solver* s, const struct group* group, int t, real* y) {
  const int place = t * MODEL.stride + group->first;
  real* rest = MEMORY(scratch);
  real most = 0;
  copy(y, rest, group->size);
  for (const real* shape = first_shape(s, group, t); shape; shape = next_shape(shape)) {
    const int first = (int)shape[SHAPE_FIRST];
    const int size = (int)shape[SHAPE_SIZE];
    if (shape[SHAPE_IS_CONE] > 0) project_on_cone(shape, 1, rest + first);
    if (shape[SHAPE_RADIUS] < ENDLESS) {
      most += shape[SHAPE_RADIUS] * ROOT_OF(dot(rest + first, rest + first, size));
    } else {
      add_scaled(-1, rest + first, y + first, size);
    }
    most += dot(y + first, shape + SHAPE_CENTER, size);
    clear(rest + first, size);
  }
  for (int i = 0; i < group->size; ++i) {
    const real bound = (rest[i] > 0 ? MEMORY(upper) : MEMORY(lower))[place + i];
    if (SIZE_OF(bound) < ENDLESS) {
      most += rest[i] * bound;
    } else {
      y[i] -= rest[i];
    }
  }
  return most;
}

static inline int is_hard(const solver* s, const struct group* group) {
  return group->role == ROLE_BINDING ||
         (group->role == ROLE_PASSABLE && !s->integers[INT_IS_SOFTENING]);
}

/* Whether its price is on one distance, and not on each row's. */
static inline int is_priced_whole(const struct group* group) {
  return group->role >= ROLE_SOFT_DISTANCE || group->shapes.count > 0;
}

struct price {
  real linear;
  real quadratic;
};

static struct price price_of(const solver* s, const struct group* group, int t, int row) {
  struct price price = {ENDLESS, 0};
  if (group->role == ROLE_PASSABLE && s->integers[INT_IS_SOFTENING]) {
    price.linear = *MEMORY(soft_price);
  } else if (group->role >= ROLE_SOFT_ROWS) {
    const real* prices = group_entry(s, group, &group->prices, t);
    price.linear = prices[row];
    price.quadratic = prices[group->prices.size / 2 + row];
  }
  return price;
}

static struct price price_at(const solver* s, int place) {
  const struct price hard = {ENDLESS, 0};
  const int output = place % MODEL.stride;
  if (!MODEL.has_soft_groups && !s->integers[INT_IS_SOFTENING]) return hard;
  int g = MODEL.group_count - 1;
  while (GROUPS[g].size == 0 || GROUPS[g].first > output) --g;
  return price_of(s, &GROUPS[g], place / MODEL.stride, output - GROUPS[g].first);
}
