#include "expressions/tape/tape.hpp"

#include <map>
#include <utility>

#include "expressions/tape/newton_loop.hpp"
#include "support/numeric.hpp"

namespace pipg {

// Two roots may share their Newton variables, so each is read as soon as it is found.
Tape::Tape(const Graph& graph, View<const Symbol> results) : data_(graph.data()) {
  const std::vector<Symbol> parts = graph.parts_of(results);
  std::map<Symbol, std::vector<Instruction>> entries;
  for (const Symbol term : parts) {
    const Graph::Node& node = graph[term];
    if (node.operation == Operation::kRootEntry)
      entries[node.left].push_back({node.operation, term, node.left, node.right});
  }
  // A Newton loop may read any term.
  std::vector<bool> is_intermediate(graph.size(), entries.empty());
  for (const Symbol term : results) is_intermediate[term] = false;
  Index compiled = 0;
  const auto compile_rest = [&] {
    const View<const Instruction> all = instructions_;
    return Bytecode(all.from(std::exchange(compiled, all.size())));
  };
  instructions_.reserve(parts.size());
  for (const Symbol term : parts) {
    const Graph::Node& node = graph[term];
    if (node.is_leaf() || node.is_known || node.is_in_newton_loop) continue;
    if (node.operation == Operation::kRoot) {
      loops_.emplace_back(compile_rest(), std::make_shared<NewtonLoop>(graph, term));
      instructions_.insert(instructions_.end(), entries[term].begin(), entries[term].end());
    } else if (node.operation != Operation::kRootEntry) {
      instructions_.push_back({node.operation, term, node.left, node.right, is_intermediate[term]});
    }
  }
  last_code_ = compile_rest();
}

Tape Tape::of_terms(const Graph& graph, View<const Symbol> terms) {
  Tape tape;
  tape.data_ = graph.data();
  for (const Symbol term : terms) {
    const Graph::Node& node = graph[term];
    if (!node.is_leaf())
      tape.instructions_.push_back({node.operation, term, node.left, node.right});
  }
  tape.last_code_ = Bytecode(tape.instructions_);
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
  for (const auto& [code, loop] : loops_) {
    code.run(registers, data());
    loop->run(registers);
  }
  last_code_.run(registers, data());
}

void Tape::bound_errors(Registers& registers, Span errors) const {
  constexpr double kMagnified = 1024;  // So that an operand's error shows above the result's own.
  for (const auto& [operation, result, left, right, is_intermediate] : instructions_) {
    const double a = registers[left][0];
    const double b = registers[right][0];
    if (is_intermediate) registers[result].set(0, calculate(operation, a, b, data()));
    if (operation == Operation::kLookup || operation == Operation::kPiece) continue;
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
