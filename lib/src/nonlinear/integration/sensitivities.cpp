#include "nonlinear/integration/sensitivities.hpp"

namespace pipg {
namespace {

using ColumnFlags = std::vector<char>;

bool join_columns(const ColumnFlags& from, ColumnFlags& to) {
  bool has_grown = false;
  for (std::size_t j = 0; j < from.size(); ++j) {
    has_grown |= from[j] > to[j];
    to[j] = std::max(from[j], to[j]);
  }
  return has_grown;
}

std::vector<std::vector<Index>> as_lists(View<const ColumnFlags> rows) {
  std::vector<std::vector<Index>> lists(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    lists[i].reserve(std::count(rows[i].begin(), rows[i].end(), 1));
    for (Index j = 0; j < std::ssize(rows[i]); ++j) {
      if (rows[i][j] != 0) lists[i].push_back(j);
    }
  }
  return lists;
}

}  // namespace

Sensitivities::Sensitivities(RatePoints& points, Arena& arena) : points_(points) {
  for (GridView<Pack>* grid : {&of_end, &of_rates})
    clear(*grid = pack_grid(arena, points.outputs, points.width));
  for (GridView<Pack>* grid : {&half_product_, &curvature})
    clear(*grid = pack_grid(arena, points.width, points.width));
  find_patterns();
  Index products = 0;
  for (const Index a : curved_)
    products += std::ssize(pattern_of_variable[a]) * std::ssize(pattern_of_half_product_[a]);
  is_dense_ = is_wide() && 2 * products > std::ssize(curved_) * points.width * points.width;
  if (is_dense_) panel_ = pack_grid(arena, std::ssize(curved_), 2);
}

GridView<Pack> Sensitivities::make_point_matrix(Arena& arena) const {
  const GridView<Pack> matrix = pack_grid(arena, points_.width, points_.width);
  for (Index j = points_.nx; j < points_.width; ++j) matrix(j, j) = Pack::of(1);
  return matrix;
}

void Sensitivities::find_patterns() {
  const Index width = points_.width;
  const Index nx = points_.nx;
  std::vector<Partial> couplings = points_.rates.jacobian;
  const Switches& switches = points_.equations.switches;
  ColumnFlags in_switch(width + 1);
  for (const Partial& entry : switches.arguments.jacobian) in_switch[entry.col] = 1;
  for (Index i = 0; i < std::ssize(switches.affect_rate); ++i) {
    for (Index j = 0; switches.affect_rate[i] && j < width; ++j) {
      if (in_switch[j] != 0) couplings.push_back({i, j, Graph::kZero});
    }
  }
  // A last row is for the integral.
  std::vector<ColumnFlags> rows(width + 1, ColumnFlags(width));
  for (Index j = 0; j < width; ++j) rows[j][j] = 1;
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const Partial& entry : couplings)
      has_grown |= join_columns(rows[entry.col], rows[entry.row < nx ? entry.row : width]);
    std::reverse(couplings.begin(), couplings.end());
  }
  std::vector<ColumnFlags> halves(width, ColumnFlags(width));
  for (const Partial& entry : points_.rates.hessian) {
    join_columns(rows[entry.col], halves[entry.row]);
    join_columns(rows[entry.row], halves[entry.col]);
  }
  pattern_of_variable = as_lists({rows.data(), width});
  pattern_of_half_product_ = as_lists(halves);
  for (Index a = 0; a < width; ++a) {
    if (!pattern_of_half_product_[a].empty()) curved_.push_back(a);
  }
  std::swap(rows[nx], rows[width]);
  pattern_of_output = as_lists({rows.data(), points_.outputs});
}

void Sensitivities::start() {
  for (const GridView<Pack> grid : {of_end, curvature}) clear(grid);
  for (Index i = 0; i < points_.nx; ++i) of_end(i, i) = Pack::of(1);
}

PIPG_VECTORIZED void Sensitivities::differentiate_rates(Index point, GridView<Pack> at_point) {
  for (Index i = 0; i < points_.outputs; ++i) {
    for (const Index j : pattern_of_output[i]) of_rates(i, j) = Pack{};
  }
  for (Index k = 0; const Partial& entry : points_.rates.jacobian) {
    add_multiple(points_.jacobians(point, k++), at_point.row(entry.col),
                 pattern_of_variable[entry.col], of_rates.row(entry.row));
  }
}

void Sensitivities::add_dense_product(GridView<Pack> at_point) {
  const Index last = points_.width - 1;
  for (Index row = 0; row <= last; row += 2) {
    for (Index k = 0; const Index a : curved_) {
      const std::vector<Index>& pattern = pattern_of_variable[a];
      for (Index i = 0; i < 2; ++i) {
        const bool is_set = std::binary_search(pattern.begin(), pattern.end(), row + i);
        panel_(k, i) = is_set ? at_point(a, row + i) : Pack{};
      }
      ++k;
    }
    for (Index col = 0; col <= row; col += 2) {
      const Index next = std::min(col + 1, last);
      std::array<Pack, 4> sums{};
      for (Index k = 0; const Index a : curved_) {
        sums[0] += panel_(k, 0) * half_product_(a, col);
        sums[1] += panel_(k, 0) * half_product_(a, next);
        sums[2] += panel_(k, 1) * half_product_(a, col);
        sums[3] += panel_(k++, 1) * half_product_(a, next);
      }
      curvature(row, col) += sums[0];
      if (col < row) curvature(row, next) += sums[1];
      if (row == last) continue;
      curvature(row + 1, col) += sums[2];
      curvature(row + 1, next) += sums[3];
    }
  }
}

PIPG_VECTORIZED void Sensitivities::add_curvature(Index point, GridView<Pack> at_point) {
  for (Index a = 0; a < points_.width; ++a) {
    for (const Index j : pattern_of_half_product_[a]) half_product_(a, j) = Pack{};
  }
  for (Index k = 0; const auto& [a, b, term] : points_.rates.hessian) {
    const Pack& value = points_.hessians(point, k++);
    add_multiple(value, at_point.row(b), pattern_of_variable[b], half_product_.row(a));
    if (a != b) add_multiple(value, at_point.row(a), pattern_of_variable[a], half_product_.row(b));
  }
  if (is_dense_) return add_dense_product(at_point);
  for (const Index a : curved_) {
    const View<Pack> half = half_product_.row(a);
    for (const Index row : pattern_of_variable[a]) {
      const Pack factor = at_point(a, row);
      const View<Pack> sums = curvature.row(row);
      for (const Index col : pattern_of_half_product_[a]) {
        if (col > row) break;
        sums[col] += factor * half[col];
      }
    }
  }
}

}  // namespace pipg
