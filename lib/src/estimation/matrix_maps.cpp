#include "estimation/matrix_maps.hpp"

namespace pipg {

bool MatrixProcess::linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) {
  const Index nx = conditions.b.rows();
  const Index nu = conditions.b.cols();
  tangent.set_identity(at);
  tangent.slopes.topLeftCorner(nx, nx) = conditions.a;
  const Span next = Span(tangent.value).first(nx);
  copy(conditions.drift, next);
  add_product(1, conditions.a, ConstSpan(at).first(nx), next);
  add_product(1, conditions.b, conditions.input, next);
  if (!disturbs_inputs_) return true;
  tangent.slopes.block(0, nx, nx, nu) = conditions.b;
  add_product(1, conditions.b, ConstSpan(at).part(nx, nu), next);
  return true;
}

bool MatrixSensor::linearize(const Vector& at, const Conditions& /*conditions*/, Tangent& tangent) {
  tangent.point = at;
  tangent.slopes = measured_;
  tangent.value.setZero();
  add_product(1, measured_, at, tangent.value);
  return true;
}

}  // namespace pipg
