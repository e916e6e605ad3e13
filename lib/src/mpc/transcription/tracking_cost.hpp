#pragma once

#include <optional>

#include "mpc/linear_systems/dare.hpp"
#include "mpc/linear_systems/steady_state.hpp"
#include "mpc/problem/schedule.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// Turns an MPC problem's weights, references and linear costs into a stage problem's cost.
class TrackingCost final : public ExactCost {
 public:
  /// Both must outlive this.
  TrackingCost(const MpcCost& given, const Schedule& schedule, Arena& arena);

  /// Writes what has changed. The first call throws InvalidInput if `terminal: lqr` has no
  /// solution; later ones then keep the last weight.
  void write(StageProblem& stages);

  /// Throws InvalidInput if the terminal weight is `lqr`, and a last stage with these has none.
  void require_terminal(const MatrixView& a, const MatrixView& b, const MatrixView& q,
                        const MatrixView& r);
  /// Takes a checked weight on the states, or on the outputs.
  void set_terminal_weight(const MatrixView& weight);

  double of(ConstGrid plan) override;

  /// Of a terminal weight on the states.
  ConstSpan terminal_target();
  bool is_lqr() const { return is_lqr_; }
  bool has_terminal() const { return terminal_size_ > 0; }
  bool terminal_weighs_outputs() const { return !is_lqr_ && terminal_size_ == c_.rows(); }
  MatrixMap terminal() const { return {terminal_.data(), terminal_size_, terminal_size_}; }

 private:
  bool has_outputs() const { return c_.size() > 0; }
  /// Past the end of a shrinking horizon the state stands still, so its terminal cost stays last.
  Stages final_stage() const { return Stages::only(schedule_.horizon - 1); }
  Stages unweighed_stages() const {
    const Index terminal = has_terminal() ? 1 : 0;
    return {schedule_.live() - terminal, schedule_.horizon - terminal};
  }
  /// C'W C, or W itself without outputs.
  MatrixView on_states(const MatrixView& weight);

  void keep_terminal(const MatrixView& weight);
  void follow_last_stage();
  void write_state_weights(StageProblem& stages);
  void write_input_weights(StageProblem& stages);
  // These write the linear costs, and return the constant.
  double write_state_linear_cost(StageProblem& stages);
  double write_input_linear_cost(StageProblem& stages);
  // Each of these leaves the gradient at 0 in gradient_, and returns the value at 0.
  double weigh(const MatrixMap& weight, ConstSpan target);
  double weigh_output(const MatrixMap& weight, Index t);
  double weigh_terminal();
  double cost_of_state(ConstGrid plan, Index t);
  double linear_cost_of(ConstGrid plan, Index t) const;
  static void add_prices(const Track& prices, Index component, Index end, StageProblem& stages);

  const Schedule& schedule_;
  const Matrix& c_;
  bool is_lqr_;
  std::optional<DareSolver> riccati_;
  std::optional<SteadyState> steady_state_;
  bool steady_state_is_stale_ = true;
  Span terminal_;
  Index terminal_size_ = 0;
  bool terminal_has_changed_ = true;
  double state_constant_ = 0;
  double input_constant_ = 0;
  Span gradient_;
  Span target_;
  Span error_;
  Span square_;
  Span half_product_;
};

}  // namespace pipg
