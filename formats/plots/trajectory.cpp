#include <algorithm>
#include <map>
#include <span>

#include "pipg/traces.hpp"
#include "plots/plots.hpp"
#include "results/column_names.hpp"

namespace pipg::formats {
namespace {

constexpr Stroke kState{"#0072b2"};
constexpr Stroke kInput{"#009e73"};
constexpr Stroke kEstimate{"#cc79a7", "6 2", 1.8};
constexpr Stroke kReference{"#555555", "5 4", 1.2};
constexpr Stroke kLimit{"#d55e00", "2 3", 1.4};
constexpr Stroke kExcess{"#cc0033", "none", 3};
constexpr Index kMostPanelsOfAKind = 24;
constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

class TrajectoryFigure {
 public:
  TrajectoryFigure(const MpcProblem& problem, const Trajectory& shown)
      : problem_(problem),
        shown_(shown),
        states_(shown.states),
        steps_(shown.inputs.cols()),
        traces_(trace_limits(problem, shown, shown.is_closed_loop)) {}

  Figure draw(const std::string& title) {
    figure_ = {
        title,
        {{"state", kState}, {"input", kInput}, {"reference", kReference}, {"limit", kLimit}}};
    if (shown_.estimates.size() > 0) figure_.legend.push_back({"estimate", kEstimate});
    if (!shown_.conflicts.empty()) figure_.legend.push_back({"excess over a limit", kExcess});
    find_bands();
    find_boxes();
    add_maps();
    const std::size_t maps = figure_.panels.size();
    add_excess_panels();
    add_outputs();
    add_traces(true);
    add_states();
    add_inputs();
    add_traces(false);
    add_unseen();
    const std::size_t charts = figure_.panels.size() - maps;
    figure_.columns = charts <= 2 || charts == 4 ? 2 : 3;
    if (std::max({states_.rows(), shown_.inputs.rows(), std::ssize(traces_)}) >
        kMostPanelsOfAKind) {
      figure_.title += " (the first " + std::to_string(kMostPanelsOfAKind) + " of each kind)";
    }
    return std::move(figure_);
  }

 private:
  double time(Index step) const { return static_cast<double>(step) * problem_.dt; }

  template <typename Value>
  Curve sampled(const Stroke& stroke, Index first, Index last, Value value) const {
    Curve curve{stroke};
    for (Index t = first; t <= last; ++t) curve.points.push_back({time(t), value(t)});
    return curve;
  }

  template <typename Value>
  Curve held(const Stroke& stroke, Value value) const {
    Curve curve{stroke};
    for (Index t = 0; t < steps_; ++t) {
      curve.points.insert(curve.points.end(), {{time(t), value(t)}, {time(t + 1), value(t)}});
    }
    return curve;
  }

  Curve curve_of(const Stroke& stroke, const Vector& values, bool is_held) const {
    const auto value = [&](Index t) { return values[t]; };
    return is_held ? held(stroke, value) : sampled(stroke, 0, steps_, value);
  }

  void add_limits(Panel& panel, const Vector& lower, const Vector& upper, bool is_held) const {
    for (const Vector* side : {&lower, &upper})
      panel.curves.emplace_back(curve_of(kLimit, *side, is_held)).is_limit = true;
  }

  void find_bands() {
    for (Index t = 0; t < std::ssize(shown_.statuses); ++t) {
      if (shown_.statuses[t] == Status::kSolved) continue;
      if (bands_.empty() || bands_.back().to < time(t)) bands_.push_back({time(t), 0});
      bands_.back().to = time(t + 1);
    }
    const bool softens = problem_.on_infeasible == OnInfeasible::kSoften;
    if (!bands_.empty())
      figure_.legend.push_back({softens ? "softened sample" : "failed sample", kBand});
  }

  // Of the states and then the inputs. The terminal set is shown where the trajectory reaches it.
  void find_boxes() {
    const MpcConstraints& given = problem_.constraints;
    const Index nx = states_.rows();
    lower_ = upper_ = Matrix::Constant(nx + shown_.inputs.rows(), steps_ + 1, kGap);
    const auto fill = [&](const Set& constant, const Staged<Set>& staged, Index row, Index rows,
                          Index lead) {
      Box box;
      for (Index t = 0; t <= steps_; ++t) {
        if (t == 0 || !staged.empty())
          box = bounding_box(staged.empty() ? constant : staged.at(t - lead), rows);
        lower_.col(t).segment(row, rows) = box.lower;
        upper_.col(t).segment(row, rows) = box.upper;
      }
    };
    fill(given.state_set, given.state_set_by_stage, 0, nx, 1);
    fill(given.input_set, given.input_set_by_stage, nx, shown_.inputs.rows(), 0);
    if (steps_ == problem_.horizon && (!shown_.is_closed_loop || problem_.shrinking_horizon))
      terminal_ = bounding_box(given.terminal_set, nx);
  }

  // The linear rows that are a multiple of this combination of the states, or of the inputs.
  void add_linear_limits(Panel& panel, const Vector& combination, bool of_inputs) {
    const std::string key = "constraints.linear[";
    for (Trace& trace : traces_) {
      if (!trace.constraint.starts_with(key)) continue;
      const LinearConstraint& given =
          problem_.constraints.linear[std::stol(trace.constraint.substr(key.size()))];
      const Staged<Matrix>& rows = of_inputs ? given.D : given.C;
      if (rows.size() != 1 || !(of_inputs ? given.C : given.D).empty()) continue;
      const Vector row = rows.at(0).row(trace.row);
      const double factor = row.dot(combination) / combination.squaredNorm();
      if (!((row - factor * combination).norm() < 1e-12 * row.norm())) continue;
      add_limits(panel, trace.lower / factor, trace.upper / factor, of_inputs);
      if (given.name.empty()) trace.name.clear();
    }
  }

  Panel& add_panel(const std::string& name) {
    return figure_.panels.emplace_back(Panel{.title = name, .x_label = "time", .bands = bands_});
  }

  // The state whose box it is, if that has a panel.
  std::optional<Index> state_of(const Conflict& conflict) const {
    if (!conflict.constraint.ends_with("_set")) return {};
    const std::vector<std::string> names = state_names(problem_);
    const Index state = std::find(names.begin(), names.end(), conflict.name) - names.begin();
    if (state >= std::min(states_.rows(), kMostPanelsOfAKind)) return {};
    return state;
  }

  // A bar at each stage, from the limit to the state. A terminal limit has no line, and gets a
  // stub.
  void mark_excess(Panel& panel, const Conflict& conflict, Index state) const {
    const double sign = conflict.side == Conflict::Side::kUpper ? 1 : -1;
    for (std::size_t k = 0; k < conflict.stages.size(); ++k) {
      const double when = time(conflict.stages[k]);
      const double value = states_(state, conflict.stages[k]);
      const double limit = value - sign * conflict.excess[k];
      panel.curves.push_back({kExcess, {{when, limit}, {when, value}}});
      if (!conflict.constraint.ends_with("terminal_set")) continue;
      panel.curves.push_back({kLimit, {{0.9 * when, limit}, {1.03 * when, limit}}});
    }
  }

  // For the conflicts that no state's panel can show.
  void add_excess_panels() {
    Index count = 0;
    for (const Conflict& conflict : shown_.conflicts) {
      if (state_of(conflict) || ++count > kMostPanelsOfAKind) continue;
      std::string name = conflict.constraint.substr(conflict.constraint.find('.') + 1);
      if (!conflict.name.empty()) name.insert(0, conflict.name + " (").append(")");
      if (conflict.row) name += ", row " + std::to_string(*conflict.row);
      Panel& panel = add_panel(name);
      panel.y_label = conflict.side == Conflict::Side::kLower ? "shortfall" : "excess";
      // The overhang keeps the first and the last bar clear of the frame.
      panel.curves.push_back({kLimit, {{-0.03 * time(steps_), 0}, {1.03 * time(steps_), 0}}});
      for (std::size_t k = 0; k < conflict.stages.size(); ++k) {
        const double when = time(conflict.stages[k]);
        panel.curves.push_back({kExcess, {{when, 0}, {when, conflict.excess[k]}}});
      }
    }
  }

  void add_outputs() {
    const MpcCost& cost = problem_.cost;
    for (Index i = 0; i < std::min(cost.C.rows(), kMostPanelsOfAKind); ++i) {
      Panel& panel =
          add_panel(problem_.outputs.empty() ? "output " + std::to_string(i) : problem_.outputs[i]);
      const Vector row = cost.C.row(i);
      add_linear_limits(panel, row, false);
      if (Index j = 0; row.cwiseAbs().maxCoeff(&j) == row.lpNorm<1>())
        add_limits(panel, row[j] * lower_.row(j), row[j] * upper_.row(j), false);
      if (!cost.y_ref.empty())
        panel.curves.push_back(
            sampled(kReference, 1, steps_, [&](Index t) { return cost.y_ref.at(t - 1)[i]; }));
      panel.curves.push_back(
          sampled(kState, 0, steps_, [&](Index t) { return row.dot(states_.col(t)); }));
    }
  }

  // An unnamed row that another panel has shown has lost its name by then.
  void add_traces(bool are_named) {
    for (const Trace& trace :
         std::span(traces_).first(std::min(std::ssize(traces_), kMostPanelsOfAKind))) {
      const bool is_listed = trace.constraint.ends_with(']');
      const bool is_named = is_listed && trace.name.find('[') == std::string::npos;
      if (is_named != are_named || trace.name.empty()) continue;
      Panel& panel = add_panel(trace.name);
      panel.y_label = trace.quantity;
      add_limits(panel, trace.lower, trace.upper, trace.is_held);
      panel.curves.push_back(curve_of(trace.is_held ? kInput : kState, trace.value, trace.is_held));
    }
  }

  Curve estimate(Index row) const {
    return sampled(kEstimate, 0, shown_.estimates.cols() - 1,
                   [&](Index t) { return shown_.estimates(row, t); });
  }

  void add_states() {
    const std::vector<std::string> names = state_names(problem_);
    const Staged<Vector>& reference = problem_.cost.x_ref;
    for (Index i = 0; i < std::min(states_.rows(), kMostPanelsOfAKind); ++i) {
      Panel& panel = add_panel(names[i]);
      add_limits(panel, lower_.row(i), upper_.row(i), false);
      add_linear_limits(panel, Vector::Unit(states_.rows(), i), false);
      for (const Vector* side : {&terminal_.lower, &terminal_.upper}) {
        if (side->size() > 0 && (side == &terminal_.lower || (*side)[i] != terminal_.lower[i]))
          panel.curves.push_back(
              {.stroke = kLimit, .points = {{time(steps_), (*side)[i]}}, .is_limit = true});
      }
      if (!reference.empty())
        panel.curves.push_back(
            sampled(kReference, 1, steps_, [&](Index t) { return reference.at(t - 1)[i]; }));
      for (const Conflict& conflict : shown_.conflicts) {
        if (state_of(conflict) == i) mark_excess(panel, conflict, i);
      }
      panel.curves.push_back(curve_of(kState, states_.row(i), false));
      if (shown_.estimates.size() > 0) panel.curves.push_back(estimate(i));
    }
  }

  void add_inputs() {
    const std::vector<std::string> names = input_names(problem_);
    const Matrix& inputs = shown_.inputs;
    const Staged<Vector>& reference = problem_.cost.u_ref;
    for (Index i = 0; i < std::min(inputs.rows(), kMostPanelsOfAKind); ++i) {
      Panel& panel = add_panel(names[i]);
      add_limits(panel, lower_.row(states_.rows() + i), upper_.row(states_.rows() + i), true);
      add_linear_limits(panel, Vector::Unit(inputs.rows(), i), true);
      if (!reference.empty())
        panel.curves.push_back(held(kReference, [&](Index t) { return reference.at(t)[i]; }));
      panel.curves.push_back(curve_of(kInput, inputs.row(i), true));
    }
  }

  // What the controller cannot see: disturbances, and the plant's further states.
  void add_unseen() {
    const Staged<Vector>& d = problem_.d;
    const auto known =
        names_or_numbered(problem_.disturbances, 'd', d.empty() ? 0 : d.at(0).size());
    for (Index i = 0; !d.empty() && i < std::min(std::ssize(known), kMostPanelsOfAKind); ++i)
      add_panel(known[i]).curves.push_back(held(kReference, [&](Index t) { return d.at(t)[i]; }));
    const std::vector<std::string> names = estimate_names(problem_);
    for (Index i = states_.rows();
         i < std::min(shown_.estimates.rows(), states_.rows() + kMostPanelsOfAKind); ++i)
      add_panel(names[i]).curves.push_back(estimate(i));
    for (Index i = 0; i < std::min(shown_.hidden_states.rows(), kMostPanelsOfAKind); ++i) {
      add_panel(shown_.hidden_names[i] + " (not in the model)")
          .curves.push_back(curve_of(kState, shown_.hidden_states.row(i), false));
    }
  }

  Vector center_when_nearest(const Obstacle& obstacle) const {
    const Staged<Vector>& centers = obstacle.center_by_stage;
    if (centers.empty()) return obstacle.center;
    const auto distance = [&](Index t) {
      return (states_.col(t + 1)(obstacle.states) - centers.at(t)).squaredNorm();
    };
    Index nearest = 0;
    for (Index t = 1; t < steps_; ++t) nearest = distance(t) < distance(nearest) ? t : nearest;
    return centers.at(nearest);
  }

  // One map for each pair of states that an obstacle starts with, and for the chosen pair.
  void add_maps() {
    const std::vector<std::string> names = state_names(problem_);
    std::map<std::pair<Index, Index>, std::vector<Disc>> discs;
    std::map<std::pair<Index, Index>, std::vector<Curve>> tracks;
    if (shown_.path) discs[*shown_.path];
    for (const Obstacle& obstacle : problem_.constraints.obstacles) {
      if (obstacle.states.size() < 2) continue;
      const std::pair pair(obstacle.states[0], obstacle.states[1]);
      const Vector center = center_when_nearest(obstacle);
      discs[pair].push_back({{center[0], center[1]}, obstacle.radius});
      if (obstacle.center_by_stage.size() < 2) continue;
      Curve& track = tracks[pair].emplace_back(Curve{kLimit});
      for (Index t = 0; t < steps_; ++t)
        track.points.push_back(
            {obstacle.center_by_stage.at(t)[0], obstacle.center_by_stage.at(t)[1]});
    }
    const Staged<Vector>& reference = problem_.cost.x_ref;
    for (const auto& [pair, obstacles] : discs) {
      const auto [across, up] = pair;
      Curve wanted{kReference};
      Curve path{.stroke = kState, .has_markers = true};
      for (Index t = 0; t <= steps_; ++t) {
        path.points.push_back({states_(across, t), states_(up, t)});
        if (t < reference.size())
          wanted.points.push_back({reference.at(t)[across], reference.at(t)[up]});
      }
      const Curve start{kState, {path.points[0]}};
      figure_.panels.push_back(
          {.title = obstacles.empty() ? "path, from the large dot" : "path among the obstacles",
           .x_label = names[across],
           .y_label = names[up],
           .curves = {wanted, path, start},
           .discs = obstacles,
           .is_map = true});
      for (const Curve& track : tracks[pair]) figure_.panels.back().curves.push_back(track);
    }
  }

  const MpcProblem& problem_;
  const Trajectory& shown_;
  const Matrix& states_;
  Index steps_;
  std::vector<Trace> traces_;
  std::vector<Band> bands_;
  Matrix lower_;
  Matrix upper_;
  Box terminal_;
  Figure figure_;
};

}  // namespace

Figure trajectory_figure(const std::string& title, const MpcProblem& problem,
                         const Trajectory& trajectory) {
  if (problem.dynamics.transfer.empty()) return TrajectoryFigure(problem, trajectory).draw(title);
  Trajectory outputs = trajectory;
  outputs.states = trajectory.states.topRows(count_shown_states(problem));
  Figure figure = TrajectoryFigure(over_outputs(problem), outputs).draw(title);
  figure.legend[0].label = "output";
  return figure;
}

}  // namespace pipg::formats
