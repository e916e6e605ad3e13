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

PIPG_VECTORIZED void Sensitivities::add_curvature(Index point, GridView<Pack> at_point) {
  for (Index a = 0; a < points_.width; ++a) {
    for (const Index j : pattern_of_half_product_[a]) half_product_(a, j) = Pack{};
  }
  for (Index k = 0; const auto& [a, b, term] : points_.rates.hessian) {
    const Pack& value = points_.hessians(point, k++);
    add_multiple(value, at_point.row(b), pattern_of_variable[b], half_product_.row(a));
    if (a != b) add_multiple(value, at_point.row(a), pattern_of_variable[a], half_product_.row(b));
  }
  for (Index a = 0; a < points_.width; ++a) {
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
