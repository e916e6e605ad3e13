#include "pipg/traces.hpp"

#include <map>

#include "mpc/problem/validate.hpp"
#include "nonlinear/model/plant.hpp"
#include "sets/description.hpp"
#include "simulation/row_values.hpp"
#include "simulation/set_readings.hpp"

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
  Tracer(const MpcProblem& problem, const Plan& trajectory, bool is_closed_loop)
      : problem_(problem), trajectory_(trajectory), is_closed_loop_(is_closed_loop) {
    const std::vector<LinearConstraint>& linear = problem.constraints.linear;
    for (Index k = 0; k < std::ssize(linear); ++k)
      leaders_.push_back(k > 0 && has_same_rows(linear[k - 1], linear[k]) ? leaders_.back() : k);
  }

  std::vector<Trace> run() {
    Vector previous = problem_.u_previous;
    for (Index t = 0; t < trajectory_.inputs.cols(); ++t) {
      const Vector state = trajectory_.states.col(t);
      const Vector input = trajectory_.inputs.col(t);
      const Vector next = trajectory_.states.col(t + 1);
      for_each_row_key(problem_, [&](const auto& given, Index k) {
        if (t == 0 && given.D.empty()) add_rows(given, k, -1, {state, input, state});
        add_rows(given, k, t, {state, input, next});
      });
      const MpcConstraints& given = problem_.constraints;
      if (t == 0)
        add_parts({"constraints.state_set", "", 0, false, false}, state_set_at(given, 0), state,
                  problem_.states, 'x');
      add_parts({"constraints.state_set", "", t + 1, false, true}, state_set_at(given, t), next,
                problem_.states, 'x');
      add_parts({"constraints.input_set", "", t, true, true}, input_set_at(given, t), input,
                problem_.inputs, 'u');
      if (previous.size() > 0) add_rates(t, input - previous);
      previous = input;
    }
    tidy_cones();
    if (is_nonlinear(problem_)) add_expressions();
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

  Trace& add(const Place& place, const std::string& suffix, const Reading& reading) {
    const std::string name = place.name + suffix;
    const auto [found, is_new] = index_.try_emplace(
        place.constraint + '\n' + name + '\n' + reading.quantity, traces_.size());
    if (is_new) {
      const Index samples = trajectory_.states.cols();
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

  void add_rates(Index t, const Vector& change) {
    const auto [lower, upper] = rate_bounds_at(problem_, t);
    for (Index i = 0; i < lower.size(); ++i) {
      const std::string name = name_or_number(problem_.inputs, 'u', i);
      add_box({"constraints.input_rate", "change of " + name, t, true, true}, change.segment(i, 1),
              lower.segment(i, 1), upper.segment(i, 1));
    }
  }

  void add_expressions() {
    NonlinearPlant plant(problem_);
    const Index steps = trajectory_.inputs.cols();
    for (const NonlinearLimit& limit : plant.equations.limits) {
      const Index lead = limit.timing.lead;
      for (Index k = 0; limit.site != kAtEnd && k < steps + lead; ++k) {
        const Vector state = trajectory_.states.col(k);
        const Vector input = lead == 0 ? trajectory_.inputs.col(k) : Vector();
        plant.evaluate(limit.site, {state, input, disturbance_at(problem_, k),
                                    static_cast<double>(k), trajectory_.duration});
        const bool is_in_force = k >= lead && limit.timing.entry_at(k - lead, is_closed_loop_) >= 0;
        add({limit.key, limit.name, k, lead == 0, is_in_force}, "",
            {"", plant.output(limit.site, limit.output) + limit.level, limit.lower + limit.level,
             limit.upper + limit.level});
      }
    }
  }

  // Step -1 leads to x0, to which no limit applies.
  template <typename Rows>
  void add_rows(const Rows& given, Index k, Index step, const Transition& at) {
    const Timing timing(given, problem_);
    const Index in_force = step < 0 ? -1 : timing.entry_at(step, is_closed_loop_);
    if constexpr (std::is_same_v<Rows, LinearConstraint>) {
      if (in_force < 0 && leaders_[k] != k) return;
      k = leaders_[k];
    }
    if (k >= kMostTraced) return;
    const Index entry = std::max<Index>(step + timing.lead - timing.range.first, 0);
    const Place place{key_of(given, k), given.name.empty() ? label_of(given, k) : given.name,
                      step + timing.lead, timing.lead == 0, in_force >= 0};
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

  const MpcProblem& problem_;
  const Plan& trajectory_;
  bool is_closed_loop_;
  /// Linear constraints in a row that differ only in bounds share traces.
  std::vector<Index> leaders_;
  std::vector<Trace> traces_;
  std::map<std::string, std::size_t> index_;
};

}  // namespace

std::vector<Trace> trace_limits(const MpcProblem& problem, const Plan& trajectory,
                                bool is_closed_loop) {
  MpcProblem checked = problem;
  validate(checked);
  const Matrix& inputs = trajectory.inputs;
  require_shape("states", trajectory.states.rows(), trajectory.states.cols(), checked.x0.size(),
                inputs.cols() + 1);
  require_size("inputs", inputs.rows(), checked.cost.R.at(0).rows());
  return Tracer(checked, trajectory, is_closed_loop).run();
}

}  // namespace pipg
