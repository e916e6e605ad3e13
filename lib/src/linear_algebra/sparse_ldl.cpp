#include "linear_algebra/sparse_ldl.hpp"

// An old ldl.h declares no C linkage. What it shares with amd.h, such as omp.h, must stay outside.
#include <SuiteSparse_config.h>
#include <amd.h>
extern "C" {
#include <ldl.h>
}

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
  factor_start_.resize(size + 1);
  for (auto* work : {&parent_, &counts_, &flags_, &pattern_}) work->resize(size);
  for (auto* work : {&pivots_, &rhs_, &solution_, &trial_, &residual_}) work->resize(size);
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

void SparseLdl::count_fill() {
  ldl_symbolic(size_, start_.data(), rows_.data(), factor_start_.data(), parent_.data(),
               counts_.data(), flags_.data(), nullptr, nullptr);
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

void SparseLdl::compress(const std::vector<Place>& places) {
  const auto low = [&](int k) {
    return std::min(position_[places[k].row], position_[places[k].col]);
  };
  const auto high = [&](int k) {
    return std::max(position_[places[k].row], position_[places[k].col]);
  };
  std::vector<int> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  counting_sort(order, size_, low);
  counting_sort(order, size_, high);
  start_.assign(size_ + 1, 0);
  rows_.clear();
  slot_.resize(places.size());
  int previous = -1;
  for (const int k : order) {
    if (previous < 0 || low(k) != low(previous) || high(k) != high(previous)) {
      rows_.push_back(low(k));
      ++start_[high(k) + 1];
    }
    slot_[k] = static_cast<int>(rows_.size()) - 1;
    previous = k;
  }
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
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
  if (kind_ == Kind::kSupernodal) {
    if (!supernodal_) supernodal_.emplace(SupernodalLdl::Pattern{start_, rows_, parent_, counts_});
    return supernodal_->factor(values_, pivots_);
  }
  factor_rows_.resize(factor_start_.back());
  factor_values_.resize(factor_start_.back());
  return ldl_numeric(size_, start_.data(), rows_.data(), values_.data(), factor_start_.data(),
                     parent_.data(), counts_.data(), factor_rows_.data(), factor_values_.data(),
                     pivots_.data(), residual_.data(), pattern_.data(), flags_.data(), nullptr,
                     nullptr) == size_;
}

bool SparseLdl::factor(const std::vector<double>& shift, const std::vector<signed char>& signs) {
  if (kind_ == Kind::kDense) return factor_densely(shift);
  const auto diagonal = [&](int node) -> double& {
    return values_[start_[position_[node] + 1] - 1];
  };
  for (int node = 0; node < size_; ++node)
    trial_[node] = std::exchange(diagonal(node), diagonal(node) + shift[node]);
  bool sound = factor_sparsely();
  for (int node = 0; node < size_; ++node) {
    diagonal(node) = trial_[node];
    const double pivot = signs[node] * pivots_[position_[node]];
    sound = sound && pivot > 0 && pivot < kInfinity;
  }
  return sound;
}

void SparseLdl::substitute(Span x) {
  if (kind_ == Kind::kDense) return dense_.solve(x);
  if (kind_ == Kind::kSupernodal) return supernodal_->solve(pivots_, x);
  ldl_lsolve(size_, x.data(), factor_start_.data(), factor_rows_.data(), factor_values_.data());
  ldl_dsolve(size_, x.data(), pivots_.data());
  ldl_ltsolve(size_, x.data(), factor_start_.data(), factor_rows_.data(), factor_values_.data());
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
