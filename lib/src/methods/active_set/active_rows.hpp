#pragma once

#include "kernels/active_set_kernels.hpp"
#include "problem/least_distance_problem.hpp"

namespace pipg {

/// The working set's independent rows N, and a factor T with T T' the inverse of NN' + diag(inverse
/// penalties). Where memory allows, a row is kept once it has been met. Allocates only when
/// constructed.
class ActiveRows {
 public:
  /// The problem must outlive this.
  ActiveRows(LeastDistanceProblem& problem, const LeastDistanceProblem::Sizes& sizes,
             Index capacity, const ActiveSetKernels& kernels, Arena& arena);

  Index size() const { return factor_.size; }
  bool is_full() const { return size() == capacity_; }
  void clear() { factor_.size = factor_.triangular = 0; }
  /// Call when the problem has been factored anew.
  void forget_rows();
  ConstSpan row(Index k) const { return {rows_[k], width_}; }
  const InverseFactor& factor() const { return factor_; }

  /// Makes this place's row the candidate. Removing other rows leaves it as it is.
  void choose_candidate(Index place);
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

  Span take_storage() { return storage_.part(rows_in_use_++ * width_, width_); }

  struct KeptRow {
    int slot;
    int length;  ///< 0 if it has not been met.
  };

  LeastDistanceProblem& problem_;
  const ActiveSetKernels& kernels_;
  Index width_;
  Index capacity_;
  View<KeptRow> kept_;     ///< For each place, or empty.
  Index rows_in_use_ = 0;  ///< The later ones are not touched.
  Span storage_;
  View<double*> rows_;  ///< The candidate follows the active rows.
  View<Index> lengths_;
  Span projection_;
  InverseFactor factor_;
};

}  // namespace pipg
