#include "output/summary.hpp"

#include <fmt/format.h>

#include "output/messages.hpp"
#include "pipg/check.hpp"

namespace pipg::app {
namespace {

std::string counted(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_steps(const StepCounts& steps) {
  std::string kinds;
  for (const auto& [name, count] :
       {std::pair("active-set", steps.active_set), std::pair("Newton", steps.newton),
        std::pair("interior", steps.interior), std::pair("first-order", steps.pipg)}) {
    if (count > 0) kinds += fmt::format("{}{} {}", kinds.empty() ? " (" : ", ", count, name);
  }
  return kinds.empty() ? kinds : kinds + ")";
}

// A line for the unknowns, and one for the phases.
std::string describe_choices(const Result& result, const MpcProblem& problem) {
  std::string text;
  for (Index k = 0; k < std::min(std::ssize(problem.unknowns), result.unknowns.size()); ++k) {
    text += fmt::format("{}{} = {:.9g}", k == 0 ? "\n  unknowns: " : ", ", problem.unknowns[k].name,
                        result.unknowns[k]);
  }
  for (Index k = 0; k < std::min(std::ssize(problem.phases), result.durations.size()); ++k) {
    const std::string& name = problem.phases[k].name;
    text += fmt::format("{}{:.9g}{}", k == 0 ? "\n  durations: " : ", ", result.durations[k],
                        name.empty() ? "" : " (" + name + ")");
  }
  return text;
}

}  // namespace

void summarize(const Result& result, const MpcProblem* problem) {
  const bool is_local = result.duration > 0;
  const std::string effort = fmt::format(
      "{}{}{}, {}, set-up {}, solve {}", is_local ? counted(result.rounds, "round") + ", " : "",
      counted(result.iterations, "iteration"), describe_steps(result.steps),
      counted(result.factorizations, "factorization"), describe_seconds(result.setup_seconds),
      describe_seconds(result.solve_seconds));
  const char* status = to_string(result.status);
  if (is_infeasible(result.status) || result.status == Status::kDualInfeasible)
    return inform(fmt::format("{}: {}\n  {}", status, result.reason, effort));
  const std::string remark =
      result.status != Status::kSolved
          ? " at the best point found, which is not a solution\n  " + result.reason
      : is_local ? fmt::format(", a local optimum, over a duration of {:.9g}", result.duration)
                 : "";
  inform(fmt::format(
      "{}: objective {:.9g}{}{}\n  {}\n  primal residual {:.1e}, dual residual {:.1e}, gap {:.1e}",
      status, result.objective, remark,
      problem != nullptr ? describe_choices(result, *problem) : "", effort, result.primal_residual,
      result.dual_residual, result.gap));
}

std::string describe_conflicts(const std::vector<Conflict>& conflicts) {
  if (conflicts.empty()) return "  no plan was found that shows which limits conflict";
  std::string text = "  in the plan that passes the limits least:";
  for (const Conflict& conflict : conflicts) text += "\n    " + explain(conflict);
  return text;
}

void give_advice(const MpcProblem& problem) {
  if (!shows_information()) return;
  for (const std::string& advice : advise_on_problem(problem)) warn(advice);
}

void give_loop_advice(const MpcProblem& problem) {
  give_advice(problem);
  for (const std::string& advice : advise_on_loop(problem)) warn(advice);
}

}  // namespace pipg::app
