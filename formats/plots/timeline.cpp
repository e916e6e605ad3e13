#include "plots/timeline.hpp"

#include "pipg/sets.hpp"

namespace pipg::formats {

Curve Timeline::curve(const Stroke& stroke, const Vector& values, bool is_held) const {
  Curve curve{stroke};
  for (Index c = 0; c < std::min(columns(), values.size()); ++c) {
    if (!is_held || problem_.hold == Hold::kLinear) {
      curve.points.push_back({time(c), values[c]});
    } else if (!ends_phase(c)) {
      curve.points.insert(curve.points.end(), {{time(c), values[c]}, {time(c + 1), values[c]}});
    }
  }
  return curve;
}

Curve Timeline::staged_curve(const ByStage& staged, Index entry, bool is_held) const {
  Curve curve{kReference};
  for (Index c = 0; c < columns(); ++c) {
    const Staged<Vector>& values = staged(problem_at(c));
    const Index stage = path_.steps[c] - (is_held ? 0 : 1);
    const double value = values.empty() || stage < 0 ? kGap : values.at(stage)[entry];
    if (!is_held && is_sample(c)) curve.points.push_back({time(c), value});
    if (is_held && !ends_phase(c))
      curve.points.insert(curve.points.end(), {{time(c), value}, {time(c + 1), value}});
  }
  return curve;
}

Timeline::Boxes Timeline::boxes(bool of_inputs) const {
  const Index rows = (of_inputs ? path_.inputs : path_.states).rows();
  Boxes all{Matrix(rows, columns()), Matrix(rows, columns())};
  Box box;
  for (Index c = 0; c < columns(); ++c) {
    const MpcConstraints& given = problem_at(c).constraints;
    const Staged<Set>& staged = of_inputs ? given.input_set_by_stage : given.state_set_by_stage;
    if (!staged.empty()) {
      box = bounding_box(staged.at(path_.steps[c] - (!of_inputs && is_sample(c) ? 1 : 0)), rows);
    } else if (c == 0 || ends_phase(c - 1)) {
      box = bounding_box(of_inputs ? given.input_set : given.state_set, rows);
    }
    all.lower.col(c) = box.lower;
    all.upper.col(c) = box.upper;
  }
  return all;
}

std::vector<double> Timeline::boundaries() const {
  std::vector<double> times;
  for (Index c = 0; c + 1 < columns(); ++c) {
    if (ends_phase(c)) times.push_back(time(c));
  }
  return times;
}

}  // namespace pipg::formats
