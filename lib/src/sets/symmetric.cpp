#include "sets/symmetric.hpp"

#include <numbers>

#include "linear_algebra/lapack.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kRootHalf = std::numbers::sqrt2 / 2;

}  // namespace

void unpack(Index order, ConstSpan packed, Span full) {
  assert(packed.size() == packed_size(order) && full.size() == order * order);
  const Grid columns(full, order, order);
  Index next = 0;
  for (Index j = 0; j < order; ++j) {
    columns(j, j) = packed[next++];
    for (Index i = j + 1; i < order; ++i)
      columns(j, i) = columns(i, j) = kRootHalf * packed[next++];
  }
}

void pack(Index order, ConstSpan full, Span packed) {
  assert(packed.size() == packed_size(order) && full.size() == order * order);
  const ConstGrid columns(full, order, order);
  Index next = 0;
  for (Index j = 0; j < order; ++j) {
    packed[next++] = columns(j, j);
    for (Index i = j + 1; i < order; ++i)
      packed[next++] = kRootHalf * (columns(j, i) + columns(i, j));
  }
}

MatrixWeight::MatrixWeight(Index size, Arena& arena)
    : order(size),
      basis(arena.uninitialized(size * size)),
      omega(arena.uninitialized(size * size)),
      places_(arena.array<Place>(packed_size(size))),
      first_(arena.uninitialized(size * size)),
      second_(arena.uninitialized(size * size)),
      column_(arena.uninitialized(packed_size(size))) {
  Index next = 0;
  for (int col = 0; col < size; ++col) {
    for (int row = col; row < size; ++row) places_[next++] = {row, col, row == col ? kRootHalf : 1};
  }
}

void MatrixWeight::apply(ConstSpan x, Span out) const {
  using lapack::Op;
  unpack(order, x, first_);
  const ConstSpan outer = is_congruence ? omega : basis;
  lapack::multiply(order, Op::kTransposed, outer, Op::kPlain, first_, second_);
  lapack::multiply(order, Op::kPlain, second_, Op::kPlain, outer, first_);
  for (Index k = 0; !is_congruence && k < order * order; ++k) first_[k] *= omega[k];
  lapack::multiply(order, Op::kPlain, outer, Op::kPlain, first_, second_);
  lapack::multiply(order, Op::kPlain, second_, Op::kTransposed, outer, first_);
  pack(order, first_, out);
  scale(factor, out);
}

void MatrixWeight::add_to(Grid square) const {
  const Index dim = packed_size(order);
  for (Index k = 0; k < dim; ++k) {
    fill(column_, 0);
    column_[k] = 1;
    apply(column_, column_);
    add_scaled(1, column_, square.row(k));
  }
}

}  // namespace pipg
