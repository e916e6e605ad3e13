#pragma once

#include <optional>
#include <vector>

#include "linear_algebra/lapack.hpp"
#include "linear_algebra/simplicial_ldl.hpp"
#include "linear_algebra/supernodal_ldl.hpp"

namespace pipg {

/// AMD's order for a square pattern by columns, and its transpose. On failure `order` stays as it
/// is.
void order_by_minimum_degree(const std::vector<int>& starts, const std::vector<int>& rows,
                             std::vector<int>& order);

/// LDL' of a sparse quasi-definite matrix, which needs no pivoting (Vanderbei, "Symmetric
/// Quasidefinite Matrices"), in the order of SuiteSparse's AMD. A thin factor is simplicial, one
/// with more fill is supernodal, and one that is nearly full is LAPACK's. The pattern is a list of
/// places, repeats allowed, and values come later in the same order.
class SparseLdl {
 public:
  struct Place {
    int row;
    int col;
  };

  /// `node` is eliminated only after all of `others`.
  struct Delay {
    int node;
    std::vector<int> others;
  };

  /// A nearly full factor may pivot, which is more robust but does not check the signs.
  enum class Pivoting { kIfDense, kNever };

  /// Orders the matrix and predicts its fill. Takes no memory for the factor yet.
  SparseLdl(Index size, const std::vector<Place>& places, const std::vector<Delay>& delays,
            Pivoting pivoting = Pivoting::kIfDense);

  double factor_nonzeros() const { return nonzeros_; }
  double factor_bytes() const;
  /// In multiply-adds of a sparse product.
  double factor_operations() const { return operations_; }

  void clear_values();
  void add(Index place, double value) { values_[slot_[place]] += value; }

  /// Factors the matrix with `shift` added to its diagonal. Returns whether each pivot is finite
  /// and has the sign of its entry in `signs`.
  bool factor(const std::vector<double>& shift, const std::vector<signed char>& signs);

  /// In place.
  void solve(Span x);
  /// Refines the solution against the matrix without the shift.
  void solve_and_refine(Span x);

 private:
  void choose_order(const std::vector<Delay>& delays);
  void count_fill();
  bool reorder_by_subtrees();
  void compress(const std::vector<Place>& places);
  bool factor_densely(const std::vector<double>& shift);
  bool factor_sparsely();
  void substitute(Span x);
  double residual_of(const std::vector<double>& x);

  int size_;
  double nonzeros_ = 0;
  double operations_ = 0;
  std::vector<int> position_;  ///< Of each node in the order.
  // The upper triangle by columns, with the diagonal last in each.
  std::vector<int> start_;
  std::vector<int> rows_;
  std::vector<double> values_;
  std::vector<int> slot_;

  enum class Kind { kSimplicial, kSupernodal, kDense };

  Kind kind_ = Kind::kSimplicial;
  std::optional<SimplicialLdl> simplicial_;
  std::optional<SupernodalLdl> supernodal_;
  lapack::SymmetricFactor dense_;
  std::vector<double> signs_;  ///< In the order.
  std::vector<double> pivots_;
  std::vector<int> parent_;
  std::vector<int> counts_;
  std::vector<double> rhs_;
  std::vector<double> solution_;
  std::vector<double> trial_;
  std::vector<double> residual_;
};

}  // namespace pipg
