/* The multipliers' part in the KKT conditions, for PIPG and for guidance. */

/* The proximal step on the multiplier of a row, whose value and old multiplier over the step's size
 * add up to w. */
static real step_multiplier(const solver* s, const stage* own, int i, real w, real size) {
  const real excess = w - clamp(w, own->lower[WIDTH + i], own->upper[WIDTH + i]);
  const real linear = rows[i].is_soft ? own->prices[i][0] : elastic_price(s);
  const real quadratic = own->prices[i][1];
  if (size * MATH(fabs)(excess) <= linear) return size * excess;
  return size / (size + quadratic) * ((excess > 0 ? linear : -linear) + quadratic * excess);
}

/* Adds the terms of the dynamics and the rows to a gradient of the cost. */
static void add_constraint_gradients(const solver* s, int k, real* gradient) {
  const stage* own = &s->stages[k];
  real product[WIDTH];
  if (k < NODES - 1) {
    multiply_transposed_plant(own->plant, own->costate, WIDTH - 1, 1, product);
    add_scaled(1, product, gradient, WIDTH);
  }
  if (k > 0) add_scaled(-1, own[-1].costate, gradient, NX);
  for (int i = 0; i < ROWS; ++i) {
    const real multiplier = own->multiplier[WIDTH + i];
    if (multiplier != 0) add_scaled(multiplier, own->jacobian + i * WIDTH, gradient, WIDTH);
  }
}
