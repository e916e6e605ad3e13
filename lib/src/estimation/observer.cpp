#include "estimation/observer.hpp"

#include "support/numeric.hpp"

namespace pipg {

void Observer::correct(ConstSpan measurements) {
  Schedule& now = schedule_;
  if (std::exchange(awaits_input_, false)) finish_prediction(now.previous_input());
  filter_.correct(measurements);
  copy(ConstSpan(filter_.mean()).first(now.nx), now.x0);
  if (filter_.mean().size() == now.nx) return;
  add_scaled(1, filter_.state_offset(), now.x0);
  now.set_disturbance_estimate(filter_.input_disturbance(), filter_.state_offset());
}

void Observer::restart_at(ConstSpan state) {
  filter_.restart_at(state);
  awaits_input_ = false;
}

// The last sample's plant was the other's, so the other finishes that sample.
void Observer::take_over(Observer& other) {
  if (std::exchange(other.awaits_input_, false))
    other.finish_prediction(other.schedule_.previous_input());
  filter_.take_over(other.filter_);
}

}  // namespace pipg
