#include "expressions/linear_solve.hpp"

#include <cmath>

#include "expressions/tape/tape.hpp"

namespace pipg {
namespace {

// It is tried at eight points of either sign, in the lanes where it is defined.
bool looks_positive_definite(const Graph& graph, const Terms& matrix) {
  const Index n = matrix.shape.rows;
  Registers registers(graph);
  for (Symbol term = 0; term < graph.size(); ++term) {
    for (Index k = 0; graph[term].is_leaf() && !graph.is_known(term) && k < Pack::kStages; ++k) {
      const double wave = std::sin(static_cast<double>((term + 1) * (2 * k + 3) + k * k));
      registers[term].set(k, k % 2 == 0 ? 3 * wave : 1.1 + wave);
    }
  }
  Tape(graph, matrix.entries).run(registers);
  std::vector<double> values(matrix.size());
  const Grid a(values, n, n);
  Index tried = 0;
  for (Index lane = 0; lane < Pack::kStages; ++lane) {
    for (Index k = 0; k < matrix.size(); ++k) values[k] = registers[matrix[k]][lane];
    if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }))
      continue;
    ++tried;
    for (Index k = 0; k < n; ++k) {
      if (!(a(k, k) > 0)) return false;
      for (Index i = k + 1; i < n; ++i) {
        if (std::abs(a(i, k) - a(k, i)) > 1e-8 * std::sqrt(std::abs(a(k, k) * a(i, i))))
          return false;
        for (Index j = k + 1; a(i, k) != 0 && j < n; ++j) a(i, j) -= a(i, k) / a(k, k) * a(k, j);
      }
    }
  }
  return tried > 0;
}

// Brings the largest entry of column k to row k.
void pivot_rows(Graph& graph, Terms& rows, Index k) {
  for (Index i = k + 1; i < rows.shape.rows; ++i) {
    if (rows(i, k) == Graph::kZero) continue;
    const Symbol own = graph.product(rows(k, k), rows(k, k));
    const Symbol stays =
        own == Graph::kZero
            ? Graph::kZero
            : graph.apply(Operation::kStep,
                          graph.difference(own, graph.product(rows(i, k), rows(i, k))));
    for (Index j = k; j < rows.shape.cols; ++j) {
      const Symbol upper = graph.choice(stays, rows(k, j), rows(i, j));
      rows(i, j) = graph.choice(stays, rows(i, j), rows(k, j));
      rows(k, j) = upper;
    }
  }
}

}  // namespace

Terms solve_linear_system(Graph& graph, const Terms& matrix, const Terms& right) {
  Terms x(shape_of_solution(matrix.shape, right.shape));
  const auto [n, sides] = x.shape;
  Terms rows(ArrayShape{n, n + sides});
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n + sides; ++j)
      rows(i, j) = j < n ? matrix(i, j) : right[i * sides + j - n];
  }
  const bool pivots = n > 1 && !looks_positive_definite(graph, matrix);
  for (Index k = 0; k < n; ++k) {
    if (pivots) pivot_rows(graph, rows, k);
    if (rows(k, k) == Graph::kZero) throw ShapeFault{"the matrix of solve is singular"};
    const Symbol inverse = rows(k, k) = graph.quotient(Graph::kOne, rows(k, k));
    for (Index i = k + 1; i < n; ++i) {
      const Symbol factor = graph.product(rows(i, k), inverse);
      for (Index j = k + 1; factor != Graph::kZero && j < n + sides; ++j)
        rows(i, j) = graph.difference(rows(i, j), graph.product(factor, rows(k, j)));
    }
  }
  for (Index side = 0; side < sides; ++side) {
    for (Index i = n - 1; i >= 0; --i) {
      Symbol rest = rows(i, n + side);
      for (Index j = i + 1; j < n; ++j)
        rest = graph.difference(rest, graph.product(rows(i, j), x(j, side)));
      x(i, side) = graph.product(rest, rows(i, i));
    }
  }
  return x;
}

}  // namespace pipg
