#include "methods/published/saddle_problem.hpp"

#include "support/numeric.hpp"

namespace pipg::published {

SaddleProblem::SaddleProblem(const ConicProblem& problem)
    : H(problem.H),
      g(problem.g),
      hessian_((problem.maximize ? -1 : 1) * problem.P),
      linear_((problem.maximize ? -1 : 1) * problem.p),
      onto_d_(problem.D, linear_.size()),
      onto_k_(Set(problem.K.begin(), problem.K.end()), g.size()) {
  if (SmoothTerms::are_in(problem)) terms_.emplace(problem, linear_.size());
  for (Index i = 0; i < g.size(); ++i) {
    if (onto_k_.lower[i] != 0 || onto_k_.upper[i] == 0 || as_bound(g[i]) > -kInfinity) continue;
    g[i] = 0;
    H.row(i) *= 0;
  }
  Ht = H.transpose();
}

double SaddleProblem::value(const Vector& z) {
  Vector unused = Vector::Zero(z.size());
  const double smooth = terms_ ? terms_->add_gradient(z, unused, {}) : 0;
  return z.dot(hessian_ * z / 2 + linear_) + smooth;
}

Vector SaddleProblem::gradient(const Vector& z) {
  Vector sum = hessian_ * z + linear_;
  if (terms_) terms_->add_gradient(z, sum, {});
  return sum;
}

Vector SaddleProblem::project_d(Vector z) {
  ++projections_onto_d;
  return onto_d_(std::move(z));
}

}  // namespace pipg::published
