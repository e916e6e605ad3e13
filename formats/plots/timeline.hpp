// Curves against time, from values for the columns of a trajectory.
#pragma once

#include <functional>

#include "pipg/trajectory.hpp"
#include "plots/figure.hpp"

namespace pipg::formats {

inline constexpr Stroke kState{"#0072b2"};
inline constexpr Stroke kInput{"#009e73"};
inline constexpr Stroke kEstimate{"#cc79a7", "6 2", 1.8};
inline constexpr Stroke kReference{"#555555", "5 4", 1.2};
inline constexpr Stroke kLimit{"#d55e00", "2 3", 1.4};
inline constexpr Stroke kExcess{"#cc0033", "none", 3};
inline constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

class Timeline {
 public:
  /// A value that a phase's problem gives by stage.
  using ByStage = std::function<const Staged<Vector>&(const MpcProblem&)>;

  /// Both must outlive it.
  Timeline(const MpcProblem& problem, const Trajectory& path) : problem_(problem), path_(path) {}

  Index columns() const { return path_.times.size(); }
  double time(Index column) const { return path_.times[column]; }
  double end() const { return time(columns() - 1); }
  bool is_sample(Index column) const { return path_.shares[column] == 0; }
  bool ends_phase(Index column) const {
    return column + 1 == columns() || path_.phases[column + 1] != path_.phases[column];
  }
  const MpcProblem& problem_at(Index column) const {
    return problem_.phases.empty() ? problem_ : problem_.phases[path_.phases[column]].problem;
  }
  /// Of a conflict's stage, which runs on through the phases.
  Index column_of(Index stage) const { return std::clamp<Index>(stage, 0, columns() - 1); }

  /// A held value lasts until the next column, unless the hold is linear.
  Curve curve(const Stroke& stroke, const Vector& values, bool is_held) const;
  /// One entry of a value for x_1..x_horizon, or if it is held for u_0..u_{horizon-1}.
  Curve staged_curve(const ByStage& staged, Index entry, bool is_held) const;

  /// The bounding boxes of the sets, with a column for each of the trajectory's.
  struct Boxes {
    Matrix lower;
    Matrix upper;
  };
  Boxes boxes(bool of_inputs) const;

  /// Where one phase gives way to the next.
  std::vector<double> boundaries() const;

 private:
  const MpcProblem& problem_;
  const Trajectory& path_;
};

}  // namespace pipg::formats
