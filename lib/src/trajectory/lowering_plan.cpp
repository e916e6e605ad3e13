#include "trajectory/lowering_plan.hpp"

#include "support/numeric.hpp"

namespace pipg {

LoweringPlan::LoweringPlan(const TrajectoryProblem& given, const Instants& instants)
    : problem(given), mesh(make_mesh(given, instants)) {
  for (Index k = 0; const Unknown& unknown : given.phase(0).unknowns) {
    const double lower = as_bound(unknown.lower);
    const double upper = as_bound(unknown.upper);
    constants.push_back({k++, -1, upper - lower < kInfinity ? lower : 0, lower, upper});
  }
  for (Index k = 0; k < given.phase_count(); ++k) {
    if (!given.phase(k).duration) continue;
    const Index earlier = std::exchange(free_phase, k);
    if (earlier < 0) continue;
    const FreeDuration& duration = *given.phase(earlier).duration;
    constants.push_back({-1, earlier, 0, duration.lower, as_bound(duration.upper)});
  }
  for (const Index state : given.free_x0) add_loader(state, 0);
  for (Index k = 0; k < std::ssize(constants); ++k) add_loader(first_constant() + k, 0);
}

Index LoweringPlan::loader_of(Index state) const {
  const auto found = std::find_if(loaders.begin(), loaders.end(),
                                  [&](const Loader& own) { return own.state == state; });
  return found == loaders.end() ? -1 : problem.nu + (found - loaders.begin());
}

Index LoweringPlan::add_loader(Index state, Index phase) {
  if (loader_of(state) < 0) loaders.push_back({state, std::vector<bool>(problem.phase_count())});
  const Index input = loader_of(state);
  loaders[input - problem.nu].acts[phase] = true;
  return input;
}

}  // namespace pipg
