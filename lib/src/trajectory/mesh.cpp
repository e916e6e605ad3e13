#include "trajectory/mesh.hpp"

namespace pipg {

bool has_rate_terms(const MpcProblem& phase) {
  const MpcConstraints& limits = phase.constraints;
  return !phase.cost.input_rate.empty() || !limits.input_rate.empty() ||
         !limits.input_rate_lower.empty();
}

std::vector<MeshStage> make_mesh(const TrajectoryProblem& problem, const Instants& instants) {
  using Kind = MeshStage::Kind;
  const MpcProblem& first = problem.phase(0);
  const bool loads = problem.has_linear_hold || !problem.free_x0.empty() ||
                     !first.unknowns.empty() || !first.constraints.initial.empty() ||
                     problem.phase_count() > 1 ||
                     (first.u_previous.size() > 0 && has_rate_terms(first));
  std::vector<MeshStage> mesh;
  for (Index k = 0; k < problem.phase_count(); ++k) {
    if (k > 0 || loads)
      mesh.push_back({k > 0 ? Kind::kJump : Kind::kLoad, k, problem.first_row(k)});
    for (Index step = 0; step < problem.phase(k).horizon; ++step) {
      const Index row = problem.first_row(k) + step;
      const Index cuts = instants.empty() ? 0 : std::ssize(instants[row]);
      for (Index part = 0; part <= cuts; ++part) {
        mesh.push_back({Kind::kFlow, k, row, step, part > 0 ? instants[row][part - 1] : 0,
                        part < cuts ? instants[row][part] : 1, part == 0, part == cuts});
      }
    }
  }
  return mesh;
}

Coverage::Coverage(const TrajectoryProblem& problem, Index phase, const Timing& timing, Kind kind,
                   Index sample)
    : phase_(phase),
      horizon_(problem.phase(phase).horizon),
      has_linear_hold_(problem.has_linear_hold),
      kind_(kind),
      stages_(timing.stages_at(sample, horizon_)),
      first_entry_(sample - timing.range.first) {}

Index Coverage::entry_at_sample(Index sample) const {
  const bool has_last_input = has_linear_hold_ && !kind_.has_own_range && sample == horizon_;
  const bool holds =
      kind_.uses_input ? stages_.holds(sample) || has_last_input : stages_.holds(sample - 1);
  return holds ? first_entry_ + sample : -1;
}

// The first state is given, so a range that goes on from the next one also has the first interval.
Index Coverage::entry_inside(Index step) const {
  if (is_on_inputs()) return entry_at_sample(step);
  const bool starts_here =
      step == 0 && !kind_.uses_input && (!kind_.has_own_range || stages_.holds(1));
  if (!starts_here && entry_at_sample(step) < 0) return -1;
  return entry_at_sample(step + 1);
}

Index Coverage::entry_at(const MeshStage& stage) const {
  if (stage.phase != phase_) return -1;
  if (is_on_inputs())
    return stage.flows() && (stage.is_first || kind_.holds_between) ? entry_at_sample(stage.step)
                                                                    : -1;
  if (stage.sample_at_end() >= 0) return entry_at_sample(stage.sample_at_end());
  return kind_.holds_between ? entry_inside(stage.step) : -1;
}

}  // namespace pipg
