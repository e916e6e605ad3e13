#pragma once

#include "codegen/design.hpp"
#include "codegen/nominal_loop.hpp"

namespace pipg::codegen {

/// How the runtime itself did on the nominal loop's samples.
struct TrialOutcome {
  double error = 0;    ///< Of the inputs at the worst, as a share of their ranges.
  Index failures = 0;  ///< Samples that only the desktop solver solved.
  Index iterations = 0;
  Index samples = 0;
  Index solved = 0;
  Index infeasible = 0;  ///< With a certificate.
  Index worst_iterations = 0;
};

/// In the design's precision. It stops early once it has taken more iterations than the budget.
TrialOutcome run_trial(const Design& design, const NominalLoop& nominal, Index budget,
                       bool has_jumps = true);

/// The share solved and the worst work, in a sentence.
std::string describe(const TrialOutcome& outcome);

}  // namespace pipg::codegen
