#pragma once

#include <optional>

#include "conic/sparse_operators.hpp"
#include "linear_algebra/sparse_ldl.hpp"
#include "problem/kkt_system.hpp"

namespace pipg {

/// A general problem's KKT system in the quasi-definite form [A B'; B -I], where each row of B is a
/// weighted row of H. That keeps a dense row or column from filling the matrix. The pattern never
/// changes, so it is analysed once.
class SparseKktSystem final : public KktSystem {
 public:
  SparseKktSystem(const SparseOperators& operators, const StandardForm& form, ConstStacked metric);

  /// If not, nothing else may be called.
  bool is_affordable() const;
  bool suits_semismooth_steps() const override;

  bool factor(const KktWeights& weights) override;
  void solve(ConstStacked rhs, Stacked solution) override;
  bool is_augmented() const override { return true; }
  void solve_augmented(ConstStacked rhs, Stacked solution) override;
  void forget() override { is_stale_ = true; }
  double work() const override;

 private:
  /// A block's part of [I; H]: for each variable that it involves, a sparse column.
  struct BlockColumns {
    std::vector<int> variables;
    CsrMatrix columns;
    std::vector<int> sources;  ///< Of each entry among H's, for a block of rows.
    /// How its weight W enters the system.
    enum class Form {
      kDense,    ///< Few variables: it adds its product to A.
      kRoot,     ///< Few rows: a triangular root of W makes as many rows of B from them.
      kLowRank,  ///< Its diagonal weighs single rows, and each low-rank term has a row of B.
    };
    Form form = Form::kDense;
    int first_node = -1;
    std::vector<int> ranks;  ///< Of a root's rows, the longest first, so that one row of B has it.
  };

  void gather_blocks();
  void follow_problem();
  bool are_matrix_blocks_affordable();
  void assign_nodes(std::vector<SparseLdl::Delay>& delays);
  bool factor_with_shift();
  bool record_changes(const KktWeights& weights);
  template <typename Emit>
  void emit_entries(const KktWeights* weights, Emit emit);
  template <typename Emit>
  void emit_dense_block(const BlockColumns& block, const BlockWeight* weight, Emit& emit);
  template <typename Emit>
  void emit_root_block(const BlockColumns& block, const BlockWeight* weight, Emit& emit);
  template <typename Emit>
  void emit_low_rank_block(const BlockColumns& block, const BlockWeight* weight, Emit& emit);

  const SparseOperators& operators_;
  const StandardForm& form_;
  ConstStacked metric_;
  std::vector<BlockColumns> blocks_;
  std::vector<int> node_of_row_;  ///< -1 for a row that has none.
  std::vector<int> single_rows_;  ///< With one entry, they add to the diagonal as bounds do.
  std::vector<int> node_rows_;  ///< Intervals with more entries. Their nodes follow the variables'.
  std::vector<int> other_rows_;  ///< Those of blocks, and empty ones.
  std::vector<double> roots_;    ///< Of the weights of node_rows_.
  int first_term_node_ = 0;
  double jacobian_work_ = 0;  ///< Of applying each semidefinite block's weight to all its columns.
  int nodes_ = 0;
  std::optional<SparseLdl> factor_;

  std::vector<double> scale_;     ///< Of each node, so that residuals are comparable.
  std::vector<double> diagonal_;  ///< Stacked weights, with those of large blocks.
  std::vector<double> known_;
  std::vector<signed char> signs_;
  std::vector<double> sizes_;
  std::vector<double> shift_;
  std::vector<double> work_;
  std::vector<double> block_work_;
  bool is_stale_ = true;
  bool blocks_were_zero_ = true;
  double relative_shift_ = 0;
  int steps_at_shift_ = 0;  ///< Before it decays.
};

}  // namespace pipg
