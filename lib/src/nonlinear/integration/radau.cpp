#include "nonlinear/integration/radau.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kRootOfSix = 2.449489742783178;
constexpr std::array kRadauNodes{(4 - kRootOfSix) / 10, (4 + kRootOfSix) / 10, 1.0};
// The last row also weighs the rates.
constexpr std::array<std::array<double, 3>, 3> kRadauMatrix{
    {{(88 - 7 * kRootOfSix) / 360, (296 - 169 * kRootOfSix) / 1800, (-2 + 3 * kRootOfSix) / 225},
     {(296 + 169 * kRootOfSix) / 1800, (88 + 7 * kRootOfSix) / 360, (-2 - 3 * kRootOfSix) / 225},
     {(16 - kRootOfSix) / 36, (16 + kRootOfSix) / 36, 1.0 / 9}}};

constexpr int kMostRadauIterations = 40;
// Relative corrections. Below the first the Newton matrix is kept, and each iteration gains as much
// again. One that stops falling below the last is rounding, which fast rates magnify.
constexpr double kKeepsNewtonMatrix = 1e-3;
constexpr double kRadauConverged = 1e-9;
constexpr double kRadauRounding = 1e-5;

Pack weighted_stages(Index row, const BlockLu::Triple& values) {
  const auto& weights = kRadauMatrix[row];
  return values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2];
}

}  // namespace

Radau::Radau(RatePoints& points, Sensitivities& sensitivities, Arena& arena)
    : points_(points),
      sensitivities_(sensitivities),
      newton_matrix_(points.equations.is_continuous ? points.nx : 0, points.rates.jacobian, arena),
      changes_(arena.array<BlockLu::Triple>(points.nx)),
      rates_(arena.array<BlockLu::Triple>(points.outputs)),
      corrections_(arena.array<BlockLu::Triple>(points.nx)) {
  for (GridView<Pack>& matrix : at_stages_) matrix = sensitivities.make_point_matrix(arena);
}

void Radau::evaluate(const RuleStep& step, Index point) {
  RatePoints& p = points_;
  for (Index s = 0; s < kStages; ++s) {
    for (Index i = 0; i < p.nx; ++i) p.state(i) = p.start[i] + (p.change[i] + changes_[i][s]);
    p.evaluate(step.position + step.length * kRadauNodes[s], point >= 0);
    if (point >= 0) p.record(point + s);
    for (Index i = 0; i < p.outputs; ++i) rates_[i][s] = p.rate(i);
  }
}

void Radau::factor(const Pack& length, Index point) {
  newton_matrix_.set_identity();
  for (Index k = 0; k < points_.jacobians.cols(); ++k) {
    BlockLu::Block* block = newton_matrix_.block_of_entry(k);
    for (Index j = 0; block != nullptr && j < kStages; ++j) {
      const Pack entry = points_.jacobians(point + j, k) * length;
      for (Index s = 0; s < kStages; ++s) (*block)[s][j] += entry * -kRadauMatrix[s][j];
    }
  }
  newton_matrix_.factor();
}

Pack Radau::correct(const Pack& length) {
  const RatePoints& p = points_;
  for (Index i = 0; i < p.nx; ++i) {
    for (Index s = 0; s < kStages; ++s)
      corrections_[i][s] = weighted_stages(s, rates_[i]) * length - changes_[i][s];
  }
  newton_matrix_.solve(corrections_);
  const auto squares = [](const BlockLu::Triple& x) {
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  };
  Pack whole = Pack::of(1e-200);
  for (Index i = 0; i < p.nx; ++i) {
    for (Index s = 0; s < kStages; ++s) changes_[i][s] += corrections_[i][s];
    whole += squares(changes_[i]);
  }
  // A state at rest moves by its own rounding, and by that of the others.
  Pack size{};
  for (Index i = 0; i < p.nx; ++i) {
    const Pack state = p.start[i] + p.change[i];
    size +=
        squares(corrections_[i]) / (squares(changes_[i]) + state * state * 1e-10 + whole * 1e-12);
  }
  return size;
}

PIPG_VECTORIZED void Radau::step(const RuleStep& step) {
  RatePoints& p = points_;
  // A step that is not recorded borrows the room of the first, which is then of no more use.
  const Index point = std::max<Index>(step.record, 0) * RatePoints::kPerStep;
  std::fill(changes_.begin(), changes_.end(), BlockLu::Triple{});
  Pack last = Pack::of(kInfinity);
  Pack failures{};
  bool refactors = true;
  for (int iteration = 0; iteration < kMostRadauIterations; ++iteration) {
    evaluate(step, refactors ? point : -1);
    if (refactors) factor(step.length, point);
    const Pack size = correct(step.length);
    bool is_open = refactors = false;
    for (Index k = 0; k < Pack::kStages; ++k) {
      const bool has_stalled = size[k] < square(kRadauRounding) && size[k] > last[k] / 4;
      const bool goes_on = size[k] > square(kRadauConverged) && !has_stalled;
      failures.set(k, goes_on || std::isnan(size[k]) ? kNaN : 0);
      last.set(k, goes_on ? size[k] : 0);
      is_open = is_open || goes_on;
      refactors = refactors || (goes_on && size[k] > square(kKeepsNewtonMatrix));
    }
    if (!is_open) break;
  }
  if (step.record >= 0 || p.outputs > p.nx) evaluate(step, step.record >= 0 ? point : -1);
  for (Index i = 0; i < p.outputs; ++i) {
    p.increment[i] =
        failures + (i < p.nx ? changes_[i][2] : weighted_stages(2, rates_[i]) * step.length);
    p.motion[i] = p.increment[i].size();
    if (i >= p.nx) continue;
    const BlockLu::Triple& own = changes_[i];
    p.motion[i] = own[0].size() + (own[1] - own[0]).size() + (own[2] - own[1]).size();
  }
}

PIPG_VECTORIZED void Radau::step_back(const RuleStep& step, View<Pack> adjoints) {
  RatePoints& p = points_;
  const Index point = step.record * RatePoints::kPerStep;
  const View<BlockLu::Triple> of_stages = corrections_;
  const auto weight_of_integral = [&](Index s) {
    return adjoints[p.nx] * step.length * kRadauMatrix[2][s];
  };
  for (Index i = 0; i < p.nx; ++i) of_stages[i] = {Pack{}, Pack{}, adjoints[i]};
  for (Index k = 0; const Partial& entry : p.rates.jacobian) {
    for (Index s = 0; entry.row == p.nx && entry.col < p.nx && s < kStages; ++s)
      of_stages[entry.col][s] += weight_of_integral(s) * p.jacobians(point + s, k);
    ++k;
  }
  factor(step.length, point);
  newton_matrix_.solve_transposed(of_stages);
  for (Index j = 0; j < kStages; ++j) {
    for (Index i = 0; i < p.nx; ++i) {
      const BlockLu::Triple& own = of_stages[i];
      p.weight(i) = (own[0] * kRadauMatrix[0][j] + own[1] * kRadauMatrix[1][j] +
                     own[2] * kRadauMatrix[2][j]) *
                    step.length;
    }
    if (p.outputs > p.nx) p.weight(p.nx) = weight_of_integral(j);
    p.record_hessian(point + j);
  }
  for (Index i = 0; i < p.nx; ++i)
    adjoints[i] = of_stages[i][0] + of_stages[i][1] + of_stages[i][2];
}

PIPG_VECTORIZED void Radau::differentiate(const RuleStep& step, CurvedPoints curved) {
  const RatePoints& p = points_;
  Sensitivities& d = sensitivities_;
  const Index point = step.record * RatePoints::kPerStep;
  for (Index i = 0; i < p.nx; ++i) {
    for (const Index col : d.pattern_of_variable[i]) {
      for (const GridView<Pack>& matrix : at_stages_) matrix(i, col) = d.of_end(i, col);
    }
  }
  for (Index k = 0; const Partial& entry : p.rates.jacobian) {
    for (Index s = 0; entry.row < p.nx && entry.col >= p.nx && s < kStages; ++s) {
      const BlockLu::Triple slopes{p.jacobians(point, k), p.jacobians(point + 1, k),
                                   p.jacobians(point + 2, k)};
      at_stages_[s](entry.row, entry.col) += weighted_stages(s, slopes) * step.length;
    }
    ++k;
  }
  factor(step.length, point);
  newton_matrix_.solve(at_stages_, d.pattern_of_variable);
  for (Index s = 0; s < kStages; ++s) {
    if (curved == CurvedPoints::kAll || (curved == CurvedPoints::kMiddle && s == kMiddle))
      d.add_curvature(point + s, at_stages_[s]);
    for (Index k = 0; const Partial& entry : p.rates.jacobian) {
      if (entry.row == p.nx) {
        add_multiple(p.jacobians(point + s, k) * step.length * kRadauMatrix[2][s],
                     at_stages_[s].row(entry.col), d.pattern_of_variable[entry.col],
                     d.of_end.row(p.nx));
      }
      ++k;
    }
  }
  for (Index i = 0; i < p.nx; ++i) {
    for (const Index col : d.pattern_of_variable[i]) d.of_end(i, col) = at_stages_[2](i, col);
  }
}

}  // namespace pipg
