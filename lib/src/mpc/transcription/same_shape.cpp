#include "mpc/transcription/same_shape.hpp"

#include "mpc/problem/estimator_keys.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

void require_same(const Where& where, const char* what, Index found, Index expected) {
  if (found == expected) return;
  where.fail("the shape of a running problem cannot change: expected " + std::to_string(expected) +
             what + ", found " + std::to_string(found));
}

}  // namespace

void require_same_shape(const MpcWindow& found, const MpcWindow& expected, bool may_change_delays) {
  const auto compare = [&](const Where& where, const char* what, const auto& count) {
    require_same(where, what, count(found), count(expected));
  };
  using Window = const MpcWindow&;
  compare("horizon", " stages", [](Window w) { return w.problem.horizon; });
  compare("dynamics.transfer", " rows",
          [](Window w) { return std::ssize(w.problem.dynamics.transfer); });
  // Other delays take other states, which only the default feedback of a convex loop can carry
  // over.
  if (!may_change_delays) compare("dynamics", " states", [](Window w) { return w.schedule.nx; });
  compare("dynamics", " inputs", [](Window w) { return w.schedule.nu; });
  compare("cost.C", " outputs", [](Window w) { return w.problem.cost.C.rows(); });
  compare("estimator", " measurements", [](Window w) {
    return w.problem.estimator ? count_measurements(*w.problem.estimator) : 0;
  });
  compare("constraints.linear", " entries", [](Window w) { return w.plan.linear_count; });
  compare("constraints.sets", " entries",
          [](Window w) { return std::ssize(w.problem.constraints.sets); });
  compare("cost.norms", " entries", [](Window w) { return std::ssize(w.problem.cost.norms); });
  compare("constraints.obstacles", " entries",
          [](Window w) { return std::ssize(w.problem.constraints.obstacles); });
  Index entry = 0;
  for_each_row_key(found.problem, [&](const auto& given, Index k) {
    require_same(Where(list_key(given))[k], " rows", row_count(given),
                 expected.plan.rows[entry++].shape.rows);
  });
  const MpcProblem& a = found.problem;
  const MpcProblem& b = expected.problem;
  const char* const fixed = "the shape of a running problem cannot change";
  if (a.shrinking_horizon != b.shrinking_horizon) Where("shrinking_horizon").fail(fixed);
  if (a.control_horizon != b.control_horizon || a.input_blocks != b.input_blocks)
    Where("control_horizon").fail(fixed);
  if (a.estimator && a.estimator->disturbance != b.estimator->disturbance)
    Where("estimator.disturbance").fail(fixed);
  const auto is_same = [&](const EstimatedParameter& own, const EstimatedParameter& theirs) {
    return own.name == theirs.name &&
           parameter_entries(a, own.name).size() == parameter_entries(b, own.name).size();
  };
  if (a.estimator && !std::ranges::equal(a.estimator->parameters, b.estimator->parameters, is_same))
    Where("estimator.parameters").fail(fixed);
}

}  // namespace pipg
