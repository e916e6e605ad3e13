#include "linear_algebra/supernodal_ldl.hpp"

#include <utility>

#include "linear_algebra/lapack.hpp"
#include "support/numeric.hpp"
#include "support/vectorized.hpp"

namespace pipg {
namespace {

// Products take this many columns at a time, which bounds both the scratch and the work that is
// wasted above a diagonal.
constexpr Index kBlock = 128;
constexpr Index kUnblockedWidth = 8;
// With fewer multiply-adds, calling BLAS costs more than it saves.
constexpr Index kLeastProductWork = 2000;
// A dense product is about this many times as fast as scattered sums.
constexpr Index kProductSpeedUp = 12;
// Relaxed supernodes, after Ashcraft and Grimes: the share of stored zeros that a panel may have.
constexpr double kZerosOfNarrowPanel = 0.15;
constexpr double kZerosOfWidePanel = 0.05;
constexpr int kNarrowPanel = 16;

// As add_scaled, for the long columns of a panel.
PIPG_VECTORIZED void subtract_columns(ConstGrid columns, ConstSpan factors, Span out) {
  Index k = 0;
  for (; k + 4 <= columns.rows(); k += 4) {
    const ConstSpan a = columns.row(k);
    const ConstSpan b = columns.row(k + 1);
    const ConstSpan c = columns.row(k + 2);
    const ConstSpan d = columns.row(k + 3);
    const std::array f{factors[k], factors[k + 1], factors[k + 2], factors[k + 3]};
#pragma omp simd
    for (Index i = 0; i < out.size(); ++i)
      out[i] -= (f[0] * a[i] + f[1] * b[i]) + (f[2] * c[i] + f[3] * d[i]);
  }
  for (; k < columns.rows(); ++k) add_scaled(-factors[k], columns.row(k), out);
}

// out[k] -= the product of column k with x.
PIPG_VECTORIZED void subtract_dots(ConstGrid columns, ConstSpan x, Span out) {
  Index k = 0;
  for (; k + 4 <= columns.rows(); k += 4) {
    const std::array own{columns.row(k), columns.row(k + 1), columns.row(k + 2),
                         columns.row(k + 3)};
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (Index i = 0; i < x.size(); ++i) {
      a += own[0][i] * x[i];
      b += own[1][i] * x[i];
      c += own[2][i] * x[i];
      d += own[3][i] * x[i];
    }
    out[k] -= a;
    out[k + 1] -= b;
    out[k + 2] -= c;
    out[k + 3] -= d;
  }
  for (; k < columns.rows(); ++k) out[k] -= dot(columns.row(k), x);
}

// Calls body(first, count) on consecutive groups of columns, with a count that is a constant.
template <typename Body>
void in_groups(Index width, const Body& body) {
  Index first = 0;
  for (; first + 4 < width; first += 4) body(first, std::integral_constant<Index, 4>());
  switch (width - first) {
    case 1:
      return body(first, std::integral_constant<Index, 1>());
    case 2:
      return body(first, std::integral_constant<Index, 2>());
    case 3:
      return body(first, std::integral_constant<Index, 3>());
    default:
      return body(first, std::integral_constant<Index, 4>());
  }
}

// out[places[i]] loses a combination of the panel's columns from `first` on, for each i >= begin.
template <std::size_t kCount>
void subtract_scattered(ConstGrid panel, Index first, const std::array<double, kCount> factors,
                        Index begin, View<const int> places, Span out) {
  for (Index i = begin; i < panel.cols(); ++i) {
    double sum = factors[0] * panel(first, i);
    for (Index k = 1; k < std::ssize(factors); ++k) sum += factors[k] * panel(first + k, i);
    out[places[i]] -= sum;
  }
}

void solve_narrow_forward(ConstGrid panel, View<const int> rows, Span x) {
  in_groups(panel.rows(), [&](Index first, auto count) {
    std::array<double, count> known{};
    for (Index k = 0; k < count; ++k) {
      known[k] = x[rows[first] + k];
      for (Index j = 0; j < k; ++j) known[k] -= panel(first + j, first + k) * known[j];
      x[rows[first] + k] = known[k];
    }
    subtract_scattered(panel, first, known, first + count, rows, x);
  });
}

// The groups are taken from the panel's end.
void solve_narrow_backward(ConstGrid panel, View<const int> rows, Span x) {
  in_groups(panel.rows(), [&](Index done, auto count) {
    const Index first = panel.rows() - done - count;
    std::array<double, count> sums{};
    for (Index i = rows.size() - 1; i >= first + count; --i) {
      for (Index k = 0; k < count; ++k) sums[k] += panel(first + k, i) * x[rows[i]];
    }
    for (Index k = count - 1; k >= 0; --k) {
      const double known = x[rows[first] + k] -= sums[k];
      for (Index j = 0; j < k; ++j) sums[j] += panel(first + j, first + k) * known;
    }
  });
}

// The target's columns lose L D L', on and below the diagonal. L's first rows are their own.
void subtract_outer_products(ConstGrid columns, ConstSpan pivots, Span scratch, Grid target) {
  for (Index k = 0; k < columns.rows(); k += kBlock) {
    const Index depth = std::min(kBlock, columns.rows() - k);
    for (Index j = 0; j < target.rows(); j += kBlock) {
      const Index width = std::min(kBlock, target.rows() - j);
      const Grid scaled(scratch, depth, width);
      for (Index c = 0; c < depth; ++c) {
        for (Index i = 0; i < width; ++i) scaled(c, i) = pivots[k + c] * columns(k + c, j + i);
      }
      lapack::subtract_product(columns.block(k, j, depth, columns.cols() - j), scaled,
                               target.block(j, j, width, target.cols() - j));
    }
  }
}

}  // namespace

SupernodalLdl::SupernodalLdl(const LdlPattern& pattern)
    : supernode_of_(pattern.parent.size()), local_row_(pattern.parent.size()) {
  find_supernodes(pattern);
  find_rows(pattern);
  Index tallest = 0;
  for (const Supernode& node : supernodes_) tallest = std::max<Index>(tallest, node.height);
  for (auto* list : {&head_, &next_, &next_row_}) list->resize(supernodes_.size());
  relative_.resize(tallest);
  batch_.resize(kBlock * (tallest + 1));
  product_.resize(kBlock * tallest);
  scaled_.resize(std::max(kBlock * kBlock, tallest));
}

// A column joins its last child's panel if that leaves few enough zeros in it.
void SupernodalLdl::find_supernodes(const LdlPattern& pattern) {
  double nonzeros = 0;
  for (int j = 0; j < pattern.parent.size(); ++j) {
    const int count = pattern.counts[j];
    const int width = j > 0 && pattern.parent[j - 1] == j ? supernodes_.back().width + 1 : 1;
    const double stored = width * (count + (width + 1) / 2.0);
    const double allowed = width <= kNarrowPanel ? kZerosOfNarrowPanel : kZerosOfWidePanel;
    const bool joins = width > 1 && (count + 1 == pattern.counts[j - 1] ||
                                     nonzeros + count + 1 >= (1 - allowed) * stored);
    if (!joins) supernodes_.push_back({j, 0});
    nonzeros = (joins ? nonzeros : 0) + count + 1;
    Supernode& node = supernodes_.back();
    node.height = ++node.width + count;
    supernode_of_[j] = static_cast<int>(supernodes_.size()) - 1;
  }
  Index rows = 0;
  Index values = 0;
  for (Supernode& node : supernodes_) {
    node.first_row = std::exchange(rows, rows + node.height);
    node.first_value = std::exchange(values, values + Index{node.width} * node.height);
  }
  rows_.resize(rows);
  values_.resize(values);
}

// Row i of L has entries on the paths from those of the matrix up to i. Rows so come in order.
void SupernodalLdl::find_rows(const LdlPattern& pattern) {
  std::vector<int> filled(supernodes_.size());
  destinations_.resize(pattern.rows.size());
  for (int i = 0; i < pattern.parent.size(); ++i) {
    const auto gains_row = [&](int s) {
      const Index first = supernodes_[s].first_row;
      if (filled[s] > 0 && rows_[first + filled[s] - 1] == i) return false;
      rows_[first + filled[s]++] = i;
      return true;
    };
    gains_row(supernode_of_[i]);
    for (int k = pattern.start[i]; k < pattern.start[i + 1]; ++k) {
      const int column = pattern.rows[k];
      const int own = supernode_of_[column];
      for (int s = own; gains_row(s);)
        s = supernode_of_[pattern.parent[supernodes_[s].first_column + supernodes_[s].width - 1]];
      const Supernode& node = supernodes_[own];
      destinations_[k] =
          node.first_value + Index{column - node.first_column} * node.height + filled[own] - 1;
    }
  }
}

void SupernodalLdl::link(int source, int next_row) {
  const Supernode& node = supernodes_[source];
  if (next_row == node.height) return;
  next_row_[source] = next_row;
  next_[source] = std::exchange(head_[supernode_of_[rows_of(node)[next_row]]], source);
}

// The batch's pivots come first, and then its columns in the target's rows.
void SupernodalLdl::add_to_batch(const Supernode& source, Index begin, const Supernode& target,
                                 ConstSpan pivots) {
  const Grid batch(Span(batch_).from(kBlock), kBlock, target.height);
  const View<const int> rows = rows_of(source).from(begin);
  for (Index k = 0; k < source.width; ++k) {
    const ConstSpan column = panel_of(source).row(k).from(begin);
    const Span spread = batch.row(batched_);
    if (column.size() == spread.size()) {
      copy(column, spread);
    } else {
      fill(spread, 0);
      for (Index i = 0; i < rows.size(); ++i) spread[local_row_[rows[i]]] = column[i];
    }
    batch_[batched_++] = pivots[source.first_column + k];
    if (batched_ == kBlock) flush_batch(target);
  }
}

void SupernodalLdl::flush_batch(const Supernode& target) {
  const Index count = std::exchange(batched_, 0);
  subtract_outer_products({Span(batch_).from(kBlock), count, target.height}, batch_, scaled_,
                          panel_of(target));
}

void SupernodalLdl::update_by_product(const Supernode& source, Index begin, Index end,
                                      const Supernode& target, ConstSpan pivots) {
  const View<const int> rows = rows_of(source);
  for (Index i = begin; i < rows.size(); ++i) relative_[i] = local_row_[rows[i]];
  for (; begin < end; begin += kBlock) {
    const Grid product(product_, std::min(kBlock, end - begin), source.height - begin);
    fill({product.data(), product.rows() * product.cols()}, 0);
    subtract_outer_products(panel_of(source).block(0, begin, source.width, product.cols()),
                            pivots.from(source.first_column), scaled_, product);
    for (Index j = 0; j < product.rows(); ++j) {
      const Span column = panel_of(target).row(relative_[begin + j]);
      for (Index i = j; i < product.cols(); ++i) column[relative_[begin + i]] += product(j, i);
    }
  }
}

void SupernodalLdl::update_by_columns(const Supernode& source, Index begin, Index end,
                                      const Supernode& target, ConstSpan pivots) {
  const View<const int> rows = rows_of(source);
  const View<int> relative = relative_;
  for (Index i = begin; i < rows.size(); ++i) relative[i] = local_row_[rows[i]];
  const ConstGrid from = panel_of(source);
  const Grid to = panel_of(target);
  in_groups(source.width, [&](Index first, auto count) {
    for (Index j = begin; j < end; ++j) {
      std::array<double, count> factors{};
      for (Index k = 0; k < count; ++k)
        factors[k] = pivots[source.first_column + first + k] * from(first + k, j);
      subtract_scattered(from, first, factors, j, relative, to.row(relative[j]));
    }
  });
}

void SupernodalLdl::gather_updates(int target, ConstSpan pivots) {
  const Supernode node = supernodes_[target];
  if (head_[target] < 0) return;
  for (int i = 0; const int row : rows_of(node)) local_row_[row] = i++;
  const Index whole = Index{node.width} * node.height;
  for (int s = head_[target]; s >= 0;) {
    const Supernode& source = supernodes_[s];
    const View<const int> rows = rows_of(source);
    const int begin = next_row_[s];
    int end = begin;
    while (end < source.height && rows[end] < node.first_column + node.width) ++end;
    const Index touched = Index{end - begin} * (source.height - begin);
    const Index speed_up = std::max<Index>(kProductSpeedUp / source.width, 1);
    if (node.width >= kUnblockedWidth && speed_up * touched >= whole) {
      add_to_batch(source, begin, node, pivots);
    } else if (source.width > 1 && source.width * touched >= kLeastProductWork) {
      update_by_product(source, begin, end, node, pivots);
    } else {
      update_by_columns(source, begin, end, node, pivots);
    }
    link(std::exchange(s, next_[s]), end);
  }
  if (batched_ > 0) flush_batch(node);
}

// By halves, so that nearly all the work is in products.
// NOLINTNEXTLINE(misc-no-recursion): its depth is the logarithm of the width.
bool SupernodalLdl::factor_panel(Grid panel, ConstSpan signs, Span pivots) {
  const Index width = panel.rows();
  const Index height = panel.cols();
  if (width > kUnblockedWidth) {
    const Index half = (width / 2 + kUnblockedWidth - 1) / kUnblockedWidth * kUnblockedWidth;
    if (!factor_panel(panel.block(0, 0, half, height), signs, pivots)) return false;
    const Grid rest = panel.block(half, half, width - half, height - half);
    subtract_outer_products(panel.block(0, half, half, height - half), pivots, scaled_, rest);
    return factor_panel(rest, signs.from(half), pivots.from(half));
  }
  for (Index j = 0; j < width; ++j) {
    const Span column = panel.row(j).from(j);
    for (Index k = 0; k < j; ++k) scaled_[k] = pivots[k] * panel(k, j);
    if (j > 0) subtract_columns(panel.block(0, j, j, height - j), scaled_, column);
    if (!is_sound_pivot(column[0], signs[j])) return false;
    pivots[j] = column[0];
    scale(1 / pivots[j], column);
  }
  return true;
}

bool SupernodalLdl::factor(ConstSpan values, ConstSpan signs, Span pivots) {
  std::fill(values_.begin(), values_.end(), 0.0);
  std::fill(head_.begin(), head_.end(), -1);
  for (Index k = 0; k < values.size(); ++k) values_[destinations_[k]] = values[k];
  for (int s = 0; const Supernode& node : supernodes_) {
    gather_updates(s, pivots);
    if (!factor_panel(panel_of(node), signs.from(node.first_column),
                      pivots.from(node.first_column)))
      return false;
    link(s++, node.width);
  }
  return true;
}

void SupernodalLdl::solve(ConstSpan pivots, Span x) {
  for (const Supernode& node : supernodes_) {
    const View<const int> rows = rows_of(node);
    const ConstGrid panel = panel_of(node);
    const Span own = x.part(node.first_column, node.width);
    if (node.width < kUnblockedWidth) {
      solve_narrow_forward(panel, rows, x);
      continue;
    }
    const Span all = Span(scaled_).first(node.height);
    copy(own, all.first(node.width));
    fill(all.from(node.width), 0);
    for (Index j = 0; j < node.width; j += 4) {
      const Index end = std::min<Index>(j + 4, node.width);
      for (Index k = j; k < end; ++k) {
        for (Index i = k + 1; i < end; ++i) all[i] -= panel(k, i) * all[k];
      }
      subtract_columns(panel.block(j, end, end - j, node.height - end), all.from(j), all.from(end));
    }
    copy(all.first(node.width), own);
    for (Index i = node.width; i < rows.size(); ++i) x[rows[i]] += all[i];
  }
  for (Index j = 0; j < x.size(); ++j) x[j] /= pivots[j];
  for (Index s = std::ssize(supernodes_) - 1; s >= 0; --s) {
    const Supernode& node = supernodes_[s];
    const View<const int> rows = rows_of(node);
    const ConstGrid panel = panel_of(node);
    if (node.width < kUnblockedWidth) {
      solve_narrow_backward(panel, rows, x);
      continue;
    }
    const Span all = Span(scaled_).first(node.height);
    for (Index i = 0; i < rows.size(); ++i) all[i] = x[rows[i]];
    for (Index end = node.width; end > 0; end -= 4) {
      const Index j = std::max<Index>(end - 4, 0);
      subtract_dots(panel.block(j, end, end - j, node.height - end), all.from(end), all.from(j));
      for (Index k = end - 2; k >= j; --k) {
        for (Index i = k + 1; i < end; ++i) all[k] -= panel(k, i) * all[i];
      }
    }
    copy(all.first(node.width), x.part(node.first_column, node.width));
  }
}

}  // namespace pipg
