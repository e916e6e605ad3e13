#pragma once

#include <memory>

#include "pipg/settings.hpp"
#include "problem/standard_form.hpp"

namespace pipg {

/// Measures the answer of a dual or of a reformulation on the user's problem.
class OriginalTest : public Polymorphic {
 public:
  /// Projects the point too.
  virtual Quality measure(Stacked point, double tol) = 0;
  /// Whether the point is so large that its small violation may decide its objective.
  virtual bool has_run_off(ConstStacked /*point*/, double /*violation*/) { return false; }
};

std::unique_ptr<OriginalTest> make_original_test(const StandardForm& original, bool is_of_dual);

}  // namespace pipg
