#include "stages/riccati/closed_loop_responses.hpp"

namespace pipg {
namespace {

// A product with a larger F waits on the memory, and is no quicker than a sweep.
constexpr Index kMostResponseEntries = 8192;

}  // namespace

ClosedLoopResponses::ClosedLoopResponses(const LqrStages& loop, Workspace& workspace)
    : loop_(loop),
      kernels_(*workspace.kernels.active_set),
      zeros_(workspace.arena.uninitialized(loop.horizon * loop.shape.stride())) {
  const Index count = loop.shape.carried;
  if (count * zeros_.size() > kMostResponseEntries) return;
  responses_ = workspace.arena.uninitialized_grid(count + 1, zeros_.size());
  columns_ = workspace.arena.array<const double*>(count);
}

ConstSpan ClosedLoopResponses::zeros() {
  if (!std::exchange(has_zeros_, true)) fill(zeros_, 0);
  return zeros_;
}

void ClosedLoopResponses::write_forced(ConstSpan v, Span values) {
  kernels_.sweep_forward(loop_, 0, loop_.horizon, v.data(), zeros().data(), values.data());
}

void ClosedLoopResponses::find_next_response(ConstSpan v, ConstSpan offsets) {
  const Index stride = loop_.shape.stride();
  const Span response = responses_.row(known_columns_);
  fill(response.first(stride), 0);
  if (known_columns_ == columns_.size()) {
    has_constant_ = true;
  } else {
    response[known_columns_] = 1;
    columns_[known_columns_++] = response.from(stride).data();
    v = offsets = zeros();
  }
  kernels_.sweep_forward(loop_, 1, loop_.horizon, v.data(), offsets.data(), response.data());
}

void ClosedLoopResponses::write_unconstrained(ConstSpan v, ConstSpan offsets, Span values) {
  if (std::exchange(is_repeated_, true) && !has_constant_ && !columns_.empty())
    find_next_response(v, offsets);
  kernels_.sweep_forward(loop_, 0, has_constant_ ? 1 : loop_.horizon, v.data(), offsets.data(),
                         values.data());
  if (!has_constant_) return;
  const Index stride = loop_.shape.stride();
  kernels_.combine_columns({columns_.data(), values.data(), columns_.size(), 1},
                           responses_.row(columns_.size()).from(stride).data(),
                           values.from(stride));
}

}  // namespace pipg
