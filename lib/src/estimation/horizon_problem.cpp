#include "estimation/horizon_problem.hpp"

#include "linear_algebra/cholesky.hpp"

namespace pipg {
namespace {

// A lower triangle, with a zero column for each direction that has no variance.
void write_covariance_root(const Matrix& covariance, Matrix& root) {
  root = covariance;
  factor_cholesky({root, root.rows(), root.rows()}, 64 * kEpsilon);
  for (Index j = 0; j < root.cols(); ++j) {
    for (Index i = 0; i < j; ++i) root(j, i) = std::exchange(root(i, j), 0);
  }
}

void divide_by_root(const Matrix& root, Span x) {
  for (Index i = 0; i < x.size(); ++i) {
    for (Index k = 0; k < i; ++k) x[i] -= root(i, k) * x[k];
    x[i] = root(i, i) > 0 ? x[i] / root(i, i) : 0;
  }
}

Matrix whitening_of(const Matrix& covariance) {
  Matrix root;
  write_covariance_root(covariance, root);
  if (!(root.diagonal().minCoeff() > 0)) {
    Where("estimator.measurement_noise")
        .fail(
            "with estimator.horizon it must be positive definite, so give each sensor some noise");
  }
  Matrix inverse = Matrix::Identity(root.rows(), root.rows());
  for (Index j = 0; j < root.rows(); ++j) divide_by_root(root, inverse.col(j));
  return inverse;
}

StagePattern horizon_pattern(Index horizon, Index size, const PlacedSets& sets) {
  const View<const SetTrack::Entry> entries = sets[PlacedSets::kStates].entries();
  Index most = 0;
  for (const SetTrack::Entry& entry : entries)
    most = std::max(most, entry.end_part - entry.first_part);
  return {
      .horizon = horizon,
      .nx = size,
      .nu = size,
      .sets = sets.parts().first(entries[entries.size() - 1].end_part).from(entries[0].first_part),
      .most_sets = most * horizon,
      .sets_move = most > 0};
}

Settings horizon_settings() {
  Settings settings;
  settings.tol = 1e-8;
  settings.max_iterations = 20'000;
  settings.threads = 1;
  return settings;
}

}  // namespace

HorizonProblem::HorizonProblem(const FilterDesign& design, const PlacedSets& sets, Index horizon)
    : size_(design.mean.size()),
      parts_(sets.parts()),
      first_part_(sets[PlacedSets::kStates].entries()[0].first_part),
      whitening_(whitening_of(design.measurement_noise)),
      arrival_root_(size_, size_),
      arrival_mean_(size_),
      whitened_(design.measured),
      square_(Matrix::Identity(size_, size_)),
      zero_(Vector::Zero(size_)),
      gap_(size_),
      error_(whitening_.rows()),
      residual_(whitening_.rows()),
      stages_(horizon_pattern(horizon, size_, sets), workspace_),
      operators_(stages_, workspace_),
      engine_((operators_.update(), stages_.data()), operators_, no_links_, workspace_,
              horizon_settings()),
      origin_(StandardForm(stages_.data(), operators_, workspace_).make_stacked()) {
  write_covariance_root(design.process_noise, process_root_);
  stages_.set_input_weight(stages_.layout.all(), square_);
  stages_.set_origin(origin_.variables());
  workspace_.arena.keep_promises();
}

void HorizonProblem::set_arrival(const KalmanFilter& arrival, HorizonNode& oldest) {
  arrival_mean_ = arrival.mean();
  write_covariance_root(arrival.covariance(), arrival_root_);
  oldest.now.noise = oldest.now.state - arrival_mean_;
  divide_by_root(arrival_root_, oldest.now.noise);
}

void HorizonProblem::write_stage(Index t, const HorizonNode& node) {
  const Stages stage = Stages::only(t);
  if (t == 0) {
    stages_.set_dynamics(stage, MatrixMap(nullptr, 0, 0), arrival_root_);
    stages_.set_drift(stage, arrival_mean_);
  } else {
    stages_.set_dynamics(stage, node.process.slopes, process_root_);
    node.process.evaluate(zero_, gap_);
    stages_.set_drift(stage, gap_);
  }
  whitened_.noalias() = whitening_.lazyProduct(node.sensor.slopes);
  square_.noalias() = whitened_.transpose().lazyProduct(whitened_);
  stages_.set_state_weight(stage, square_);
  node.sensor.evaluate(zero_, error_);
  error_ -= node.measured;
  residual_.noalias() = whitening_.lazyProduct(error_);
  gap_.noalias() = whitened_.transpose().lazyProduct(residual_);
  stages_.set_linear_cost(0, stage, gap_);
  for (Index i = 0; i < size_; ++i) {
    origin_[stages_.layout.place(i, t)] = node.now.state[i];
    origin_[stages_.layout.place(size_ + i, t)] = node.now.noise[i];
  }
}

void HorizonProblem::write_limits(Nodes nodes) {
  stages_.set_free(0, size_, stages_.layout.all());
  for (Index t = 0; t < nodes.size(); ++t)
    stages_.set_bounds(0, Stages::only(t), nodes[t].lower, nodes[t].upper);
  stages_.place_sets([&](Index t, const auto& add) {
    if (t >= nodes.size()) return;
    for (Index k = nodes[t].first_part; k < nodes[t].end_part; ++k) add(k - first_part_);
  });
}

bool HorizonProblem::run_engine() {
  stages_.set_start(zero_, {});
  operators_.update();
  engine_.forget_scaling();
  engine_.start_at(origin_, false);
  return engine_.solve().status == Status::kSolved;
}

bool HorizonProblem::solve(Nodes nodes) {
  fill(origin_, 0);
  for (Index t = 0; t < nodes.size(); ++t) write_stage(t, nodes[t]);
  // Until the horizon has filled, the state of its last stages is 0 and costs nothing.
  if (const Stages idle{nodes.size(), stages_.layout.horizon}; idle.size() > 0) {
    const MatrixMap none(nullptr, 0, 0);
    stages_.set_dynamics(idle, none, none);
    stages_.set_drift(idle, {});
    stages_.set_state_weight(idle, none);
    stages_.set_linear_cost(0, idle, zero_);
  }
  write_limits(nodes);
  if (!run_engine()) {
    write_limits({});
    if (!run_engine()) return false;
  }
  const ConstStacked solution = engine_.solution();
  for (Index t = 0; t < nodes.size(); ++t) {
    for (Index i = 0; i < size_; ++i) {
      nodes[t].goal.state[i] = solution[stages_.layout.place(i, t)];
      nodes[t].goal.noise[i] = solution[stages_.layout.place(size_ + i, t)];
      nodes[t].multipliers[i] = solution.rows()[stages_.layout.place(i, t)];
    }
  }
  return true;
}

double HorizonProblem::merit(Nodes nodes) {
  double sum = 0;
  for (Index t = 0; t < nodes.size(); ++t) {
    const HorizonNode& node = nodes[t];
    node.sensor.evaluate(node.now.state, error_);
    error_ -= node.measured;
    residual_.noalias() = whitening_.lazyProduct(error_);
    gap_ = arrival_mean_;
    if (t > 0) node.process.evaluate(nodes[t - 1].now.state, gap_);
    gap_ -= node.now.state;
    add_product(1, t > 0 ? process_root_ : arrival_root_, node.now.noise, gap_);
    sum += (residual_.squaredNorm() + node.now.noise.squaredNorm()) / 2 +
           2 * node.multipliers.cwiseProduct(gap_).lpNorm<1>();
  }
  return sum;
}

double HorizonProblem::step_length(Nodes nodes) {
  double sum = 0;
  for (const HorizonNode& node : nodes) {
    gap_ = node.goal.state - node.now.state;
    error_.noalias() = node.sensor.slopes.lazyProduct(gap_);
    residual_.noalias() = whitening_.lazyProduct(error_);
    sum += residual_.squaredNorm() + (node.goal.noise - node.now.noise).squaredNorm();
  }
  return std::sqrt(sum);
}

void HorizonProblem::project(HorizonNode& node) const {
  Vector& state = node.now.state;
  state = state.cwiseMax(node.lower).cwiseMin(node.upper);
  for (const StageSet& part : parts_.first(node.end_part).from(node.first_part))
    part.set->project(Span(state).part(part.component, part.set->dim()));
}

}  // namespace pipg
