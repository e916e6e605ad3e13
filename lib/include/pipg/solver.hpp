// Set up once, then update and solve again. Constructors and setters throw InvalidInput, and a
// rejected update changes nothing. Solvers share no state; one thread at a time may use each.
#pragma once

#include <memory>

#include "pipg/mpc.hpp"
#include "pipg/result.hpp"

namespace pipg {

class PIPG_API ConicSolver {
 public:
  explicit ConicSolver(ConicProblem problem, const Settings& settings = {});
  ConicSolver(ConicSolver&& other) noexcept;
  ConicSolver& operator=(ConicSolver&& other) noexcept;
  ~ConicSolver();

  /// Starts from the last solution, if there is one. The result lasts until the next call.
  const Result& solve();

  void set_settings(const Settings& settings);

  // New values, which may be nonzero only where the matrix had a stored entry at set-up. A stored
  // zero thus declares a place.
  void set_P(const SparseMatrix& P);
  void set_H(const SparseMatrix& H);

  void set_p(const VectorView& p);
  void set_g(const VectorView& g);
  /// Replaces the bounds on all of z. They must be infinite inside balls, cones and the like.
  void set_bounds(const VectorView& lower, const VectorView& upper);

  /// Start the next solve here; `w` may be empty.
  void warm_start(const VectorView& z, const VectorView& w);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// A limit that the least-violating plan passes. It may gain members at its end.
struct Conflict {
  enum class Side { kLower, kUpper, kSet };

  /// Its key in a problem file, such as "constraints.linear[0]". "constraints.input_rate" means
  /// that the input limits contradict each other.
  std::string constraint;
  std::vector<Index> stages;
  std::string name{};  ///< The constraint's, which may be empty, or the state's for a box.
  Side side = Side::kSet;
  double amount = 0;             ///< At the worst, in its own units. For a set it is the distance.
  std::vector<double> excess{};  ///< At each of `stages`.
  std::optional<Index> row{};    ///< Of a linear constraint that has several.
  bool x0_is_outside = false;    ///< Only said of a limit that holds from the first stage on.
};

PIPG_API const char* to_string(Conflict::Side side);

/// A column for each stage.
struct Plan {
  Matrix states;  ///< From x0 on.
  Matrix inputs;
  double duration = 0;  ///< Only of a nonlinear problem.
};

/// Steps and updates allocate nothing, with the few exceptions that the manual lists: above all
/// set_problem, and an explanation of infeasibility.
class PIPG_API MpcSolver {
 public:
  explicit MpcSolver(MpcProblem problem, const Settings& settings = {});
  MpcSolver(MpcSolver&& other) noexcept;
  MpcSolver& operator=(MpcSolver&& other) noexcept;
  ~MpcSolver();

  /// Solves the current sample, from the last solution if there is one. z and w are those of the
  /// transcribed problem. The result lasts until the next solve or step.
  const Result& solve();

  /// One sample of a closed loop: sets the state, solves, and moves on to the next sample. The
  /// plan and all values by stage then shift by one, and input() becomes the previous input.
  /// With an estimator it takes the measurements. Throws InvalidInput past a shrinking horizon.
  const Result& step(const VectorView& state);

  /// Optional, between two steps: does all of the next one that needs no new state. With
  /// Settings::rounds, that is the linearisation and the factorisation. A later setter undoes it.
  void prepare();

  /// Whether a shrinking horizon has run out, or `on_infeasible: stop` has met its case.
  bool has_ended() const;
  /// At the last step: the states, and then the disturbances. Empty without an estimator.
  const Vector& estimate() const;

  /// What to apply now: the first input of the last solve, if that was solved or softened.
  /// Otherwise it is this sample's input in the last such plan, or with none the previous input or
  /// else the input reference, moved into the input set.
  const Vector& input() const;

  // These explain the last solve, whatever was set since. The first call takes a few more solves.
  // Both are empty unless it was infeasible, or if those solves fail or are cut short.
  /// Obeys the dynamics, the input set and the rate limits, and passes the other limits least, each
  /// in its own scale. The cost breaks ties.
  Plan least_violating_plan() const;
  /// The limits that this plan passes, earliest first.
  std::vector<Conflict> conflicts() const;

  void set_settings(const Settings& settings);

  /// Replaces all values, also those of earlier setters, and keeps the loop's sample, previous
  /// input, plan and estimate. Values by stage count from the current sample. The horizon, the
  /// sizes and the numbers of constraints must stay as they are.
  void set_problem(MpcProblem problem);

  /// Changes all that follows this parameter: expressions, formulas and derived parameters. Throws
  /// InvalidInput for one of `fixed_parameters`, which needs set_problem.
  void set_parameter(std::string_view name, double value);
  void set_parameter(std::string_view name, const MatrixView& value);

  /// An estimator starts again from there.
  void set_state(const VectorView& x0);
  void set_previous_input(const VectorView& input);

  // A column for each stage from the current sample on, of which the last is held. More columns
  // than the horizon, and than were first given, may allocate.
  void set_state_reference(const MatrixView& x_ref);
  void set_input_reference(const MatrixView& u_ref);
  void set_output_reference(const MatrixView& y_ref);
  void set_disturbance(const MatrixView& d);
  void set_linear_state_cost(const MatrixView& cost);
  void set_linear_input_cost(const MatrixView& cost);
  void set_constraint_offset(Index set_constraint, const MatrixView& offset);
  void set_norm_offset(Index norm, const MatrixView& offset);

  void set_linear_terminal_cost(const VectorView& cost);

  // One matrix, or one for each stage from the current sample on, side by side; the last is held.
  // Any entry may change, whether or not it was zero at set-up.
  /// Continuous or discrete, as the problem's are. Without `h` it is zero; E stays.
  void set_dynamics(const MatrixView& A, const MatrixView& B, const MatrixView& h = Matrix());
  void set_state_weight(const MatrixView& Q);
  void set_input_weight(const MatrixView& R);
  /// One matrix, which also takes the place of `lqr`.
  void set_terminal_weight(const MatrixView& weight);
  /// The problem must have had `cost.input_rate` at set-up.
  void set_rate_weight(const MatrixView& weight);
  /// `D` is given if, and only if, the constraint had one at set-up; `C` may then be empty.
  void set_linear_matrices(Index constraint, const MatrixView& C, const MatrixView& D = Matrix());

  // These must be infinite inside balls, cones and the like. The state bounds apply to the last
  // state only if there is no terminal set.
  void set_state_bounds(const VectorView& lower, const VectorView& upper);
  void set_terminal_bounds(const VectorView& lower, const VectorView& upper);
  void set_input_bounds(const VectorView& lower, const VectorView& upper);
  // A side that was infinite at set-up has no row, and must stay infinite.
  void set_linear_bounds(Index constraint, const VectorView& lower, const VectorView& upper);
  void set_rate_limit(const VectorView& limit);
  void set_rate_bounds(const VectorView& lower, const VectorView& upper);

  /// Start the next solve here; `w` may be empty.
  void warm_start(const VectorView& z, const VectorView& w);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pipg
