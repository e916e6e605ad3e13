#pragma once

#include "stages/riccati/extra_elimination.hpp"

namespace pipg {

/// A stage problem's KKT system, factored by a Riccati recursion: Rao, Wright and Rawlings,
/// "Application of Interior-Point Methods to Model Predictive Control". The groups' extras are
/// eliminated first. Allocates only when constructed.
class RiccatiKktSystem final : public KktSystem, private StageTerms {
 public:
  /// P's diagonal is the form's, and all else the problem's. Both must outlive this.
  RiccatiKktSystem(const StageProblem& problem, const StandardForm& form);

  static RiccatiShape shape_of(const StageProblem& problem);

  bool factor(const KktWeights& weights) override;
  void solve(ConstStacked rhs, Stacked solution) override;
  void forget() override { is_stale_ = true; }
  double work() const override;

 private:
  void follow_problem();
  Index record_changes(const KktWeights& weights);
  void add_state_terms(Index t, Grid square) const override { add_terms(false, t, square); }
  void add_input_terms(Index t, Grid square) const override { add_terms(true, t, square); }
  void add_terms(bool on_inputs, Index t, Grid square) const;

  const StageProblem& problem_;
  const StandardForm& form_;
  const bool has_extras_;
  RiccatiData data_;
  MethodVectors memory_;
  StageMatrices plant_transposed_;
  Index version_of_plant_ = 0;
  View<bool> block_was_zero_;
  KktWeights weights_{};
  Span state_mask_;
  Stacked known_;  ///< The diagonal and the row weights that were factored.
  ExtraElimination extras_;
  Stacked reduced_rhs_;
  Stacked scratch_;
  bool is_stale_ = true;
};

}  // namespace pipg
