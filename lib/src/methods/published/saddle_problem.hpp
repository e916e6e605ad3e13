#pragma once

#include <optional>

#include "conic/smooth_terms.hpp"
#include "pipg/settings.hpp"
#include "sets/description.hpp"

namespace pipg::published {

/// The paper's problem in the paper's words, unscaled, for methods that read like its algorithms.
/// One thread uses one of these.
class SaddleProblem {
 public:
  /// The problem must have been validated.
  explicit SaddleProblem(const ConicProblem& problem);

  double value(const Vector& z);
  Vector gradient(const Vector& z);
  Vector project_d(Vector z);
  Vector project_k(Vector y) const { return onto_k_(std::move(y)); }
  Vector project_polar(const Vector& w) const { return w - project_k(w); }
  /// The paper's d_K(Hz - g): half the squared distance.
  double infeasibility(const Vector& z) const { return project_polar(H * z - g).squaredNorm() / 2; }

  SparseMatrix H;  ///< A row that g switches off is empty here.
  SparseMatrix Ht;
  Vector g;
  std::int64_t projections_onto_d = 0;

 private:
  SparseMatrix hessian_;
  Vector linear_;
  std::optional<SmoothTerms> terms_;
  Projector onto_d_;
  Projector onto_k_;
};

}  // namespace pipg::published
