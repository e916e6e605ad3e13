#include "estimation/moving_horizon.hpp"

namespace pipg {
namespace {

constexpr int kMostGaussNewtonSteps = 12;
constexpr int kMostStepHalvings = 8;
// In standard deviations.
constexpr double kNegligibleStep = 1e-3;
constexpr double kBoundPush = 1e-2;
// The cost is a log-likelihood, in which so small a rise means nothing. Allowing it spares the last
// steps the Maratos effect.
constexpr double kNegligibleRise = 1e-2;

HorizonNode blank_node(const FilterDesign& design, const Conditions& past, const Conditions& now) {
  const Index size = design.mean.size();
  const Index measured = design.measured.rows();
  const HorizonNode::Point point{design.mean, Vector::Zero(size)};
  return {.measured = Vector::Zero(measured),
          .lead_up = past,
          .reading = now,
          .lower = Vector::Constant(size, -kInfinity),
          .upper = Vector::Constant(size, kInfinity),
          .process = {size, size},
          .sensor = {measured, size},
          .now = point,
          .start = point,
          .goal = point,
          .multipliers = Vector::Zero(size)};
}

bool has_same_sizes(const Conditions& a, const Conditions& b) {
  return a.parameters.size() == b.parameters.size() && a.a.size() == b.a.size() &&
         a.disturbance.size() == b.disturbance.size();
}

}  // namespace

MovingHorizon::MovingHorizon(const EstimatorModel& model, const PlacedSets& sets, Index horizon,
                             const Conditions& past, const Conditions& now)
    : model_(model),
      limits_(&sets[PlacedSets::kStates].at(0)),
      arrival_(model.design),
      problem_(model.design, sets, horizon),
      nodes_(horizon + 1, blank_node(model.design, past, now)) {}

void MovingHorizon::restart_at(const Vector& mean) {
  arrival_.restart_at(mean);
  count_ = 1;
  nodes_[0].now.state = arrival_.mean();
}

// The past is explained by the new equations, with the matrices and the parameters that it had.
void MovingHorizon::take_over(StateEstimator& other) {
  const auto* theirs = dynamic_cast<const MovingHorizon*>(&other);
  if (theirs == nullptr || theirs->nodes_.size() != nodes_.size() ||
      !has_same_sizes(theirs->nodes_[0].lead_up, nodes_[0].lead_up)) {
    arrival_.take_over(other.summarize());
    count_ = 1;
    nodes_[0].now.state = other.mean();
    return;
  }
  arrival_.take_over(theirs->arrival_);
  nodes_ = theirs->nodes_;
  count_ = theirs->count_;
  for (HorizonNode& node : nodes()) {
    node.first_part = limits_->first_part;
    node.end_part = limits_->end_part;
  }
  linearize();
}

const KalmanFilter& MovingHorizon::summarize() {
  while (count_ > 1) drop_oldest();
  return arrival_;
}

void MovingHorizon::drop_oldest() {
  arrival_.correct(nodes_[0].measured, nodes_[0].sensor);
  arrival_.predict(nodes_[1].process);
  std::rotate(nodes_.begin(), nodes_.begin() + 1, nodes_.begin() + count_--);
}

// A state at which the equations are undefined stays where it is, for the measurements to move.
void MovingHorizon::predict(const Conditions& past) {
  HorizonNode& next = nodes_[count_];
  next.lead_up = past;
  if (!model_.process->linearize(mean(), past, next.process)) next.process.set_identity(mean());
  next.now.state = next.process.value;
  next.now.noise.setZero();
  if (++count_ == std::ssize(nodes_)) drop_oldest();
}

void MovingHorizon::linearize() {
  for (Index t = 0; t < count_; ++t) {
    HorizonNode& node = nodes_[t];
    if (t > 0) model_.process->linearize(nodes_[t - 1].now.state, node.lead_up, node.process);
    model_.sensor->linearize(node.now.state, node.reading, node.sensor);
  }
}

void MovingHorizon::move_by(double share) {
  for (HorizonNode& node : nodes()) {
    node.now.state = share * node.goal.state + (1 - share) * node.start.state;
    node.now.noise = share * node.goal.noise + (1 - share) * node.start.noise;
    problem_.project(node);
  }
}

bool MovingHorizon::search_line() {
  const double before = problem_.merit(nodes());
  for (int k = 0; k <= kMostStepHalvings; ++k) {
    move_by(std::ldexp(1.0, -k));
    linearize();
    if (problem_.merit(nodes()) <= before + kNegligibleRise) return true;
  }
  move_by(0);
  linearize();
  return false;
}

// Slopes often vanish on a bound, as a reaction's do without its reactant, and Gauss-Newton steps
// would then never leave it. Returns whether anything has moved.
bool MovingHorizon::push_off_bounds() {
  bool has_moved = false;
  for (HorizonNode& node : nodes()) {
    for (Index i = 0; i < node.lower.size(); ++i) {
      const double deviation = std::sqrt(std::max(arrival_.covariance()(i, i), 0.0));
      const double push = kBoundPush * std::min(deviation, node.upper[i] - node.lower[i]);
      double& entry = node.now.state[i];
      const double pushed = std::min(std::max(entry, node.lower[i] + push), node.upper[i] - push);
      has_moved = std::exchange(entry, pushed) != pushed || has_moved;
    }
  }
  return has_moved;
}

void MovingHorizon::optimize() {
  for (int k = 0; k < kMostGaussNewtonSteps && problem_.solve(nodes()); ++k) {
    for (HorizonNode& node : nodes()) node.start = node.now;
    if (is_affine() || problem_.step_length(nodes()) < kNegligibleStep) return move_by(1);
    if (!search_line()) return;
  }
}

void MovingHorizon::correct(ConstSpan measurements, const Conditions& now, const Tangent& sensor) {
  HorizonNode& newest = nodes_[count_ - 1];
  const FilterDesign& design = model_.design;
  copy(measurements, newest.measured);
  newest.reading = now;
  newest.sensor = sensor;
  copy(limits_->lower, Span(newest.lower).first(limits_->lower.size()));
  copy(limits_->upper, Span(newest.upper).first(limits_->upper.size()));
  newest.lower.tail(design.lower.size()) = design.lower;
  newest.upper.tail(design.upper.size()) = design.upper;
  newest.first_part = limits_->first_part;
  newest.end_part = limits_->end_part;
  problem_.project(newest);
  if (!is_affine() && (push_off_bounds() || mean() != sensor.point)) linearize();
  problem_.set_arrival(arrival_, nodes_[0]);
  // A wild measurement may overflow the cost.
  if (std::isfinite(problem_.merit(nodes()))) optimize();
}

}  // namespace pipg
