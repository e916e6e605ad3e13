#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "pipg/conic.hpp"
#include "pipg/expression.hpp"

namespace pipg {

/// A value that may change along the horizon. With no entry it is not given.
template <typename T>
struct Staged {
  std::vector<T> entries;
  bool repeat = false;    ///< Start again after the last entry, instead of holding it.
  Index repeat_from = 0;  ///< The entry to start again from.

  Staged() = default;
  template <typename Derived>
  Staged(const Eigen::EigenBase<Derived>& value) : entries{T(value.derived())} {}
  template <typename U = T, typename = std::enable_if_t<std::is_same_v<U, double>>>
  Staged(double value) : entries{value} {}
  Staged(std::vector<T> per_stage) : entries(std::move(per_stage)) {}

  bool empty() const { return entries.empty(); }
  Index size() const { return static_cast<Index>(entries.size()); }
  const T& at(Index stage) const {
    if (repeat && stage >= size()) stage = repeat_from + (stage - size()) % (size() - repeat_from);
    return entries[std::clamp<Index>(stage, 0, size() - 1)];
  }
};

/// A variable that the equations "a == b" of all such variables fix at every instant.
struct AlgebraicVariable {
  std::string name;
  std::string equation;
  Vector guess{};  ///< Default: 0. Several entries make the variable a vector.
};

/// numerator(s) / denominator(s) * exp(-delay s), with the highest powers first. Without a
/// numerator it is 0.
struct TransferFunction {
  Vector numerator;
  Vector denominator;
  double delay = 0;
};

/// x+ = Ax + Bu + h + Ed, or dx/dt is that under a zero-order hold.
struct Dynamics {
  bool continuous = false;
  Staged<Matrix> A;
  Staged<Matrix> B;
  Staged<Vector> h;
  Staged<Matrix> E{};
  // In place of all the above, an expression for each state, or for each vector of states.
  std::vector<std::string> equations{};  ///< Its derivative.
  std::vector<std::string> updates{};    ///< Its next value.
  std::vector<AlgebraicVariable> algebraic{};
  /// In place of matrices or expressions: a row for each output, with an entry for each input.
  std::vector<std::vector<TransferFunction>> transfer{};
};

struct StageRange {
  Index first = 0;
  Index last = 0;
};

/// Adds x'x_t for t = 1..horizon, and u'u_t for t = 0..horizon-1.
struct LinearCost {
  Staged<Vector> x;
  Staged<Vector> u;
  Vector terminal;  ///< Takes the place of x at the last state.
};

/// Adds weight * |C x_t + D u_t + offset| at each stage. The ranges are as for a LinearConstraint.
struct NormCost {
  enum class Norm { kOne, kTwo, kInf };

  std::string name;
  Staged<Matrix> C;
  Staged<Matrix> D;
  Staged<Vector> offset;
  Norm norm = Norm::kTwo;
  Staged<double> weight;  ///< Default: 1.
  std::optional<StageRange> stages;
  std::optional<StageRange> steps;
};

/// A weight or reference that is not given is zero.
struct MpcCost {
  Staged<Matrix> Q;  ///< The first entry weighs x_1, or C x_1 where C is given.
  Staged<Matrix> R;
  Matrix terminal;            ///< Takes the place of Q at the last state.
  bool lqr_terminal = false;  ///< Use the Riccati solution as the terminal weight.
  Staged<Vector> x_ref;
  Staged<Vector> u_ref;
  Matrix C;
  Staged<Vector> y_ref;
  Staged<Matrix> input_rate;  ///< Weighs the change from one input to the next.
  LinearCost linear{};
  std::vector<NormCost> norms{};
  std::string integral{};  ///< An expression, integrated over time.
  std::string final{};     ///< An expression at the last state.
  std::string sum{};       ///< An expression, added up where a path relation would hold.
};

/// A violation s of each row costs linear * s + quadratic * s^2 / 2.
struct SoftCost {
  Staged<Vector> linear;
  Staged<Vector> quadratic;
};

/// lower <= C x_t + D u_t <= upper. The first entry of each member belongs to the first stage.
struct LinearConstraint {
  std::string name;
  Staged<Matrix> C;
  Staged<Matrix> D;
  Staged<Vector> lower;
  Staged<Vector> upper;
  std::optional<StageRange> stages;  ///< Default: 1..horizon without D, else 0..horizon-1.
  std::optional<SoftCost> soft;
  /// In place of `stages`: samples from the start of a closed loop, so the window moves past them.
  std::optional<StageRange> steps{};
};

/// A Euclidean distance s costs linear * s + quadratic * s^2 / 2.
struct SoftDistance {
  Staged<double> linear;
  Staged<double> quadratic;
};

/// C x_t + D u_t + offset lies in a set. The ranges are as for a LinearConstraint.
struct SetConstraint {
  std::string name;
  Staged<Matrix> C;
  Staged<Matrix> D;
  Staged<Vector> offset;
  Staged<Set> set;
  std::optional<StageRange> stages;
  std::optional<StageRange> steps;
  std::optional<SoftDistance> soft;
};

/// "a <= b", "a >= b" or "a == b". One that uses an input holds at stages 0..horizon-1 by default,
/// and any other at 1..horizon.
struct Relation {
  std::string expression;
  std::string name{};
  std::optional<StageRange> stages{};
  std::optional<StageRange> steps{};
  std::optional<SoftDistance> soft{};
};

/// The stages or the steps that the constraint names, or its default ones.
PIPG_API StageRange stages_of(const LinearConstraint& constraint, Index horizon);

/// A keep-out ball in some of the states, linearised about x_ref.
struct Obstacle {
  std::vector<Index> states;
  Vector center;
  double radius = 0;
  Staged<Vector> center_by_stage{};  ///< In place of center, from x_1 on.
};

struct MpcConstraints {
  Set state_set;
  Set input_set;
  Set terminal_set;           ///< Takes the place of state_set at the last state.
  Staged<Vector> input_rate;  ///< Bounds the size of each input's change.
  std::vector<LinearConstraint> linear;
  std::vector<Obstacle> obstacles;
  std::vector<SetConstraint> sets{};
  // In place of state_set and input_set.
  Staged<Set> state_set_by_stage{};
  Staged<Set> input_set_by_stage{};
  // In place of input_rate: bounds on u_{t+1} - u_t. Either may be left out.
  Staged<Vector> input_rate_lower{};
  Staged<Vector> input_rate_upper{};
  std::vector<Relation> path{};
  std::vector<Relation> final{};    ///< At the last state.
  std::vector<Relation> initial{};  ///< At the first state.
  /// The hard limits on the states, and `path`, hold at every instant.
  bool between_samples = false;
};

/// What a closed loop applies at an infeasible sample.
enum class OnInfeasible {
  kHold,    ///< That sample's input in the last good plan.
  kSoften,  ///< The first input of the least-violating plan.
  kStop,    ///< The loop ends.
};

/// A parameter that is learnt from the measurements, from its value in the problem on.
struct EstimatedParameter {
  std::string name;
  double deviation = 0;  ///< Of the first value.
  double drift = 0;      ///< The deviation of one sample's change.
  double lower = -kInfinity;
  double upper = kInfinity;
};

/// A Kalman filter, through which a closed loop sees the state. The noises are covariances over one
/// sample.
struct Estimator {
  /// Constant and unknown, and added to each input or to each measurement.
  enum class Disturbance { kNone, kInput, kOutput };

  Matrix C;  ///< What is measured.
  Matrix process_noise;
  Matrix measurement_noise;
  Disturbance disturbance = Disturbance::kNone;
  /// How fast the disturbances drift. By default they are learnt in about a fifth of the horizon.
  Matrix disturbance_noise;
  std::vector<std::string> measurements{};  ///< Expressions, in place of C.
  std::vector<EstimatedParameter> parameters{};
  Matrix initial_covariance{};  ///< Of the first state.
  Index horizon = 0;            ///< Above 0: moving-horizon estimation over so many samples.
};

/// A name for an expression, which may use those before it.
struct Definition {
  std::string name;
  std::string expression;
};

/// The time of the whole horizon, which is optimised between these bounds.
struct FreeDuration {
  double lower = 0;
  double upper = kInfinity;
  std::optional<double> guess{};
};

/// Where the search for a local optimum starts. Either may be left out.
struct Guess {
  Staged<Vector> x;  ///< From x_1 on.
  Staged<Vector> u;
  // In place of those: an expression in `t` and `duration` for each entry, or vector of entries.
  std::vector<std::string> x_expressions{};
  std::vector<std::string> u_expressions{};
  bool simulates = false;  ///< The states follow the guessed inputs.
};

/// Says that some numbers of the problem follow its parameters. They must hold its value already.
struct Formula {
  /// As in a problem file, such as "cost.Q" or "constraints.linear[0].upper". "parameters.NAME"
  /// derives a whole parameter from those before it.
  std::string key;
  std::string expression;
  Index row = 0;
  Index col = 0;
};

/// A constant that the solver chooses.
struct Unknown {
  std::string name;
  double lower = -kInfinity;
  double upper = kInfinity;
  std::optional<double> guess{};
};

/// How the input goes from one sample to the next.
enum class Hold { kConstant, kLinear };

struct Phase;

/// In a solution z come x_1..x_horizon, then u_0..u_{horizon-1}, then the soft rows' slacks, and
/// then the variables of `constraints.sets` and `cost.norms`. A free duration comes last.
/// trajectory_of reads it, also where phases, unknowns or a hold have added to it.
struct MpcProblem {
  Index horizon = 0;
  double dt = 1;
  Vector x0;
  Vector u_previous;                     ///< Optional: rate terms then apply to u_0 too.
  std::optional<Index> control_horizon;  ///< This many inputs are free; the last is held.
  Dynamics dynamics;
  MpcCost cost;
  MpcConstraints constraints;
  std::vector<std::string>
      states;  ///< Optional names. Expressions see r[0], r[1]... as a vector r.
  std::vector<std::string> inputs;
  std::vector<std::string> outputs{};  ///< For the rows of cost.C.
  std::vector<std::string> disturbances{};
  Staged<Vector> d{};  ///< Known, and held over each sample. Default: 0.
  /// In place of control_horizon: the input is constant in blocks of these lengths. The last block
  /// runs to the end.
  std::vector<Index> input_blocks{};
  /// The last stage stays at sample `horizon`, and all `stages` count as `steps`. In z, the stages
  /// past the end hold the last state, and their inputs mean nothing.
  bool shrinking_horizon = false;
  OnInfeasible on_infeasible = OnInfeasible::kHold;
  std::optional<Estimator> estimator{};
  // Expressions may use these, the names of the states, inputs and disturbances, and the time t.
  std::vector<Parameter> parameters{};
  std::vector<Definition> define{};
  std::optional<FreeDuration> duration{};  ///< In place of dt.
  Guess guess{};
  std::vector<ArrayParameter> array_parameters{};
  std::vector<LookupTable> tables{};
  std::vector<Formula> formulas{};
  /// The parameters that set_parameter cannot change. Expressions take them as plain numbers, which
  /// is a little quicker.
  std::vector<std::string> fixed_parameters{};
  // What to show, by the names of states, inputs, outputs and definitions.
  std::vector<std::string> columns{};
  std::vector<std::vector<std::string>> plot{};  ///< A list for each panel.
  // These are for one plan, not for a closed loop.
  std::vector<Unknown> unknowns{};
  std::vector<Index> free_x0{};  ///< The entries of x0 that the solver chooses.
  /// The horizon + 1 sample times, from 0. Only their ratios count, since dt or a free duration
  /// gives the length: dt is the mean sample time.
  Vector times{};
  Hold hold = Hold::kConstant;
  /// These run one after another. Of this problem only x0, free_x0, the names, the unknowns and
  /// what to show then count, and `dynamics` gives the sizes.
  std::vector<Phase> phases;
};

struct Phase {
  std::string name;
  /// Whole, with the same states, inputs, unknowns and hold as the others. Its x0 is not used.
  MpcProblem problem;
  std::vector<Definition> jump{};  ///< The new values of some states, at its start.
};

// As the dynamics give them; 0 while there are none.
PIPG_API Index count_states(const MpcProblem& problem);
PIPG_API Index count_inputs(const MpcProblem& problem);
PIPG_API Index count_disturbances(const MpcProblem& problem);

/// Whether it has expressions or a free duration. A solution is then a local optimum.
PIPG_API bool is_nonlinear(const MpcProblem& problem);

/// The same problem in the block matrices of the paper. A nonlinear one is linearised at its
/// guess. Throws InvalidInput.
PIPG_API ConicProblem transcribe(MpcProblem problem);

}  // namespace pipg
