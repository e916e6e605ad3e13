#pragma once

#include <numeric>

#include "mpc/transcription/window.hpp"
#include "nonlinear/model/runge_kutta.hpp"
#include "nonlinear/shooting/subproblem.hpp"

namespace pipg {

/// The nonlinear problem at one point.
struct Evaluation {
  double cost = 0;
  double size_of_integral = 0;  ///< The sum of the sizes of its intervals' parts.
  Span rows;                    ///< To be compared with row_lower() and row_upper().
};

/// A nonlinear problem by multiple shooting, in the variables and rows of its subproblem: the
/// window's convex problem, with the equations' rows, and a free duration as a last state that a
/// last input sets at stage 0. Allocates only when constructed.
class ShootingProblem {
 public:
  /// All but the settings must outlive this.
  ShootingProblem(Equations& given, RungeKutta& shooting, MpcWindow& convex,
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
  enum class Look { kNowhere, kWhereNew, kEverywhere };
  /// Takes more Runge-Kutta steps where an interval's error in an output is above `allowed`.
  /// Returns the largest share of that which is left.
  double refine_steps(ConstSpan z, ConstSpan allowed, Look look = Look::kNowhere);
  /// What rounding may do to each state over the last interval, in terms that cancel.
  void bound_roundings(ConstSpan z, Span roundings);
  void forget_steps() { std::fill(steps_.begin(), steps_.end(), 1); }
  Index count_steps() const { return std::accumulate(steps_.begin(), steps_.end(), Index{0}); }
  /// Evaluates, writes the subproblem's rows and gradient(), and if asked hessian().
  bool linearize(ConstStacked point, Evaluation& at, bool wants_hessian);

  /// After linearize: the subproblem takes the rows as met, so that standing still is feasible.
  void forgive(Span rows);

  ConstSpan row_lower() const { return lower_; }
  ConstSpan row_upper() const { return upper_; }
  ConstSpan gradient() const { return gradient_; }
  /// The farthest that each state travels within an interval, at the last linearisation.
  ConstSpan swings() const { return swings_; }
  /// Whether a derivative by this entry of z does not exist, as a root's at 0, and counted as 0.
  bool lacks_slope(Index place) const { return lacks_slope_[place] != 0; }
  /// Of the expressions' part of the Lagrangian, in the states and inputs of a node.
  ConstGrid hessian(Index node) const { return hessian_at(node); }
  /// Where the slope of the limit's row is, or of its lower side if it is soft.
  Index row_of(Index limit) const { return rows_[limit]; }
  Stages stages_of(Index limit) const;
  const RowGroup& group_of(Index limit) const { return sub.stages.groups()[groups_[limit]]; }
  double duration(ConstSpan z) const;
  void set_duration(double duration, Span z) const;
  Index live() const { return window.schedule.live(); }

  Equations& equations;
  MpcWindow& window;

 private:
  std::vector<Index> groups_;

 public:
  Subproblem sub;

 private:
  enum class Order { kValues, kFirst, kSecond };

  Subproblem::Additions plan_additions();
  void write_duration();
  void write_limit(Index k);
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
  Grid hessian_at(Index node) const { return {hessians_.row(node), sub.width(), sub.width()}; }
  Stages nodes_of(Site site) const;

  bool find(ConstStacked point, Order order, Evaluation& at);
  double find_convex_cost(ConstSpan z, Order order);
  void shoot(ConstStacked point, Index first, Order order, Evaluation& at);
  void take_slopes(Index node, Index lane, Order order);
  void find_site(Site site, ConstStacked point, Index first, Order order, Evaluation& at);
  void weigh_outputs(Site site, ConstSpan multipliers, Index first);
  void take_site_slopes(Site site, Index node, Index lane, Order order);

  RungeKutta& shooting_;
  std::optional<FreeDuration> duration_;
  std::vector<Index> rows_;
  std::vector<Index> steps_;  ///< For each pack of intervals.
  std::vector<Pack> weights_;
  std::array<std::vector<Index>, 3> limit_of_output_;  ///< -1 for the final cost.
  Span lower_;
  Span upper_;
  Span gradient_;
  Span lacks_slope_;
  Span swings_;
  Span linear_rows_;
  Span slack_prices_;  ///< The linear ones. The quadratic ones are on the subproblem's diagonal.
  Span convex_point_;
  Span convex_gradient_;
  Grid hessians_;
};

}  // namespace pipg
