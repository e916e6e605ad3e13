#pragma once

#include <optional>

#include "pipg/result.hpp"
#include "support/stopwatch.hpp"
#include "termination/reason.hpp"

namespace pipg {

struct StepKind {
  const char* name;
  std::int64_t StepCounts::*count;
};
inline constexpr StepKind kActiveSetStep{"active_set", &StepCounts::active_set};
inline constexpr StepKind kNewtonStep{"newton", &StepCounts::newton};
inline constexpr StepKind kInteriorStep{"interior", &StepCounts::interior};
inline constexpr StepKind kPipgStep{"pipg", &StepCounts::pipg};

/// Counts the steps of one solve, applies its limits, and reports to its callback.
class StepCounter {
 public:
  struct Spent {
    std::int64_t iterations = 0;
    std::int64_t factorizations = 0;
    double seconds = 0;
    StepCounts steps;
  };

  /// Starts the clock. The settings must outlive the solve.
  void begin(const Settings& settings, const Spent& earlier);
  /// The iteration limit comes after so many more steps, at the latest.
  void allow_only(std::int64_t steps);

  /// Returns whether a limit makes this step the last. Then call report() or pass_unreported().
  bool count_step(StepKind step, double work);
  void report(const Quality& quality, const char* step);
  void pass_unreported() { ++spent_.iterations; }
  void count_factorizations(std::int64_t count) { spent_.factorizations += count; }

  const Settings& settings() const { return *settings_; }
  bool wants_every_step() const { return settings_->report_every_iteration && settings_->callback; }
  const std::optional<termination::Reason>& limit() const { return limit_; }
  std::int64_t iterations() const { return spent_.iterations; }
  /// Writes the counts and the time.
  void write(Result& result) const;

 private:
  double seconds() const { return spent_.seconds + clock_.seconds(); }

  const Settings* settings_ = nullptr;
  Stopwatch clock_{Stopwatch::kUnstarted};
  Spent spent_;
  std::optional<termination::Reason> limit_;
  std::int64_t most_iterations_ = 0;
  double unclocked_work_ = 0;
};

}  // namespace pipg
