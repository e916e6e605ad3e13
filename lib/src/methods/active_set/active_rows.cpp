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
      column_(arena.uninitialized(padded(capacity + 1))) {
  const Index size = padded(capacity);
  triangle_ = {arena.uninitialized(size * (size + kPad)).data(), size + kPad, 0,
               arena.uninitialized(size).data()};
}

Span ActiveRows::candidate() {
  if (rows_in_use_ == size()) {
    rows_[size()] = storage_.part(size() * width_, width_).data();
    lengths_[rows_in_use_++] = width_;
  }
  return {rows_[size()], width_};
}

double ActiveRows::finish_candidate(Index length) {
  const Index k = size();
  const Index old_length = std::exchange(lengths_[k], length);
  if (old_length > length) fill(candidate().part(length, old_length - length), 0);
  double squared = 0;
  kernels_.dot_rows({&rows_[k], &lengths_[k], 1}, rows_[k], length, &squared);
  return squared;
}

void ActiveRows::clear_padding(Span x) const {
  for (Index i = size(); i % kPad != 0; ++i) x[i] = 0;
}

Span ActiveRows::project_candidate() {
  kernels_.dot_rows(list(), rows_[size()], lengths_[size()], column_.data());
  solve_transposed(column_);
  return column_;
}

void ActiveRows::append(double pivot) {
  const Index k = triangle_.size++;
  const Index room = padded(k + 1);
  const Grid r({triangle_.rows, room * triangle_.stride}, room, triangle_.stride);
  if (k % kPad == 0) {
    for (Index i = 0; i < room; ++i) std::fill_n(&r(i, k), 2 * kPad, 0);
    std::fill_n(triangle_.inverse_diagonal + k, kPad, 0);
  }
  for (Index i = 0; i < k; ++i) r(i, k) = column_[i];
  r(k, k) = std::sqrt(pivot);
  triangle_.inverse_diagonal[k] = 1 / r(k, k);
}

void ActiveRows::remove(Index k, Span reduced) {
  candidate();
  kernels_.remove_column(triangle_, k, reduced.data(), column_.data());
  std::rotate(&rows_[k], &rows_[k] + 1, &rows_[size()] + 1);
  std::rotate(&lengths_[k], &lengths_[k] + 1, &lengths_[size()] + 1);
  --triangle_.size;
}

void ActiveRows::solve_transposed(Span x) const {
  clear_padding(x);
  kernels_.solve_transposed(triangle_, x.data());
}

void ActiveRows::solve(Span x) const {
  clear_padding(x);
  kernels_.solve_triangle(triangle_, x.data());
}

void ActiveRows::subtract(ConstSpan factors, Span v) const {
  kernels_.subtract_rows(list(), factors.data(), v.data());
}

void ActiveRows::subtract_one(Index k, double factor, Span v) const {
  kernels_.subtract_rows({&rows_[k], &lengths_[k], 1}, &factor, v.data());
}

}  // namespace pipg
