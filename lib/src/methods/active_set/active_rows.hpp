#pragma once

#include "kernels/active_set_kernels.hpp"

namespace pipg {

/// The working set's independent rows N, and the Cholesky factor R with R'R = NN' + diag(inverse
/// penalties). Allocates only when constructed.
class ActiveRows {
 public:
  ActiveRows(Index variables, Index capacity, const ActiveSetKernels& kernels, Arena& arena);

  Index size() const { return triangle_.size; }
  bool is_full() const { return size() == capacity_; }
  void clear() { triangle_.size = 0; }

  /// Write a row here, and then measure it. Removing other rows leaves it as it is.
  Span candidate();
  /// Returns the squared length of the candidate, which has `length` entries so far.
  double finish_candidate(Index length);
  /// Returns R^-T N times the candidate, which lasts until the next call.
  Span project_candidate();
  /// Takes the candidate in. `pivot` is what its projection leaves of its diagonal entry.
  void append(double pivot);
  /// `reduced` is R^-T of a vector, and stays so.
  void remove(Index k, Span reduced);

  // The vectors need room for padding.
  void solve_transposed(Span x) const;
  void solve(Span x) const;
  void subtract(ConstSpan factors, Span v) const;
  void subtract_one(Index k, double factor, Span v) const;
  double inverse_diagonal(Index k) const { return triangle_.inverse_diagonal[k]; }

 private:
  RowList list() const { return {rows_.data(), lengths_.data(), size()}; }
  void clear_padding(Span x) const;

  const ActiveSetKernels& kernels_;
  Index width_;
  Index capacity_;
  Index rows_in_use_ = 0;  ///< The later ones have never been touched.
  Span storage_;
  View<double*> rows_;  ///< The candidate follows the active rows.
  View<Index> lengths_;
  Triangle triangle_;
  Span column_;
};

}  // namespace pipg
