// What simulate and stream share.
#pragma once

#include <array>

#include "exit_code.hpp"
#include "options.hpp"
#include "output/messages.hpp"
#include "output/summary.hpp"
#include "problem_file.hpp"

namespace pipg::app {

inline MpcProblem& require_mpc(formats::ProblemFile& file) {
  if (auto* mpc = std::get_if<MpcProblem>(&file.problem)) return *mpc;
  throw formats::FileError(file.file_name, 0,
                           "expected kind: mpc for a closed loop, found a conic problem");
}

/// Counts the steps that were not solved. The first decides the exit code.
class Fallbacks {
 public:
  Fallbacks(const MpcProblem& problem, const Settings& settings)
      : policy(problem.on_infeasible),
        is_nonlinear_(is_nonlinear(problem)),
        limits_rounds_(is_nonlinear_ && settings.rounds > 0) {}

  /// A plan that --rounds has cut short is applied as it is, which is what the user asked for.
  bool is_failure(Status status) const {
    return status != Status::kSolved && !(limits_rounds_ && status == Status::kIterationLimit);
  }

  void add(Status status) {
    if (is_failure(status) && count_++ == 0) {
      first_ = status;
      first_step_ = steps_;
    }
    if (is_infeasible(status) && first_infeasible_ < 0) {
      first_infeasible_ = steps_;
      infeasible_status_ = status;
    }
    ++steps_;
  }

  /// Whether the step just added is the first infeasible one, and someone would read why.
  bool wants_explanation() const { return first_infeasible_ + 1 == steps_ && shows_information(); }

  void explain(const std::vector<Conflict>& conflicts) const {
    static constexpr std::array kOutcomes{
        "the last good plan is held, which may make things worse; on_infeasible: soften steers "
        "back inside the limits",
        "that plan is applied, by on_infeasible: soften", "the loop ends, by on_infeasible: stop"};
    warn("step " + std::to_string(first_infeasible_) + " is " + to_string(infeasible_status_) +
         ", with stages counted from there\n" + describe_conflicts(conflicts) + "\n  " +
         kOutcomes.at(static_cast<std::size_t>(policy)));
  }

  void report() const {
    if (count_ == 0 || (count_ == 1 && policy == OnInfeasible::kStop && first_infeasible_ >= 0))
      return;
    const bool has_softened = policy == OnInfeasible::kSoften && first_infeasible_ >= 0;
    const bool was_cut_short =
        is_nonlinear_ && (first_ == Status::kIterationLimit || first_ == Status::kTimeLimit);
    const char* applied = has_softened    ? "a softened plan"
                          : was_cut_short ? "an unfinished plan"
                                          : "a fallback input";
    warn(std::to_string(count_) + " of " + std::to_string(steps_) +
         " steps were not solved and used " + applied + "; the first was step " +
         std::to_string(first_step_) + ", " + to_string(first_));
  }

  int code() const { return exit_code(first_); }

  OnInfeasible policy;

 private:
  bool is_nonlinear_;
  bool limits_rounds_;
  Status infeasible_status_ = Status::kPrimalInfeasible;
  Index steps_ = 0;
  Index count_ = 0;
  Index first_step_ = 0;
  Index first_infeasible_ = -1;
  Status first_ = Status::kSolved;
};

}  // namespace pipg::app
