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
  kernels.sweep_forward(loop, 0, kStages, v.data(), PaddedRows(values).data(), values.data());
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
  kernels.sweep_back(loop, kStages - 1, outputs, slopes.data(), row.data());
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

// The factor of some first rows, which are appended one by one.
class FactoredRows {
 public:
  FactoredRows(const ActiveSetKernels& kernels, Index count, Random& random)
      : kernels_(kernels),
        rows_(with_size(random.matrix(count, count + 3), count, padded(count + 3))),
        residuals_(random.vector(count)),
        room_(PaddedRows::Constant(padded(count) + 3, padded(count + 1), 1e300)),
        factor_{&room_(3, 0), room_.cols(), 0, 0, &room_(0, 0), &room_(1, 0)} {
    while (factor_.size < count) append();
  }

  void append() {
    std::vector<const double*> rows;
    for (Index k = 0; k <= factor_.size; ++k) rows.push_back(&rows_(k, 0));
    const std::vector<Index> lengths(rows.size(), rows_.cols());
    const auto [squared, projected, explained] = kernels_.project_row(
        factor_, {rows.data(), lengths.data(), std::ssize(rows)}, &room_(2, 0));
    const double inverse_root = 1 / std::sqrt(squared - projected);
    kernels_.append_column(factor_, &room_(2, 0), inverse_root);
    factor_.reduced[factor_.size] = (residuals_[factor_.size] - explained) * inverse_root;
    if (factor_.triangular == factor_.size++) ++factor_.triangular;
  }

  // The row is the next to be appended.
  void remove(Index k) {
    kernels_.remove_factor_row(factor_, k, &room_(2, 0));
    factor_.triangular = std::min(factor_.triangular, k);
    rows_.row(k).swap(rows_.row(--factor_.size));
    std::swap(residuals_[k], residuals_[factor_.size]);
  }

  double error_in_normal_equations() {
    kernels_.multiply_factor(factor_, factor_.reduced, 1, &room_(2, 0));
    const Matrix rows = rows_.topRows(factor_.size);
    const Vector combined = rows.transpose() * room_.row(2).head(factor_.size).transpose();
    return distance(rows * combined, residuals_.head(factor_.size));
  }

 private:
  const ActiveSetKernels& kernels_;
  PaddedRows rows_;
  Vector residuals_;
  PaddedRows room_;
  InverseFactor factor_;
};

TEST_CASE("an inverse factor that loses and gains rows still solves the normal equations") {
  Random random(3);
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index n : {3, 4, 5, 9, 14, 21}) {
      for (Index row = 0; row < n; ++row) {
        FactoredRows rows(*kernels->active_set, n, random);
        CHECK(rows.error_in_normal_equations() < 1e-11);
        rows.remove(row);
        rows.remove(row / 2 % (n - 1));
        CHECK(rows.error_in_normal_equations() < 1e-11);
        rows.append();
        rows.append();
        CHECK(rows.error_in_normal_equations() < 1e-11);
      }
    }
  }
}

}  // namespace
}  // namespace pipg::test
