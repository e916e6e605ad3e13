#pragma once

#include <atomic>

#include "pipg/base.hpp"
#include "support/stopwatch.hpp"

namespace pipg {

/// A time limit and an interrupt, for work that is too long to heed them only between its steps.
struct Deadline {
  double seconds = kInfinity;
  const std::atomic<bool>* interrupt = nullptr;
  Stopwatch clock{};

  bool is_interrupted() const {
    return interrupt != nullptr && interrupt->load(std::memory_order_relaxed);
  }
  bool has_passed() const {
    return is_interrupted() || (seconds < kInfinity && clock.seconds() >= seconds);
  }
};

}  // namespace pipg
