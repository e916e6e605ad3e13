#pragma once

#include "nonlinear/model/symbolic_model.hpp"
#include "trajectory/mesh.hpp"

namespace pipg {

/// The stages, states and inputs of the lowered problem.
///
/// Its states are the user's, the inputs under a linear hold, the constants, and then what
/// initial() and integral() need. Its inputs are the user's, or their changes over an interval, and
/// then the loaders, each of which adds to one state in a load or a jump and is 0 elsewhere.
struct LoweringPlan {
  /// An unknown or a free duration. It starts at `origin`, and the load moves it to its value.
  struct Constant {
    Index unknown;  ///< Or -1.
    Index phase;    ///< Of a duration.
    double origin;
    double lower;
    double upper;
  };
  struct Loader {
    Index state;
    std::vector<bool> acts;  ///< At the start of each phase.
  };

  LoweringPlan(const TrajectoryProblem& given, const Instants& instants);

  Index first_constant() const { return problem.nx + (problem.has_linear_hold ? problem.nu : 0); }
  Index states() const {
    return first_constant() + std::ssize(constants) + std::ssize(copied_states);
  }
  /// A stage problem needs one.
  Index inputs() const { return std::max<Index>(problem.nu + std::ssize(loaders), 1); }
  Index horizon() const { return std::ssize(mesh); }
  /// Returns its place among the inputs.
  Index add_loader(Index state, Index phase);
  /// -1 if there is none.
  Index loader_of(Index state) const;

  const TrajectoryProblem& problem;
  std::vector<MeshStage> mesh;
  std::vector<Constant> constants;
  std::vector<Loader> loaders;
  /// For each last state: the one that it starts as, or -1 for 0.
  std::vector<Index> copied_states;
  /// The last phase with a free duration, or -1. That one is the lowered problem's own.
  Index free_phase = -1;
};

/// A hard relation, for the search between samples.
struct WatchedRelation {
  Index limit;  ///< Of the lowered model.
  Index phase;
  Coverage coverage;
};

struct LoweredExpressions {
  SymbolicModel model;
  std::vector<WatchedRelation> watched;
  /// The equations "loader = jump", as pairs of an input and a limit.
  std::vector<std::pair<Index, Index>> jumps;
};

/// Adds to the plan what the expressions need. Throws InvalidInput.
LoweredExpressions lower_expressions(LoweringPlan& plan);

/// Writes the costs and the constraints that are not expressions. Returns the user's key for each
/// of the lowered linear constraints, and then each of its set constraints. Throws InvalidInput.
std::vector<std::string> lower_convex_keys(const LoweringPlan& plan, const Trajectory& guess,
                                           MpcProblem& lowered);

}  // namespace pipg
