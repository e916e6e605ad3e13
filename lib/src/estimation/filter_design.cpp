#include "estimation/filter_design.hpp"

#include "linear_algebra/dense.hpp"
#include "mpc/linear_systems/dare.hpp"
#include "mpc/linear_systems/detectability.hpp"
#include "mpc/problem/estimator_keys.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

using Disturbance = Estimator::Disturbance;

// Naming a cure takes a test for each state.
constexpr Index kMostStatesToTry = 40;
// Rounding splits a triple integrator's modes by less than this.
constexpr double kGrowingMode = 1 + 1e-4;
// The default disturbance noise has the filter learn an upset in this share of the horizon, but in
// no fewer samples than this.
constexpr double kLearningShare = 0.2;
constexpr double kLeastLearningSamples = 2;
constexpr int kSettlingDoublings = 30;

bool is_linearized(const MpcProblem& problem) {
  return has_expressions(problem.dynamics) || !problem.estimator->measurements.empty();
}

bool is_detectable(const Matrix& a, const Matrix& c) {
  Matrix rows = c;
  for (auto row : rows.rowwise()) row.normalize();
  return !has_undetectable_mode(a, times(transposed(rows), rows));
}

[[noreturn]] void refuse_plant(const MpcProblem& problem, const Matrix& a, const Matrix& c) {
  std::string cures;
  const Index named = has_transfer(problem) ? std::ssize(problem.dynamics.transfer) : a.rows();
  for (Index j = 0; a.rows() <= kMostStatesToTry && j < named; ++j) {
    Matrix more = Matrix::Zero(c.rows() + 1, c.cols());
    more.topRows(c.rows()) = c;
    more(c.rows(), j) = 1;
    if (!is_detectable(a, more)) continue;
    cures.append(cures.empty() ? "; measure " : " or ")
        .append(name_or_number(problem.states, 'x', j));
  }
  const std::string otherwise = is_linearized(problem)
                                    ? "; or, if it shows while the plant moves, give "
                                      "estimator.initial_covariance"
                                    : "";
  Where(problem.estimator->measurements.empty() ? "estimator.C" : "estimator.measurements")
      .fail(
          "the plant is not detectable: it has a mode that does not decay and never shows in the "
          "measurements" +
          (cures.empty() ? "; measure more states" : cures + " too") + otherwise);
}

[[noreturn]] void refuse_disturbance(const Estimator& estimator, Index nu) {
  const Where where("estimator.disturbance");
  const std::string start = "the disturbances are not detectable: ";
  if (estimator.disturbance == Disturbance::kOutput) {
    where.fail(start +
               "the plant has an integrator, whose state looks just like a constant error in the "
               "measurements; use disturbance: input");
  }
  if (nu > count_measurements(estimator)) {
    where.fail(start + "there are " + std::to_string(nu) + " inputs, but only " +
               std::to_string(count_measurements(estimator)) +
               " of them can be told apart by so many measurements; measure more, or use "
               "disturbance: output");
  }
  where.fail(start +
             "some steady input leaves the measurements as they are; measure a state that it "
             "moves, or use disturbance: output");
}

Matrix steady_covariance(const Matrix& a, const Matrix& c, const Matrix& process_noise,
                         const Matrix& measurement_noise) {
  Arena arena;
  DareSolver equation(a.rows(), c.rows(), arena);
  if (equation.solve(transposed(a), transposed(c), process_noise, measurement_noise))
    return equation.solution();
  Where("estimator")
      .fail("the measurements hardly detect the plant, and the filter has no steady covariance");
}

// That of transfer functions acts at the inputs.
Matrix noise_on_states(const MpcProblem& problem) {
  const Matrix& given = problem.estimator->process_noise;
  return has_transfer(problem) ? congruence(transposed(problem.dynamics.B.at(0)), given) : given;
}

// A constant disturbance leaves a steady signature in the innovations of the filter that does not
// know of it. Noise of the inverse of that signature's information, over T squared, is learnt in
// about T samples.
Matrix default_disturbance_noise(const MpcProblem& problem, const Matrix& a, const Matrix& b,
                                 const Matrix& c) {
  const Estimator& given = *problem.estimator;
  const Matrix covariance =
      steady_covariance(a, c, noise_on_states(problem), given.measurement_noise);
  const Matrix seen = times(c, covariance);
  const Matrix innovation = times(seen, transposed(c)) + given.measurement_noise;
  const Matrix gain = times(a, transposed(solve_semidefinite(innovation, seen)));
  const bool of_inputs = given.disturbance == Disturbance::kInput;
  const double samples =
      std::max(kLearningShare * static_cast<double>(problem.horizon), kLeastLearningSamples);
  // A mode without noise never settles, so the signature is taken once the plant has shown all it
  // can.
  const double longest = std::max(100 * samples, static_cast<double>(a.rows()));
  Matrix power = a - times(gain, c);
  Matrix error = of_inputs ? b : Matrix(-gain);
  for (int k = 0; k < kSettlingDoublings && std::ldexp(1.0, k) < longest; ++k) {
    error += times(power, error);
    power = times(power, power);
  }
  Matrix signature = times(c, error);
  if (!of_inputs) signature.diagonal().array() += 1;
  const Matrix information =
      times(transposed(signature), solve_semidefinite(innovation, signature));
  const Matrix noise =
      solve_semidefinite(information, Matrix::Identity(signature.cols(), signature.cols()));
  if (!(noise.diagonal().minCoeff() > 0)) {
    Where("estimator").fail("expected disturbance_noise, since these noises set no scale for it");
  }
  return (noise + transposed(noise)) / (2 * samples * samples);
}

Matrix transition_of(const Estimator& estimator, const Matrix& a, const Matrix& b) {
  const Index size = a.rows() + count_estimated_disturbances(estimator, b.cols());
  Matrix transition = Matrix::Identity(size, size);
  transition.topLeftCorner(a.rows(), a.rows()) = a;
  if (estimator.disturbance == Disturbance::kInput)
    transition.topRightCorner(a.rows(), b.cols()) = b;
  return transition;
}

Index first_detectable_stage(const MpcProblem& problem, const Staged<Matrix>& a,
                             const Staged<Matrix>& b, const Matrix& measured) {
  const Index stages = std::max(a.size(), b.size());
  for (Index stage = 0; stage < stages; ++stage) {
    if (is_detectable(transition_of(*problem.estimator, a.at(stage), b.at(stage)), measured))
      return stage;
  }
  const Matrix& last = a.at(stages - 1);
  const Matrix c = measured.leftCols(last.rows());
  if (!is_detectable(last, c)) refuse_plant(problem, last, c);
  refuse_disturbance(*problem.estimator, b.at(0).cols());
}

// Of a plant that changes, the first stage that is detectable gives the first covariance.
void settle_covariance(const MpcProblem& problem, const Staged<Matrix>& a, const Staged<Matrix>& b,
                       const Matrix& c, FilterDesign& design) {
  const Estimator& given = *problem.estimator;
  const Index disturbances = design.measured.cols() - c.cols();
  const Index stage = first_detectable_stage(problem, a, b, design.measured);
  if (has_undetectable_mode(Matrix(transposed(a.at(stage)) / kGrowingMode),
                            noise_on_states(problem))) {
    Where("estimator.process_noise")
        .fail("it is 0 for an unstable mode, whose estimate would then never be corrected");
  }
  if (disturbances > 0) {
    design.process_noise.bottomRightCorner(disturbances, disturbances) =
        given.disturbance_noise.size() > 0
            ? given.disturbance_noise
            : default_disturbance_noise(problem, a.at(stage), b.at(stage), c);
  }
  design.steady_transition = transition_of(given, a.at(stage), b.at(stage));
  design.covariance = steady_covariance(design.steady_transition, design.measured,
                                        design.process_noise, given.measurement_noise);
}

// The parameters start independent of all else.
void append_parameters(const MpcProblem& problem, FilterDesign& design) {
  const auto append = [](Vector& vector, double entry) {
    vector.conservativeResize(vector.size() + 1);
    vector[vector.size() - 1] = entry;
  };
  Vector deviations;
  Vector drifts;
  for (const EstimatedParameter& parameter : problem.estimator->parameters) {
    for (const double value : parameter_entries(problem, parameter.name)) {
      append(design.mean, value);
      append(design.lower, parameter.lower);
      append(design.upper, parameter.upper);
      append(deviations, parameter.deviation);
      append(drifts, parameter.drift);
    }
  }
  const Index size = design.mean.size();
  design.measured.conservativeResizeLike(Matrix::Zero(design.measured.rows(), size));
  for (const auto& [matrix, added] :
       {std::pair(&design.covariance, &deviations), std::pair(&design.process_noise, &drifts)}) {
    matrix->conservativeResizeLike(Matrix::Zero(size, size));
    matrix->diagonal().tail(added->size()) = added->cwiseAbs2();
  }
}

}  // namespace

FilterDesign design_filter(const MpcProblem& problem, const Staged<Matrix>& a,
                           const Staged<Matrix>& b, const Matrix& c) {
  const Estimator& given = *problem.estimator;
  const Index nx = c.cols();
  const Index size = nx + count_estimated_disturbances(given, b.at(0).cols());
  FilterDesign design;
  design.measurement_noise = given.measurement_noise;
  design.mean = Vector::Zero(size);
  design.mean.head(nx) = problem.x0;
  design.measured = Matrix::Zero(c.rows(), size);
  design.measured.leftCols(nx) = c;
  if (given.disturbance == Disturbance::kOutput) {
    design.measured.rightCols(size - nx).setIdentity();
    design.state_offset = transposed(solve_semidefinite(times(c, transposed(c)), c));
  }
  design.covariance = design.process_noise = Matrix::Zero(size, size);
  design.process_noise.topLeftCorner(nx, nx) = noise_on_states(problem);
  const bool has_own_start = given.initial_covariance.size() > 0;
  if (!has_own_start || size > nx) {
    settle_covariance(problem, a, b, c, design);
  } else if (!is_linearized(problem)) {
    first_detectable_stage(problem, a, b, c);
  }
  if (has_own_start) {
    design.covariance.topRows(nx).setZero();
    design.covariance.leftCols(nx).setZero();
    design.covariance.topLeftCorner(nx, nx) = given.initial_covariance;
  }
  if (has_own_start || !given.parameters.empty()) design.steady_transition.resize(0, 0);
  append_parameters(problem, design);
  return design;
}

}  // namespace pipg
