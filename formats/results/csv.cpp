#include "results/csv.hpp"

#include "results/column_names.hpp"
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

void write_trajectory_row(std::ostream& out, const MpcProblem& problem, Index step,
                          const double* state, const double* input) {
  // Fewer digits, so that three steps of 0.1 show as 0.3.
  const auto usual_precision = out.precision(14);
  out << step << ',' << static_cast<double>(step) * problem.dt;
  out.precision(usual_precision);
  for (Index i = 0; i < count_shown_states(problem); ++i) out << ',' << Exact{state[i]};
  for (Index i = 0; i < count_inputs(problem); ++i) {
    out << ',';
    if (input != nullptr) out << Exact{input[i]};
  }
}

void write_solution(std::ostream& out, const MpcProblem& problem, const Vector& z) {
  const Index nx = count_states(problem);
  const Index nu = count_inputs(problem);
  write_header(out, trajectory_headings(problem));
  for (Index t = 0; t <= problem.horizon && out; ++t) {
    write_trajectory_row(out, problem, t, t == 0 ? problem.x0.data() : &z[(t - 1) * nx],
                         t < problem.horizon ? &z[problem.horizon * nx + t * nu] : nullptr);
    out << '\n';
  }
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
