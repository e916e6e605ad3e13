#include "nonlinear/model/equations.hpp"

#include "expressions/least_squares.hpp"
#include "mpc/problem/validate.hpp"

namespace pipg {

class Equations::Builder {
 public:
  Builder(const MpcProblem& problem, Equations& built) : problem_(problem), built_(built) {}

  void run() {
    declare_variables();
    for (const auto& [name, value] : problem_.parameters)
      declare("parameters." + name, name, graph_.constant(value));
    for (const auto& [name, text] : problem_.define)
      declare("define." + name, name, parse("define." + name, text));
    std::vector<Symbol> terms = find_rates();
    add_relations("constraints.path", problem_.constraints.path, false);
    add_obstacles();
    add_relations("constraints.final", problem_.constraints.final, true);
    note_aims();
    note_angles();
    built_.has_final_cost = !problem_.cost.final.empty();
    const Symbol final_cost =
        built_.has_final_cost ? parse("cost.final", problem_.cost.final) : Graph::kZero;
    if (built_.has_final_cost) add_output(kAtEnd, "cost.final", final_cost);
    find_squares(final_cost);
    built_.rates_use_time = std::any_of(terms.begin(), terms.end(), [&](Symbol term) {
      return graph_.depends_on(term, {&built_.position, 1});
    });
    built_.rates = TapedFunction(graph_, std::move(terms), built_.variables);
    for (const Site site : kSites)
      built_.at_site[site] = TapedFunction(graph_, std::move(outputs_[site]), built_.variables);
    built_.registers = make_registers(graph_);
  }

 private:
  Symbol parse(const std::string& key, const std::string& text) {
    return parse_expression(key.c_str(), text, scope_, graph_);
  }

  void declare(const std::string& key, const std::string& name, Symbol term) {
    if (key.find('.') != std::string::npos && !is_name(name))
      Where(key.c_str()).fail("a name has only letters, digits and _, and starts with no digit");
    if (!scope_.emplace(name, term).second)
      Where(key.c_str()).fail("the name '" + name + "' is already in use");
  }

  void declare_all(const char* key, const std::vector<std::string>& names, char letter, Index count,
                   std::vector<Symbol>& terms) {
    for (Index i = 0; i < count; ++i) {
      terms.push_back(graph_.variable());
      declare(key, name_or_number(names, letter, i), terms.back());
    }
  }

  void declare_variables() {
    declare_all("states", problem_.states, 'x', built_.nx, built_.variables);
    declare_all("inputs", problem_.inputs, 'u', built_.nu, built_.variables);
    declare_all("disturbances", problem_.disturbances, 'd', count_disturbances(problem_),
                built_.disturbances);
    sample_time_ = graph_.constant(problem_.dt);
    if (built_.has_free_duration) {
      built_.variables.push_back(graph_.variable());
      sample_time_ = graph_.quotient(built_.variables.back(),
                                     graph_.constant(static_cast<double>(problem_.horizon)));
    }
    built_.position = graph_.variable();
    scope_.emplace("t", graph_.product(built_.position, sample_time_));
  }

  // Row i of Ax + Bu + h + Ed.
  Symbol linear_row(Index i) {
    const Dynamics& given = problem_.dynamics;
    if (varies_by_stage(given)) {
      Where(problem_.duration ? "duration" : "cost.integral")
          .fail(
              "the matrices of the dynamics must then be the same at every stage; or write "
              "dynamics.equations, which may use the time t");
    }
    Symbol sum = graph_.constant(given.h.empty() ? 0 : given.h.at(0)[i]);
    const auto add = [&](const Staged<Matrix>& matrix, View<const Symbol> terms) {
      for (Index j = 0; j < terms.size(); ++j)
        sum = graph_.sum(sum, graph_.product(graph_.constant(matrix.at(0)(i, j)), terms[j]));
    };
    add(given.A, states());
    add(given.B, inputs());
    add(given.E, built_.disturbances);
    return sum;
  }

  // The rates see the model's states and inputs, and a cost sees the plan's.
  Symbol on_plan(Symbol term) {
    if (!problem_.estimator) return term;
    std::vector<Symbol> biased;
    for (Index j = 0; j < built_.nx + built_.nu; ++j) {
      built_.biases.push_back(graph_.variable());
      biased.push_back(graph_.sum(built_.variables[j], built_.biases.back()));
    }
    return graph_.substitute(term, {built_.variables.data(), std::ssize(biased)}, biased);
  }

  std::vector<Symbol> find_rates() {
    const Dynamics& given = problem_.dynamics;
    const std::string& integral = problem_.cost.integral;
    const std::vector<std::string>& texts = built_.is_continuous ? given.equations : given.updates;
    std::vector<Symbol> terms;
    if (texts.empty() && integral.empty() && !problem_.duration) return terms;
    const std::string list = built_.is_continuous ? "dynamics.equations." : "dynamics.updates.";
    for (Index i = 0; i < built_.nx; ++i) {
      const std::string key = texts.empty() ? "dynamics" : list + problem_.states[i];
      const Symbol right = texts.empty() ? linear_row(i) : parse(key, texts[i]);
      terms.push_back(built_.is_continuous ? graph_.product(right, sample_time_)
                                           : graph_.difference(right, states()[i]));
      built_.sources_.push_back({&built_.rates, i, key});
    }
    if (integral.empty()) return terms;
    running_cost_ = graph_.product(parse("cost.integral", integral), sample_time_);
    terms.push_back(on_plan(running_cost_));
    built_.sources_.push_back({&built_.rates, built_.nx, "cost.integral"});
    return terms;
  }

  void note_aims() {
    std::vector<Symbol> aims = outputs_[kAtEnd];
    aims.push_back(running_cost_);
    const std::vector<Symbol> parts = graph_.parts_of(aims);
    for (const Symbol state : states())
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
      if (graph_.is_constant(entry.term))
        built_.radians[entry.col] =
            std::min(built_.radians[entry.col], 1 / std::abs(graph_[entry.term].value));
    }
  }

  void find_squares(Symbol final_cost) {
    std::array<Squares, 2> squares;
    for (Index k = 0; const Symbol cost : {running_cost_, final_cost}) {
      const auto hessian = gauss_newton_hessian(graph_, cost, built_.variables);
      if (!hessian) return;
      std::vector<Symbol> results;
      for (const Partial& entry : *hessian) results.push_back(entry.term);
      squares[k++] = {*hessian, Tape(graph_, results)};
    }
    built_.least_squares = std::move(squares);
  }

  Index add_output(Site site, const std::string& key, Symbol term) {
    if (site == kAtEnd && graph_.depends_on(term, inputs()))
      Where(key.c_str()).fail("it uses an input, but the last state has none");
    const Index output = std::ssize(outputs_[site]);
    outputs_[site].push_back(term);
    built_.sources_.push_back({&built_.at_site[site], output, key});
    return output;
  }

  void add_limit(const std::string& key, Relation given, ParsedRelation parsed, bool is_final) {
    const Where where(key.c_str());
    const bool uses_input = graph_.depends_on(parsed.excess, inputs());
    const Site site = is_final ? kAtEnd : uses_input ? kWithInputs : kOnStates;
    if (is_final && (given.stages || given.steps))
      where.fail("a final constraint has no stages or steps; move it to constraints.path");
    if (is_final) given.stages = StageRange{problem_.horizon, problem_.horizon};
    validate_timing(where, given.stages, given.steps, site == kWithInputs, problem_.horizon);
    if (given.soft) validate_prices(where, *given.soft);
    built_.limits.push_back({key, given.name.empty() ? given.expression : given.name,
                             parsed.comparison == Comparison::kAtMost ? -kInfinity : 0,
                             parsed.comparison == Comparison::kAtLeast ? kInfinity : 0,
                             parsed.level,
                             Timing(given.stages, given.steps, site == kWithInputs, problem_),
                             std::move(given.soft), site, add_output(site, key, parsed.excess)});
  }

  void add_relations(const char* list, const std::vector<Relation>& relations, bool is_final) {
    for (Index k = 0; const Relation& given : relations) {
      const std::string key = Where(list)[k++].path();
      add_limit(key, given, parse_relation(key.c_str(), given.expression, scope_, graph_),
                is_final);
    }
  }

  void add_obstacles() {
    for (Index k = 0; const Obstacle& obstacle : problem_.constraints.obstacles) {
      Symbol squares = Graph::kZero;
      for (Index i = 0; const Index state : obstacle.states) {
        const Symbol away =
            graph_.difference(states()[state], graph_.constant(obstacle.center[i++]));
        squares = graph_.sum(squares, graph_.product(away, away));
      }
      const Symbol clearance = graph_.difference(graph_.apply(Operation::kSqrt, squares),
                                                 graph_.constant(obstacle.radius));
      add_limit(Where("constraints.obstacles")[k].path(),
                {"the distance from obstacle " + std::to_string(k)},
                {clearance, Comparison::kAtLeast, obstacle.radius}, false);
      ++k;
    }
  }

  View<const Symbol> states() const { return {built_.variables.data(), built_.nx}; }
  View<const Symbol> inputs() const { return {&built_.variables[built_.nx], built_.nu}; }

  const MpcProblem& problem_;
  Equations& built_;
  Graph graph_;
  Scope scope_;
  Symbol sample_time_ = 0;
  Symbol running_cost_ = Graph::kZero;  ///< In a sample's time.
  std::array<std::vector<Symbol>, 3> outputs_;
};

Equations::Equations(const MpcProblem& problem)
    : nx(count_states(problem)),
      nu(count_inputs(problem)),
      has_free_duration(problem.duration.has_value()),
      is_continuous(is_in_continuous_time(problem.dynamics)) {
  Builder(problem, *this).run();
}

void Equations::fail_at(const TapedFunction& function, Index output, double value,
                        Index stage) const {
  const auto source = std::find_if(sources_.begin(), sources_.end(), [&](const Source& own) {
    return own.function == &function && own.output == output;
  });
  Where(source->key.c_str())
      .fail(std::string("the expression is ") + (std::isnan(value) ? "not a number" : "infinite") +
            " at stage " + std::to_string(stage) +
            " of the guess; give a `guess`, or limits, that keep it defined");
}

}  // namespace pipg
