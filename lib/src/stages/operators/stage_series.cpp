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
  const PackedStages packed = source.packed();
  const Index count = source.count();
  for (Index i = 0, entry = 0; i < source.rows(); ++i) {
    for (Index j = 0; j < cols; ++j, ++entry) {
      const double* first = &source.at(0)(i, j);
      Index same = 1;
      while (same < count && first[same * packed.stride] == *first) ++same;
      varies_[entry] = same < count;
      if (same == count) continue;
      const Span run = values_.part(layout_.place(entry, 0), layout_.stride);
      for (Index t = 0; t < count; ++t) run[t] = sign_ * first[t * packed.stride];
      fill(run.first(layout_.horizon).from(count), run[count - 1]);
      fill(run.from(layout_.horizon), 0);
    }
  }
}

}  // namespace pipg
