#include "mpc/diagnosis/centered_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// What a short sum of discretised values can lose. Left in, it would make a state at rest move.
constexpr double kCenteringNoise = 64 * kEpsilon;

double without_noise(double sum, double terms) {
  return std::abs(sum) <= kCenteringNoise * terms ? 0 : sum;
}

Stacked stacked_zeros(const ProblemData& data, Arena& arena) {
  return {arena.zeros(data.size()), data.n};
}

}  // namespace

FailedSample::FailedSample(const StageProblem& stages, Arena& arena)
    : resting_input(arena.uninitialized(stages.nu)) {}

void FailedSample::record(const MpcWindow& window) {
  copy(window.schedule.resting_input(), resting_input);
  window.project_input(resting_input);
  live = window.schedule.live();
}

CenteredProblem::CenteredProblem(const MpcWindow& window, const FailedSample& sample, Arena& arena)
    : list(window, arena),
      stages(window.stages),
      width(stages.nx + stages.nu),
      operators_(window.operators),
      sample_(sample),
      origin_(arena.zeros(width)),
      values_(stacked_zeros(stages.data(), arena)),
      terms_(stacked_zeros(stages.data(), arena)),
      lower_(stacked_zeros(stages.data(), arena)),
      upper_(stacked_zeros(stages.data(), arena)),
      gradient_(arena.zeros(stages.data().n)),
      projected_(arena.zeros(2 * (width + stages.rows())), 2, width + stages.rows()),
      entry_(arena.zeros(width)) {}

void CenteredProblem::update() {
  const ProblemData& data = stages.data();
  list.update();
  copy(stages.x0(), origin_.first(stages.nx));
  copy(sample_.resting_input, origin_.from(stages.nx));
  for (Index i = 0; i < width; ++i) fill(stages.layout.grid(values_).row(i), origin_[i]);
  operators_.multiply(Product::kRows, values_.variables(), values_.rows());
  operators_.multiply_magnitudes(Product::kRows, values_.variables(), terms_.rows());
  for (Index j = 0; j < data.n; ++j) {
    lower_[j] = data.lower[j] - values_[j];
    upper_[j] = data.upper[j] - values_[j];
  }
  for (Index i = data.n; i < data.size(); ++i) {
    lower_[i] = without_noise(data.lower[i] - values_[i], terms_[i]);
    upper_[i] = without_noise(data.upper[i] - values_[i], terms_[i]);
  }
  find_gradient();
}

void CenteredProblem::find_gradient() {
  const ProblemData& data = stages.data();
  fill(gradient_, 0);
  fill(terms_.variables(), 0);
  if (data.has_off_diagonal) {
    operators_.multiply(Product::kOffDiagonal, values_.variables(), gradient_);
    operators_.multiply_magnitudes(Product::kOffDiagonal, values_.variables(), terms_.variables());
  }
  for (Index j = 0; j < data.n; ++j) {
    const double own = data.diagonal[j] * values_[j];
    gradient_[j] = without_noise(gradient_[j] + own + data.linear[j], terms_[j] + std::abs(own));
  }
}

Range CenteredProblem::read_halfspace(const Limit& limit, Index t, Span normal) const {
  const SetBlock* block = list.block_at(limit, t);
  if (block == nullptr) return {-kInfinity, kInfinity};
  const auto& half = std::get<Halfspace>(*block);
  copy(half.normal, normal.part(limit.component, half.normal.size()));
  double terms = 0;
  for (Index i = 0; i < width; ++i) terms += std::abs(normal[i] * origin_[i]);
  const double height = dot(normal, origin_);
  return {without_noise(as_bound(half.lower) - height, terms),
          without_noise(as_bound(half.upper) - height, terms)};
}

Range CenteredProblem::read_group(const Limit& limit, Index row, Index t, Span normal) const {
  const RowGroup& group = stages.groups()[limit.group];
  copy(group.matrices.at(t).row(row), normal.first(group.matrices.cols()));
  const Range range{row_bounds(group.first_row + row, t).lower,
                    row_bounds(group.first_upper_row() + row, t).upper};
  if (limit.kind != Limit::Kind::kObstacles) return range;
  const double length = norm(normal);
  if (length == 0) return range;
  scale(1 / length, normal);
  return {range.lower / length, range.upper / length};
}

Range CenteredProblem::read_row(const Limit& limit, Index row, Index t, Span normal) const {
  fill(normal, 0);
  switch (limit.kind) {
    case Limit::Kind::kBox:
      normal[row] = 1;
      return bounds(row, t);
    case Limit::Kind::kRate:
      normal[stages.nx + row] = 1;
      return rate_bounds(row, t);
    case Limit::Kind::kHalfspace:
      return read_halfspace(limit, t, normal);
    default:
      return limit.is_set() ? read_set(limit, t, normal) : read_group(limit, row, t, normal);
  }
}

Range CenteredProblem::read_entry(const Limit& limit, Index i, Index t, Span normal) const {
  fill(normal, 0);
  if (limit.kind == Limit::Kind::kVector) return read_group(limit, i, t, normal);
  normal[limit.component + i] = 1;
  return {-origin_[limit.component + i], -origin_[limit.component + i]};
}

Range CenteredProblem::read_set(const Limit& limit, Index t, Span normal) const {
  if (!holds_at(limit, t)) return {-kInfinity, kInfinity};
  for (Index i = 0; i < limit.dim; ++i) {
    read_entry(limit, i, t, entry_);
    for (Index j = 0; j < width; ++j) normal[j] += std::abs(entry_[j]);
  }
  const double gap = distance(limit, t, {});
  const double radius = list.radius_at(limit, t);
  return {gap, radius > 0 ? gap + 2 * radius : kInfinity};
}

double CenteredProblem::distance(const Limit& limit, Index t, ConstSpan point) const {
  if (!holds_at(limit, t)) return 0;
  const Span actual = projected_.row(0).first(limit.dim);
  const Span nearest = projected_.row(1).first(limit.dim);
  for (Index i = 0; i < limit.dim; ++i) {
    Range range = read_entry(limit, i, t, entry_);
    actual[i] = point.empty() ? 0 : dot(entry_, point);
    if (has_copy(limit)) {
      actual[i] -= range.lower;
      range = copy_bounds(limit, i, t);
    }
    nearest[i] = std::clamp(actual[i], range.lower, range.upper);
  }
  for (const Index k : stages.sets_at(t)) {
    const StageSet& part = stages.sets()[k];
    if (list.limit_of(k) == &limit)
      part.set->project(nearest.part(part.component - limit.component, part.set->dim()));
  }
  add_scaled(-1, actual, nearest);
  return without_noise(norm(nearest), norm(actual));
}

void CenteredProblem::project_input(Index t, Span input) const {
  add_scaled(1, origin_.from(stages.nx), input);
  stages.project_input(t, input);
  add_scaled(-1, origin_.from(stages.nx), input);
}

}  // namespace pipg
