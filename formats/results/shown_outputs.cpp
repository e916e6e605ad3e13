#include "results/shown_outputs.hpp"

namespace pipg::formats {

Vector shown_estimates(const MpcProblem& problem, const Vector& estimate) {
  if (!problem.estimator) return {};
  const Index rest = estimate.size() - count_states(problem);
  if (rest < 0) return estimate;
  Vector shown(count_shown_states(problem) + rest);
  shown << estimate.head(shown.size() - rest), estimate.tail(rest);
  return shown;
}

MpcProblem over_outputs(MpcProblem problem) {
  const Index outputs = count_shown_states(problem);
  const auto narrow = [&](Matrix& c) { c.conservativeResize(Eigen::NoChange, outputs); };
  const auto narrow_all = [&](auto& list) {
    for (auto& entry : list) std::for_each(entry.C.entries.begin(), entry.C.entries.end(), narrow);
  };
  problem.dynamics = {false, Matrix::Zero(outputs, outputs),
                      Matrix::Zero(outputs, count_inputs(problem))};
  problem.x0 = Vector::Zero(outputs);
  problem.states.resize(outputs);
  problem.formulas.clear();
  narrow_all(problem.constraints.linear);
  narrow_all(problem.constraints.sets);
  narrow_all(problem.cost.norms);
  narrow(problem.cost.C);
  if (problem.estimator) {
    narrow(problem.estimator->C);
    problem.estimator->process_noise = Matrix::Zero(outputs, outputs);
  }
  if (problem.outputs.empty()) return problem;
  problem.outputs.clear();
  problem.cost.C = Matrix();
  std::swap(problem.cost.x_ref, problem.cost.y_ref);
  return problem;
}

}  // namespace pipg::formats
