#include "mpc/linear_systems/discretize.hpp"

#include "linear_algebra/padded_grid.hpp"
#include "mpc/problem/track.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

// With |A dt| scaled below 1/8, the first term left out is under 1e-17 of the sum.
constexpr int kTaylorTerms = 10;
constexpr double kScaledNorm = 0.125;

void refuse_overflow(double dt) {
  Where("dynamics.continuous.A")
      .fail("exp(A dt) overflows with dt = " + to_text(dt) + "; expected a shorter dt");
}

}  // namespace

ZeroOrderHold::ZeroOrderHold(Index nx, Index nu, Arena& arena)
    : nx_(nx),
      nu_(nu),
      generator_(reserve_padded(nx, nx + nu + 1, arena)),
      sum_(reserve_padded(nx, nx + nu + 1, arena)),
      product_(reserve_padded(nx, nx + nu + 1, arena)),
      left_(reserve_padded(nx, nx, arena)),
      columns_(arena.uninitialized_grid(nx + nu + 1, nx)) {}

void ZeroOrderHold::compute(const MatrixView& a, const MatrixView& b, ConstSpan h, double dt) {
  assert(a.rows() == nx_ && a.cols() == nx_ && b.rows() == nx_ && b.cols() == nu_);
  assert(h.empty() || h.size() == nx_);
  const double size = dt * a.cwiseAbs().colwise().sum().maxCoeff();
  if (!(size < 1e300)) refuse_overflow(dt);
  const int squarings = size > kScaledNorm ? std::ilogb(size / kScaledNorm) + 1 : 0;
  const double step = std::ldexp(dt, -squarings);
  clear_padded({generator_, left_});
  for (Index i = 0; i < nx_; ++i) {
    for (Index j = 0; j < nx_; ++j) generator_(i, j) = step * a(i, j);
    for (Index j = 0; j < nu_; ++j) generator_(i, nx_ + j) = step * b(i, j);
    if (!h.empty()) generator_(i, nx_ + nu_) = step * h[i];
  }
  if (!exponentiate(squarings)) refuse_overflow(dt);
  transpose(sum_, columns_);
  for (Index i = 0; i < nx_; ++i) columns_(i, i) += 1;
}

// The top rows of exp([A B h; 0] dt) - I, by scaling and squaring. Leaving out the identity keeps
// the slow modes of a stiff or badly scaled A from being rounded away, so no balancing is needed.
bool ZeroOrderHold::exponentiate(int squarings) {
  const ConstSpan generator = with_padding(generator_);
  const ConstSpan product = with_padding(product_);
  const Span sum = with_padding(sum_);
  transpose(generator_.block(0, 0, nx_, nx_), left_);
  for (Index k = 0; k < sum.size(); ++k) sum[k] = generator[k] * (1.0 / kTaylorTerms);
  for (int term = kTaylorTerms - 1; term >= 1; --term) {
    multiply_transposed(left_, sum_, product_);
    const double factor = 1.0 / term;
    for (Index k = 0; k < sum.size(); ++k) sum[k] = (generator[k] + product[k]) * factor;
  }
  for (int squaring = 0; squaring < squarings; ++squaring) {
    transpose(sum_.block(0, 0, nx_, nx_), left_);
    multiply_transposed(left_, sum_, product_);
    for (Index k = 0; k < sum.size(); ++k) sum[k] = 2 * sum[k] + product[k];
  }
  return std::all_of(sum.begin(), sum.end(), [](double entry) { return std::isfinite(entry); });
}

// E is held like an input, so it is discretised in B's place.
void discretize(Dynamics& dynamics, double dt) {
  if (!dynamics.continuous) return;
  const Index nx = dynamics.A.at(0).rows();
  Arena arena;
  ZeroOrderHold hold(nx, dynamics.B.at(0).cols(), arena);
  Dynamics discrete;
  const Cycle cycle = Cycle::of(
      "dynamics.continuous",
      {Cursor(dynamics.A).cycle(), Cursor(dynamics.B).cycle(), Cursor(dynamics.h).cycle()});
  for (Index stage = 0; stage < cycle.count(); ++stage) {
    const ConstSpan h = dynamics.h.empty() ? ConstSpan() : ConstSpan(dynamics.h.at(stage));
    hold.compute(dynamics.A.at(stage), dynamics.B.at(stage), h, dt);
    discrete.A.entries.emplace_back(hold.a());
    discrete.B.entries.emplace_back(hold.b());
    discrete.h.entries.emplace_back(Eigen::Map<const Vector>(hold.h().data(), nx));
  }
  cycle.mark(discrete.A);
  cycle.mark(discrete.B);
  cycle.mark(discrete.h);
  if (!dynamics.E.empty()) {
    Dynamics of_disturbances{true, dynamics.A, std::move(dynamics.E), {}};
    discretize(of_disturbances, dt);
    discrete.E = std::move(of_disturbances.B);
  }
  dynamics = std::move(discrete);
}

}  // namespace pipg
