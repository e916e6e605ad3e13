#include "methods/interior/barriers/factories.hpp"

#include "support/overloaded.hpp"

namespace pipg {

bool add_barriers(const ConvexSet& set, BarrierList& barriers, Arena& arena) {
  const auto add = [&](BarrierPointer barrier) {
    barriers.push_back(std::move(barrier));
    return true;
  };
  return std::visit(
      Overloaded{
          [](std::monostate) { return false; },
          [&](const BallGeometry& ball) {
            return ball.radius > 0 &&
                   add(make_ball_barrier(set.dim(), ball.center, ball.radius, arena));
          },
          [&](const RoundConeGeometry& cone) {
            // A ray and a point have no inside, and a half-space has no finite tangent.
            if (cone.sine == 0 || cone.cosine == 0 || cone.radius == 0) return false;
            add(make_round_barrier(cone.unit_axis, cone.tangent, arena));
            if (cone.radius < kInfinity) add(make_ball_barrier(set.dim(), {}, cone.radius, arena));
            return true;
          },
          [&](PsdGeometry) { return add(make_psd_barrier(set, arena)); },
          [&](ExpGeometry) { return add(make_exp_barrier(set, arena)); },
          [&](PowerGeometry cone) { return add(make_power_barrier(set, cone.exponent, arena)); },
      },
      set.geometry());
}

}  // namespace pipg
