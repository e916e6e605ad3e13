#pragma once

#include "pipg/solver.hpp"
#include "support/polymorphic.hpp"
#include "support/view.hpp"

namespace pipg {

/// Solves an MPC problem at its window's sample, and carries the plan between solves.
class Planner : public Polymorphic {
 public:
  virtual const Settings& settings() const = 0;
  virtual void set_settings(const Settings& settings) = 0;
  /// Lets z or w be as long as this, and what the planner adds to them, without allocating.
  virtual void reserve_result(Index size) = 0;
  virtual void add_setup_time(double seconds) = 0;

  /// Throws InvalidInput unless the sizes fit; `w` may be empty.
  virtual void set_start(const VectorView& z, const VectorView& w) = 0;
  /// The other must be of the same kind. A start that does not fit is left.
  virtual void take_start(Planner& other) = 0;
  /// Moves the start on by one stage, once the window has advanced.
  virtual void shift() = 0;
  /// Call when the user has replaced a matrix.
  virtual void forget_scaling() = 0;

  /// As ModelRegisters::set_parameters takes them.
  virtual void follow_parameters(ConstSpan /*values*/) {}

  /// Call before the first step of a closed loop.
  virtual void begin_loop() {}
  /// Takes up what has changed in the window's schedule. Call it before each solve.
  virtual void refresh() = 0;
  /// Does ahead of time what the next solve can do without its state.
  virtual void prepare() = 0;
  /// Call when any value but the state has changed.
  virtual void discard_preparation() {}
  /// With `most_rounds` of 0, a nonlinear problem has no such limit.
  virtual const Result& solve(std::int64_t most_rounds) = 0;
  /// Writes a row for each stage, if the last solve has left inputs that are fit to apply.
  virtual bool write_inputs(Grid inputs) const = 0;

  // As MpcSolver gives them.
  virtual Plan least_violating_plan() = 0;
  virtual std::vector<Conflict> conflicts() = 0;

 protected:
  static void copy_inputs(const Result& result, Index nx, Grid inputs) {
    const Index count = inputs.rows() * inputs.cols();
    copy(ConstSpan(result.z).part(nx * inputs.rows(), count), {inputs.data(), count});
  }
};

}  // namespace pipg
