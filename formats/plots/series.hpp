// Each thing that a panel against time can show, with its reference and its limits.
#pragma once

#include "pipg/traces.hpp"
#include "plots/plots.hpp"
#include "plots/timeline.hpp"

namespace pipg::formats {

struct Series {
  std::string name;
  Curve values;
  std::vector<Curve> companions{};  ///< Its reference and its estimate, which take its colour.
  std::vector<Curve> marks{};       ///< Its limits, and any excess over them.
  std::string y_label{};
};

/// All three must outlive it. The entries are counted as in the names of the same kind.
class SeriesMaker {
 public:
  SeriesMaker(const MpcProblem& problem, const Drawing& drawing, const Timeline& timeline);

  Series state(Index entry);
  Series input(Index entry);
  Series output(Index entry);
  Series disturbance(Index entry) const;
  /// Of further_curves, by their expressions.
  std::vector<std::pair<std::string, std::vector<Series>>> quantities();
  Series constraint(const Trace& trace) const;
  /// A bar at each stage.
  Series excess(const Conflict& conflict) const;

  /// An unnamed row that another series has shown as its limit has lost its name.
  const std::vector<Trace>& traces() const { return traces_; }
  /// The state whose box it is.
  std::optional<Index> state_of(const Conflict& conflict) const;

 private:
  void add_limits(Series& series, const Vector& lower, const Vector& upper, bool is_held) const;
  void add_linear_limits(Series& series, const Vector& combination, bool of_inputs);
  void add_relations(Series& series, const Vector& values);
  void add_terminal_limits(Series& series, Index state) const;
  void mark_excess(Series& series, const Conflict& conflict, Index state) const;

  const MpcProblem& problem_;
  const Drawing& drawing_;
  const Trajectory& path_;
  const Timeline& timeline_;
  std::vector<Trace> traces_;
  std::vector<std::string> state_names_;
  Timeline::Boxes state_boxes_;
  Timeline::Boxes input_boxes_;
};

}  // namespace pipg::formats
