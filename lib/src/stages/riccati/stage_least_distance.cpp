#include "stages/riccati/stage_least_distance.hpp"

#include "linear_algebra/transpose.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

enum PaddingRow { kNoLowerBound, kNoUpperBound, kNoCost, kDiscarded };

}  // namespace

StageLeastDistance::StageLeastDistance(const StageProblem& problem, Workspace& workspace)
    : problem_(problem),
      data_(problem.data()),
      kernels_(*workspace.kernels.active_set),
      lqr_(problem, workspace),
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
  for (const RowGroup& group : problem.groups()) {
    for (Index i = 0; i < group.rows; ++i) {
      outputs_[count++] = {row(group.first_row + i), row(group.first_upper_row() + i),
                           group.is_soft ? component(group.first_extra + i) : -1};
    }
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
          .sweep_work = stages * (8 + 0.5 * outputs + 0.1 * outputs * width),
          .budget = 5000 + 10 * stages * other_step};
}

bool StageLeastDistance::factor(ConstSpan metric, double share) {
  is_proximal_ = !metric.empty();
  version_of_limits_ = version_of_affine_terms_ = -1;
  for (Index i = 0; is_proximal_ && i < problem_.nu; ++i)
    proximal_[i] = share / metric[problem_.layout.place(problem_.nx + i, 0)];
  return lqr_.factor(is_proximal_ ? proximal_ : Span());
}

// Calls visit(output, group, row) for the rows that have x_{t+1} alone.
template <typename Visit>
void StageLeastDistance::for_each_state_row(const Visit& visit) const {
  Index output = problem_.nx + problem_.nu + (problem_.has_rate_rows ? problem_.nu : 0);
  for (const RowGroup& group : problem_.groups()) {
    for (Index i = 0; !group.on_inputs && i < group.rows; ++i) visit(output + i, group, i);
    output += group.rows;
  }
}

template <typename Series>
void StageLeastDistance::gather(Index count, const Series& series_of, Index padding, Span places) {
  for (Index j = 0; j < stride_; ++j)
    sources_[j] = j < count ? series_of(j) : &padding_(padding, 0);
  gather_by_stage(sources_, by_stage(places));
}

template <typename Series>
void StageLeastDistance::scatter(ConstSpan places, double factor, Index first, Index end,
                                 const Series& series_of) {
  if (first == end) return;
  const Index start = first / kPad * kPad;
  const View<double*> targets = targets_.first(padded(end) - start);
  for (Index j = start; double*& target : targets) {
    target = j >= first && j < end ? series_of(j) : nullptr;
    if (target == nullptr) target = &padding_(kDiscarded, 0);
    ++j;
  }
  scatter_from_stages(
      ConstGrid(places, horizon_, stride_).block(0, start, horizon_, targets.size()), factor,
      targets);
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
  for_each_state_row([&](Index output, const RowGroup& group, Index i) {
    for (Index t = 0; t < stages; ++t)
      offsets(t, output) = dot(group.matrices.at(t).row(i), offsets.row(t).first(nx));
  });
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
  if (has_new_terms || is_proximal_) sweep_unconstrained(center);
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
  kernels_.sweep_forward(lqr_.loop(), v.data(), offsets_.data(), values.data());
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

void StageLeastDistance::write_rows(const Solution& at, Stacked point) {
  scatter(at.multiplier, 1, problem_.nx + problem_.nu, outputs_.size(),
          [&](Index j) { return outputs_[j].slack < 0 ? &point[outputs_[j].lower] : nullptr; });
  if (linear_penalty_.empty()) return;
  const ConstGrid values(at.value, horizon_, stride_);
  const ConstGrid multipliers(at.multiplier, horizon_, stride_);
  for (Index j = problem_.nx + problem_.nu; j < outputs_.size(); ++j) {
    const Output own = outputs_[j];
    for (Index t = 0; own.slack >= 0 && t < horizon_; ++t) {
      point[own.lower + t] = std::min(multipliers(t, j), 0.0);
      point[own.upper + t] = std::max(multipliers(t, j), 0.0);
      point[own.slack + t] = std::max({values(t, j) - data_.upper[own.upper + t],
                                       data_.lower[own.lower + t] - values(t, j), 0.0});
    }
  }
}

// A dynamics row's multiplier is its costate: minus the gradient of the cost-to-go in its state.
void StageLeastDistance::write_costates(const Solution& at, Stacked point) {
  const LqrStages& loop = lqr_.loop();
  const Index stages = stage_and_output(at.end_of_multipliers + stride_ - 1).first;
  const Span own = gradients_.first(stages * stride_);
  copy(at.multiplier.first(own.size()), own);
  const Grid gradients = by_stage(gradients_);
  for_each_state_row([&](Index output, const RowGroup& group, Index i) {
    for (Index t = 0; t < stages; ++t) {
      if (gradients(t, output) == 0) continue;
      add_scaled(std::exchange(gradients(t, output), 0), group.matrices.at(t).row(i),
                 gradients.row(t).first(problem_.nx));
    }
  });
  kernels_.sweep_back(loop, stages - 1, outputs_.size(), own.data(), nullptr);
  add_scaled(1, unconstrained_gradients_.first(own.size()), own);
  const double* values = at.value.data();
  kernels_.add_cost_gradients(loop, {0, stages, 1, values, own.data(), gradients_.data()});
  kernels_.add_cost_gradients(
      loop, {stages, horizon_, 1, values, unconstrained_gradients_.data(), gradients_.data()});
  scatter(gradients_, -1, 0, problem_.nx,
          [&](Index i) { return &point.rows()[outputs_[i].lower]; });
}

void StageLeastDistance::write_point(const Solution& at, Stacked point) {
  scatter(at.value, 1, 0, problem_.nx + problem_.nu,
          [&](Index i) { return &point[outputs_[i].lower]; });
  write_rows(at, point);
  write_costates(at, point);
}

}  // namespace pipg
