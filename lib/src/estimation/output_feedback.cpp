#include "estimation/output_feedback.hpp"

#include "linear_algebra/dense.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using PoleKind = Realization::Block::Kind;

// A drift is learnt in about this many samples more than the output's longest delay, since the plan
// carries any error in it over that delay.
constexpr double kDriftSamples = 4;
// Beside a variance of 1 for an output's own steps.
constexpr double kSensorVariance = 1e-8;

bool settles(const std::vector<Realization::Block>& blocks) {
  return blocks.empty() || blocks[0].kind == PoleKind::kDecaying;
}

std::optional<Index> count_unsettled_states(const std::vector<Realization::Block>& blocks) {
  if (settles(blocks)) return {};
  Index count = 0;
  for (const auto& block : blocks)
    count += block.kind == PoleKind::kDecaying ? 0 : std::ssize(block.states);
  return count;
}

}  // namespace

OutputFeedback::OutputFeedback(MpcWindow& window)
    : schedule_(window.schedule),
      realization_(window.problem.dynamics.transfer, window.problem.dt),
      gain_(schedule_.nx + 1, std::ssize(window.problem.dynamics.transfer)),
      drift_of_disturbances_(schedule_.nx, gain_.cols()),
      state_(Vector::Zero(schedule_.nx)),
      disturbances_(Vector::Zero(gain_.cols())),
      unforced_(state_),
      b_(schedule_.b.matrix(0)) {
  Index size = 1;
  for (Index i = 0; i < gain_.cols(); ++i)
    size = std::max(size, count_unsettled_states(realization_.blocks_of(i)).value_or(0) + 1);
  riccati_.emplace(size, 1, arena_);
  transition_ = noise_ = Matrix::Zero(size, size);
  measured_ = Vector::Unit(size, 0);
  follow_plant();
}

// The states that decay get no noise, so their errors stay 0 and the filter can leave them out.
bool OutputFeedback::design_gain(Index output) {
  const MatrixMap a = schedule_.a.matrix(0);
  const auto& blocks = realization_.blocks_of(output);
  const std::optional<Index> count = count_unsettled_states(blocks);
  if (!count) {
    gain_(output, output) = gain_(schedule_.nx, output) = 1;
    drift_of_disturbances_.col(output) = Vector::Unit(schedule_.nx, output) - a.col(output);
    return true;
  }
  // Those of a row are numbered in a run, but for the output itself.
  const Index second = blocks[0].states.size() > 1 ? blocks[0].states[1]
                       : blocks.size() > 1         ? blocks[1].states[0]
                                                   : 0;
  const auto state = [&](Index k) { return k == 0 ? output : second + k - 1; };
  const Index deepest = std::ssize(blocks[0].states) - 1;
  const double rate = 1 / (kDriftSamples + static_cast<double>(realization_.longest_delay(output)));
  const bool integrates = blocks[0].kind == PoleKind::kIntegrators;
  transition_.setZero();
  noise_.setZero();
  for (Index k = 0; k < *count; ++k) {
    for (Index l = 0; l < *count; ++l) transition_(l, k) = a(state(k), state(l));
    noise_(k, k) = integrates && k <= deepest ? std::pow(rate, 2 * k) : 1;
  }
  transition_(*count, deepest) = transition_(*count, *count) = 1;
  noise_(*count, *count) = square(rate) * noise_(deepest, deepest);
  drift_of_disturbances_(state(deepest), output) = 1;
  if (!riccati_->solve(transition_, measured_, noise_, MatrixMap(&kSensorVariance, 1, 1)))
    return false;
  const auto covariance = riccati_->solution();
  for (Index k = 0; k <= *count; ++k)
    gain_(k < *count ? state(k) : schedule_.nx, output) = covariance(k, 0) / covariance(0, 0);
  return true;
}

void OutputFeedback::follow_plant() {
  gain_.setZero();
  drift_of_disturbances_.setZero();
  undetectable_ = -1;
  for (Index i = 0; i < gain_.cols(); ++i) {
    if (!design_gain(i)) undetectable_ = i;
  }
  write_drift();
}

void OutputFeedback::write_drift() {
  const Span drift = schedule_.h.replace(1);
  fill(drift, 0);
  add_product(1, drift_of_disturbances_, disturbances_, drift);
}

void OutputFeedback::require_detectable() const {
  if (undetectable_ < 0) return;
  Where("dynamics.transfer")[undetectable_].fail(
      "two entries share a pole that does not decay, and the output cannot tell them apart; "
      "write them over the same denominator");
}

// With exact measurements, a gain is the Kalman gain of a noise that enters through it.
MpcProblem OutputFeedback::as_estimator(MpcProblem problem) const {
  require_detectable();
  const Index nx = schedule_.nx;
  const Index ny = gain_.cols();
  Dynamics& plant = problem.dynamics;
  plant.transfer.clear();
  Matrix& a = plant.A.entries[0];
  a.conservativeResizeLike(Matrix::Identity(nx + ny, nx + ny));
  a.topRightCorner(nx, ny) = drift_of_disturbances_;
  plant.B.entries[0].conservativeResizeLike(Matrix::Zero(nx + ny, schedule_.nu));
  problem.x0 = Vector::Zero(nx + ny);
  for (Index i = 0; i < ny; ++i) problem.states.push_back(problem.states[i] + "_disturbance");
  const auto widen = [&](Matrix& c) { c.conservativeResizeLike(Matrix::Zero(c.rows(), nx + ny)); };
  widen(problem.cost.C);
  for_each_row_key(problem, [&](auto& entry, Index /*index*/) {
    std::for_each(entry.C.entries.begin(), entry.C.entries.end(), widen);
  });
  Matrix gain = Matrix::Zero(nx + ny, ny);
  gain.topRows(nx) = gain_.topRows(nx);
  gain.bottomRows(ny).diagonal() = gain_.row(nx);
  problem.estimator = {.C = Matrix::Identity(ny, nx + ny),
                       .process_noise = times(gain, transposed(gain)),
                       .measurement_noise = kSensorVariance * Matrix::Identity(ny, ny)};
  return problem;
}

void OutputFeedback::correct(ConstSpan outputs) {
  require_detectable();
  Schedule& now = schedule_;
  if (std::exchange(awaits_input_, false)) {
    state_ = unforced_;
    add_product(1, b_, now.previous_input(), state_);
  }
  // A wild measurement must not outlast its sample.
  if (!state_.allFinite() || !disturbances_.allFinite()) {
    state_.setZero();
    disturbances_.setZero();
  }
  for (Index i = 0; i < outputs.size(); ++i) {
    const double error = outputs[i] - state_[i];
    state_ += error * gain_.col(i).head(now.nx);
    disturbances_[i] += error * gain_(now.nx, i);
  }
  copy(state_, now.x0);
  write_drift();
  copy(now.h.at(0), unforced_);
  add_product(1, now.a.at(0), state_, unforced_);
  b_ = now.b.matrix(0);
}

void OutputFeedback::restart_at(ConstSpan state) {
  copy(state, state_);
  disturbances_.setZero();
  awaits_input_ = false;
  write_drift();
}

void OutputFeedback::take_over(const OutputFeedback& other) {
  const ConstSpan last_input = other.schedule_.previous_input();
  Vector theirs = other.awaits_input_ ? other.unforced_ : other.state_;
  if (other.awaits_input_) add_product(1, other.b_, last_input, theirs);
  state_ = realization_.carry_over(other.realization_, theirs,
                                   other.schedule_.sample > 0 ? last_input : ConstSpan());
  copy(state_, schedule_.x0);
  disturbances_ = other.disturbances_;
  write_drift();
}

}  // namespace pipg
