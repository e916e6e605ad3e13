#include "linear_algebra/simplicial_ldl.hpp"

#include <numeric>
#include <utility>

namespace pipg {

SimplicialLdl::SimplicialLdl(const LdlPattern& pattern)
    : pattern_(pattern),
      column_start_(pattern.parent.size() + 1),
      row_start_(pattern.parent.size() + 1),
      inverse_pivots_(pattern.parent.size()),
      row_(pattern.parent.size()) {
  const auto size = static_cast<int>(pattern.parent.size());
  std::partial_sum(pattern.counts.begin(), pattern.counts.end(), column_start_.begin() + 1);
  entries_.resize(column_start_.back());
  values_.resize(entries_.size());
  row_entries_.resize(entries_.size());
  // Row i has entries on the tree's paths from those of the matrix up to i.
  std::vector<int> next = column_start_;
  std::vector<int> last_row(size);
  for (int i = 0; i < size; ++i) {
    last_row[i] = i;
    row_start_[i + 1] = row_start_[i];
    for (int k = pattern.start[i]; k < pattern.start[i + 1]; ++k) {
      for (int j = pattern.rows[k]; std::exchange(last_row[j], i) != i; j = pattern.parent[j]) {
        entries_[next[j]++] = {i, j};
        ++row_start_[i + 1];
      }
    }
  }
  next = row_start_;
  for (int place = 0; const Entry& entry : entries_)
    row_entries_[next[entry.row]++] = {entry.column, place++};
}

bool SimplicialLdl::factor(ConstSpan values, ConstSpan signs) {
  const View<const Entry> entries = entries_;
  const View<const int> column_start = column_start_;
  const Span factor = values_;
  const Span row = row_;
  for (int i = 0; i < signs.size(); ++i) {
    const int diagonal = pattern_.start[i + 1] - 1;
    for (int k = pattern_.start[i]; k < diagonal; ++k) row[pattern_.rows[k]] = values[k];
    double pivot = values[diagonal];
    for (int k = row_start_[i]; k < row_start_[i + 1]; ++k) {
      const auto [j, place] = row_entries_[k];
      const double known = std::exchange(row[j], 0);
      for (int p = column_start[j]; p < place; ++p) row[entries[p].row] -= factor[p] * known;
      factor[place] = known * inverse_pivots_[j];
      pivot -= factor[place] * known;
    }
    if (!is_sound_pivot(pivot, signs[i])) return false;
    inverse_pivots_[i] = 1 / pivot;
  }
  return true;
}

// One loop over all entries, since the ends of short columns are hard to predict.
void SimplicialLdl::solve(Span x) const {
  const View<const Entry> entries = entries_;
  const ConstSpan factor = values_;
  for (Index p = 0; p < entries.size(); ++p) x[entries[p].row] -= factor[p] * x[entries[p].column];
  for (Index j = 0; j < x.size(); ++j) x[j] *= inverse_pivots_[j];
  for (Index p = entries.size() - 1; p >= 0; --p)
    x[entries[p].column] -= factor[p] * x[entries[p].row];
}

}  // namespace pipg
