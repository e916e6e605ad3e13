#include "simulation/set_readings.hpp"

#include <numbers>

#include "sets/description.hpp"
#include "support/overloaded.hpp"

namespace pipg {
namespace {

Reading read_cone(const Cone& cone, const Vector& v) {
  switch (cone.kind) {
    case Cone::Kind::kSoc:
      return {"length", v.tail(v.size() - 1).norm(), -kInfinity, v[0]};
    case Cone::Kind::kRotatedSoc:
      return {"squared length", v.tail(v.size() - 2).squaredNorm(), -kInfinity, 2 * v[0] * v[1]};
    case Cone::Kind::kPower:
      return {"size of z", std::abs(v[2]), -kInfinity,
              std::pow(v[0], cone.exponent) * std::pow(v[1], 1 - cone.exponent)};
    default:
      if (cone.kind == Cone::Kind::kExp && cone.size == 1)
        return {"z", v[2], v[1] * std::exp(v[0] / v[1])};
      return {"distance", (Projector({cone}, v.size())(v) - v).norm(), -kInfinity, 0};
  }
}

}  // namespace

std::vector<Reading> read_block(const SetBlock& block, const Vector& v) {
  using Readings = std::vector<Reading>;
  return std::visit(
      Overloaded{
          [&](const Ball& ball) {
            return Readings{{"from the centre", (v - ball.center).norm(), -kInfinity, ball.radius}};
          },
          [&](const L1Ball& ball) {
            return Readings{{"1-norm", v.lpNorm<1>(), -kInfinity, ball.radius}};
          },
          [&](const Simplex&) {
            return Readings{{"least entry", v.minCoeff(), 0}};
          },
          [&](const Halfspace& half) {
            return Readings{{"along the normal", half.normal.dot(v), half.lower, half.upper}};
          },
          [&](const ConeBall& cone) {
            const double cosine = std::clamp(cone.axis.normalized().dot(v) / v.norm(), -1.0, 1.0);
            return Readings{{"degrees off axis", std::acos(cosine) * 180 / std::numbers::pi,
                             -kInfinity, cone.half_angle_deg},
                            {"length", v.norm(), -kInfinity, cone.radius}};
          },
          [&](const Cone& cone) { return Readings{read_cone(cone, v)}; },
          [](const auto&) { return Readings{}; },
      },
      block);
}

}  // namespace pipg
