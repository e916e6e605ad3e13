#include "stages/riccati/stage_least_distance.hpp"

#include "linear_algebra/transpose.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// What a stage's wait for the one before costs, in columns.
constexpr Index kColumnsForWaiting = 8;

enum PaddingRow { kNoLowerBound, kNoUpperBound, kNoCost, kDiscarded };

}  // namespace

StageLeastDistance::StageLeastDistance(const StageProblem& problem, Workspace& workspace)
    : problem_(problem),
      data_(problem.data()),
      kernels_(*workspace.kernels.active_set),
      lqr_(problem, workspace),
      responses_(lqr_.loop(), workspace),
      horizon_(problem.layout.horizon),
      stride_(lqr_.loop().shape.stride()),
      outputs_(workspace.arena.array<Output>(lqr_.loop().shape.outputs)),
      proximal_(workspace.arena.uninitialized(problem.nu)),
      v0_(workspace.arena.uninitialized(horizon_ * problem.nu)),
      offsets_(workspace.arena.zeros(horizon_ * stride_)),
      padding_(workspace.arena.uninitialized_grid(kDiscarded + 1, horizon_)),
      sources_(workspace.arena.array<const double*>(stride_)),
      targets_(workspace.arena.array<double*>(stride_)) {
  fill(padding_.row(kNoLowerBound), -kInfinity);
  fill(padding_.row(kNoUpperBound), kInfinity);
  fill(padding_.row(kNoCost), 0);
  for (Span* vector : {&lower_, &upper_, &unconstrained_gradients_, &gradients_})
    *vector = workspace.arena.uninitialized(horizon_ * stride_);
  if (problem.components() > problem.nx + problem.nu) {
    linear_penalty_ = workspace.arena.filled(horizon_ * stride_, kInfinity);
    quadratic_penalty_ = workspace.arena.zeros(horizon_ * stride_);
  }
  const auto component = [&](Index i) { return problem.layout.place(i, 0); };
  const auto row = [&](Index i) { return data_.n + component(i); };
  Index count = 0;
  for (Index i = 0; i < problem.nx + problem.nu; ++i)
    outputs_[count++] = {component(i), component(i), -1};
  for (Index i = 0; problem.has_rate_rows && i < problem.nu; ++i)
    outputs_[count++] = {row(problem.first_rate_row() + i), row(problem.first_rate_row() + i), -1};
  weighed_outputs_ = count;
  for (const RowGroup& group : problem.groups()) {
    for (Index i = 0; i < group.rows; ++i) {
      outputs_[count++] = {row(group.first_row + i), row(group.first_upper_row() + i),
                           group.is_soft ? component(group.first_extra + i) : -1,
                           group.on_inputs ? nullptr : &group.matrices, i};
    }
    if (group.on_inputs) weighed_outputs_ = count;
  }
}

// The other steps need some ten factorisations, each with two solves and passes over all bounds.
LeastDistanceProblem::Sizes StageLeastDistance::sizes() const {
  const LqrShape shape = lqr_.loop().shape;
  const auto stages = static_cast<double>(horizon_);
  const auto carried = static_cast<double>(shape.carried);
  const auto width = static_cast<double>(shape.carried + shape.inputs);
  const auto outputs = static_cast<double>(shape.outputs);
  const double other_step = 0.1 * width * width * (1.5 * carried + (outputs - width)) +
                            1.5 * carried * width + 15 * outputs + 150;
  return {.variables = horizon_ * shape.inputs,
          .stages = horizon_,
          .stride = stride_,
          .soft_places = horizon_ * (problem_.components() - problem_.nx - problem_.nu),
          .columns_per_sweep = shape.carried + shape.inputs + kColumnsForWaiting,
          .sweep_work = stages * (8 + 0.5 * outputs + 0.1 * outputs * width),
          .budget = 5000 + 10 * stages * other_step};
}

bool StageLeastDistance::factor(ConstSpan metric, double share) {
  is_proximal_ = !metric.empty();
  version_of_limits_ = version_of_affine_terms_ = -1;
  responses_.forget_matrices();
  for (Index i = 0; is_proximal_ && i < problem_.nu; ++i)
    proximal_[i] = share / metric[problem_.layout.place(problem_.nx + i, 0)];
  return lqr_.factor(is_proximal_ ? proximal_ : Span());
}

template <typename Series>
void StageLeastDistance::gather(Index count, const Series& series_of, Index padding, Span places) {
  for (Index j = 0; j < stride_; ++j)
    sources_[j] = j < count ? series_of(j) : &padding_(padding, 0);
  gather_by_stage(sources_, by_stage(places));
}

void StageLeastDistance::scatter(ConstSpan places, double factor, Index count, Span components) {
  const View<double*> targets = targets_.first(padded(count));
  for (Index j = 0; j < count; ++j) targets[j] = &components[outputs_[j].lower];
  for (double*& target : targets.from(count)) target = &padding_(kDiscarded, 0);
  scatter_from_stages({places, horizon_, targets.size(), stride_}, factor, targets);
}

void StageLeastDistance::load_penalties() {
  for (Index j = 0; j < outputs_.size(); ++j) {
    const Index slack = outputs_[j].slack;
    for (Index t = 0; slack >= 0 && t < horizon_; ++t) {
      const bool is_soft = data_.upper[slack + t] > 0;
      by_stage(linear_penalty_)(t, j) = is_soft ? data_.linear[slack + t] : kInfinity;
      by_stage(quadratic_penalty_)(t, j) = is_soft ? data_.diagonal[slack + t] : 0;
    }
  }
}

void StageLeastDistance::load_limits() {
  const Index count = outputs_.size();
  gather(
      count, [&](Index j) { return &data_.lower[outputs_[j].lower]; }, kNoLowerBound, lower_);
  gather(
      count, [&](Index j) { return &data_.upper[outputs_[j].upper]; }, kNoUpperBound, upper_);
}

void StageLeastDistance::load_offsets(Index stages) {
  const Grid offsets = by_stage(offsets_);
  const ConstSpan drift = data_.lower.rows();
  const Index nx = problem_.nx;
  for (Index t = 0; t < stages; ++t) {
    for (Index i = 0; i < nx; ++i) offsets(t, i) = drift[outputs_[i].lower + t];
  }
  for (Index j = nx + problem_.nu; j < outputs_.size(); ++j) {
    const Output own = outputs_[j];
    for (Index t = 0; own.state_rows != nullptr && t < stages; ++t) {
      const Index place = t * stride_ + j;
      if (stages == 1 && lower_[place] == -kInfinity && upper_[place] == kInfinity) continue;
      offsets_[place] = short_dot(own.state_rows->at(t).row(own.row), offsets.row(t).first(nx));
    }
  }
}

// Stage 0 is left without what the start changes: its offset, and its inputs' linear cost.
void StageLeastDistance::sweep_unconstrained(ConstSpan center) {
  const Index nx = problem_.nx;
  const Index width = nx + problem_.nu;
  gather(
      width, [&](Index j) { return &data_.linear[outputs_[j].lower]; }, kNoCost,
      unconstrained_gradients_);
  const Grid gradients = by_stage(unconstrained_gradients_);
  for (Index i = nx; i < width; ++i) gradients(0, i) = 0;
  for (Index i = nx; is_proximal_ && i < width; ++i) {
    for (Index t = 0; t < horizon_; ++t)
      gradients(t, i) -= proximal_[i - nx] * center[problem_.layout.place(i, t)];
  }
  const auto add_offsets = [&](double sign) {
    kernels_.add_cost_gradients(
        lqr_.loop(), {1, horizon_, sign, offsets_.data(), gradients.data(), gradients.data()});
  };
  if (problem_.has_drift()) {
    load_offsets(horizon_);
    add_offsets(1);
  }
  kernels_.sweep_back(lqr_.loop(), horizon_ - 1, width, gradients.data(), v0_.data());
  if (problem_.has_drift()) add_offsets(-1);
}

void StageLeastDistance::load_first_stage() {
  const Index nx = problem_.nx;
  const Index width = nx + problem_.nu;
  for (Index j = width; j < outputs_.size(); ++j) {
    lower_[j] = data_.lower[outputs_[j].lower];
    upper_[j] = data_.upper[outputs_[j].upper];
  }
  load_offsets(1);
  for (Index i = nx; i < width; ++i) gradients_[i] = unconstrained_gradients_[i];
  kernels_.add_cost_gradients(
      lqr_.loop(), {0, 1, 1, offsets_.data(), unconstrained_gradients_.data(), gradients_.data()});
  for (Index i = nx; i < width; ++i) gradients_[i] += data_.linear[outputs_[i].lower];
  kernels_.sweep_back(lqr_.loop(), 0, width, gradients_.data(), v0_.data());
}

LeastDistanceProblem::Limits StageLeastDistance::load(ConstSpan center, Span v) {
  const Index limits = problem_.version_of_limits();
  const Index terms = problem_.version_of_affine_terms();
  const bool has_new_limits = std::exchange(version_of_limits_, limits) != limits;
  const bool has_new_terms = std::exchange(version_of_affine_terms_, terms) != terms;
  if (has_new_limits) load_limits();
  if ((has_new_limits || has_new_terms) && !linear_penalty_.empty()) load_penalties();
  if (has_new_terms || is_proximal_) {
    sweep_unconstrained(center);
    responses_.forget_affine_terms();
  }
  load_first_stage();
  copy(v0_, v.first(v0_.size()));
  return {lower_, upper_, linear_penalty_, quadratic_penalty_};
}

Index StageLeastDistance::list_active(ConstStacked point, View<Side> room) const {
  const Index horizon = horizon_;
  const Index stride = stride_;
  Index count = 0;
  for (Index j = 0; const Output at : outputs_) {
    const ConstSpan lower = data_.lower.part(at.lower, horizon);
    const ConstSpan upper = data_.upper.part(at.upper, horizon);
    const ConstSpan below = point.part(at.lower, horizon);
    const ConstSpan above = point.part(at.upper, horizon);
    if (at.lower < data_.n) {
      for (Index t = 0; t < horizon; ++t) {
        if (below[t] <= lower[t] || below[t] >= upper[t])
          room[count++] = {t * stride + j, below[t] >= upper[t]};
      }
    } else {
      for (Index t = 0; t < horizon; ++t) {
        const bool is_upper = above[t] > 0 && upper[t] < kInfinity;
        if (is_upper || (below[t] < 0 && lower[t] > -kInfinity))
          room[count++] = {t * stride + j, is_upper};
      }
    }
    ++j;
  }
  return count;
}

void StageLeastDistance::evaluate(ConstSpan v, Span values) {
  kernels_.sweep_forward(lqr_.loop(), 0, horizon_, v.data(), offsets_.data(), values.data());
}

void StageLeastDistance::evaluate_unconstrained(ConstSpan v, Span values) {
  responses_.write_unconstrained(v, offsets_, values);
}

// Dividing 32-bit numbers is several times quicker.
std::pair<Index, Index> StageLeastDistance::stage_and_output(Index place) const {
  const Index stage = static_cast<unsigned>(place) / static_cast<unsigned>(stride_);
  return {stage, place - stage * stride_};
}

Index StageLeastDistance::write_row(Index place, Span row) {
  const auto [stage, output] = stage_and_output(place);
  kernels_.write_jacobian_row(lqr_.loop(), stage, output, row.data());
  return (stage + 1) * problem_.nu;
}

void StageLeastDistance::write_slacks(const Solution& at, Stacked point) const {
  const ConstGrid values(at.value, horizon_, stride_);
  for (Index j = problem_.nx + problem_.nu; j < outputs_.size(); ++j) {
    const Output own = outputs_[j];
    for (Index t = 0; own.slack >= 0 && t < horizon_; ++t) {
      point[own.slack + t] = std::max({values(t, j) - data_.upper[own.upper + t],
                                       data_.lower[own.lower + t] - values(t, j), 0.0});
    }
  }
}

// A row of states alone acts on the costates as a gradient in those states does.
Index StageLeastDistance::spread_multipliers(const Solution& at, Stacked point) {
  Index last = -1;
  for (const int place : at.active) last = std::max<Index>(last, place);
  const Index stages = stage_and_output(last + stride_).first;
  copy(at.multiplier.first(stages * stride_), gradients_.first(stages * stride_));
  if (outputs_.size() == problem_.nx + problem_.nu) return stages;
  fill(point.from(data_.first_penalized_row()), 0);
  for (const int place : at.active) {
    const auto [t, output] = stage_and_output(place);
    const Output own = outputs_[output];
    if (own.lower < data_.n) continue;
    const double multiplier = at.multiplier[place];
    point[(multiplier > 0 ? own.upper : own.lower) + t] = multiplier;
    if (own.state_rows == nullptr) continue;
    gradients_[place] = 0;
    add_scaled(multiplier, own.state_rows->at(t).row(own.row),
               gradients_.part(t * stride_, problem_.nx));
  }
  return stages;
}

// A dynamics row's multiplier is its costate: minus the gradient of the cost-to-go in its state.
void StageLeastDistance::write_costates(const Solution& at, Index stages, Stacked point) {
  const LqrStages& loop = lqr_.loop();
  kernels_.sweep_back(loop, stages - 1, weighed_outputs_, gradients_.data(), nullptr);
  kernels_.add_cost_gradients(loop, {0, horizon_, 1, at.value.data(),
                                     unconstrained_gradients_.data(), gradients_.data(), stages});
  scatter(gradients_, -1, problem_.nx, point.rows());
}

void StageLeastDistance::write_point(const Solution& at, Stacked point) {
  scatter(at.value, 1, problem_.nx + problem_.nu, point);
  if (!linear_penalty_.empty()) write_slacks(at, point);
  write_costates(at, spread_multipliers(at, point), point);
}

}  // namespace pipg
