#pragma once

#include <array>

#include "problem/standard_form.hpp"

namespace pipg {

/// The vectors of a method that may never run. They are reserved at set-up, and not touched until
/// then, so that they cost neither time nor pages.
class MethodVectors {
 public:
  explicit MethodVectors(const StandardForm& form) : arena_(form.arena()), n_(form.n), m_(form.m) {}

  /// Guarded as by Arena::zeros, once cleared.
  Span take(Index count) {
    const Span whole = taken_.at(count_++) = arena_.uninitialized(padded(count) + 2 * kPad);
    return whole.part(kPad, count);
  }
  Span for_variables() { return take(n_); }
  Stacked stacked() { return {take(n_ + m_), n_}; }

  /// Zeroes them all, on the first call only.
  void clear_once() {
    for (; cleared_ < count_; ++cleared_) fill(taken_[cleared_], 0);
  }

 private:
  Arena& arena_;
  Index n_;
  Index m_;
  std::array<Span, 20> taken_;
  std::size_t count_ = 0;
  std::size_t cleared_ = 0;
};

}  // namespace pipg
