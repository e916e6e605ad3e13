// Results as the keyword arguments of the package's dataclasses.
#pragma once

#include <functional>

#include "bindings.hpp"
#include "pipg/traces.hpp"

namespace pipg::python {

/// An SVG that is drawn only if someone asks. It holds copies of all that it needs.
struct Picture {
  std::function<std::string()> draw;
};

nb::dict result_fields(const Result& result, Method method);

/// The first `stages` of the plan in a controller's result.
Trajectory plan_in(const Result& result, const MpcProblem& problem, const Vector& x0, Index stages);

/// The names of the states and inputs, and the values of the further columns by their headings.
void add_named_values(nb::dict& fields, const MpcProblem& problem, const Trajectory& path);

/// An MPC result's plan. An infeasible one's best point breaks the dynamics, so it has the
/// least-violating plan instead, or only `x0` if none is found.
struct ExplainedPlan {
  Trajectory path;
  std::vector<Conflict> conflicts{};
  bool is_least_violating = false;
  Vector z{};  ///< If the picture is to follow the path between the samples.

  static ExplainedPlan of_infeasible(const MpcSolver& solver, const MpcProblem& problem,
                                     const Vector& x0);
  void add_to(nb::dict& fields, const std::string& title,
              const std::shared_ptr<const MpcProblem>& problem) const;
};

nb::list conflict_fields(const std::vector<Conflict>& conflicts);

}  // namespace pipg::python
