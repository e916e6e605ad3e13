// What is wrong with a problem, and what is valid but worth knowing. All may throw InvalidInput.
#pragma once

#include <string>
#include <vector>

#include "pipg/solver.hpp"

namespace pipg {

// The checks with which a solver's set-up starts. They write out what was left to its default,
// such as the shape of an empty matrix, which does not change what the problem means.
PIPG_API void check(ConicProblem& problem);
PIPG_API void check(MpcProblem& problem);
PIPG_API void check(const Settings& settings);

/// Whether it has only keys that make sense in a closed loop.
PIPG_API void check_closed_loop(const MpcProblem& problem);

// Advice is a sentence for each finding. It is for people, so its wording may change.
PIPG_API std::vector<std::string> advise_on_problem(const ConicProblem& problem);
PIPG_API std::vector<std::string> advise_on_problem(const MpcProblem& problem);
/// What matters only in a closed loop.
PIPG_API std::vector<std::string> advise_on_loop(const MpcProblem& problem);

/// Where the path of a solution z passes a limit between two samples, and where the grid is plainly
/// too coarse. It follows continuous dynamics, and joins the samples of discrete ones by straight
/// lines.
PIPG_API std::vector<std::string> advise_on_path(const MpcProblem& problem, const VectorView& z);

/// Such as "state_set at stages 1-3, 7".
PIPG_API std::string to_string(const Conflict& conflict);
/// A sentence, such as "position passes its upper limit by 1.5 at stages 3 to 25".
PIPG_API std::string explain(const Conflict& conflict);

}  // namespace pipg
