// The path in the plane of two states, among any obstacles.
#include <map>

#include "plots/plots.hpp"
#include "plots/timeline.hpp"
#include "results/column_names.hpp"
#include "results/name_groups.hpp"

namespace pipg::formats {
namespace {

bool is_plotted(Index state, const MpcProblem& problem) {
  const std::vector<std::string> names = state_names(problem);
  for (const std::vector<std::string>& panel : problem.plot) {
    for (const std::string& name : panel) {
      const auto group = find_named(name, names);
      if (group && state >= group->first && state < group->first + group->size) return true;
    }
  }
  return problem.plot.empty();
}

// One that moves is drawn where the path comes nearest to it, with its track.
void add_obstacle(const Obstacle& obstacle, const Trajectory& path, Index phase, Panel& panel) {
  const Staged<Vector>& centers = obstacle.center_by_stage;
  Vector center = centers.empty() ? obstacle.center : centers.at(0);
  Curve track{kLimit};
  double least = kInfinity;
  for (Index c = 0; c < path.times.size() && centers.size() > 1; ++c) {
    if (path.phases[c] != phase || path.shares[c] != 0 || path.steps[c] == 0) continue;
    const Vector& now = centers.at(path.steps[c] - 1);
    track.points.push_back({now[0], now[1]});
    const double distance = (path.states.col(c)(obstacle.states) - now).norm();
    if (distance < least) center = now;
    least = std::min(least, distance);
  }
  panel.curves.push_back(track);
  const bool is_drawn = std::any_of(panel.discs.begin(), panel.discs.end(), [&](const Disc& disc) {
    return disc.center.x == center[0] && disc.center.y == center[1] &&
           disc.radius == obstacle.radius;
  });
  if (!is_drawn) panel.discs.push_back({{center[0], center[1]}, obstacle.radius});
}

}  // namespace

std::vector<Panel> map_panels(const MpcProblem& problem, const Drawing& drawing) {
  const Trajectory& path = drawing.path;
  const Timeline timeline(problem, path);
  std::map<std::pair<Index, Index>, Panel> by_pair;
  if (drawing.map) by_pair[*drawing.map];
  for (Index c = 0; c < timeline.columns(); ++c) {
    if (!timeline.ends_phase(c)) continue;
    for (const Obstacle& obstacle : timeline.problem_at(c).constraints.obstacles) {
      if (obstacle.states.size() < 2) continue;
      const std::pair pair(obstacle.states[0], obstacle.states[1]);
      if (pair == drawing.map ||
          (is_plotted(pair.first, problem) && is_plotted(pair.second, problem)))
        add_obstacle(obstacle, path, path.phases[c], by_pair[pair]);
    }
  }
  const std::vector<std::string> names = state_names(problem);
  std::vector<Panel> panels;
  for (auto& [pair, panel] : by_pair) {
    const auto [across, up] = pair;
    Curve wanted{kReference};
    Curve line{kState};
    Curve samples{.stroke = {kState.color, "none", 0}, .has_markers = true};
    for (Index c = 0; c < timeline.columns(); ++c) {
      line.points.push_back({path.states(across, c), path.states(up, c)});
      if (!timeline.is_sample(c)) continue;
      samples.points.push_back(line.points.back());
      const Staged<Vector>& reference = timeline.problem_at(c).cost.x_ref;
      if (const Index t = path.steps[c]; t < reference.size())
        wanted.points.push_back({reference.at(t)[across], reference.at(t)[up]});
    }
    panel.title = panel.discs.empty() ? "path, from the large dot" : "path among the obstacles";
    panel.x_label = names[across];
    panel.y_label = names[up];
    panel.curves.insert(panel.curves.end(), {wanted, line, samples, {kState, {line.points[0]}}});
    panel.is_map = true;
    panels.push_back(std::move(panel));
  }
  return panels;
}

}  // namespace pipg::formats
