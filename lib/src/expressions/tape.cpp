#include "expressions/tape.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "support/numeric.hpp"

namespace pipg {
namespace {

using PackBits = std::uint64_t __attribute__((vector_size(32)));

// Adding this rounds to a whole number, which then stands in the lowest bits.
constexpr double kRounder = 0x1.8p52;
// Each in parts, of which the first ones have so few digits that their multiples are exact.
constexpr std::array kHalfPi{1.57079632673412561417, 6.07710050630396597660e-11,
                             2.02226624879595063154e-21};
constexpr std::array kLogOfTwo{6.93147180369123816490e-01, 1.90821492927058770002e-10};
constexpr double kLargestAngle = 1e5;
constexpr double kLargestExponent = 700;
constexpr double kLargestSquare = 1e100;

constexpr std::array<double, 24> kInverseFactorials = [] {
  std::array<double, 24> inverses{1};
  double factorial = 1;
  for (std::size_t k = 1; k < inverses.size(); ++k)
    inverses[k] = 1 / (factorial *= static_cast<double>(k));
  return inverses;
}();

bool is_within(const Pack& x, double limit) {
  const Pack squares = x * x;
  const Pack::Half sum = squares.first + squares.second;
  return sum[0] + sum[1] + sum[2] + sum[3] < limit * limit;
}

// Adds the lowest bits of `rounded` to those of x from `place` up.
void add_to_bits(const Pack& rounded, unsigned place, Pack& x) {
  const auto add = [place](const Pack::Half& from, Pack::Half& to) {
    to = reinterpret_cast<Pack::Half>(reinterpret_cast<PackBits>(to) +
                                      (reinterpret_cast<PackBits>(from) << place));
  };
  add(rounded.first, x.first);
  add(rounded.second, x.second);
}

// sin(x + quarters * pi/2), by Taylor's series about the nearest zero.
Pack shifted_sine(const Pack& x, double quarters) {
  const Pack rounded = x * std::numbers::inv_pi + quarters / 2 + kRounder;
  const Pack multiple = (rounded + -kRounder) * 2 + -quarters;
  Pack rest = x;
  for (const double part : kHalfPi) rest = rest - multiple * part;
  const Pack minus_square = rest * rest * -1;
  Pack series = Pack::of(kInverseFactorials[21]);
  for (int k = 19; k > 1; k -= 2) series = series * minus_square + kInverseFactorials[k];
  series = rest + rest * minus_square * series;
  add_to_bits(rounded, 63, series);
  return series;
}

Pack exponential(const Pack& x) {
  const Pack rounded = x * std::numbers::log2e + kRounder;
  Pack rest = x;
  for (const double part : kLogOfTwo) rest = rest - (rounded + -kRounder) * part;
  Pack series = Pack::of(kInverseFactorials[13]);
  for (int k = 12; k >= 0; --k) series = series * rest + kInverseFactorials[k];
  add_to_bits(rounded, 52, series);
  return series;
}

// By Taylor's series about the nearest multiple of pi/4. No lane may be at the origin, or infinite.
void write_angle(const Pack::Half& y, const Pack::Half& x, Pack::Half& angle) {
  using std::numbers::pi;
  const Pack::Half rise = y < 0 ? -y : y;
  const Pack::Half run = x < 0 ? -x : x;
  const Pack::Half least = rise < run ? rise : run;
  const Pack::Half most = rise < run ? run : rise;
  const auto is_diagonal = least > (std::numbers::sqrt2 - 1) * most;
  const Pack::Half rest =
      (is_diagonal ? least - most : least) / (is_diagonal ? least + most : most);
  const Pack::Half square = rest * rest;
  // In two chains, since one would wait for itself.
  Pack::Half rising{};
  Pack::Half falling{};
  for (int k = 41; k > 1; k -= 4) {
    rising = rising * (square * square) + 1.0 / k;
    falling = falling * (square * square) + 1.0 / (k - 2);
  }
  angle = rest + rest * square * (square * rising - falling);
  angle = is_diagonal ? pi / 4 + angle : angle;
  angle = rise < run ? angle : pi / 2 - angle;
  angle = x < 0 ? pi - angle : angle;
  angle = reinterpret_cast<Pack::Half>(reinterpret_cast<PackBits>(angle) |
                                       (reinterpret_cast<PackBits>(y) >> 63U << 63U));
}

Pack square_root(const Pack& x) {
  auto lanes = std::bit_cast<std::array<double, Pack::kStages>>(x);
#pragma omp simd
  for (std::size_t k = 0; k < Pack::kStages; ++k) lanes[k] = std::sqrt(lanes[k]);
  return std::bit_cast<Pack>(lanes);
}

Pack call_function(Operation operation, const Pack& a, const Pack& b) {
  if (operation == Operation::kSqrt) return square_root(a);
  if (operation == Operation::kAtan || operation == Operation::kAtan2) {
    const Pack x = operation == Operation::kAtan ? Pack::of(1) : b;
    const Pack squares = a * a + x * x;
    if (is_within(squares + Pack::of(1) / squares, kLargestSquare)) {
      Pack angle{};
      write_angle(a.first, x.first, angle.first);
      write_angle(a.second, x.second, angle.second);
      return angle;
    }
  }
  if (operation == Operation::kExp && is_within(a, kLargestExponent)) return exponential(a);
  if (operation >= Operation::kSin && operation <= Operation::kTan && is_within(a, kLargestAngle)) {
    if (operation == Operation::kTan) return shifted_sine(a, 0) / shifted_sine(a, 1);
    return shifted_sine(a, operation == Operation::kSin ? 0 : 1);
  }
  Pack result{};
  for (Index k = 0; k < Pack::kStages; ++k) result.set(k, calculate(operation, a[k], b[k]));
  return result;
}

PIPG_VECTORIZED void interpret(View<const Tape::Instruction> instructions, View<Pack> registers) {
  for (const Tape::Instruction& instruction : instructions) {
    const Pack& a = registers[instruction.left];
    const Pack& b = registers[instruction.right];
    Pack& result = registers[instruction.result];
    // clang-format off
    switch (instruction.operation) {
      case Operation::kAdd: result = a + b; break;
      case Operation::kSubtract: result = a - b; break;
      case Operation::kMultiply: result = a * b; break;
      case Operation::kDivide: result = a / b; break;
      case Operation::kNegate: result = a * -1; break;
      default: result = call_function(instruction.operation, a, b);
    }
    // clang-format on
  }
}

}  // namespace

Registers make_registers(const Graph& graph) {
  Registers registers(graph.size());
  for (Symbol term = 0; term < graph.size(); ++term) {
    if (graph.is_constant(term)) registers[term] = Pack::of(graph[term].value);
  }
  return registers;
}

Tape::Tape(const Graph& graph, View<const Symbol> results) {
  for (const Symbol term : graph.parts_of(results)) {
    const Graph::Node& node = graph[term];
    if (!node.is_leaf()) instructions_.push_back({node.operation, term, node.left, node.right});
  }
}

void Tape::run(Registers& registers) const { interpret(instructions_, registers); }

void Tape::bound_errors(const Registers& registers, Span errors) const {
  constexpr double kMagnified = 1024;  // So that an operand's error shows above the result's own.
  for (const auto& [operation, result, left, right] : instructions_) {
    const double a = registers[left][0];
    const double b = registers[right][0];
    const double value = registers[result][0];
    // The lesser of both ways, since one may cross a jump or the edge of a domain.
    const auto passed = [&, own = operation](double da, double db) {
      if (da == 0 && db == 0) return 0.0;
      const auto change = [&](double by) {
        return calculate(own, a + by * da, b + by * db) - value;
      };
      return std::fmin(std::abs(change(kMagnified)), std::abs(change(-kMagnified))) / kMagnified;
    };
    const double error = kEpsilon * std::abs(value) + passed(errors[left], 0) +
                         (operation < Operation::kNegate ? passed(0, errors[right]) : 0);
    errors[result] = std::isfinite(error) ? error : 0;
  }
}

TapedFunction::TapedFunction(Graph& graph, std::vector<Symbol> terms, View<const Symbol> variables)
    : outputs(std::move(terms)), weights(outputs.size()) {
  if (outputs.empty()) return;
  jacobian = differentiate(graph, outputs, variables);
  for (Symbol& weight : weights) weight = graph.variable();
  std::vector<Symbol> gradient(variables.size(), Graph::kZero);
  std::vector<Symbol> results = outputs;
  for (const Partial& entry : jacobian) {
    results.push_back(entry.term);
    gradient[entry.col] =
        graph.sum(gradient[entry.col], graph.product(weights[entry.row], entry.term));
  }
  hessian = differentiate(graph, gradient, variables, true);
  find_outputs = Tape(graph, outputs);
  find_jacobian = Tape(graph, results);
  results.clear();
  for (const Partial& entry : hessian) results.push_back(entry.term);
  find_hessian = Tape(graph, results);
}

}  // namespace pipg
