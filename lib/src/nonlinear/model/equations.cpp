#include "nonlinear/model/equations.hpp"

#include "expressions/least_squares.hpp"
#include "nonlinear/model/limit_branches.hpp"
#include "nonlinear/model/vanishing_norms.hpp"

namespace pipg {

class Equations::Builder {
 public:
  Builder(SymbolicModel& model, Equations& built)
      : model_(model), graph_(model.graph), built_(built) {}

  void run() {
    split_absolute_values(graph_, built_.limits);
    collect_terms();
    note_aims();
    note_angles();
    const std::vector<bool> uses_time = graph_.dependents_of({&built_.position, 1});
    built_.rates_use_time =
        std::any_of(rates_.begin(), rates_.end(), [&](Symbol term) { return uses_time[term]; });
    built_.rates_may_pulse = built_.rates_use_time || has_narrow_function();
    resolve_nonsmooth();
    find_squares();
    built_.rates = TapedFunction(graph_, std::move(rates_), built_.variables);
    for (const Site site : kSites)
      built_.at_site[site] = TapedFunction(graph_, std::move(outputs_[site]), built_.variables);
    note_goals();
  }

 private:
  // Polynomials and waves are as rough in one place as in any other, and a pole is no pulse.
  bool has_narrow_function() const {
    using enum Operation;
    const std::vector<bool> moves = graph_.dependents_of(model_.states());
    return std::ranges::any_of(graph_.parts_of(rates_), [&](Symbol term) {
      const Graph::Node& node = graph_[term];
      if (node.is_leaf() || !moves[term]) return false;
      if (node.operation == kDivide) return moves[node.right] && !graph_[node.right].is_leaf();
      constexpr std::array kBroad{kAdd, kSubtract, kMultiply, kNegate, kKeep, kSin, kCos};
      return std::ranges::find(kBroad, node.operation) == kBroad.end();
    });
  }

  void note_goals() {
    const TapedFunction& function = built_.at_site[kAtEnd];
    std::vector<double> squares(function.size());
    std::vector<Index> counts(function.size());
    for (const Partial& entry : function.jacobian) ++counts[entry.row];
    for (const Partial& entry : function.jacobian)
      squares[entry.row] +=
          graph_.is_known(entry.term) ? std::pow(graph_[entry.term].value, 2) : kInfinity;
    for (Index k = 0; k < std::ssize(built_.limits); ++k) {
      const NonlinearLimit& limit = built_.limits[k];
      if (limit.site != kAtEnd || limit.soft) continue;
      for (const auto& [row, col, term] : function.jacobian) {
        if (row == limit.output && col < built_.nx && squares[row] > 0 && squares[row] < kInfinity)
          built_.goals.push_back(
              {k, col, std::abs(graph_[term].value) / squares[row], counts[row] == 1 ? term : -1});
      }
    }
  }

  void add(const TapedFunction& function, std::vector<Symbol>& terms, const KeyedTerm& own) {
    built_.sources_.push_back({&function, std::ssize(terms), own.key});
    terms.push_back(own.term);
  }

  // The rates see the model's states and inputs, and a cost sees the plan's.
  KeyedTerm on_plan(KeyedTerm cost) {
    std::vector<Symbol> biased;
    for (const Symbol bias : built_.biases)
      biased.push_back(graph_.sum(built_.variables[biased.size()], bias));
    if (!biased.empty())
      graph_.substitute({&cost.term, 1}, {built_.variables.data(), std::ssize(biased)}, biased);
    return cost;
  }

  void collect_terms() {
    for (const KeyedTerm& rate : model_.rates) add(built_.rates, rates_, rate);
    if (!model_.running_cost.key.empty()) add(built_.rates, rates_, on_plan(model_.running_cost));
    for (NonlinearLimit& limit : built_.limits) {
      limit.output = std::ssize(outputs_[limit.site]);
      add(built_.at_site[limit.site], outputs_[limit.site], {limit.key, limit.excess});
    }
    for (const Site site : kSites) {
      built_.has_cost[site] = !model_.node_costs[site].key.empty();
      if (built_.has_cost[site]) add(built_.at_site[site], outputs_[site], model_.node_costs[site]);
    }
  }

  void resolve_nonsmooth() {
    std::vector<Symbol> at_nodes;
    std::array<Index, 3> firsts{};
    for (const Site site : kSites) {
      firsts[site] = std::ssize(at_nodes);
      at_nodes.insert(at_nodes.end(), outputs_[site].begin(), outputs_[site].end());
    }
    std::vector<double> sides(at_nodes.size());
    for (const NonlinearLimit& limit : built_.limits)
      sides[firsts[limit.site] + limit.output] = limit.side();
    std::vector<Symbol> moving;
    if (built_.is_continuous) {
      moving.assign(model_.states().begin(), model_.states().end());
      moving.push_back(built_.position);
    }
    std::vector<Symbol> leaves = built_.variables;
    leaves.push_back(built_.position);
    const NonsmoothTerms marked{rates_, at_nodes, sides,
                                find_vanishing_norms(model_, built_.limits)};
    resolve_nonsmooth_terms(graph_, marked, moving, leaves, built_.switches, built_.corners);
    for (Index k = 0; std::vector<Symbol> & terms : outputs_) {
      for (Symbol& term : terms) term = at_nodes[k++];
    }
  }

  void note_aims() {
    std::vector<Symbol> aims{model_.running_cost.term, model_.node_costs[kOnStates].term,
                             model_.node_costs[kWithInputs].term};
    for (const NonlinearLimit& limit : built_.limits) {
      if (limit.site == kAtEnd) aims.push_back(limit.excess);
    }
    const std::vector<Symbol> parts = graph_.parts_of(aims);
    for (const Symbol state : model_.states())
      built_.is_aimed_at.push_back(std::binary_search(parts.begin(), parts.end(), state));
  }

  void note_angles() {
    std::vector<Symbol> angles;
    for (Symbol term = 0; term < graph_.size(); ++term) {
      const Graph::Node& node = graph_[term];
      if (node.operation >= Operation::kSin && node.operation <= Operation::kTan)
        angles.push_back(node.left);
    }
    built_.radians.assign(built_.variables.size(), kInfinity);
    for (const Partial& entry : differentiate(graph_, angles, built_.variables)) {
      if (graph_.is_known(entry.term))
        built_.radians[entry.col] =
            std::min(built_.radians[entry.col], 1 / std::abs(graph_[entry.term].value));
    }
  }

  void find_squares() {
    std::array<Squares, 4> squares;
    for (Index k = 0; k < 4; ++k) {
      const Symbol cost = (k < 3 ? model_.node_costs[k] : model_.running_cost).term;
      if (cost == Graph::kZero) continue;
      const auto hessian = gauss_newton_hessian(graph_, cost, built_.variables);
      if (!hessian) return;
      std::vector<Symbol> results;
      for (const Partial& entry : *hessian) results.push_back(entry.term);
      squares[k] = {*hessian, Tape(graph_, results)};
    }
    built_.least_squares = std::move(squares);
  }

  SymbolicModel& model_;
  Graph& graph_;
  Equations& built_;
  std::vector<Symbol> rates_;
  std::array<std::vector<Symbol>, 3> outputs_;
};

Equations::Equations(SymbolicModel model)
    : nx(model.nx),
      nu(model.nu),
      has_free_duration(model.has_free_duration),
      is_continuous(model.is_continuous),
      variables(model.variables),
      disturbances(model.disturbances),
      biases(model.biases),
      position(model.position),
      limits(std::move(model.limits)),
      carried(model.carried),
      algebraic_(model.algebraic),
      data_(model.graph.data()) {
  Builder(model, *this).run();
  std::vector<Symbol> terms;
  for (const KeyedTerm& own : algebraic_) terms.push_back(own.term);
  find_algebraic_ = Tape(model.graph, terms);
  take_from(model);
}

void Equations::fail_at(const TapedFunction& function, Index output, double value, Index stage) {
  const std::string place = " at stage " + std::to_string(stage) + " of the guess; give a `guess`";
  find_algebraic_.run(registers);
  for (const auto& [key, term] : algebraic_) {
    if (std::isfinite(registers[term][0])) continue;
    Where(key.c_str())
        .fail("the equation for '" + key.substr(key.rfind('.') + 1) +
              "' is singular, or has no solution near its guess," + place + " at which it has one");
  }
  const auto source = std::find_if(sources_.begin(), sources_.end(), [&](const Source& own) {
    return own.function == &function && own.output == output;
  });
  Where(source->key.c_str())
      .fail(std::string("the expression is ") + (std::isnan(value) ? "not a number" : "infinite") +
            place + ", or limits, that keep it defined");
}

}  // namespace pipg
