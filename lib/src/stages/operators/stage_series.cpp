#include "stages/operators/stage_series.hpp"

#include <utility>

namespace pipg {

StageSeries::StageSeries(const StageMatrices& source, double sign, const StageLayout& layout,
                         Arena& arena)
    : source_(&source), sign_(sign), layout_(layout), arena_(&arena) {
  const Index entries = source.rows() * source.cols();
  arena.promise_if_modest(layout.size_of(entries) + entries);
}

void StageSeries::update() {
  const StageMatrices& source = *source_;
  if (source.count() == 1 || std::exchange(version_, source.version()) == source.version()) return;
  const Index cols = source.cols();
  if (varies_.empty()) {
    varies_ = arena_->array<bool>(source.rows() * cols);
    values_ = arena_->guarded(layout_.size_of(varies_.size()));
  }
  std::fill(varies_.begin(), varies_.end(), false);
  const ConstGrid first = source.at(0);
  for (Index t = 1; t < source.count(); ++t) {
    const ConstGrid later = source.at(t);
    for (Index i = 0; i < source.rows(); ++i) {
      for (Index j = 0; j < cols; ++j) varies_[i * cols + j] |= later(i, j) != first(i, j);
    }
  }
  for (Index entry = 0; entry < varies_.size(); ++entry) {
    if (!varies_[entry]) continue;
    const Span run = values_.part(layout_.place(entry, 0), layout_.stride);
    const Index i = entry / cols;
    const Index j = entry % cols;
    for (Index t = 0; t < layout_.horizon; ++t) run[t] = sign_ * source.at(t)(i, j);
    fill(run.from(layout_.horizon), 0);
  }
}

}  // namespace pipg
