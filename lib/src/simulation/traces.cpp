#include "pipg/traces.hpp"

#include <map>

#include "mpc/problem/validate.hpp"
#include "nonlinear/model/plant.hpp"
#include "sets/description.hpp"
#include "simulation/row_values.hpp"
#include "simulation/set_readings.hpp"
#include "simulation/solved_phase.hpp"

namespace pipg {
namespace {

// Nearer to a cone's tip than this share of the largest length, an angle is only the solver's
// error.
constexpr double kNearTip = 1e-4;

// Each takes memory for every sample, and no picture has room for more.
constexpr Index kMostTraced = 200;

bool has_same_rows(const LinearConstraint& a, const LinearConstraint& b) {
  const auto is_same = [](const Staged<Matrix>& x, const Staged<Matrix>& y) {
    return x.size() == y.size() && x.size() <= 1 &&
           (x.empty() || (x.at(0).rows() == y.at(0).rows() && x.at(0) == y.at(0)));
  };
  return a.name == b.name && is_same(a.C, b.C) && is_same(a.D, b.D);
}

class Tracer {
 public:
  Tracer(const Trajectory& path, bool is_closed_loop)
      : path_(path), is_closed_loop_(is_closed_loop) {}

  // For the columns from first to last.
  void add_phase(MpcProblem solved, Index first, Index last, bool has_expressions) {
    problem_ = std::move(solved);
    validate(problem_);
    require_size("states", path_.states.rows(), problem_.x0.size());
    require_size("inputs", path_.inputs.rows(), count_inputs(problem_));
    const std::vector<LinearConstraint>& linear = problem_.constraints.linear;
    leaders_.clear();
    for (Index k = 0; k < std::ssize(linear); ++k)
      leaders_.push_back(k > 0 && has_same_rows(linear[k - 1], linear[k]) ? leaders_.back() : k);
    Vector previous = problem_.u_previous;
    Vector change;
    for (Index c = first; c < last; ++c) {
      if (c == first) add_states(c, -1);
      add_inputs(c, path_.steps[c]);
      add_states(c + 1, path_.steps[c]);
      if (path_.shares[c] == 0) {
        if (previous.size() > 0) change = path_.inputs.col(c) - previous;
        previous = path_.inputs.col(c);
      }
      if (change.size() > 0) add_rates(c, change);
    }
    if (last > first && has_input(last)) add_inputs(last, path_.steps[last - 1]);
    if (has_expressions) add_expressions(first, last);
  }

  std::vector<Trace> finish() {
    tidy_cones();
    return std::move(traces_);
  }

 private:
  struct Place {
    std::string constraint;
    std::string name;
    Index sample;
    bool is_held;
    bool is_in_force;
  };

  bool has_input(Index column) const { return !path_.inputs.col(column).hasNaN(); }

  // `step` leads to that column. Step -1 leads to the start, to which no limit applies.
  void add_states(Index column, Index step) {
    const Vector state = path_.states.col(column);
    for_each_row_key(problem_, [&](const auto& given, Index k) {
      if (given.D.empty()) add_rows(given, k, column, step, {state, state, state});
    });
    add_parts({"constraints.state_set", "", column, false, step >= 0},
              state_set_at(problem_.constraints, std::max<Index>(step, 0)), state, problem_.states,
              'x');
  }

  void add_inputs(Index column, Index step) {
    const Vector state = path_.states.col(column);
    const Vector input = path_.inputs.col(column);
    for_each_row_key(problem_, [&](const auto& given, Index k) {
      if (!given.D.empty()) add_rows(given, k, column, step, {state, input, state});
    });
    add_parts({"constraints.input_set", "", column, true, true},
              input_set_at(problem_.constraints, step), input, problem_.inputs, 'u');
  }

  Trace& add(const Place& place, const std::string& suffix, const Reading& reading) {
    const std::string name = place.name + suffix;
    const auto [found, is_new] = index_.try_emplace(
        place.constraint + '\n' + name + '\n' + reading.quantity, traces_.size());
    if (is_new) {
      const Index samples = path_.states.cols();
      traces_.push_back({name, reading.quantity, place.constraint, place.is_held,
                         Vector::Constant(samples, kNaN), Vector::Constant(samples, -kInfinity),
                         Vector::Constant(samples, kInfinity)});
    }
    Trace& trace = traces_[found->second];
    trace.value[place.sample] = reading.value;
    if (!place.is_in_force) return trace;
    trace.lower[place.sample] = std::max(trace.lower[place.sample], as_bound(reading.lower));
    trace.upper[place.sample] = std::min(trace.upper[place.sample], as_bound(reading.upper));
    return trace;
  }

  void add_box(const Place& place, const Vector& value, const Vector& lower, const Vector& upper) {
    for (Index i = 0; i < value.size(); ++i) {
      if (std::isinf(as_bound(lower[i])) && std::isinf(as_bound(upper[i]))) continue;
      add(place, value.size() > 1 ? ", row " + std::to_string(i) : "",
          {"", value[i], lower[i], upper[i]})
          .row = i;
    }
  }

  // Without a name of its own, a block is named by its entries.
  void add_parts(const Place& place, const Set& set, const Vector& value,
                 const std::vector<std::string>& names, char letter) {
    Index start = 0;
    for (const SetBlock& block : set) {
      const Vector own = value.segment(start, dimension(block));
      std::string suffix =
          set.size() > 1 && !place.name.empty() ? ", from row " + std::to_string(start) : "";
      for (Index i = start; place.name.empty() && i < start + own.size(); ++i)
        suffix.append(i > start ? ", " : "").append(name_or_number(names, letter, i));
      start += own.size();
      if (Projector({block}, own.size()).parts.empty()) continue;
      for (const Reading& reading : read_block(block, own)) add(place, suffix, reading);
    }
  }

  void add_rates(Index column, const Vector& change) {
    const auto [lower, upper] = rate_bounds_at(problem_, path_.steps[column]);
    for (Index i = 0; i < lower.size(); ++i) {
      const std::string name = name_or_number(problem_.inputs, 'u', i);
      add_box({"constraints.input_rate", "change of " + name, column, true, true},
              change.segment(i, 1), lower.segment(i, 1), upper.segment(i, 1));
    }
  }

  void add_expressions(Index first, Index last) {
    NonlinearPlant plant(problem_);
    for (const NonlinearLimit& limit : plant.equations.limits) {
      if (limit.role == NonlinearLimit::Role::kBranch) continue;
      const Index lead = limit.timing.lead;
      for (Index k = first; limit.site != kAtEnd && k <= last; ++k) {
        if (lead == 0 && !has_input(k)) continue;
        const Vector state = path_.states.col(k);
        const Vector input = has_input(k) ? path_.inputs.col(k) : Vector();
        plant.evaluate(limit.site, {state, input, disturbance_at(problem_, path_.steps[k]),
                                    path_.times[k] / problem_.dt});
        const Index from = lead == 0 && k < last ? k : k - 1;
        const bool is_in_force =
            from >= first && limit.timing.entry_at(path_.steps[from], is_closed_loop_) >= 0;
        add({limit.key, limit.name, k, lead == 0, is_in_force}, "",
            {"", plant.output(limit.site, limit.output) + limit.level, limit.lower + limit.level,
             limit.upper + limit.level});
      }
    }
  }

  template <typename Rows>
  void add_rows(const Rows& given, Index k, Index column, Index step, const Transition& at) {
    const Timing timing(given, problem_);
    const Index in_force = step < 0 ? -1 : timing.entry_at(step, is_closed_loop_);
    if constexpr (std::is_same_v<Rows, LinearConstraint>) {
      if (in_force < 0 && leaders_[k] != k) return;
      k = leaders_[k];
    }
    if (k >= kMostTraced) return;
    const Index entry = std::max<Index>(step + timing.lead - timing.range.first, 0);
    const Place place{key_of(given, k), given.name.empty() ? label_of(given, k) : given.name,
                      column, timing.lead == 0, in_force >= 0};
    const Vector value = value_of(given, entry, at);
    if constexpr (std::is_same_v<Rows, LinearConstraint>) {
      add_box(place, value, given.lower.at(entry), given.upper.at(entry));
    } else if constexpr (std::is_same_v<Rows, SetConstraint>) {
      const Projector split(given.set.at(entry), value.size());
      add_box(place, value, split.lower, split.upper);
      add_parts(place, given.set.at(entry), value, {}, 0);
    } else {
      add(place, "", {"norm", norm_of(given, value)});
    }
  }

  // Each angle is followed by its length, which is of interest only if it has a limit.
  void tidy_cones() {
    for (std::size_t k = 0; k + 1 < traces_.size(); ++k) {
      if (!traces_[k].quantity.starts_with("degrees") || traces_[k + 1].quantity != "length")
        continue;
      const Vector& length = traces_[k + 1].value;
      const double least = kNearTip * max_abs(length);
      traces_[k].value = (length.array() > least).select(traces_[k].value, kNaN);
      if (traces_[k + 1].upper.minCoeff() == kInfinity)
        traces_.erase(traces_.begin() + static_cast<Index>(k) + 1);
    }
  }

  MpcProblem problem_;  ///< Of the phase at hand.
  const Trajectory& path_;
  bool is_closed_loop_;
  /// Linear constraints in a row that differ only in bounds share traces.
  std::vector<Index> leaders_;
  std::vector<Trace> traces_;
  std::map<std::string, std::size_t> index_;
};

}  // namespace

std::vector<Trace> trace_limits(const MpcProblem& problem, const Trajectory& trajectory,
                                bool is_closed_loop) {
  require_columns(trajectory);
  Tracer tracer(trajectory, is_closed_loop);
  const std::vector<Index>& phases = trajectory.phases;
  for (Index first = 0, last = 0; last < std::ssize(phases); ++last) {
    const Index phase = phases[last];
    if (last + 1 < std::ssize(phases) && phases[last + 1] == phase) continue;
    if (phase < 0 || phase >= count_phases(problem))
      throw InvalidInput("trajectory", "there is no such phase");
    const bool has_expressions =
        !problem.unknowns.empty() || is_nonlinear(phase_problem(problem, phase));
    tracer.add_phase(solved_phase(problem, phase, trajectory.unknowns), first, last,
                     has_expressions);
    first = last + 1;
  }
  return tracer.finish();
}

std::vector<Trace> trace_limits(const MpcProblem& problem, const Plan& trajectory,
                                bool is_closed_loop) {
  return trace_limits(problem, samples_of(problem, trajectory), is_closed_loop);
}

}  // namespace pipg
