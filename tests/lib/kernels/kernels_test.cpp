// These need only the kernels and the arena, so that tests/neon_test.sh can build them for ARM.
#include <doctest/doctest.h>

#include "kernels/kernels.hpp"
#include "kernels/residual_kernels.hpp"
#include "support/padded_rows.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

using Entries = Eigen::ArrayXd;

constexpr Index kEntries = 36;

Entries any_entries(Random& random) { return random.vector(kEntries); }
Entries positive_entries(Random& random) { return any_entries(random).abs() + 0.1; }

// Every third one is missing.
Entries bounds_on_side(double sign, Random& random) {
  Entries bounds = sign * positive_entries(random);
  for (Index i = sign > 0 ? 0 : 1; i < kEntries; i += 3) bounds[i] = sign * kInfinity;
  return bounds;
}

bool agree(const Entries& a, const Entries& b) { return distance(a, b) <= 1e-12; }
bool agree(double a, double b) { return std::abs(a - b) <= 1e-12 * (1 + std::abs(b)); }

// Solves a random system, and returns the largest residual of its optimality conditions.
double riccati_residual(const Kernels& kernels, RiccatiShape shape, Random& random) {
  constexpr Index kStages = 3;
  const Index nx = shape.nx;
  const Index nu = shape.nu;
  const Matrix plant = random.matrix(nx, nx + nu) / std::sqrt(nx + nu);
  const Matrix cross = random.matrix(nu, nx) / (4.0 * (nx + nu));
  Matrix weight = random.matrix(nx, nx) / (8.0 * nx);
  weight = Matrix(weight + weight.transpose());
  weight.diagonal().setZero();
  const PaddedRows diagonal = random.matrix(nx + nu, kPad).array().abs() + 1;
  const PaddedRows rates = random.matrix(nu, kPad).cwiseAbs() * (shape.coupled ? 1 : 0);
  const PaddedRows rhs = random.matrix(2 * nx + nu, kPad);
  const PaddedRows packed[] = {with_size(plant, nx, shape.width()),
                               with_size(plant.transpose(), shape.width(), padded(nx)),
                               with_size(weight, nx, padded(nx)), with_size(cross, nu, padded(nx)),
                               with_size(Matrix::Ones(1, nx), 1, shape.width())};
  Arena arena;
  RiccatiData data{shape, kStages, kPad, (nx + nu) * kPad};
  data.plant = {packed[0].data(), 0, 1};
  data.plant_transposed = {packed[1].data(), 0, 1};
  data.state_weight = {packed[2].data(), 0, 1};
  data.terminal_weight = packed[2].data();
  data.input_weight = {arena.zeros(nu * padded(nu)).data(), 0, 1};
  data.cross_weight = {packed[3].data(), 0, 1};
  data.diagonal = diagonal.data();
  data.least_pivot = arena.zeros(nu * kPad).data();
  data.rate_diagonal = rates.data();
  data.state_mask = packed[4].data();
  data.factors = arena.filled(kStages * shape.factor_size(), std::nan("")).data();
  data.sweep = arena.zeros(kStages * shape.sweep_size()).data();
  data.scratch = arena.zeros(shape.scratch_size()).data();
  PaddedRows solution = PaddedRows::Zero(2 * nx + nu, kPad);
  if (!kernels.riccati_factor(data, kStages - 1) || !kernels.riccati_factor(data, 0))
    return kInfinity;
  kernels.riccati_solve(data, rhs.data(), solution.data());

  const Matrix x = solution.topRows(nx);
  const Matrix u = solution.middleRows(nx, nu);
  const Matrix w = solution.bottomRows(nx);
  Matrix delay = Matrix::Zero(kPad, kPad);
  delay.diagonal(1).head(kStages - 1).setOnes();
  const Matrix advance = delay.transpose();
  const auto times = [](const Matrix& a, const Matrix& b) -> Matrix { return a.lazyProduct(b); };
  const Matrix earlier = times(x, delay);
  const Matrix pulls = times(plant.transpose(), w);
  const Matrix changes = rates.cwiseProduct(u - times(u, delay));
  Matrix found(2 * nx + nu, kPad);
  found << times(weight, x) + w + times(times(cross.transpose(), u) - pulls.topRows(nx), advance),
      times(cross, earlier) - pulls.bottomRows(nu) + changes - times(changes, advance),
      x - times(plant.leftCols(nx), earlier) - times(plant.rightCols(nu), u);
  found.topRows(nx + nu) += diagonal.cwiseProduct(solution.topRows(nx + nu));
  return distance(found.leftCols(kStages), rhs.leftCols(kStages));
}

#ifdef __aarch64__
TEST_CASE("ARM runs the NEON kernels") { CHECK(std::string(best_kernels().name) == "NEON"); }
#endif

TEST_CASE("the Riccati kernels meet the optimality conditions, narrow or blocked") {
  const std::pair<Index, Index> sizes[] = {{1, 1},   {2, 1},   {5, 2},    {8, 4},   {3, 9},
                                           {13, 6},  {48, 24}, {49, 27},  {70, 3},  {6, 71},
                                           {55, 26}, {157, 1}, {110, 53}, {128, 64}};
  for (const Kernels* kernels : supported_kernels()) {
    Random random(1);
    for (const auto& size : sizes) {
      for (const bool coupled : {false, true}) {
        INFO(std::string(kernels->name)
             << ": " << size.first << ", " << size.second << ", " << coupled);
        CHECK(riccati_residual(*kernels, {size.first, size.second, coupled}, random) <= 1e-12);
      }
    }
  }
}

TEST_CASE("the dense product equals Eigen's") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(2);
    for (Index n = kPad; n <= 7 * kPad; n += kPad) {
      const PaddedRows a = random.matrix(5, 8);
      const PaddedRows b = random.matrix(5, n);
      PaddedRows c(8, n);
      kernels->dense_product({8, n, 5, a.data(), 8, b.data(), n, c.data(), n});
      CHECK(distance(c, a.transpose().lazyProduct(b)) <= 1e-12);
    }
  }
}

TEST_CASE("the stage product equals Eigen's for strips of every length") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(3);
    for (Index stride = kPad; stride <= 7 * kPad; stride += kPad) {
      const PaddedRows in = random.matrix(3, stride);
      const Matrix tile = with_size(random.matrix(3, 2), StageProduct::kTileRows, 2);
      const Matrix by_stage = random.matrix(1, stride);
      const PaddedRows mask = with_size(Matrix::Ones(1, stride - 1), 1, stride);
      const Index tile_start[] = {0, 2};
      const Index offsets[] = {0, stride};
      const Index single_start[] = {0, 1, 1, 2, 2};
      const StageProduct::Single singles[] = {{2 * stride, -3, nullptr}, {0, 0, by_stage.data()}};
      const StageProduct product{3,       stride,      mask.data(),  tile_start,
                                 offsets, tile.data(), single_start, singles};
      for (const bool magnitudes : {false, true}) {
        const auto size = [&](const Matrix& m) { return magnitudes ? Matrix(m.cwiseAbs()) : m; };
        Matrix expected = size(tile.topRows(3)).lazyProduct(size(in.topRows(2)));
        expected.row(0) += size(-3 * in.row(2));
        expected.row(2) += size(by_stage.cwiseProduct(in.row(0)));
        expected.col(stride - 1).setZero();
        PaddedRows out(3, stride);
        (magnitudes ? kernels->stage_magnitude : kernels->stage_product)(product, in.data(),
                                                                         out.data());
        CHECK(distance(out, expected) <= 1e-12);
      }
    }
  }
}

TEST_CASE("the PIPG passes follow their formulas, fused or not") {
  for (const Kernels* kernels : supported_kernels()) {
    for (const bool fused : {false, true}) {
      Random random(4);
      const Entries start = any_entries(random);
      const Entries given = any_entries(random);
      const Entries anchor = any_entries(random);
      const Entries linear = any_entries(random);
      const Entries step = positive_entries(random);
      const Entries diagonal = positive_entries(random);
      const Entries lower = bounds_on_side(-1, random);
      const Entries upper = bounds_on_side(1, random);
      Entries iterate = start;
      Entries product = given;
      Entries next(kEntries);
      const PipgVectors v{iterate.data(), next.data(),   anchor.data(),
                          step.data(),    lower.data(),  upper.data(),
                          product.data(), linear.data(), diagonal.data()};
      const HalpernWeights blend{1.5, -0.75, 0.25};

      kernels->dual_step(v, fused ? &blend : nullptr, 0, kEntries);
      if (!fused) kernels->blend(v, blend, 0, kEntries);
      const Entries shifted = given + start / step;
      CHECK(agree(next, step * (shifted - shifted.max(lower).min(upper))));
      CHECK(agree(iterate, 1.5 * next - 0.75 * start + 0.25 * anchor));

      iterate = start;
      kernels->primal_step(v, fused ? &blend : nullptr, 0, kEntries);
      if (!fused) kernels->reflect(v, blend, 0, kEntries);
      CHECK(
          agree(next, (start - step * (diagonal * start + linear + given)).max(lower).min(upper)));
      CHECK(agree(product, 2 * next - start));
      CHECK(agree(iterate, 1.5 * next - 0.75 * start + 0.25 * anchor));
    }
  }
}

TEST_CASE("the penalty passes give the augmented Lagrangian's multipliers and slope") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(5);
    const Entries value = any_entries(random);
    const Entries dual = any_entries(random);
    const Entries direction = any_entries(random);
    const Entries penalty = positive_entries(random);
    const Entries lower = bounds_on_side(-1, random);
    const Entries upper = bounds_on_side(1, random);
    const auto multiplier_at = [&](double t) -> Entries {
      const Entries shifted = value + t * direction + dual / penalty;
      return penalty * (shifted - shifted.max(lower).min(upper));
    };
    Eigen::ArrayXXd out = Eigen::ArrayXXd::Zero(kEntries, 4);
    const PenaltyVectors v{&out(0, 0), &out(0, 1), penalty.data(),
                           &out(0, 2), &out(0, 3), direction.data()};
    const Intervals intervals{value.data(), lower.data(), upper.data(), dual.data(), kEntries};
    kernels->center_penalties(v, intervals, true);
    kernels->unpin_penalties(v, intervals);
    const Slope slope = kernels->penalty_slope(v, 0.5, kEntries);
    const Entries weight = (multiplier_at(0.5) != 0).select(penalty, 0.0);
    CHECK(agree(slope.value, (direction * (multiplier_at(0.5) - multiplier_at(0))).sum()));
    CHECK(agree(slope.curvature, (weight * direction.square()).sum()));
    CHECK(kernels->move_penalties(v, 0.5, kEntries));
    CHECK(agree(out.col(2), multiplier_at(0.5)));
    CHECK(agree(out.col(3), weight));
    CHECK_FALSE(kernels->move_penalties(v, 0, kEntries));
  }
}

TEST_CASE("the barrier passes solve the linearised central path") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(6);
    const Entries bound = bounds_on_side(1, random);
    const Entries value = any_entries(random);
    const Entries direction = any_entries(random);
    const Entries unit = Entries::Ones(kEntries);
    const Entries present = bound.isFinite().cast<double>();
    const Entries slack = positive_entries(random);
    const Entries dual = present * positive_entries(random);
    Eigen::ArrayXXd out = Eigen::ArrayXXd::Zero(kEntries, 8);
    out.col(2) = slack;
    out.col(3) = dual;
    const BarrierSide side{-1,         bound.data(), value.data(), direction.data(), unit.data(),
                           &out(0, 0), &out(0, 1),   &out(0, 2),   &out(0, 3),       &out(0, 4),
                           &out(0, 5), &out(0, 6),   &out(0, 7)};
    CHECK(agree(kernels->barrier_predict(side, 0, 0, kEntries), (slack * dual).sum()));
    kernels->barrier_correct(side, 0.3, 0, 0, kEntries);
    BarrierStep step;
    kernels->barrier_direction(side, 0, 0, kEntries, step);
    const Entries slack_step = present * (bound.min(1e3) - value - direction - slack);
    const Entries dual_step = present * (0.3 - dual * (slack + slack_step)) / slack;
    CHECK(agree(step.primal_shrink, (-slack_step / slack).maxCoeff()));
    CHECK(agree(step.gap_by_both, (slack_step * dual_step).sum()));
    kernels->barrier_move(side, 0.5, 0.25, 0, kEntries);
    CHECK(agree(out.col(2), slack + 0.5 * slack_step));
    CHECK(agree(out.col(3), dual + 0.25 * dual_step));
  }
}

TEST_CASE("the termination test's passes find the worst entry, and let no NaN through") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(7);
    const Entries value = 2 * any_entries(random);
    const Entries terms = positive_entries(random);
    const Entries scale = positive_entries(random);
    const Entries zeros = Entries::Zero(kEntries);
    const Entries lower = bounds_on_side(-1, random);
    const Entries upper = bounds_on_side(1, random);
    const Entries free = zeros + kInfinity;
    const Entries minus_free = -free;
    Entries dual = any_entries(random);
    const ScaledIntervals rows{value.data(), lower.data(), upper.data(), dual.data(),
                               terms.data(), scale.data(), kEntries};
    ScaledVariables variables{rows, zeros.data(), scale.data(), 1e-6, 0};
    variables.lower = minus_free.data();
    variables.upper = free.data();
    CHECK(agree(kernels->check_rows(rows).worst,
                ((value - value.max(lower).min(upper)).abs() / scale).maxCoeff()));
    const Residuals found = kernels->check_variables(variables);
    CHECK(agree(found.worst, (dual.abs() / scale).maxCoeff()));
    CHECK(agree(found.drift, (dual * value).sum()));
    dual[5] = std::nan("");
    CHECK(std::isnan(kernels->check_rows(rows).checksum));
    CHECK(std::isnan(kernels->check_variables(variables).checksum));
  }
}

}  // namespace
}  // namespace pipg::test
