#include "stages/riccati/riccati_kkt_system.hpp"

#include "linear_algebra/padded_grid.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Large weights can cancel a pivot that is positive in exact arithmetic. The diagonals then grow by
// these shares in turn; a pivot that the last does not cure is not rounding.
constexpr std::array kRiccatiRegularizations{0.0, 1e-14, 1e-12, 1e-10, 1e-7};

}  // namespace

RiccatiShape RiccatiKktSystem::shape_of(const StageProblem& problem) {
  return {problem.nx, problem.nu, problem.carries_input()};
}

RiccatiKktSystem::RiccatiKktSystem(const StageProblem& problem, const StandardForm& form)
    : problem_(problem),
      form_(form),
      has_extras_(problem.components() > problem.nx + problem.nu),
      memory_(form),
      plant_transposed_(shape_of(problem).width(), problem.nx, problem.layout.horizon,
                        form.arena()),
      block_was_zero_(form.arena().array<bool>(form.most_blocks)),
      known_(memory_.stacked()),
      extras_(problem, form, known_) {
  const StageLayout& layout = problem.layout;
  const RiccatiShape shape = data_.shape = shape_of(problem);
  std::fill(block_was_zero_.begin(), block_was_zero_.end(), true);
  data_.horizon = layout.horizon;
  data_.stage_stride = layout.stride;
  data_.dynamics_start = form.n;
  data_.diagonal = known_.data();
  if (problem.has_rate_rows) {
    data_.rate_diagonal = &known_.rows()[layout.place(problem.first_rate_row(), 0)];
  }
  if (!problem.groups().empty() || !problem.sets().empty()) data_.terms = this;
  state_mask_ = memory_.take(shape.width());
  data_.state_mask = state_mask_.data();
  data_.scratch = memory_.take(shape.scratch_size()).data();
  data_.factors = form.arena().uninitialized(layout.horizon * shape.factor_size()).data();
  data_.sweep = form.arena().uninitialized(layout.horizon * shape.sweep_size()).data();
  if (!has_extras_) return;
  for (Stacked* vector : {&reduced_rhs_, &scratch_}) *vector = memory_.stacked();
}

void RiccatiKktSystem::follow_problem() {
  memory_.clear_once();
  fill(state_mask_.first(problem_.nx), 1);
  const StageMatrices& plant = problem_.plant();
  if (std::exchange(version_of_plant_, plant.version()) != plant.version()) {
    for (Index t = 0; t < plant.count(); ++t) {
      transpose(plant.at(t), plant_transposed_.draft().block(0, 0, plant.cols(), plant.rows()));
      plant_transposed_.assign_draft({t, data_.horizon});
    }
  }
  data_.plant = plant.packed();
  data_.plant_transposed = plant_transposed_.packed();
  data_.state_weight = problem_.state_weight().packed();
  data_.terminal_weight = problem_.terminal_weight().packed().data;
  data_.input_weight = problem_.input_weight().packed();
  data_.coupling = problem_.coupling().packed();
  data_.cross_weight = problem_.cross_weight().packed();
}

// Returns the last stage whose weights differ from the factored ones, or -1.
Index RiccatiKktSystem::record_changes(const KktWeights& weights) {
  const Index horizon = data_.horizon;
  const Index stride = problem_.layout.stride;
  Index last = is_stale_ ? horizon - 1 : -1;
  const auto record = [&](Index start, const auto& value) {
    const Span known = known_.part(start, horizon);
    double differences = 0;  // Most components stand, and this finds that out in vectors.
#pragma omp simd reduction(+ : differences)
    for (Index k = 0; k < horizon; ++k) differences += std::abs(known[k] - value(start + k));
    if (differences == 0) return;
    Index t = horizon - 1;
    while (t > last && known[t] == value(start + t)) --t;
    last = t;
    for (Index k = 0; k <= t; ++k) known[k] = value(start + k);
  };
  const ConstSpan diagonal = form_.diagonal;
  for (Index start = 0; start < form_.n; start += stride) {
    record(start,
           [&](Index j) { return weights.intervals[j] + weights.proximal[j] + diagonal[j]; });
  }
  for (Index start = form_.first_penalized_row(); start < form_.size(); start += stride) {
    record(start, [&](Index i) { return weights.intervals[i]; });
  }
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const bool is_zero = weights.blocks[b].is_zero;
    if ((!std::exchange(block_was_zero_[b], is_zero) || !is_zero) && last < horizon - 1)
      last = std::max(last, form_.blocks[b].start % stride);
  }
  return last;
}

bool RiccatiKktSystem::factor(const KktWeights& weights) {
  if (is_stale_) follow_problem();
  weights_ = weights;
  Index last = record_changes(weights);
  if (last < 0) return true;
  if (has_extras_) extras_.factor(weights.blocks, last);
  data_.least_pivot = &weights.proximal[problem_.layout.place(problem_.nx, 0)];
  for (const double share : kRiccatiRegularizations) {
    data_.regularization = 1 + share;
    ++factorizations;
    is_stale_ = !form_.kernels().riccati_factor(data_, last);
    if (!is_stale_ || weights.may_be_indefinite) break;
    last = data_.horizon - 1;
  }
  return !is_stale_;
}

void RiccatiKktSystem::add_terms(bool on_inputs, Index t, Grid square) const {
  for (Index b = problem_.first_block(t); const Index k : problem_.sets_at(t)) {
    const BlockWeight& weight = weights_.blocks[b++];
    const Index first = problem_.sets()[k].component;
    if (!weight.is_zero && (on_inputs ? problem_.is_input(first) : first < problem_.nx))
      weight.add_to(square.block(first, first, weight.dim, weight.dim));
  }
  for (Index k = 0; k < problem_.groups().size(); ++k) {
    if (problem_.groups()[k].on_inputs == on_inputs) extras_.add_weight(k, t, square);
  }
}

void RiccatiKktSystem::solve(ConstStacked rhs, Stacked solution) {
  const Kernels& kernels = form_.kernels();
  if (!has_extras_) return kernels.riccati_solve(data_, rhs.data(), solution.data());
  extras_.reduce(rhs.variables(), scratch_);
  form_.multiply(Product::kTransposed, scratch_.rows(), reduced_rhs_.variables());
  add_scaled(1, rhs.variables(), reduced_rhs_.variables());
  copy(rhs.rows().first(form_.exact_equalities), reduced_rhs_.rows().first(form_.exact_equalities));
  kernels.riccati_solve(data_, reduced_rhs_.data(), solution.data());

  fill(solution.variables().from(problem_.layout.size_of(problem_.nx + problem_.nu)), 0);
  form_.multiply(Product::kRows, solution.variables(), scratch_.rows());
  extras_.recover(rhs.variables(), scratch_, solution.variables());
}

double RiccatiKktSystem::work() const {
  const auto nx = static_cast<double>(problem_.nx);
  const auto nu = static_cast<double>(problem_.nu);
  const auto carried = static_cast<double>(data_.shape.carried());
  const double factoring =
      (nx + nu) * nx * (carried + (nx + nu) / 2) + nu * carried * (carried + nu) / 2;
  const double solving = 4 * carried * (nx + nu);
  return static_cast<double>(data_.horizon) * (0.14 * factoring + 0.5 * solving + 150);
}

}  // namespace pipg
