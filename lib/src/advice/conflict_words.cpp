
#include "advice/stage_words.hpp"
#include "pipg/check.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

std::string at_stages(const Conflict& conflict, const char* through) {
  return (conflict.stages.size() == 1 ? " at stage " : " at stages ") +
         describe_stages(conflict.stages, through);
}

std::string describe_passing(const Conflict& conflict) {
  if (conflict.constraint == "constraints.input_rate") {
    return std::string("the input limits contradict each other: to get ") +
           (conflict.stages.empty() || conflict.stages.back() == 0 ? "from u_previous " : "") +
           "into input_set, " + conflict.name + " passes its rate limit";
  }
  if (conflict.constraint.starts_with("constraints.path") ||
      conflict.constraint.starts_with("constraints.final"))
    return "'" + conflict.name + "' is missed";
  if (conflict.constraint.starts_with("constraints.obstacles") &&
      !conflict.name.starts_with("the distance"))
    return "the path passes the plane that keeps it off an obstacle";
  if (conflict.constraint.starts_with("constraints.sets") && conflict.side == Conflict::Side::kSet)
    return (conflict.name.empty() ? "a constraint" : conflict.name) + " lies outside its set";
  if (conflict.side == Conflict::Side::kSet) return "the state lies outside the " + conflict.name;
  return (conflict.name.empty() ? "a constraint" : conflict.name) + " passes its " +
         to_string(conflict.side) + " limit";
}

}  // namespace

const char* to_string(Conflict::Side side) {
  if (side == Conflict::Side::kSet) return "set";
  return side == Conflict::Side::kLower ? "lower" : "upper";
}

std::string to_string(const Conflict& conflict) {
  return conflict.constraint + at_stages(conflict, "-");
}

std::string explain(const Conflict& conflict) {
  std::string text = describe_passing(conflict) + " by " + to_text(conflict.amount, 4) +
                     at_stages(conflict, " to ") + " (" + conflict.constraint;
  if (conflict.row) text += ", row " + std::to_string(*conflict.row);
  return text +
         (conflict.x0_is_outside ? "); the initial state x0 is already outside this limit" : ")");
}

}  // namespace pipg
