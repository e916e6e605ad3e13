#pragma once

#include "pipg/published.hpp"
#include "pipg/traces.hpp"
#include "plots/figure.hpp"

namespace pipg::formats {

/// A plan or a closed loop. Each column of its matrices belongs to one of the path's.
struct Drawing {
  Trajectory path;
  std::vector<Conflict> conflicts{};             ///< The excess of each is marked.
  std::optional<std::pair<Index, Index>> map{};  ///< Two states to draw against each other.
  bool is_closed_loop = false;
  std::vector<Status> statuses{};
  Matrix estimates{};
  Matrix hidden_states{};  ///< Of the plant, which the model lacks.
  std::vector<std::string> hidden_names{};
  const MpcProblem* truth = nullptr;  ///< If not the problem's own definitions count, but these.
};

/// What `plot` names, or else the outputs, constraints, states and inputs, against time, with their
/// references and limits; and the path among any obstacles.
Figure trajectory_figure(const std::string& title, const MpcProblem& problem,
                         const Drawing& drawing);

/// As SVG, after a check of the problem and the sizes. Throws InvalidInput.
std::string plot_drawing(const std::string& title, MpcProblem problem, const Drawing& shown);

/// One for each pair of states that an obstacle starts with, and one for the chosen pair.
std::vector<Panel> map_panels(const MpcProblem& problem, const Drawing& drawing);

Figure residual_figure(const std::string& title, const std::vector<Progress>& history, double tol);

Figure comparison_figure(const std::string& title,
                         const std::vector<published::MethodErrors>& errors);

}  // namespace pipg::formats
