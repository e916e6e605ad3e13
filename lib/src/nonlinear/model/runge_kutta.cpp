#include "nonlinear/model/runge_kutta.hpp"

#include <cmath>
#include <set>

namespace pipg {
namespace {

constexpr Index kMostRungeKuttaSteps = 2048;
constexpr Index kMostRecordedPacks = Index{1} << 19U;  // 32 MB, touched only by a stiff plant.

GridView<Pack> pack_grid(Arena& arena, Index rows, Index cols) {
  return {arena.array<Pack>(rows * cols), rows, cols};
}

void clear(View<Pack> packs) { std::fill(packs.begin(), packs.end(), Pack{}); }
void clear(GridView<Pack> packs) { clear({packs.data(), packs.rows() * packs.cols()}); }

void add_multiple(const Pack& factor, View<const Pack> from, const std::vector<Index>& columns,
                  View<Pack> to) {
  const Pack own = factor;
  for (const Index j : columns) to[j] += own * from[j];
}

std::vector<std::vector<Index>> as_lists(const std::vector<std::set<Index>>& sets) {
  std::vector<std::vector<Index>> lists;
  lists.reserve(sets.size());
  for (const std::set<Index>& set : sets) lists.emplace_back(set.begin(), set.end());
  return lists;
}

}  // namespace

RungeKutta::RungeKutta(Equations& equations)
    : equations_(equations),
      rates_(equations.rates),
      nx_(equations.nx),
      outputs_(rates_.size()),
      width_(equations.width()),
      rule_(equations.is_continuous
                ? Rule{4, {0, 0.5, 0.5, 1}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}}
                : Rule{1, {0}, {1}}) {
  const Index recorded = nx_ + std::ssize(rates_.jacobian) + std::ssize(rates_.hessian);
  most_steps_ = rule_.points == 1 ? 1
                                  : std::clamp<Index>(kMostRecordedPacks / (4 * recorded), 16,
                                                      kMostRungeKuttaSteps);
  start = arena_.array<Pack>(nx_);
  for (View<Pack>* packs : {&change_, &coarse_, &travel_}) *packs = arena_.array<Pack>(outputs_);
  adjoints_ = arena_.array<Pack>(3 * outputs_);
  gaps_ = arena_.array<Pack>(width_);
  errors_ = arena_.zeros(std::ssize(equations.registers));
  for (GridView<Pack>* grid : {&slopes_, &first_slopes_, &rate_slopes_})
    clear(*grid = pack_grid(arena_, outputs_, width_));
  for (GridView<Pack>* grid : {&point_slopes_, &half_product_, &curvature_})
    clear(*grid = pack_grid(arena_, width_, width_));
  for (Index j = nx_; j < width_; ++j) point_slopes_(j, j) = Pack::of(1);
  const Index points = most_steps_ * rule_.points;
  // Side by side, so that few steps touch few pages.
  const GridView<Pack> records = pack_grid(arena_, points, recorded);
  states_ = records.block(0, 0, points, nx_);
  jacobians_ = records.block(0, nx_, points, std::ssize(rates_.jacobian));
  hessians_ = records.block(0, nx_ + jacobians_.cols(), points, std::ssize(rates_.hessian));
  find_patterns();
}

void RungeKutta::find_patterns() {
  std::vector<std::set<Index>> variables(width_);
  std::vector<std::set<Index>> outputs(outputs_);
  std::vector<std::set<Index>> halves(width_);
  const auto join = [](const std::set<Index>& from, std::set<Index>& to) {
    if (std::includes(to.begin(), to.end(), from.begin(), from.end())) return false;
    to.insert(from.begin(), from.end());
    return true;
  };
  for (Index j = 0; j < width_; ++j) variables[j] = {j};
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const Partial& entry : rates_.jacobian)
      has_grown |=
          join(variables[entry.col], entry.row < nx_ ? variables[entry.row] : outputs[nx_]);
  }
  std::copy_n(variables.begin(), std::min(nx_, outputs_), outputs.begin());
  for (const Partial& entry : rates_.hessian) {
    join(variables[entry.col], halves[entry.row]);
    join(variables[entry.row], halves[entry.col]);
  }
  of_variable_ = as_lists(variables);
  of_output_ = as_lists(outputs);
  of_half_product_ = as_lists(halves);
}

double RungeKutta::position_of(Index point, Index steps) const {
  const Index step = point / rule_.points;
  return (static_cast<double>(step) + rule_.offsets[point % rule_.points]) /
         static_cast<double>(steps);
}

PIPG_VECTORIZED void RungeKutta::sweep(Index steps, double length, bool records, double skew) {
  Registers& registers = equations_.registers;
  double elapsed = 0;
  const View<Pack> base = adjoints_.first(nx_);
  const View<Pack> rate = adjoints_.part(outputs_, outputs_);
  for (const View<Pack>& packs : {change_, travel_, rate, gaps_}) clear(packs);
  for (Index point = 0; point < steps * rule_.points; ++point) {
    const Index j = point % rule_.points;
    const double h =
        length / static_cast<double>(steps) * (point / rule_.points % 2 == 0 ? 1 + skew : 1 - skew);
    for (Index i = 0; i < nx_; ++i) {
      if (j == 0) base[i] = change_[i];
      registers[equations_.variables[i]] = start[i] + (base[i] + rate[i] * (h * rule_.offsets[j]));
      if (records) states_(point, i) = registers[equations_.variables[i]];
    }
    registers[equations_.position] = position + (elapsed + h * rule_.offsets[j]);
    if (j == rule_.points - 1) elapsed += h;
    (records ? rates_.find_jacobian : rates_.find_outputs).run(registers);
    for (Index i = 0; i < outputs_; ++i) {
      rate[i] = registers[rates_.outputs[i]];
      change_[i] += rate[i] * (h * rule_.weights[j]);
      travel_[i] += rate[i] * rate[i] * (h * rule_.weights[j]);
    }
    for (Index k = 0; records && k < jacobians_.cols(); ++k) {
      const Partial& entry = rates_.jacobian[k];
      jacobians_(point, k) = registers[entry.term].or_zero();
      gaps_[entry.col] += registers[entry.term] * 0;
    }
  }
}

// Finds how much each point's rates weigh in the end, and their second derivatives so weighted.
PIPG_VECTORIZED void RungeKutta::sweep_back(Index steps, View<const Pack> weights) {
  Registers& registers = equations_.registers;
  const double h = 1 / static_cast<double>(steps);
  const View<Pack> of_end = adjoints_.first(outputs_);
  const View<Pack> of_start = adjoints_.part(outputs_, outputs_);
  const View<Pack> of_point = adjoints_.from(2 * outputs_);
  std::copy(weights.begin(), weights.end(), of_start.begin());
  clear(of_point);
  for (Index point = steps * rule_.points - 1; point >= 0; --point) {
    const Index j = point % rule_.points;
    const double lead = h * rule_.offsets[(j + 1) % rule_.points];
    for (Index i = 0; i < outputs_; ++i) {
      if (j == rule_.points - 1) of_end[i] = of_start[i];
      registers[rates_.weights[i]] = of_end[i] * (h * rule_.weights[j]) + of_point[i] * lead;
      of_point[i] = Pack{};
    }
    for (Index k = 0; const Partial& entry : rates_.jacobian) {
      if (entry.col < nx_)
        of_point[entry.col] += jacobians_(point, k) * registers[rates_.weights[entry.row]];
      ++k;
    }
    for (Index i = 0; i < nx_; ++i) {
      of_start[i] += of_point[i];
      registers[equations_.variables[i]] = states_(point, i);
    }
    registers[equations_.position] = position + position_of(point, steps);
    rates_.find_hessian.run(registers);
    for (Index k = 0; k < hessians_.cols(); ++k)
      hessians_(point, k) = registers[rates_.hessian[k].term].or_zero();
  }
}

void RungeKutta::find_rate_slopes(Index point) {
  for (Index i = 0; i < outputs_; ++i) {
    for (const Index j : of_output_[i]) rate_slopes_(i, j) = Pack{};
  }
  for (Index k = 0; const Partial& entry : rates_.jacobian) {
    add_multiple(jacobians_(point, k++), point_slopes_.row(entry.col), of_variable_[entry.col],
                 rate_slopes_.row(entry.row));
  }
}

void RungeKutta::add_curvature(Index point) {
  for (Index a = 0; a < width_; ++a) {
    for (const Index j : of_half_product_[a]) half_product_(a, j) = Pack{};
  }
  for (Index k = 0; const auto& [a, b, term] : rates_.hessian) {
    const Pack& value = hessians_(point, k++);
    add_multiple(value, point_slopes_.row(b), of_variable_[b], half_product_.row(a));
    if (a != b) add_multiple(value, point_slopes_.row(a), of_variable_[a], half_product_.row(b));
  }
  for (Index a = 0; a < width_; ++a) {
    const View<Pack> half = half_product_.row(a);
    for (const Index row : of_variable_[a]) {
      const Pack factor = point_slopes_(a, row);
      const View<Pack> sums = curvature_.row(row);
      for (const Index col : of_half_product_[a]) {
        if (col > row) break;
        sums[col] += factor * half[col];
      }
    }
  }
}

PIPG_VECTORIZED void RungeKutta::sweep_slopes(Index steps, bool has_curvature) {
  const double h = 1 / static_cast<double>(steps);
  for (const GridView<Pack> grid : {slopes_, rate_slopes_, curvature_}) clear(grid);
  for (Index i = 0; i < nx_; ++i) slopes_(i, i) = Pack::of(1);
  for (Index point = 0; point < steps * rule_.points; ++point) {
    const Index j = point % rule_.points;
    const double lead = h * rule_.offsets[j];
    for (Index i = 0; i < nx_; ++i) {
      for (const Index col : of_variable_[i]) {
        if (j == 0) first_slopes_(i, col) = slopes_(i, col);
        point_slopes_(i, col) = first_slopes_(i, col) + rate_slopes_(i, col) * lead;
      }
    }
    if (has_curvature) add_curvature(point);
    find_rate_slopes(point);
    for (Index i = 0; i < outputs_; ++i)
      add_multiple(Pack::of(h * rule_.weights[j]), rate_slopes_.row(i), of_output_[i],
                   slopes_.row(i));
  }
}

void RungeKutta::load_start() {
  for (Index i = 0; i < nx_; ++i) equations_.registers[equations_.variables[i]] = start[i];
  equations_.registers[equations_.position] = position;
}

void RungeKutta::bound_roundings(Span roundings) {
  load_start();
  rates_.find_outputs.run(equations_.registers);
  rates_.find_outputs.bound_errors(equations_.registers, errors_);
  for (Index i = 0; i < nx_; ++i) roundings[i] = errors_[rates_.outputs[i]];
}

// A fast mode at rest shows no error in the values, but too few steps would blow up its slopes. The
// rule is stable for a decay of up to 2.8 a step.
Index RungeKutta::least_stable_steps() {
  Registers& registers = equations_.registers;
  load_start();
  rates_.find_jacobian.run(registers);
  double decay = 0;
  for (const Partial& entry : rates_.jacobian) {
    if (entry.row != entry.col || entry.row >= nx_) continue;
    for (Index k = 0; k < Pack::kStages; ++k)
      decay = std::max(decay, -registers[entry.term].or_zero()[k]);
  }
  return static_cast<Index>(std::min(std::ceil(decay / 2), static_cast<double>(most_steps_)));
}

Index RungeKutta::find_stable_steps(Index steps) const {
  double decay = 0;
  for (Index k = 0; rule_.points > 1 && k < jacobians_.cols(); ++k) {
    const Partial& entry = rates_.jacobian[k];
    if (entry.row != entry.col || entry.row >= nx_) continue;
    for (Index point = 3; point < steps * rule_.points; point += rule_.points) {
      for (Index lane = 0; lane < Pack::kStages; ++lane)
        decay = std::max(decay, -jacobians_(point, k)[lane]);
    }
  }
  return decay > 2.7 * static_cast<double>(steps) ? std::min(2 * steps, most_steps_) : steps;
}

void RungeKutta::advance(Index steps, double length) { sweep(steps, length, false); }

void RungeKutta::differentiate(Index steps, View<const Pack> weights) {
  const bool has_curvature = !weights.empty() && !rates_.hessian.empty();
  sweep(steps, 1, true);
  if (has_curvature) sweep_back(steps, weights);
  sweep_slopes(steps, has_curvature);
}

// A value that is not finite spreads to others, so the first one is the cause.
std::pair<Index, double> RungeKutta::find_undefined(Index lane) {
  sweep(most_steps_, 1, true);
  Registers& registers = equations_.registers;
  for (Index point = 0; point < most_steps_ * rule_.points; ++point) {
    for (Index i = 0; i < nx_; ++i) registers[equations_.variables[i]] = states_(point, i);
    registers[equations_.position] = position + position_of(point, most_steps_);
    rates_.find_outputs.run(registers);
    for (Index i = 0; i < outputs_; ++i) {
      const double value = registers[rates_.outputs[i]][lane];
      if (!std::isfinite(value)) return {i, value};
    }
  }
  return {-1, 0};
}

}  // namespace pipg
