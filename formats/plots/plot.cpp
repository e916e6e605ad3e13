#include "pipg/plot.hpp"

#include <sstream>

#include "pipg/check.hpp"
#include "plots/plots.hpp"
#include "results/column_names.hpp"

namespace pipg::formats {
namespace {

std::string svg_of(const Figure& figure) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  write_svg(out, figure);
  return out.str();
}

std::string svg_of(const std::string& title, MpcProblem problem, const Trajectory& shown) {
  check(problem);
  const Index rows = shown.states.rows();
  // Another plant's internal states may follow the outputs.
  const bool has_outputs =
      !problem.dynamics.transfer.empty() && rows >= count_shown_states(problem);
  if ((rows != count_states(problem) && !has_outputs) ||
      shown.inputs.rows() != count_inputs(problem) ||
      shown.states.cols() != shown.inputs.cols() + 1) {
    throw InvalidInput("plot", "expected the problem's states and inputs, with one state more");
  }
  if (problem.duration && shown.duration > 0)
    problem.dt = shown.duration / static_cast<double>(problem.horizon);
  return svg_of(trajectory_figure(title, problem, shown));
}

void append_column(Matrix& columns, Index& count, const Vector& column) {
  if (column.size() != columns.rows())
    throw InvalidInput("plot", "expected samples of the problem's sizes");
  columns.col(count++) = column;
}

}  // namespace

std::string plot_plan(const std::string& title, const MpcProblem& problem, const Plan& plan,
                      const std::vector<Conflict>& conflicts) {
  return svg_of(title, problem, {plan, conflicts});
}

std::string plot_loop(const std::string& title, const MpcProblem& problem,
                      const std::vector<Sample>& samples, const Vector& last_state) {
  const Index count = std::ssize(samples);
  Trajectory shown{{Matrix(last_state.size(), count + 1), Matrix(count_inputs(problem), count)}};
  shown.is_closed_loop = true;
  shown.estimates.resize(std::ssize(estimate_names(problem)), count);
  Index states = 0;
  Index inputs = 0;
  Index estimates = 0;
  for (const Sample& sample : samples) {
    shown.statuses.push_back(sample.status);
    append_column(shown.estimates, estimates, shown_estimates(problem, sample.estimate));
    if (!sample.is_applied) continue;
    append_column(shown.states, states, sample.state);
    append_column(shown.inputs, inputs, sample.input);
  }
  append_column(shown.states, states, last_state);
  shown.states = shown.states.leftCols(states).eval();
  shown.inputs = shown.inputs.leftCols(inputs).eval();
  return svg_of(title, problem, shown);
}

std::string plot_residuals(const std::string& title, const std::vector<Progress>& history,
                           double tol) {
  return svg_of(residual_figure(title, history, tol));
}

}  // namespace pipg::formats
