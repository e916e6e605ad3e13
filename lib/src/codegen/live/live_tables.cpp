#include "codegen/live/live_tables.hpp"

#include <Eigen/Cholesky>

#include "codegen/c_text.hpp"
#include "linear_algebra/dense.hpp"

namespace pipg::codegen {
namespace {

// Of a number and of its change: what the tables' own rounding may add to a difference.
constexpr double kRounding = 1e-12;
constexpr double kAffineTolerance = 1e-7;

[[noreturn]] void refuse(const LiveTerms::Term& term) {
  Where(term.entries[0].key.c_str())
      .fail(
          "generated code cannot carry a live parameter here: the board does not redo an "
          "estimator's gain, a steady state, C'QC, a cone's direction or an obstacle's plane");
}

class Differences {
 public:
  Differences(const MpcProblem& problem, const LiveTerms& live, const model& m,
              const Tabulate& tabulate)
      : problem_(problem),
        live_(live),
        m_(m),
        tabulate_(tabulate),
        steps_(Vector::Zero(std::ssize(live.terms))),
        start_(numbers_at(steps_)) {
    for (Index k = 0; k < steps_.size(); ++k) add_slope(k);
    // Products of two terms show only together. The mean of valid problems is valid.
    const Vector changes = steps_ / static_cast<double>(std::max<Index>(steps_.size(), 1));
    Vector expected = Vector::Zero(start_.size());
    for (Index k = 0; k < steps_.size(); ++k) expected += changes[k] * slopes_[k];
    if (steps_.size() > 1 && !predicts(changes, expected))
      Where("live").fail("generated code cannot carry a product of two keys that are both live");
  }

  // Empty if no term reaches it.
  std::string expression_of(Index number) const {
    std::string text;
    double constant = start_[number];
    double size = std::abs(constant);
    for (Index k = 0; k < steps_.size(); ++k) {
      const double slope = slopes_[k][number];
      if (slope == 0) continue;
      text.append(text.empty() ? "" : " + ")
          .append(constant_text(slope))
          .append(" * ")
          .append(live_.c_name(live_.terms[k].symbol));
      constant -= slope * live_.terms[k].value;
      size += std::abs(slope * live_.terms[k].value);
    }
    if (!text.empty() && std::abs(constant) > kRounding * size)
      text.append(" + ").append(constant_text(constant));
    return text;
  }

  Index size() const { return start_.size(); }

 private:
  // With 0 for those that the board derives.
  Vector numbers_at(const Vector& changes) const {
    const std::vector<double> all = tabulate_(live_.moved(problem_, changes));
    Vector numbers = as_vector(ConstSpan(all));
    const auto leave_out = [&](const table& own) {
      numbers.segment(own.start, Index{own.count} * own.size).setZero();
    };
    if ((m_.live & LIVE_CONTINUOUS) != 0) {
      for (const table& own : {m_.plant, m_.increment, m_.drift, m_.disturbance}) leave_out(own);
    }
    if ((m_.live & LIVE_RICCATI) != 0) leave_out(m_.phases);
    return numbers;
  }

  bool predicts(const Vector& changes, const Vector& expected) const {
    const Vector found = numbers_at(changes);
    return found.size() == start_.size() &&
           ((found - start_ - expected).array().abs() <=
            kAffineTolerance * expected.array().abs() + kRounding * (1 + start_.array().abs()))
               .all();
  }

  // A bound may move only one way, and a weight only a little.
  Vector find_valid_step(Index k) {
    const double value = live_.terms[k].value;
    for (const double share : {0.25, -0.25, 1e-3, -1e-3, 1e-6, -1e-6}) {
      steps_[k] = share * (value != 0 ? std::abs(value) : 1);
      try {
        return numbers_at(steps_[k] * Vector::Unit(steps_.size(), k));
      } catch (const InvalidInput&) {
        continue;
      }
    }
    Where(live_.terms[k].entries[0].key.c_str())
        .fail("a live parameter must leave this entry free to change by itself");
  }

  void add_slope(Index k) {
    const Vector found = find_valid_step(k);
    if (found.size() != start_.size()) refuse(live_.terms[k]);
    const Vector change = found - start_;
    const Vector kept = (change.array().abs() > kRounding * start_.array().abs()).select(change, 0);
    slopes_.emplace_back(kept / steps_[k]);
    if (!predicts(steps_[k] / 2 * Vector::Unit(steps_.size(), k), kept / 2)) refuse(live_.terms[k]);
  }

  const MpcProblem& problem_;
  const LiveTerms& live_;
  const model& m_;
  const Tabulate& tabulate_;
  Vector steps_;
  Vector start_;
  std::vector<Vector> slopes_;
};

}  // namespace

int find_live_work(const MpcProblem& problem, const LiveTerms& live) {
  const bool on_plant =
      live.reaches("dynamics") || (problem.dynamics.continuous && live.reaches("dt"));
  const bool on_weights = live.reaches("cost.Q") || live.reaches("cost.R");
  int work = LIVE_NUMBERS;
  if (on_plant && problem.dynamics.continuous) work |= LIVE_CONTINUOUS;
  if (on_weights || live.reaches("cost.terminal") || live.reaches("cost.input_rate"))
    work |= LIVE_WEIGHTS;
  if (live.reaches("constraints") || live.reaches("cost.norms")) work |= LIVE_LIMITS;
  if (!problem.cost.lqr_terminal || !(on_plant || on_weights)) return work;
  for (const Matrix& weight : problem.cost.R.entries) {
    if (weight.llt().info() != Eigen::Success)
      Where("cost.terminal").fail("with a live plant or weight, lqr needs a definite R");
  }
  return work | LIVE_RICCATI;
}

bool needs_dense_weights(const MpcProblem& problem, const LiveTerms& live) {
  const auto is_off_diagonal = [](const LiveTerms::Entry& entry) {
    return entry.row != entry.col &&
           (entry.key.starts_with("cost.Q") || entry.key.starts_with("cost.R") ||
            entry.key.starts_with("cost.input_rate"));
  };
  return (problem.cost.C.size() > 0 && live.reaches("cost.Q")) ||
         std::ranges::any_of(live.terms, [&](const LiveTerms::Term& term) {
           return std::ranges::any_of(term.entries, is_off_diagonal);
         });
}

std::string live_numbers_text(const MpcProblem& problem, const LiveTerms& live, const model& m,
                              const Tabulate& tabulate) {
  const Differences differences(problem, live, m, tabulate);
  std::string text = live.statements();
  for (const LiveTerms::Term& term : live.terms)
    text.append("  if (!is_finite(").append(live.c_name(term.symbol)).append(")) return 0;\n");
  for (Index number = 0; number < differences.size(); ++number) {
    const std::string expression = differences.expression_of(number);
    if (!expression.empty())
      text.append("  NUMBERS[")
          .append(std::to_string(number))
          .append("] = ")
          .append(expression)
          .append(";\n");
  }
  return text;
}

}  // namespace pipg::codegen
