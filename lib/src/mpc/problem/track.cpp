#include "mpc/problem/track.hpp"

namespace pipg {

Track::Track(const Staged<Vector>& given, Index size, Index horizon, Arena& arena, Index first)
    : Cursor(given, first),
      arena_(&arena),
      rows_(size),
      cols_(1),
      capacity_(std::max(horizon, given.size())),
      vectors_(given.entries) {
  if (size == 0) return;
  if (given.empty()) zeros_ = arena.zeros(size);
  arena.promise(capacity_ * size);
}

Track::Track(const Staged<Matrix>& given, Index rows, Index cols, Index horizon, Arena& arena,
             Index first)
    : Cursor(given, first),
      arena_(&arena),
      rows_(rows),
      cols_(cols),
      capacity_(std::max(horizon, given.size())),
      matrices_(given.entries) {
  if (arena.promise_if_modest(capacity_ * size())) return;
  capacity_ = std::max<Index>(given.size(), 1);
  arena.promise(capacity_ * size());
}

Track::Track(const Staged<double>& given, Index size, Arena& arena)
    : Cursor(given),
      arena_(&arena),
      rows_(size),
      cols_(1),
      capacity_(given.size()),
      own_(arena.uninitialized(capacity_ * size)) {
  spread(given);
  if (given.empty()) zeros_ = arena.zeros(size);
}

void Track::spread(const Staged<double>& given) {
  for (Index k = 0; k < given.size(); ++k) fill(own_.part(k * rows_, rows_), given.entries[k]);
}

ConstSpan Track::at(Index k) const {
  if (!is_given()) return zeros_;
  const Index entry = index(k);
  if (!vectors_.empty()) return vectors_[entry];
  return !matrices_.empty() ? ConstSpan(matrices_[entry]) : own_.part(entry * size(), size());
}

Span Track::replace(Index count, Index first) {
  if (count * size() > own_.size()) {
    if (count > capacity_) capacity_ = std::max(count, 2 * capacity_);
    own_ = arena_->uninitialized(capacity_ * size());
  }
  vectors_ = {};
  matrices_ = {};
  restart(count, first);
  return own_.first(count * size());
}

Span Track::assign(const MatrixView& entries, Index first) {
  const Span room = replace(entries.size() / size(), first);
  Eigen::Map<Matrix>(room.data(), entries.rows(), entries.cols()) = entries;
  return room;
}

}  // namespace pipg
