/* The extended Kalman filter. Its sensors are whitened, so they correct it one at a time. */

static void restart_filter(solver* s, const real* state) {
  copy(state, s->mean, PLANT);
  memcpy(s->covariance, first_covariance, sizeof s->covariance);
  s->awaits_prediction = s->has_prediction = 0;
}

/* Over the sample that has passed, with the input that was applied. A later setter may change that,
 * so the estimate stays as it is. */
static void predict(solver* s) {
  real(*half)[WIDTH] = s->squares[0];
  real z[WIDTH] = {0};
  real change[CHANGES];
  struct node at;
  load_node(s, 0, &at);
  at.position = s->past_position;
  at.data = s->past_data;
  for (int i = 0; i < SERIES_COUNT; ++i) at.series[i] = s->past_series + all_series[i].past;
  copy(s->mean, z, PLANT);
  copy(s->previous_input, z + NX, NU);
  integrate(s, &at, z, FILTER_STEPS, 1, change);
  for (int i = 0; i < PLANT; ++i) {
    s->predicted_mean[i] = s->mean[i] + change[i];
    clear(half[i], PLANT);
    for (int j = 0; j < PLANT; ++j)
      add_scaled(s->sensitivities[j][i], s->covariance[j], half[i], PLANT);
    for (int j = 0; j <= i; ++j) {
      real sum = process_noise[i * PLANT + j];
      for (int m = 0; m < PLANT; ++m) sum += half[i][m] * s->sensitivities[m][j];
      s->predicted_covariance[i][j] = s->predicted_covariance[j][i] = sum;
    }
  }
  s->has_prediction = 1;
}

/* Keeps what the prediction will need of this sample. */
static void remember_sample(solver* s) {
  struct node at;
  load_node(s, 0, &at);
  s->past_position = at.position;
  copy(s->data, s->past_data, DATA_SIZE);
  for (int i = 0; i < SERIES_COUNT; ++i)
    copy(at.series[i], s->past_series + all_series[i].past, all_series[i].size);
  s->awaits_prediction = 1;
  s->has_prediction = 0;
}

/* Joseph's form, as a correction of the plain one, which alone loses the digits by which a vague
 * start exceeds a precise sensor. */
static void correct_by_sensor(solver* s, const real* slopes, real innovation, real* move) {
  real seen[PLANT];
  real gain[PLANT];
  for (int i = 0; i < PLANT; ++i) seen[i] = dot(s->covariance[i], slopes, PLANT);
  const real variance = 1 + dot(seen, slopes, PLANT);
  for (int i = 0; i < PLANT; ++i) gain[i] = seen[i] / variance;
  add_scaled(innovation - dot(slopes, move, PLANT), gain, move, PLANT);
  for (int i = 0; i < PLANT; ++i) {
    add_scaled(-gain[i], seen, s->covariance[i], PLANT);
    add_scaled(gain[i] - dot(s->covariance[i], slopes, PLANT), gain, s->covariance[i], PLANT);
  }
  for (int i = 0; i < PLANT; ++i) {
    for (int j = 0; j < i; ++j)
      s->covariance[i][j] = s->covariance[j][i] = (s->covariance[i][j] + s->covariance[j][i]) / 2;
  }
}

static int is_filter_sound(const solver* s) {
  for (int i = 0; i < PLANT; ++i) {
    if (!is_within(s->covariance[i], PLANT, ENDLESS)) return 0;
  }
  return is_plausible(s->mean, 0, PLANT);
}

/* Returns 0 for measurements that it leaves out, and if it has had to start again. */
static int estimate_state(solver* s, const real* measurements) {
  real z[WIDTH] = {0};
  real innovations[SENSORS];
  real move[PLANT] = {0};
  struct node at;
  if (s->awaits_prediction) {
    if (!s->has_prediction) predict(s);
    copy(s->predicted_mean, s->mean, PLANT);
    memcpy(s->covariance, s->predicted_covariance, sizeof s->covariance);
  }
  if (!is_filter_sound(s)) restart_filter(s, first_state);
  load_node(s, 0, &at);
  copy(s->mean, z, PLANT);
  if (s->has_previous) copy(s->previous_input, z + NX, NU);
  find_innovations(&at, z, measurements, innovations, s->sensor_slopes);
  const int is_usable = is_within(innovations, SENSORS, LARGEST_STATE) &&
                        is_within(s->sensor_slopes, SENSORS * PLANT, ENDLESS);
  for (int n = 0; is_usable && n < SENSORS; ++n)
    correct_by_sensor(s, s->sensor_slopes + n * PLANT, innovations[n], move);
  add_scaled(1, move, s->mean, PLANT);
  const int is_sound = is_filter_sound(s);
  if (!is_sound) restart_filter(s, first_state);
  remember_sample(s);
  return is_usable && is_sound;
}
