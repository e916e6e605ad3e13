// The three keys of an MPC problem that list rows C x + D u, and what they have in common.
#pragma once

#include "pipg/mpc.hpp"
#include "stages/stage_layout.hpp"

namespace pipg {

/// Calls visit(entry, index in its list) for constraints.linear, constraints.sets and cost.norms.
template <typename Problem, typename Visit>
void for_each_row_key(Problem& problem, const Visit& visit) {
  const auto each = [&](auto& list) {
    for (Index k = 0; auto& entry : list) visit(entry, k++);
  };
  each(problem.constraints.linear);
  each(problem.constraints.sets);
  each(problem.cost.norms);
}

inline Index count_row_keys(const MpcProblem& problem) {
  return std::ssize(problem.constraints.linear) + std::ssize(problem.constraints.sets) +
         std::ssize(problem.cost.norms);
}

constexpr const char* list_key(const LinearConstraint& /*entry*/) { return "constraints.linear"; }
constexpr const char* list_key(const SetConstraint& /*entry*/) { return "constraints.sets"; }
constexpr const char* list_key(const NormCost& /*entry*/) { return "cost.norms"; }

/// Such as "constraints.linear[0]".
template <typename Rows>
std::string key_of(const Rows& entry, Index index) {
  return list_key(entry) + ("[" + std::to_string(index) + "]");
}

/// Such as "linear[0] 'speed limit'".
template <typename Rows>
std::string label_of(const Rows& entry, Index index) {
  const std::string key = key_of(entry, index);
  return key.substr(key.find('.') + 1) + (entry.name.empty() ? "" : " '" + entry.name + "'");
}

template <typename Rows>
Index row_count(const Rows& entry) {
  return (entry.C.empty() ? entry.D : entry.C).at(0).rows();
}

/// When rows hold.
struct Timing {
  StageRange range;
  Index lead;           ///< 1 for rows without an input, since stage t holds x_{t+1}.
  bool counts_samples;  ///< The window moves past the range.

  Timing(const std::optional<StageRange>& stages, const std::optional<StageRange>& steps,
         bool on_inputs, const MpcProblem& problem)
      : lead(on_inputs ? 0 : 1), counts_samples(steps || problem.shrinking_horizon) {
    range = steps.value_or(stages.value_or(StageRange{lead, problem.horizon - 1 + lead}));
  }
  template <typename Rows>
  Timing(const Rows& entry, const MpcProblem& problem)
      : Timing(entry.stages, entry.steps, !entry.D.empty(), problem) {}

  /// The first stage of the first sample, even if that lies past the horizon.
  Index start() const { return std::max<Index>(range.first - lead, 0); }
  /// Of the lists, at the first stage.
  Index first_entry() const { return start() + lead - range.first; }
  /// In a window of so many stages.
  Stages stages_at(Index sample, Index horizon) const {
    const Index shift = counts_samples ? sample : 0;
    const Index begin = std::clamp<Index>(start() - shift, 0, horizon);
    return {begin, std::clamp(range.last + 1 - lead - shift, begin, horizon)};
  }
  /// Whether the lists move on after this sample.
  bool advances_after(Index sample) const { return !counts_samples || sample >= start(); }
  /// The entry that binds a closed loop's step from this sample, or a plan's stage; else -1.
  Index entry_at(Index step, bool is_closed_loop) const {
    const Index stage = is_closed_loop && !counts_samples ? 0 : step;
    return stage >= start() && stage + lead <= range.last ? step + lead - range.first : -1;
  }
};

}  // namespace pipg
