#include "expressions/parameter_values.hpp"

namespace pipg {
namespace {

constexpr std::string_view kParameterPrefix = "parameters.";
constexpr Index kMostListed = 20;
constexpr double kDerivedRounding = 1e-9;

[[noreturn]] void fail_at_parameter(std::string_view name, const std::string& reason) {
  throw InvalidInput(std::string(kParameterPrefix).append(name), reason);
}

std::vector<Symbol> terms_by_columns(const Terms& terms) {
  std::vector<Symbol> entries;
  for (Index j = 0; j < terms.shape.cols; ++j) {
    for (Index i = 0; i < terms.shape.rows; ++i) entries.push_back(terms(i, j));
  }
  return entries;
}

}  // namespace

class ParameterValues::Builder {
 public:
  explicit Builder(ParameterValues& made) : made_(made) { scope_.indices = &indices_; }

  void add_parameter(const std::string& name, const Matrix& value) {
    made_.places_[name] = std::ssize(made_.parameters_);
    made_.parameters_.push_back({name, std::ssize(made_.values_), value.rows(), value.cols()});
    for (const Symbol symbol :
         terms_by_columns(scope_.values[name] = terms_of(value, graph_, true))) {
      owners_[symbol] = made_.places_[name];
      made_.symbols_.push_back(symbol);
      made_.values_.push_back(graph_[symbol].value);
    }
  }

  void add_formula(const Formula& formula, const Bind& bind) {
    const auto [known, is_new] = lowered_.try_emplace(formula.expression);
    if (is_new)
      known->second = lower_expression(formula.key.c_str(), formula.expression, scope_, graph_);
    const ArrayShape shape = known->second.shape;
    std::vector<Symbol> terms = terms_by_columns(known->second);
    if (formula.key.starts_with(kParameterPrefix))
      return derive(formula.key.substr(kParameterPrefix.size()), std::move(terms));
    Matrix values(shape.rows, shape.cols);
    for (Index k = 0; k < values.size(); ++k) values(k) = graph_[terms[k]].value;
    std::vector<Symbol>& list = bind(formula, values) ? made_.result_terms_ : unbound_[formula.key];
    list.insert(list.end(), terms.begin(), terms.end());
  }

  void finish(const std::function<bool(const std::string&)>& is_fixed) {
    fix_sources_of(indices_, "it is used as an index");
    for (const auto& [key, terms] : unbound_)
      fix_sources_of(terms, "it reaches " + key + ", which cannot change in place");
    for (Named& named : made_.parameters_) {
      if (!named.obstacle && is_fixed(named.name))
        named.obstacle = "it is among fixed_parameters, or is used as an index";
    }
    for (Index k = std::ssize(made_.derived_) - 1; k >= 0; --k) {
      const Named& named = made_.parameters_[made_.derived_[k]];
      if (named.obstacle) fix_sources_of(named.derivation, *named.obstacle);
    }
    made_.find_results_ = tape_of(made_.result_terms_);
    made_.results_.resize(made_.result_terms_.size());
    made_.registers_ = Registers(graph_);
  }

 private:
  void derive(const std::string& name, std::vector<Symbol> terms) {
    const auto place = made_.places_.find(name);
    if (place == made_.places_.end()) fail_at_parameter(name, "there is no such parameter");
    Named& named = made_.parameters_[place->second];
    require_size((std::string(kParameterPrefix) + name).c_str(), std::ssize(terms),
                 named.rows * named.cols);
    // Whoever has given it another value has set it.
    for (Index k = named.first; const Symbol term : terms) {
      const double value = graph_[term].value;
      if (std::abs(made_.values_[k++] - value) > kDerivedRounding * std::abs(value))
        named.is_set = named.was_set = true;
    }
    named.find_derivation = tape_of(terms);
    named.derivation = std::move(terms);
    made_.derived_.push_back(place->second);
  }

  Tape tape_of(View<const Symbol> terms) const {
    std::vector<Symbol> parts = graph_.parts_of(terms);
    std::erase_if(parts, [&](Symbol part) { return graph_[part].is_leaf(); });
    return Tape::of_terms(graph_, parts);
  }

  void fix_sources_of(View<const Symbol> terms, const std::string& reason) {
    for (const Symbol part : graph_.parts_of(terms)) {
      const auto owner = owners_.find(part);
      if (owner == owners_.end()) continue;
      std::optional<std::string>& obstacle = made_.parameters_[owner->second].obstacle;
      if (!obstacle) obstacle = reason;
    }
  }

  ParameterValues& made_;
  Graph graph_;
  Scope scope_;
  std::vector<Symbol> indices_;
  std::map<Symbol, Index> owners_;
  std::map<std::string_view, Terms> lowered_;
  std::map<std::string, std::vector<Symbol>> unbound_;
};

ParameterValues::ParameterValues(const MpcProblem& problem, const Bind& bind,
                                 const std::function<bool(const std::string&)>& is_fixed) {
  Builder builder(*this);
  for (const auto& [name, value] : problem.parameters)
    builder.add_parameter(name, Matrix::Constant(1, 1, value));
  for (const auto& [name, value] : problem.array_parameters) builder.add_parameter(name, value);
  for (const Formula& formula : problem.formulas) builder.add_formula(formula, bind);
  builder.finish(is_fixed);
  kept_values_ = values_;
}

Index ParameterValues::find(std::string_view name) const {
  const auto place = places_.find(name);
  if (place == places_.end()) {
    std::string known;
    for (const Named& named :
         View<const Named>(parameters_).first(std::min(std::ssize(parameters_), kMostListed)))
      known.append(known.empty() ? "; the problem has " : ", ").append(named.name);
    fail_at_parameter(name, "there is no such parameter" + known);
  }
  if (const auto& obstacle = parameters_[place->second].obstacle)
    fail_at_parameter(name, *obstacle + ", so a change needs set_problem");
  return place->second;
}

void ParameterValues::set(Index parameter, const MatrixView& value) {
  Named& named = parameters_[parameter];
  const bool is_turned = named.cols == 1 && value.rows() == 1 && value.cols() == named.rows;
  if (!is_turned && (value.rows() != named.rows || value.cols() != named.cols)) {
    require_shape((std::string(kParameterPrefix) + named.name).c_str(), value.rows(), value.cols(),
                  named.rows, named.cols);
  }
  Eigen::Map<Matrix>(&values_[named.first], value.rows(), value.cols()) = value;
  named.is_set = true;
}

void ParameterValues::evaluate() {
  for (std::size_t k = 0; k < values_.size(); ++k) registers_[symbols_[k]] = Pack::of(values_[k]);
  for (const Index derived : derived_) {
    const Named& named = parameters_[derived];
    if (named.is_set) continue;
    named.find_derivation.run(registers_);
    for (Index k = named.first; const Symbol term : named.derivation) {
      values_[k] = registers_[term][0];
      registers_[symbols_[k++]] = registers_[term];
    }
  }
  for (const Named& named : parameters_) {
    if (Eigen::Map<const Vector>(values_.data() + named.first, named.rows * named.cols).hasNaN())
      fail_at_parameter(named.name, "it has no value: it comes to NaN");
  }
  find_results_.run(registers_);
  for (std::size_t k = 0; k < results_.size(); ++k) results_[k] = registers_[result_terms_[k]][0];
}

void ParameterValues::keep() {
  kept_values_ = values_;
  for (Named& named : parameters_) named.was_set = named.is_set;
}

void ParameterValues::undo() {
  values_ = kept_values_;
  for (Named& named : parameters_) named.is_set = named.was_set;
}

}  // namespace pipg
