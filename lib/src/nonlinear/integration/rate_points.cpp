#include "nonlinear/integration/rate_points.hpp"

namespace pipg {
namespace {

constexpr Index kMostStepsOfInterval = 2048;
constexpr Index kMostEventsOfInterval = 256;
constexpr Index kMostRecordedPacks = Index{1} << 19U;  // 32 MB, of which few steps touch little.

}  // namespace

RatePoints::RatePoints(Equations& given, Arena& arena)
    : equations(given),
      rates(given.rates),
      nx(given.nx),
      outputs(rates.size()),
      width(given.width()) {
  const Index entries = std::ssize(rates.jacobian);
  const Index recorded = 1 + nx + entries + std::ssize(rates.hessian);
  most_steps = given.is_continuous ? std::clamp<Index>(kMostRecordedPacks / (kPerStep * recorded),
                                                       16, kMostStepsOfInterval)
                                   : 1;
  capacity =
      most_steps + (given.switches.empty() ? 0 : std::min(most_steps, kMostEventsOfInterval));
  start = arena.array<Pack>(nx);
  for (View<Pack>* packs : {&change, &increment, &motion}) *packs = arena.array<Pack>(outputs);
  gaps = arena.array<Pack>(width);
  // Side by side, so that few steps touch few pages.
  const Index points = capacity * kPerStep;
  const GridView<Pack> records = pack_grid(arena, points, recorded);
  positions = records.block(0, 0, points, 1);
  states = records.block(0, 1, points, nx);
  jacobians = records.block(0, 1 + nx, points, entries);
  hessians = records.block(0, 1 + nx + entries, points, std::ssize(rates.hessian));
}

}  // namespace pipg
