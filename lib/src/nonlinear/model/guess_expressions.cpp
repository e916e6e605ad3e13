#include "nonlinear/model/guess_expressions.hpp"

#include "mpc/problem/queries.hpp"
#include "nonlinear/model/outputs.hpp"
#include "support/numeric.hpp"

namespace pipg {

double guess_duration(const FreeDuration& duration) {
  const auto& [lower, upper, guess] = duration;
  if (guess) return *guess;
  if (upper == kInfinity) return lower > 0 ? 2 * lower : 1;
  return lower > 0 ? std::sqrt(lower * upper) : upper / 2;
}

// Off the bounds and off 0, where an expression is often flat or undefined.
double guess_unknown(const Unknown& unknown) {
  if (unknown.guess) return *unknown.guess;
  const double lower = as_bound(unknown.lower);
  const double upper = as_bound(unknown.upper);
  if (upper - lower < kInfinity) return (lower + upper) / 2;
  if (upper < kInfinity) return upper - std::max(std::abs(upper), 1.0);
  return lower > -kInfinity ? lower + std::max(std::abs(lower), 1.0) : 1;
}

Matrix evaluate_guess(const MpcProblem& problem, bool of_inputs, const Vector& times,
                      double duration) {
  const Where where(of_inputs ? "guess.u" : "guess.x");
  MpcProblem timed = problem;
  timed.duration.reset();
  timed.dt = 1;
  const auto is_named = [](const auto& own) { return own.name == "duration"; };
  if (std::none_of(timed.parameters.begin(), timed.parameters.end(), is_named) &&
      std::none_of(timed.define.begin(), timed.define.end(), is_named) &&
      std::none_of(timed.unknowns.begin(), timed.unknowns.end(), is_named))
    timed.parameters.push_back({"duration", duration});
  std::vector<Definition> texts;
  for (const std::string& text :
       of_inputs ? problem.guess.u_expressions : problem.guess.x_expressions)
    texts.push_back({where.path(), text});
  OutputFunction function(timed, texts);
  const Index size = of_inputs ? count_inputs(problem) : count_states(problem);
  if (function.values.size() != 1) require_size(where, function.values.size(), size);
  std::vector<double> unknowns;
  for (const Unknown& unknown : problem.unknowns) unknowns.push_back(guess_unknown(unknown));
  const Vector no_state = Vector::Constant(count_states(problem), kNaN);
  Matrix values(size, times.size());
  for (Index k = 0; k < times.size(); ++k) {
    function.evaluate({no_state, {}, {}, times[k]}, unknowns);
    if (!function.values.allFinite()) {
      where.fail("the guess is not finite at t = " + to_text(times[k], 6) +
                 "; it may use t, duration and constants, but no state or input");
    }
    values.col(k) = function.values.replicate(size / function.values.size(), 1);
  }
  return values;
}

}  // namespace pipg
