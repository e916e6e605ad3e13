#pragma once

#include "expressions/parameter_values.hpp"
#include "mpc/transcription/live_numbers.hpp"
#include "nonlinear/model/model.hpp"

namespace pipg {

/// Carries new values of a problem's parameters to its numbers and its expressions. Allocates only
/// when constructed.
class LiveParameters {
 public:
  /// The model is null for a convex problem, and for an outline, whose numbers cannot change. Both
  /// must outlive this. Throws InvalidInput.
  LiveParameters(MpcWindow& window, NonlinearModel* model, bool is_outline);

  /// Applies what has been set in `values`. Throws InvalidInput, and then forgets that.
  LiveNumbers::Effects apply();

 private:
  bool bind(const Formula& formula, const Matrix& numbers);
  bool integrates() const { return model_ != nullptr && model_->plant.equations.moves_states(); }
  void linearize_at_references();

  MpcWindow& window_;
  NonlinearModel* model_;
  bool is_outline_;
  std::optional<LiveNumbers> numbers_;
  Vector state_;
  Vector input_;
  Vector drift_;

 public:
  ParameterValues values;
};

}  // namespace pipg
