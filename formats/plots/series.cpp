#include "plots/series.hpp"

#include "results/column_names.hpp"
#include "results/further_columns.hpp"

namespace pipg::formats {
namespace {

bool has_same_values(const Vector& trace, const Vector& values) {
  Index shared = 0;
  for (Index c = 0; c < trace.size(); ++c) {
    if (std::isnan(trace[c]) || std::isnan(values[c])) continue;
    if (!(std::abs(trace[c] - values[c]) <= 1e-9 * (1 + std::abs(values[c])))) return false;
    shared += std::abs(values[c]) > 1e-6 ? 1 : 0;
  }
  return shared > 1;
}

}  // namespace

SeriesMaker::SeriesMaker(const MpcProblem& problem, const Drawing& drawing,
                         const Timeline& timeline)
    : problem_(problem),
      drawing_(drawing),
      path_(drawing.path),
      timeline_(timeline),
      traces_(trace_limits(problem, path_, drawing.is_closed_loop)),
      state_names_(state_names(problem)),
      state_boxes_(timeline.boxes(false)),
      input_boxes_(timeline.boxes(true)) {}

void SeriesMaker::add_limits(Series& series, const Vector& lower, const Vector& upper,
                             bool is_held) const {
  for (const Vector* side : {&lower, &upper})
    series.marks.emplace_back(timeline_.curve(kLimit, *side, is_held)).is_limit = true;
}

// The linear rows that are a multiple of this combination of the states, or of the inputs.
void SeriesMaker::add_linear_limits(Series& series, const Vector& combination, bool of_inputs) {
  const std::string key = "constraints.linear[";
  for (Trace& trace : traces_) {
    if (!problem_.phases.empty() || !trace.constraint.starts_with(key)) continue;
    const LinearConstraint& given =
        problem_.constraints.linear[std::stol(trace.constraint.substr(key.size()))];
    const Staged<Matrix>& rows = of_inputs ? given.D : given.C;
    if (rows.size() != 1 || !(of_inputs ? given.C : given.D).empty()) continue;
    const Vector row = rows.at(0).row(trace.row);
    const double factor = row.dot(combination) / combination.squaredNorm();
    if (!((row - factor * combination).norm() < 1e-12 * row.norm())) continue;
    add_limits(series, trace.lower / factor, trace.upper / factor, of_inputs);
    if (given.name.empty()) trace.name.clear();
  }
}

// With `plot`, a relation has no panel of its own, so it bounds the curve that is its left side.
void SeriesMaker::add_relations(Series& series, const Vector& values) {
  for (const Trace& trace : traces_) {
    if (!problem_.plot.empty() && !trace.constraint.starts_with("constraints.linear") &&
        has_same_values(trace.value, values))
      add_limits(series, trace.lower, trace.upper, trace.is_held);
  }
}

// They are shown where the trajectory reaches them.
void SeriesMaker::add_terminal_limits(Series& series, Index state) const {
  if (drawing_.is_closed_loop && !problem_.shrinking_horizon) return;
  for (Index c = 0; c < timeline_.columns(); ++c) {
    const MpcProblem& phase = timeline_.problem_at(c);
    if (!timeline_.ends_phase(c) || path_.steps[c] != phase.horizon) continue;
    const Box box = bounding_box(phase.constraints.terminal_set, path_.states.rows());
    for (const Vector* side : {&box.lower, &box.upper}) {
      if (side == &box.upper && box.upper[state] == box.lower[state]) continue;
      series.marks.push_back(
          {.stroke = kLimit, .points = {{timeline_.time(c), (*side)[state]}}, .is_limit = true});
    }
  }
}

std::optional<Index> SeriesMaker::state_of(const Conflict& conflict) const {
  const auto name = std::find(state_names_.begin(), state_names_.end(), conflict.name);
  if (!conflict.constraint.ends_with("_set") || name == state_names_.end()) return {};
  return name - state_names_.begin();
}

// A bar at each stage, from the limit to the state. A terminal limit has no line, and gets a stub.
void SeriesMaker::mark_excess(Series& series, const Conflict& conflict, Index state) const {
  const double sign = conflict.side == Conflict::Side::kUpper ? 1 : -1;
  for (std::size_t k = 0; k < conflict.stages.size(); ++k) {
    const Index column = timeline_.column_of(conflict.stages[k]);
    const double when = timeline_.time(column);
    const double value = path_.states(state, column);
    const double limit = value - sign * conflict.excess[k];
    series.marks.push_back({kExcess, {{when, limit}, {when, value}}});
    if (!conflict.constraint.ends_with("terminal_set")) continue;
    series.marks.push_back({kLimit, {{0.9 * when, limit}, {1.03 * when, limit}}});
  }
}

Series SeriesMaker::excess(const Conflict& conflict) const {
  std::string name = conflict.constraint;
  if (const std::size_t at = name.find("constraints."); at != name.npos) name.erase(at, 12);
  if (!conflict.name.empty()) name.insert(0, conflict.name + " (").append(")");
  if (conflict.row) name += ", row " + std::to_string(*conflict.row);
  // The overhang keeps the first and the last bar clear of the frame.
  Series series{name, {kLimit, {{-0.03 * timeline_.end(), 0}, {1.03 * timeline_.end(), 0}}}};
  series.y_label = conflict.side == Conflict::Side::kLower ? "shortfall" : "excess";
  for (std::size_t k = 0; k < conflict.stages.size(); ++k) {
    const double when = timeline_.time(timeline_.column_of(conflict.stages[k]));
    series.marks.push_back({kExcess, {{when, 0}, {when, conflict.excess[k]}}});
  }
  return series;
}

Series SeriesMaker::state(Index entry) {
  Series series{state_names_[entry], timeline_.curve(kState, path_.states.row(entry), false)};
  add_limits(series, state_boxes_.lower.row(entry), state_boxes_.upper.row(entry), false);
  add_linear_limits(series, Vector::Unit(path_.states.rows(), entry), false);
  add_relations(series, path_.states.row(entry));
  add_terminal_limits(series, entry);
  for (const Conflict& conflict : drawing_.conflicts) {
    if (state_of(conflict) == entry) mark_excess(series, conflict, entry);
  }
  series.companions.push_back(timeline_.staged_curve(
      [](const MpcProblem& phase) -> auto& { return phase.cost.x_ref; }, entry, false));
  if (drawing_.estimates.size() > 0)
    series.companions.push_back(timeline_.curve(kEstimate, drawing_.estimates.row(entry), false));
  return series;
}

Series SeriesMaker::input(Index entry) {
  Series series{input_names(problem_)[entry],
                timeline_.curve(kInput, path_.inputs.row(entry), true)};
  add_limits(series, input_boxes_.lower.row(entry), input_boxes_.upper.row(entry), true);
  add_linear_limits(series, Vector::Unit(path_.inputs.rows(), entry), true);
  add_relations(series, path_.inputs.row(entry));
  series.companions.push_back(timeline_.staged_curve(
      [](const MpcProblem& phase) -> auto& { return phase.cost.u_ref; }, entry, true));
  return series;
}

Series SeriesMaker::output(Index entry) {
  const Vector row = problem_.cost.C.row(entry);
  Series series{
      problem_.outputs.empty() ? "output " + std::to_string(entry) : problem_.outputs[entry],
      timeline_.curve(kState, path_.states.transpose().lazyProduct(row), false)};
  add_linear_limits(series, row, false);
  if (Index j = 0; row.cwiseAbs().maxCoeff(&j) == row.lpNorm<1>())
    add_limits(series, row[j] * state_boxes_.lower.row(j), row[j] * state_boxes_.upper.row(j),
               false);
  const auto reference = [&](const MpcProblem& phase) -> auto& {
    return (phase.cost.C.rows() == problem_.cost.C.rows() ? phase : problem_).cost.y_ref;
  };
  series.companions.push_back(timeline_.staged_curve(reference, entry, false));
  return series;
}

Series SeriesMaker::disturbance(Index entry) const {
  return {names_or_numbered(problem_.disturbances, 'd', count_disturbances(problem_))[entry],
          timeline_.staged_curve(
              [](const MpcProblem& phase) -> auto& { return phase.d; }, entry, true)};
}

std::vector<std::pair<std::string, std::vector<Series>>> SeriesMaker::quantities() {
  const std::vector<Quantities::Wanted> wanted = further_curves(problem_);
  Quantities function(drawing_.truth != nullptr ? *drawing_.truth : problem_, wanted,
                      path_.unknowns);
  const Matrix values = function.along(path_);
  std::vector<std::pair<std::string, std::vector<Series>>> all(wanted.size());
  for (Index i = 0; const auto& [name, source, is_held] : function.entries()) {
    all[source].first = wanted[source].expression;
    all[source].second.push_back(
        {name, timeline_.curve(is_held ? kInput : kState, values.row(i), is_held)});
    add_relations(all[source].second.back(), values.row(i++));
  }
  return all;
}

Series SeriesMaker::constraint(const Trace& trace) const {
  Series series{trace.name,
                timeline_.curve(trace.is_held ? kInput : kState, trace.value, trace.is_held)};
  series.y_label = trace.quantity;
  add_limits(series, trace.lower, trace.upper, trace.is_held);
  return series;
}

}  // namespace pipg::formats
