#include "nonlinear/observer.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kPredictionAccuracy = 1e-6;

// A plant may hide a state at one point, as a vehicle at rest hides its heading.
FilterDesign design_at_some_point(NonlinearModel& model, const MpcWindow& window) {
  try {
    return design_filter(window.problem, window.dynamics().A, window.dynamics().B);
  } catch (const InvalidInput&) {
    auto [state, input] = model.operating_point();
    for (Vector* values : {&state, &input}) {
      for (Index i = 0; i < values->size(); ++i) (*values)[i] += 0.1 / static_cast<double>(i + 1);
    }
    model.plant.linearize({state, input, window.schedule.d.at(0), 0});
    if (!model.plant.next.allFinite()) throw;
    return design_filter(window.problem, model.plant.a, model.plant.b);
  }
}

}  // namespace

ExtendedObserver::ExtendedObserver(NonlinearModel& model, MpcWindow& window)
    : Observer(window, design_at_some_point(model, window)),
      plant_(model.plant),
      disturbance_(std::ssize(plant_.equations.disturbances)),
      input_(plant_.equations.nu) {}

void ExtendedObserver::predict() {
  copy(schedule_.d.at(0), disturbance_);
  awaits_input_ = true;
}

// An estimate at which the equations are undefined stays where it is, for the measurements to move.
void ExtendedObserver::finish_prediction(ConstSpan input) {
  copy(input, input_);
  add_scaled(1, filter_.input_disturbance(), input_);
  plant_.linearize({ConstSpan(filter_.mean()).first(schedule_.nx), input_, disturbance_,
                    static_cast<double>(schedule_.sample - 1)},
                   kPredictionAccuracy);
  if (!plant_.next.allFinite()) return;
  filter_.propagate(plant_.a, plant_.b);
  filter_.set_states(plant_.next);
}

}  // namespace pipg
