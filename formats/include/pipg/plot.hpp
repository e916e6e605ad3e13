// The pictures of `pipg --plot`, as SVG. Link pipg::formats. All may throw InvalidInput.
#pragma once

#include <string>
#include <vector>

#include "pipg/closed_loop.hpp"

namespace pipg::formats {

/// The excess of each conflict is marked.
PIPG_API std::string plot_plan(const std::string& title, const MpcProblem& problem,
                               const Plan& plan, const std::vector<Conflict>& conflicts = {});

/// Of a solution z, with its phases, and with the path between the samples where that matters.
PIPG_API std::string plot_solution(const std::string& title, const MpcProblem& problem,
                                   const VectorView& z);

/// For a plant with the model's states. `last_state` is the plant's after the samples.
PIPG_API std::string plot_loop(const std::string& title, const MpcProblem& problem,
                               const std::vector<Sample>& samples, const Vector& last_state);

PIPG_API std::string plot_residuals(const std::string& title, const std::vector<Progress>& history,
                                    double tol);

}  // namespace pipg::formats
