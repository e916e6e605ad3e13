// These need only the kernels, so that tests/neon_test.sh can build them for ARM.
#include <doctest/doctest.h>

#include "kernels/kernels.hpp"
#include "support/padded_rows.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

Matrix any_definite(Index size, Random& random) {
  const Matrix root = random.matrix(size, size);
  return root.lazyProduct(root.transpose()) / size + Matrix::Identity(size, size);
}

// Three stages that hand on their first outputs, and end without a cost.
void check_closed_loop(const ActiveSetKernels& kernels, LqrShape shape, Random& random) {
  constexpr Index kStages = 3;
  const auto [nc, nu, outputs] = shape;
  Matrix map = random.matrix(outputs, nc + nu) / std::sqrt(nc + nu);
  map.middleRows(nc, nu) = Matrix::Identity(nc + nu, nc + nu).bottomRows(nu);
  const Matrix weight = any_definite(nc + nu, random);
  const PaddedRows open[] = {with_size(map, shape.stride(), shape.width()),
                             with_size(map.rightCols(nu).transpose(), nu, shape.stride()),
                             with_size(weight, shape.width(), shape.width())};
  PaddedRows closed = PaddedRows::Zero(kStages + 1, shape.stage_size());
  Vector scratch = Vector::Zero(shape.scratch_size());
  const double* stages[] = {&closed(2, 0), &closed(1, 0), &closed(0, 0)};
  const LqrStages loop{shape, kStages, stages, scratch.data()};
  for (Index k = 0; k < kStages; ++k) {
    REQUIRE(kernels.riccati_step(loop, {open[0].data(), open[1].data(), open[2].data()},
                                 &closed(k, 0), &closed(k + 1, shape.cost_start())));
  }

  const Vector v = random.vector(kStages * nu);
  PaddedRows values = PaddedRows::Zero(kStages, shape.stride());
  kernels.sweep_forward(loop, v.data(), PaddedRows(values).data(), values.data());
  Vector given = Vector::Zero(nc + nu);
  double cost = 0;
  for (Index t = 0; t < kStages; ++t) {
    const Vector own = values.row(t).head(outputs);
    given.tail(nu) = own.segment(nc, nu);
    CHECK(distance(own, map * given) < 1e-12);
    cost += given.dot(weight * given);
    given.head(nc) = own.head(nc);
  }
  CHECK(cost == doctest::Approx(v.squaredNorm()).epsilon(1e-12));

  Vector row = Vector::Zero(v.size());
  kernels.write_jacobian_row(loop, kStages - 1, outputs - 1, row.data());
  CHECK(row.dot(v) == doctest::Approx(values(kStages - 1, outputs - 1)).epsilon(1e-12));
  PaddedRows slopes = with_size(random.matrix(kStages, outputs), kStages, shape.stride());
  const double gain = slopes.cwiseProduct(values).sum();
  kernels.sweep_back(loop, kStages - 1, slopes.data(), row.data());
  CHECK(-row.dot(v) == doctest::Approx(gain).epsilon(1e-12));
}

TEST_CASE("a closed loop obeys its plant, costs the square of v, and has matching sweeps") {
  Random random(1);
  for (const Kernels* kernels : supported_kernels()) {
    for (const LqrShape shape :
         {LqrShape{1, 1, 3}, {3, 1, 7}, {5, 2, 9}, {8, 3, 12}, {12, 4, 17}, {21, 10, 40}}) {
      check_closed_loop(*kernels->active_set, shape, random);
    }
  }
}

TEST_CASE("an inverted root turns its square into the identity") {
  Random random(2);
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index n : {1, 4, 7, 30}) {
      const Matrix square = any_definite(n, random);
      PaddedRows lost = with_size(square, n, padded(n));
      PaddedRows root = lost;
      PaddedRows scratch = lost;
      REQUIRE(kernels->active_set->invert_cholesky(n, lost.data(), root.data(), scratch.data()));
      const Matrix u = root.leftCols(n);
      CHECK((u.transpose().lazyProduct(square.lazyProduct(u).eval())).isIdentity(1e-12));
      lost = with_size(square, n, padded(n));
      lost(n - 1, n - 1) = -1;
      CHECK_FALSE(kernels->active_set->invert_cholesky(n, lost.data(), nullptr, scratch.data()));
    }
  }
}

void check_removal(const ActiveSetKernels& kernels, Index n, Index column, Random& random) {
  const Matrix upper = any_definite(n, random).triangularView<Eigen::Upper>();
  PaddedRows r = with_size(upper, padded(n), padded(n) + kPad);
  Vector inverse = Vector::Zero(padded(n));
  inverse.head(n) = upper.diagonal().cwiseInverse();
  const Vector b = random.vector(n);
  Vector x = Vector::Zero(padded(n));
  Vector scratch = x;
  x.head(n) = b;
  kernels.solve_transposed({r.data(), r.cols(), n, inverse.data()}, x.data());
  kernels.remove_column({r.data(), r.cols(), n, inverse.data()}, column, x.data(), scratch.data());
  kernels.solve_triangle({r.data(), r.cols(), n - 1, inverse.data()}, x.data());

  Vector spread(n);
  spread << x.head(column), 0, x.segment(column, n - 1 - column);
  Vector error = upper.transpose() * (upper * spread) - b;
  error[column] = 0;
  CHECK(error.norm() < 1e-12);
}

TEST_CASE("a triangle that loses a column solves the smaller normal equations") {
  Random random(3);
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index n : {2, 4, 5, 9, 14}) {
      for (Index column = 0; column < n; ++column)
        check_removal(*kernels->active_set, n, column, random);
    }
  }
}

}  // namespace
}  // namespace pipg::test
