#include "expressions/tape.hpp"

#include <map>

#include "expressions/newton_loop.hpp"
#include "expressions/pack_functions.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

PIPG_VECTORIZED void interpret(View<const Tape::Instruction> instructions, View<Pack> registers,
                               const double* data) {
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
      case Operation::kKeep: result = b.kept_if(a); break;
      default: result = packed::calculate(instruction.operation, a, b, data);
    }
    // clang-format on
  }
}

}  // namespace

Registers make_registers(const Graph& graph) {
  Registers registers(graph.size());
  for (Symbol term = 0; term < graph.size(); ++term) {
    if (graph.is_known(term)) registers[term] = Pack::of(graph[term].value);
  }
  return registers;
}

// Two roots may share their Newton variables, so each is read as soon as it is found.
Tape::Tape(const Graph& graph, View<const Symbol> results) : data_(graph.data()) {
  const std::vector<Symbol> parts = graph.parts_of(results);
  std::map<Symbol, std::vector<Instruction>> entries;
  for (const Symbol term : parts) {
    const Graph::Node& node = graph[term];
    if (node.operation == Operation::kRootEntry)
      entries[node.left].push_back({node.operation, term, node.left, node.right});
  }
  for (const Symbol term : parts) {
    const Graph::Node& node = graph[term];
    if (node.is_leaf() || node.is_known || node.is_in_newton_loop) continue;
    if (node.operation == Operation::kRoot) {
      loops_.emplace_back(std::ssize(instructions_), std::make_shared<NewtonLoop>(graph, term));
      instructions_.insert(instructions_.end(), entries[term].begin(), entries[term].end());
    } else if (node.operation != Operation::kRootEntry) {
      instructions_.push_back({node.operation, term, node.left, node.right});
    }
  }
}

Tape Tape::of_terms(const Graph& graph, View<const Symbol> terms) {
  Tape tape;
  tape.data_ = graph.data();
  for (const Symbol term : terms) {
    const Graph::Node& node = graph[term];
    if (!node.is_leaf())
      tape.instructions_.push_back({node.operation, term, node.left, node.right});
  }
  return tape;
}

Tape Tape::of_known_terms(const Graph& graph) {
  std::vector<Symbol> known;
  for (Symbol term = 0; term < graph.size(); ++term) {
    if (graph.is_known(term) && !graph[term].is_leaf()) known.push_back(term);
  }
  return of_terms(graph, known);
}

void Tape::run(Registers& registers) const {
  const View<const Instruction> all = instructions_;
  Index done = 0;
  for (const auto& [before, loop] : loops_) {
    interpret(all.part(done, before - done), registers, data());
    loop->run(registers);
    done = before;
  }
  interpret(all.from(done), registers, data());
}

void Tape::bound_errors(const Registers& registers, Span errors) const {
  constexpr double kMagnified = 1024;  // So that an operand's error shows above the result's own.
  for (const auto& [operation, result, left, right] : instructions_) {
    if (operation == Operation::kLookup || operation == Operation::kPiece) continue;
    const double a = registers[left][0];
    const double b = registers[right][0];
    const double value = registers[result][0];
    // The lesser of both ways, since one may cross a jump or the edge of a domain.
    const auto passed = [&, own = operation](double da, double db) {
      if (da == 0 && db == 0) return 0.0;
      const auto change = [&](double by) {
        return calculate(own, a + by * da, b + by * db, data()) - value;
      };
      return std::fmin(std::abs(change(kMagnified)), std::abs(change(-kMagnified))) / kMagnified;
    };
    const double error = kEpsilon * std::abs(value) + passed(errors[left], 0) +
                         (operation < Operation::kNegate ? passed(0, errors[right]) : 0);
    errors[result] = std::isfinite(error) ? error : 0;
  }
}

TapedFunction::TapedFunction(Graph& graph, std::vector<Symbol> terms, View<const Symbol> variables,
                             Derivatives derivatives)
    : outputs(std::move(terms)), weights(outputs.size()) {
  if (outputs.empty()) return;
  jacobian = differentiate(graph, outputs, variables);
  std::vector<Symbol> results = outputs;
  for (const Partial& entry : jacobian) results.push_back(entry.term);
  find_outputs = Tape(graph, outputs);
  find_jacobian = Tape(graph, results);
  if (derivatives == Derivatives::kFirst) return;
  for (Symbol& weight : weights) weight = graph.variable();
  std::vector<Symbol> gradient(variables.size(), Graph::kZero);
  for (const Partial& entry : jacobian) {
    gradient[entry.col] =
        graph.sum(gradient[entry.col], graph.product(weights[entry.row], entry.term));
  }
  hessian = differentiate(graph, gradient, variables, true);
  results.clear();
  for (const Partial& entry : hessian) results.push_back(entry.term);
  find_hessian = Tape(graph, results);
}

}  // namespace pipg
