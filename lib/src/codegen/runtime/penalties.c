/* The limits' terms in the augmented Lagrangian. Each is the Moreau envelope of a set, or of a
 * price on the distance from it. Its gradient is the next estimate of the multipliers. */

/* From the force that a hard limit would exert, the one that its price allows. `curvature` comes as
 * the penalty, and leaves as that force's derivative. */
static inline real limit_force(real force, struct price price, real* curvature) {
  if (force <= price.linear) return force;
  const real share = price.quadratic / (price.quadratic + *curvature);
  *curvature *= share;
  return price.linear + share * (force - price.linear);
}

/* What to add to a place's value before it is projected, after `share` of the step in the work. It
 * is kept apart from the value, since a large penalty makes it count below the value's rounding. */
static inline real shift_at(const solver* s, int p, real share) {
  return MEMORY(multipliers)[p] / MEMORY(penalties)[p] +
         (MEMORY(remainders)[p] - share * STAGE(work, 0)[p]);
}

/* For row i of a box. */
static inline real row_multiplier(const solver* s, const struct group* group, int t, int i,
                                  real share, real* curvature) {
  const int p = t * MODEL.stride + group->first + i;
  const real value = STAGE(values, 0)[p];
  const real penalty = MEMORY(penalties)[p];
  const real shift = shift_at(s, p, share);
  const real above = (value - MEMORY(upper)[p]) + shift;
  const real below = (MEMORY(lower)[p] - value) - shift;
  *curvature = 0;
  if (above < 0 && below < 0) return 0;
  *curvature = penalty;
  const real force =
      limit_force(penalty * larger(above, below), price_of(s, group, t, i), curvature);
  return above > below ? force : -force;
}

static inline real width_from(const real* axis, real height, const real* v, int size) {
  real sum = 0;
  for (int i = 0; i < size; ++i) sum += (v[i] - height * axis[i]) * (v[i] - height * axis[i]);
  return ROOT_OF(sum);
}

/* Subtracts the Jacobian of the projection on a shape, at v, from its block of a matrix. `way` is
 * 0 if v lies inside. Spoils v. */
static void subtract_projection(const real* shape, const real* way, real* v, real* block,
                                int stride) {
  const int size = (int)shape[SHAPE_SIZE];
  const real* axis = shape + SHAPE_CENTER + size;
  const real cosine = shape[SHAPE_COSINE];
  const real sine = shape[SHAPE_SINE];
  add_scaled(-1, shape + SHAPE_CENTER, v, size);
  const real height = dot(v, axis, size);
  real length = ROOT_OF(dot(v, v, size));
  const real width = shape[SHAPE_IS_CONE] > 0 ? width_from(axis, height, v, size) : 0;
  const int is_off_cone =
      shape[SHAPE_IS_CONE] > 0 && (height < 0 || width * cosine > height * sine);
  if (is_off_cone) length = height * cosine + width * sine;
  if (is_off_cone && !(length > 0 && width > 0)) return;
  const int is_off_ball =
      shape[SHAPE_IS_CONE] > 0 ? length > shape[SHAPE_RADIUS] : max_abs(way, size) > 0;
  const real share = is_off_ball ? shape[SHAPE_RADIUS] / length : 1;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      real slope = i == j ? 1 : 0;
      if (is_off_cone) {
        const real out_i = (v[i] - height * axis[i]) / width;
        const real out_j = (v[j] - height * axis[j]) / width;
        slope = (slope - axis[i] * axis[j] - out_i * out_j) * length * sine / width;
        if (!is_off_ball)
          slope += (cosine * axis[i] + sine * out_i) * (cosine * axis[j] + sine * out_j);
      } else if (is_off_ball) {
        slope -= v[i] * v[j] / (length * length);
      }
      block[i * stride + j] -= share * slope;
    }
  }
}

/* Replaces the shift by the way from a shape to the shifted value. That is a distance times a
 * normal, and not a difference of two points, which would lose the direction of a short way. */
static inline void find_way_from_shape(const real* shape, const real* value, real* way) {
  const int size = (int)shape[SHAPE_SIZE];
  const real* center = shape + SHAPE_CENTER;
  const real* axis = center + size;
  const real radius = shape[SHAPE_RADIUS];
  real squared = 0;
  real growth = 0;
  for (int i = 0; i < size; ++i) {
    const real own = value[i] - center[i];
    squared += own * own;
    growth += way[i] * (2 * own + way[i]);
    way[i] += own;
  }
  if (shape[SHAPE_IS_CONE] > 0) {
    const real cosine = shape[SHAPE_COSINE];
    const real sine = shape[SHAPE_SINE];
    const real height = dot(way, axis, size);
    const real width = width_from(axis, height, way, size);
    const real along = height * cosine + width * sine;
    const real off = width * cosine - height * sine;
    if (along <= 0 && (off > 0 || height < 0)) return;
    if (off > 0) {
      const real beyond = larger(along - radius, 0);
      const real outward = (off * cosine + beyond * sine) / width;
      for (int i = 0; i < size; ++i)
        way[i] = outward * (way[i] - height * axis[i]) + (beyond * cosine - off * sine) * axis[i];
      return;
    }
  }
  const real excess = radius < LARGEST_STATE ? (squared - radius * radius) + growth : 0;
  const real length = excess > 0 ? ROOT_OF(dot(way, way, size)) : 0;
  const real share = length > 0 ? excess / (length * (length + radius)) : 0;
  for (int i = 0; i < size; ++i) way[i] *= share;
}

/* The multipliers of a price on the largest entry are the projection of the forces on a 1-norm
 * ball. Returns the level that it cuts off each force, by Michelot's method (1986). */
static real find_cut(const real* forces, int size, real radius) {
  real cut = 0;
  for (int pass = 0; pass < size; ++pass) {
    real sum = -radius;
    int count = 0;
    for (int i = 0; i < size; ++i) {
      if (SIZE_OF(forces[i]) <= cut) continue;
      sum += SIZE_OF(forces[i]);
      ++count;
    }
    if (count == 0 || !(sum > cut * (real)count)) break;
    cut = sum / (real)count;
  }
  return cut;
}

static inline real way_from_box(const solver* s, int p, real shift) {
  const real value = STAGE(values, 0)[p];
  return larger((value - MEMORY(upper)[p]) + shift, 0) -
         larger((MEMORY(lower)[p] - value) - shift, 0);
}

/* For a group that is priced whole, and has one penalty. Returns the multipliers' length over the
 * distance from the set, and `curvature` gets their derivative along that distance. */
static real set_multipliers(solver* s, const struct group* group, int t, real share, real* y,
                            real* curvature) {
  const int first = t * MODEL.stride + group->first;
  const real penalty = MEMORY(penalties)[first];
  const real* value = STAGE(values, 0) + first;
  real* shift = MEMORY(scratch);
  for (int i = 0, p = first; i < group->size; ++i, ++p) {
    shift[i] = shift_at(s, p, share);
    const real way = way_from_box(s, p, shift[i]);
    y[i] = penalty * way;
    shift[i] -= way;
  }
  for (const real* shape = first_shape(s, group, t); shape; shape = next_shape(shape)) {
    const int at = (int)shape[SHAPE_FIRST];
    find_way_from_shape(shape, value + at, shift + at);
    add_scaled(penalty, shift + at, y + at, (int)shape[SHAPE_SIZE]);
  }
  *curvature = penalty;
  if (is_hard(s, group)) return penalty;
  const struct price price = price_of(s, group, t, 0);
  if (group->role == ROLE_SOFT_LARGEST) {
    const real cut = find_cut(y, group->size, price.linear);
    for (int i = 0; i < group->size; ++i) y[i] -= clamp(y[i], -cut, cut);
    *curvature = cut > 0 ? 0 : penalty;
    return penalty;
  }
  const real force = ROOT_OF(dot(y, y, group->size));
  const real allowed = force > 0 ? limit_force(force, price, curvature) / force : 1;
  for (int i = 0; i < group->size; ++i) y[i] *= allowed;
  return allowed * penalty;
}

/* After `share` of the step in the work. */
static inline void estimate_multipliers(solver* s, const struct group* group, int t, real share,
                                        real* y) {
  real curvature = 0;
  if (is_priced_whole(group)) {
    set_multipliers(s, group, t, share, y, &curvature);
    return;
  }
  for (int i = 0; i < group->size; ++i) y[i] = row_multiplier(s, group, t, i, share, &curvature);
}

/* Writes to DENSE_WEIGHT the Jacobian of the way from a group's set to its shifted values. Where a
 * setter has bounded a shape's outputs too, the two ways' Jacobians are added. */
static void differentiate_distance(solver* s, const struct group* group, int t) {
  const int size = group->size;
  const int first = t * MODEL.stride + group->first;
  real* jacobian = DENSE_WEIGHT;
  real* shifted = jacobian + size * size;
  real* way = shifted + size;
  clear_few(jacobian, size * size);
  for (int i = 0, p = first; i < size; ++i, ++p) {
    const real shift = shift_at(s, p, 0);
    const real from_box = way_from_box(s, p, shift);
    way[i] = shift - from_box;
    shifted[i] = STAGE(values, 0)[p] + way[i];
    if (from_box != 0 || MEMORY(lower)[p] == MEMORY(upper)[p]) jacobian[i * size + i] = 1;
  }
  for (const real* shape = first_shape(s, group, t); shape; shape = next_shape(shape)) {
    const int at = (int)shape[SHAPE_FIRST];
    for (int i = at; i < at + (int)shape[SHAPE_SIZE]; ++i) jacobian[i * size + i] += 1;
    find_way_from_shape(shape, STAGE(values, 0) + first + at, way + at);
    subtract_projection(shape, way + at, shifted + at, jacobian + at * size + at, size);
  }
}

/* Writes group g's estimates at the values, and adds their generalised Jacobian to the stage. */
static inline void add_penalty(solver* s, int g, int t, real* y) {
  const struct group* group = &GROUPS[g];
  const int size = group->size;
  real along = 0;
  if (!is_priced_whole(group)) {
    for (int i = 0; i < size; ++i) {
      y[i] = row_multiplier(s, group, t, i, 0, &along);
      add_one_square(s, g, t, along, i);
    }
    return;
  }
  const real across = set_multipliers(s, group, t, 0, y, &along);
  real* normal = MEMORY(scratch);
  real* weight = DENSE_WEIGHT;
  if (max_abs(y, size) == 0 && group->role < ROLE_SOFT_DISTANCE) return;
  differentiate_distance(s, group, t);
  for (int i = 0; i < size; ++i) {
    normal[i] = y[i];
    if (group->role != ROLE_SOFT_LARGEST || along > 0) continue;
    normal[i] = y[i] > 0 ? 1 : y[i] < 0 ? -1 : 0;
    weight[i * size + i] = SIZE_OF(normal[i]);
  }
  const real squared = dot(normal, normal, size);
  const real change = squared > 0 ? (along - across) / squared : 0;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j)
      weight[i * size + j] = across * weight[i * size + j] + change * normal[i] * normal[j];
  }
  add_dense_weight(s, g, t, size);
}
