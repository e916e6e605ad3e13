#include "sets/block_weight.hpp"

#include "support/short_vectors.hpp"

namespace pipg {

void BlockWeight::reset(double value) {
  short_fill(diagonal, value);
  rank = 0;
  is_zero = value == 0;
  uses_matrix = false;
}

MatrixWeight& BlockWeight::use_matrix(bool is_congruence) {
  is_zero = false;
  uses_matrix = true;
  matrix->is_congruence = is_congruence;
  matrix->factor = 1;
  return *matrix;
}

Span BlockWeight::add_term(double coefficient) {
  is_zero = false;
  coefficients[rank] = coefficient;
  return direction(rank++);
}

void BlockWeight::scale_by(double factor) {
  if (is_zero) return;
  if (uses_matrix) {
    matrix->factor *= factor;
    return;
  }
  scale(factor, diagonal);
  scale(factor, Span(coefficients).first(rank));
}

void BlockWeight::apply(ConstSpan x, Span out) const {
  assert(x.size() == dim && out.size() == dim);
  if (uses_matrix) return matrix->apply(x, out);
  short_loop(dim, [&](Index i) { out[i] = diagonal[i] * x[i]; });
  for (int k = 0; k < rank; ++k) {
    short_add_scaled(coefficients[k] * short_dot(direction(k), x), direction(k), out);
  }
}

void BlockWeight::add_to(Grid square) const {
  assert(square.rows() == dim && square.cols() == dim);
  if (uses_matrix) return matrix->add_to(square);
  for (Index i = 0; i < dim; ++i) {
    const Span row = square.row(i);
    row[i] += diagonal[i];
    for (int k = 0; k < rank; ++k) {
      const ConstSpan u = direction(k);
      const double coefficient = coefficients[k];
      const double own = u[i];
      if (own != 0) short_loop(dim, [=](Index j) { row[j] += coefficient * (own * u[j]); });
    }
  }
}

}  // namespace pipg
