#pragma once

#include "pipg/published.hpp"

namespace pipg::published {

struct Constants {
  double mu;
  double lambda;
  double sigma;
  double beta;  ///< 0 leaves it to default_beta.
  std::int64_t restart_every;
};

/// Computes, for a validated problem, what the settings leave open. Throws InvalidInput.
Constants find_constants(const ConicProblem& problem, const PublishedSettings& settings);

/// The paper gives none. Each is near its method's best on both of the paper's examples.
double default_beta(Method method, const Constants& constants);

constexpr bool needs_strong_convexity(Method method) {
  return method == Method::kPipgVarying || method == Method::kPipgRestart ||
         method == Method::kPdhgVarying;
}

/// Throws InvalidInput if the method needs mu > 0 and it is 0.
void require_usable(Method method, const Constants& constants);

}  // namespace pipg::published
