#pragma once

#include <ostream>

#include "pipg/mpc.hpp"
#include "pipg/published.hpp"

namespace pipg::formats {

/// `name,value`.
void write_solution(std::ostream& out, const ConicProblem& problem, const Vector& z);

/// `step,time,<states>,<inputs>`, from x0 to the end of the horizon.
void write_solution(std::ostream& out, const MpcProblem& problem, const Vector& z);

void write_header(std::ostream& out, const std::vector<std::string>& headings);
/// Leaves the line open for more columns. `input` may be null, for empty cells.
void write_trajectory_row(std::ostream& out, const MpcProblem& problem, Index step,
                          const double* state, const double* input);

void write_log_header(std::ostream& out);
void write_log_row(std::ostream& out, const Progress& progress);

void write_comparison(std::ostream& out, const std::vector<published::MethodErrors>& errors);

}  // namespace pipg::formats
