#include "pipg/plot.hpp"

#include <sstream>

#include "pipg/check.hpp"
#include "plots/plots.hpp"
#include "results/column_names.hpp"
#include "results/resampling.hpp"

namespace pipg::formats {
namespace {

std::string svg_of(const Figure& figure) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  write_svg(out, figure);
  return out.str();
}

void append_column(Matrix& columns, Index& count, const Vector& column) {
  if (column.size() != columns.rows())
    throw InvalidInput("plot", "expected samples of the problem's sizes");
  columns.col(count++) = column;
}

}  // namespace

std::string plot_drawing(const std::string& title, MpcProblem problem, const Drawing& shown) {
  check(problem);
  const Index rows = shown.path.states.rows();
  // Another plant's internal states may follow the outputs.
  const bool has_outputs =
      !problem.dynamics.transfer.empty() && rows >= count_shown_states(problem);
  if ((rows != count_states(problem) && !has_outputs) ||
      shown.path.inputs.rows() != count_inputs(problem)) {
    throw InvalidInput("plot", "expected the problem's states and inputs, with one state more");
  }
  return svg_of(trajectory_figure(title, problem, shown));
}

std::string plot_plan(const std::string& title, const MpcProblem& problem, const Plan& plan,
                      const std::vector<Conflict>& conflicts) {
  if (plan.states.cols() != plan.inputs.cols() + 1 && problem.hold == Hold::kConstant)
    throw InvalidInput("plot", "expected the problem's states and inputs, with one state more");
  return plot_drawing(title, problem, {samples_of(problem, plan), conflicts});
}

std::string plot_solution(const std::string& title, const MpcProblem& problem,
                          const VectorView& z) {
  return plot_drawing(title, problem, {trajectory_of(problem, z, rows_to_draw(problem))});
}

std::string plot_loop(const std::string& title, const MpcProblem& problem,
                      const std::vector<Sample>& samples, const Vector& last_state) {
  const Index count = std::ssize(samples);
  Plan plan{Matrix(last_state.size(), count + 1), Matrix(count_inputs(problem), count)};
  Drawing shown;
  shown.is_closed_loop = true;
  shown.estimates.resize(std::ssize(estimate_names(problem)), count);
  Index states = 0;
  Index inputs = 0;
  Index estimates = 0;
  for (const Sample& sample : samples) {
    shown.statuses.push_back(sample.status);
    append_column(shown.estimates, estimates, shown_estimates(problem, sample.estimate));
    if (!sample.is_applied) continue;
    append_column(plan.states, states, sample.state);
    append_column(plan.inputs, inputs, sample.input);
  }
  append_column(plan.states, states, last_state);
  shown.path = samples_of(problem, {plan.states.leftCols(states), plan.inputs.leftCols(inputs)});
  return plot_drawing(title, problem, shown);
}

std::string plot_residuals(const std::string& title, const std::vector<Progress>& history,
                           double tol) {
  return svg_of(residual_figure(title, history, tol));
}

}  // namespace pipg::formats
