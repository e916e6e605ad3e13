// Which panels a trajectory gets.
#include <algorithm>
#include <array>
#include <set>

#include "plots/series.hpp"
#include "results/column_names.hpp"
#include "results/name_groups.hpp"

namespace pipg::formats {
namespace {

constexpr Index kMostPanelsOfAKind = 24;
constexpr Index kMostCurvesOfAVector = 100;
// After Okabe and Ito, without the limits' vermilion.
constexpr std::array kSharedColors{"#0072b2", "#e69f00", "#009e73", "#cc79a7",
                                   "#56b4e9", "#000000", "#8a7f00", "#6a3d9a"};

using SeriesList = std::vector<Series>;

bool is_common(const Curve& limit, const SeriesList& shown) {
  const auto is_same = [&](const Curve& other) {
    return std::equal(limit.points.begin(), limit.points.end(), other.points.begin(),
                      other.points.end(),
                      [](Vertex a, Vertex b) { return a.x == b.x && a.y == b.y; });
  };
  return shown.size() == 1 || std::all_of(shown.begin(), shown.end(), [&](const Series& series) {
           return std::any_of(series.marks.begin(), series.marks.end(), is_same);
         });
}

class TrajectoryFigure {
 public:
  TrajectoryFigure(const MpcProblem& problem, const Drawing& drawing)
      : problem_(problem),
        drawing_(drawing),
        timeline_(problem, drawing.path),
        maker_(problem, drawing, timeline_),
        quantities_(maker_.quantities()) {}

  Figure draw(const std::string& title) {
    figure_ = {
        title,
        {{"state", kState}, {"input", kInput}, {"reference", kReference}, {"limit", kLimit}}};
    if (drawing_.estimates.size() > 0) figure_.legend.push_back({"estimate", kEstimate});
    if (!drawing_.conflicts.empty()) figure_.legend.push_back({"excess over a limit", kExcess});
    if (problem_.phases.size() > 1) figure_.legend.push_back({phases_label(), kBoundary});
    find_bands();
    figure_.panels = map_panels(problem_, drawing_);
    const Index maps = std::ssize(figure_.panels);
    if (problem_.plot.empty()) add_everything();
    for (const std::vector<std::string>& names : problem_.plot) add_chosen(names);
    add_excess_panels(maps);
    const Index charts = std::ssize(figure_.panels) - maps;
    figure_.columns = charts <= 2 || charts == 4 ? 2 : 3;
    if (charts == 1 && !problem_.plot.empty()) figure_.columns = 1;
    if (figure_.columns == 1) figure_.panel_height *= 2;
    if (is_cut_short_)
      figure_.title += " (the first " + std::to_string(kMostPanelsOfAKind) + " of each kind)";
    return std::move(figure_);
  }

 private:
  using Kind = Series (TrajectoryFigure::*)(Index);

  Series state(Index entry) {
    drawn_states_.insert(entry);
    return maker_.state(entry);
  }
  Series input(Index entry) { return maker_.input(entry); }
  Series output(Index entry) { return maker_.output(entry); }
  Series disturbance(Index entry) { return maker_.disturbance(entry); }
  Series estimated(Index entry) {
    const Index row = drawing_.path.states.rows() + entry;
    return {estimate_names(problem_)[row],
            timeline_.curve(kEstimate, drawing_.estimates.row(row), false)};
  }
  Series hidden(Index entry) {
    return {drawing_.hidden_names[entry],
            timeline_.curve(kState, drawing_.hidden_states.row(entry), false)};
  }

  std::string phases_label() const {
    std::string names;
    for (const Phase& phase : problem_.phases) {
      if (phase.name.empty()) return "next phase";
      names.append(names.empty() ? "phases: " : " | ").append(phase.name);
    }
    return names.size() < 120 ? names : "next phase";
  }

  void find_bands() {
    for (Index t = 0; t < std::ssize(drawing_.statuses); ++t) {
      if (drawing_.statuses[t] == Status::kSolved) continue;
      const double from = static_cast<double>(t) * problem_.dt;
      if (bands_.empty() || bands_.back().to < from) bands_.push_back({from, 0});
      bands_.back().to = static_cast<double>(t + 1) * problem_.dt;
    }
    const bool softens = problem_.on_infeasible == OnInfeasible::kSoften;
    if (!bands_.empty())
      figure_.legend.push_back({softens ? "softened sample" : "failed sample", kBand});
  }

  // Several series are told apart by colour, as are the limits that they do not share. With a
  // title, they are the entries of that vector.
  Panel panel_of(SeriesList shown, const std::string& title) const {
    Panel panel{
        .title = title, .x_label = "time", .bands = bands_, .boundaries = timeline_.boundaries()};
    if (shown.size() == 1) panel.y_label = shown[0].y_label;
    for (std::size_t k = 0; k < shown.size(); ++k) {
      for (const Curve& mark : shown[k].marks) {
        const bool is_own = mark.is_limit && !is_common(mark, shown);
        if (mark.is_limit && !is_own && k > 0) continue;
        panel.curves.push_back(mark);
        if (is_own) panel.curves.back().stroke.color = kSharedColors[k % kSharedColors.size()];
      }
    }
    for (std::size_t k = 0; k < shown.size(); ++k) {
      Series& series = shown[k];
      series.companions.push_back(std::move(series.values));
      for (Curve& curve : series.companions) {
        if (shown.size() > 1) curve.stroke.color = kSharedColors[k % kSharedColors.size()];
        panel.curves.push_back(std::move(curve));
      }
      if (shown.size() == 1 || (!title.empty() && shown.size() > kSharedColors.size())) continue;
      const bool is_entry = series.name.starts_with(title + '[');
      panel.keys.push_back(
          {series.name.substr(is_entry ? title.size() : 0), panel.curves.back().stroke});
    }
    return panel;
  }

  void add_panel(SeriesList shown, const std::string& title) {
    if (!shown.empty()) figure_.panels.push_back(panel_of(std::move(shown), title));
  }

  SeriesList series_of(Kind kind, const NameGroup& group) {
    SeriesList shown;
    for (Index i = 0; i < std::min(group.size, kMostCurvesOfAVector); ++i)
      shown.push_back((this->*kind)(group.first + i));
    return shown;
  }

  // A panel for each scalar or vector.
  void add_kind(Kind kind, const std::vector<std::string>& names, const std::string& remark = "") {
    Index count = 0;
    for (const NameGroup& group : group_names(names)) {
      if (++count > kMostPanelsOfAKind) break;
      add_panel(series_of(kind, group), group.name + remark);
    }
    is_cut_short_ = is_cut_short_ || count > kMostPanelsOfAKind;
  }

  void add_constraints(bool are_named) {
    const std::vector<Trace>& traces = maker_.traces();
    is_cut_short_ = is_cut_short_ || std::ssize(traces) > kMostPanelsOfAKind;
    for (Index k = 0; k < std::min(std::ssize(traces), kMostPanelsOfAKind); ++k) {
      const Trace& trace = traces[k];
      const bool is_named =
          trace.constraint.ends_with(']') && trace.name.find('[') == trace.name.npos;
      if (is_named == are_named && !trace.name.empty())
        add_panel({maker_.constraint(trace)}, trace.name);
    }
  }

  void add_everything() {
    std::vector<std::string> outputs = problem_.outputs;
    for (Index i = std::ssize(outputs); i < problem_.cost.C.rows(); ++i)
      outputs.push_back("output " + std::to_string(i));
    add_kind(&TrajectoryFigure::output, outputs);
    add_constraints(true);
    add_kind(&TrajectoryFigure::state, state_names(problem_));
    add_kind(&TrajectoryFigure::input, input_names(problem_));
    for (const auto& [name, shown] : quantities_) add_panel(shown, name);
    add_constraints(false);
    if (!problem_.d.empty()) {
      add_kind(&TrajectoryFigure::disturbance,
               names_or_numbered(problem_.disturbances, 'd', count_disturbances(problem_)));
    }
    add_unseen();
  }

  // What the controller cannot see: disturbances, parameters, and the plant's further states.
  void add_unseen() {
    if (drawing_.estimates.size() > 0) {
      const std::vector<std::string> names = estimate_names(problem_);
      add_kind(&TrajectoryFigure::estimated,
               {names.begin() + drawing_.path.states.rows(), names.end()});
    }
    add_kind(&TrajectoryFigure::hidden, drawing_.hidden_names, " (not in the model)");
  }

  // A parameter that `plot` names has the true plant's value.
  SeriesList with_estimates(SeriesList shown) const {
    if (drawing_.estimates.size() == 0) return shown;
    const std::vector<std::string> names = estimate_names(problem_);
    for (Series& series : shown) {
      const Index row = std::ranges::find(names, series.name + "_estimate") - names.begin();
      if (row < std::ssize(names))
        series.companions.push_back(timeline_.curve(kEstimate, drawing_.estimates.row(row), false));
    }
    return shown;
  }

  // Only a closed loop has any.
  std::optional<Series> estimate_named(const std::string& name) {
    const auto found = find_named(name, estimate_names(problem_));
    if (!found || drawing_.estimates.size() == 0) return std::nullopt;
    return estimated(found->first - drawing_.path.states.rows());
  }

  SeriesList series_named(const std::string& name) {
    for (const auto& [kind, names] :
         {std::pair(&TrajectoryFigure::output, problem_.outputs),
          std::pair(&TrajectoryFigure::state, state_names(problem_)),
          std::pair(&TrajectoryFigure::input, input_names(problem_)),
          std::pair(&TrajectoryFigure::disturbance, problem_.disturbances)}) {
      if (const auto group = find_named(name, names)) return series_of(kind, *group);
    }
    if (const auto estimate = estimate_named(name)) return {*estimate};
    for (const auto& [expression, shown] : quantities_) {
      if (expression == name) return with_estimates(shown);
    }
    SeriesList shown;
    for (const Trace& trace : maker_.traces()) {
      if (trace.name == name || trace.name.starts_with(name + ", "))
        shown.push_back(maker_.constraint(trace));
    }
    return shown;
  }

  void add_chosen(const std::vector<std::string>& names) {
    SeriesList shown;
    for (const std::string& name : names) {
      for (Series& series : series_named(name)) shown.push_back(std::move(series));
    }
    add_panel(std::move(shown), names.size() == 1 ? names[0] : "");
  }

  // For the conflicts that no state's panel shows.
  void add_excess_panels(Index place) {
    Index count = 0;
    for (const Conflict& conflict : drawing_.conflicts) {
      if (drawn_states_.contains(maker_.state_of(conflict).value_or(-1)) ||
          count == kMostPanelsOfAKind)
        continue;
      const Series bars = maker_.excess(conflict);
      figure_.panels.insert(figure_.panels.begin() + place + count++, panel_of({bars}, bars.name));
    }
  }

  const MpcProblem& problem_;
  const Drawing& drawing_;
  Timeline timeline_;
  SeriesMaker maker_;
  std::vector<std::pair<std::string, SeriesList>> quantities_;
  std::vector<Band> bands_;
  std::set<Index> drawn_states_;
  bool is_cut_short_ = false;
  Figure figure_;
};

}  // namespace

Figure trajectory_figure(const std::string& title, const MpcProblem& problem,
                         const Drawing& drawing) {
  if (problem.dynamics.transfer.empty()) return TrajectoryFigure(problem, drawing).draw(title);
  Drawing outputs = drawing;
  outputs.path.states = drawing.path.states.topRows(count_shown_states(problem));
  outputs.truth = nullptr;
  Figure figure = TrajectoryFigure(over_outputs(problem), outputs).draw(title);
  figure.legend[0].label = "output";
  return figure;
}

}  // namespace pipg::formats
