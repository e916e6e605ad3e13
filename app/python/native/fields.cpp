#include "fields.hpp"

#include "arrays.hpp"
#include "pipg/check.hpp"
#include "pipg/plot.hpp"
#include "plots/plots.hpp"
#include "problem.hpp"
#include "results/column_names.hpp"
#include "results/further_columns.hpp"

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

Trajectory plan_in(const Result& result, const MpcProblem& problem, const Vector& x0,
                   Index stages) {
  const Index nx = x0.size();
  const Index nu = count_inputs(problem);
  if (result.z.size() < (nx + nu) * problem.horizon)
    return samples_of(problem, {x0, Matrix(nu, 0)});
  if (!problem.phases.empty() || !problem.free_x0.empty() || !problem.unknowns.empty() ||
      problem.hold == Hold::kLinear) {
    MpcProblem started = problem;
    started.x0 = x0;
    return trajectory_of(started, result.z);
  }
  Plan plan{Matrix(nx, stages + 1),
            Eigen::Map<const Matrix>(result.z.data() + nx * problem.horizon, nu, stages),
            result.duration};
  plan.states << x0, Eigen::Map<const Matrix>(result.z.data(), nx, stages);
  return samples_of(problem, plan);
}

void add_named_values(nb::dict& fields, const MpcProblem& problem, const Trajectory& path) {
  fields["state_names"] = formats::state_names(problem);
  fields["input_names"] = formats::input_names(problem);
  const std::vector<Quantities::Wanted> wanted = formats::further_columns(problem);
  Quantities further(problem, wanted, path.unknowns);
  const Matrix values = further.along(path);
  nb::dict columns;
  for (Index k = 0; k < std::ssize(wanted); ++k) {
    std::vector<Index> rows;
    for (Index i = 0; i < values.rows(); ++i) {
      if (further.entries()[i].wanted == k) rows.push_back(i);
    }
    const Matrix own = values(rows, Eigen::seqN(0, values.cols()));
    columns[wanted[k].expression.c_str()] =
        rows.size() == 1 ? to_array(Vector(own.row(0))) : to_rows(own);
  }
  fields["columns"] = columns;
}

ExplainedPlan ExplainedPlan::of_infeasible(const MpcSolver& solver, const MpcProblem& problem,
                                           const Vector& x0) {
  const Plan plan = solver.least_violating_plan();
  if (plan.states.size() == 0) return {samples_of(problem, {x0, Matrix(count_inputs(problem), 0)})};
  return {samples_of(problem, plan), solver.conflicts(), true};
}

void ExplainedPlan::add_to(nb::dict& fields, const std::string& title,
                           const std::shared_ptr<const MpcProblem>& problem) const {
  const Index inputs = path.times.size() - (problem->hold == Hold::kLinear ? 0 : 1);
  fields["states"] = to_rows(Matrix(path.states.topRows(formats::count_shown_states(*problem))));
  fields["inputs"] = to_rows(Matrix(path.inputs.leftCols(inputs)));
  fields["times"] = to_array(path.times);
  fields["phases"] = path.phases;
  fields["durations"] = to_array(problem->phases.empty() ? Vector() : path.durations);
  nb::dict unknowns;
  for (Index k = 0; k < path.unknowns.size(); ++k)
    unknowns[problem->unknowns[k].name.c_str()] = path.unknowns[k];
  fields["unknowns"] = unknowns;
  add_named_values(fields, *problem, path);
  fields["conflicts"] = conflict_fields(conflicts);
  const std::string heading = title + ": " + nb::cast<std::string>(fields["status"]) +
                              (is_least_violating ? "; the least-violating plan" : "");
  fields["_picture"] = Picture{[heading, problem, shown = *this] {
    if (shown.z.size() > 0) return formats::plot_solution(heading, *problem, shown.z);
    return formats::plot_drawing(heading, *problem, {shown.path, shown.conflicts});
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
