#include "nonlinear/shooting/rest_point.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr int kMostRestSteps = 25;
constexpr int kMostRestHalvings = 20;
// A square, from where its slope vanishes, bends by a half.
constexpr double kTrustedBend = 0.6;
// The next sample starts from there, so a steady target still becomes exact.
constexpr double kNegligibleBend = 1e-3;

}  // namespace

RestPoint::RestPoint(ShootingProblem& problem, NonlinearModel& model)
    : problem_(problem),
      schedule_(problem.window.schedule),
      plant_(model.plant),
      linear_(problem.window.problem.cost.C, schedule_, problem.window.stages,
              problem.window.workspace.arena),
      operating_point_(schedule_.nx + schedule_.nu),
      drift_(schedule_.nx),
      a_(schedule_.nx, schedule_.nx) {
  const auto [state, input] = model.operating_point();
  operating_point_ << state, input;
  first_rest_ = last_rest_ = way_ = unbiased_ = operating_point_;
  here_ = trial_ = {operating_point_, drift_, Matrix(schedule_.nx, operating_point_.size())};
}

Index RestPoint::distinct_stages() const {
  return plant_.equations.rates_use_time ? schedule_.horizon : schedule_.d.remaining();
}

bool RestPoint::linearize(Index t, Tangent& at) {
  const Equations& equations = plant_.equations;
  unbiased_ = at.point;
  const Span state = Span(unbiased_).first(equations.nx);
  const Span input = Span(unbiased_).from(equations.nx);
  problem_.remove_bias(state, input);
  const double middle = equations.is_continuous ? 0.5 : 0;
  plant_.evaluate_rates(
      {state, input, schedule_.d.at(t), static_cast<double>(schedule_.sample + t) + middle});
  for (Index i = 0; i < equations.nx; ++i)
    at.rates[i] = equations.registers[equations.rates.outputs[i]][0];
  at.slopes.setZero();
  for (const Partial& entry : equations.rates.jacobian) {
    if (entry.row < equations.nx)
      at.slopes(entry.row, entry.col) = equations.registers[entry.term].or_zero()[0];
  }
  return at.rates.allFinite();
}

// One step of Euler's rests just where the rates vanish.
ConstSpan RestPoint::target_of_tangent(Index t) {
  const Index nx = schedule_.nx;
  a_ = here_.slopes.leftCols(nx);
  a_.diagonal().array() += 1;
  linear_.prepare(schedule_, a_, here_.slopes.rightCols(schedule_.nu));
  copy(schedule_.x_ref.at(t), Span(way_).first(nx));
  copy(schedule_.u_ref.at(t), Span(way_).from(nx));
  way_ -= here_.point;
  drift_ = here_.rates;
  drift_.noalias() += here_.slopes.lazyProduct(way_);
  return linear_.find(schedule_, t, drift_);
}

double RestPoint::measure_bend() const {
  double bend = 0;
  for (Index i = 0; i < here_.rates.size(); ++i) {
    double error = trial_.rates[i] - here_.rates[i];
    double change = 0;
    double size = std::abs(here_.rates[i]);
    for (Index j = 0; j < way_.size(); ++j) {
      const double move = trial_.point[j] - here_.point[j];
      const double slope = std::max(std::abs(here_.slopes(i, j)), std::abs(trial_.slopes(i, j)));
      error -= here_.slopes(i, j) * move;
      change += slope * std::abs(move);
      size += slope * std::abs(here_.point[j]);
    }
    if (std::abs(error) > 256 * kEpsilon * size + 1e-15)
      bend = std::max(bend, std::abs(error) / change);
  }
  return bend;
}

// Whole steps would swing for ever across an actuator that saturates.
bool RestPoint::search_from(const Vector& start, Index t) {
  here_.point = start;
  if (!linearize(t, here_)) return false;
  for (int step = 0; step < kMostRestSteps; ++step) {
    copy(target_of_tangent(t), way_);
    way_ -= here_.point;
    for (int halvings = 0;; ++halvings) {
      if (halvings > kMostRestHalvings) return false;
      trial_.point = here_.point + std::ldexp(1.0, -halvings) * way_;
      const double bend = linearize(t, trial_) ? measure_bend() : kInfinity;
      if (!(bend <= kTrustedBend)) continue;
      std::swap(here_, trial_);
      if (halvings == 0 && bend <= kNegligibleBend) return true;
      break;
    }
  }
  return false;
}

void RestPoint::refine(Index t, Span target) {
  const Vector& start = t == 0 ? first_rest_ : last_rest_;
  const bool has_rest =
      search_from(start, t) || (start != operating_point_ && search_from(operating_point_, t));
  if (has_rest) copy(here_.point, target);
  last_rest_ = has_rest ? here_.point : operating_point_;
  if (t == 0) first_rest_ = last_rest_;
}

}  // namespace pipg
