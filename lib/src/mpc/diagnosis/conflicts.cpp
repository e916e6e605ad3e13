#include "mpc/diagnosis/conflicts.hpp"

#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/queries.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Such as "ball of x, y".
std::string name_part(const MpcProblem& problem, const Limit& limit, const SetBlock& block) {
  std::string name = std::string(to_string(block)) + " of ";
  for (Index i = 0; i < limit.dim; ++i)
    name += (i > 0 ? ", " : "") + name_or_number(problem.states, 'x', limit.component + i);
  return name;
}

void name_conflict(const MpcProblem& problem, const CenteredProblem& centered, const Limit& limit,
                   Index row, Conflict& conflict) {
  if (limit.is_set() || limit.kind == Limit::Kind::kObstacles) conflict.side = Conflict::Side::kSet;
  if (limit.kind == Limit::Kind::kRate) {
    conflict.constraint = "constraints.input_rate";
    conflict.name = name_or_number(problem.inputs, 'u', row);
  } else if (limit.kind == Limit::Kind::kObstacles) {
    conflict.constraint = "constraints.obstacles[" + std::to_string(row) + "]";
  } else if (limit.entry >= 0) {
    Index entry = 0;
    for_each_row_key(problem, [&](const auto& given, Index k) {
      if (entry++ != limit.entry) return;
      conflict.constraint = key_of(given, k);
      conflict.name = given.name;
    });
    if (limit.rows > 1) conflict.row = row;
  } else {
    conflict.constraint = limit.is_terminal ? "constraints.terminal_set" : "constraints.state_set";
    const Index t = limit.is_terminal ? limit.stages.begin : conflict.stages[0] - 1;
    conflict.name = limit.kind == Limit::Kind::kBox
                        ? name_or_number(problem.states, 'x', row)
                        : name_part(problem, limit, *centered.list.block_at(limit, t));
  }
}

// To start outside a target that lies ahead is no fault, so only limits from the start on count.
bool starts_outside(const MpcProblem& problem, const CenteredProblem& centered, const Limit& limit,
                    Index row, bool is_upper) {
  if (limit.is_terminal || limit.stages.begin > 0) return false;
  const ConstSpan x0 = centered.stages.x0();
  if (limit.kind == Limit::Kind::kObstacles) {
    const Obstacle& obstacle = problem.constraints.obstacles[row];
    return !moves(obstacle) && distance_to_center(obstacle, 0, x0) < obstacle.radius;
  }
  Vector normal(centered.width);
  const Range range = centered.read_row(limit, row, 0, normal);
  if (max_abs(ConstSpan(normal).from(x0.size())) > 0) return false;
  return is_upper ? range.upper < 0 : range.lower > 0;
}

Conflict trace_side(const LeastViolation& plan, const Limit& limit, Index row, bool is_upper) {
  Conflict conflict;
  conflict.side = is_upper ? Conflict::Side::kUpper : Conflict::Side::kLower;
  for (Index t = limit.stages.begin; t < limit.stages.end; ++t) {
    const Excess both = plan.excess(limit, row, t);
    const double excess = is_upper ? both.above : both.below;
    if (excess == 0) continue;
    conflict.stages.push_back(plan.problem().stage_number(limit, t));
    conflict.excess.push_back(excess);
    conflict.amount = std::max(conflict.amount, excess);
  }
  return conflict;
}

}  // namespace

std::vector<Conflict> list_conflicts(const MpcProblem& problem, const LeastViolation& plan) {
  std::vector<Conflict> conflicts;
  for (const Limit& limit : plan.problem().limits()) {
    for (Index row = 0; limit.role == Limit::Role::kPassable && row < limit.rows; ++row) {
      for (const bool is_upper : {false, true}) {
        Conflict conflict = trace_side(plan, limit, row, is_upper);
        if (conflict.stages.empty()) continue;
        name_conflict(problem, plan.problem(), limit, row, conflict);
        conflict.x0_is_outside = starts_outside(problem, plan.problem(), limit, row, is_upper);
        conflicts.push_back(std::move(conflict));
      }
    }
  }
  std::stable_sort(conflicts.begin(), conflicts.end(),
                   [](const Conflict& a, const Conflict& b) { return a.stages[0] < b.stages[0]; });
  return conflicts;
}

}  // namespace pipg
