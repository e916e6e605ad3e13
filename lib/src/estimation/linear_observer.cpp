#include "estimation/linear_observer.hpp"

#include "support/numeric.hpp"

namespace pipg {

LinearObserver::LinearObserver(MpcWindow& window)
    : Observer(window, design_filter(window.problem, window.dynamics().A, window.dynamics().B)),
      prediction_(schedule_.nx),
      a_(schedule_.a.matrix(0)),
      b_(schedule_.b.matrix(0)) {}

void LinearObserver::predict() {
  const Schedule& now = schedule_;
  plant_has_changed_ = plant_has_changed_ || a_ != now.a.matrix(0) || b_ != now.b.matrix(0);
  a_ = now.a.matrix(0);
  b_ = now.b.matrix(0);
  copy(now.h.at(0), prediction_);
  add_product(1, a_, ConstSpan(filter_.mean()).first(now.nx), prediction_);
  add_product(1, b_, filter_.input_disturbance(), prediction_);
  add_product(1, now.e.at(0), now.d.at(0), prediction_);
  if (plant_has_changed_) filter_.propagate(a_, b_);
  awaits_input_ = true;
}

void LinearObserver::finish_prediction(ConstSpan input) {
  prediction_.noalias() += b_.lazyProduct(Eigen::Map<const Vector>(input.data(), input.size()));
  filter_.set_states(prediction_);
}

}  // namespace pipg
