#include "codegen/tables/estimator_tables.hpp"

#include "codegen/supported_keys.hpp"
#include "estimation/kalman_filter.hpp"
#include "linear_algebra/dense.hpp"

namespace pipg::codegen {
namespace {

// The desktop solver's steady state for given references, with no limit in the way.
class TargetProbe {
 public:
  explicit TargetProbe(const MpcWindow& window)
      : probe_(without_limits(window)), now_(probe_.schedule) {
    if (!now_.state_target.empty()) return;
    steady_state_.emplace(now_.nx, now_.nu, now_.y_ref.rows(), probe_.workspace.arena);
    steady_state_->prepare(now_.a.matrix(0), now_.b.matrix(0), probe_.problem.cost.C);
  }

  /// From the drift, x_ref, u_ref and y_ref, one after the other. Once used, y_ref stays given.
  Vector find(const Vector& given, bool uses_outputs) {
    const Index nx = now_.nx;
    const Vector outputs = given.tail(now_.y_ref.rows());
    Vector target = Vector::Zero(nx + now_.nu);
    if (steady_state_) {
      steady_state_->find(ConstSpan(given).first(nx), outputs, target);
      return target;
    }
    now_.h.assign(given.head(nx));
    now_.x_ref.assign(given.segment(nx, nx));
    now_.u_ref.assign(given.segment(2 * nx, now_.nu));
    if (uses_outputs && outputs.size() > 0) now_.y_ref.assign(outputs);
    now_.set_disturbance_estimate(ConstSpan(target).from(nx), ConstSpan(target).first(nx));
    probe_.refresh();
    copy(now_.state_target, Span(target).first(nx));
    copy(now_.input_target.at(0), Span(target).from(nx));
    return target;
  }

  ConstGrid null_space() const {
    return steady_state_ ? ConstGrid() : probe_.target().null_space();
  }

 private:
  static MpcProblem without_limits(const MpcWindow& window) {
    const MpcProblem& given = window.problem;
    MpcProblem bare{.horizon = 1, .x0 = given.x0, .estimator = given.estimator};
    bare.dynamics = {false, window.dynamics().A.at(0), window.dynamics().B.at(0), {}};
    bare.cost.Q = given.cost.Q.at(0);
    bare.cost.R = given.cost.R.at(0);
    bare.cost.C = given.cost.C;
    return bare;
  }

  MpcWindow probe_;
  Schedule& now_;
  std::optional<SteadyState> steady_state_;
};

}  // namespace

void add_target(const MpcWindow& window, Design& design, const Scaling& scaling) {
  model& m = design.model;
  m.target_map = -1;
  if (!needs_target(window.problem)) return;
  const Index width = m.nx + m.nu;
  const Index size = m.nx + width + m.ny;
  const Vector origin = scaling.origin.head(m.nx);
  const Vector factor = scaling.factor.head(width);
  Vector zero = Vector::Zero(size);
  Vector units(size);
  zero.head(2 * m.nx) << origin - times(window.schedule.a.matrix(0), origin), origin;
  units.head(m.nx + width) << factor.head(m.nx).cwiseInverse(), factor.cwiseInverse();
  if (m.ny > 0) {
    zero.tail(m.ny) = times(window.problem.cost.C, origin);
    units.tail(m.ny) = scaling.output_factor.cwiseInverse();
  }
  TargetProbe probe(window);
  Matrix maps(2 * width, size + 1);
  for (const bool uses_outputs : {false, true}) {
    auto map = maps.middleRows(uses_outputs ? 0 : width, width);
    const Vector at_zero = probe.find(zero, uses_outputs);
    map.col(size) = (at_zero - scaling.origin.head(width)).cwiseProduct(factor);
    for (Index j = 0; j < size; ++j)
      map.col(j) = (probe.find(zero + units[j] * Vector::Unit(size, j), uses_outputs) - at_zero)
                       .cwiseProduct(factor);
  }
  m.target_map = design.add_by_rows("maps to the steady state", maps);
  const ConstGrid given = probe.null_space();
  m.nullity = static_cast<int>(given.rows());
  if (given.rows() == 0) return;
  Matrix null_space(given.rows(), width);
  for (Index k = 0; k < given.rows(); ++k) {
    for (Index j = 0; j < width; ++j) null_space(k, j) = given(k, j) * factor[j];
  }
  m.null_space = design.add_by_rows("null space of the steady state",
                                    null_space / null_space.cwiseAbs().maxCoeff());
}

void add_filter(const MpcWindow& window, Design& design, const Scaling& scaling) {
  const MpcProblem& problem = window.problem;
  if (!problem.estimator) return;
  const Matrix& c = problem.estimator->C;
  const FilterDesign parts = design_filter(problem, window.dynamics().A, window.dynamics().B, c);
  const KalmanFilter filter(parts);
  const Index size = filter.mean().size();
  model& m = design.model;
  m.measurements = static_cast<int>(c.rows());
  m.estimated = static_cast<int>(problem.estimator->disturbance);
  m.estimated_count = static_cast<int>(size - m.nx);
  const Vector origin = scaling.origin.head(m.nx);
  Vector units(size);
  units.head(m.nx) = scaling.factor.head(m.nx).cwiseInverse();
  if (m.estimated == ESTIMATED_INPUT)
    units.tail(m.nu) = scaling.factor.segment(m.nx, m.nu).cwiseInverse();
  if (m.estimated == ESTIMATED_OUTPUT)
    units.tail(m.estimated_count) = times(c.cwiseAbs(), units.head(m.nx));
  const Vector ones = Vector::Ones(c.rows());
  Matrix measured(c.rows(), size + 1);
  measured << rescaled(ones, parts.measured, units), times(c, origin);
  m.measured = design.add_by_rows("measurements", measured);
  m.filter_gain =
      design.add_by_rows("Kalman gain", rescaled(units.cwiseInverse(), filter.gain(), ones));
  m.first_estimate =
      design.add_by_rows("x0", (problem.x0 - origin).cwiseQuotient(units.head(m.nx)));
  if (m.estimated != ESTIMATED_OUTPUT) return;
  m.state_offset = design.add_by_rows(
      "how output disturbances displace the states",
      rescaled(scaling.factor.head(m.nx), parts.state_offset, units.tail(m.estimated_count)));
}

}  // namespace pipg::codegen
