#include "stages/riccati/stage_least_distance.hpp"

#include <bit>

#include "linear_algebra/transpose.hpp"
#include "support/numeric.hpp"
#include "support/vectorized.hpp"

namespace pipg {
namespace {

enum PaddingRow { kNoLowerBound, kNoUpperBound, kNoCost, kDiscarded };

// Up to the last that is not all zeros.
Index count_stages_with_entries(ConstGrid by_stage) {
  const double* const first = by_stage.data();
  const double* end = first + by_stage.rows() * by_stage.cols();
  const auto bits = [&](Index k) { return std::bit_cast<std::uint64_t>(end[-k]); };
  while (end > first && (bits(1) | bits(2) | bits(3) | bits(4)) == 0) end -= 4;
  return (end - first + by_stage.cols() - 1) / by_stage.cols();
}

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
      padding_(workspace.arena.uninitialized_grid(kDiscarded + 1, horizon_)),
      sources_(workspace.arena.array<const double*>(stride_)),
      targets_(workspace.arena.array<double*>(stride_)) {
  fill(padding_.row(kNoLowerBound), -kInfinity);
  fill(padding_.row(kNoUpperBound), kInfinity);
  fill(padding_.row(kNoCost), 0);
  for (Span* vector : {&offsets_, &unconstrained_gradients_, &gradients_, &scratch_})
    *vector = workspace.arena.uninitialized(horizon_ * stride_);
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

Index StageLeastDistance::load_offsets() {
  const Grid offsets = by_stage(offsets_);
  const ConstGrid drift = problem_.layout.grid(data_.lower.rows());
  const Index nx = problem_.nx;
  const Index count = problem_.has_drift() ? horizon_ : 1;
  fill(offsets_, 0);
  for (Index t = 0; t < count; ++t) {
    for (Index i = 0; i < nx; ++i) offsets(t, i) = drift(i, t);
  }
  for_each_state_row([&](Index output, const RowGroup& group, Index i) {
    for (Index t = 0; t < count; ++t)
      offsets(t, output) = dot(group.matrices.at(t).row(i), offsets.row(t).first(nx));
  });
  return count;
}

void StageLeastDistance::load(ConstSpan center, Span v, const Values& at) {
  const Index count = outputs_.size();
  gather(
      count, [&](Index j) { return &data_.lower[outputs_[j].lower]; }, kNoLowerBound, at.lower);
  gather(
      count, [&](Index j) { return &data_.upper[outputs_[j].upper]; }, kNoUpperBound, at.upper);
  gather(
      problem_.nx + problem_.nu, [&](Index j) { return &data_.linear[outputs_[j].lower]; }, kNoCost,
      unconstrained_gradients_);
  const Grid gradients = by_stage(unconstrained_gradients_);
  for (Index i = problem_.nx; is_proximal_ && i < problem_.nx + problem_.nu; ++i) {
    for (Index t = 0; t < horizon_; ++t)
      gradients(t, i) -= proximal_[i - problem_.nx] * center[problem_.layout.place(i, t)];
  }
  const LqrStages& loop = lqr_.loop();
  kernels_.add_cost_gradients(loop, load_offsets(), offsets_.data(),
                              unconstrained_gradients_.data());
  kernels_.sweep_back(loop, horizon_ - 1, unconstrained_gradients_.data(), v.data());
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

LeastDistanceProblem::Limit StageLeastDistance::limit(Index place) const {
  const auto [t, output] = stage_and_output(place);
  const Output at = outputs_[output];
  Limit limit{data_.lower[at.lower + t], data_.upper[at.upper + t]};
  if (at.slack >= 0 && data_.upper[at.slack + t] > 0) {
    limit.linear = data_.linear[at.slack + t];
    limit.quadratic = data_.diagonal[at.slack + t];
  }
  return limit;
}

void StageLeastDistance::write_rows(const Values& at, Stacked point) {
  scatter(at.multiplier, 1, problem_.nx + problem_.nu, outputs_.size(),
          [&](Index j) { return outputs_[j].slack < 0 ? &point[outputs_[j].lower] : nullptr; });
  const ConstGrid values = by_stage(at.value);
  const ConstGrid multipliers = by_stage(at.multiplier);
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
PIPG_VECTORIZED void StageLeastDistance::write_costates(const Values& at, Stacked point) {
  const LqrStages& loop = lqr_.loop();
  const Grid gradients = by_stage(gradients_);
  const Index nx = problem_.nx;
  copy(at.multiplier, gradients_);
  const Index stages = count_stages_with_entries(gradients);
  for_each_state_row([&](Index output, const RowGroup& group, Index i) {
    for (Index t = 0; t < stages; ++t) {
      if (gradients(t, output) == 0) continue;
      add_scaled(std::exchange(gradients(t, output), 0), group.matrices.at(t).row(i),
                 gradients.row(t).first(nx));
    }
  });
  kernels_.sweep_back(loop, stages - 1, gradients_.data(), scratch_.data());
  const Span sums = gradients_;
  const Span moves = scratch_;
  const ConstSpan unconstrained = unconstrained_gradients_;
  const ConstSpan offsets = offsets_;
  const ConstSpan values = at.value;
#pragma omp simd
  for (Index k = 0; k < sums.size(); ++k) {
    sums[k] += unconstrained[k];
    moves[k] = values[k] - offsets[k];
  }
  kernels_.add_cost_gradients(loop, horizon_, scratch_.data(), gradients_.data());
  scatter(gradients_, -1, 0, nx, [&](Index i) { return &point.rows()[outputs_[i].lower]; });
}

void StageLeastDistance::write_point(const Values& at, Stacked point) {
  scatter(at.value, 1, 0, problem_.nx + problem_.nu,
          [&](Index i) { return &point[outputs_[i].lower]; });
  write_rows(at, point);
  write_costates(at, point);
}

}  // namespace pipg
