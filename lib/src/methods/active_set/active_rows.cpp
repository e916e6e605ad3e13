#include "methods/active_set/active_rows.hpp"

#include "support/numeric.hpp"

namespace pipg {

ActiveRows::ActiveRows(Index variables, Index capacity, const ActiveSetKernels& kernels,
                       Arena& arena)
    : kernels_(kernels),
      width_(padded(variables)),
      capacity_(capacity),
      storage_(arena.uninitialized((capacity + 1) * width_)),
      rows_(arena.array<double*>(capacity + 1)),
      lengths_(arena.array<Index>(capacity + 1)),
      projection_(arena.uninitialized(padded(capacity))) {
  const Index size = padded(capacity);
  const Index stride = size | kPad;  // Columns a power of two apart would share few cache sets.
  factor_ = {.columns = arena.uninitialized(size * stride).data(),
             .stride = stride,
             .reduced = arena.uninitialized(size).data(),
             .scratch = arena.uninitialized(padded(capacity + 1)).data()};
}

Span ActiveRows::candidate() {
  if (rows_in_use_ == size()) {
    rows_[size()] = storage_.part(size() * width_, width_).data();
    lengths_[rows_in_use_++] = width_;
  }
  return {rows_[size()], width_};
}

void ActiveRows::finish_candidate(Index length) {
  const Index old_length = std::exchange(lengths_[size()], length);
  if (old_length > length) fill(candidate().part(length, old_length - length), 0);
}

void ActiveRows::append(double pivot, double residual) {
  const double inverse_root = 1 / std::sqrt(pivot);
  kernels_.append_column(factor_, projection_.data(), inverse_root);
  factor_.reduced[size()] = residual * inverse_root;
  if (factor_.triangular == factor_.size++) ++factor_.triangular;
}

void ActiveRows::remove(Index k) {
  candidate();
  kernels_.remove_factor_row(factor_, k, projection_.data());
  factor_.triangular = std::min(factor_.triangular, k);
  const Index last = --factor_.size;
  for (const Index other : {k, last + 1}) {
    std::swap(rows_[other], rows_[last]);
    std::swap(lengths_[other], lengths_[last]);
  }
}

}  // namespace pipg
