#include "linear_algebra/sparse_ldl.hpp"

#include <amd.h>

#include <array>
#include <numeric>
#include <utility>

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Of multiply-adds in products of panels, over those with an index each.
constexpr double kDenseSpeedUp = 12;
// With fewer multiply-adds for each entry of the factor, panels are too small to pay.
constexpr double kLeastSupernodalWork = 8;
// What a supernodal factor spends on each entry outside its products.
constexpr double kWorkPerEntry = 6;
// The share of a full factor's multiply-adds from which a factor counts as one.
constexpr double kNearlyFull = 0.5;
constexpr int kLeastDenseSize = 50;
constexpr int kRefinements = 4;
constexpr double kAccurateEnough = 1e-13;
// Counting the fill exactly takes time in proportion to it, so AMD's estimate is asked first.
constexpr double kMostCountedNonzeros = 1e9;

// Reorders `order` by key, keeping the order of equal keys.
template <typename Key>
void counting_sort(std::vector<int>& order, int keys, Key key) {
  std::vector<int> next(keys + 1);
  for (const int item : order) ++next[key(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<int> sorted(order.size());
  for (const int item : order) sorted[next[key(item)]++] = item;
  order.swap(sorted);
}

}  // namespace

SparseLdl::SparseLdl(Index size, const std::vector<Place>& places, const std::vector<Delay>& delays,
                     Pivoting pivoting)
    : size_(static_cast<int>(size)), position_(size) {
  std::iota(position_.begin(), position_.end(), 0);
  compress(places);
  choose_order(delays);
  if (nonzeros_ > kMostCountedNonzeros) return;
  compress(places);
  for (auto* work : {&signs_, &pivots_, &rhs_, &solution_, &trial_, &residual_}) work->resize(size);
  count_fill();
  nonzeros_ = operations_ = 0;
  for (const int count : counts_) {
    nonzeros_ += count;
    operations_ += square(count) / 2;
  }
  if (pivoting == Pivoting::kIfDense && size_ > kLeastDenseSize &&
      operations_ > kNearlyFull * std::pow(size_, 3) / 6) {
    kind_ = Kind::kDense;
    operations_ = std::pow(size_, 3) / 6 / kDenseSpeedUp + 3 * square(size_);
    nonzeros_ = square(size_) * 2 / 3;  // As many bytes.
  } else if (operations_ > kLeastSupernodalWork * nonzeros_) {
    kind_ = Kind::kSupernodal;
    operations_ = operations_ / kDenseSpeedUp + kWorkPerEntry * nonzeros_;
    if (reorder_by_subtrees()) {
      compress(places);
      count_fill();
    }
  }
}

double SparseLdl::factor_bytes() const {
  const bool is_simplicial = kind_ == Kind::kSimplicial;
  return nonzeros_ * (is_simplicial ? SimplicialLdl::kBytesPerEntry : sizeof(double) + sizeof(int));
}

// Row i of L has entries on the tree's paths from those of the matrix up to i.
void SparseLdl::count_fill() {
  parent_.assign(size_, -1);
  counts_.assign(size_, 0);
  std::vector<int> last_row(size_);
  for (int i = 0; i < size_; ++i) {
    last_row[i] = i;
    for (int k = start_[i]; k < start_[i + 1]; ++k) {
      for (int j = rows_[k]; std::exchange(last_row[j], i) != i; j = parent_[j]) {
        if (parent_[j] < 0) parent_[j] = i;
        ++counts_[j];
      }
    }
  }
}

// A postorder of the elimination tree has the same factor, with each panel's columns side by side.
// AMD's order is nearly one. Returns whether it has changed.
bool SparseLdl::reorder_by_subtrees() {
  std::vector<int> sizes(size_ + 1, 1);
  const auto parent_of = [&](int j) { return parent_[j] < 0 ? size_ : parent_[j]; };
  for (int j = 0; j < size_; ++j) sizes[parent_of(j)] += sizes[j];
  std::vector<int> moved(size_);
  std::vector<int> free_below(size_ + 1, size_);
  for (int j = size_ - 1; j >= 0; --j) {
    int& end = free_below[parent_of(j)];
    free_below[j] = moved[j] = end - 1;
    end -= sizes[j];
  }
  for (int& position : position_) position = moved[position];
  return !std::is_sorted(moved.begin(), moved.end());
}

// A column's rows stay in no order, but for its diagonal.
void SparseLdl::compress(const std::vector<Place>& places) {
  const auto in_order = [&](const Place& place) {
    return Place{std::min(position_[place.row], position_[place.col]),
                 std::max(position_[place.row], position_[place.col])};
  };
  std::vector<int> ends(size_ + 1);
  for (const Place& place : places) ++ends[in_order(place).col + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> by_column(places.size());
  slot_.resize(places.size());
  for (int k = 0; k < std::ssize(places); ++k) {
    const Place place = in_order(places[k]);
    by_column[ends[place.col]++] = k;
    slot_[k] = place.row;
  }
  start_.assign(size_ + 1, 0);
  rows_.resize(places.size() + size_);
  std::vector<int> slot_of_row(size_, -1);
  for (int j = 0, begin = 0, count = 0; j < size_; begin = ends[j++]) {
    for (int k = begin; k < ends[j]; ++k) {
      const int row = slot_[by_column[k]];
      if (row == j || slot_of_row[row] >= start_[j]) continue;
      rows_[slot_of_row[row] = count++] = row;
    }
    rows_[slot_of_row[j] = count++] = j;
    start_[j + 1] = count;
    for (int k = begin; k < ends[j]; ++k) slot_[by_column[k]] = slot_of_row[slot_[by_column[k]]];
  }
  rows_.resize(start_.back());
}

void order_by_minimum_degree(const std::vector<int>& starts, const std::vector<int>& rows,
                             std::vector<int>& order) {
  std::vector<int> found(order.size());
  if (amd_order(static_cast<int>(order.size()), starts.data(), rows.data(), found.data(), nullptr,
                nullptr) >= AMD_OK)
    order = std::move(found);
}

void SparseLdl::choose_order(const std::vector<Delay>& delays) {
  std::vector<int> order(size_);
  std::array<double, AMD_INFO> info{};
  if (amd_order(size_, start_.data(), rows_.data(), order.data(), nullptr, info.data()) < AMD_OK) {
    nonzeros_ = operations_ = kInfinity;
    return;
  }
  // The estimate takes dense rows as full, which they seldom are for long.
  nonzeros_ = info[AMD_LNZ] - info[AMD_NDENSE] * size_;
  operations_ = info[AMD_NMULTSUBS_LDL];
  std::vector<int> rank(size_);
  for (int k = 0; k < size_; ++k) rank[order[k]] = 2 * k;
  for (const Delay& delay : delays) {
    for (const int other : delay.others)
      rank[delay.node] = std::max(rank[delay.node], rank[other] + 1);
  }
  counting_sort(order, 2 * size_, [&](int node) { return rank[node]; });
  for (int k = 0; k < size_; ++k) position_[order[k]] = k;
}

void SparseLdl::clear_values() { values_.assign(rows_.size(), 0); }

bool SparseLdl::factor_densely(const std::vector<double>& shift) {
  const Grid matrix = dense_.clear(size_);
  for (Index j = 0; j < size_; ++j) {
    for (int k = start_[j]; k < start_[j + 1]; ++k) matrix(j, rows_[k]) = values_[k];
  }
  for (int node = 0; node < size_; ++node) matrix(position_[node], position_[node]) += shift[node];
  return dense_.factor();
}

bool SparseLdl::factor_sparsely() {
  const LdlPattern pattern{start_, rows_, parent_, counts_};
  if (kind_ == Kind::kSupernodal) {
    if (!supernodal_) supernodal_.emplace(pattern);
    return supernodal_->factor(values_, signs_, pivots_);
  }
  if (!simplicial_) simplicial_.emplace(pattern);
  return simplicial_->factor(values_, signs_);
}

bool SparseLdl::factor(const std::vector<double>& shift, const std::vector<signed char>& signs) {
  if (kind_ == Kind::kDense) return factor_densely(shift);
  const auto diagonal = [&](int node) -> double& {
    return values_[start_[position_[node] + 1] - 1];
  };
  for (int node = 0; node < size_; ++node) {
    trial_[node] = std::exchange(diagonal(node), diagonal(node) + shift[node]);
    signs_[position_[node]] = signs[node];
  }
  const bool sound = factor_sparsely();
  for (int node = 0; node < size_; ++node) diagonal(node) = trial_[node];
  return sound;
}

void SparseLdl::substitute(Span x) {
  if (kind_ == Kind::kDense) return dense_.solve(x);
  if (kind_ == Kind::kSupernodal) return supernodal_->solve(pivots_, x);
  simplicial_->solve(x);
}

// Leaves it in residual_, and returns its length.
double SparseLdl::residual_of(const std::vector<double>& x) {
  residual_ = rhs_;
  for (int j = 0; j < size_; ++j) {
    const int last = start_[j + 1] - 1;
    double sum = values_[last] * x[j];
    for (int k = start_[j]; k < last; ++k) {
      sum += values_[k] * x[rows_[k]];
      residual_[rows_[k]] -= values_[k] * x[j];
    }
    residual_[j] -= sum;
  }
  return std::sqrt(dot(residual_, residual_));
}

void SparseLdl::solve(Span x) {
  for (int node = 0; node < size_; ++node) solution_[position_[node]] = x[node];
  substitute(solution_);
  for (int node = 0; node < size_; ++node) x[node] = solution_[position_[node]];
}

void SparseLdl::solve_and_refine(Span x) {
  for (int node = 0; node < size_; ++node) rhs_[position_[node]] = x[node];
  const double length = std::sqrt(dot(rhs_, rhs_));
  solution_ = rhs_;
  substitute(solution_);
  double error = residual_of(solution_);
  for (int pass = 0; pass < kRefinements && error > kAccurateEnough * length; ++pass) {
    trial_ = residual_;
    substitute(trial_);
    add_scaled(1, solution_, trial_);
    const double refined = residual_of(trial_);
    if (!(refined < error)) break;
    solution_.swap(trial_);
    if (refined > error / 3) break;
    error = refined;
  }
  for (int node = 0; node < size_; ++node) x[node] = solution_[position_[node]];
}

}  // namespace pipg
