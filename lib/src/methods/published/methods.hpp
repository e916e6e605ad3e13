// The algorithms of Yu, Elango, Topcu and Açıkmeşe, "Proportional-Integral Projected Gradient
// Method for Conic Optimization", with its numbering and its letters.
#pragma once

#include "methods/published/constants.hpp"
#include "methods/published/saddle_problem.hpp"
#include "support/polymorphic.hpp"

namespace pipg::published {

/// Each method projects what it needs onto the set that its algorithm requires.
struct StartingPoint {
  Vector z;
  Vector w;
  Vector y;  ///< For the methods with a slack.
};

class Algorithm : public Polymorphic {
 public:
  Algorithm(SaddleProblem& saddle, const Constants& constants, const StartingPoint& start);

  /// Takes iteration j, and counts it.
  void step();

  Vector z;
  Vector w;  ///< The multipliers of Hz - g in K.
  Vector v;  ///< PIPG's integral state.
  /// The theorems' averages: the gap is bounded at the first two, and the violation at the third.
  Vector z_bar;
  Vector w_bar;
  Vector z_tilde;
  std::int64_t j = 1;

 protected:
  struct Weights {
    double bar = 1;
    double tilde = 1;
  };

  /// Updates z and w, and returns this iteration's weights in the averages.
  virtual Weights iterate() = 0;
  /// Starts the count and the averages again.
  void restart();

  SaddleProblem& problem;
  Constants c;

 private:
  Weights totals_{0, 0};
};

/// The method must be a published one that can be used with these constants.
std::unique_ptr<Algorithm> make_algorithm(Method method, SaddleProblem& problem,
                                          Constants constants, const StartingPoint& start);

}  // namespace pipg::published
