#pragma once

#include <chrono>

namespace pipg {

class Stopwatch {
 public:
  enum Unstarted { kUnstarted };

  Stopwatch() = default;
  /// For one that is assigned later. Reading the clock is a fortieth of a small solve.
  explicit Stopwatch(Unstarted /*tag*/) : start_(Clock::time_point::min()) {}

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace pipg
