#include "expressions/splines.hpp"

#include "expressions/functions.hpp"

namespace pipg {
namespace {

constexpr Index kMostEntriesOfTable = 250'000;
// Each kink that a solver may round off costs terms of its own.
constexpr Index kMostMarkedKinks = 64;

void validate_table(const Where& where, const LookupTable& table) {
  const Index axes = std::ssize(table.grid);
  if (axes < 1 || axes > 2) (where / "grid").fail("expected a vector, or a list of two");
  for (Index k = 0; k < axes; ++k) {
    const Vector& grid = table.grid[k];
    const Where list = where / "grid";
    const Where own = axes == 1 ? list : list[k];
    if (grid.size() < 2) own.fail("expected at least two points");
    require_vector(own, grid, grid.size());
    for (Index i = 1; i < grid.size(); ++i) {
      if (grid[i] > grid[i - 1]) continue;
      own[i].fail("expected rising points, found " + to_text(grid[i]) + " after " +
                  to_text(grid[i - 1]));
    }
  }
  const Matrix& values = table.values;
  if (values.size() > kMostEntriesOfTable)
    (where / "values").fail("a table may have " + std::to_string(kMostEntriesOfTable) + " entries");
  if (axes == 1 && values.cols() == 1)
    require_vector(where / "values", values.col(0), table.grid[0].size());
  require_matrix(where / "values", values, table.grid[0].size(),
                 axes == 2 ? table.grid[1].size() : 1);
  if (table.outside != LookupTable::Outside::kRepeat) return;
  double mismatch = (values.topRows(1) - values.bottomRows(1)).cwiseAbs().maxCoeff();
  mismatch = std::max(mismatch, (values.leftCols(1) - values.rightCols(1)).cwiseAbs().maxCoeff());
  if (mismatch <= 1e-12 * values.cwiseAbs().maxCoeff()) return;
  (where / "values")
      .fail("with outside: repeat the values at the two ends must be equal, but they differ by " +
            to_text(mismatch, 6));
}

// Thomas's algorithm, in place. Each row of `bands` has the entries left of, on and right of the
// diagonal.
void solve_tridiagonal(Matrix bands, Matrix& sides) {
  const Index n = sides.rows();
  for (Index i = 1; i < n; ++i) {
    const double factor = bands(i, 0) / bands(i - 1, 1);
    bands(i, 1) -= factor * bands(i - 1, 2);
    sides.row(i) -= factor * sides.row(i - 1);
  }
  for (Index i = n - 1; i >= 0; --i) {
    if (i + 1 < n) sides.row(i) -= bands(i, 2) * sides.row(i + 1);
    sides.row(i) /= bands(i, 1);
  }
}

// The slopes at the knots that make the second derivative continuous (de Boor, A Practical Guide to
// Splines, chapter IV). `h` has the pieces' widths, and `secants` a row for each.
Matrix find_spline_slopes(const Vector& h, const Matrix& secants, bool is_periodic) {
  const Index n = h.size();
  const Index m = secants.cols();
  if (n == 1) return secants.replicate(2, 1);
  Matrix bands = Matrix::Zero(n + 1, 3);
  // A last column finds what a slope of 1 at both ends does.
  Matrix slopes = Matrix::Zero(n + 1, m + 1);
  const auto continuity = [&](Index before, Index after) -> Matrix {
    return 3 * (h[after] * secants.row(before) + h[before] * secants.row(after));
  };
  for (Index i = 1; i < n; ++i) {
    bands.row(i) << h[i], 2 * (h[i - 1] + h[i]), h[i - 1];
    slopes.row(i).head(m) = continuity(i - 1, i);
  }
  for (const auto& [end, outer, inner, band] :
       {std::array<Index, 4>{0, 0, 1, 2}, std::array<Index, 4>{n, n - 1, n - 2, 0}}) {
    const double both = h[outer] + h[inner];
    if (is_periodic) {
      bands(end, 1) = slopes(end, m) = 1;
    } else if (n == 2) {  // One parabola.
      bands(end, 1) = bands(end, band) = 1;
      slopes.row(end).head(m) = 2 * secants.row(outer);
    } else {  // The third derivative is continuous too at the knot next to the end.
      bands(end, 1) = h[inner];
      bands(end, band) = both;
      slopes.row(end).head(m) = ((h[outer] + 2 * both) * h[inner] * secants.row(outer) +
                                 h[outer] * h[outer] * secants.row(inner)) /
                                both;
    }
  }
  solve_tridiagonal(bands, slopes);
  if (!is_periodic) return slopes.leftCols(m);
  const Matrix across =
      h[0] * slopes.row(n - 1) + 2 * (h[n - 1] + h[0]) * slopes.row(0) + h[n - 1] * slopes.row(1);
  const Matrix at_ends = (continuity(n - 1, 0) - across.leftCols(m)) / across(0, m);
  return slopes.leftCols(m) + slopes.rightCols(1).lazyProduct(at_ends);
}

// `order` rows for each piece, from the constant up, for each column of the values.
Matrix fit_pieces(const Vector& grid, const Matrix& values, Index order, bool is_periodic) {
  const Index n = grid.size() - 1;
  const Vector h = grid.tail(n) - grid.head(n);
  const Matrix secants = h.cwiseInverse().asDiagonal() * (values.bottomRows(n) - values.topRows(n));
  const Matrix slopes = order == 4 ? find_spline_slopes(h, secants, is_periodic) : secants;
  Matrix pieces(n * order, values.cols());
  for (Index i = 0; i < n; ++i) {
    pieces.row(order * i) = values.row(i);
    pieces.row(order * i + 1) = slopes.row(i);
    if (order == 2) continue;
    pieces.row(4 * i + 2) = (3 * secants.row(i) - 2 * slopes.row(i) - slopes.row(i + 1)) / h[i];
    pieces.row(4 * i + 3) =
        (slopes.row(i) + slopes.row(i + 1) - 2 * secants.row(i)) / (h[i] * h[i]);
  }
  return pieces;
}

}  // namespace

Spline::Spline(const Where& where, const LookupTable& table, Graph& graph)
    : order_(table.method == LookupTable::Method::kCubic ? 4 : 2), outside_(table.outside) {
  validate_table(where, table);
  const bool is_periodic = outside_ == LookupTable::Outside::kRepeat;
  Matrix pieces = table.values;
  for (const Vector& grid : table.grid) {
    const auto size = static_cast<double>(grid.size());
    axes_.push_back({graph.store({&size, 1}), grid[0], grid[grid.size() - 1], grid.size() - 1});
    graph.store(grid);
    pieces = fit_pieces(grid, pieces, order_, is_periodic).transpose().eval();
  }
  coefficients_ = graph[graph.store(pieces)].value;
  const Index n = axes_[0].pieces;
  if (order_ == 4 || variables() == 2 || n > kMostMarkedKinks) return;
  for (Index i = is_periodic ? 0 : 1; i < n + (is_periodic ? 1 : 0); ++i)
    kinks_.emplace_back(table.grid[0][i],
                        pieces(2 * (i % n) + 1) - pieces(2 * ((i + n - 1) % n) + 1));
}

Spline::Place Spline::locate(Graph& graph, const Axis& axis, Symbol x) const {
  const auto marked = [&](Symbol term) {
    return order_ == 2 ? graph.apply(Operation::kSwitch, term) : term;
  };
  const Symbol first = graph.constant(axis.first);
  if (outside_ == LookupTable::Outside::kHold) {
    x = maximum(graph, x, first);
    x = minimum(graph, x, graph.constant(axis.last));
  } else if (outside_ == LookupTable::Outside::kRepeat) {
    const Symbol period = graph.constant(axis.last - axis.first);
    const Symbol laps =
        graph.apply(Operation::kFloor, graph.quotient(graph.difference(x, first), period));
    x = graph.difference(x, graph.product(period, marked(laps)));
  }
  const Symbol piece = marked(graph.apply(Operation::kPiece, x, axis.grid));
  const Symbol knot = graph.apply(Operation::kLookup, piece, graph.sum(axis.grid, Graph::kOne));
  return {x, piece, graph.difference(x, knot)};
}

Symbol Spline::at(Graph& graph, Symbol x, Symbol y) const {
  const auto number = [&](Index count) { return graph.constant(static_cast<double>(count)); };
  const Place along = locate(graph, axes_[0], x);
  const Place across = variables() == 2 ? locate(graph, axes_[1], y) : Place{};
  const Index stride = order_ * axes_[0].pieces;
  Symbol cell = graph.product(along.piece, number(order_));
  cell = graph.sum(cell, graph.product(across.piece, number(order_ * stride)));
  Symbol value = Graph::kZero;
  for (Index j = variables() == 2 ? order_ - 1 : 0; j >= 0; --j) {
    Symbol row = Graph::kZero;
    for (Index i = order_ - 1; i >= 0; --i) {
      const Symbol start = graph.constant(coefficients_ + static_cast<double>(i + j * stride));
      row = graph.product(row, along.offset);
      row = graph.sum(row, graph.apply(Operation::kLookup, cell, start));
    }
    value = graph.sum(graph.product(value, across.offset), row);
  }
  for (const auto& [knot, turn] : kinks_) {
    const Symbol corner =
        graph.apply(Operation::kCorner, graph.difference(along.inside, graph.constant(knot)));
    value = graph.sum(value, graph.product(graph.constant(turn), corner));
  }
  return value;
}

}  // namespace pipg
