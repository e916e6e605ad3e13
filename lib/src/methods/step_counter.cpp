#include "methods/step_counter.hpp"

namespace pipg {
namespace {

// Some tens of microseconds, beside which reading the clock is free.
constexpr double kWorkBetweenClockReadings = 2e4;
// Under a shorter limit the clock is read at the first step already.
constexpr double kShortTimeLimit = 1e-3;

}  // namespace

void StepCounter::begin(const Settings& settings, const Spent& earlier) {
  clock_ = {};
  settings_ = &settings;
  spent_ = earlier;
  limit_ = std::nullopt;
  most_iterations_ = settings.max_iterations;
  const bool is_short = settings.time_limit - earlier.seconds < kShortTimeLimit;
  unclocked_work_ = is_short ? kWorkBetweenClockReadings : 0;
  if (settings.max_iterations <= spent_.iterations)
    limit_ = termination::iteration_limit(settings.max_iterations);
}

void StepCounter::allow_only(std::int64_t steps) {
  most_iterations_ = std::min(most_iterations_, spent_.iterations + steps);
}

bool StepCounter::count_step(StepKind step, double work) {
  ++(spent_.steps.*step.count);
  unclocked_work_ += work;
  if (settings_->interrupt != nullptr && settings_->interrupt->load(std::memory_order_relaxed)) {
    limit_ = termination::interrupted();
  } else if (spent_.iterations + 1 >= most_iterations_) {
    limit_ = termination::iteration_limit(settings_->max_iterations);
  } else if (settings_->time_limit < kInfinity && unclocked_work_ >= kWorkBetweenClockReadings) {
    unclocked_work_ = 0;
    if (const double spent = seconds(); spent >= settings_->time_limit)
      limit_ = termination::time_limit(spent, settings_->time_limit);
  }
  return limit_.has_value();
}

void StepCounter::report(const Quality& quality, const char* step) {
  ++spent_.iterations;
  if (settings_->callback &&
      !settings_->callback({quality, spent_.iterations, spent_.factorizations, step}))
    limit_ = termination::stopped_by_callback();
}

void StepCounter::write(Result& result) const {
  result.iterations = spent_.iterations;
  result.steps = spent_.steps;
  result.factorizations = spent_.factorizations;
  result.solve_seconds = seconds();
}

}  // namespace pipg
