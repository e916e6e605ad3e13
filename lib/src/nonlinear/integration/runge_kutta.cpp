#include "nonlinear/integration/runge_kutta.hpp"

namespace pipg {

RungeKutta::RungeKutta(RatePoints& points, Sensitivities& sensitivities, Arena& arena)
    : points_(points),
      sensitivities_(sensitivities),
      rule_(points.equations.is_continuous
                ? Tableau{4, {0, 0.5, 0.5, 1}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}}
                : Tableau{1, {0}, {1}}),
      of_end_(arena.array<Pack>(points.outputs)),
      of_point_(arena.array<Pack>(points.outputs)),
      at_start_(pack_grid(arena, points.nx, points.width)),
      at_point_(sensitivities.make_point_matrix(arena)) {}

PIPG_VECTORIZED void RungeKutta::step(const RuleStep& step) {
  RatePoints& p = points_;
  const View<Pack> rate = of_point_;
  for (const View<Pack>& packs : {p.increment, p.motion, rate}) clear(packs);
  for (Index j = 0; j < rule_.stages; ++j) {
    const Pack lead = step.length * rule_.offsets[j];
    const Pack weight = step.length * rule_.weights[j];
    for (Index i = 0; i < p.nx; ++i) p.state(i) = p.start[i] + (p.change[i] + rate[i] * lead);
    p.evaluate(step.position + lead, step.record >= 0);
    if (step.record >= 0) p.record(step.record * RatePoints::kPerStep + j);
    for (Index i = 0; i < p.outputs; ++i) {
      rate[i] = p.rate(i);
      p.increment[i] += rate[i] * weight;
      p.motion[i] += rate[i] * rate[i] * weight;
    }
  }
}

PIPG_VECTORIZED void RungeKutta::step_back(const RuleStep& step, View<Pack> adjoints) {
  RatePoints& p = points_;
  std::copy(adjoints.begin(), adjoints.end(), of_end_.begin());
  clear(of_point_);
  for (Index j = rule_.stages - 1; j >= 0; --j) {
    const Index point = step.record * RatePoints::kPerStep + j;
    const double lead = rule_.offsets[(j + 1) % rule_.stages];
    for (Index i = 0; i < p.outputs; ++i) {
      p.weight(i) = (of_end_[i] * rule_.weights[j] + of_point_[i] * lead) * step.length;
      of_point_[i] = Pack{};
    }
    for (Index k = 0; const Partial& entry : p.rates.jacobian) {
      if (entry.col < p.nx) of_point_[entry.col] += p.jacobians(point, k) * p.weight(entry.row);
      ++k;
    }
    for (Index i = 0; i < p.nx; ++i) adjoints[i] += of_point_[i];
    p.record_hessian(point);
  }
}

PIPG_VECTORIZED void RungeKutta::differentiate(const RuleStep& step, CurvedPoints curved) {
  Sensitivities& s = sensitivities_;
  for (Index j = 0; j < rule_.stages; ++j) {
    const Index point = step.record * RatePoints::kPerStep + j;
    const Pack lead = step.length * rule_.offsets[j];
    for (Index i = 0; i < points_.nx; ++i) {
      for (const Index col : s.pattern_of_variable[i]) {
        if (j == 0) at_start_(i, col) = s.of_end(i, col);
        at_point_(i, col) =
            j == 0 ? s.of_end(i, col) : at_start_(i, col) + s.of_rates(i, col) * lead;
      }
    }
    if (curved == CurvedPoints::kAll || (curved == CurvedPoints::kMiddle && j == kMiddle))
      s.add_curvature(point, at_point_);
    s.differentiate_rates(point, at_point_);
    const Pack weight = step.length * rule_.weights[j];
    for (Index i = 0; i < points_.outputs; ++i)
      add_multiple(weight, s.of_rates.row(i), s.pattern_of_output[i], s.of_end.row(i));
  }
}

}  // namespace pipg
