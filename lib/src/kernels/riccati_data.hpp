#pragma once

#include <algorithm>

#include "support/arena.hpp"
#include "support/view.hpp"

namespace pipg {

/// Row-major matrices by stage; the last is held.
struct PackedStages {
  const double* data = nullptr;
  Index stride = 0;
  Index count = 0;

  const double* at(Index stage) const { return data + stride * std::min(stage, count - 1); }
};

/// Adds to a stage's Hessian what is neither a weight of the plant nor diagonal.
class StageTerms {
 public:
  /// To the square of x_{t+1}.
  virtual void add_state_terms(Index t, Grid square) const = 0;
  /// To the square of (x_t, u_t).
  virtual void add_input_terms(Index t, Grid square) const = 0;

 protected:
  ~StageTerms() = default;
};

/// Stage t decides u_t and x_{t+1}. It hands x_{t+1} to the next stage, and u_t too when rate
/// terms couple the inputs.
struct RiccatiShape {
  Index nx = 0;
  Index nu = 0;
  bool coupled = false;

  constexpr Index carried() const { return coupled ? nx + nu : nx; }
  constexpr Index carried_width() const { return padded(carried()); }
  constexpr Index width() const { return padded(nx + nu); }
  constexpr Index panel_width() const { return carried_width() + padded(nu); }
  /// For each stage: the cost-to-go, the eliminated rows and their inverse pivots.
  constexpr Index factor_size() const {
    return carried_width() * carried_width() + nu * panel_width() + padded(nu);
  }
  /// For each stage: the cost-to-go's linear part, the inputs' part, and the dynamics' residual.
  constexpr Index sweep_size() const { return carried_width() + padded(nu) + padded(nx); }
  constexpr Index scratch_size() const {
    return 2 * width() * width() + nu * panel_width() + 4 * width();
  }
};

struct RiccatiData {
  RiccatiShape shape;
  Index horizon = 0;
  Index stage_stride = 0;
  Index dynamics_start = 0;  ///< Where the dynamics rows begin in a stacked vector.

  PackedStages plant;             ///< [A B], nx rows of width().
  PackedStages plant_transposed;  ///< width() rows of padded(nx).
  // The weights have zeros on their diagonals.
  PackedStages state_weight;  ///< nx rows of padded(nx).
  const double* terminal_weight = nullptr;
  PackedStages input_weight;  ///< nu rows of padded(nu).
  PackedStages coupling;      ///< The same, between u_t and u_{t-1}; may be absent.
  PackedStages cross_weight;  ///< nu rows of padded(nx), between u_t and x_t; may be absent.
  /// Each diagonal is multiplied by this before the inputs are eliminated.
  double regularization = 1;

  const double* diagonal = nullptr;     ///< For each state and input, by component and stage.
  const double* least_pivot = nullptr;  ///< For each input, by component and stage.
  const double* rate_diagonal =
      nullptr;  ///< Weights of the rate rows, by component and stage; may be null.
  const StageTerms* terms = nullptr;  ///< May be null.

  const double* state_mask = nullptr;  ///< width() entries: 1 for the states, else 0.
  double* factors = nullptr;
  double* sweep = nullptr;
  double* scratch = nullptr;
};

}  // namespace pipg
