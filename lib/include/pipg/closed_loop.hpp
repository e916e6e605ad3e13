// A controller run against a plant. The structs here may gain members at their ends.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "pipg/solver.hpp"

namespace pipg {

/// Returns the state that follows. It is called once for each step, in order from 0.
using Plant = std::function<Vector(Index step, const Vector& state, const Vector& input)>;

/// Continuous dynamics hold each input for dt. Throws InvalidInput.
PIPG_API Plant linear_plant(Dynamics dynamics, double dt);
/// The problem's dynamics, with its known disturbances. It reads no cost and no constraint.
PIPG_API Plant plant_of(MpcProblem problem);

/// Returns what is measured at a step. The input is the one that was applied up to then.
using Sensors = std::function<Vector(Index step, const Vector& state, const Vector& input)>;

// These are for `estimator.measurements`, and throw InvalidInput.
/// The model's expressions, taken on the plant with its parameters and definitions. The model
/// supplies those that the plant lacks.
PIPG_API Sensors sensors_of(MpcProblem model, MpcProblem plant);
/// One for each entry: the expression itself if it is a name, or else y0, y1...
PIPG_API std::vector<std::string> measured_names(MpcProblem problem);

struct LoopOptions {
  Settings settings;
  Plant plant;           ///< Default: the problem's own dynamics.
  Vector plant_state{};  ///< At the start. Default: the problem's x0.
  /// Where each of the model's states lies among the plant's, which may be more. Default: in order.
  std::vector<Index> model_states{};
  /// May change what the controller is about to see: the measurements, or else the model's states.
  std::function<void(Index step, Vector& seen)> sensor{};
  /// Of the plant's state, before `sensor`. Default: what the estimator expects of the model.
  Sensors measure{};
};

struct Sample {
  Index step = 0;
  Vector state;  ///< The plant's.
  Vector input;  ///< As applied: a fallback unless the status is kSolved.
  Status status = Status::kSolved;
  std::int64_t iterations = 0;
  double seconds = 0;      ///< To update and to solve, without the first set-up.
  Vector estimate{};       ///< As MpcSolver gives it.
  bool is_applied = true;  ///< False for a sample that stops the loop.
};

/// What the loop has really cost so far, and how far it has really strayed.
struct Scorecard {
  double cost = 0;  ///< The first stage's cost at every sample, with all but the terminal terms.
  double worst_violation = 0;
  std::string worst_constraint;  ///< Empty while nothing is violated.
  Index worst_step = 0;
};

class PIPG_API ClosedLoop {
 public:
  /// Starts at the problem's x0. Throws InvalidInput.
  explicit ClosedLoop(MpcProblem problem, LoopOptions options = {});
  ClosedLoop(ClosedLoop&& other) noexcept;
  ClosedLoop& operator=(ClosedLoop&& other) noexcept;
  ~ClosedLoop();

  /// Solves at state(), and applies the input to the plant. The sample lasts until the next step.
  /// Throws InvalidInput if state() is not finite, or the plant's answer has another size.
  const Sample& step();

  /// As MpcSolver says.
  bool has_ended() const;
  /// The plant's, after the steps so far.
  const Vector& state() const;
  const Scorecard& scorecard() const;
  /// Of the last step, as MpcSolver gives them.
  std::vector<Conflict> conflicts() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pipg
