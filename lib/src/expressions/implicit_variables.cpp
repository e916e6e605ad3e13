#include "expressions/implicit_variables.hpp"

#include "expressions/linear_solve.hpp"
#include "expressions/tape/newton_loop.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

class BlockSorter {
 public:
  /// `uses` has the variables of each equation, and `fixes` those by which it has a derivative.
  BlockSorter(std::vector<std::vector<Index>> uses, std::vector<std::vector<Index>> fixes)
      : equation_of(uses.size(), -1),
        uses_(std::move(uses)),
        fixes_(std::move(fixes)),
        visits_(uses_.size(), -1) {}

  // By augmenting paths. Returns a variable that is left without an equation, or -1.
  Index match() {
    for (Index equation = 0; equation < std::ssize(uses_); ++equation) augment(equation, equation);
    const auto open = std::find(equation_of.begin(), equation_of.end(), -1);
    return open == equation_of.end() ? -1 : open - equation_of.begin();
  }

  // Each block comes after those that it uses.
  std::vector<std::vector<Index>> sort() {
    std::fill(visits_.begin(), visits_.end(), -1);
    for (Index variable = 0; variable < std::ssize(uses_); ++variable) visit(variable);
    return std::move(blocks_);
  }

  std::vector<Index> equation_of;

 private:
  bool augment(Index equation, Index round) {
    const std::vector<Index>& own = fixes_[equation];
    if (equation_of[equation] < 0 && std::count(own.begin(), own.end(), equation) > 0) {
      equation_of[equation] = equation;
      return true;
    }
    return std::any_of(own.begin(), own.end(), [&](Index variable) {
      if (std::exchange(visits_[variable], round) == round) return false;
      if (equation_of[variable] >= 0 && !augment(equation_of[variable], round)) return false;
      equation_of[variable] = equation;
      return true;
    });
  }

  // Returns the lowest place on the stack that it reaches.
  Index visit(Index variable) {
    if (visits_[variable] >= 0) return visits_[variable];
    const Index own = visits_[variable] = std::ssize(stack_);
    stack_.push_back(variable);
    Index lowest = own;
    for (const Index used : uses_[equation_of[variable]]) lowest = std::min(lowest, visit(used));
    if (lowest < own) return lowest;
    blocks_.emplace_back(stack_.begin() + own, stack_.end());
    stack_.resize(own);
    for (const Index member : blocks_.back()) visits_[member] = std::ssize(uses_);
    return std::ssize(uses_);
  }

  std::vector<std::vector<Index>> uses_;
  std::vector<std::vector<Index>> fixes_;
  std::vector<Index> visits_;
  std::vector<Index> stack_;
  std::vector<std::vector<Index>> blocks_;
};

Terms with_values(Graph& graph, Terms terms, View<const Symbol> leaves, View<const Symbol> values) {
  graph.substitute(terms.entries, leaves, values);
  return terms;
}

// The root itself has no derivative. Two more steps with its Jacobian leave an error of third order
// in any change of the other variables, so their derivatives are the root's up to the second.
Terms iterate_block(Graph& graph, Terms residuals, Terms jacobian, View<const Symbol> variables,
                    ConstSpan guesses) {
  // A branch that an integrator holds fixed would disagree with the one that the loop finds.
  for (Terms* terms : {&residuals, &jacobian}) {
    graph.rewrite(terms->entries, [&](Symbol /*part*/, const Graph::Node& node) {
      const bool is_own = !node.is_leaf() && (node.operation == Operation::kSwitch ||
                                              node.operation == Operation::kCorner);
      return !is_own ? -1 : node.operation == Operation::kSwitch ? node.left : Graph::kZero;
    });
  }
  const Index n = variables.size();
  Terms z(ArrayShape{n, 1});
  for (Symbol& entry : z.entries) entry = graph.newton_variable();
  const Terms inner_residuals = with_values(graph, residuals, variables, z.entries);
  const Terms inner_jacobian = with_values(graph, jacobian, variables, z.entries);
  const Terms corrections = solve_linear_system(graph, inner_jacobian, inner_residuals);
  std::vector<NewtonLoop::Unknown> unknowns;
  for (Index i = 0; i < n; ++i) {
    Symbol squares = Graph::kZero;
    for (Index j = 0; j < n; ++j)
      squares = graph.sum(squares, graph.product(inner_jacobian(i, j), inner_jacobian(i, j)));
    unknowns.push_back({z[i], inner_residuals[i], corrections[i],
                        graph.quotient(Graph::kOne, graph.apply(Operation::kSqrt, squares)),
                        graph.constant(guesses[i]), graph.newton_variable(),
                        graph.newton_variable(), graph.newton_variable()});
  }
  const Symbol root = NewtonLoop::make_root(graph, unknowns);
  for (Symbol& entry : z.entries) entry = graph.apply(Operation::kRootEntry, root, entry);
  Terms frozen = with_values(graph, jacobian, variables, z.entries);
  for (Symbol& entry : frozen.entries) entry = graph.apply(Operation::kFrozen, entry);
  for (int step = 0; step < 2; ++step) {
    const Terms change =
        solve_linear_system(graph, frozen, with_values(graph, residuals, variables, z.entries));
    for (Index i = 0; i < n; ++i) z.entries[i] = graph.difference(z[i], change[i]);
  }
  return z;
}

Terms solve_block(Graph& graph, const Terms& residuals, View<const Symbol> variables,
                  ConstSpan guesses) {
  const Index n = variables.size();
  Terms jacobian(ArrayShape{n, n});
  for (const Partial& entry : differentiate(graph, residuals.entries, variables))
    jacobian(entry.row, entry.col) = entry.term;
  const std::vector<bool> varies = graph.dependents_of(variables);
  const std::vector<Symbol> parts = graph.parts_of(residuals.entries);
  const bool is_affine = std::none_of(jacobian.entries.begin(), jacobian.entries.end(),
                                      [&](Symbol entry) { return varies[entry]; }) &&
                         std::none_of(parts.begin(), parts.end(), [&](Symbol part) {
                           return varies[part] && graph[part].operation == Operation::kSwitch;
                         });
  if (!is_affine) return iterate_block(graph, residuals, jacobian, variables, guesses);
  Terms right = with_values(graph, residuals, variables, std::vector(n, Graph::kZero));
  for (Symbol& entry : right.entries) entry = graph.negative(entry);
  return solve_linear_system(graph, jacobian, right);
}

BlockSorter find_pattern(Graph& graph, View<const Symbol> residuals, View<const Symbol> variables) {
  std::vector<std::vector<Index>> uses(variables.size());
  std::vector<std::vector<Index>> fixes(variables.size());
  for (Index j = 0; j < variables.size(); ++j) {
    const std::vector<bool> varies = graph.dependents_of(variables.part(j, 1));
    for (Index i = 0; i < residuals.size(); ++i) {
      if (varies[residuals[i]]) uses[i].push_back(j);
    }
  }
  for (const Partial& entry : differentiate(graph, residuals, variables))
    fixes[entry.row].push_back(entry.col);
  return {std::move(uses), std::move(fixes)};
}

}  // namespace

ImplicitSolution solve_implicit(Graph& graph, const std::vector<ImplicitVariable>& variables) {
  std::vector<Symbol> leaves;
  std::vector<Symbol> residuals;
  for (const ImplicitVariable& own : variables) {
    leaves.push_back(own.variable);
    residuals.push_back(own.residual);
  }
  BlockSorter sorter = find_pattern(graph, residuals, leaves);
  if (const Index open = sorter.match(); open >= 0) {
    Where(variables[open].key.c_str())
        .fail("the algebraic equations do not fix '" + variables[open].name +
              "', so their index is above 1; differentiate the constraint in time until '" +
              variables[open].name + "' appears in it");
  }
  ImplicitSolution solution{leaves, {}};
  for (const std::vector<Index>& block : sorter.sort()) {
    std::vector<Symbol> own;
    std::vector<Symbol> equations;
    std::vector<double> guesses;
    for (const Index j : block) {
      own.push_back(leaves[j]);
      equations.push_back(residuals[sorter.equation_of[j]]);
      guesses.push_back(variables[j].guess);
    }
    graph.substitute(equations, leaves, solution.terms);
    try {
      const Terms found = solve_block(graph, Terms(equations), own, guesses);
      for (Index k = 0; k < found.size(); ++k) solution.terms[block[k]] = found[k];
    } catch (const ShapeFault&) {
      const ImplicitVariable& last = variables[block.back()];
      Where(last.key.c_str())
          .fail("the algebraic equations are singular, so they do not fix '" + last.name + "'");
    }
    solution.order.insert(solution.order.end(), block.begin(), block.end());
  }
  return solution;
}

}  // namespace pipg
