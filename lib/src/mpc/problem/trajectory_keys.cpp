#include "mpc/problem/trajectory_keys.hpp"

#include "mpc/problem/validate.hpp"
#include "pipg/limits.hpp"

namespace pipg {
namespace {

bool calls_function(std::string_view text, std::string_view name) {
  for (std::size_t at = text.find(name); at != text.npos; at = text.find(name, at + 1)) {
    const unsigned char before = at > 0 ? text[at - 1] : ' ';
    const std::size_t next = text.find_first_not_of(" \t\n", at + name.size());
    if (std::isalnum(before) == 0 && before != '_' && before < 0x80 && next != text.npos &&
        text[next] == '(')
      return true;
  }
  return false;
}

bool looks_back(const std::string& text) {
  return calls_function(text, "initial") || calls_function(text, "integral");
}

void validate_unknowns(const std::vector<Unknown>& unknowns) {
  require_between("unknowns", std::ssize(unknowns), 0, limits::kStageDimension);
  for (const auto& [name, lower, upper, guess] : unknowns) {
    const std::string key = "unknowns." + name;
    const Where where(key.c_str());
    require_bounds(where, lower, upper);
    if (!guess) continue;
    require_finite(where / "guess", *guess);
    if (*guess < lower || *guess > upper)
      (where / "guess").fail("expected a value between lower and upper, found " + to_text(*guess));
  }
}

void validate_times(const Vector& times, Index horizon) {
  const Where where("times");
  require_vector(where, times, horizon + 1);
  if (times[0] != 0) where.fail("expected times that start at 0");
  for (Index k = 1; k <= horizon; ++k) {
    if (!(times[k] > times[k - 1])) where[k].fail("expected times that rise");
  }
}

void require_continuous_time(const MpcProblem& problem, const char* key) {
  if (is_in_continuous_time(problem.dynamics) && !has_transfer(problem)) return;
  const char* own = has_transfer(problem)               ? "dynamics.transfer"
                    : has_expressions(problem.dynamics) ? "dynamics.updates"
                                                        : "dynamics.discrete";
  Where(key).fail(std::string("it makes no sense with ") + own +
                  ", which knows only even samples; give dynamics.continuous or equations");
}

}  // namespace

std::string key_of_one_plan(const MpcProblem& problem) {
  const std::vector<Relation>& last = problem.constraints.final;
  for (const auto& [key, is_given] :
       {std::pair("phases", !problem.phases.empty()),
        std::pair("unknowns", !problem.unknowns.empty()), std::pair("x0", !problem.free_x0.empty()),
        std::pair("constraints.initial", !problem.constraints.initial.empty()),
        std::pair("times", problem.times.size() > 0),
        std::pair("hold", problem.hold == Hold::kLinear),
        std::pair("cost.final", looks_back(problem.cost.final)),
        std::pair("constraints.final",
                  std::any_of(last.begin(), last.end(),
                              [](const Relation& own) { return looks_back(own.expression); }))}) {
    if (is_given) return key;
  }
  return "";
}

void require_closed_loop(const MpcProblem& problem) {
  if (problem.duration) Where("duration").fail(kNoLoopWithFreeDuration);
  const std::string key = key_of_one_plan(problem);
  if (key.empty()) return;
  const std::string what = key == "x0"              ? "a free entry of x0"
                           : key == "hold"          ? "hold: linear"
                           : key.ends_with("final") ? "initial() or integral()"
                                                    : key;
  Where(key.c_str())
      .fail(what + " belongs to one plan, and makes no sense in a closed loop (simulate, stream, " +
            "generate or a step); use solve");
}

void validate_trajectory_keys(const MpcProblem& problem) {
  validate_unknowns(problem.unknowns);
  for (const Index entry : problem.free_x0) {
    require_between("free_x0", entry, 0, problem.x0.size() - 1);
    if (std::count(problem.free_x0.begin(), problem.free_x0.end(), entry) > 1)
      Where("free_x0").fail("entry " + std::to_string(entry) + " is repeated");
  }
  if (problem.times.size() > 0) {
    validate_times(problem.times, problem.horizon);
    require_continuous_time(problem, "times");
  }
  if (problem.hold == Hold::kLinear) require_continuous_time(problem, "hold");
  if (problem.constraints.between_samples) {
    require_continuous_time(problem, "constraints.between_samples");
    if (problem.estimator && problem.estimator->disturbance != Estimator::Disturbance::kNone) {
      Where("constraints.between_samples")
          .fail("it cannot be used with estimator.disturbance, which is known only at the samples");
    }
  }
  const std::string key = key_of_one_plan(problem);
  if (key.empty()) return;
  for (const auto& [other, is_given] : {std::pair("estimator", problem.estimator.has_value()),
                                        std::pair("shrinking_horizon", problem.shrinking_horizon),
                                        std::pair("dynamics.transfer", has_transfer(problem))}) {
    if (!is_given) continue;
    Where(key.c_str())
        .fail(std::string("it makes no sense with ") + other +
              ", which is for closed loops, since " + key + " belongs to one plan");
  }
}

}  // namespace pipg
