#pragma once

#include "stages/riccati/extra_elimination.hpp"

namespace pipg {

/// A stage problem's Newton system, factored stage by stage. The groups' extras are eliminated
/// first. Allocates only when constructed.
class RiccatiSystem final : public NewtonSystem, private StageTerms {
 public:
  /// P's diagonal is the form's, and all else the problem's. Both must outlive this.
  RiccatiSystem(const StageProblem& problem, const Form& form);

  static RiccatiShape shape_of(const StageProblem& problem);

  bool factor(const NewtonWeights& weights) override;
  void solve(ConstStacked rhs, Stacked solution) override;
  void forget() override { is_stale_ = true; }
  double work() const override;

 private:
  void follow_problem();
  Index record_changes(const NewtonWeights& weights);
  void add_state_terms(Index t, Grid square) const override { add_terms(false, t, square); }
  void add_input_terms(Index t, Grid square) const override { add_terms(true, t, square); }
  void add_terms(bool on_inputs, Index t, Grid square) const;

  const StageProblem& problem_;
  const Form& form_;
  const bool has_extras_;
  RiccatiData data_;
  MethodVectors memory_;
  StageMatrices plant_transposed_;
  Index version_of_plant_ = 0;
  View<bool> block_was_zero_;
  NewtonWeights weights_{};
  Span state_mask_;
  Stacked known_;  ///< The diagonal and the row weights that were factored.
  ExtraElimination extras_;
  Stacked reduced_rhs_;
  Stacked scratch_;
  bool is_stale_ = true;
};

}  // namespace pipg
