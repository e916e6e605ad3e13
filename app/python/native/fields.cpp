#include "fields.hpp"

#include "arrays.hpp"
#include "pipg/check.hpp"
#include "pipg/plot.hpp"
#include "problem.hpp"
#include "results/shown_outputs.hpp"

namespace pipg::python {

nb::dict result_fields(const Result& result, Method method) {
  nb::dict steps;
  steps["active_set"] = result.steps.active_set;
  steps["newton"] = result.steps.newton;
  steps["interior"] = result.steps.interior;
  steps["pipg"] = result.steps.pipg;
  nb::dict fields;
  fields["status"] = to_string(result.status);
  fields["reason"] = result.reason;
  fields["method"] = to_string(method);
  fields["objective"] = result.objective;
  fields["iterations"] = result.iterations;
  fields["factorizations"] = result.factorizations;
  fields["steps"] = steps;
  fields["primal_residual"] = result.primal_residual;
  fields["dual_residual"] = result.dual_residual;
  fields["gap"] = result.gap;
  fields["setup_seconds"] = result.setup_seconds;
  fields["solve_seconds"] = result.solve_seconds;
  fields["z"] = to_array(result.z);
  fields["w"] = to_array(result.w);
  fields["certificate"] = to_array(result.certificate);
  fields["rounds"] = result.rounds;
  fields["duration"] = result.duration;
  return fields;
}

Plan plan_in(const Result& result, const MpcProblem& problem, const Vector& x0, Index stages) {
  const Index nx = x0.size();
  const Index nu = count_inputs(problem);
  if (result.z.size() < (nx + nu) * problem.horizon) return {x0, Matrix(nu, 0)};
  Plan plan{Matrix(nx, stages + 1),
            Eigen::Map<const Matrix>(result.z.data() + nx * problem.horizon, nu, stages),
            result.duration};
  plan.states << x0, Eigen::Map<const Matrix>(result.z.data(), nx, stages);
  return plan;
}

ExplainedPlan ExplainedPlan::of_infeasible(const MpcSolver& solver, const Vector& x0) {
  Plan plan = solver.least_violating_plan();
  if (plan.states.size() == 0) return {{x0, Matrix(solver.input().size(), 0)}};
  return {std::move(plan), solver.conflicts(), true};
}

void ExplainedPlan::add_to(nb::dict& fields, const std::string& title,
                           const std::shared_ptr<const MpcProblem>& problem) const {
  fields["states"] = to_rows(Matrix(plan.states.topRows(formats::count_shown_states(*problem))));
  fields["inputs"] = to_rows(plan.inputs);
  fields["conflicts"] = conflict_fields(conflicts);
  const std::string heading = title + ": " + nb::cast<std::string>(fields["status"]) +
                              (is_least_violating ? "; the least-violating plan" : "");
  fields["_picture"] = Picture{[heading, problem, shown = *this] {
    return formats::plot_plan(heading, *problem, shown.plan, shown.conflicts);
  }};
}

nb::list conflict_fields(const std::vector<Conflict>& conflicts) {
  nb::list all;
  for (const Conflict& conflict : conflicts) {
    nb::dict fields;
    fields["constraint"] = conflict.constraint;
    fields["name"] = conflict.name;
    fields["side"] = to_string(conflict.side);
    fields["stages"] = conflict.stages;
    fields["amount"] = conflict.amount;
    fields["row"] = conflict.row;
    fields["sentence"] = explain(conflict);
    all.append(fields);
  }
  return all;
}

void bind_picture(nb::module_& module) {
  nb::class_<Picture>(module, "Picture")
      .def(
          "svg", [](const Picture& picture) { return picture.draw(); },
          nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace pipg::python
