#pragma once

#include "nonlinear/integration/event_locator.hpp"
#include "nonlinear/integration/radau.hpp"
#include "nonlinear/integration/runge_kutta.hpp"
#include "nonlinear/integration/saltation.hpp"

namespace pipg {

/// How some intervals are integrated. It stays fixed between refinements, so that the end is a
/// smooth function of the start.
struct IntegrationGrid {
  Index steps = 1;
  bool is_implicit = false;

  bool operator==(const IntegrationGrid& other) const = default;
};

/// The error that an interval may have in an output: the sum of these parts, or `absolute` if that
/// is given and greater.
struct IntegrationAccuracy {
  double of_travel = 0;
  double of_size = 0;
  double least = 0;
  ConstSpan absolute{};
};

/// Integrates several intervals at once, and finds the exact derivatives of what it has computed.
/// Allocates only when constructed.
class Integrator {
 public:
  /// The equations must outlive this.
  explicit Integrator(Equations& equations);

  /// The caller writes where the intervals start. All else is in the equations' registers.
  Pack& start(Index state) const { return points_.start[state]; }
  Pack position{};

  /// Finds change(), over this share of a sample.
  void advance(IntegrationGrid grid, double length = 1);
  /// Takes more steps, or implicit ones where the plant is stiff, until they meet the accuracy if
  /// they can. Returns the share of the allowed error that is left. Two coarse grids may both step
  /// over a pulse, so `seeks_pulses` compares with a fine one.
  double refine(IntegrationGrid& grid, bool seeks_pulses, const IntegrationAccuracy& accuracy);
  /// Also finds slope(), and given a weight for each output, curvature().
  void differentiate(IntegrationGrid grid, View<const Pack> weights = {});
  /// After that, with its grid: this one, or a finer one if a fast decay on the way has made it
  /// unstable.
  IntegrationGrid find_stable_grid(IntegrationGrid grid) const;

  const Pack& change(Index output) const { return points_.change[output]; }
  /// The sum of the sizes of its parts.
  double travel(Index output, Index lane) const {
    return grid_.is_implicit ? travel_[output][lane] : std::sqrt(travel_[output][lane]);
  }
  /// Of the end of the interval, by a variable.
  const Pack& slope(Index output, Index variable) const {
    return sensitivities_.of_end(output, variable);
  }
  /// Of the weighted sum of the outputs, in the lower triangle.
  const Pack& curvature(Index row, Index col) const { return sensitivities_.curvature(row, col); }
  /// Whether a rate's derivative by this variable did not exist somewhere, and so counted as 0.
  bool lacks_slope(Index variable, Index lane) const { return points_.gaps[variable][lane] != 0; }
  /// For the first lane's start: what rounding may do to each state's change, in terms that cancel.
  void bound_roundings(Span roundings);
  /// The first output that is not finite at some point of the interval, with its value; else -1.
  std::pair<Index, double> find_undefined(Index lane);

 private:
  static constexpr Index kStepsOfPulseSearch = 64;

  enum class Purpose { kValues, kRecords, kCheck };

  void load_start();
  /// Of the fastest decay at the start, in samples.
  double find_decay();
  /// In multiples of the allowed error.
  double estimate_error(IntegrationGrid grid, bool seeks_pulses,
                        const IntegrationAccuracy& accuracy);
  void lay_out(IntegrationGrid grid, double length, Purpose purpose);
  void sweep(IntegrationGrid grid, double length, Purpose purpose);
  void sweep_with_events(bool records);
  void try_step(const RuleStep& step);
  void try_held_step(const RuleStep& step, const Pack& held);
  void accept_step(const RuleStep& step);
  /// Adds up the Hessians of these steps at the middle of the one that it returns.
  Index lump_hessians(Index first, Index end);

  Equations& equations_;
  Index taken_ = 0;  ///< Steps, in the last sweep.
  Arena arena_;
  RatePoints points_;
  Sensitivities sensitivities_;
  RungeKutta explicit_rule_;
  Radau implicit_rule_;
  EventLocator events_;
  Saltation saltation_;
  // Of the last sweep.
  IntegrationGrid grid_;
  Span ends_;  ///< Of its steps, before any event.
  Span room_for_ends_;
  View<Pack> lengths_;  ///< Of the recorded steps.
  View<Pack> travel_;
  View<Pack> coarse_;
  View<Pack> adjoints_;
  Span errors_;  ///< For each register.
};

}  // namespace pipg
