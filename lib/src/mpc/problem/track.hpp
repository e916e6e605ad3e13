#pragma once

#include "mpc/problem/cycle.hpp"
#include "stages/stage_layout.hpp"

namespace pipg {

using MatrixMap = Eigen::Map<const Matrix>;

/// Where a window that moves stands in a list by sample.
class Cursor {
 public:
  Cursor() = default;
  /// The window starts at entry `first`, and -1 repeats entry 0.
  template <typename T>
  explicit Cursor(const Staged<T>& given, Index first = 0)
      : count_(given.size()),
        first_(first),
        period_(given.repeat && given.size() - given.repeat_from > 1
                    ? given.size() - given.repeat_from
                    : 0) {}

  bool is_given() const { return count_ > 0; }
  /// From the window's start to the last distinct entry; at least 1.
  Index remaining() const {
    return period_ > 0 ? limits::kHorizon + 1 : std::max<Index>(count_ - first_, 1);
  }
  /// From the window's start.
  Cycle cycle() const {
    const Index period = std::max<Index>(period_, 1);
    return {count_ > 1 ? std::max<Index>(count_ - period - first_, 0) : 0, period};
  }
  /// In the list, of the window's entry k.
  Index index(Index k) const {
    const Index past = first_ + k - count_;
    if (past >= 0 && period_ > 0) return count_ - period_ + past % period_;
    return std::clamp<Index>(first_ + k, 0, count_ - 1);
  }

  /// Whether entry k may differ from what it was at the last clear_changes().
  bool has_changed(Index k = 0) const {
    return is_new_ || (has_moved_ && (period_ > 0 || first_ + k < count_));
  }
  void touch() { is_new_ = true; }
  void clear_changes() { is_new_ = has_moved_ = false; }
  void advance() {
    if (count_ == 0 || (first_ >= count_ - 1 && period_ == 0)) return;
    first_ = index(1);
    has_moved_ = has_moved_ || count_ > 1;
  }

 protected:
  /// For a new list, of which the last entry is held.
  void restart(Index count, Index first) {
    count_ = count;
    first_ = first;
    period_ = 0;
    is_new_ = true;
  }

 private:
  Index count_ = 0;
  Index first_ = 0;
  Index period_ = 0;  ///< 0 if the last entry is held.
  bool is_new_ = true;
  bool has_moved_ = false;
};

/// Vectors or matrices by sample. It reads the user's list, which must outlive it, until that is
/// replaced.
class Track : public Cursor {
 public:
  /// Zeros if the list is empty.
  Track(const Staged<Vector>& given, Index size, Index horizon, Arena& arena, Index first = 0);
  /// A matrix without entries if the list is empty.
  Track(const Staged<Matrix>& given, Index rows, Index cols, Index horizon, Arena& arena,
        Index first = 0);
  /// Vectors of `size` entries that all equal the number.
  Track(const Staged<double>& given, Index size, Arena& arena);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  ConstSpan at(Index k) const;
  MatrixMap matrix(Index k) const {
    return is_given() ? MatrixMap(at(k).data(), rows_, cols_) : MatrixMap(nullptr, 0, 0);
  }

  /// Makes room for `count` new entries, and returns it for the caller to fill. That allocates only
  /// for more than the horizon, and than were first given.
  Span replace(Index count, Index first = 0);
  /// Takes up new values in the numbers that it was made from.
  void spread(const Staged<double>& given);
  /// The entries stand side by side.
  Span assign(const MatrixView& entries, Index first = 0);

 private:
  Index size() const { return rows_ * cols_; }

  Arena* arena_;
  Index rows_;
  Index cols_;
  Index capacity_;
  View<const Vector> vectors_;
  View<const Matrix> matrices_;
  Span own_;
  ConstSpan zeros_;
};

/// Calls visit(run) for each of the first `distinct - 1` stages, and then once for all the rest.
template <typename Visit>
void for_each_run(Stages stages, Index distinct, const Visit& visit) {
  Index t = stages.begin;
  for (; t < std::min(stages.begin + distinct, stages.end) - 1; ++t) visit(Stages::only(t));
  if (t < stages.end) visit(Stages{t, stages.end});
}

}  // namespace pipg
