#include "results/csv.hpp"

#include "results/column_names.hpp"
#include "results/further_columns.hpp"
#include "text/escape.hpp"
#include "text/number.hpp"

namespace pipg::formats {

void write_solution(std::ostream& out, const ConicProblem& problem, const Vector& z) {
  out << "name,value\n";
  for (Index j = 0; j < z.size() && out; ++j) {
    if (problem.variables.empty()) {
      out << 'z' << j;
    } else {
      out << csv_field(problem.variables[j]);
    }
    out << ',' << Exact{z[j]} << '\n';
  }
}

void write_header(std::ostream& out, const std::vector<std::string>& headings) {
  for (const std::string& heading : headings)
    out << csv_field(heading) << (&heading == &headings.back() ? '\n' : ',');
}

void write_cells(std::ostream& out, const VectorView& values) {
  for (const double value : values) {
    out << ',';
    if (!std::isnan(value)) out << Exact{value};
  }
}

void write_trajectory_row(std::ostream& out, const MpcProblem& problem, Index step, double time,
                          const double* state, const double* input) {
  // Fewer digits, so that three steps of 0.1 show as 0.3.
  const auto usual_precision = out.precision(14);
  out << step << ',' << time;
  out.precision(usual_precision);
  for (Index i = 0; i < count_shown_states(problem); ++i) out << ',' << Exact{state[i]};
  for (Index i = 0; i < count_inputs(problem); ++i) {
    out << ',';
    if (input != nullptr) out << Exact{input[i]};
  }
}

std::vector<std::string> write_trajectory(std::ostream& out, const MpcProblem& problem,
                                          const Trajectory& path) {
  Quantities further(problem, further_columns(problem), path.unknowns);
  const Matrix values = further.along(path);
  std::vector<std::string> headings = trajectory_headings(problem);
  if (!problem.phases.empty()) headings.emplace_back("phase");
  for (const std::string& heading : headings_of(further)) headings.push_back(heading);
  write_header(out, headings);
  for (Index c = 0; c < path.times.size() && out; ++c) {
    const auto input = path.inputs.col(c);
    write_trajectory_row(out, problem, path.steps[c], path.times[c], path.states.col(c).data(),
                         input.array().isNaN().all() ? nullptr : input.data());
    if (!problem.phases.empty()) out << ',' << path.phases[c];
    write_cells(out, values.col(c));
    out << '\n';
  }
  return headings;
}

void write_log_header(std::ostream& out) {
  out << "iteration,step,objective,primal_residual,dual_residual,gap,factorizations\n";
}

void write_log_row(std::ostream& out, const Progress& progress) {
  out << progress.iteration << ',' << progress.step << ',' << Exact{progress.objective} << ','
      << Exact{progress.primal_residual} << ',' << Exact{progress.dual_residual} << ','
      << Exact{progress.gap} << ',' << progress.factorizations << '\n';
}

void write_comparison(std::ostream& out, const std::vector<published::MethodErrors>& errors) {
  out << "method,iteration,error_opt_min,error_opt_median,error_opt_max,"
         "error_fea_min,error_fea_median,error_fea_max,projections\n";
  for (const auto& [method, by_iteration] : errors) {
    Index iteration = 0;
    for (const published::IterationErrors& row : by_iteration) {
      out << to_string(method) << ',' << iteration++;
      for (const published::Spread& spread : {row.optimality, row.feasibility}) {
        out << ',' << Exact{spread.least} << ',' << Exact{spread.median} << ','
            << Exact{spread.greatest};
      }
      out << ',' << Exact{row.projections} << '\n';
    }
  }
}

}  // namespace pipg::formats
