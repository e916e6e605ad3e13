#include "expressions/tape/newton_loop.hpp"

#include <cmath>
#include <set>

#include "support/numeric.hpp"

namespace pipg {
namespace {

using NewtonUnknown = NewtonLoop::Unknown;
constexpr std::array kMembersOfUnknown{
    &NewtonUnknown::value,           &NewtonUnknown::residual,   &NewtonUnknown::correction,
    &NewtonUnknown::weight,          &NewtonUnknown::guess,      &NewtonUnknown::last_value,
    &NewtonUnknown::last_correction, &NewtonUnknown::last_weight};

constexpr int kMostNewtonIterations = 400;
constexpr double kShortestDampedStep = 1e-12;
// A guess of 0 often lies where an equation is flat or undefined, so these are added to it in turn.
constexpr std::array kOffsetsOfGuess{0.0, 1.0, -1.0, 1e-6};
// Convergence is quadratic, so this leaves an error near rounding.
constexpr double kLastCorrection = 1e-7;
// A correction that does not lower the residual is rounding, if it is this small.
constexpr double kRoundedShare = 1e-5;
constexpr double kRoundedSize = 1e-13;

}  // namespace

struct NewtonLoop::Lane {
  Index starts = 0;  ///< From the guess.
  double merit = kInfinity;
  double damping = 1;
  bool has_ended = false;
};

Symbol NewtonLoop::make_root(Graph& graph, const std::vector<Unknown>& unknowns) {
  Symbol list = unknowns[0].value;  // Its end.
  for (const Unknown& unknown : unknowns) {
    for (const auto member : kMembersOfUnknown)
      list = graph.apply(Operation::kPair, list, unknown.*member);
  }
  return graph.apply(Operation::kRoot, list);
}

NewtonLoop::NewtonLoop(const Graph& graph, Symbol root) : root_(root) {
  std::vector<Symbol> waiting;
  for (Symbol list = graph[root].left; !graph[list].is_leaf();) {
    Unknown& unknown = unknowns_.emplace_back();
    for (auto member = kMembersOfUnknown.rbegin(); member != kMembersOfUnknown.rend(); ++member) {
      waiting.push_back(unknown.** member = graph[list].right);
      list = graph[list].left;
    }
  }
  std::set<Symbol> terms;
  while (!waiting.empty()) {
    const Graph::Node& node = graph[waiting.back()];
    const bool is_new = node.is_in_newton_loop && terms.insert(waiting.back()).second;
    waiting.pop_back();
    if (is_new) waiting.insert(waiting.end(), {node.left, node.right});
  }
  find_corrections_ = Tape::of_terms(graph, std::vector(terms.begin(), terms.end()));
}

bool NewtonLoop::restart(Lane& lane, Index k, Registers& registers) const {
  const bool has_failed = lane.starts == std::ssize(kOffsetsOfGuess);
  for (const Unknown& z : unknowns_)
    registers[z.value].set(k,
                           has_failed ? NAN : registers[z.guess][k] + kOffsetsOfGuess[lane.starts]);
  lane = {lane.starts + 1};
  return has_failed;
}

bool NewtonLoop::is_correction_within(double share, double least, Index k,
                                      const Registers& registers) const {
  return std::all_of(unknowns_.begin(), unknowns_.end(), [&](const Unknown& z) {
    return std::abs(registers[z.last_correction][k]) <=
           share * std::abs(registers[z.last_value][k]) + least;
  });
}

bool NewtonLoop::iterate(Lane& lane, Index k, Registers& registers) const {
  const auto merit_by = [&](Symbol Unknown::*weight) {
    double sum = 0;
    for (const Unknown& z : unknowns_)
      sum += square(registers[z.*weight][k] * registers[z.residual][k]) +
             0 * registers[z.correction][k];
    return sum;
  };
  // The last solution is trusted only while Newton's method converges fast from it, since it may
  // otherwise reach another branch than the guess would.
  const bool is_warm = lane.starts == 0;
  const bool is_first = lane.merit == kInfinity;
  const double merit = merit_by(is_first ? &Unknown::weight : &Unknown::last_weight);
  bool has_converged = false;
  if (merit < (is_warm ? lane.merit / 25 : lane.merit)) {
    lane.merit = merit_by(&Unknown::weight);
    lane.damping = std::min(4 * lane.damping, 1.0);
    for (const Unknown& z : unknowns_) {
      registers[z.last_value].set(k, registers[z.value][k]);
      registers[z.last_correction].set(k, registers[z.correction][k]);
      registers[z.last_weight].set(k, registers[z.weight][k]);
    }
    has_converged = lane.merit == 0 || is_correction_within(kLastCorrection, 0, k, registers);
  } else {
    has_converged = !is_first && is_correction_within(kRoundedShare, kRoundedSize, k, registers);
    lane.damping /= 2;
    if (!has_converged && (is_first || is_warm || lane.damping < kShortestDampedStep))
      return restart(lane, k, registers);
  }
  for (const Unknown& z : unknowns_) {
    const double step = (has_converged ? 1 : lane.damping) * registers[z.last_correction][k];
    registers[z.value].set(k, registers[z.last_value][k] - step);
  }
  registers[root_].set(k, has_converged ? 1 : 0);
  return has_converged;
}

void NewtonLoop::run(Registers& registers) const {
  std::array<Lane, Pack::kStages> lanes{};
  for (Index k = 0; k < Pack::kStages; ++k) {
    if (registers[root_][k] == 0) restart(lanes[k], k, registers);
  }
  registers[root_] = Pack{};
  Index open = Pack::kStages;
  for (int iteration = 0; open > 0 && iteration < kMostNewtonIterations; ++iteration) {
    find_corrections_.run(registers);
    for (Index k = 0; k < Pack::kStages; ++k) {
      if (lanes[k].has_ended || !iterate(lanes[k], k, registers)) continue;
      lanes[k].has_ended = true;
      --open;
    }
  }
  for (Index k = 0; open > 0 && k < Pack::kStages; ++k) {
    for (const Unknown& z : unknowns_) {
      if (!lanes[k].has_ended) registers[z.value].set(k, NAN);
    }
  }
}

}  // namespace pipg
