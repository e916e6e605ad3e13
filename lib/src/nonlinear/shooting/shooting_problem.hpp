#pragma once

#include "mpc/transcription/window.hpp"
#include "nonlinear/integration/integrator.hpp"
#include "nonlinear/shooting/subproblem.hpp"
#include "support/deadline.hpp"

namespace pipg {

/// The nonlinear problem at one point.
struct Evaluation {
  double cost = 0;
  double size_of_integral = 0;  ///< The sum of the sizes of its intervals' parts.
  Span rows;                    ///< To be compared with row_lower() and row_upper().
};

/// Which second derivatives a linearisation finds.
enum class Curvature { kNone, kGaussNewton, kExact };

/// A nonlinear problem by multiple shooting, in the variables and rows of its subproblem: the
/// window's convex problem, with the equations' rows, and a free duration as a last state that a
/// last input sets at stage 0. Allocates only when constructed.
class ShootingProblem {
 public:
  /// All but the settings must outlive this.
  ShootingProblem(Equations& given, Integrator& shooting, MpcWindow& convex,
                  const std::optional<FreeDuration>& duration, const Settings& settings);

  /// Takes the window's limits at its current sample.
  void follow_window();

  /// From the plan's state and input to those that the dynamics see under an estimated bias.
  void remove_bias(Span state, Span input) const;

  /// Returns whether all is finite there.
  bool evaluate(ConstSpan z, Evaluation& at);
  /// Throws InvalidInput for the first expression that is not finite.
  void require_defined(ConstSpan z);
  /// Where to look for a pulse that the integration has stepped over.
  enum class PulseSearch { kNowhere, kWhereNew, kEverywhere };
  /// Takes more steps where an interval's error in an output is above `allowed`.
  /// Returns the largest share of that which is left.
  double refine_steps(ConstSpan z, ConstSpan allowed, PulseSearch search = PulseSearch::kNowhere);
  /// What rounding may do to each state over the last interval, in terms that cancel.
  void bound_roundings(ConstSpan z, Span roundings);
  /// Starts again from the fewest steps at which the integration is stable. False if none is.
  bool find_stable_steps(ConstSpan z);
  /// For a plan that may have calmed down. They must then be refined.
  void halve_steps();
  void take_steps(const ShootingProblem& other) { grids_ = other.grids_; }
  /// It changes whenever the integration does.
  Index count_steps() const;
  /// The state after stage t, from z's before it. The stages must come in order, from 0.
  ConstSpan simulate_stage(ConstSpan z, Index t, bool chooses_steps);

  /// Evaluates, and writes gradient(), hessian() and the matrices of the subproblem's rows.
  bool linearize(ConstStacked point, Evaluation& at, Curvature curvature);
  // These complete the subproblem of the last linearisation.
  void write_hessian();
  void write_linearized_bounds(const Evaluation& at);
  /// After that: x0 lies this far from where it was.
  void move_initial_state(ConstSpan change);

  /// Rounds each corner off over this share of what the variables' units do to its argument at z.
  /// With a share of 0 the expressions are exact. The limits give way by what exceeds `finest`.
  void round_corners(ConstSpan z, ConstSpan units, double share, double finest);

  /// Whether all curvature of the cost is that of squares, and there is some.
  bool is_least_squares() const;

  /// Of the variables, and of Evaluation::rows.
  ConstStacked lower() const { return lower_; }
  ConstStacked upper() const { return upper_; }
  ConstSpan row_lower() const { return lower_.rows(); }
  ConstSpan row_upper() const { return upper_.rows(); }
  ConstSpan gradient() const { return gradient_; }
  /// The farthest that each state travels within an interval, at the last linearisation.
  ConstSpan swings() const { return swings_; }
  /// Whether a derivative by this entry of z does not exist, as a root's at 0, and counted as 0.
  bool lacks_derivative(Index place) const { return lacks_slope_[place] != 0; }
  bool lacks_derivatives() const { return lacks_derivatives_; }
  /// Of the expressions' part of the Lagrangian, in the states and inputs of a node.
  Grid hessian(Index node) const { return {hessians_.row(node), sub.width(), sub.width()}; }
  /// Where the slope of the limit's row is, or of its lower side if it is soft.
  Index row_of(Index limit) const { return rows_[limit]; }
  Stages stages_of(Index limit) const;
  bool holds(Index limit, Index stage) const;
  const RowGroup& group_of(Index limit) const { return sub.stages.groups()[groups_[limit]]; }
  double duration(ConstSpan z) const;
  void set_duration(double duration, Span z) const;
  Index live() const { return window.schedule.live(); }

  Equations& equations;
  MpcWindow& window;
  Deadline deadline;  ///< Once it has passed, nothing is evaluated and nothing counts as finite.

 private:
  std::vector<Index> groups_;

 public:
  Subproblem sub;

 private:
  enum class Order { kValues, kFirst, kSecond };

  Subproblem::Additions plan_additions();
  void write_duration();
  void write_limit(Index k);
  /// Writes into next_state_ what the final equations fix, and NaN for the other states.
  bool find_last_state();
  void drop_settled_limits();
  /// The nodes from `first` on, of which those past `last` repeat it.
  void load(ConstSpan z, Index first, Index last);
  void load_interval(ConstSpan z, Index first, Index last);
  /// Of a variable of the equations, among a node's states and inputs.
  Index column(Index variable, Index node) const;
  /// Of that variable in z, or -1 for a state of node 0.
  Index place_of(Index variable, Index node) const;
  void note_lack_of_slope(Index variable, Index node);
  void add_slope(Index variable, Index node, double slope);
  void add_curvature(Index row, Index col, Index node, double value);
  Stages nodes_of(Site site) const;

  bool find(ConstStacked point, Order order, Evaluation& at);
  double find_convex_cost(ConstSpan z, Order order);
  void shoot(ConstStacked point, Index first, Order order, Evaluation& at);
  void take_slopes(Index node, Index lane, Order order);
  void find_site(Site site, ConstStacked point, Index first, Order order, Evaluation& at);
  void add_gauss_newton_hessian(ConstSpan z);
  void weigh_outputs(Site site, ConstSpan multipliers, Index first);
  void take_site_slopes(Site site, Index node, Index lane, Order order);

  Integrator& shooting_;
  std::optional<FreeDuration> duration_;
  std::vector<Index> rows_;
  std::vector<char> is_settled_;  ///< Each limit: it holds at the last node, whatever the plan.
  std::vector<Index> columns_;    ///< Of each variable at the first node, and then at a later one.
  std::vector<IntegrationGrid> grids_;  ///< For each pack of intervals.
  std::vector<Pack> weights_;
  std::array<std::vector<Index>, 3> limit_of_output_;  ///< -1 for a cost.
  Stacked lower_;
  Stacked upper_;
  Stacked linearized_lower_;
  Stacked linearized_upper_;
  Span curvatures_;  ///< The convex cost's diagonal, with the slacks' quadratic prices.
  Span next_state_;
  Span gradient_;
  Span lacks_slope_;
  Span swings_;
  Span linear_rows_;
  Span slack_prices_;  ///< The linear ones.
  Span convex_point_;
  Span convex_gradient_;
  Grid hessians_;
  IntegrationGrid simulation_grid_;
  const Index first_sample_;
  bool has_convex_cost_ = true;
  bool lacks_derivatives_ = false;
};

}  // namespace pipg
