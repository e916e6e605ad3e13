#pragma once

#include <string>

#include "clock.hpp"

namespace pipg::app {

/// A line that rewrites itself on a terminal once the work has taken a second, and then goes.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  bool is_enabled() const { return is_enabled_; }
  bool is_due() const { return is_enabled_ && seconds_since(start_) >= next_; }
  void show(const std::string& text);
  void clear();

 private:
  Clock::time_point start_ = Clock::now();
  double next_ = 1;
  bool is_enabled_;
  bool is_showing_ = false;
};

}  // namespace pipg::app
