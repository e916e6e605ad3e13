#pragma once

#include "kernels/active_set_kernels.hpp"

namespace pipg {

/// The working set's independent rows N, and a factor T with T T' the inverse of NN' + diag(inverse
/// penalties). Allocates only when constructed.
class ActiveRows {
 public:
  ActiveRows(Index variables, Index capacity, const ActiveSetKernels& kernels, Arena& arena);

  Index size() const { return factor_.size; }
  bool is_full() const { return size() == capacity_; }
  void clear() { factor_.size = factor_.triangular = 0; }
  const InverseFactor& factor() const { return factor_; }

  /// Write a row here, and then finish it. Removing other rows leaves it as it is.
  Span candidate();
  /// The candidate has `length` entries so far.
  void finish_candidate(Index length);
  RowProjection project_candidate() const {
    return kernels_.project_row(factor_, list(size() + 1), projection_.data());
  }
  /// Writes the projected candidate's coefficients in the active rows, times `scale`.
  void express_candidate(double scale, Span out) const {
    kernels_.multiply_factor(factor_, projection_.data(), scale, out.data());
  }
  /// Takes the projected candidate in. `pivot` and `residual` are what the projection leaves of its
  /// diagonal entry and of its residual.
  void append(double pivot, double residual);
  /// The last row takes its place.
  void remove(Index k);

  /// The residuals' padding must be finite.
  void reduce(ConstSpan residuals) const {
    kernels_.multiply_factor_transposed(factor_, residuals.data(), factor_.reduced);
  }
  void subtract(ConstSpan factors, Span v) const {
    kernels_.subtract_rows(list(size()), factors.data(), v.data());
  }
  void subtract_one(Index k, double factor, Span v) const {
    kernels_.subtract_rows({&rows_[k], &lengths_[k], 1}, &factor, v.data());
  }

 private:
  RowList list(Index count) const { return {rows_.data(), lengths_.data(), count}; }

  const ActiveSetKernels& kernels_;
  Index width_;
  Index capacity_;
  Index rows_in_use_ = 0;  ///< The later ones have never been touched.
  Span storage_;
  View<double*> rows_;  ///< The candidate follows the active rows.
  View<Index> lengths_;
  Span projection_;
  InverseFactor factor_;
};

}  // namespace pipg
