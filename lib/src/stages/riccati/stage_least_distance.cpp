#include "stages/riccati/stage_least_distance.hpp"

#include "support/numeric.hpp"

namespace pipg {

StageLeastDistance::StageLeastDistance(const StageProblem& problem, Workspace& workspace)
    : problem_(problem),
      data_(problem.data()),
      kernels_(*workspace.kernels.active_set),
      lqr_(problem, workspace),
      horizon_(problem.layout.horizon),
      stride_(lqr_.loop().shape.stride()),
      outputs_(workspace.arena.array<Output>(lqr_.loop().shape.outputs)),
      proximal_(workspace.arena.uninitialized(problem.nu)) {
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
  const Grid lower = by_stage(at.lower);
  const Grid upper = by_stage(at.upper);
  for (Index j = 0; j < stride_; ++j) {
    const bool is_real = j < outputs_.size();
    const ConstSpan least = data_.lower.from(is_real ? outputs_[j].lower : 0);
    const ConstSpan most = data_.upper.from(is_real ? outputs_[j].upper : 0);
    for (Index t = 0; t < horizon_; ++t) {
      lower(t, j) = is_real ? least[t] : -kInfinity;
      upper(t, j) = is_real ? most[t] : kInfinity;
    }
  }
  const Grid gradients = by_stage(unconstrained_gradients_);
  const ConstGrid linear = problem_.layout.grid(data_.linear);
  fill(unconstrained_gradients_, 0);
  for (Index i = 0; i < problem_.nx + problem_.nu; ++i) {
    for (Index t = 0; t < horizon_; ++t) gradients(t, i) = linear(i, t);
    for (Index t = 0; is_proximal_ && i >= problem_.nx && t < horizon_; ++t)
      gradients(t, i) -= proximal_[i - problem_.nx] * center[problem_.layout.place(i, t)];
  }
  const LqrStages& loop = lqr_.loop();
  kernels_.add_cost_gradients(loop, load_offsets(), offsets_.data(),
                              unconstrained_gradients_.data());
  kernels_.sweep_back(loop, horizon_ - 1, unconstrained_gradients_.data(), v.data());
}

Index StageLeastDistance::list_active(ConstStacked point, View<Side> room) const {
  Index count = 0;
  for (Index j = 0; j < outputs_.size(); ++j) {
    const Output at = outputs_[j];
    const ConstSpan lower = data_.lower.part(at.lower, horizon_);
    const ConstSpan upper = data_.upper.part(at.upper, horizon_);
    const ConstSpan below = point.part(at.lower, horizon_);
    const ConstSpan above = point.part(at.upper, horizon_);
    for (Index t = 0; at.lower < data_.n && t < horizon_; ++t) {
      if (below[t] <= lower[t] || below[t] >= upper[t])
        room[count++] = {t * stride_ + j, below[t] >= upper[t]};
    }
    for (Index t = 0; at.lower >= data_.n && t < horizon_; ++t) {
      const bool is_upper = above[t] > 0 && upper[t] < kInfinity;
      if (is_upper || (below[t] < 0 && lower[t] > -kInfinity))
        room[count++] = {t * stride_ + j, is_upper};
    }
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

void StageLeastDistance::write_rows(const Values& at, Stacked point) const {
  const ConstGrid values = by_stage(at.value);
  const ConstGrid multipliers = by_stage(at.multiplier);
  for (Index j = problem_.nx + problem_.nu; j < outputs_.size(); ++j) {
    const Output own = outputs_[j];
    for (Index t = 0; own.slack < 0 && t < horizon_; ++t) point[own.lower + t] = multipliers(t, j);
    for (Index t = 0; own.slack >= 0 && t < horizon_; ++t) {
      point[own.lower + t] = std::min(multipliers(t, j), 0.0);
      point[own.upper + t] = std::max(multipliers(t, j), 0.0);
      point[own.slack + t] = std::max({values(t, j) - data_.upper[own.upper + t],
                                       data_.lower[own.lower + t] - values(t, j), 0.0});
    }
  }
}

// A dynamics row's multiplier is its costate: minus the gradient of the cost-to-go in its state.
void StageLeastDistance::write_costates(const Values& at, Stacked point) {
  const LqrStages& loop = lqr_.loop();
  const Grid gradients = by_stage(gradients_);
  copy(at.multiplier, gradients_);
  for_each_state_row([&](Index output, const RowGroup& group, Index i) {
    for (Index t = 0; t < horizon_; ++t) {
      if (const double multiplier = std::exchange(gradients(t, output), 0); multiplier != 0)
        add_scaled(multiplier, group.matrices.at(t).row(i), gradients.row(t).first(problem_.nx));
    }
  });
  Index end = gradients_.size();
  while (end > 0 && gradients_[end - 1] == 0) --end;
  kernels_.sweep_back(loop, (end + stride_ - 1) / stride_ - 1, gradients_.data(), scratch_.data());
  for (Index k = 0; k < gradients_.size(); ++k) {
    gradients_[k] += unconstrained_gradients_[k];
    scratch_[k] = at.value[k] - offsets_[k];
  }
  kernels_.add_cost_gradients(loop, horizon_, scratch_.data(), gradients_.data());
  const Grid costates = problem_.layout.grid(point.rows());
  for (Index i = 0; i < problem_.nx; ++i) {
    for (Index t = 0; t < horizon_; ++t) costates(i, t) = -gradients(t, i);
  }
}

void StageLeastDistance::write_point(const Values& at, Stacked point) {
  const ConstGrid values = by_stage(at.value);
  const Grid plan = problem_.layout.grid(point.variables());
  for (Index i = 0; i < problem_.nx + problem_.nu; ++i) {
    for (Index t = 0; t < horizon_; ++t) plan(i, t) = values(t, i);
  }
  write_rows(at, point);
  write_costates(at, point);
}

}  // namespace pipg
