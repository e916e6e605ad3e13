#pragma once

#include <vector>

#include "linear_algebra/ldl_pattern.hpp"

namespace pipg {

/// LDL' without pivoting by dense panels: the left-looking method of Ng and Peyton, "Block Sparse
/// Cholesky Algorithms on Advanced Uniprocessor Computers". Narrow panels that fill most of a wide
/// one update it together, in one product, as the many rows of a tall matrix do. Allocates only
/// when constructed.
class SupernodalLdl {
 public:
  /// The pattern is in a postorder of its elimination tree.
  explicit SupernodalLdl(const LdlPattern& pattern);

  /// The values are in the pattern's order. Stops at a pivot that is not sound.
  bool factor(ConstSpan values, ConstSpan signs, Span pivots);
  void solve(ConstSpan pivots, Span x);

 private:
  struct Supernode {
    int first_column;
    int width;
    int height;  ///< Its own columns are its first rows.
    Index first_row;
    Index first_value;
  };

  void find_supernodes(const LdlPattern& pattern);
  void find_rows(const LdlPattern& pattern);

  View<const int> rows_of(const Supernode& node) const {
    return View<const int>(rows_).part(node.first_row, node.height);
  }
  /// A row of this for each column.
  Grid panel_of(const Supernode& node) {
    return {Span(values_).from(node.first_value), node.width, node.height};
  }

  void gather_updates(int target, ConstSpan pivots);
  void link(int source, int next_row);
  void add_to_batch(const Supernode& source, Index begin, const Supernode& target,
                    ConstSpan pivots);
  void flush_batch(const Supernode& target);
  void update_by_product(const Supernode& source, Index begin, Index end, const Supernode& target,
                         ConstSpan pivots);
  void update_by_columns(const Supernode& source, Index begin, Index end, const Supernode& target,
                         ConstSpan pivots);
  bool factor_panel(Grid panel, ConstSpan signs, Span pivots);

  std::vector<Supernode> supernodes_;
  std::vector<int> supernode_of_;
  std::vector<int> rows_;
  std::vector<Index> destinations_;  ///< Of the matrix's entries, among the values.
  std::vector<double> values_;

  // The supernodes that have still to update each one, and the first row with which they do.
  std::vector<int> head_;
  std::vector<int> next_;
  std::vector<int> next_row_;
  std::vector<int> local_row_;  ///< In the current target.
  std::vector<int> relative_;
  std::vector<double> batch_;
  std::vector<double> scaled_;
  std::vector<double> product_;
  Index batched_ = 0;
};

}  // namespace pipg
