#pragma once

#include <ostream>

#include "pipg/published.hpp"
#include "pipg/trajectory.hpp"

namespace pipg::formats {

/// `name,value`.
void write_solution(std::ostream& out, const ConicProblem& problem, const Vector& z);

/// `step,time,<states>,<inputs>`, then any `phase` and further columns. Returns the headings.
std::vector<std::string> write_trajectory(std::ostream& out, const MpcProblem& problem,
                                          const Trajectory& path);

void write_header(std::ostream& out, const std::vector<std::string>& headings);
/// Leaves the line open for more columns. `input` may be null, for empty cells.
void write_trajectory_row(std::ostream& out, const MpcProblem& problem, Index step, double time,
                          const double* state, const double* input);
/// More columns, in which NaN is an empty cell.
void write_cells(std::ostream& out, const VectorView& values);

void write_log_header(std::ostream& out);
void write_log_row(std::ostream& out, const Progress& progress);

void write_comparison(std::ostream& out, const std::vector<published::MethodErrors>& errors);

}  // namespace pipg::formats
