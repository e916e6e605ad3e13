#pragma once

#include "nonlinear/model/plant.hpp"
#include "pipg/closed_loop.hpp"

namespace pipg {

/// Keeps the scorecard of a closed loop.
class Scorer {
 public:
  /// The problem must have been validated, and outlive this.
  explicit Scorer(const MpcProblem& problem);

  /// Adds the next sample: a state, the input applied there, and the state that followed.
  void add(const Vector& state, const Vector& input, const Vector& next);

  const Scorecard& card() const { return card_; }

 private:
  void add_tracking(const Vector& input, const Vector& next);
  void add_expressions(const Vector& state, const Vector& input, const Vector& next);
  void add_rates(const Vector& change);
  // These add the cost of the rows' value, and return its violation.
  double score(const LinearConstraint& given, Index entry, const Vector& value);
  double score(const SetConstraint& given, Index entry, const Vector& value);
  double score(const NormCost& given, Index entry, const Vector& value);
  void note(double violation, const std::string& constraint, Index step);

  const MpcProblem& problem_;
  std::unique_ptr<NonlinearPlant> expressions_;
  Vector previous_;
  Index sample_ = 0;
  Scorecard card_;
};

}  // namespace pipg
