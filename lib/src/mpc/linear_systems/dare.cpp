#include "mpc/linear_systems/dare.hpp"

#include "linear_algebra/padded_grid.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Over more than 2^45 stages, rounding alone could make a mode on the unit circle decay.
constexpr int kMaxDoublings = 45;
// The rounding of a sum of some dozens of products, relative to their sizes.
constexpr double kRiccatiRounding = 64 * kEpsilon;
// Half the digits: what is asked of an equation too ill-conditioned to settle at its rounding.
constexpr double kUsableResidual = 1e-8;
// A correction squares the error, so that more of them only stir the rounding.
constexpr int kMaxCorrections = 3;

void add_symmetric_part(ConstGrid from, Grid to) {
  for (Index i = 0; i < to.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) to(j, i) = to(i, j) += (from(i, j) + from(j, i)) / 2;
  }
}

void swap_rows(Grid grid, Index i, Index j) {
  std::swap_ranges(grid.row(i).begin(), grid.row(i).end(), grid.row(j).begin());
}

// Multiplies both sides by the inverse of the system, which it spoils, as it does the weights.
// Pivots are compared after weighing their rows.
void solve_weighted(Grid system, Span weights, std::array<Grid, 2> sides) {
  const Index n = system.rows();
  for (Index k = 0; k < n; ++k) {
    Index best = k;
    for (Index i = k + 1; i < n; ++i) {
      if (weights[i] * std::abs(system(i, k)) > weights[best] * std::abs(system(best, k))) best = i;
    }
    if (best != k) {
      std::swap(weights[k], weights[best]);
      for (const Grid grid : {system, sides[0], sides[1]}) swap_rows(grid, k, best);
    }
    for (Index i = k + 1; i < n; ++i) {
      if (system(i, k) == 0) continue;
      const double factor = -system(i, k) / system(k, k);
      add_scaled(factor, system.row(k).from(k + 1), system.row(i).from(k + 1));
      for (const Grid side : sides) add_scaled(factor, side.row(k), side.row(i));
    }
  }
  for (const Grid side : sides) {
    for (Index k = n - 1; k >= 0; --k) {
      for (Index j = k + 1; j < n; ++j) {
        if (system(k, j) != 0) add_scaled(-system(k, j), side.row(j), side.row(k));
      }
      scale(1 / system(k, k), side.row(k));
    }
  }
}

}  // namespace

DareSolver::DareSolver(Index nx, Index nu, Arena& arena)
    : nx_(nx),
      nu_(nu),
      state_sizes_(arena.uninitialized(nx)),
      input_terms_(arena.uninitialized(nx)),
      state_scratch_(arena.uninitialized(nx)),
      solution_(arena.uninitialized_grid(nx, nx)) {
  for (Grid* grid : {&a_, &q_, &cost_, &closed_loop_, &gramian_, &remainder_, &first_, &second_,
                     &third_, &fourth_}) {
    *grid = reserve_padded(nx, nx, arena);
  }
  for (Grid* grid : {&b_, &tall_}) *grid = reserve_padded(nx, nu, arena);
  for (Grid* grid : {&gain_, &wide_, &other_wide_}) *grid = reserve_padded(nu, nx, arena);
  for (Grid* grid : {&r_, &curvature_, &inverse_root_, &small_})
    *grid = reserve_padded(nu, nu, arena);
}

bool DareSolver::solve(const MatrixView& a, const MatrixView& b, const MatrixView& q,
                       const MatrixView& r) {
  load(a, b, q, r);
  drop_unobservable_states();
  // An input that is free, or nearly so, may take up to nx stages to show in the cost.
  return solve_from(0) || solve_from(nx_);
}

void DareSolver::load(const MatrixView& a, const MatrixView& b, const MatrixView& q,
                      const MatrixView& r) {
  clear_padded({a_, b_, q_, r_, closed_loop_, gramian_, remainder_, curvature_, inverse_root_,
                gain_, tall_, wide_, other_wide_, small_, first_, second_, third_, fourth_});
  copy_block(a, a_);
  copy_block(b, b_);
  copy_block(q, first_);
  add_symmetric_part(first_, q_);
  copy_block(r, small_);
  add_symmetric_part(small_, r_);
}

// A state with no path to Q adds no cost, but its growth could overflow before the rest settles.
void DareSolver::drop_unobservable_states() {
  const Span observable = state_scratch_;
  for (Index i = 0; i < nx_; ++i) observable[i] = q_(i, i);
  for (bool grew = true; grew;) {
    grew = false;
    for (Index j = 0; j < nx_; ++j) {
      for (Index i = 0; i < nx_ && observable[j] == 0; ++i) {
        if (observable[i] == 0 || a_(i, j) == 0) continue;
        observable[j] = 1;
        grew = true;
      }
    }
  }
  for (Index i = 0; i < nx_; ++i) {
    if (observable[i] != 0) continue;
    fill(a_.row(i), 0);
    fill(b_.row(i), 0);
  }
}

// Starts from the cost of 1 + `stages` stages. Doubling what remains inverts the curvature and
// not R, which may be singular.
bool DareSolver::solve_from(Index stages) {
  copy(with_padding(q_), with_padding(cost_));
  fill(input_terms_, 0);
  bool uses_every_input = close_loop();
  for (Index stage = 0; stage < stages && !has_small_residual(kRiccatiRounding); ++stage) {
    add_symmetric_part(remainder_, cost_);
    uses_every_input = close_loop();
  }
  int rounds = 0;
  for (; rounds <= kMaxCorrections && !has_small_residual(kRiccatiRounding); ++rounds) {
    if ((stages == 0 && !uses_every_input) || !double_horizon()) return false;
    add_symmetric_part(remainder_, cost_);
    uses_every_input = close_loop();
  }
  if (!has_small_residual(stages == 0 ? kRiccatiRounding : kUsableResidual)) return false;
  transpose(cost_, solution_);
  return rounds <= 1 || gain_has_bounded_cost();
}

// Rounding in the Gramian can seem to steer a mode that no input moves. Corrections then raise the
// estimate until its residual looks small, but no gain makes that mode decay. Spoils the estimate.
bool DareSolver::gain_has_bounded_cost() {
  clear_padded({cost_, gramian_, remainder_});
  add_stage_cost();
  return double_horizon();
}

// Cholesky's method with pivoting. Leaves out the inputs whose curvature is only rounding, and
// returns whether there were none.
bool DareSolver::invert_curvature() {
  const Grid directions = small_;
  clear_padded({directions, inverse_root_});
  for (Index j = 0; j < nu_; ++j) {
    double effect = 0;
    for (Index i = 0; i < nx_; ++i) effect += std::abs(b_(i, j)) * state_sizes_[i];
    const double size = r_(j, j) + square(effect);
    directions(j, j) = size > 0 ? 1 / std::sqrt(size) : 0;
  }
  for (Index i = 0; i < nu_; ++i) {
    for (Index j = 0; j < nu_; ++j) curvature_(i, j) *= directions(i, i) * directions(j, j);
  }
  for (Index rank = 0; rank < nu_; ++rank) {
    Index best = 0;
    for (Index j = 1; j < nu_; ++j) {
      if (curvature_(j, j) > curvature_(best, best)) best = j;
    }
    const double pivot = curvature_(best, best);
    if (!(pivot > kRiccatiRounding)) return false;
    add_scaled(1 / std::sqrt(pivot), directions.row(best), inverse_root_.row(rank));
    for (Index j = 0; j < nu_; ++j) {
      if (j == best) continue;
      const double factor = -curvature_(j, best) / pivot;
      add_scaled(factor, curvature_.row(best), curvature_.row(j));
      add_scaled(factor, directions.row(best), directions.row(j));
      curvature_(j, best) = 0;
    }
    fill(curvature_.row(best), 0);
  }
  return true;
}

// Returns whether the curvature has full rank.
bool DareSolver::close_loop() {
  measure_states(false);
  multiply_transposed(cost_, b_, tall_);
  multiply_transposed(b_, tall_, small_);
  copy(with_padding(r_), with_padding(curvature_));
  add_symmetric_part(small_, curvature_);
  const bool has_full_rank = invert_curvature();

  transpose(inverse_root_, small_);
  multiply_transposed(tall_, a_, wide_);
  multiply_transposed(small_, wide_, other_wide_);
  multiply_transposed(inverse_root_, other_wide_, gain_);
  transpose(b_, wide_);
  multiply_transposed(small_, wide_, other_wide_);
  multiply_transposed(other_wide_, other_wide_, gramian_);
  multiply_transposed(wide_, gain_, first_);
  copy(with_padding(a_), with_padding(closed_loop_));
  add_scaled(-1, with_padding(first_), with_padding(closed_loop_));

  // In this form an error in the gain enters only by its square.
  multiply_transposed(cost_, closed_loop_, first_);
  multiply_transposed(closed_loop_, first_, second_);
  copy(with_padding(cost_), with_padding(remainder_));
  scale(-1, with_padding(remainder_));
  add_stage_cost();
  add_symmetric_part(second_, remainder_);
  return has_full_rank;
}

// Adds Q + K'RK to the remainder.
void DareSolver::add_stage_cost() {
  add_scaled(1, with_padding(q_), with_padding(remainder_));
  multiply_transposed(r_, gain_, wide_);
  multiply_transposed(gain_, wide_, first_);
  add_symmetric_part(first_, remainder_);
  fill(input_terms_, 0);
  for (Index j = 0; j < nu_; ++j) {
    const double root = std::sqrt(std::abs(r_(j, j)));
    for (Index i = 0; i < nx_; ++i) input_terms_[i] += root * std::abs(gain_(j, i));
  }
}

// Each pass doubles the horizon that the remainder covers.
bool DareSolver::double_horizon() {
  for (int pass = 0; pass < kMaxDoublings; ++pass) {
    const Grid damped = second_;
    const Grid spread = third_;
    multiply_transposed(gramian_, remainder_, first_);
    for (Index i = 0; i < nx_; ++i) first_(i, i) += 1;
    copy(with_padding(closed_loop_), with_padding(damped));
    copy(with_padding(gramian_), with_padding(spread));
    measure_states(true);
    solve_weighted(first_, state_sizes_, {damped, spread});

    multiply_transposed(remainder_, damped, first_);
    multiply_transposed(closed_loop_, first_, fourth_);
    add_symmetric_part(fourth_, remainder_);
    measure_states(true);
    if (!std::isfinite(dot(state_sizes_, state_sizes_))) return false;
    if (is_negligible(fourth_, kRiccatiRounding)) return true;

    transpose(closed_loop_, fourth_);
    multiply_transposed(fourth_, damped, closed_loop_);
    multiply_transposed(spread, fourth_, first_);
    multiply_transposed(fourth_, first_, second_);
    add_symmetric_part(second_, gramian_);
  }
  return false;
}

void DareSolver::measure_states(bool with_remainder) {
  for (Index i = 0; i < nx_; ++i) {
    const double more = with_remainder ? std::abs(remainder_(i, i)) : 0;
    state_sizes_[i] = std::sqrt(std::abs(cost_(i, i)) + more + square(input_terms_[i]));
  }
}

bool DareSolver::is_negligible(ConstGrid change, double tolerance) const {
  for (Index i = 0; i < nx_; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double allowed = tolerance * state_sizes_[i] * state_sizes_[j];
      if (!(std::abs(change(i, j)) <= allowed && allowed < kInfinity)) return false;
    }
  }
  return true;
}

// Relative to the terms of closed' cost closed, where A - BK may itself be only rounding.
bool DareSolver::has_small_residual(double tolerance) {
  measure_states(false);
  copy(state_sizes_, state_scratch_);
  for (Index i = 0; i < nx_; ++i) {
    for (Index j = 0; j < nx_; ++j) {
      const double size = std::abs(closed_loop_(i, j)) + std::sqrt(kEpsilon) * std::abs(a_(i, j));
      state_sizes_[j] += size * state_scratch_[i];
    }
  }
  return is_negligible(remainder_, tolerance);
}

}  // namespace pipg
