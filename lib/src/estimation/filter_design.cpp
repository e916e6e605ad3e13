#include "estimation/filter_design.hpp"

#include "linear_algebra/dense.hpp"
#include "mpc/linear_systems/dare.hpp"
#include "mpc/linear_systems/detectability.hpp"
#include "mpc/problem/queries.hpp"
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

bool is_detectable(const Matrix& a, const Matrix& c) {
  Matrix rows = c;
  for (auto row : rows.rowwise()) row.normalize();
  return !has_undetectable_mode(a, times(transposed(rows), rows));
}

[[noreturn]] void refuse_plant(const MpcProblem& problem, const Matrix& a) {
  const Matrix& c = problem.estimator->C;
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
  Where("estimator.C")
      .fail(
          "the plant is not detectable: it has a mode that does not decay and never shows in the "
          "measurements" +
          (cures.empty() ? "; measure more states" : cures + " too"));
}

[[noreturn]] void refuse_disturbance(const Estimator& estimator, Index nu) {
  const Where where("estimator.disturbance");
  const std::string start = "the disturbances are not detectable: ";
  if (estimator.disturbance == Disturbance::kOutput) {
    where.fail(start +
               "the plant has an integrator, whose state looks just like a constant error in the "
               "measurements; use disturbance: input");
  }
  if (nu > estimator.C.rows()) {
    where.fail(start + "there are " + std::to_string(nu) + " inputs, but only " +
               std::to_string(estimator.C.rows()) +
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
Matrix default_disturbance_noise(const MpcProblem& problem, const Matrix& a, const Matrix& b) {
  const Estimator& given = *problem.estimator;
  const Matrix& c = given.C;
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

}  // namespace

void write_transition(const Estimator& estimator, const MatrixView& a, const MatrixView& b,
                      Matrix& transition) {
  const Index size = a.rows() + count_estimated_disturbances(estimator, b.cols());
  transition.setIdentity(size, size);
  transition.topLeftCorner(a.rows(), a.rows()) = a;
  if (estimator.disturbance == Disturbance::kInput)
    transition.topRightCorner(a.rows(), b.cols()) = b;
}

// Of a plant that changes, the first stage that is detectable gives the first covariance.
FilterDesign design_filter(const MpcProblem& problem, const Staged<Matrix>& a,
                           const Staged<Matrix>& b) {
  const Estimator& given = *problem.estimator;
  const Index nx = given.C.cols();
  const Index disturbance_count = count_estimated_disturbances(given, b.at(0).cols());
  FilterDesign design;
  design.measured = Matrix::Zero(given.C.rows(), nx + disturbance_count);
  design.measured.leftCols(nx) = given.C;
  if (given.disturbance == Disturbance::kOutput) {
    design.measured.rightCols(disturbance_count).setIdentity();
    design.state_offset =
        transposed(solve_semidefinite(times(given.C, transposed(given.C)), given.C));
  }
  Matrix transition;
  Index stage = 0;
  for (;; ++stage) {
    write_transition(given, a.at(stage), b.at(stage), transition);
    if (is_detectable(transition, design.measured)) break;
    if (stage + 1 < std::max(a.size(), b.size())) continue;
    if (!is_detectable(a.at(stage), given.C)) refuse_plant(problem, a.at(stage));
    refuse_disturbance(given, b.at(0).cols());
  }
  const Matrix noise = noise_on_states(problem);
  if (has_undetectable_mode(Matrix(transposed(a.at(stage)) / kGrowingMode), noise)) {
    Where("estimator.process_noise")
        .fail("it is 0 for an unstable mode, whose estimate would then never be corrected");
  }
  design.process_noise = Matrix::Zero(nx + disturbance_count, nx + disturbance_count);
  design.process_noise.topLeftCorner(nx, nx) = noise;
  if (disturbance_count > 0) {
    design.process_noise.bottomRightCorner(disturbance_count, disturbance_count) =
        given.disturbance_noise.size() > 0
            ? given.disturbance_noise
            : default_disturbance_noise(problem, a.at(stage), b.at(stage));
  }
  design.covariance =
      steady_covariance(transition, design.measured, design.process_noise, given.measurement_noise);
  return design;
}

}  // namespace pipg
