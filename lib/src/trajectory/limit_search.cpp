#include "trajectory/limit_search.hpp"

#include <numbers>

#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/queries.hpp"
#include "sets/description.hpp"
#include "simulation/set_readings.hpp"
#include "support/numeric.hpp"
#include "trajectory/obstacle_lowering.hpp"

namespace pipg {
namespace {

constexpr Index kLeastProbesOfStage = 4;
constexpr Index kMostProbesOfStage = 256;
constexpr int kGoldenSections = 14;

// An angle would be noise at a cone's apex, where a landing ends.
std::vector<Reading> read_distances(const SetBlock& block, const Vector& point) {
  std::vector<Reading> readings = read_block(block, point);
  if (const auto* cone = std::get_if<ConeBall>(&block)) {
    const double beyond = (readings[0].value - cone->half_angle_deg) * std::numbers::pi / 180;
    const double length = point.norm();
    readings[0] = {"distance",
                   length > 0 ? length * std::sin(std::min(beyond, std::numbers::pi / 2)) : 0,
                   -kInfinity, 0};
  }
  return readings;
}

// How far each limit of one stage is passed, which is negative inside it.
class StageLimits {
 public:
  StageLimits(LoweredProblem& lowered, const Plan& plan, Index stage)
      : lowered_(lowered),
        plan_(plan),
        index_(stage),
        stage_(lowered.plan.mesh[stage]),
        problem_(lowered.plan.problem),
        phase_(problem_.phase(stage_.phase)) {
    measure(plan.states.col(stage), 0);
    knows_names_ = true;
  }

  const std::vector<double>& at(double share) {
    if (share == 0) return measure(plan_.states.col(index_), 0);
    if (!has_grid_ && lowered_.model) lowered_.follow(plan_, index_, 1);
    has_grid_ = true;
    return measure(lowered_.follow(plan_, index_, share, true), share);
  }

  std::vector<std::string> names;

 private:
  template <typename Name>
  void add(double value, double lower, double upper, const Name& name) {
    for (const auto& [bound, sign] : {std::pair(lower, -1), std::pair(upper, 1)}) {
      if (std::isinf(as_bound(bound))) continue;
      values_.push_back(sign * (value - bound));
      if (!knows_names_) names.push_back(problem_.prefix(stage_.phase) + name());
    }
  }

  template <typename Name>
  void add_set(const Set& set, const Vector& point, const Name& name) {
    for (Index first = 0; const SetBlock& block : set) {
      const Index dim = dimension(block);
      const auto* cone = std::get_if<Cone>(&block);
      const auto* box = std::get_if<Box>(&block);
      for (Index i = 0; i < dim; ++i) {
        const auto own = [&] { return name(first + i); };
        if (box != nullptr) add(point[first + i], box->lower[i], box->upper[i], own);
        if (cone != nullptr && cone->kind == Cone::Kind::kNonnegative)
          add(point[first + i], 0, kInfinity, own);
      }
      const bool is_flat = cone != nullptr && cone->kind <= Cone::Kind::kNonnegative;
      for (const Reading& reading :
           is_flat ? std::vector<Reading>() : read_distances(block, point.segment(first, dim)))
        add(reading.value, reading.lower, reading.upper, [&] { return name(first); });
      first += dim;
    }
  }

  template <typename Rows>
  void add_rows(const Rows& given, Index n, const Vector& state) {
    if (!given.D.empty() || given.soft) return;
    const Index entry = Coverage(problem_, stage_.phase, Timing(given, phase_),
                                 {false, given.stages || given.steps, true})
                            .entry_inside(stage_.step);
    if (entry < 0) return;
    Vector rows = given.C.at(entry).lazyProduct(state);
    const auto name = [&](Index /*row*/ = 0) { return label_of(given, n); };
    if constexpr (std::is_same_v<Rows, SetConstraint>) {
      if (!given.offset.empty()) rows += given.offset.at(entry);
      add_set(given.set.at(entry), rows, name);
    } else {
      for (Index i = 0; i < rows.size(); ++i)
        add(rows[i], given.lower.at(entry)[i], given.upper.at(entry)[i], name);
    }
  }

  void add_obstacles(const Vector& state, double share) {
    const std::vector<Obstacle>& obstacles = phase_.constraints.obstacles;
    if (!obstacles.empty() && !lowered_.model)
      linearize_obstacles(problem_, stage_.phase, stage_.step, share, normals_, levels_);
    for (Index n = 0; n < std::ssize(obstacles); ++n) {
      const auto name = [&] {
        return "obstacles[" + std::to_string(n) + "] 'the distance from obstacle " +
               std::to_string(n) + "'";
      };
      if (lowered_.model) {
        add(distance_to_center(obstacle_at(obstacles[n], stage_.step, share), 0, state),
            obstacles[n].radius, kInfinity, name);
      } else {
        add(normals_.row(n).dot(state), levels_[n], kInfinity, name);
      }
    }
  }

  void add_relations(const Vector& state, double share) {
    NonlinearPlant& plant = lowered_.model->plant;
    for (const Site site : {kWithInputs, kOnStates}) {
      bool is_evaluated = false;
      for (const WatchedRelation& own : lowered_.watched) {
        const NonlinearLimit& limit = plant.equations.limits[own.limit];
        if (own.phase != stage_.phase || limit.site != site ||
            own.coverage.entry_inside(stage_.step) < 0)
          continue;
        if (!std::exchange(is_evaluated, true))
          plant.evaluate(site, LoweredProblem::node_at(plan_, index_, state, share));
        add(plant.output(site, limit.output), limit.lower, limit.upper,
            [&] { return limit.label(); });
      }
    }
  }

  const std::vector<double>& measure(const Vector& whole, double share) {
    values_.clear();
    const Vector state = whole.head(problem_.nx);
    const MpcConstraints& given = phase_.constraints;
    add_set(state_set_at(given, stage_.step), state, [&](Index i) {
      return "state_set, in " + name_or_number(phase_.states, 'x', i) + ',';
    });
    for (Index n = 0; const LinearConstraint& rows : given.linear) add_rows(rows, n++, state);
    for (Index n = 0; const SetConstraint& rows : given.sets) add_rows(rows, n++, state);
    add_obstacles(state, stage_.from + share * (stage_.to - stage_.from));
    if (lowered_.model) add_relations(whole, share);
    return values_;
  }

  LoweredProblem& lowered_;
  const Plan& plan_;
  const Index index_;
  const MeshStage& stage_;
  const TrajectoryProblem& problem_;
  const MpcProblem& phase_;
  std::vector<double> values_;
  Matrix normals_;
  Vector levels_;
  bool knows_names_ = false;
  bool has_grid_ = false;
};

// The share and the value of the greatest point between two shares, given one that is good already.
std::pair<double, double> climb_peak(StageLimits& limits, Index limit, double left, double right,
                                     std::pair<double, double> best) {
  constexpr double kSection = 2 - std::numbers::phi;
  for (int round = 0; round < kGoldenSections; ++round) {
    const bool goes_right = right - best.first > best.first - left;
    const double share = best.first + kSection * ((goes_right ? right : left) - best.first);
    const double value = limits.at(share)[limit];
    if (value > best.second) {
      (goes_right ? left : right) = std::exchange(best, {share, value}).first;
    } else {
      (goes_right ? right : left) = share;
    }
  }
  return best;
}

// A path that needs many steps of integration may also have many peaks.
Index count_probes(LoweredProblem& lowered, StageLimits& limits, const MeshStage& stage,
                   Index probes) {
  limits.at(1);
  const auto of_length =
      static_cast<Index>(std::ceil(static_cast<double>(probes) * (stage.to - stage.from)));
  const Index of_steps = lowered.model ? lowered.model->plant.count_steps() / 4 : 0;
  return std::clamp(std::max(of_length, of_steps), kLeastProbesOfStage, kMostProbesOfStage);
}

}  // namespace

std::vector<LimitPeak> find_limit_peaks(LoweredProblem& lowered, const Plan& plan, Index probes,
                                        const std::function<double(double)>& least_depth) {
  const std::vector<MeshStage>& mesh = lowered.plan.mesh;
  std::vector<Matrix> values(mesh.size());
  std::map<std::string, double> spreads;
  std::map<std::pair<std::string, Index>, std::pair<double, double>> ranges;
  for (Index j = 0; j < std::ssize(mesh); ++j) {
    if (!mesh[j].flows() || mesh[j].from == mesh[j].to) continue;
    StageLimits limits(lowered, plan, j);
    if (limits.names.empty()) continue;
    const Index count = count_probes(lowered, limits, mesh[j], probes);
    values[j].resize(std::ssize(limits.names), count + 1);
    for (Index k = 0; k <= count; ++k) {
      const std::vector<double>& own =
          limits.at(static_cast<double>(k) / static_cast<double>(count));
      for (Index n = 0; n < values[j].rows(); ++n)
        values[j](n, k) = std::isnan(own[n]) ? -kInfinity : own[n];
    }
    for (Index n = 0; const std::string& name : limits.names) {
      auto& [least, most] = ranges.try_emplace({name, n}, kInfinity, -kInfinity).first->second;
      for (const double value : values[j].row(n++)) {
        if (std::isfinite(value))
          std::tie(least, most) = std::pair(std::min(least, value), std::max(most, value));
      }
      spreads[name] = std::max(spreads[name], most - least);
    }
  }

  std::vector<LimitPeak> peaks;
  for (Index j = 0; j < std::ssize(mesh); ++j) {
    if (values[j].size() == 0) continue;
    StageLimits limits(lowered, plan, j);
    const Index count = values[j].cols() - 1;
    const auto share_of = [&](Index k) {
      return static_cast<double>(k) / static_cast<double>(count);
    };
    for (Index n = 0; n < values[j].rows(); ++n) {
      const auto row = values[j].row(n);
      const double spread = spreads[limits.names[n]];
      const double least = least_depth(spread);
      // The solver's own tolerance at the nodes is no crossing.
      const double at_nodes = std::clamp(std::max(row[0], row[count]), 0.0, 4 * least);
      for (Index k = 0; k <= count; ++k) {
        const Index left = std::max<Index>(k - 1, 0);
        const Index right = std::min(k + 1, count);
        if (row[k] < row[left] || row[k] < row[right] || (k > 0 && row[k] == row[left])) continue;
        // Between two probes a smooth peak rises by less than the second difference about it.
        const Index middle = std::clamp<Index>(k, 1, count - 1);
        const double bend = 2 * row[middle] - row[middle - 1] - row[middle + 1];
        if (!(row[k] + std::abs(bend) > at_nodes + least)) continue;
        const auto [share, value] =
            climb_peak(limits, n, share_of(left), share_of(right), {share_of(k), row[k]});
        if (!(value > at_nodes + least)) continue;
        Index first = left;
        Index last = right;
        while (first > 0 && row[first] > at_nodes) --first;
        while (last < count && row[last] > at_nodes) ++last;
        peaks.push_back({limits.names[n], j, share, value - at_nodes, spread,
                         row[0] > at_nodes + least, share_of(first), share_of(last)});
      }
    }
  }
  return peaks;
}

}  // namespace pipg
